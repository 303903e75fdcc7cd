//! Reads the values under one key of JSON. It stops with an error if another key turns out to hold data too.

use std::collections::HashMap;
use std::ops::Range;

use anyhow::{Error, Result, bail, ensure};

use crate::plan::JsonKey;
use crate::syntax::json::{MIN_VALUES, Walker, hash_of_path, is_named};
use crate::syntax::lines::is_separator;

/// Past the sample, a string under another key must be this long to count as data too. Signatures and the like are
/// shorter.
const MIN_DATA_STRING: usize = 4096;
const MAX_WATCHED: usize = 1024;

#[derive(Clone, Copy)]
pub struct Value {
    pub line: u64,
    /// The value's position in its row.
    pub position: Option<usize>,
    /// Whether this is a part of a long string, and ends inside a field.
    pub cuts_field: bool,
}

/// The first values, which detection looks at before the reader takes them.
pub struct JsonSample {
    text: Vec<u8>,
    values: Vec<(Value, Range<usize>)>,
    /// Whether more values can follow, or the error that follows these.
    pub has_more: Result<bool>,
}

impl JsonSample {
    /// Each value with its text.
    pub fn values(&self) -> impl Iterator<Item = (Value, &[u8])> {
        self.values.iter().map(|(value, span)| (*value, &self.text[span.clone()]))
    }
}

pub struct JsonValues<'a> {
    pub walker: Walker<'a>,
    pub key: JsonKey,
    /// The hash of the key's path, once that is known.
    path: Option<u64>,
    /// The object and the key of the last value that was taken.
    last_member: Option<(u64, u64)>,
    /// The text of a long string that is not passed on yet, and whether more of it is to come.
    part: Vec<u8>,
    is_unfinished: bool,
    /// The number of values so far under each other key that could hold data.
    watched: HashMap<u64, usize>,
}

impl<'a> JsonValues<'a> {
    pub fn new(walker: Walker<'a>, key: JsonKey) -> Self {
        let path = key.is_whole_path.then(|| hash_of_path(key.name.as_bytes()));
        Self { walker, key, path, last_member: None, part: Vec::new(), is_unfinished: false, watched: HashMap::new() }
    }

    pub fn sample(&mut self, bytes: usize) -> JsonSample {
        let (mut text, mut values) = (Vec::new(), Vec::new());
        let has_more = self.read_values(bytes, bytes, |value, part| {
            values.push((value, text.len()..text.len() + part.len()));
            text.extend_from_slice(part);
            Ok(())
        });
        JsonSample { text, values, has_more }
    }

    /// Passes `take` at least `least` bytes of values, and up to `most` if that needs no waiting. Returns whether more
    /// can follow.
    pub fn read_values(
        &mut self,
        least: usize,
        most: usize,
        mut take: impl FnMut(Value, &[u8]) -> Result<()>,
    ) -> Result<bool> {
        let mut bytes = 0;
        while bytes < least || (bytes < most && !self.walker.may_wait()) {
            if !self.is_unfinished {
                if !self.walker.next_value()? {
                    return self.finish().map(|()| false);
                }
                if !self.is_data()? {
                    self.skip_value()?;
                    continue;
                }
                let value = self.value(false);
                if let Some(text) = self.walker.short_text() {
                    take(value, text)?;
                    bytes += text.len() + 1;
                    continue;
                }
            }
            self.is_unfinished = !self.walker.text(&mut self.part)?;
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
    fn value(&self, cuts_field: bool) -> Value {
        Value { line: self.walker.place.line, position: self.walker.place.position, cuts_field }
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
        if self.path.is_none() && is_named(&self.walker.path, &self.key.name) {
            self.path = Some(place.path);
        }
        if self.path != Some(place.path) {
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
        let (mut len, mut is_done) = (0, self.walker.short_text().is_some());
        while !is_done {
            is_done = self.walker.text(&mut self.part)?;
            len += self.part.drain(..).len();
        }
        let place = &self.walker.place;
        let may_be_data = match &self.key.ignored_paths {
            Some(paths) => !paths.contains(&place.path),
            None => self.key.given.as_ref().is_some_and(|name| is_named(&self.walker.path, name)),
        };
        if !may_be_data || !(place.is_listed || len >= MIN_DATA_STRING) {
            return Ok(());
        }
        if self.watched.len() == MAX_WATCHED {
            self.watched.clear();
        }
        let count = self.watched.entry(place.path).or_insert(0);
        *count += 1;
        if *count >= MIN_VALUES || len >= MIN_DATA_STRING {
            bail!(self.ambiguity_error(place.line));
        }
        Ok(())
    }

    fn ambiguity_error(&self, line: u64) -> Error {
        let (first, second) = (&self.key.name, String::from_utf8_lossy(&self.walker.path));
        // In `--column`, a name with a dot in front is a whole path.
        let dot = if self.key.ignored_paths.is_none() { "." } else { "" };
        anyhow::anyhow!(
            "the JSON has data under {first:?}, and at line {line} under {second:?}.\n\
             Choose as in --column {dot}{} or --column {dot}{}",
            first.escape_debug(),
            second.escape_debug()
        )
    }
}
