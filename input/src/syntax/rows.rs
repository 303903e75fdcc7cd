//! The data in a row of a table or a log.

use std::ops::Range;

use super::cells::{CellSplitter, Splitter, without_row_comment};
use super::lines::is_separator;
use crate::plan::Table;

/// Labels that mark a row as a summary of the data, and not part of it.
const SUMMARIES: [&str; 16] = [
    "total", "sum", "mean", "average", "avg", "min", "max", "count", "n", "samples", "bits", "bytes", "size", "seed",
    "crc", "checksum",
];

pub enum Row {
    Blank,
    Comment,
    /// A row that is not like the others.
    Other,
    /// The indices of the data cells, for `Rows::cell`. The range is empty between the edges of a clock.
    Data(Range<usize>),
}

pub struct Rows {
    pub table: Table,
    cell_splitter: CellSplitter,
    was_at_level: bool,
    /// Whether the last row was data though it lacks the usual label.
    pub has_other_label: bool,
}

impl Rows {
    pub fn new(table: Table) -> Self {
        Self { cell_splitter: CellSplitter::new(table.splitter), table, was_at_level: false, has_other_label: false }
    }

    /// A cell of the row that `classify` saw last. A missing cell is empty, since empty cells at the end of a row are
    /// not stored.
    #[inline]
    pub fn cell<'a>(&self, row: &'a [u8], index: usize) -> &'a [u8] {
        self.cell_splitter.cells.get(index).map_or(b"", |cell| &row[cell.clone()])
    }

    /// Some cells of that row, with decimal commas turned into points. A delimiter becomes two spaces, since one could
    /// be mistaken for a thousands separator.
    pub fn joined(&self, row: &[u8], cells: Range<usize>) -> String {
        let point = if self.table.has_decimal_commas { "." } else { "," };
        let cells: Vec<_> =
            cells.map(|index| String::from_utf8_lossy(self.cell(row, index)).replace(',', point)).collect();
        cells.join(if self.table.splitter.is_delimiter() { "  " } else { " " })
    }

    #[inline]
    pub fn classify(&mut self, row: &[u8]) -> Row {
        let row = row.trim_ascii_end();
        match row.trim_ascii_start() {
            [b'%', ..] | [b'/', b'/', ..] => return Row::Comment,
            [b'#', ..] if !self.table.has_hash_prefix => return Row::Comment,
            _ if row.starts_with(b"; ") && !self.starts_with_empty_cell(row) => return Row::Comment,
            _ if row.iter().all(|byte| is_separator(*byte) || *byte == b'#') => return Row::Blank,
            _ => {}
        }
        self.cell_splitter.split(without_row_comment(row));
        let shift = self.shift(row);
        self.has_other_label = shift.is_none() && self.differs_only_in_label(row);
        let shift = shift.or(self.has_other_label.then_some(0));
        let Some(taken) = shift.and_then(|shift| self.taken(row, shift)) else { return Row::Other };
        let Some(clock_edge) = self.table.clock_edge else { return Row::Data(taken) };
        let is_at_level = self.cell(row, clock_edge.column) == [clock_edge.level];
        let is_edge = is_at_level && !self.was_at_level;
        self.was_at_level = is_at_level;
        Row::Data(if is_edge { taken } else { 0..0 })
    }

    /// Whether a row that starts like a comment, with a semicolon and a space, has an empty first cell instead.
    fn starts_with_empty_cell(&self, row: &[u8]) -> bool {
        let has_number = row[1..].trim_ascii_start().first().is_some_and(u8::is_ascii_digit);
        let cells = 1 + memchr::memchr_iter(b';', row).count();
        self.table.splitter == Splitter::Delimiter(b';') && has_number && cells >= self.table.count
    }

    /// Whether the data continues to the end of each row, however long that is.
    fn is_open_ended(&self) -> bool {
        self.table.taken.end == self.table.count && self.table.taken.len() > 1
    }

    #[inline]
    fn taken(&self, row: &[u8], shift: isize) -> Option<Range<usize>> {
        let (table, cells) = (&self.table, self.cell_splitter.cells.len());
        let (start, usual) = (table.taken.start.checked_add_signed(shift)?, table.count.checked_add_signed(shift)?);
        let end = if self.is_open_ended() { cells } else { start + table.taken.len() };
        let is_delimited = table.splitter.is_delimiter();
        let may_differ = self.is_open_ended()
            || (is_delimited && cells < usual)
            || (!table.is_regular && table.taken.end < table.count);
        let has_cells = is_delimited || (start < end && end <= cells);
        let has_count =
            shift != 0 || table.counter.is_none_or(|(index, has_colon)| is_count(self.cell(row, index), has_colon));
        ((cells == usual || may_differ) && has_cells && has_count).then_some(start..end.max(start + 1))
    }

    fn differs_only_in_label(&self, row: &[u8]) -> bool {
        let Some((column, _)) = self.table.label.as_ref().filter(|_| self.table.takes_other_labels) else {
            return false;
        };
        let label = self.cell(row, *column);
        // In a log, a label that ends in a colon names the value after it.
        let names_value = label.ends_with(b":") || label.ends_with(b"=");
        let is_summary = SUMMARIES.iter().any(|word| trimmed(label).eq_ignore_ascii_case(word.as_bytes()));
        self.cell_splitter.cells.len() + self.cell_splitter.empty_at_end >= self.table.count
            && !names_value
            && !is_summary
    }

    /// How far right of their usual places the data cells are. A time or a label can have more or fewer words than it
    /// had in the sample. `None` if the row lacks its label.
    #[inline]
    fn shift(&self, row: &[u8]) -> Option<isize> {
        let (table, cells) = (&self.table, self.cell_splitter.cells.len());
        let Some((usual, label)) = &table.label else {
            let is_last = table.taken.end == table.count && !self.is_open_ended();
            let keeps_to_end = is_last && !table.is_regular && !table.splitter.is_delimiter();
            return Some(if keeps_to_end { cells as isize - table.count as isize } else { 0 });
        };
        let is_label = |index: &usize| trimmed(self.cell(row, *index)) == label.as_bytes();
        if is_label(usual) {
            return Some(0);
        }
        let found = (0..cells).find(is_label).filter(|_| !table.splitter.is_delimiter())?;
        Some(found as isize - *usual as isize)
    }
}

#[inline]
fn is_count(cell: &[u8], has_colon: bool) -> bool {
    let is_hex = || !trimmed(cell).is_empty() && trimmed(cell).iter().all(u8::is_ascii_hexdigit);
    (cell.iter().any(u8::is_ascii_digit) || is_hex()) && (!has_colon || cell.ends_with(b":"))
}

fn trimmed(cell: &[u8]) -> &[u8] {
    let start = cell.iter().position(|byte| !is_separator(*byte)).unwrap_or(0);
    &cell[start..cell.iter().rposition(|byte| !is_separator(*byte)).map_or(start, |last| last + 1)]
}
