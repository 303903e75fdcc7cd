//! Prefix sums of a spectrum's whole bins, which give the power in any band in constant time.

use std::ops::Range;

use crate::scan::families::dip::LEAST_POWER;
use crate::scan::sizes::Segments;

/// Derived: a bin this many standard deviations above its mean holds a spectral line.
const LINE_SIGMAS: f64 = 5.0;
/// Tuned on AC coupling: a band that reaches bin 1 has this and 2 % added to its log-likelihood ratio.
const EDGE_BONUS: f64 = 3.0;

pub struct BinSums<'a> {
    /// The summed power below each of the bins 0 … L/2 + 1. A bin of ideal bits has the power 1.
    before: &'a [f64],
    /// The independent terms in one bin.
    pub terms: f64,
}

impl<'a> BinSums<'a> {
    /// `power` has the half-bins 0 … L, summed over the segments.
    pub fn new(power: &[f32], segments: Segments, scratch: &'a mut [f64]) -> Self {
        Self::capped(power, segments, f64::INFINITY, scratch)
    }

    /// The sums with every spectral line clipped, so that a line inside a dip does not split it.
    pub fn without_lines(power: &[f32], segments: Segments, scratch: &'a mut [f64]) -> Self {
        Self::capped(power, segments, 1.0 + LINE_SIGMAS / segments.count().min(segments.count().sqrt()), scratch)
    }

    fn capped(power: &[f32], segments: Segments, cap: f64, scratch: &'a mut [f64]) -> Self {
        let (before, terms, mut total) = (&mut scratch[..segments.len / 2 + 2], segments.count(), 0.0);
        before[0] = 0.0;
        for (bin, sum) in before[1..].iter_mut().enumerate() {
            // Bin 0 holds the bias, which is no part of any band. Its neighbour stands in.
            total += (f64::from(power[2 * bin.max(1)]) / terms).min(cap);
            *sum = total;
        }
        Self { before, terms }
    }

    /// The bin of the shortest period, which is 2 bits.
    pub fn last_bin(&self) -> usize {
        self.before.len() - 2
    }

    pub fn mean(&self, bins: Range<usize>) -> f64 {
        (self.before[bins.end] - self.before[bins.start]) / bins.len() as f64
    }

    /// The sum over a band that may reach past either end of the spectrum, into its mirror image.
    pub fn mirrored_sum(&self, bins: Range<i64>) -> f64 {
        self.mirrored_before(bins.end) - self.mirrored_before(bins.start)
    }

    fn mirrored_before(&self, bin: i64) -> f64 {
        let (last, before) = (self.last_bin(), self.before);
        match bin {
            ..0 => before[1] - before[(1 - bin) as usize],
            _ if bin as usize <= last + 1 => before[bin as usize],
            _ => before[last + 1] + before[last] - before[(2 * last + 1).saturating_sub(bin as usize)],
        }
    }

    /// The log-likelihood ratio of a band whose mean power is below `level`; else 0.
    pub fn deficit_llr(&self, bins: Range<usize>, level: f64) -> f64 {
        let ratio = (self.mean(bins.clone()) / level).clamp(LEAST_POWER, 1.0);
        self.terms * bins.len() as f64 * (ratio - 1.0 - libm::log(ratio))
    }

    /// The band around the middle of `start` with the largest `deficit_llr`. Its two edges are optimised in turn.
    pub fn deepest_band(&self, start: Range<usize>, level: f64) -> Range<usize> {
        let (end, widest) = (self.last_bin() + 1, self.last_bin() / 4);
        let middle = start.start.midpoint(start.end).clamp(2, end - 1);
        let merit = |band: &Range<usize>| match self.deficit_llr(band.clone(), level) {
            _ if band.len() > widest => 0.0,
            llr if band.start == 1 => llr + llr / 50.0 + EDGE_BONUS,
            llr => llr,
        };
        let mut best = start.start.clamp(1, middle - 1)..start.end.clamp(middle + 1, end);
        for moves_end in [true, false, true, false] {
            let mut distance = 1;
            while distance <= widest {
                let band = match moves_end {
                    true => best.start..end.min(middle + distance),
                    false => middle.saturating_sub(distance).max(1)..best.end,
                };
                if merit(&band) > merit(&best) {
                    best = band;
                }
                distance += 1 + distance / 32;
            }
        }
        best
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SEGMENTS: Segments = Segments { len: 1024, whole: 1, rest: 0 };

    #[test]
    fn a_band_past_either_end_sums_the_mirror_image() {
        let (power, mut scratch): (Vec<f32>, _) =
            ((0..=1024).map(|half_bin| half_bin as f32 / 2.0).collect(), [0.0; 1025]);
        let sums = BinSums::new(&power, SEGMENTS, &mut scratch);
        assert_eq!(sums.mirrored_sum(-3..3), 3.0 + 2.0 + 1.0 + 1.0 + 1.0 + 2.0);
        assert_eq!(sums.mirrored_sum(511..515), 511.0 + 512.0 + 511.0 + 510.0);
    }

    #[test]
    fn the_deepest_band_has_the_edges_of_the_hole() {
        let (mut power, mut scratch) = ([1.0; 1025], [0.0; 1025]);
        power[200..260].fill(0.2);
        assert_eq!(BinSums::new(&power, SEGMENTS, &mut scratch).deepest_band(104..112, 1.0), 100..130);
    }
}
