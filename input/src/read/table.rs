//! The chosen cells of a table or a log.

use std::ops::Range;

use anyhow::Result;

use super::Decoder;
use super::numbers::Numbers;
use crate::Reading;
use crate::bits::Packer;
use crate::plan::{Notation, Table};
use crate::syntax::footer::{Footer, Sightings};
use crate::syntax::lines::{self, Line};
use crate::syntax::rows::{Row, Rows};
use crate::syntax::text::TextSource;

pub struct TableReader<'a> {
    source: TextSource<'a>,
    body: Body,
}

struct Body {
    rows: Rows,
    numbers: Numbers,
    comments: Sightings,
    empty_cells: Sightings,
    footer: Footer,
    with_point: Vec<u8>,
}

impl<'a> TableReader<'a> {
    pub fn new(table: Table, notation: Notation, source: TextSource<'a>, line: u64) -> Self {
        let (rows, numbers, none) = (Rows::new(table), Numbers::new(notation, line), Sightings::default());
        let (footer, with_point) = (Footer::default(), Vec::new());
        Self { source, body: Body { rows, numbers, comments: none, empty_cells: none, footer, with_point } }
    }
}

impl Decoder for TableReader<'_> {
    fn decode(&mut self, out: &mut Packer) -> Result<bool> {
        let (Some(block), body) = (self.source.next_rows()?, &mut self.body) else {
            self.body.numbers.finish(out);
            return Ok(false);
        };
        for line in lines::with_ends(block) {
            match body.rows.look_at(line) {
                Row::Blank => {}
                Row::Comment => body.comments.add(body.numbers.line),
                Row::Other => body.footer.add(body.numbers.line, line)?,
                Row::Data(cells) => body.take(line, cells, out)?,
            }
            body.numbers.line += 1;
        }
        Ok(true)
    }

    fn describe(&self, _: bool, reading: &mut Reading) {
        let Body { numbers, comments, empty_cells, footer, .. } = &self.body;
        reading.skipped_lines += comments.count;
        reading.notes.extend(comments.note("comment").into_iter().chain(empty_cells.note("empty cell")));
        numbers.describe(reading);
        footer.describe(reading);
    }
}

impl Body {
    #[inline]
    fn take(&mut self, line: &[u8], cells: Range<usize>, out: &mut Packer) -> Result<()> {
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
                return self.footer.add(self.numbers.line, line);
            }
        }
        if self.footer.has_begun() && out.len() > bits {
            out.truncate(bits);
            self.footer.check_not_begun()?;
        }
        Ok(())
    }
}
