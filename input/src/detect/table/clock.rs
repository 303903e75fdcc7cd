//! A column of bits beside the clock whose edges say when it holds a new one, as in a logic analyser's export.

use std::ops::Range;

use super::column::{Alphabet, Column};
use super::sheet::Sheet;
use crate::plan::Strobe;

/// Unrelated bits make this many changes, all at one clock level, once in 2^32 times.
const TELLING_CHANGES: usize = 32;

/// The rows whose cell is not that of the row before.
fn changes(column: &Column<'_>) -> impl Iterator<Item = usize> {
    (1..column.cells.len()).filter(|row| column.cells[*row] != column.cells[row - 1])
}

impl Sheet<'_> {
    /// The signal's column and its strobe, if the data columns are just a signal and its clock.
    pub fn clocked_data(&self) -> Option<(Range<usize>, Strobe)> {
        for signal in self.data().take(2) {
            let Some(strobe) = self.filled().find_map(|clock| self.strobe(signal, clock)) else { continue };
            if self.data().all(|column| column.index == signal.index || column.index == strobe.column) {
                return Some((signal.index..signal.index + 1, strobe));
            }
        }
        None
    }

    /// The clock's level at which the signal never changes, if there is one.
    fn strobe(&self, signal: &Column<'_>, clock: &Column<'_>) -> Option<Strobe> {
        let is_wire = |it: &Column<'_>| it.alphabet == Alphabet::Bits && it.width == 1 && it.cells.len() == self.rows;
        let count = changes(signal).count();
        if !is_wire(signal) || !is_wire(clock) || count < TELLING_CHANGES || changes(clock).count() < 2 * count {
            return None;
        }
        let is_steady_at = |level: &u8| changes(signal).all(|row| clock.cells[row].as_bytes() != [*level]);
        b"10".iter().copied().find(is_steady_at).map(|level| Strobe { column: clock.index, level })
    }
}
