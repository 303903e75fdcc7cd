//! Whether a share moves slowly all along the stream: in a trend, or by wandering.
//!
//! A few biased stretches in an otherwise fair stream are neither. Medians keep such stretches from counting here.

use super::profile::{Binomial, Profile};
use super::spread::{MEDIAN_SQUARE, quantile, sample};

/// Limit: the parts through which a line is fitted.
const PARTS: usize = 64;
/// Tuned on ramps and wandering shares: the fewest windows in which a drift can be told from one biased stretch.
const LEAST_WINDOWS: usize = 16;
/// Derived: a line explains three quarters of the variance of a step, and a trend must do better than that.
const LEAST_EXPLAINED: f64 = 0.8;
/// Tuned on oscillators with little jitter: windows of this many bits hold all of a short-range correlation.
pub const SHORT_WINDOW_BITS: u64 = 512;
/// Tuned on oscillators with little jitter: for wandering, long windows need this many times the dispersion of short
/// ones.
const LEAST_GROWTH: f64 = 3.0;
/// Derived: 3.5 standard errors of the logarithm of a median of n squared normals, times √n.
const MEDIAN_ERROR: f64 = 3.5 * 2.33;
/// Derived: 4.5 standard deviations of a normal law, in median absolute deviations.
const FURTHEST_DEVIATION: f64 = 4.5 * 1.48;

pub struct SlowChange {
    /// The log-likelihood ratio against a share that stays the same.
    pub log_likelihood_ratio: f64,
    /// The largest distance of the share from the profile's level.
    pub swing: f64,
    /// The cells in a window that shows the change.
    pub window: usize,
    pub is_trend: bool,
}

/// A variance as a multiple of the binomial one, and the number of squares that it was measured from.
pub struct Dispersion {
    pub ratio: f64,
    squares: usize,
}

/// Fits a trend, or else wandering. A change that is small beside a steady bias is left to that bias.
pub fn fit(profile: &Profile<'_>, cell_bits: u64, least_llr: f64) -> Option<SlowChange> {
    let change = trend(profile, least_llr).or_else(|| wander(profile, cell_bits))?;
    (4.0 * change.swing > (profile.level - 0.5).abs()).then_some(change)
}

fn window(profile: &Profile<'_>, index: usize, cells: usize) -> Binomial {
    profile.tally(index * cells..(index + 1) * cells)
}

/// The dispersion of windows of this many cells, from the median difference between neighbours.
pub fn neighbour_dispersion(profile: &Profile<'_>, cells: usize) -> Option<Dispersion> {
    let square = |index: usize| {
        let (a, b) = (window(profile, index, cells), window(profile, index + 1, cells));
        let share = a.plus(b).share();
        (a.share() - b.share()).powi(2) / (share * (1.0 - share) * (a.trials.recip() + b.trials.recip()))
            * if a.trials * b.trials > 0.0 { 1.0 } else { f64::NAN }
    };
    let (median, squares) = median_of_numbers((profile.len() / cells).saturating_sub(1), &square)?;
    Some(Dispersion { ratio: median / MEDIAN_SQUARE, squares })
}

/// The median of evenly spaced values, leaving out NaN, and how many values it rests on. `None` if they are too few.
fn median_of_numbers(count: usize, value: &dyn Fn(usize) -> f64) -> Option<(f64, usize)> {
    let mut room = [0.0; 511];
    let (values, mut numbers) = (sample(&mut room, 0..count, value), 0);
    for index in 0..values.len() {
        if !values[index].is_nan() {
            values[numbers] = values[index];
            numbers += 1;
        }
    }
    (numbers + 1 >= LEAST_WINDOWS).then(|| (quantile(&mut values[..numbers], 0.5), numbers))
}

