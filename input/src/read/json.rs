//! The bits of the chosen values of JSON.

use anyhow::{Result, ensure};

use super::Decoder;
use super::json_values::{JsonSample, JsonValues, Value};
use super::numbers::Numbers;
use crate::bits::Packer;
use crate::plan::{JsonRows, Notation};
use crate::{MIN_SAMPLE_BYTES, Reading};

pub struct JsonReader<'a> {
    /// The values that detection has read, until they are decoded.
    sample: Option<JsonSample>,
    values: JsonValues<'a>,
    rows: Option<JsonRows>,
    numbers: Numbers,
}

impl<'a> JsonReader<'a> {
    pub fn new(sample: JsonSample, values: JsonValues<'a>, rows: Option<JsonRows>, notation: Notation) -> Self {
        Self { sample: Some(sample), values, rows, numbers: Numbers::new(notation) }
    }
}

#[inline(always)]
fn take(rows: Option<&JsonRows>, numbers: &mut Numbers, value: Value, text: &[u8], out: &mut Packer) -> Result<()> {
    if let Some(rows) = rows {
        let position = value.position.unwrap_or(usize::MAX);
        ensure!(position < rows.count, "line {}: a row of the JSON is not like the others", value.line);
        if !rows.taken.contains(&position) {
            return Ok(());
        }
    }
    numbers.begin(value.line, out);
    numbers.put_cell(text, value.cuts_field, out)
}

impl Decoder for JsonReader<'_> {
    fn decode(&mut self, out: &mut Packer) -> Result<bool> {
        let (rows, numbers) = (self.rows.as_ref(), &mut self.numbers);
        let has_more = if let Some(sample) = self.sample.take() {
            sample.values().try_for_each(|(value, text)| take(rows, numbers, value, text, out))?;
            sample.has_more?
        } else {
            self.values.read_values(1, 8 * MIN_SAMPLE_BYTES, |value, text| take(rows, numbers, value, text, out))?
        };
        if !has_more {
            numbers.finish(out);
        }
        Ok(has_more)
    }

    fn describe(&self, _: bool, reading: &mut Reading) {
        self.numbers.describe(reading);
        self.values.walker.skipped.describe(reading);
    }
}
