//! Text formats: [`unicode`] evens out the encoding, [`layout`] settles from the start of the input
//! how it is written, and [`scanner`] holds the whole input to that.

mod dieharder;
mod grouping;
mod layout;
mod lines;
mod refusals;
mod scanner;
mod unicode;

use anyhow::Result;

use self::grouping::Numbers;
use self::layout::Layout;
use self::scanner::{Scanner, Sightings};
use self::unicode::Normalizer;
pub use self::unicode::is_text;
use super::packer::Packer;
use super::{Format, InputOptions, Reading};

#[derive(Clone)]
pub struct TextDecoder {
    normalizer: Normalizer,
    scanner: Scanner,
}

impl TextDecoder {
    /// `whole` says that `sample` is all of the input.
    pub fn new(sample: &[u8], whole: bool, options: &InputOptions) -> Result<Self> {
        let normalizer = Normalizer::new(sample);
        let text = String::from_utf8_lossy(normalizer.clone().normalize(sample)).into_owned();
        Ok(Self { normalizer, scanner: Scanner::new(Layout::detect(&text, whole, options)?) })
    }

    pub fn format(&self) -> Format {
        self.scanner.layout.format
    }

    /// The width of the numbers, if the text is a list of numbers.
    pub fn word_bits(&self) -> Option<u32> {
        match self.scanner.layout.numbers {
            Numbers::Words { bits } => Some(bits),
            Numbers::Joined { .. } => None,
        }
    }

    /// An empty `bytes` is the end of the input.
    pub fn decode(&mut self, bytes: &[u8], out: &mut Packer) -> Result<()> {
        if bytes.is_empty() {
            self.normalizer.finish()?;
            return self.scanner.finish(out);
        }
        self.scanner.scan(self.normalizer.normalize(bytes), out)
    }

    /// Adds what was skipped or assumed. `whole` says that the input was read to its end.
    pub fn describe(&self, whole: bool, reading: &mut Reading) {
        let Scanner { layout, comments, empty_cells, words, .. } = &self.scanner;
        reading.notes.extend(self.normalizer.encoding_name().map(|name| format!("the text is in {name}")));
        reading.notes.extend(layout.notes.iter().cloned());
        reading.skipped_lines = layout.skipped_lines + comments.count;
        for (what, Sightings { count, first_line }) in [("comment", comments), ("empty cell", empty_cells)] {
            let plural = if *count == 1 { "" } else { "s" };
            reading
                .notes
                .extend((*count > 0).then(|| format!("skipped {count} {what}{plural}, from line {first_line}")));
        }
        if let Some(declared) = layout.declared_words.filter(|declared| whole && declared != words) {
            reading.notes.push(format!("the header counts {declared} numbers, but the file has {words}"));
        }
    }
}