/// A straight line, if it fits the share better than any one stretch does and leaves little unexplained.
pub fn trend(profile: &Profile<'_>, least_llr: f64) -> Option<SlowChange> {
    let (count, all) = (PARTS.min(profile.len()), profile.tally(0..profile.len()));
    let variance = all.share() * (1.0 - all.share());
    if count < LEAST_WINDOWS || variance * all.trials == 0.0 {
        return None;
    }
    let parts = |first: usize, end: usize| profile.tally(first * profile.len() / count..end * profile.len() / count);
    let surplus = |tally: Binomial| tally.count - all.share() * tally.trials;
    let centre = (0..count).map(|part| part as f64 * parts(part, part + 1).trials).sum::<f64>() / all.trials;
    // Sums of squares, in units of the binomial variance.
    let (mut moment, mut spread, mut total, mut best_stretch) = (0.0, 0.0, 0.0, 0.0_f64);
    for first in 0..count {
        let (part, distance) = (parts(first, first + 1), first as f64 - centre);
        moment += distance * surplus(part);
        spread += distance * distance * part.trials;
        total += surplus(part).powi(2) / (variance * part.trials.max(1.0));
        for stretch in (first + 1..=count).map(|end| parts(first, end)) {
            let trials = stretch.trials * (1.0 - stretch.trials / all.trials);
            best_stretch = best_stretch.max(surplus(stretch).powi(2) / (variance * trials.max(1.0)));
        }
    }
    let line = moment * moment / (variance * spread.max(1.0));
    let fine_cells = (profile.len() / (4 * PARTS)).max(1);
    let noise = neighbour_dispersion(profile, fine_cells).map_or(1.0, |measured| measured.ratio.max(1.0));
    let signal = total - noise * (count as f64 + 3.0 * (2.0 * count as f64).sqrt());
    let is_trend = line > 2.0 * noise * least_llr && line > best_stretch && line > LEAST_EXPLAINED * signal;
    let swing = (moment / spread).abs() * count as f64 / 2.0 + (all.share() - profile.level).abs();
    is_trend.then_some(SlowChange { log_likelihood_ratio: line / 2.0, swing, window: profile.len() / 4, is_trend })
}

/// Finds wandering: a dispersion between neighbouring windows that grows far beyond that of short windows.
fn wander(profile: &Profile<'_>, cell_bits: u64) -> Option<SlowChange> {
    let mut cells = (SHORT_WINDOW_BITS / cell_bits).max(1) as usize;
    let noise = neighbour_dispersion(profile, cells)?.ratio.max(1.0);
    let (mut log_likelihood_ratio, mut best_cells) = (0.0, None);
    cells *= 4;
    while let Some(Dispersion { ratio, squares }) = neighbour_dispersion(profile, cells) {
        let growth = ratio / noise;
        let own_llr = (profile.len() / cells) as f64 * (growth - 1.0 - libm::log(growth)) / 2.0;
        if growth > LEAST_GROWTH.max(libm::exp(MEDIAN_ERROR / (squares as f64).sqrt()))
            && own_llr > log_likelihood_ratio
        {
            (log_likelihood_ratio, best_cells) = (own_llr, Some(cells));
        }
        cells *= 2;
    }
    let cells = best_cells?;
    let deviation = |index: usize| match window(profile, index, cells) {
        Binomial { trials: 0.0, .. } => f64::NAN,
        tally => (tally.share() - profile.level).abs(),
    };
    let (median, _) = median_of_numbers(profile.len() / cells, &deviation)?;
    Some(SlowChange { log_likelihood_ratio, swing: FURTHEST_DEVIATION * median, window: cells, is_trend: false })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scan::naming::noise::Noise;

    const CELLS: usize = 4096;

    /// `chance` takes the place in the stream, from 0 to 1.
    fn fit_of(chance: impl Fn(f64) -> f64) -> Option<SlowChange> {
        let (mut noise, mut scratch) = (Noise::new(1), vec![0.0; 2 * CELLS]);
        let cells = (0..CELLS).map(|cell| {
            let ones: u32 = (0..8).map(|_| noise.coins(chance(cell as f64 / CELLS as f64)).count_ones()).sum();
            Binomial { count: ones.into(), trials: 512.0 }
        });
        fit(&Profile::new(cells, &mut scratch), 512, 17.0)
    }

    #[test]
    fn a_ramp_is_a_trend_and_a_slow_wave_wanders() {
        let ramp = fit_of(|at| 0.49 + 0.02 * at).unwrap();
        assert!(ramp.is_trend && (0.008..0.013).contains(&ramp.swing), "{}", ramp.swing);
        assert!(!fit_of(|at| 0.5 + 0.03 * (200.0 * at).sin()).unwrap().is_trend);
    }

    #[test]
    fn steps_stretches_and_steady_shares_are_no_slow_change() {
        assert!(fit_of(|_| 0.5).is_none());
        assert!(fit_of(|at| 0.7 + 0.01 * at).is_none());
        assert!(fit_of(|at| if at < 0.5 { 0.5 } else { 0.52 }).is_none());
        assert!(fit_of(|at| if (0.3..0.4).contains(&at) { 0.7 } else { 0.5 }).is_none());
    }

    #[test]
    fn many_short_stretches_lie_beyond_any_swing() {
        let change = fit_of(|at| if (at * 10.0).fract() < 0.05 { 0.7 } else { 0.5 });
        assert!(change.is_none_or(|change| change.swing < 0.1));
    }
}
