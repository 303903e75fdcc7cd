//! The family `tone`: one half-bin, or a band of whole bins, with too much power.

use super::bands::{Bands, PowerNoise, width_count};
use super::{Hit, summit, tails};
use crate::scan::sizes::Segments;

pub fn ln_sharp_bonferroni(segments: Segments) -> f64 {
    libm::log(2.0 * (segments.len - 3) as f64)
}

fn ln_tail(bins: usize, sum: f64, segments: Segments, noise: PowerNoise) -> f64 {
    tails::gamma(segments.count() * bins as f64 / noise.dispersion, sum / noise.dispersion)
}

/// ln of the upper tail of Y at one half-bin. In a single partial segment Y is exponential, with a mean below 1.
pub fn ln_sharp_tail(height: f64, segments: Segments, noise: PowerNoise) -> f64 {
    ln_tail(1, height, segments, PowerNoise { dispersion: noise.dispersion * segments.count().min(1.0), ..noise })
}

pub fn search_half_bins(power: &[f32], segments: Segments, noise: PowerNoise) -> Hit {
    let (index, height) = summit(&power[2..=segments.len - 2], f64::from);
    Hit { ln_p: ln_sharp_tail(height, segments, noise) + ln_sharp_bonferroni(segments), at: index + 2, width: 1 }
}

pub fn search_bands(bands: &Bands<'_>, segments: Segments, noise: PowerNoise) -> Hit {
    let (index, sum) = summit(bands.sums, |sum| sum);
    let bonferroni_factor = 2.0 * f64::from(width_count(segments)) * bands.sums.len() as f64;
    bands.hit(index, ln_tail(bands.width, sum, segments, noise) + libm::log(bonferroni_factor))
}
