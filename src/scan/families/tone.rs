//! One half-bin, or a band of whole bins, with too much power.

use super::{Hit, summit, tails};
use crate::scan::sizes::Segments;

pub fn ln_sharp_trials(segments: Segments) -> f64 {
    libm::log(2.0 * (segments.len - 3) as f64)
}

/// `power` has Y at the half-bins 0 … L. `dispersion` is its variance as a multiple of that for ideal bits.
pub fn search(power: &[f32], segments: Segments, dispersion: f64, scratch: &mut [f64]) -> Hit {
    let len = segments.len;
    let tail = |bins: usize, sum: f64| tails::gamma(segments.count() * bins as f64 / dispersion, sum / dispersion);
    let (index, height) = summit(&power[2..=len - 2], f64::from);
    let mut best = Hit { ln_p: tail(1, height) + ln_sharp_trials(segments), at: index + 2, width: 1 };

    // A band is two neighbouring halves, and every other band is a half of the next width.
    let (halves, bands) = scratch.split_at_mut(len / 2);
    let mut count = len / 2 - 1;
    halves.iter_mut().zip(power[2..len].as_chunks::<2>().0).for_each(|(half, bin)| *half = bin[0].into());
    for width in (1..=len.ilog2() - 3).map(|power| 1 << power) {
        let bands = &mut bands[..count - 1];
        bands
            .iter_mut()
            .zip(halves.iter().zip(&halves[1..]))
            .for_each(|(band, (first, second))| *band = first + second);
        let (index, sum) = summit(bands, |sum| sum);
        let trials = 2.0 * f64::from(len.ilog2() - 3) * bands.len() as f64;
        best = best.or(Hit { ln_p: tail(width, sum) + libm::log(trials), at: (index + 1) * width + 1, width });
        count /= 2;
        halves.iter_mut().zip(bands.iter().step_by(2)).for_each(|(half, band)| *half = *band);
    }
    best
}
