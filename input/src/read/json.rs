//! Reads the values under one key of JSON. It stops with an error if another key turns out to hold data too.

use std::collections::HashMap;
use std::ops::Range;

use anyhow::{Result, bail, ensure};

use super::numbers::Numbers;
use super::{BoxedDecoder, Decoder};
use crate::bits::Packer;
use crate::plan::{JsonRows, Notation};
use crate::syntax::json::{MIN_VALUES, Walker, is_named};
use crate::syntax::lines::is_separator;
use crate::{MIN_SAMPLE_BYTES, Reading};

/// Past the sample, a string under another key must be this long to count as data too. Signatures and the like are
/// shorter.
const MIN_DATA_STRING: usize = 4096;
const MAX_OTHER_KEYS: usize = 1024;

#[derive(Default)]
pub struct JsonKey {
    /// The keys down to the data, joined by dots.
    pub name: String,
    /// The hash of the full path. `None` until the key has occurred, since `name` may then lack its outer keys.
    pub path: Option<u64>,
    /// The user's name for the key, if another path could match that name too.
    pub given: Option<String>,
    /// If the key was not the user's choice, the hashes of the paths that the sample showed to not be data. Data under
    /// any other path makes the choice ambiguous.
    pub ignored_paths: Option<Vec<u64>>,
    /// The sample's keys, for the message if this one never comes.
    pub listing: String,
}

#[derive(Clone, Copy)]
pub struct Value {
    pub line: u64,
    /// The value's position in its row.
    pub position: Option<usize>,
    /// Whether this is a part of a long string, and ends inside a field.
    pub ends_mid_field: bool,
}

/// The first values, which detection looks at before the reader takes them.
pub struct JsonSample {
    text: Vec<u8>,
    values: Vec<(Value, Range<usize>)>,
    /// Whether more values can follow, or the error that follows these.
    has_more: Result<bool>,
}

impl JsonSample {
    /// Each value with its text.
    pub fn values(&self) -> impl Iterator<Item = (Value, &[u8])> {
        self.values.iter().map(|(value, span)| (*value, &self.text[span.clone()]))
    }
}

pub struct JsonValues<'a> {
    walker: Walker<'a>,
    pub key: JsonKey,
    /// The object and the key of the last value that was taken.
    last_member: Option<(u64, u64)>,
    /// The text of a long string that is not passed on yet, and whether more of it is to come.
    part: Vec<u8>,
    is_unfinished: bool,
    /// The number of values so far under each other key that could hold data.
    other_keys: HashMap<u64, usize>,
}

impl<'a> JsonValues<'a> {
    pub fn new(walker: Walker<'a>, key: JsonKey) -> Self {
        Self { walker, key, last_member: None, part: Vec::new(), is_unfinished: false, other_keys: HashMap::new() }
    }

    /// The first `bytes` of values, of which there is at least one.
    pub fn sample(&mut self, bytes: usize) -> Result<JsonSample> {
        let (mut text, mut values) = (Vec::new(), Vec::new());
        let has_more = self.read_values(bytes, bytes, |value, part| {
            values.push((value, text.len()..text.len() + part.len()));
            text.extend_from_slice(part);
            Ok(())
        });
        match has_more {
            Err(error) if values.is_empty() => Err(error),
            has_more => Ok(JsonSample { text, values, has_more }),
        }
    }

