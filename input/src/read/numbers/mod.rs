//! Packs the bits of each field, by the plan's notation.

mod groups;
mod mismatch;
mod values;

use anyhow::Result;

pub use self::mismatch::FieldError;
use self::mismatch::Mismatch;
use crate::Reading;
use crate::bits::{Packer, RangeSampler, floats};
use crate::options::MAX_WORD_BITS;
use crate::plan::{Notation, Spelling, Unit};
use crate::syntax::lines::is_separator;
use crate::syntax::radix::Radix;
use crate::syntax::spelling;

type FieldResult = Result<(), Mismatch>;

/// A point to roll back to if a line proves to not be data.
#[derive(Clone, Copy, Default)]
pub struct Checkpoint {
    /// The length of the output at the start of the line.
    pub bits: u64,
    pub words: u64,
    /// The digits so far of a group that comes in parts.
    pending_digits: usize,
    /// The line of a group that was too short, which only the last one may be, and whether padding ended it.
    short_group: Option<(u64, bool)>,
}

/// The kinds of field that have a fast path.
#[derive(Clone, Copy, PartialEq)]
enum FastPath {
    Decimals,
    Bits,
    Booleans,
    Nothing,
}

pub struct Numbers {
    pub notation: Notation,
    fast_path: FastPath,
    line: u64,
    pub progress: Checkpoint,
    sampler: Option<RangeSampler>,
    undecorated: Vec<u8>,
}

impl Numbers {
    pub fn new(notation: Notation) -> Self {
        let sampler =
            if let Unit::Ranged { range, .. } = notation.unit { Some(RangeSampler::new(range)) } else { None };
        let fast_path = match (notation.spelling, notation.radix, notation.unit) {
            (.., Unit::Ranged { each_digit: true, .. }) => FastPath::Nothing,
            (Spelling::Plain, Radix::Decimal, _) => FastPath::Decimals,
            (Spelling::Booleans, ..) => FastPath::Booleans,
            _ if notation.is_plain_bits() => FastPath::Bits,
            _ => FastPath::Nothing,
        };
        Self { notation, fast_path, line: 0, progress: Checkpoint::default(), sampler, undecorated: Vec::new() }
    }

    /// Starts a line, and returns the checkpoint to roll back to.
    #[inline(always)]
    pub fn begin(&mut self, line: u64, out: &Packer) -> Checkpoint {
        self.line = line;
        Checkpoint { bits: out.len(), ..self.progress }
    }

    pub fn roll_back(&mut self, checkpoint: Checkpoint, out: &mut Packer) {
        out.truncate(checkpoint.bits);
        self.progress = checkpoint;
    }

    /// Packs the fields of several lines at once. After an error or a short group it packs nothing, since those need
    /// their line number.
    pub fn put_if_clean(&mut self, text: &[u8], out: &mut Packer) -> bool {
        let (checkpoint, counts) = (self.begin(self.line, out), self.sampler.clone());
        let is_clean = self.put_fields(text, false, out).is_ok() && self.progress.short_group.is_none();
        if !is_clean {
            self.roll_back(checkpoint, out);
            self.sampler = counts;
        }
        is_clean
    }

    #[inline(always)]
    pub fn put_cell(&mut self, cell: &[u8], ends_mid_field: bool, out: &mut Packer) -> Result<()> {
        self.put_fields(cell, ends_mid_field, out).map_err(|error| self.error(&error, cell, None))
    }

    /// Packs every field of `text`. With `ends_mid_field`, the last field continues in the next call.
    #[inline(always)]
    pub fn put_fields(&mut self, text: &[u8], ends_mid_field: bool, out: &mut Packer) -> Result<(), FieldError> {
        let mut start = 0;
        loop {
            if self.notation.spelling == Spelling::Decorated {
                start += spelling::quoted_prefix(&text[start..]).unwrap_or(0);
            }
            let (len, outcome) = self.put_first(&text[start..], ends_mid_field, out);
            outcome.map_err(|mismatch| FieldError { mismatch, field: start..start + len })?;
            start += len;
            while text.get(start).is_some_and(|byte| is_separator(*byte)) {
                start += 1;
            }
            if start == text.len() {
                return Ok(());
            }
        }
    }

