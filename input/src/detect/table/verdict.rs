//! Which columns of a sheet are the data, if the user has not said.

use std::ops::Range;

use super::column::{Alphabet, Column, Kind};
use super::sheet::Sheet;
use crate::syntax::cells::Splitter;

/// In fewer rows, columns can be unlike by chance.
pub const TELLING_ROWS: usize = 16;
/// Up to this many columns side by side are more likely separate signals than one word.
const FEW_COLUMNS: usize = 3;
/// So many nameless columns of bytes are one stream, however unlike a bad generator has made them.
const MANY_COLUMNS: usize = 16;
/// In JSON, so many will do.
const MANY_NESTED: usize = 8;
const BYTE_DIGITS: usize = 3;

pub enum Verdict {
    /// Every cell is data.
    Stream,
    Columns(Range<usize>),
    Unclear,
}

/// A heading without the number at its end.
fn stem(heading: &str) -> &str {
    heading.trim_end_matches(|c: char| !c.is_alphabetic())
}

impl Sheet<'_> {
    /// With any doubt about it.
    pub fn verdict(&self) -> (Verdict, Option<String>) {
        if self.is_stream() {
            return (Verdict::Stream, self.doubt_of_stream());
        }
        let Some(taken) = self.run_of_data() else { return (Verdict::Unclear, None) };
        let Some((index, column)) = self.stuck_beside(&taken) else { return (Verdict::Columns(taken), None) };
        // Beside an index or a label, a constant is likelier a flag or a channel than a part of the data.
        let has_index = self.filled().any(|(_, column)| column.kind == Kind::Counter);
        let has_label = self.filled().any(|(_, column)| column.alphabet == Alphabet::Other);
        if !(has_index || has_label) || !self.headings.is_empty() {
            return (Verdict::Unclear, None);
        }
        let (kind, first, last) = (column.kind.name(), taken.start.min(index) + 1, taken.end.max(index + 1));
        let doubt = format!(
            "column {} is a {kind}, and is left out; if it is part of the data, try --column {first}:{last}",
            index + 1
        );
        (Verdict::Columns(taken), Some(doubt))
    }

    /// Whether the headings name these columns other than as `bit0, bit1, …` or `A, B, …`.
    fn are_named_apart(&self, columns: Range<usize>) -> bool {
        let Some(names) = self.headings.first().filter(|_| self.splitter.is_delimiter()) else { return false };
        let names = &names[columns];
        names.iter().all(|name| !name.is_empty())
            && names.iter().any(|name| name.len() > 2)
            && names.iter().any(|name| stem(name) != stem(names[0]))
    }

    fn is_stream(&self) -> bool {
        let columns: Vec<_> = self.filled().map(|(_, column)| column).collect();
        let first = match columns[..] {
            // An index may be all there is of a table whose values are missing.
            [only] => return only.kind != Kind::Counter || self.headings.is_empty(),
            [] => return true,
            [first, ..] => first,
        };
        let model = self.data().next().map_or(first, |(_, column)| column);
        let are_nameless_numbers =
            self.headings.is_empty() && columns.iter().all(|column| column.alphabet != Alphabet::Other);
        // A generator that only counts is a broken one, and there is no other data.
        let is_part_of_count = |column: &&Column<'_>| {
            let is_stuck_group =
                column.kind != Kind::Data && column.alphabet == Alphabet::Hex && column.width == first.width;
            column.kind == Kind::Counter || is_stuck_group
        };
        let counters = columns.iter().filter(|column| column.kind == Kind::Counter).count();
        if are_nameless_numbers && counters >= FEW_COLUMNS && columns.iter().all(is_part_of_count) {
            return !first.numbers_the_rows();
        }
        if columns.iter().any(|column| matches!(column.kind, Kind::Counter | Kind::Label))
            || self.are_named_apart(0..self.columns.len())
        {
            return false;
        }
        let are_bytes = are_nameless_numbers && columns.iter().all(|column| column.width <= BYTE_DIGITS);
        (are_bytes && columns.len() >= MANY_COLUMNS && 2 * self.data().count() > columns.len())
            || self.are_alike(&columns, model)
    }

    /// For rows of JSON. A program that nests like numbers has no flags or channels among them, whether or not they vary.
    pub fn is_nested_stream(&self) -> bool {
        let counters = self.columns.iter().filter(|column| column.kind == Kind::Counter).count();
        let are_bytes =
            self.columns.iter().all(|column| column.width <= BYTE_DIGITS && column.alphabet != Alphabet::Other);
        if are_bytes && self.columns.len() >= MANY_NESTED {
            // One counter is an index, and more are a generator that counts.
            return counters != 1 && !self.columns[0].numbers_the_rows();
        }
        counters == 0 && self.filled().all(|(_, column)| column.is_like(&self.columns[0]))
    }

    fn are_alike(&self, columns: &[&Column<'_>], model: &Column<'_>) -> bool {
        // Spaces may only group a line of bits.
        let is_grouped =
            self.splitter == Splitter::Space && columns.iter().all(|column| column.alphabet == Alphabet::Bits);
        let is_loose = is_grouped || !self.is_regular || self.rows < TELLING_ROWS;
        // One odd column among many is a stuck bit or byte, and leaving it out would hide that.
        let may_be_stuck = columns.len() > FEW_COLUMNS || model.alphabet == Alphabet::Hex || model.kind != Kind::Data;
        columns.iter().all(|column| {
            let has_same_sort = (column.alphabet == Alphabet::Other) == (model.alphabet == Alphabet::Other);
            match column.kind {
                Kind::Data => column.is_like(model) || (is_loose && has_same_sort),
                _ => column.is_like(model) && (may_be_stuck || self.rows < TELLING_ROWS),
            }
        })
    }

    /// The only column of data, or many like ones side by side.
    fn run_of_data(&self) -> Option<Range<usize>> {
        let ((first, model), (last, _)) = self.data().next().zip(self.data().last())?;
        if first == last {
            return Some(first..last + 1);
        }
        let belongs = |index: &usize| self.columns[*index].kind != Kind::Counter && self.columns[*index].is_like(model);
        let are_groups_of_hex =
            !self.splitter.is_delimiter() && self.headings.is_empty() && model.alphabet == Alphabet::Hex;
        let are_signals = self.data().count() <= FEW_COLUMNS && !are_groups_of_hex;
        if are_signals || !(first..=last).all(|index| belongs(&index)) || self.are_named_apart(first..last + 1) {
            return None;
        }
        // Like columns at either end may be stuck, unless cutting at colons has made them of a time.
        let before = if self.splitter == Splitter::Tokens { 0 } else { (0..first).rev().take_while(belongs).count() };
        Some(first - before..last + 1 + (last + 1..self.columns.len()).take_while(belongs).count())
    }

    /// A column outside `taken` that a broken generator could have written too, since neither its digits nor its heading
    /// set it apart. In a log, the other numbers are the log's, unless they go on the row of values.
    fn stuck_beside(&self, taken: &Range<usize>) -> Option<(usize, &Column<'_>)> {
        let model = &self.columns[taken.start];
        let could_be_stuck = |(index, column): &(usize, &Column<'_>)| {
            let has_like_digits = column.has_digits_of(model) || column.is_like(model);
            let is_index = column.kind == Kind::Counter && !(column.turns && column.is_like(model));
            let is_named_apart =
                self.headings.first().is_some_and(|names| stem(names[*index]) != stem(names[taken.start]));
            let is_as_full = 2 * column.cells.len() > model.cells.len();
            !taken.contains(index) && has_like_digits && is_as_full && !is_index && !is_named_apart
        };
        let is_stuck_neighbour = |(index, column): &(usize, &Column<'_>)| {
            let is_before = index + 1 == taken.start && self.splitter != Splitter::Tokens;
            column.kind == Kind::Constant && (is_before || *index == taken.end)
        };
        self.filled().filter(could_be_stuck).find(|column| !self.is_log() || is_stuck_neighbour(column))
    }

    /// Why a stream could be a table after all.
    fn doubt_of_stream(&self) -> Option<String> {
        let (index, odd) = self.filled().find(|(_, column)| column.kind != Kind::Data)?;
        let (data, _) = self.data().next().filter(|_| self.data().count() == 1 && self.rows >= 2 * TELLING_ROWS)?;
        Some(format!(
            "column {} is a {}, so it may be no part of the data; try --column {}",
            index + 1,
            odd.kind.name(),
            data + 1
        ))
    }

    /// Words make a log of lines without a delimiter. A table needs a time for that, and no headings to say otherwise.
    fn is_log(&self) -> bool {
        let mut texts = self.filled().filter(|(_, column)| column.alphabet == Alphabet::Other);
        if !self.splitter.is_delimiter() {
            return self.splitter == Splitter::Tokens || texts.next().is_some();
        }
        self.headings.is_empty() && texts.any(|(_, column)| column.kind == Kind::Counter)
    }

    pub fn is_prose(&self) -> bool {
        self.filled()
            .all(|(_, column)| column.alphabet == Alphabet::Other && !matches!(column.kind, Kind::Data | Kind::Counter))
    }
}
