//! A column of bits beside a clock column, as in a logic analyser's export. Each clock edge marks a new bit.

use std::ops::Range;

use super::column::{Alphabet, Column};
use super::sheet::Sheet;
use crate::plan::ClockEdge;

/// Unrelated bits make this many changes, all at one clock level, once in 2^32 times.
const MIN_CHANGES: usize = 32;

/// The rows whose cell is not that of the row before.
fn changes(column: &Column<'_>) -> impl Iterator<Item = usize> {
    (1..column.cells.len()).filter(|row| column.cells[*row] != column.cells[row - 1])
}

impl Sheet<'_> {
    /// The signal's column and the clock edge at which to sample it, if the data columns are just a signal and its
    /// clock.
    pub fn clocked_data(&self) -> Option<(Range<usize>, ClockEdge)> {
        for signal in self.data().take(2) {
            let Some(clock_edge) = self.filled().find_map(|clock| self.clock_edge(signal, clock)) else { continue };
            if self.data().all(|column| column.index == signal.index || column.index == clock_edge.column) {
                return Some((signal.index..signal.index + 1, clock_edge));
            }
        }
        None
    }

    /// The clock's level at which the signal never changes, if there is one.
    fn clock_edge(&self, signal: &Column<'_>, clock: &Column<'_>) -> Option<ClockEdge> {
        let is_wire = |it: &Column<'_>| it.alphabet == Alphabet::Bits && it.width == 1 && it.cells.len() == self.rows;
        let count = changes(signal).count();
        if !is_wire(signal) || !is_wire(clock) || count < MIN_CHANGES || changes(clock).count() < 2 * count {
            return None;
        }
        let is_steady_at = |level: &u8| changes(signal).all(|row| clock.cells[row].as_bytes() != [*level]);
        b"10".iter().copied().find(is_steady_at).map(|level| ClockEdge { column: clock.index, level })
    }
}
