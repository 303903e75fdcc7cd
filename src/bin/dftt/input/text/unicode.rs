//! Turns UTF-8, UTF-16 and UTF-32 into UTF-8 in which every kind of space and line end is ASCII.

use anyhow::{Result, ensure};

use crate::input::packer::word_of;

#[derive(Clone, Copy, PartialEq)]
struct Encoding {
    unit_bytes: usize,
    big_endian: bool,
}

const UTF_8: Encoding = Encoding { unit_bytes: 1, big_endian: false };

impl Encoding {
    /// Data is ASCII in every format, so the zero bytes give the encoding away, with or without a byte-order mark.
    fn detect(sample: &[u8]) -> Self {
        let wide = [(4, false), (4, true), (2, false), (2, true)]
            .map(|(unit_bytes, big_endian)| Self { unit_bytes, big_endian });
        let fits = |encoding: &Self| {
            let units = sample.chunks_exact(encoding.unit_bytes).map(|unit| encoding.unit(unit));
            2 * units.filter(|unit| (9..127).contains(unit)).count() * encoding.unit_bytes > sample.len()
        };
        wide.into_iter().find(fits).unwrap_or(UTF_8)
    }

    fn unit(self, bytes: &[u8]) -> u32 {
        word_of(bytes, self.big_endian) as u32
    }
}

/// Whether nearly all of the sample is printable. Of random bytes, under half are.
pub fn is_text(sample: &[u8]) -> bool {
    let mut normalizer = Normalizer::new(sample);
    let text = String::from_utf8_lossy(normalizer.normalize(sample));
    let is_printable = |c: &char| *c != char::REPLACEMENT_CHARACTER && (c.is_whitespace() || !c.is_control());
    // A source stuck on one byte is not writing text, even if that byte is a letter.
    let stuck = sample.iter().all(|byte| *byte == sample[0]) && !b"01 \n\r".contains(&sample[0]);
    !stuck && 100 * text.chars().filter(is_printable).count() >= 85 * text.chars().count()
}

#[derive(Clone)]
pub struct Normalizer {
    encoding: Encoding,
    /// The start of a character that the last piece cut.
    unfinished: Vec<u8>,
    out: Vec<u8>,
}

impl Normalizer {
    pub fn new(sample: &[u8]) -> Self {
        Self { encoding: Encoding::detect(sample), unfinished: Vec::new(), out: Vec::new() }
    }

    pub fn encoding_name(&self) -> Option<String> {
        (self.encoding != UTF_8).then(|| format!("UTF-{}", 8 * self.encoding.unit_bytes))
    }

    pub fn normalize<'a>(&'a mut self, bytes: &'a [u8]) -> &'a [u8] {
        if self.encoding == UTF_8 && self.unfinished.is_empty() && bytes.is_ascii() {
            return bytes;
        }
        let mut input = std::mem::take(&mut self.unfinished);
        input.extend_from_slice(bytes);
        self.out.clear();
        if self.encoding == UTF_8 {
            let mut chunks = input.utf8_chunks().peekable();
            while let Some(chunk) = chunks.next() {
                chunk.valid().chars().for_each(|c| push(&mut self.out, c));
                let invalid = chunk.invalid();
                if chunks.peek().is_none() && str::from_utf8(invalid).is_err_and(|error| error.error_len().is_none()) {
                    self.unfinished = invalid.to_vec();
                } else if !invalid.is_empty() {
                    // In the Windows code pages, 0xa0 is the no-break space.
                    push(&mut self.out, if invalid == [0xa0] { ' ' } else { char::REPLACEMENT_CHARACTER });
                }
            }
        } else {
            let units = input.chunks_exact(self.encoding.unit_bytes);
            self.unfinished = units.remainder().to_vec();
            // Surrogates can only be part of a title or a comment, so they need no pairing.
            units.for_each(|unit| push(&mut self.out, char::from_u32(self.encoding.unit(unit)).unwrap_or('?')));
        }
        &self.out
    }

    pub fn finish(&self) -> Result<()> {
        ensure!(
            self.unfinished.is_empty(),
            "the input ends in the middle of a character; it is cut short, so save it again"
        );
        Ok(())
    }
}

fn push(out: &mut Vec<u8>, c: char) {
    match c {
        _ if c.is_ascii() => out.push(c as u8),
        '\u{feff}' | '\u{200b}' => {}
        '\u{85}' | '\u{2028}' | '\u{2029}' => out.push(b'\n'),
        _ if c.is_whitespace() => out.push(b' '),
        _ => out.extend_from_slice(c.encode_utf8(&mut [0; 4]).as_bytes()),
    }
}
