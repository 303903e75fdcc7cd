//! The repair of a pattern that slips.

use super::Steady;
use crate::error::Result;
use crate::scan::naming::columns::Columns;
use crate::scan::naming::cyclic_bits::CyclicBits;
use crate::scan::naming::noise::Noise;
use crate::scan::naming::sample::Repair;

/// Replaces the biased offsets by random bits, at the shift that each stretch has.
pub struct Erase {
    is_off: CyclicBits,
    period: usize,
    /// The shift at which `is_off` was found.
    folded_shift: usize,
    stretches: Vec<Steady>,
    /// The share of ones at the other offsets, since unbiased bits among biased ones would be a pattern.
    share_of_ones: f64,
}

impl Erase {
    /// `columns` are those of one stretch, which has `folded_shift`.
    pub fn new(columns: &Columns, folded_shift: usize, stretches: Vec<Steady>) -> Result<Self> {
        let (period, usual, margin) = (columns.period(), columns.common(1, 0).mean, columns.margin().min(0.5));
        let is_off = CyclicBits::new(period, |offset| (columns.mean(offset) - usual).abs() > margin)?;
        Ok(Self { is_off, period, folded_shift, stretches, share_of_ones: 0.5 + usual / 2.0 })
    }
}

impl Repair for Erase {
    fn apply(&self, bytes: &mut [u8], first: usize, noise: &mut Noise) {
        let start = 8 * first as u64;
        let mut index = self.stretches.partition_point(|steady| steady.span.start <= start).saturating_sub(1);
        for (bytes, at) in bytes.chunks_mut(8).zip((start..).step_by(64)) {
            while self.stretches.get(index + 1).is_some_and(|next| next.span.start <= at) {
                index += 1;
            }
            let mask = self.is_off.word_at(at + (self.period + self.folded_shift - self.stretches[index].shift) as u64);
            if mask != 0 {
                noise.replace(bytes, mask, self.share_of_ones);
            }
        }
    }
}
