//! The power of one block at one frequency, without a transform.

use bytemuck::cast_slice;
use num_complex::Complex64;

use super::roots::root;
use super::simd::{Kernel, MAX_LANES, Vector};
use crate::bits::Bits;
use crate::error::Result;
use crate::host::memory;

/// About this many direct sums cost as much as one block's transform.
pub const SUMS_PER_TRANSFORM: usize = 16;
/// The bytes that are summed before one multiplication by a root of unity.
const GROUP: usize = MAX_LANES;

pub struct DirectSums {
    roots: Vec<Complex64>,
}

/// Room for the table of a [`DirectSum`], on whole cache lines.
#[repr(align(64))]
pub struct ByteCoefficients([Complex64; 256]);

impl Default for ByteCoefficients {
    fn default() -> Self {
        Self([Complex64::ZERO; _])
    }
}

/// The direct Fourier sum at one frequency.
pub struct DirectSum<'a> {
    roots: &'a [Complex64],
    /// For each value of a block's first byte, what it adds to the coefficient.
    by_byte: &'a [Complex64; 256],
    byte_step: usize,
}

impl DirectSums {
    /// n must be even.
    pub fn new(n: usize) -> Result<Self> {
        let mut roots = memory::filled(Complex64::ZERO, n)?;
        for k in 0..n / 2 {
            roots[k] = root(k as u64, n as u64);
            roots[k + n / 2] = -roots[k];
        }
        Ok(Self { roots })
    }

    /// The sum at 0 < `frequency` < n. The roots sum to 0 there, so the ±1 sum is twice the sum over the ones.
    #[inline(always)]
    pub fn at<'a, V: Vector>(
        &'a self,
        frequency: usize,
        ByteCoefficients(by_byte): &'a mut ByteCoefficients,
    ) -> DirectSum<'a> {
        let (n, entries) = (self.roots.len(), V::LANES / 2);
        for bit in 0..8 {
            let ((without, with), root) = (by_byte.split_at_mut(1 << bit), self.roots[(7 - bit) * frequency % n]);
            if without.len() < entries {
                with.iter_mut().zip(without).for_each(|(with, without)| *with = *without + root);
                continue;
            }
            let roots = V::load(cast_slice(&[root; MAX_LANES / 2]));
            for (with, without) in with.chunks_exact_mut(entries).zip(without.chunks_exact(entries)) {
                with.copy_from_slice(cast_slice((V::load(cast_slice(without)) + roots).lanes()));
            }
        }
        DirectSum { roots: &self.roots, by_byte, byte_step: 8 * frequency % n }
    }
}

impl DirectSum<'_> {
    pub fn power_of(&self, block: Bits<'_>) -> impl Kernel<Output = f64> {
        DirectPower { sum: self, block }
    }
}

struct DirectPower<'a, 'b> {
    sum: &'a DirectSum<'a>,
    block: Bits<'b>,
}

impl Kernel for DirectPower<'_, '_> {
    type Output = f64;

    #[inline(always)]
    fn run<V: Vector>(self) -> f64 {
        let Self { sum: DirectSum { roots, by_byte, byte_step }, block } = self;
        let n = roots.len();
        let advance = |phase: usize, step: usize| (phase + step).min((phase + step).wrapping_sub(n));
        // Two accumulators: the table's entries times the roots' real parts, and times their imaginary parts.
        let (mut sums, mut phase, group_step) = ([[V::zeroed(); 2]; GROUP], 0, GROUP * byte_step % n);
        let entries = V::LANES / 2;
        let (mut piece, mut rest) = ([0; 512], block);
        while rest.len() > 0 {
            let bits;
            (bits, rest) = rest.split_at(rest.len().min(8 * piece.len() as u64));
            let len = bits.len().div_ceil(8) as usize;
            let groups = &mut piece.as_chunks_mut::<GROUP>().0[..len.div_ceil(GROUP)];
            groups[groups.len() - 1] = [0; GROUP];
            bits.copy_to(&mut groups.as_flattened_mut()[..len]);
            for group in groups {
                let (re, im) = (V::splat(roots[phase].re), V::splat(roots[phase].im));
                for (sum, bytes) in sums.iter_mut().zip(group.chunks_exact(entries)) {
                    let mut values = [Complex64::ZERO; MAX_LANES / 2];
                    values.iter_mut().zip(bytes).for_each(|(value, byte)| *value = by_byte[usize::from(*byte)]);
                    let values = V::load(cast_slice(&values));
                    *sum = [values.mul_add(re, sum[0]), values.mul_add(im, sum[1])];
                }
                phase = advance(phase, group_step);
            }
        }
        let (mut total, mut phase) = (Complex64::ZERO, 0);
        for byte in 0..GROUP {
            let (sum, at) = (sums[byte / entries], 2 * (byte % entries));
            let (by_re, by_im) = (&sum[0].lanes()[at..], &sum[1].lanes()[at..]);
            total += Complex64::new(by_re[0] - by_im[1], by_re[1] + by_im[0]) * roots[phase];
            phase = advance(phase, *byte_step);
        }
        4.0 * total.norm_sqr() / n as f64
    }
}
