//! The family `position`: one offset of a period W = 1, 2, 4 … that has too many ones or zeros.

use super::{Hit, summit, tails};

pub fn ln_bonferroni(period: usize, longest: usize) -> f64 {
    libm::log(period as f64 * f64::from(longest.ilog2() + 1))
}

/// `sums` has the ones less the zeros at each offset of the longest period, and is folded in place. `variance(period)`
/// is the variance that one bit adds to a sum at that period.
pub fn search(sums: &mut [f64], bits: u64, variance: impl Fn(usize) -> f64) -> Hit {
    let (longest, mut best) = (sums.len(), Hit::NONE);
    for width in (0..=longest.ilog2()).rev().map(|power| 1_usize << power) {
        // Where the period does not divide the length, the first offsets have one bit more than the rest.
        let (count, longer) = (bits / width as u64, (bits % width as u64) as usize);
        for (offsets, count) in [(longer..width, count), (0..longer, count + 1)] {
            if !offsets.is_empty() {
                let (index, sum) = summit(&sums[offsets.clone()], f64::abs);
                let ln_p = tails::sign(sum, count as f64 * variance(width)) + ln_bonferroni(width, longest);
                best = Hit { ln_p, at: offsets.start + index, width }.or(best);
            }
        }
        let (first, second) = sums[..width].split_at_mut(width / 2);
        first.iter_mut().zip(second).for_each(|(sum, other)| *sum += *other);
    }
    best
}
