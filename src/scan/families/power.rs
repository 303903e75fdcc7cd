//! One pass over the power spectrum for both the families `tone` and `dip`.

use super::bands::{Bands, PowerNoise, width_count};
use super::{Hit, dip, tone};
use crate::scan::sizes::Segments;

/// The hits of `tone` and of `dip`. `power` has Y, the power summed over the segments, at the half-bins 0 … L.
pub fn search(power: &[f32], segments: Segments, noise: PowerNoise, scratch: &mut [f64]) -> (Hit, Hit) {
    let (mut highest, mut lowest) = (tone::search_half_bins(power, segments, noise), Hit::NONE);
    // Each band is the sum of two neighbouring half-bands. Every second band is a half-band of the next width.
    let (halves, sums) = scratch.split_at_mut(segments.len / 2);
    let mut count = segments.len / 2 - 1;
    for (half, bin) in halves.iter_mut().zip(power[2..segments.len].as_chunks::<2>().0) {
        *half = bin[0].into();
    }
    for width in (1..=width_count(segments)).map(|exponent| 1 << exponent) {
        let sums = &mut sums[..count - 1];
        for (sum, (first, second)) in sums.iter_mut().zip(halves.iter().zip(&halves[1..])) {
            *sum = first + second;
        }
        let bands = Bands { width, sums };
        highest = highest.or(tone::search_bands(&bands, segments, noise));
        lowest = lowest.or(dip::search_bands(&bands, segments, noise));
        count /= 2;
        for (half, sum) in halves.iter_mut().zip(sums.iter().step_by(2)) {
            *half = *sum;
        }
    }
    (highest, lowest)
}