    pub fn into_decoder(self, sample: JsonSample, rows: Option<JsonRows>, notation: Notation) -> BoxedDecoder<'a> {
        Box::new(JsonReader { sample: Some(sample), values: self, rows, numbers: Numbers::new(notation) })
    }

    /// Passes `take` at least `least` bytes of values, and up to `most` if that needs no waiting. Returns whether more
    /// can follow.
    fn read_values(
        &mut self,
        least: usize,
        most: usize,
        mut take: impl FnMut(Value, &[u8]) -> Result<()>,
    ) -> Result<bool> {
        let mut bytes = 0;
        while bytes < least || (bytes < most && !self.walker.lexer.may_wait()) {
            if !self.is_unfinished {
                if !self.walker.next_value()? {
                    return self.finish().map(|()| false);
                }
                if !self.is_data()? {
                    self.skip_value()?;
                    continue;
                }
                let value = self.value(false);
                if let Some(text) = self.walker.lexer.short_scalar() {
                    take(value, text)?;
                    bytes += text.len() + 1;
                    continue;
                }
            }
            self.is_unfinished = !self.walker.lexer.scalar(&mut self.part)?;
            // The field at the end of an unfinished part waits for its rest, unless it is the only one.
            let gap = self.part.iter().rposition(|byte| is_separator(*byte)).filter(|_| self.is_unfinished);
            let len = gap.map_or(self.part.len(), |gap| gap + 1);
            take(self.value(self.is_unfinished && gap.is_none()), &self.part[..len])?;
            self.part.drain(..len);
            bytes += len + 1;
        }
        Ok(true)
    }

    #[inline(always)]
    fn value(&self, ends_mid_field: bool) -> Value {
        Value { line: self.walker.place.line, position: self.walker.place.position, ends_mid_field }
    }

    fn finish(&self) -> Result<()> {
        self.walker.finish()?;
        let listing = self.key.listing.trim_end();
        ensure!(self.last_member.is_some(), "the JSON has no values under that key. It starts with:\n{listing}");
        Ok(())
    }

    /// Whether the walker has come to a value under the key.
    #[inline(always)]
    fn is_data(&mut self) -> Result<bool> {
        let place = &self.walker.place;
        if self.key.path.is_none() && is_named(&self.walker.path, &self.key.name) {
            self.key.path = Some(place.path);
        }
        if self.key.path != Some(place.path) {
            return Ok(false);
        }
        match self.last_member.replace(place.member) {
            None => self.key.name = String::from_utf8_lossy(&self.walker.path).into_owned(),
            Some((object, key)) => ensure!(
                object != place.member.0 || key == place.member.1,
                "line {}: an object of the JSON has the key {:?} twice. Remove or rename one of them",
                place.line,
                self.key.name
            ),
        }
        Ok(true)
    }

    fn skip_value(&mut self) -> Result<()> {
        let (mut len, mut is_done) = (0, self.walker.lexer.short_scalar().is_some());
        while !is_done {
            is_done = self.walker.lexer.scalar(&mut self.part)?;
            len += self.part.drain(..).len();
        }
        let place = &self.walker.place;
        let may_be_data = match &self.key.ignored_paths {
            Some(paths) => !paths.contains(&place.path),
            None => self.key.given.as_ref().is_some_and(|name| is_named(&self.walker.path, name)),
        };
        if !may_be_data || !(place.is_in_list || len >= MIN_DATA_STRING) {
            return Ok(());
        }
        if self.other_keys.len() == MAX_OTHER_KEYS {
            self.other_keys.clear();
        }
        let count = self.other_keys.entry(place.path).or_insert(0);
        *count += 1;
        if *count < MIN_VALUES && len < MIN_DATA_STRING {
            return Ok(());
        }
        let (first, second) = (&self.key.name, String::from_utf8_lossy(&self.walker.path));
        // In `--column`, a name with a dot in front is a whole path.
        let dot = if self.key.ignored_paths.is_none() { "." } else { "" };
        bail!(
            "the JSON has data under {first:?}, and at line {} under {second:?}.\n\
             Choose as in --column {dot}{} or --column {dot}{}",
            place.line,
            first.escape_debug(),
            second.escape_debug()
        )
    }
}

struct JsonReader<'a> {
    /// The values that detection has read, until they are decoded.
    sample: Option<JsonSample>,
    values: JsonValues<'a>,
    rows: Option<JsonRows>,
    numbers: Numbers,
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
    numbers.put_cell(text, value.ends_mid_field, out)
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
