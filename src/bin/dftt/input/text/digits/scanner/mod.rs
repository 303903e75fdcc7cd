//! Turns text of a known layout into bits, in pieces cut anywhere, and stops at the first thing that does not fit.

mod fast;

use anyhow::{Error, Result, anyhow, ensure};

use super::grouping::Numbers;
use super::layout::Layout;
use super::wide::Wide;
use crate::input::Format;
use crate::input::packer::Packer;
use crate::input::range::Range;
use crate::input::text::lines::{Radix, Sightings, excerpt, is_separator, starts_comment};
use crate::input::text::records::{self, NOT_DATA, is_line_end};

/// Classes of bytes; lower ones are the values of digits.
const SEPARATOR: u8 = 64;
const OTHER: u8 = 65;
/// The digits of a wide number that 64 bits hold in any radix.
const LIMB_DIGITS: usize = 15;

#[derive(Clone, Copy, PartialEq)]
enum State {
    Data,
    /// Up to the end of the line.
    Skipping,
    /// The first characters after `#`, which tell a spreadsheet's error from a comment.
    AfterHash(u32),
    AfterSlash,
    AfterFirstSemicolon,
}

/// The field being read.
#[derive(Clone, Copy, Default)]
struct Field {
    digits: usize,
    /// A word's value, or joined digits that are not packed yet.
    value: u64,
    held_bits: u32,
    /// It has a sign or a prefix.
    marked: bool,
    padded: bool,
}

#[derive(Clone)]
pub struct Scanner {
    format: Format,
    radix: Radix,
    numbers: Numbers,
    last_title_line: u64,
    pub comments: Sightings,
    pub empty_cells: Sightings,
    pub words: u64,
    classes: [u8; 256],
    state: State,
    field: Field,
    wide: Wide,
    previous: u8,
    /// An empty cell counts only if data follows it on its line.
    after_empty_cell: bool,
    pub line: u64,
    /// The characters of this line so far.
    column: u64,
    /// The line of a group that was too short, which only the last one may be.
    short_group: Option<(u64, bool)>,
}

impl Scanner {
    pub fn new(layout: &Layout, line: u64) -> Self {
        let class = |byte: u8| layout.radix.value(byte).unwrap_or(if is_separator(byte) { SEPARATOR } else { OTHER });
        Self {
            classes: std::array::from_fn(|byte| class(byte as u8)),
            state: if layout.last_title_line >= line { State::Skipping } else { State::Data },
            format: layout.format,
            radix: layout.radix,
            numbers: layout.numbers,
            last_title_line: layout.last_title_line,
            wide: Wide::default(),
            comments: Sightings::default(),
            empty_cells: Sightings::default(),
            after_empty_cell: false,
            words: 0,
            field: Field::default(),
            previous: b'\n',
            line,
            column: 0,
            short_group: None,
        }
    }

    pub fn scan(&mut self, mut text: &[u8], out: &mut Packer) -> Result<()> {
        let plain_bits = self.radix == Radix::Binary && matches!(self.numbers, Numbers::Joined { width: None, .. });
        let decimal_bits = match self.numbers {
            Numbers::Words { bits: bits @ ..=64 } if self.radix == Radix::Decimal => Some(bits),
            _ => None,
        };
        loop {
            if plain_bits && self.state == State::Data && !self.after_empty_cell {
                text = self.scan_plain_bits(text, out);
            }
            if let Some(bits) = decimal_bits.filter(|_| self.state == State::Data && !self.after_empty_cell) {
                text = self.scan_plain_decimals(text, bits, out);
            }
            let Some((&byte, rest)) = text.split_first() else { return Ok(()) };
            if let Err(error) = self.step(byte, rest, out) {
                // The digits before the fault count, in case they are all that was asked for.
                out.put(self.field.value & !(u64::MAX << self.field.held_bits), self.field.held_bits);
                return Err(error);
            }
            (self.previous, text) = (byte, rest);
        }
    }

    /// Counts the lines of text that is no data.
    pub fn pass_over(&mut self, text: &[u8]) {
        for byte in text {
            self.line += u64::from(is_line_end(*byte) && (self.previous, *byte) != (b'\r', b'\n'));
            (self.column, self.previous) = (if is_line_end(*byte) { 0 } else { self.column + 1 }, *byte);
        }
    }

    pub fn is_at_line_start(&self) -> bool {
        self.column == 0
    }

