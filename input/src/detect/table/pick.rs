//! Which columns of a sheet are the data. A column that is taken or left out on weak evidence raises a doubt.

use std::ops::Range;

use anyhow::{Result, bail};

use super::column::{Alphabet, Column, ColumnRole, MIN_IDENTIFIER};
use super::headings::Meaning;
use super::sheet::{FEW_COLUMNS, MANY_COLUMNS, MIN_SIGNIFICANT_ROWS, Sheet};
use crate::plan::ClockEdge;
use crate::syntax::cells::Splitter;
use crate::{Choice, Reading};

const UNCLEAR: &str = "it is not clear which column is the data";
/// The bytes of the widest word. A constant column before more data columns than this is unlikely to be a stuck byte.
const MAX_WORD_BYTES: usize = 8;
/// A signal that is unrelated to a clock makes this many changes, all at one clock level, once in 2^32 times.
const MIN_CHANGES: usize = 32;

/// The rows whose cell is not that of the row before.
fn changes(column: &Column<'_>) -> impl Iterator<Item = usize> {
    (1..column.cells.len()).filter(|row| column.cells[*row] != column.cells[row - 1])
}

impl Sheet<'_> {
    pub fn chosen(&self, choice: &Choice, reading: &mut Reading) -> Result<Range<usize>> {
        let taken = self.find(choice).ok_or_else(|| self.ask("it has no such column"))?;
        if let Some((_, clock_edge)) = self.clocked_data().filter(|(data, _)| data.start == taken.start) {
            let clock = clock_edge.column + 1;
            reading
                .doubts
                .push(format!("column {clock} is a clock, and each bit is on several rows; try it without --column"));
        }
        reading.note_choice(self.note(&taken));
        Ok(taken)
    }

    /// Picks the data columns when `--column` is not given. `None` if every cell is data.
    pub fn pick(&self, reading: &mut Reading) -> Result<Option<Range<usize>>> {
        if self.is_stream() {
            reading.doubts.extend(self.doubt_about_odd_column(&self.columns));
            return Ok(None);
        }
        let Some(taken) = self.run_of_data() else { bail!(self.ask(UNCLEAR)) };
        if let Some(stuck) = self.non_empty().find(|column| self.could_be_stuck_part(column, &taken)) {
            // Beside an index or a label, a constant is likelier a flag or a channel than a part of the data.
            let has_metadata = self.count(ColumnRole::Counter) > 0 || self.non_empty().any(Column::is_text);
            if !has_metadata || !self.headings.is_empty() {
                bail!(self.ask(UNCLEAR));
            }
            let flag = self.flag(taken.start.min(stuck.index)..taken.end.max(stuck.index + 1));
            reading.doubts.push(format!("{stuck}, and is left out; if it is part of the data, try {flag}"));
        }
        reading.doubts.extend(self.doubt_about_odd_column(&self.columns[taken.clone()]));
        reading.doubts.extend(self.doubt_about_identifier(&taken));
        reading.note_choice(self.note(&taken));
        Ok(Some(taken))
    }

    /// The signal's column and the clock edge at which to sample it, if the data columns are just a signal and its
    /// clock, as in a logic analyser's export.
    pub fn clocked_data(&self) -> Option<(Range<usize>, ClockEdge)> {
        for signal in self.data().take(2) {
            let Some(clock_edge) = self.non_empty().find_map(|clock| self.clock_edge(signal, clock)) else { continue };
            if self.data().all(|column| column.index == signal.index || column.index == clock_edge.column) {
                return Some((signal.index..signal.index + 1, clock_edge));
            }
        }
        None
    }

    /// The clock's level at which the signal never changes, if there is one.
    fn clock_edge(&self, signal: &Column<'_>, clock: &Column<'_>) -> Option<ClockEdge> {
        let is_one_bit =
            |it: &Column<'_>| it.alphabet == Alphabet::Bits && it.width == 1 && it.cells.len() == self.rows;
        let count = changes(signal).count();
        if !is_one_bit(signal) || !is_one_bit(clock) || count < MIN_CHANGES || changes(clock).count() < 2 * count {
            return None;
        }
        let is_steady_at = |level: &u8| changes(signal).all(|row| clock.cells[row].as_bytes() != [*level]);
        b"10".iter().copied().find(is_steady_at).map(|level| ClockEdge { column: clock.index, level })
    }

    /// The only column of data, or many similar ones side by side.
    fn run_of_data(&self) -> Option<Range<usize>> {
        let reference = self.data().next()?;
        let run = reference.index..self.data().last()?.index + 1;
        if run.len() == 1 {
            return self.is_unambiguous(reference).then_some(run);
        }
        let is_grouped_hex =
            !self.splitter.is_delimiter() && self.headings.is_empty() && reference.alphabet == Alphabet::Hex;
        let are_signals = self.count(ColumnRole::Data) <= FEW_COLUMNS && !is_grouped_hex;
        let is_similar = |column: &Column<'_>| column.role != ColumnRole::Counter && column.is_similar(reference);
        if are_signals || !self.columns[run.clone()].iter().all(is_similar) || self.have_different_headings(run.clone())
        {
            return None;
        }
        // Similar columns at either end may be stuck parts of the data, unless they are pieces of a timestamp that was
        // split at its colons.
        let belongs = |column: &&Column<'_>| is_similar(column) && !self.has_different_heading(column, reference);
        let before = self.columns[..run.start].iter().rev().take_while(belongs).count();
        let after = self.columns[run.end..].iter().take_while(belongs).count();
        Some(run.start - if self.splitter == Splitter::Tokens { 0 } else { before }..run.end + after)
    }

    /// Whether the only column of data is surely the generator's. If the generator sticks or cycles, that column is
    /// instead an index, an identifier or a checksum.
    fn is_unambiguous(&self, only: &Column<'_>) -> bool {
        // A column that only rises may be a counter with too few rows to be recognised.
        let only_rises = !only.is_non_monotonic && !only.is_long();
        let is_ambiguous = self.non_empty().any(|other| self.could_be_generator(other, only));
        let stuck = self.count(ColumnRole::Constant) + self.count(ColumnRole::Clock);
        !only_rises && !is_ambiguous && (stuck < MANY_COLUMNS || !self.headings.is_empty())
    }

    /// Whether `other` could be a broken generator, and the only random column something else.
    pub fn could_be_generator(&self, other: &Column<'_>, only: &Column<'_>) -> bool {
        let (name, name_of_only) = (self.heading(other.index), self.heading(only.index));
        // Before its data, a log can have a day, or a process number as in `rngd[412]:`. Those come with a timestamp.
        let do_names_decide = Meaning::of(name) == Meaning::Output || Meaning::of(name_of_only) < Meaning::Unknown;
        let has_vague_name = !name_of_only.is_empty() && Meaning::of(name_of_only) < Meaning::Item;
        let is_named_value = has_vague_name && (do_names_decide || self.count(ColumnRole::Counter) == 0);
        let is_long_number = other.width >= MIN_IDENTIFIER && !other.is_text();
        let is_prefix = other.index < only.index && !is_long_number && !is_named_value;
        let is_log_text = self.headings.is_empty() && self.is_log() && (is_prefix || other.fixed_label().is_some());
        other.could_be_generator((!is_log_text).then_some(name), only, name_of_only)
    }

    /// Whether a broken generator could have written a column outside `taken` too.
    fn could_be_stuck_part(&self, column: &Column<'_>, taken: &Range<usize>) -> bool {
        let reference = &self.columns[taken.start];
        let is_index = column.role == ColumnRole::Counter && !(column.is_non_monotonic && column.is_similar(reference));
        let is_sparse = 2 * column.cells.len() <= reference.cells.len();
        if taken.contains(&column.index) || is_index || is_sparse || self.has_different_heading(column, reference) {
            return false;
        }
        // In a log, other numbers belong to the log's own text, unless they continue the row of values.
        let is_just_before = column.index + 1 == taken.start && self.splitter != Splitter::Tokens;
        let continues_row = column.role == ColumnRole::Constant && (is_just_before || column.index == taken.end);
        (column.has_digits_of(reference) || column.is_similar(reference)) && (continues_row || !self.is_log())
    }

    /// Whether the lines are a log. Without a delimiter, any text makes them one; with one, it takes a timestamp and no
    /// headings.
    fn is_log(&self) -> bool {
        match self.splitter {
            Splitter::Tokens => true,
            Splitter::Space | Splitter::Words => self.non_empty().any(Column::is_text),
            _ => self.headings.is_empty() && self.non_empty().any(|it| it.is_text() && it.role == ColumnRole::Counter),
        }
    }

    /// A doubt if a taken column does not vary like data. It is raised if only one taken column is data, or if all but
    /// the first of many are, as when each row starts with a length or a channel.
    pub fn doubt_about_odd_column(&self, taken: &[Column<'_>]) -> Option<String> {
        let odd = taken.iter().find(|column| !matches!(column.role, ColumnRole::Data | ColumnRole::Empty))?;
        let data: Vec<_> =
            taken.iter().filter(|column| column.role == ColumnRole::Data).map(|column| column.index).collect();
        let is_alone = data.len() == 1 && self.rows >= 2 * MIN_SIGNIFICANT_ROWS;
        let follows_odd = data.len() > MAX_WORD_BYTES && data.len() + 1 == taken.len() && odd.index < data[0];
        (is_alone || follows_odd).then(|| {
            format!("{odd}, so it may not be part of the data; try {}", self.flag(data[0]..data[0] + data.len()))
        })
    }

    /// A doubt if the taken column could be an identifier. Without headings, an identifier looks the same as data, and
    /// a stuck generator the same as a setting.
    fn doubt_about_identifier(&self, taken: &Range<usize>) -> Option<String> {
        let [only] = &self.columns[taken.clone()] else { return None };
        let is_nameless = self.headings.is_empty() && !self.is_log();
        let other =
            self.non_empty().find(|it| !it.is_text() && matches!(it.role, ColumnRole::Constant | ColumnRole::Clock))?;
        (is_nameless && only.width >= MIN_IDENTIFIER).then(|| {
            let flag = self.flag(other.index..other.index + 1);
            format!("{other}, and is left out; if that is the data and column {} an identifier, try {flag}", taken.end)
        })
    }
}
