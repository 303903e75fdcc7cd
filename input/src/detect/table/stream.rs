//! Whether every cell of a sheet is data, even of a generator that sticks or counts.

use super::column::{Alphabet, Column, ColumnRole};
use super::sheet::{FEW_COLUMNS, MANY_COLUMNS, MIN_SIGNIFICANT_ROWS, Sheet};
use crate::syntax::cells::Splitter;

/// Nested JSON arrays of at least this many bytes are one stream; compare `MANY_COLUMNS`.
const MANY_NESTED: usize = 8;

impl Sheet<'_> {
    pub fn is_stream(&self) -> bool {
        let Some(first) = self.non_empty().next() else { return true };
        if self.non_empty().count() == 1 {
            // An index may be all there is of a table whose values are missing.
            return first.role != ColumnRole::Counter || self.headings.is_empty();
        }
        if self.only_counts(first) {
            return !first.is_row_index();
        }
        if self.count(ColumnRole::Counter) + self.count(ColumnRole::Label) > 0
            || self.have_different_headings(0..self.columns.len())
        {
            return false;
        }
        self.is_block_of_bytes() || self.are_all_similar(self.data().next().unwrap_or(first))
    }

    /// Whether rows of JSON are one stream. Nested arrays of similar numbers are assumed to hold no flags or channels,
    /// even where a position is constant.
    pub fn is_nested_stream(&self) -> bool {
        let (first, counters) = (&self.columns[0], self.count(ColumnRole::Counter));
        if self.columns.len() >= MANY_NESTED && self.columns.iter().all(Column::could_be_bytes) {
            // One counter is an index, and more are a generator that counts.
            return counters != 1 && !first.is_row_index();
        }
        counters == 0 && self.non_empty().all(|column| column.is_similar(first))
    }

    /// Whether there is nothing but counters and their high digits, as from a generator that counts.
    fn only_counts(&self, first: &Column<'_>) -> bool {
        let is_part_of_count = |column: &Column<'_>| match column.role {
            ColumnRole::Counter => column.alphabet != Alphabet::Other,
            ColumnRole::Data => false,
            _ => column.alphabet == Alphabet::Hex && column.width == first.width,
        };
        self.headings.is_empty()
            && self.count(ColumnRole::Counter) >= FEW_COLUMNS
            && self.non_empty().all(is_part_of_count)
    }

    fn is_block_of_bytes(&self) -> bool {
        let count = self.non_empty().count();
        let is_wide = count >= MANY_COLUMNS && 2 * self.count(ColumnRole::Data) > count;
        is_wide && self.headings.is_empty() && self.non_empty().all(Column::could_be_bytes)
    }

    fn are_all_similar(&self, reference: &Column<'_>) -> bool {
        let has_few_rows = self.rows < MIN_SIGNIFICANT_ROWS;
        let has_many_columns = self.non_empty().count() > FEW_COLUMNS;
        // Spaces may only group a line of bits.
        let is_grouped = self.splitter == Splitter::Space && self.non_empty().all(|it| it.alphabet == Alphabet::Bits);
        // One odd column among many is a stuck bit or byte, and leaving it out would hide that.
        let may_be_stuck = has_many_columns
            || has_few_rows
            || reference.alphabet == Alphabet::Hex
            || reference.role != ColumnRole::Data;
        let is_same_type = |column: &Column<'_>| column.has_numbers && column.is_text() == reference.is_text();
        self.non_empty().all(|column| match column.role {
            _ if has_few_rows && has_many_columns => is_same_type(column) || column.is_similar(reference),
            ColumnRole::Data if has_few_rows || is_grouped || !self.is_regular => {
                is_same_type(column) || column.is_similar(reference)
            }
            ColumnRole::Data => column.is_similar(reference),
            _ => may_be_stuck && column.is_similar(reference),
        })
    }

    pub fn is_prose(&self) -> bool {
        self.non_empty()
            .all(|column| column.is_text() && !matches!(column.role, ColumnRole::Data | ColumnRole::Counter))
    }
}
