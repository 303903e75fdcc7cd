//! The values under one key of JSON, a batch at a time. It stops if another key turns out to have as good a claim.

use std::collections::HashMap;

use anyhow::{Error, Result, bail, ensure};

use crate::plan::JsonKey;
use crate::syntax::json::{LEAST_VALUES, Place, Walker, hash_of_path, is_named};
use crate::syntax::lines::is_separator;

/// Past the sample, a string must be this long to rival the data. Signatures and the like are shorter.
const RIVAL_STRING: usize = 4096;
const MOST_WATCHED: usize = 1024;

pub struct Value {
    /// Where it ends in the batch's text.
    pub end: usize,
    pub line: u64,
    /// In its row.
    pub position: Option<usize>,
    /// Whether it is a part of a long string that is cut inside a field.
    pub cuts_field: bool,
}

pub struct JsonValues<'a> {
    pub walker: Walker<'a>,
    pub key: JsonKey,
    pub text: Vec<u8>,
    pub values: Vec<Value>,
    /// Whether more can follow the batch, or the fault that follows it.
    pub goes_on: Result<bool>,
    /// The hash of the key's path, once that is known.
    path: Option<u64>,
    /// That of the last value that was taken.
    last: Option<Place>,
    /// The end of the last part of an unfinished string.
    unfinished: Option<Vec<u8>>,
    /// The values under other keys so far.
    watched: HashMap<u64, usize>,
    skipped: Vec<u8>,
}

impl<'a> JsonValues<'a> {
    pub fn new(walker: Walker<'a>, key: JsonKey) -> Self {
        let path = key.is_whole_path.then(|| hash_of_path(key.name.as_bytes()));
        let (text, values, watched, skipped) = Default::default();
        Self { walker, key, text, values, goes_on: Ok(true), path, last: None, unfinished: None, watched, skipped }
    }

    /// Each with its text.
    pub fn batch(&self) -> impl Iterator<Item = (&Value, &[u8])> {
        let mut start = 0;
        self.values.iter().map(move |value| (value, &self.text[std::mem::replace(&mut start, value.end)..value.end]))
    }

    /// Replaces the batch by one of at least `least` bytes, and of up to `most` if they are at hand.
    pub fn next_batch(&mut self, least: usize, most: usize) {
        self.text.clear();
        self.values.clear();
        while matches!(self.goes_on, Ok(true)) {
            let len = self.text.len() + self.values.len();
            if len >= most || (len >= least && self.walker.may_wait()) {
                break;
            }
            self.goes_on = self.step();
        }
    }

    #[inline]
    fn step(&mut self) -> Result<bool> {
        if let (Some(start), Some(place)) = (self.unfinished.take(), self.last) {
            self.text.extend(start);
            return self.take(place);
        }
        let Some(place) = self.walker.next_value()? else {
            self.walker.finish()?;
            let listing = self.key.listing.trim_end();
            ensure!(self.last.is_some(), "the JSON has no values under that key. It starts with:\n{listing}");
            return Ok(false);
        };
        if self.path.is_none() && is_named(&self.walker.path, &self.key.name) {
            self.path = Some(place.path);
        }
        if self.path != Some(place.path) {
            return self.pass_over(place).map(|()| true);
        }
        match self.last.replace(place) {
            None => self.key.name = String::from_utf8_lossy(&self.walker.path).into_owned(),
            Some(Place { member: (object, key), .. }) => ensure!(
                object != place.member.0 || key == place.member.1,
                "line {}: an object of the JSON has the key {:?} twice. Remove or rename one of them",
                place.line,
                self.key.name
            ),
        }
        self.take(place)
    }

    #[inline]
    fn take(&mut self, place: Place) -> Result<bool> {
        let (start, mut cuts_field) = (self.values.last().map_or(0, |value| value.end), false);
        if !self.walker.text(&mut self.text)? {
            let gap = self.text[start..].iter().rposition(|byte| is_separator(*byte));
            cuts_field = gap.is_none();
            self.unfinished = Some(self.text.split_off(gap.map_or(self.text.len(), |gap| start + gap + 1)));
        }
        self.values.push(Value { end: self.text.len(), line: place.line, position: place.position, cuts_field });
        Ok(true)
    }

    fn pass_over(&mut self, place: Place) -> Result<()> {
        let (mut len, mut is_done) = (0, false);
        while !is_done {
            self.skipped.clear();
            is_done = self.walker.text(&mut self.skipped)?;
            len += self.skipped.len();
        }
        let may_be_meant = match &self.key.passed_over {
            Some(paths) => !paths.contains(&place.path),
            None => self.key.given.as_ref().is_some_and(|name| is_named(&self.walker.path, name)),
        };
        if !may_be_meant || !(place.is_listed || len >= RIVAL_STRING) {
            return Ok(());
        }
        if self.watched.len() == MOST_WATCHED {
            self.watched.clear();
        }
        let count = self.watched.entry(place.path).or_insert(0);
        *count += 1;
        if *count >= LEAST_VALUES || len >= RIVAL_STRING {
            bail!(self.rivalry(place.line));
        }
        Ok(())
    }

    fn rivalry(&self, line: u64) -> Error {
        let (first, second) = (&self.key.name, String::from_utf8_lossy(&self.walker.path));
        // With a dot in front, a name is a whole path.
        let dot = if self.key.passed_over.is_none() { "." } else { "" };
        anyhow::anyhow!(
            "the JSON has data under {first:?}, and at line {line} under {second:?}.\n\
             Choose as in --column {dot}{} or --column {dot}{}",
            first.escape_debug(),
            second.escape_debug()
        )
    }
}
