//! Text, as a pipeline: [`unicode`] evens out the encoding, [`json`] picks an array if there is one, and [`body`]
//! does the rest. Each stage is settled from a sample of its own input, and then holds all the rest to it.

mod behaviour;
mod body;
mod colours;
mod digits;
mod dump;
mod footer;
mod intel_hex;
mod json;
mod lines;
mod records;
mod spelling;
mod table;
mod unicode;

use anyhow::Result;

use self::body::{Body, Sample};
use self::colours::Colours;
use self::json::Json;
use self::unicode::Normalizer;
pub use self::unicode::is_text;
use super::packer::Packer;
use super::{Format, InputOptions, Reading, Words};

pub struct TextDecoder {
    normalizer: Normalizer,
    colours: Colours,
    lines_to_skip: usize,
    /// The last skipped line ended in a carriage return, which a line feed may follow.
    after_return: bool,
    stages: Stages,
}

struct Stages {
    options: InputOptions,
    sample_bytes: usize,
    /// The input of the first stage that is not settled.
    sample: Vec<u8>,
    json: Option<Json>,
    json_titles: u64,
    body: Option<Body>,
}

impl TextDecoder {
    /// `start` shows the encoding, and is then decoded like the rest.
    pub fn new(start: &[u8], sample_bytes: usize, options: &InputOptions) -> Self {
        let stages = Stages {
            options: options.clone(),
            sample_bytes,
            sample: Vec::new(),
            json: None,
            json_titles: 0,
            body: None,
        };
        Self {
            normalizer: Normalizer::new(start),
            colours: Colours::default(),
            lines_to_skip: options.skip_lines.unwrap_or(0),
            after_return: false,
            stages,
        }
    }

    /// What it has settled on, once it has seen enough.
    pub fn shape(&self) -> Option<(Format, Words)> {
        self.stages.body.as_ref().map(|body| (body.format(), body.words()))
    }

    /// Whether the start says little about how many bits the rest has.
    pub fn is_uneven(&self) -> bool {
        self.stages.json.is_some()
    }

    /// An empty `bytes` is the end of the input.
    pub fn decode(&mut self, bytes: &[u8], out: &mut Packer) -> Result<()> {
        if bytes.is_empty() {
            self.normalizer.finish()?;
            return self.stages.decode(b"", out);
        }
        let mut text = self.colours.remove(self.normalizer.normalize(bytes));
        while !text.is_empty() && (self.lines_to_skip > 0 || self.after_return) {
            if std::mem::take(&mut self.after_return) {
                text = text.strip_prefix(b"\n").unwrap_or(text);
            } else {
                let end = memchr::memchr2(b'\n', b'\r', text);
                (self.lines_to_skip, self.after_return) =
                    (self.lines_to_skip - usize::from(end.is_some()), end.is_some_and(|at| text[at] == b'\r'));
                text = &text[end.map_or(text.len(), |at| at + 1)..];
            }
        }
        if text.is_empty() { Ok(()) } else { self.stages.decode(text, out) }
    }

    /// Adds what was skipped or assumed. `whole` says that the input was read to its end.
    pub fn describe(&self, whole: bool, reading: &mut Reading) {
        reading.notes.extend(self.normalizer.encoding_name().map(|name| format!("the text is in {name}")));
        let titles = self.stages.json_titles;
        reading.skipped_lines += titles;
        reading.notes.extend((titles > 0).then(|| format!("skipped {titles} lines above the JSON")));
        self.stages.json.iter().for_each(|json| json.describe(reading));
        self.stages.body.iter().for_each(|body| body.describe(whole, reading));
    }
}

impl Stages {
    fn decode(&mut self, text: &[u8], out: &mut Packer) -> Result<()> {
        let Some(mut json) = self.json.take() else { return self.decode_plain(text, None, out) };
        let (picked, outcome) = json.pick(text);
        let picked = picked.to_vec();
        let line = json.first_line();
        let mut decode = || {
            if !picked.is_empty() {
                self.decode_plain(&picked, line, out)?;
            }
            if text.is_empty() && outcome.is_ok() { self.decode_plain(b"", line, out) } else { Ok(()) }
        };
        let decoded = decode();
        self.json = Some(json);
        decoded.and(outcome)
    }

    /// `picked_from` is the first line of text that comes out of JSON.
    fn decode_plain(&mut self, text: &[u8], picked_from: Option<u64>, out: &mut Packer) -> Result<()> {
        if let Some(body) = &mut self.body {
            return body.decode(text, out);
        }
        self.sample.extend_from_slice(text);
        if self.sample.len() < self.sample_bytes && !text.is_empty() {
            return Ok(());
        }
        let (held, is_whole) = (std::mem::take(&mut self.sample), text.is_empty());
        let first_line = picked_from.unwrap_or((self.options.skip_lines.unwrap_or(0) as u64).saturating_add(1));
        // Cut to one length, so that nothing depends on the pieces in which it came.
        let sample = Sample {
            text: &held[..held.len().min(self.sample_bytes)],
            first_line,
            is_whole,
            is_picked: picked_from.is_some(),
        };
        let mut held = &held[..];
        if !sample.is_picked {
            let titles = json::titles(sample.text);
            let (lines, len) = (titles.clone().count() as u64, titles.map(<[u8]>::len).sum());
            self.json =
                Json::detect(&sample.text[len..], self.options.column.as_ref(), first_line.saturating_add(lines))?;
            if self.json.is_some() {
                (self.json_titles, held) = (lines, &held[len..]);
            }
        }
        if sample.is_picked || self.json.is_none() {
            self.body = Some(Body::new(&sample, &self.options)?);
        }
        let pieces = [Some(held).filter(|held| !held.is_empty()), is_whole.then_some(&b""[..])];
        pieces.into_iter().flatten().try_for_each(|piece| {
            if sample.is_picked { self.decode_plain(piece, picked_from, out) } else { self.decode(piece, out) }
        })
    }
}