    #[inline(always)]
    fn step(&mut self, byte: u8, rest: &[u8], out: &mut Packer) -> Result<()> {
        let ends_line = is_line_end(byte);
        self.column += 1;
        match self.state {
            State::Data => {}
            State::Skipping if !ends_line => return Ok(()),
            State::AfterHash(start) if !ends_line => return self.check_hash(start << 8 | u32::from(byte)),
            State::AfterSlash if byte != b'/' => {
                self.column -= 1;
                return Err(self.stray(b'/', &[]));
            }
            State::AfterSlash => return self.start_comment(State::Skipping),
            State::AfterFirstSemicolon if byte == b' ' => return self.start_comment(State::Skipping),
            State::Skipping | State::AfterHash(_) | State::AfterFirstSemicolon => self.state = State::Data,
        }
        match self.classes[usize::from(byte)] {
            SEPARATOR => {
                if byte == b';' && self.column == 1 {
                    self.state = State::AfterFirstSemicolon;
                }
                self.after_empty_cell |= matches!(byte, b',' | b';') && (self.previous == byte || self.column == 1);
                self.end_field(out)
            }
            OTHER if ends_line => {
                self.end_field(out)?;
                self.line += u64::from(!(byte == b'\n' && self.previous == b'\r'));
                (self.column, self.after_empty_cell) = (0, false);
                if self.line <= self.last_title_line {
                    self.state = State::Skipping;
                }
                Ok(())
            }
            OTHER => self.other(byte, rest, out),
            value => self.digit(value, out),
        }
    }

    #[inline(always)]
    fn digit(&mut self, value: u8, out: &mut Packer) -> Result<()> {
        if self.field.padded {
            self.end_field(out)?;
        }
        if std::mem::take(&mut self.after_empty_cell) {
            self.empty_cells.add(self.line);
        }
        let (field, digit_bits) = (&mut self.field, self.radix.digit_bits());
        field.digits += 1;
        match (self.numbers, digit_bits) {
            (Numbers::Joined { .. }, Some(bits)) => {
                field.value = field.value << bits | u64::from(value);
                field.held_bits += bits;
                // A first digit is held back, in case it is the 0 of a prefix.
                if field.held_bits > 56 || (bits == 1 && field.digits > 1) {
                    out.put(field.value, field.held_bits);
                    (field.value, field.held_bits) = (0, 0);
                }
            }
            (Numbers::Ranged { range, digit_by_digit: true }, _) => self.put_ranged(range, value.into(), out)?,
            (Numbers::Words { bits: bits @ 65.. }, _) => {
                let base = digit_bits.map_or(10, |bits| 1 << bits);
                field.value = field.value * base + u64::from(value);
                if field.digits.is_multiple_of(LIMB_DIGITS) {
                    self.wide.push(base.pow(LIMB_DIGITS as u32), std::mem::take(&mut field.value));
                    ensure!(self.wide.bits() <= bits, self.too_large(bits));
                }
            }
            _ => {
                let shifted = field.value.checked_mul(digit_bits.map_or(10, |bits| 1 << bits));
                self.field.value =
                    shifted.and_then(|sum| sum.checked_add(u64::from(value))).ok_or_else(|| self.too_large(64))?;
            }
        }
        Ok(())
    }

    fn other(&mut self, byte: u8, rest: &[u8], out: &mut Packer) -> Result<()> {
        let (Field { digits, value, held_bits, marked, .. }, radix) = (self.field, self.radix);
        match byte {
            _ if Some(byte.to_ascii_lowercase()) == radix.prefix_letter() && digits == 1 && value == 0 && !marked => {
                self.field = Field { marked: true, ..Field::default() };
            }
            b'-' if radix == Radix::Decimal && digits == 0 && !marked => self.field.marked = true,
            b'+' if radix == Radix::Decimal && digits == 0 && !marked => {}
            b'=' if radix == Radix::Base64 && digits > 0 => {
                out.put(value, held_bits);
                out.trim_to_byte();
                self.field = Field { digits, padded: true, ..Field::default() };
            }
            _ if starts_comment(byte) && self.previous.is_ascii_whitespace() => match byte {
                b'/' => self.state = State::AfterSlash,
                b'#' => return self.start_comment(State::AfterHash(0)),
                _ => return self.start_comment(State::Skipping),
            },
            _ => return Err(self.stray(byte, rest)),
        }
        Ok(())
    }

    fn start_comment(&mut self, state: State) -> Result<()> {
        self.state = state;
        self.comments.add(self.line);
        Ok(())
    }

