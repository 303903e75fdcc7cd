//! A column of bits beside the clock whose edges say when it holds a new one, as in a logic analyser's export.

use super::column::{Alphabet, Column};
use super::sheet::Sheet;
use super::verdict::TELLING_ROWS;
use crate::plan::Strobe;

/// The rows whose cell is not that of the row before.
fn changes(column: &Column<'_>) -> impl Iterator<Item = usize> {
    (1..column.cells.len()).filter(|row| column.cells[*row] != column.cells[row - 1])
}

impl Sheet<'_> {
    /// A signal and its clock, if the columns of data are just that.
    pub fn clocked_data(&self) -> Option<(usize, Strobe)> {
        for (data, _) in self.data().take(2) {
            let Some(strobe) = self.strobe_of(data) else { continue };
            if self.data().all(|(index, _)| index == data || index == strobe.column) {
                return Some((data, strobe));
            }
        }
        None
    }

    fn strobe_of(&self, data: usize) -> Option<Strobe> {
        let is_signal = |column: &Column<'_>| {
            column.alphabet == Alphabet::Bits && column.width == 1 && column.cells.len() == self.rows
        };
        let (signal, count) = (&self.columns[data], changes(&self.columns[data]).count());
        // Unrelated bits would all change at one level once in 2^32 times.
        if !is_signal(signal) || count < 2 * TELLING_ROWS {
            return None;
        }
        for (column, clock) in
            self.filled().filter(|(_, clock)| is_signal(clock) && changes(clock).count() >= 2 * count)
        {
            for level in [b'1', b'0'] {
                if changes(signal).all(|row| clock.cells[row].as_bytes() != [level]) {
                    return Some(Strobe { column, level });
                }
            }
        }
        None
    }
}
