//! Exact sums of powers, from those of single precision.
//!
//! The transform of a block's powers is its circular autocorrelation: integers that equal n modulo 4. Rounding to those
//! removes all the error of single precision, as long as not too many blocks are summed first.

use super::general::{General, GeneralScratch};
use crate::error::Result;
use crate::host::memory;

/// The bits whose powers may be summed in single precision. A relative error of 1e-6 in the sums then moves no lag sum
/// by more than 1.
pub const BITS_PER_ROUNDING: usize = 1 << 20;

pub struct Autocorrelation {
    transform: General,
    n: usize,
}

/// The circular lag sums at 0 … n/2. They are whole numbers, so the order in which they are added does not matter.
pub struct LagTotals {
    totals: Vec<f64>,
    scratch: GeneralScratch,
    /// Whether every sum was within 1 of a possible value, so that its rounding is unambiguous.
    is_sure: bool,
}

impl Autocorrelation {
    /// n must be even.
    pub fn new(n: usize) -> Result<Self> {
        Ok(Self { transform: General::new(n)?, n })
    }

    pub fn totals(&self) -> Result<LagTotals> {
        Ok(LagTotals {
            totals: memory::filled(0.0, self.n / 2 + 1)?,
            scratch: self.transform.scratch()?,
            is_sure: true,
        })
    }

    /// Adds `blocks` blocks, from their summed powers at the frequencies 0 … n/2.
    #[inline]
    pub fn add(&self, powers: impl Iterator<Item = f64>, blocks: usize, to: &mut LagTotals) {
        /// Adding this rounds to a multiple of 4.
        const ROUNDER: f64 = 6.0 * (1_u64 << 52) as f64;
        let (remainder, mut is_sure) = ((self.n * blocks % 4) as f64, to.is_sure);
        for (total, rough) in to.totals.iter_mut().zip(self.transform.of_mirrored(powers, &mut to.scratch)) {
            let exact = (rough - remainder + ROUNDER) - ROUNDER + remainder;
            is_sure &= (rough - exact).abs() < 1.0;
            *total += exact;
        }
        to.is_sure = is_sure;
    }

    /// The mean power of `blocks` blocks in all, at the frequencies 0 … n/2. `None` if a rounding was in doubt.
    pub fn means(&self, mut parts: impl Iterator<Item = LagTotals>, blocks: usize) -> Result<Option<Vec<f64>>> {
        let mut all = parts.next().expect("there is always one worker");
        for part in parts {
            all.totals.iter_mut().zip(part.totals).for_each(|(total, part)| *total += part);
            all.is_sure &= part.is_sure;
        }
        // A mean below `least` is only the rounding error of the last transform, and becomes 0.
        let (least, divisor) = (self.n as f64 * f64::EPSILON, self.n as f64 * blocks as f64);
        let means = self.transform.of_mirrored(all.totals.into_iter(), &mut all.scratch).map(|sum| sum / divisor);
        all.is_sure.then(|| memory::collect(means.map(|mean| if mean < least { 0.0 } else { mean }))).transpose()
    }
}
