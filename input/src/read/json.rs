//! The bits of the chosen values of JSON.

use anyhow::{Result, ensure};

use super::Decoder;
use super::json_values::JsonValues;
use super::numbers::Numbers;
use crate::bits::Packer;
use crate::plan::{JsonRows, Notation};
use crate::{LEAST_SAMPLE_BYTES, Reading};

pub struct JsonReader<'a> {
    values: JsonValues<'a>,
    rows: Option<JsonRows>,
    numbers: Numbers,
    /// Detection has left the first batch.
    has_begun: bool,
}

impl<'a> JsonReader<'a> {
    pub fn new(values: JsonValues<'a>, rows: Option<JsonRows>, notation: Notation) -> Self {
        Self { values, rows, numbers: Numbers::new(notation, 0), has_begun: false }
    }
}

impl Decoder for JsonReader<'_> {
    fn decode(&mut self, out: &mut Packer) -> Result<bool> {
        if std::mem::replace(&mut self.has_begun, true) {
            self.values.next_batch(1, 8 * LEAST_SAMPLE_BYTES);
        }
        for (value, text) in self.values.batch() {
            self.numbers.line = value.line;
            if let Some(rows) = &self.rows {
                let position = value.position.unwrap_or(usize::MAX);
                ensure!(position < rows.count, "line {}: a row of the JSON is not like the others", value.line);
                if !rows.taken.contains(&position) {
                    continue;
                }
            }
            if let Err(misfit) = self.numbers.put_cell(text, value.cuts_field, out) {
                return Err(misfit.error(self.numbers.notation.format(), value.line, text, None));
            }
        }
        let goes_on = std::mem::replace(&mut self.values.goes_on, Ok(true))?;
        if !goes_on {
            self.numbers.finish(out);
        }
        Ok(goes_on)
    }

    fn describe(&self, _: bool, reading: &mut Reading) {
        self.numbers.describe(reading);
        self.values.walker.footer.describe(reading);
    }
}
