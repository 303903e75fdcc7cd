//! A histogram of byte values for each byte lane, which is a byte's position in a word.

use std::ops::Range;

use super::mask::before;
use super::sample::Sample;
use crate::error::Result;
use crate::host::memory;
use crate::scan::families::tails;

/// Derived: words of 1, 2, 3, 4, 6, 8 and 12 bytes all divide this many bytes.
pub const LANES: usize = 24;
pub const LANE_BITS: usize = 8 * LANES;
/// Derived: lanes differ if the logarithm of their χ² tail is below this, wrongly once in 160,000.
const LN_DIFFERENT: f64 = -12.0;

pub type ByteCounts = [f64; 256];

pub struct ByteLanes {
    pub lanes: Vec<ByteCounts>,
}

impl ByteLanes {
    /// Counts the 8-bit windows that start `shift` bits after each byte, skipping those that a cause has claimed.
    pub fn count(span: Range<u64>, shift: u64, sample: &Sample<'_>) -> Result<Self> {
        let words = span.start / 64 * 64..span.end;
        let (first, second) = sample.in_halves(words, 64, |half| count_bytes(half, span.start, shift, sample));
        let (first, second) = (first?, second?);
        let sum = |lane: usize| std::array::from_fn(|value| f64::from(first[lane][value] + second[lane][value]));
        Ok(Self { lanes: memory::collect((0..LANES).map(sum))? })
    }

    pub fn width(&self) -> usize {
        self.lanes.len()
    }

    /// Pools the lanes for words of `width` bytes.
    pub fn pooled(&self, width: usize) -> Result<Self> {
        let pool = |first: usize| {
            std::array::from_fn(|value| self.lanes[first..].iter().step_by(width).map(|lane| lane[value]).sum())
        };
        Ok(Self { lanes: memory::collect((0..width).map(pool))? })
    }

    /// The lanes pooled to the narrowest word that keeps the differences between them.
    pub fn narrowest(self) -> Result<Self> {
        for width in (1..LANES).filter(|width| LANES.is_multiple_of(*width)) {
            let pooled = self.pooled(width)?;
            if self.agree_with(&pooled) {
                return Ok(pooled);
            }
        }
        Ok(self)
    }

    fn agree_with(&self, pooled: &Self) -> bool {
        let (mut chi_square, mut cells) = (0.0, 0.0);
        for (lane, pool) in self.lanes.iter().zip(pooled.lanes.iter().cycle()) {
            let share = total(lane) / total(pool).max(1.0);
            for (count, pooled) in lane.iter().zip(pool).filter(|(_, pooled)| **pooled * share > 0.0) {
                chi_square += (count - pooled * share).powi(2) / (pooled * share);
                cells += 1.0;
            }
        }
        let freedom = cells * (1.0 - pooled.width() as f64 / LANES as f64);
        freedom == 0.0 || tails::chi_square(chi_square, freedom) > LN_DIFFERENT
    }

    /// The share of one value in a lane. The lane's index wraps around.
    pub fn share(&self, lane: usize, value: usize) -> f64 {
        let lane = &self.lanes[lane % self.width()];
        lane[value] / total(lane).max(1.0)
    }
}

/// Counts the bytes from `first_bit` on, in a span that starts at a multiple of 64.
fn count_bytes(span: Range<u64>, first_bit: u64, shift: u64, sample: &Sample<'_>) -> Result<Vec<[u32; 256]>> {
    let mut counts = memory::filled([0_u32; 256], LANES)?;
    for at in span.clone().step_by(64) {
        let in_span = before(span.end, at) & !before(first_bit, at);
        let (word, free) = (sample.bits.word_at(at + shift), sample.claimed.clear_at(at + shift) & in_span);
        let lanes = &mut counts[(at / 8) as usize % LANES..][..8];
        for (lane, shift) in lanes.iter_mut().zip([56, 48, 40, 32, 24, 16, 8, 0]) {
            lane[usize::from((word >> shift) as u8)] += u32::from((free >> shift) as u8 == 0xff);
        }
    }
    Ok(counts)
}

pub fn total(histogram: &ByteCounts) -> f64 {
    histogram.iter().sum()
}