    fn check_hash(&mut self, start: u32) -> Result<()> {
        let errors: [&[u8]; 7] = [b"\0N/A", b"DIV/", b"REF!", b"NUM!", b"VALU", b"NAME", b"NULL"];
        ensure!(
            !errors.contains(&&start.to_be_bytes()[..]),
            "line {}: a spreadsheet's error stands in place of a value.\nRepair it, or put a space after # if it is a remark",
            self.line
        );
        self.state = if start >> 24 == 0 { State::AfterHash(start) } else { State::Skipping };
        Ok(())
    }

    #[inline(always)]
    fn end_field(&mut self, out: &mut Packer) -> Result<()> {
        if self.field.digits == 0 {
            ensure!(
                !self.field.marked,
                "line {}: a sign or prefix has no digits after it; repair or remove it",
                self.line
            );
            return Ok(());
        }
        let field = std::mem::take(&mut self.field);
        match self.numbers {
            Numbers::Joined { width, whole_bytes } => {
                if let Some(width) = width {
                    self.check_width(field, width)?;
                }
                out.put(field.value, field.held_bits);
                if whole_bytes {
                    out.trim_to_byte();
                }
            }
            Numbers::Ranged { digit_by_digit: true, .. } => {
                ensure!(!field.marked, "line {}: a digit has a sign", self.line)
            }
            Numbers::Ranged { range, .. } => {
                let negative = field.marked && self.radix == Radix::Decimal;
                self.put_ranged(range, i128::from(field.value) * if negative { -1 } else { 1 }, out)?;
            }
            Numbers::Words { bits: bits @ 65.. } => {
                let base: u64 = self.radix.digit_bits().map_or(10, |bits| 1 << bits);
                self.wide.push(base.pow((field.digits % LIMB_DIGITS) as u32), field.value);
                ensure!(
                    self.wide.bits() <= bits && !(field.marked && self.radix == Radix::Decimal),
                    self.too_large(bits)
                );
                self.wide.drain(bits, out);
                self.words += 1;
            }
            Numbers::Words { bits } => {
                let largest = u64::MAX >> (64 - bits);
                let negative = field.marked && self.radix == Radix::Decimal;
                // Negative numbers are two's complement, which means nothing in less than a byte.
                let fits = if negative { bits >= 8 && field.value <= largest / 2 + 1 } else { field.value <= largest };
                if !fits {
                    return Err(self.too_large(bits));
                }
                out.put(if negative { field.value.wrapping_neg() & largest } else { field.value }, bits);
                self.words += 1;
            }
        }
        Ok(())
    }

    #[inline]
    fn put_ranged(&mut self, range: Range, value: i128, out: &mut Packer) -> Result<()> {
        ensure!(
            range.contains(value),
            "line {}: {value} is outside --range.\nRepair it, or give the generator's own limits",
            self.line
        );
        range.word(value).into_iter().for_each(|word| out.put(word, range.bits));
        self.words += 1;
        Ok(())
    }

    /// A short group must be the last, unless padding ends it and a whole base64 text follows.
    fn check_width(&mut self, field: Field, width: usize) -> Result<()> {
        let is_short = field.digits < width;
        let misfit = match self.short_group.take() {
            Some((line, false)) => Some(line),
            Some((_, true)) if is_short && !field.padded => Some(self.line),
            _ => (field.digits > width).then_some(self.line),
        };
        if let Some(line) = misfit {
            return Err(anyhow!(
                "line {line} has a group of digits that is not {width} long like the others, so digits are lost or it is not data.\n\
                 Repair or remove it"
            ));
        }
        self.short_group = is_short.then_some((self.line, field.padded));
        Ok(())
    }

    #[cold]
    fn too_large(&self, bits: u32) -> Error {
        anyhow!(
            "line {}: a number does not fit in {bits} bits.\nRepair it, or give the right width with --word-bits",
            self.line
        )
    }

    #[cold]
    fn stray(&self, byte: u8, rest: &[u8]) -> Error {
        if byte == NOT_DATA {
            let text = String::from_utf8_lossy(records::lines(rest).next().unwrap_or_default());
            return anyhow!("line {}: this is not like the rest of the data: {}", self.line, excerpt(&text));
        }
        let bytes: Vec<_> = [byte].iter().chain(rest).take(4).copied().collect();
        let character = String::from_utf8_lossy(&bytes).chars().next().unwrap_or_default();
        anyhow!(
            "line {}, column {}: {character:?} does not belong in {}.\n\
             Repair or remove it, start the line with # if it is a remark, or name another format with --format",
            self.line,
            self.column,
            self.format.description()
        )
    }
}
