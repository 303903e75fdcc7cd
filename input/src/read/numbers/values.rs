//! Numbers that each stand for a word, or for a value of a range.

use super::{FieldResult, Mismatch, Numbers};
use crate::bits::Packer;
use crate::plan::Unit;

/// The digits of a wide number that 64 bits hold in any radix.
const LIMB_DIGITS: usize = 15;

impl Numbers {
    /// Packs a number of up to 64 bits, or the low bits of a longer one.
    #[inline]
    pub(super) fn put_number(&mut self, digits: &[u8], is_negative: bool, out: &mut Packer) -> FieldResult {
        let (radix, mut magnitude, mut has_overflowed) = (self.notation.radix, 0_u64, false);
        for (at, digit) in digits.iter().enumerate() {
            let digit = radix.value(*digit).ok_or(Mismatch::InvalidDigit(at))?;
            let wide = u128::from(magnitude) * u128::from(radix.base()) + u128::from(digit);
            (magnitude, has_overflowed) = (wide as u64, has_overflowed | (wide >> 64 != 0));
        }
        match self.notation.unit {
            Unit::Word(bits) if has_overflowed => Err(Mismatch::TooLarge(bits)),
            Unit::Ranged { .. } if has_overflowed => Err(Mismatch::TooLarge(64)),
            _ => self.put_value(if is_negative { -i128::from(magnitude) } else { magnitude.into() }, out),
        }
    }

    #[inline(always)]
    pub(super) fn put_value(&mut self, value: i128, out: &mut Packer) -> FieldResult {
        match (self.notation.unit, &mut self.sampler) {
            (_, Some(sampler)) => {
                if !sampler.put(value, false, out) {
                    return Err(Mismatch::OutOfRange(value));
                }
            }
            (Unit::Word(bits), _) => {
                // Negative numbers are read as two's complement, but only in words of 8 to 64 bits.
                let least = if (8..=64).contains(&bits) { -1 << (bits - 1) } else { 0 };
                if value < least || value >> bits.min(64) > 0 {
                    return Err(Mismatch::TooLarge(bits));
                }
                if bits > 64 {
                    (64..bits).step_by(64).for_each(|done| out.put(0, (bits - done).min(64)));
                }
                out.put(value as u64, bits.min(64));
            }
            (Unit::LowBits(bits), _) => out.put(value as u64, bits),
            _ if value == 0 || value == 1 => out.put(value as u64, 1),
            _ => return Err(Mismatch::WrongSpelling),
        }
        self.progress.words += 1;
        Ok(())
    }

    pub(super) fn put_each_digit(&mut self, digits: &[u8], out: &mut Packer) -> FieldResult {
        for (at, digit) in digits.iter().enumerate() {
            self.put_value(self.notation.radix.value(*digit).ok_or(Mismatch::InvalidDigit(at))?.into(), out)?;
        }
        Ok(())
    }

    pub(super) fn put_wide(&mut self, digits: &[u8], bits: u32, out: &mut Packer) -> FieldResult {
        let radix = self.notation.radix;
        if let Some(at) = digits.iter().position(|digit| radix.value(*digit).is_none()) {
            return Err(Mismatch::InvalidDigit(at));
        }
        // The limbs of the number, the least significant first.
        let mut limbs = vec![0_u64; bits.div_ceil(64) as usize];
        for digits in digits.chunks(LIMB_DIGITS) {
            let (scale, mut carry) =
                (u128::from(radix.base()).pow(digits.len() as u32), radix.number(digits).unwrap_or(0));
            for limb in &mut limbs {
                let product = u128::from(*limb) * scale + u128::from(carry);
                (*limb, carry) = (product as u64, (product >> 64) as u64);
            }
            if carry > 0 || limbs[limbs.len() - 1].leading_zeros() < bits.wrapping_neg() % 64 {
                return Err(Mismatch::TooLarge(bits));
            }
        }
        for (index, limb) in limbs.iter().enumerate().rev() {
            out.put(*limb, (bits - 64 * index as u32).min(64));
        }
        self.progress.words += 1;
        Ok(())
    }
}
