//! Turns any encoding into UTF-8 in which every kind of space and line end is ASCII, and that has no colour codes.

use std::fmt::{self, Display, Formatter};

use anyhow::{Result, ensure};

use crate::bits::word_of;

pub const ESCAPE: u8 = 0x1b;

/// The code units of a text. One-byte units are UTF-8, with invalid bytes taken as Latin-1. Only labels can be in a
/// legacy code page, so it does not matter which one that is.
#[derive(Clone, Copy, PartialEq)]
pub struct Encoding {
    pub unit_bytes: usize,
    pub is_big_endian: bool,
}

impl Encoding {
    pub const NARROW: Self = Self { unit_bytes: 1, is_big_endian: false };

    pub fn units(self, bytes: &[u8]) -> impl Iterator<Item = u32> {
        bytes.chunks_exact(self.unit_bytes).map(move |unit| word_of(unit, self.is_big_endian) as u32)
    }
}

impl Display for Encoding {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if *self == Self::NARROW { f.write_str("text") } else { write!(f, "UTF-{}", 8 * self.unit_bytes) }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Colour {
    Outside,
    AfterEscape,
    InCode,
}

pub struct Cleaner {
    encoding: Encoding,
    /// The start of a character that the last piece cut.
    unfinished: Vec<u8>,
    colour: Colour,
}

impl Cleaner {
    pub fn new(encoding: Encoding) -> Self {
        Self { encoding, unfinished: Vec::new(), colour: Colour::Outside }
    }

    pub fn push(&mut self, bytes: &[u8], out: &mut Vec<u8>) {
        let start = out.len();
        if self.encoding == Encoding::NARROW && self.unfinished.is_empty() && bytes.is_ascii() {
            out.extend_from_slice(bytes);
        } else {
            let mut input = std::mem::take(&mut self.unfinished);
            input.extend_from_slice(bytes);
            let used = match self.encoding {
                Encoding::NARROW => push_narrow(&input, out),
                wide => push_wide(&input, wide, out),
            };
            self.unfinished = input.split_off(used);
        }
        if self.colour != Colour::Outside || memchr::memchr(ESCAPE, &out[start..]).is_some() {
            self.push_without_colours(&out.split_off(start), out);
        }
    }

    pub fn finish(&mut self, out: &mut Vec<u8>) -> Result<()> {
        ensure!(
            self.unfinished.is_empty() || self.encoding == Encoding::NARROW,
            "the input ends in the middle of a character; it is cut short, so save it again"
        );
        self.unfinished.drain(..).for_each(|byte| push_legacy(byte, out));
        Ok(())
    }

    fn push_without_colours(&mut self, text: &[u8], out: &mut Vec<u8>) {
        for byte in text {
            self.colour = match (self.colour, byte) {
                (_, &ESCAPE) => Colour::AfterEscape,
                (Colour::AfterEscape, b'[') | (Colour::InCode, b'0'..=b'9' | b';') => Colour::InCode,
                (Colour::InCode, b'm' | b'K') => Colour::Outside,
                (state, _) => {
                    // Any other escape code can move the cursor, so it is kept for the reader to report.
                    if state != Colour::Outside {
                        out.push(ESCAPE);
                    }
                    out.push(*byte);
                    Colour::Outside
                }
            };
        }
    }
}

/// Returns how many bytes made whole characters.
fn push_narrow(bytes: &[u8], out: &mut Vec<u8>) -> usize {
    let mut used = 0;
    for chunk in bytes.utf8_chunks() {
        chunk.valid().chars().for_each(|character| push(character, out));
        used += chunk.valid().len();
        let is_last = used + chunk.invalid().len() == bytes.len();
        if is_last && str::from_utf8(chunk.invalid()).is_err_and(|error| error.error_len().is_none()) {
            break;
        }
        chunk.invalid().iter().for_each(|byte| push_legacy(*byte, out));
        used += chunk.invalid().len();
    }
    used
}

/// As `push_narrow`, for UTF-16 and UTF-32. Surrogates can only be part of a title or a label, so they need no pairing.
fn push_wide(bytes: &[u8], encoding: Encoding, out: &mut Vec<u8>) -> usize {
    encoding.units(bytes).for_each(|unit| push(char::from_u32(unit).unwrap_or('?'), out));
    bytes.len() - bytes.len() % encoding.unit_bytes
}

/// Where Latin-1 has controls, the other code pages have letters and signs.
fn push_legacy(byte: u8, out: &mut Vec<u8>) {
    push(if byte < 0xa0 { char::REPLACEMENT_CHARACTER } else { char::from(byte) }, out);
}

#[inline]
fn push(character: char, out: &mut Vec<u8>) {
    match character {
        _ if character.is_ascii() => out.push(character as u8),
        '\u{feff}' | '\u{200b}' => {}
        '\u{85}' | '\u{2028}' | '\u{2029}' => out.push(b'\n'),
        _ if character.is_whitespace() => out.push(b' '),
        _ => out.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes()),
    }
}
