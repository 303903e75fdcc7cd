//! The chosen cells of a table or a log.

use std::ops::Range;

use anyhow::Result;

use super::by_line::LineFormat;
use super::numbers::Numbers;
use crate::Reading;
use crate::bits::Packer;
use crate::plan::{Notation, Table};
use crate::syntax::footer::{Footer, Sightings};
use crate::syntax::lines::Line;
use crate::syntax::rows::{Row, Rows};

pub struct TableRows {
    rows: Rows,
    numbers: Numbers,
    comments: Sightings,
    empty_cells: Sightings,
    with_point: Vec<u8>,
}

impl LineFormat for TableRows {
    #[inline]
    fn take(&mut self, number: u64, line: &[u8], footer: &mut Footer, out: &mut Packer) -> Result<()> {
        self.numbers.line = number;
        match self.rows.look_at(line) {
            Row::Blank => {}
            Row::Comment => self.comments.add(number),
            Row::Other => footer.add(number, line)?,
            Row::Data(cells) => self.take_cells(line, cells, footer, out)?,
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut Packer) -> Result<()> {
        self.numbers.finish(out);
        Ok(())
    }

    fn describe(&self, _: bool, reading: &mut Reading) {
        reading.skipped_lines += self.comments.count;
        reading.notes.extend(self.comments.note("comment").into_iter().chain(self.empty_cells.note("empty cell")));
        self.numbers.describe(reading);
    }
}

impl TableRows {
    pub fn new(table: Table, notation: Notation) -> Self {
        let (rows, numbers, none) = (Rows::new(table), Numbers::new(notation, 0), Sightings::default());
        Self { rows, numbers, comments: none, empty_cells: none, with_point: Vec::new() }
    }

    #[inline]
    fn take_cells(&mut self, line: &[u8], cells: Range<usize>, footer: &mut Footer, out: &mut Packer) -> Result<()> {
        let (bits, progress) = (out.len(), self.numbers.progress);
        for index in cells.clone() {
            let mut cell = self.rows.cell(line, index);
            if cell.is_empty() {
                self.empty_cells.add(self.numbers.line);
                continue;
            }
            if self.rows.table.has_decimal_commas {
                self.with_point.clear();
                self.with_point.extend(cell.iter().map(|byte| if *byte == b',' { b'.' } else { *byte }));
                cell = &self.with_point;
            }
            if let Err(misfit) = self.numbers.put_cell(cell, false, out) {
                let error = misfit.error(self.numbers.notation.format(), self.numbers.line, cell, None);
                let data = self.rows.joined(line, cells);
                if !self.numbers.notation.is_remark(&Line::new(0, &data)) {
                    return Err(error);
                }
                out.truncate(bits);
                self.numbers.progress = progress;
                return footer.add(self.numbers.line, line);
            }
        }
        if footer.has_begun() && out.len() > bits {
            out.truncate(bits);
            footer.check_not_begun()?;
        }
        Ok(())
    }
}
