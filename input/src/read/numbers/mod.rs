//! Packs the bits of each field, by the plan's notation.

mod groups;
mod values;

use anyhow::{Error, Result};

use super::misfit::{Fault, Misfit};
use crate::Reading;
use crate::bits::{Packer, Sieve, fractions};
use crate::options::MOST_WORD_BITS;
use crate::plan::{Notation, Spelling, Unit};
use crate::syntax::lines::is_separator;
use crate::syntax::radix::Radix;
use crate::syntax::spelling;

type Taken = Result<(), Misfit>;

/// A point to roll back to if a line proves to be no data.
#[derive(Clone, Copy, Default)]
pub struct Checkpoint {
    /// The length of the output at the start of the line.
    pub bits: u64,
    words: u64,
    /// The digits so far of a group that comes in parts.
    open_digits: usize,
    /// The line of a group that was too short, which only the last one may be, and whether padding ended it.
    short_group: Option<(u64, bool)>,
}

/// The kinds of field that have a fast path.
#[derive(Clone, Copy, PartialEq)]
enum Quick {
    Decimals,
    Bits,
    Booleans,
    Nothing,
}

pub struct Numbers {
    pub notation: Notation,
    quick: Quick,
    line: u64,
    progress: Checkpoint,
    sieve: Option<Sieve>,
    undecorated: Vec<u8>,
}

impl Numbers {
    pub fn new(notation: Notation) -> Self {
        let sieve = if let Unit::Ranged { range, .. } = notation.unit { Some(Sieve::new(range)) } else { None };
        let quick = match (notation.spelling, notation.radix, notation.unit) {
            (.., Unit::Ranged { each_digit: true, .. }) => Quick::Nothing,
            (Spelling::Plain, Radix::Decimal, _) => Quick::Decimals,
            (Spelling::Booleans, ..) => Quick::Booleans,
            _ if notation.is_plain_bits() => Quick::Bits,
            _ => Quick::Nothing,
        };
        Self { notation, quick, line: 0, progress: Checkpoint::default(), sieve, undecorated: Vec::new() }
    }

    pub fn words(&self) -> u64 {
        self.progress.words
    }

    /// Starts a line, and returns the mark to roll back to.
    #[inline(always)]
    pub fn begin(&mut self, line: u64, out: &Packer) -> Checkpoint {
        self.line = line;
        Checkpoint { bits: out.len(), ..self.progress }
    }

    pub fn take_back(&mut self, mark: Checkpoint, out: &mut Packer) {
        out.truncate(mark.bits);
        self.progress = mark;
    }

    /// `column` is that of the text's start, from 0, if it is known.
    pub fn error(&self, fault: &Fault, text: &[u8], column: Option<u64>) -> Error {
        let column = column.map(|column| column + fault.field.start as u64 + 1);
        fault.misfit.error(self.notation.format(), self.line, &text[fault.field.clone()], column)
    }

    /// Packs the fields of several lines at once. After an error or a short group it packs nothing, since those need
    /// their line number.
    pub fn put_if_clean(&mut self, text: &[u8], out: &mut Packer) -> bool {
        let (mark, counts) = (self.begin(self.line, out), self.sieve.clone());
        let is_clean = self.put_fields(text, false, out).is_ok() && self.progress.short_group.is_none();
        if !is_clean {
            self.take_back(mark, out);
            self.sieve = counts;
        }
        is_clean
    }

    #[inline(always)]
    pub fn put_cell(&mut self, cell: &[u8], cuts_field: bool, out: &mut Packer) -> Result<()> {
        self.put_fields(cell, cuts_field, out).map_err(|fault| self.error(&fault, cell, None))
    }

