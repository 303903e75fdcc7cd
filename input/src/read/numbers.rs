//! One field becomes its bits.

use super::misfit::Misfit;
use super::plain_words;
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

/// What taking a line back must restore.
#[derive(Clone, Copy, Default)]
pub struct Progress {
    pub words: u64,
    /// The line of a group that was too short, which only the last one may be, and whether padding ended it.
    short_group: Option<(u64, bool)>,
}

pub struct Numbers {
    pub notation: Notation,
    /// That of the next field.
    pub line: u64,
    pub progress: Progress,
    /// The digits so far of a group that comes in parts.
    open_digits: usize,
    has_plain_decimals: bool,
    /// Whether a cell can be just `0` or `1`, for one bit.
    has_lone_bits: bool,
    sieve: Option<Sieve>,
    undecorated: Vec<u8>,
}

impl Numbers {
    pub fn new(notation: Notation, line: u64) -> Self {
        let sieve = if let Unit::Ranged { range, .. } = notation.unit { Some(Sieve::new(range)) } else { None };
        let has_plain_decimals = (notation.spelling, notation.radix) == (Spelling::Plain, Radix::Decimal)
            && !matches!(notation.unit, Unit::Ranged { each_digit: true, .. });
        let has_lone_bits = (notation.spelling, notation.radix) == (Spelling::Plain, Radix::Binary)
            && matches!(notation.unit, Unit::Digits { group: None | Some(1), whole_bytes: false });
        let (progress, undecorated) = (Progress::default(), Vec::new());
        Self { notation, line, progress, open_digits: 0, has_plain_decimals, has_lone_bits, sieve, undecorated }
    }

    /// All the fields of a cell. With `cuts_field`, the last goes on in the next call.
    #[inline(always)]
    pub fn put_cell(&mut self, cell: &[u8], cuts_field: bool, out: &mut Packer) -> Outcome {
        if let Some((value, len)) = self.short_decimal(cell)
            && len == cell.len()
            && !cuts_field
        {
            return self.put_value(value.into(), out);
        }
        if self.has_lone_bits
            && !cuts_field
            && !self.is_in_field()
            && let [digit @ (b'0' | b'1')] = cell
        {
            out.put((digit & 1).into(), 1);
            return Ok(());
        }
        self.put_fields(cell, cuts_field, out)
    }

    fn put_fields(&mut self, mut cell: &[u8], cuts_field: bool, out: &mut Packer) -> Outcome {
        loop {
            if self.notation.spelling == Spelling::Decorated {
                cell = &cell[spelling::quoted_prefix(cell).unwrap_or(0)..];
            }
            let len = cell.iter().position(|byte| is_separator(*byte)).unwrap_or(cell.len());
            self.put(&cell[..len], cuts_field && len == cell.len(), out)?;
            let Some(rest) = cell.get(len + 1..) else { return Ok(()) };
            cell = rest;
        }
    }

    /// With `goes_on`, the next field is the rest of this one. An empty field only ends such a one.
    #[inline]
    pub fn put(&mut self, field: &[u8], goes_on: bool, out: &mut Packer) -> Outcome {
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
        let prefix = if self.open_digits > 0 { 0 } else { self.notation.radix.prefix_len(field) };
        let is_negative = self.notation.radix == Radix::Decimal && field.starts_with(b"-") && prefix > 0;
        let digits = &field[prefix..];
        let outcome = match self.notation.unit {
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

    /// The commonest field, in one pass: the value and the number of the first few digits, if the plan has plain decimals.
    #[inline(always)]
    pub fn short_decimal(&self, text: &[u8]) -> Option<(u64, usize)> {
        self.has_plain_decimals.then(|| plain_words::leading_decimal(text)).filter(|(_, len)| *len > 0)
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
    pub fn put_value(&mut self, value: i128, out: &mut Packer) -> Outcome {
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
            (at, self.open_digits) = (at + digits, self.open_digits + digits);
            if at == field.len() {
                return if goes_on { Ok(()) } else { self.end_group(false, out) };
            }
            if self.notation.radix != Radix::Base64 || field[at] != b'=' || self.open_digits == 0 {
                self.open_digits = 0;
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
            (std::mem::take(&mut self.open_digits), self.notation.unit)
        else {
            return Ok(());
        };
        if is_padded || whole_bytes {
            out.trim_to_byte();
        }
        let Some(group) = group else { return Ok(()) };
        match self.progress.short_group.take() {
            Some((line, false)) => return Err(Misfit::Group(line, group)),
            Some((_, true)) if digits < group && !is_padded => return Err(Misfit::Group(self.line, group)),
            _ if digits > group => return Err(Misfit::Group(self.line, group)),
            _ => self.progress.short_group = (digits < group).then_some((self.line, is_padded)),
        }
        Ok(())
    }

    /// Whether the next field is the rest of the last.
    #[inline]
    pub fn is_in_field(&self) -> bool {
        self.open_digits > 0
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
