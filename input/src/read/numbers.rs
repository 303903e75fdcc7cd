//! Fields become their bits.

use anyhow::{Error, Result};

use super::misfit::{Fault, Misfit};
use crate::Reading;
use crate::bits::{Packer, Sieve, fractions};
use crate::options::MOST_WORD_BITS;
use crate::plan::{Notation, Spelling, Unit};
use crate::syntax::lines::is_separator;
use crate::syntax::radix::{NO_DIGIT, Radix};
use crate::syntax::spelling;

/// The digits of a wide number that 64 bits hold in any radix.
const LIMB_DIGITS: usize = 15;

type Outcome = Result<(), Misfit>;

#[derive(Clone, Copy, Default)]
struct Progress {
    words: u64,
    /// The digits so far of a group that comes in parts.
    open_digits: usize,
    /// The line of a group that was too short, which only the last one may be, and whether padding ended it.
    short_group: Option<(u64, bool)>,
}

/// What taking a line back must restore.
#[derive(Clone, Copy)]
pub struct Mark {
    pub bits: u64,
    progress: Progress,
}

/// The commonest fields, which are read in one pass.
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
    progress: Progress,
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
        Self { notation, quick, line: 0, progress: Progress::default(), sieve, undecorated: Vec::new() }
    }

    pub fn words(&self) -> u64 {
        self.progress.words
    }

    /// Says which line the next fields are on.
    #[inline(always)]
    pub fn begin(&mut self, line: u64, out: &Packer) -> Mark {
        self.line = line;
        Mark { bits: out.len(), progress: self.progress }
    }

    pub fn take_back(&mut self, mark: Mark, out: &mut Packer) {
        out.truncate(mark.bits);
        self.progress = mark.progress;
    }

    /// `column` is that of the text's start, from 0, if it is known.
    pub fn error(&self, fault: &Fault, text: &[u8], column: Option<u64>) -> Error {
        let column = column.map(|column| column + fault.field.start as u64 + 1);
        fault.misfit.error(self.notation.format(), self.line, &text[fault.field.clone()], column)
    }

    /// Puts all the fields of several lines, or nothing if there is a fault or a short group, whose line must be known.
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

    /// With `cuts_field`, the last goes on in the next call.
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

    /// With the length of that field.
    #[inline(always)]
    fn put_first(&mut self, text: &[u8], cuts_field: bool, out: &mut Packer) -> (usize, Outcome) {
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

    /// With `goes_on`, the next field is the rest of this one. An empty field only ends such a one.
    #[inline]
    fn put(&mut self, field: &[u8], goes_on: bool, out: &mut Packer) -> Outcome {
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

    fn put_decorated(&mut self, field: &[u8], goes_on: bool, out: &mut Packer) -> Outcome {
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
    fn put_plain(&mut self, field: &[u8], goes_on: bool, out: &mut Packer) -> Outcome {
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

    fn size_of(&self, digits: &[u8]) -> Result<i128, Misfit> {
        let (radix, mut size, mut is_too_large) = (self.notation.radix, 0_u64, false);
        for (at, digit) in digits.iter().enumerate() {
            let wide =
                u128::from(size) * u128::from(radix.base()) + u128::from(radix.value(*digit).ok_or(Misfit::Stray(at))?);
            (size, is_too_large) = (wide as u64, is_too_large | (wide >> 64 != 0));
        }
        match self.notation.unit {
            Unit::Word(bits) if is_too_large => Err(Misfit::TooLarge(bits)),
            Unit::Ranged { .. } if is_too_large => Err(Misfit::TooLarge(64)),
            _ => Ok(size.into()),
        }
    }

    #[inline(always)]
    fn put_value(&mut self, value: i128, out: &mut Packer) -> Outcome {
        match (self.notation.unit, &mut self.sieve) {
            (_, Some(sieve)) => {
                if !sieve.put(value, false, out) {
                    return Err(Misfit::Outside(value));
                }
            }
            (Unit::Word(bits), _) => {
                // Negative numbers are two's complement, which means nothing in less than a byte.
                let least = if (8..=64).contains(&bits) { -1 << (bits - 1) } else { 0 };
                if value < least || value >> bits.min(64) > 0 {
                    return Err(Misfit::TooLarge(bits));
                }
                if bits > 64 {
                    (64..bits).step_by(64).for_each(|done| out.put(0, (bits - done).min(64)));
                }
                out.put(value as u64, bits.min(64));
            }
            (Unit::LowBits(bits), _) => out.put(value as u64, bits),
            _ if value == 0 || value == 1 => out.put(value as u64, 1),
            _ => return Err(Misfit::Unlike),
        }
        self.progress.words += 1;
        Ok(())
    }

    fn put_each_digit(&mut self, digits: &[u8], out: &mut Packer) -> Outcome {
        for (at, digit) in digits.iter().enumerate() {
            self.put_value(self.notation.radix.value(*digit).ok_or(Misfit::Stray(at))?.into(), out)?;
        }
        Ok(())
    }

    fn put_wide(&mut self, digits: &[u8], bits: u32, out: &mut Packer) -> Outcome {
        let radix = self.notation.radix;
        if let Some(at) = digits.iter().position(|digit| radix.value(*digit).is_none()) {
            return Err(Misfit::Stray(at));
        }
        // The lowest first.
        let mut limbs = vec![0_u64; bits.div_ceil(64) as usize];
        for digits in digits.chunks(LIMB_DIGITS) {
            let (scale, mut carry) =
                (u128::from(radix.base()).pow(digits.len() as u32), radix.number(digits).unwrap_or(0));
            for limb in &mut limbs {
                let product = u128::from(*limb) * scale + u128::from(carry);
                (*limb, carry) = (product as u64, (product >> 64) as u64);
            }
            if carry > 0 || limbs[limbs.len() - 1].leading_zeros() < bits.wrapping_neg() % 64 {
                return Err(Misfit::TooLarge(bits));
            }
        }
        for (index, limb) in limbs.iter().enumerate().rev() {
            out.put(*limb, (bits - 64 * index as u32).min(64));
        }
        self.progress.words += 1;
        Ok(())
    }

    /// Only in base64 can a field hold several, each ended by its padding.
    #[inline]
    fn put_groups(&mut self, field: &[u8], goes_on: bool, out: &mut Packer) -> Outcome {
        let mut at = 0;
        loop {
            let digits = put_digits(&field[at..], self.notation.radix, out);
            (at, self.progress.open_digits) = (at + digits, self.progress.open_digits + digits);
            if at == field.len() {
                return if goes_on { Ok(()) } else { self.end_group(false, out) };
            }
            if self.notation.radix != Radix::Base64 || field[at] != b'=' || self.progress.open_digits == 0 {
                self.progress.open_digits = 0;
                return Err(Misfit::Stray(at));
            }
            at += field[at..].iter().take_while(|byte| **byte == b'=').count();
            if at == field.len() && goes_on {
                // More padding may follow.
                out.trim_to_byte();
                return Ok(());
            }
            self.end_group(true, out)?;
        }
    }

    /// A short group must be the last, unless padding ends it and a whole base64 text follows.
    #[inline]
    fn end_group(&mut self, is_padded: bool, out: &mut Packer) -> Outcome {
        let (digits @ 1.., Unit::Digits { group, whole_bytes }) =
            (std::mem::take(&mut self.progress.open_digits), self.notation.unit)
        else {
            return Ok(());
        };
        if is_padded || whole_bytes {
            out.trim_to_byte();
        }
        self.progress.words += 1;
        let Some(group) = group else {
            // The sample had just one text of base64. Words are valid there, so only their length gives them away.
            let is_word = self.notation.radix == Radix::Base64 && digits <= spelling::LONGEST_WORD && !is_padded;
            return if is_word && self.progress.words > 1 { Err(Misfit::Unlike) } else { Ok(()) };
        };
        match self.progress.short_group.take() {
            Some((line, false)) => return Err(Misfit::Group(line, group)),
            Some((_, true)) if digits < group && !is_padded => return Err(Misfit::Group(self.line, group)),
            _ if digits > group => return Err(Misfit::Group(self.line, group)),
            _ => self.progress.short_group = (digits < group).then_some((self.line, is_padded)),
        }
        Ok(())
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

/// Puts the digits with which a text starts, and gives their number.
#[inline]
fn put_digits(text: &[u8], radix: Radix, out: &mut Packer) -> usize {
    let (values, bits, mut done) = (radix.values(), radix.digit_bits(), 0);
    for digits in text.as_chunks::<8>().0 {
        let digits = digits.map(|digit| values[usize::from(digit)]);
        if digits.iter().fold(0, |all, digit| all | digit) >= NO_DIGIT {
            break;
        }
        out.put(digits.iter().fold(0, |word, digit| word << bits | u64::from(*digit)), 8 * bits);
        done += 8;
    }
    let (mut word, mut count) = (0, 0);
    for digit in text[done..].iter().map_while(|digit| radix.value(*digit)) {
        (word, count) = (word << bits | u64::from(digit), count + 1);
    }
    out.put(word, count * bits);
    done + count as usize
}