    /// Packs every field of `text`. With `cuts_field`, the last field goes on in the next call.
    #[inline(always)]
    pub fn put_fields(&mut self, text: &[u8], cuts_field: bool, out: &mut Packer) -> Result<(), Fault> {
        let mut start = 0;
        loop {
            if self.notation.spelling == Spelling::Decorated {
                start += spelling::quoted_prefix(&text[start..]).unwrap_or(0);
            }
            let (len, outcome) = self.put_first(&text[start..], cuts_field, out);
            outcome.map_err(|misfit| Fault { misfit, field: start..start + len })?;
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
    fn put_first(&mut self, text: &[u8], cuts_field: bool, out: &mut Packer) -> (usize, Taken) {
        let (value, len) = match (self.quick, text) {
            (Quick::Decimals, _) => spelling::leading_decimal(text),
            (Quick::Bits, [digit @ (b'0' | b'1'), ..]) => (u64::from(digit & 1), 1),
            (Quick::Booleans, _) => spelling::leading_boolean(text).map_or((0, 0), |(bit, len)| (bit.into(), len)),
            _ => (0, 0),
        };
        if len > 0 && text.get(len).map_or(!cuts_field, |next| is_separator(*next)) {
            return (len, self.put_value(value.into(), out));
        }
        let len = text.iter().position(|byte| is_separator(*byte)).unwrap_or(text.len());
        (len, self.put(&text[..len], cuts_field && len == text.len(), out))
    }

    /// Packs one field. With `goes_on`, the next call has the rest of it. An empty field only ends such a continued
    /// one.
    #[inline]
    fn put(&mut self, field: &[u8], goes_on: bool, out: &mut Packer) -> Taken {
        match self.notation.spelling {
            Spelling::Plain => return self.put_plain(field, goes_on, out),
            Spelling::Decorated => return self.put_decorated(field, goes_on, out),
            _ if field.is_empty() => {}
            _ if goes_on => return Err(Misfit::Unlike),
            Spelling::Booleans => out.put(spelling::boolean(field).ok_or(Misfit::Unlike)?.into(), 1),
            Spelling::Signs => out.put(spelling::sign(field).ok_or(Misfit::Unlike)?.into(), 1),
            Spelling::WholeFloats => self.put_value(spelling::whole(field).ok_or(Misfit::Unlike)?, out)?,
            Spelling::Fractions => {
                let (Some(fraction), Unit::Word(bits)) = (spelling::fraction(field), self.notation.unit) else {
                    return Err(Misfit::Unlike);
                };
                out.put(fractions::word(fraction, bits), bits);
            }
        }
        Ok(())
    }

    fn put_decorated(&mut self, field: &[u8], goes_on: bool, out: &mut Packer) -> Taken {
        let mut plain = std::mem::take(&mut self.undecorated);
        plain.clear();
        spelling::undecorate(field, &mut plain);
        let mut groups = plain.split(|byte| *byte == b' ').peekable();
        while let Some(group) = groups.next() {
            let outcome = self.put_plain(group, goes_on && groups.peek().is_none(), out);
            // An offset into the undecorated field would point at the wrong character.
            outcome.map_err(|misfit| if let Misfit::Stray(_) = misfit { Misfit::Unlike } else { misfit })?;
        }
        self.undecorated = plain;
        Ok(())
    }

    #[inline]
    fn put_plain(&mut self, field: &[u8], goes_on: bool, out: &mut Packer) -> Taken {
        let prefix = if self.progress.open_digits > 0 { 0 } else { self.notation.radix.prefix_len(field) };
        let is_negative = self.notation.radix == Radix::Decimal && field.starts_with(b"-") && prefix > 0;
        let digits = &field[prefix..];
        let outcome = match self.notation.unit {
            Unit::Digits { .. } if spelling::is_armour(field) => Err(Misfit::Unlike),
            Unit::Digits { .. } => self.put_groups(digits, goes_on, out),
            _ if field.is_empty() => Ok(()),
            Unit::Ranged { each_digit: true, .. } if prefix > 0 => return Err(Misfit::Stray(0)),
            Unit::Ranged { each_digit: true, .. } => self.put_each_digit(digits, out),
            _ if goes_on => Err(Misfit::TooLarge(MOST_WORD_BITS)),
            Unit::Word(bits @ 65..) if is_negative => Err(Misfit::TooLarge(bits)),
            Unit::Word(bits @ 65..) => self.put_wide(digits, bits, out),
            _ => self.size_of(digits).and_then(|size| self.put_value(if is_negative { -size } else { size }, out)),
        };
        outcome.map_err(|misfit| if let Misfit::Stray(at) = misfit { Misfit::Stray(prefix + at) } else { misfit })
    }

    pub fn finish(&self, out: &mut Packer) {
        if self.notation.radix == Radix::Base64 {
            out.trim_to_byte();
        }
    }

    pub fn describe(&self, reading: &mut Reading) {
        reading.doubts.extend(self.sieve.as_ref().and_then(Sieve::doubt));
    }
}
