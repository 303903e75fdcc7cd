//! The power of one block at one frequency, without a transform.

use num_complex::Complex64;

use super::roots::root;
use crate::bits::Bits;
use crate::error::Result;
use crate::memory;

/// About this many direct sums cost as much as one block's transform.
pub const SUMS_PER_TRANSFORM: usize = 4;

pub struct DirectSums {
    roots: Vec<Complex64>,
}

/// What each half of a byte adds to the coefficient of one frequency.
pub struct DirectSum<'a> {
    roots: &'a [Complex64],
    high: [Complex64; 16],
    low: [Complex64; 16],
    byte_step: usize,
}

impl DirectSums {
    pub fn new(n: usize) -> Result<Self> {
        Ok(Self { roots: memory::collect((0..n).map(|k| root(k as u64, n as u64)))? })
    }

    /// For 0 < frequency < n, where the roots sum to 0: the ±1 sum is then twice the sum over the ones.
    pub fn at(&self, frequency: usize) -> DirectSum<'_> {
        let n = self.roots.len();
        let nibbles = |last_bit: usize| {
            let mut sums = [Complex64::ZERO; 16];
            for nibble in 1..16_usize {
                let position = last_bit - nibble.trailing_zeros() as usize;
                sums[nibble] = sums[nibble & (nibble - 1)] + self.roots[position * frequency % n];
            }
            sums
        };
        DirectSum { roots: &self.roots, high: nibbles(3), low: nibbles(7), byte_step: 8 * frequency % n }
    }
}

impl DirectSum<'_> {
    pub fn power(&self, block: Bits<'_>) -> f64 {
        let n = self.roots.len();
        let (mut sum, mut phase) = (Complex64::ZERO, 0);
        let mut piece = [0; 512];
        let mut rest = block;
        while rest.len() > 0 {
            let bits;
            (bits, rest) = rest.split_at(rest.len().min(8 * piece.len() as u64));
            let bytes = &mut piece[..bits.len().div_ceil(8) as usize];
            bits.copy_to(bytes);
            for byte in bytes {
                sum += (self.high[usize::from(*byte >> 4)] + self.low[usize::from(*byte & 15)]) * self.roots[phase];
                phase += self.byte_step;
                phase = phase.min(phase.wrapping_sub(n));
            }
        }
        4.0 * sum.norm_sqr() / n as f64
    }
}