    /// Packs the first field of `text`, and returns its length too.
    #[inline(always)]
    fn put_first(&mut self, text: &[u8], ends_mid_field: bool, out: &mut Packer) -> (usize, FieldResult) {
        let (value, len) = match (self.fast_path, text) {
            (FastPath::Decimals, _) => spelling::leading_decimal(text),
            (FastPath::Bits, [digit @ (b'0' | b'1'), ..]) => (u64::from(digit & 1), 1),
            (FastPath::Booleans, _) => spelling::leading_boolean(text).map_or((0, 0), |(bit, len)| (bit.into(), len)),
            _ => (0, 0),
        };
        if len > 0 && text.get(len).map_or(!ends_mid_field, |next| is_separator(*next)) {
            return (len, self.put_value(value.into(), out));
        }
        let len = text.iter().position(|byte| is_separator(*byte)).unwrap_or(text.len());
        (len, self.put(&text[..len], ends_mid_field && len == text.len(), out))
    }

    /// Packs one field. With `has_more`, the next call has the rest of it. An empty field only ends such a continued
    /// one.
    #[inline]
    fn put(&mut self, field: &[u8], has_more: bool, out: &mut Packer) -> FieldResult {
        match self.notation.spelling {
            Spelling::Plain => return self.put_plain(field, has_more, out),
            Spelling::Decorated => return self.put_decorated(field, has_more, out),
            _ if field.is_empty() => {}
            _ if has_more => return Err(Mismatch::WrongSpelling),
            Spelling::Booleans => out.put(spelling::boolean(field).ok_or(Mismatch::WrongSpelling)?.into(), 1),
            Spelling::Signs => out.put(spelling::sign(field).ok_or(Mismatch::WrongSpelling)?.into(), 1),
            Spelling::WholeFloats => self.put_value(spelling::whole(field).ok_or(Mismatch::WrongSpelling)?, out)?,
            Spelling::Fractions => {
                let (Some(fraction), Unit::Word(bits)) = (spelling::fraction(field), self.notation.unit) else {
                    return Err(Mismatch::WrongSpelling);
                };
                out.put(floats::fraction_word(fraction, bits), bits);
            }
        }
        Ok(())
    }

    fn put_decorated(&mut self, field: &[u8], has_more: bool, out: &mut Packer) -> FieldResult {
        let mut plain = std::mem::take(&mut self.undecorated);
        plain.clear();
        spelling::undecorate(field, &mut plain);
        let mut groups = plain.split(|byte| *byte == b' ').peekable();
        while let Some(group) = groups.next() {
            let outcome = self.put_plain(group, has_more && groups.peek().is_none(), out);
            // An offset into the undecorated field would point at the wrong character.
            outcome.map_err(|mismatch| {
                if let Mismatch::InvalidDigit(_) = mismatch { Mismatch::WrongSpelling } else { mismatch }
            })?;
        }
        self.undecorated = plain;
        Ok(())
    }

    #[inline]
    fn put_plain(&mut self, field: &[u8], has_more: bool, out: &mut Packer) -> FieldResult {
        let prefix = if self.progress.pending_digits > 0 { 0 } else { self.notation.radix.prefix_len(field) };
        let is_negative = self.notation.radix == Radix::Decimal && field.starts_with(b"-") && prefix > 0;
        let digits = &field[prefix..];
        let outcome = match self.notation.unit {
            Unit::Digits { .. } if spelling::is_armour(field) => Err(Mismatch::WrongSpelling),
            Unit::Digits { .. } => self.put_groups(digits, has_more, out),
            _ if field.is_empty() => Ok(()),
            Unit::Ranged { each_digit: true, .. } if prefix > 0 => return Err(Mismatch::InvalidDigit(0)),
            Unit::Ranged { each_digit: true, .. } => self.put_each_digit(digits, out),
            _ if has_more => Err(Mismatch::TooLarge(MAX_WORD_BITS)),
            Unit::Word(bits @ 65..) if is_negative => Err(Mismatch::TooLarge(bits)),
            Unit::Word(bits @ 65..) => self.put_wide(digits, bits, out),
            _ => self.put_number(digits, is_negative, out),
        };
        outcome.map_err(|mismatch| {
            if let Mismatch::InvalidDigit(at) = mismatch { Mismatch::InvalidDigit(prefix + at) } else { mismatch }
        })
    }

    pub fn finish(&self, out: &mut Packer) {
        if self.notation.radix == Radix::Base64 {
            out.trim_to_byte();
        }
    }

    pub fn describe(&self, reading: &mut Reading) {
        reading.doubts.extend(self.sampler.as_ref().and_then(RangeSampler::doubt));
    }
}
