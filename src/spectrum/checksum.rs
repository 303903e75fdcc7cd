//! A checksum of lag sums that can also be computed straight from the bits.
//!
//! With X(z) = Σ x(i)·z^i and R(z) = Σ r(d)·z^d over the lags from 0, X(z)·X(1/z) = R(z) + R(1/z) − r(0). That holds
//! modulo a prime as well, where wrong sums would fit it only by a chance of about L in 2^60.

use super::ROUNDER;
use crate::error::Result;
use crate::host::memory;

const PRIME: u64 = (1 << 61) - 1;
/// A primitive root of the prime, so no two lags have the same power of it.
const Z: u64 = 0x0b5a_d4ec_eda1_ce2f;
/// Bits and lags are taken this many at a time.
pub const BLOCK: usize = 64;

/// A number modulo the prime.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Checksum(u64);

impl Checksum {
    #[inline(always)]
    fn reduced(wide: u128) -> Self {
        let folded = (wide as u64 & PRIME) + (wide >> 61) as u64;
        let folded = (folded & PRIME) + (folded >> 61);
        Self(if folded >= PRIME { folded - PRIME } else { folded })
    }

    /// The residue of a number whose magnitude is below 2^120.
    #[inline(always)]
    pub fn of(number: i128) -> Self {
        Self::reduced((number + (i128::from(PRIME) << 60)) as u128)
    }

    pub fn plus(self, other: Self) -> Self {
        Self::reduced(u128::from(self.0 + other.0))
    }

    pub fn negated(self) -> Self {
        Self::of(-i128::from(self.0))
    }

    #[inline(always)]
    fn times_plus(self, factor: Self, term: u64) -> Self {
        Self::reduced(u128::from(self.0) * u128::from(factor.0) + u128::from(term))
    }

    fn power(self, exponent: u64) -> Self {
        let mut result = Self(1);
        for bit in (0..u64::BITS).rev() {
            result = result.times_plus(result, 0);
            if exponent >> bit & 1 == 1 {
                result = result.times_plus(self, 0);
            }
        }
        result
    }
}

/// The tables for evaluating X and R. Each pair has a number for z and one for 1/z.
pub struct Checker {
    powers: [[i64; 2]; BLOCK],
    block_steps: [Checksum; 2],
    /// For each position of a byte in a block, and each of its values, its term of X.
    by_byte: Vec<[[u64; 2]; 256]>,
}

impl Checker {
    pub const BYTES: u64 = 40 << 10;

    pub fn new() -> Result<Self> {
        let points = [Checksum(Z), Checksum(Z).power(PRIME - 2)];
        let powers: [_; BLOCK] = std::array::from_fn(|at| points.map(|point| point.power(at as u64).0 as i64));
        let mut by_byte = memory::filled([[0; 2]; 256], BLOCK / 8)?;
        for (table, powers) in by_byte.iter_mut().zip(powers.chunks(8)) {
            for (byte, parts) in table.iter_mut().enumerate() {
                let sign = |at: usize| if byte << at & 0x80 == 0 { -1 } else { 1 };
                let sum = |point: usize| (0..8).map(|at| sign(at) * i128::from(powers[at][point])).sum();
                *parts = [0, 1].map(|point| Checksum::of(sum(point)).0);
            }
        }
        Ok(Self { powers, block_steps: points.map(|point| point.power(BLOCK as u64)), by_byte })
    }

    /// X(z)·X(1/z), for whole blocks of bits.
    pub fn of_bits(&self, bytes: &[u8]) -> Checksum {
        let (mut values, tables) = ([Checksum(0); 2], &self.by_byte[..BLOCK / 8]);
        for block in bytes.as_chunks::<{ BLOCK / 8 }>().0.iter().rev() {
            // Eight numbers of 61 bits do not overflow.
            let mut parts = [0; 2];
            for (table, byte) in tables.iter().zip(block) {
                let [at_z, at_inverse] = table[usize::from(*byte)];
                parts = [parts[0] + at_z, parts[1] + at_inverse];
            }
            values = self.after_block(values, parts);
        }
        values[0].times_plus(values[1], 0)
    }

    /// The part of R(z) + R(1/z) that whole blocks of lags from `first_lag` on give. The sums are whole numbers.
    pub fn of_sums(&self, first_lag: usize, sums: &[f64]) -> Checksum {
        let mut values = [Checksum(0); 2];
        for block in sums.as_chunks::<BLOCK>().0.iter().rev() {
            let mut parts = [0; 2];
            for (sum, powers) in block.iter().zip(&self.powers) {
                // `ROUNDER` converts the lag sum to an integer, since the saturating `as i32` is slower.
                let sum = i128::from((sum + ROUNDER).to_bits() as i32);
                parts = [parts[0] + sum * i128::from(powers[0]), parts[1] + sum * i128::from(powers[1])];
            }
            values = self.after_block(values, parts.map(|part| Checksum::of(part).0));
        }
        let shifts = self.block_steps.map(|step| step.power((first_lag / BLOCK) as u64));
        values[0].times_plus(shifts[0], values[1].times_plus(shifts[1], 0).0)
    }

    /// A step of Horner's rule.
    #[inline(always)]
    fn after_block(&self, values: [Checksum; 2], parts: [u64; 2]) -> [Checksum; 2] {
        [values[0].times_plus(self.block_steps[0], parts[0]), values[1].times_plus(self.block_steps[1], parts[1])]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn z_generates_the_whole_group() {
        let mut rest = PRIME - 1;
        for factor in [2, 3, 5, 7, 11, 13, 31, 41, 61, 151, 331, 1321] {
            assert_ne!(Checksum(Z).power((PRIME - 1) / factor), Checksum(1), "{factor}");
            while rest.is_multiple_of(factor) {
                rest /= factor;
            }
        }
        assert_eq!(rest, 1);
    }

    #[test]
    fn the_true_sums_fit_and_no_sum_that_is_off() {
        const LEN: usize = 512;
        let (mut bytes, checker) = ([0; LEN / 8], Checker::new().unwrap());
        rand_mt::Mt::new(1).fill_bytes(&mut bytes);
        let sign = |at: usize| f64::from(bytes[at / 8] >> (7 - at % 8) & 1) * 2.0 - 1.0;
        let sums: Vec<f64> = (0..LEN).map(|lag| (lag..LEN).map(|at| sign(at) * sign(at - lag)).sum()).collect();
        let expected = checker.of_bits(&bytes).plus(Checksum::of(LEN as i128));
        let in_two_parts = |sums: &[f64]| checker.of_sums(0, &sums[..128]).plus(checker.of_sums(128, &sums[128..]));
        assert_eq!(in_two_parts(&sums), expected);
        for lag in 0..LEN {
            let mut wrong = sums.clone();
            wrong[lag] += 4.0;
            wrong[(lag + 64) % LEN] -= 4.0;
            assert_ne!(in_two_parts(&wrong), expected, "lag {lag}");
        }
    }
}
