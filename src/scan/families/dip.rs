//! The family `dip`: a band of whole bins with too little power.

use super::bands::{Bands, PowerNoise, width_count};
use super::{Hit, greatest, tails};
use crate::scan::sizes::Segments;

/// A floor on a band's power, relative to ideal bits. Far below it, rounding would decide the P-value.
pub const LEAST_POWER: f64 = 0.01;
/// The bands in one vectorised search for a minimum.
const RUN: usize = 256;

/// ln of the Bonferroni factor of band `index` of `count`. It favours the low frequencies, where most dips lie.
pub fn ln_bonferroni(index: usize, count: usize, segments: Segments) -> f64 {
    libm::log(f64::from(width_count(segments)) * (index + 1) as f64 * tails::harmonic(count))
}

/// ln of the lower tail of a mean power, which is 1 for ideal bits, over `terms` independent terms.
pub fn ln_tail(mean_power: f64, terms: f64) -> f64 {
    tails::lower_gamma(terms, terms * mean_power.max(LEAST_POWER))
}

pub fn search_bands(bands: &Bands<'_>, segments: Segments, noise: PowerNoise) -> Hit {
    let terms = segments.count() * bands.width as f64;
    let (mut best, mut lowest) = (Hit::NONE, f64::INFINITY);
    // The Bonferroni factor grows with the index, so only a band that is lower than all before it can be the most
    // significant.
    for (first, run) in (0..).step_by(RUN).zip(bands.sums.chunks(RUN)) {
        if -greatest(run, |sum| -sum) >= lowest {
            continue;
        }
        for (index, sum) in (first..).zip(run) {
            if *sum < lowest {
                let tail = ln_tail(sum / (terms * noise.level), terms / noise.dispersion);
                best = best.or(bands.hit(index, tail + ln_bonferroni(index, bands.sums.len(), segments)));
                lowest = *sum;
            }
            if lowest < LEAST_POWER * terms * noise.level {
                return best;
            }
        }
    }
    best
}
