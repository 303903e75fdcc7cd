//! The chosen cells of a table or a log.

use anyhow::Result;

use super::by_line::{LineFormat, Part};
use super::numbers::Numbers;
use crate::Reading;
use crate::bits::Packer;
use crate::plan::{Notation, Table};
use crate::syntax::lines::Line;
use crate::syntax::rows::{Row, Rows};
use crate::syntax::skipped::Skipped;

pub struct TableRows {
    rows: Rows,
    numbers: Numbers,
    with_point: Vec<u8>,
}

impl LineFormat for TableRows {
    #[inline]
    fn take(&mut self, row: Part<'_>, skipped: &mut Skipped, out: &mut Packer) -> Result<()> {
        let cells = match self.rows.classify(row.text) {
            Row::Data(cells) => cells,
            Row::Blank => return Ok(()),
            Row::Other => return skipped.add_to_footer(row.line, row.text),
            Row::Comment => {
                skipped.comments.add(row.line, 1);
                return Ok(());
            }
        };
        let checkpoint = self.numbers.begin(row.line, out);
        for index in cells.clone() {
            let mut cell = self.rows.cell(row.text, index);
            if cell.is_empty() {
                skipped.empty_cells.add(row.line, 1);
                continue;
            }
            if self.rows.table.has_decimal_commas {
                self.with_point.clear();
                self.with_point.extend(cell.iter().map(|byte| if *byte == b',' { b'.' } else { *byte }));
                cell = &self.with_point;
            }
            if let Err(error) = self.numbers.put_cell(cell, false, out) {
                if !self.numbers.notation.is_annotation(&Line::new(0, &self.rows.joined(row.text, cells))) {
                    return Err(error);
                }
                self.numbers.roll_back(checkpoint, out);
                return skipped.add_to_footer(row.line, row.text);
            }
        }
        if self.rows.has_other_label {
            skipped.other_labels.add(row.line, 1);
        }
        if skipped.has_footer() && out.len() > checkpoint.bits {
            self.numbers.roll_back(checkpoint, out);
            skipped.check_no_footer()?;
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut Packer) -> Result<()> {
        self.numbers.finish(out);
        Ok(())
    }

    fn describe(&self, _: bool, reading: &mut Reading) {
        self.numbers.describe(reading);
    }
}

impl TableRows {
    pub fn new(table: Table, notation: Notation) -> Self {
        Self { rows: Rows::new(table), numbers: Numbers::new(notation), with_point: Vec::new() }
    }
}
