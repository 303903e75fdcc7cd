//! One lag, or a run of short lags, at which the residual is correlated.

use std::f64::consts::PI;

use super::line::SpectralLine;
use super::residual::Residual;
use crate::error::Result;
use crate::host::memory;

/// Derived: lags within one byte of each other belong to one run.
pub const GAP: usize = 8;
/// Derived: the z from which a lag beside a significant one counts too, wrongly once in 150,000.
const BESIDE: f64 = 4.5;
/// Limit: the order of the longest autoregressive fit.
pub const MOST_ORDER: usize = 256;
/// Tuned on loops with errors: the coefficient above which the stream nearly repeats, and the search for more defects
/// ends.
const REPETITION: f64 = 0.9;
/// Limit: the least divisor, since a fit of a few lags can dip to zero where the spectrum does not.
const LEAST_FACTOR: f64 = 0.02;

#[derive(Clone, Copy)]
pub struct Lags {
    pub lag: usize,
    pub coefficient: f64,
    /// The end of a run of lags that starts near 1; else 0.
    pub last_lag: usize,
    pub evidence: SeenIn,
}

#[derive(Clone, Copy)]
pub enum SeenIn {
    Lags,
    /// A broad peak at one end of the spectrum.
    Hump(SpectralLine),
    /// Each segment has a bias, and they differ.
    Segments,
}

/// Whether the correlation at a lag is undiminished at its far multiples, as that of a bias, a pattern or a tone is.
pub fn persists(lag: usize, residual: &Residual<'_>) -> bool {
    let segments = residual.segments;
    let far = ((segments.len / 2).next_multiple_of(lag)..=segments.longest_lag()).step_by(lag);
    let count = far.clone().count() as f64;
    let squares = far.clone().map(|lag| residual.correlation(lag).powi(2) * segments.terms(lag)).sum::<f64>();
    let mean_square = (squares - count) / far.map(|lag| segments.terms(lag)).sum::<f64>();
    lag <= segments.longest_comb()
        && squares > count + 6.0 * (2.0 * count).sqrt() + 25.0
        && mean_square > (0.4 * residual.correlation(lag)).powi(2)
}

/// The part of the correlation at a lag that comes from a bias or a pattern, estimated at its far multiples.
fn steady_part(lag: usize, residual: &Residual<'_>) -> f64 {
    let (segments, sums) = (residual.segments, residual.transform().result());
    if lag > segments.len / 16 {
        return 0.0;
    }
    let far = ((segments.len / 2).next_multiple_of(lag)..segments.len).step_by(lag);
    let (sum, terms) = far.fold((0.0, 0.0), |(sum, terms), lag| (sum + sums[lag], terms + segments.terms(lag)));
    if sum > 3.0 * terms.sqrt() { (sum / terms).min(residual.correlation(lag).abs() / 2.0) } else { 0.0 }
}

/// The last of `lags` for which `counts` holds, before a gap of more than `GAP` lags.
fn run_end(start: usize, lags: impl Iterator<Item = usize>, counts: impl Fn(usize) -> bool) -> usize {
    let mut end = start;
    for lag in lags {
        if lag.abs_diff(end) > GAP {
            break;
        } else if counts(lag) {
            end = lag;
        }
    }
    end
}

impl Lags {
    /// Measures the correlation at a lag. For a run, this leaves the lag sums of `residual` without its lines, as
    /// `take_out` needs them.
    pub fn at(lag: usize, residual: &mut Residual<'_>) -> Self {
        let is_run = |residual: &Residual<'_>, counts: &dyn Fn(usize) -> bool| {
            let first = run_end(lag, (1..lag).rev(), counts);
            let last = run_end(lag, lag + 1..residual.segments.len / 4, counts);
            let has_others = lag == 1 || (first..=last).any(|other| !other.is_multiple_of(lag) && counts(other));
            (first <= GAP && has_others).then_some(last)
        };
        if run_end(lag, (1..lag).rev(), |lag| residual.z(lag).abs() > BESIDE) <= GAP || lag <= GAP {
            residual.correlate_without_lines();
            let coefficient = residual.correlation(lag) / residual.correlation(0);
            // The noise is estimated at far lags, since the short ones are being measured.
            let noise = (residual.spreads.at(residual.segments.len / 4) / residual.segments.terms(0)).sqrt();
            let counts = |lag| residual.correlation(lag).abs() > (BESIDE * noise).max(coefficient.abs() / 100.0);
            if let Some(last_lag) = is_run(residual, &counts) {
                return Self { lag, coefficient, last_lag, evidence: SeenIn::Lags };
            }
        }
        let steady = steady_part(lag, residual);
        let coefficient = (residual.correlation(lag) - steady) / (residual.correlation(0) - steady.max(0.0));
        Self { lag, coefficient, last_lag: 0, evidence: SeenIn::Lags }
    }

    /// The most that this correlation inflates the variance of a sum of bits that lie its lag apart.
    pub fn widening(&self) -> f64 {
        let size = self.coefficient.abs().min(0.999);
        (1.0 + size) / (1.0 - size)
    }

    /// The long run of correlated lags that gives a broad peak at one end of the spectrum.
    pub fn of_hump(hump: SpectralLine, residual: &Residual<'_>) -> Self {
        let segments = residual.segments;
        let sign = if hump.centre < segments.len as f64 / 2.0 { 1.0 } else { -1.0 };
        // The run ends at three times the lag at which the correlation has fallen to 1/e.
        let last_lag = ((3.0 * segments.len as f64 / (PI * hump.distance_to_end(segments).max(1.0))) as usize).max(2);
        Self {
            lag: 1,
            coefficient: sign * hump.energy / residual.correlation(0),
            last_lag,
            evidence: SeenIn::Hump(hump),
        }
    }

    /// Takes out a correlation that was seen in the lags. Returns whether enough noise is left to search.
    pub fn take_out(&self, residual: &mut Residual<'_>) -> Result<bool> {
        if self.last_lag > 0 && self.lag < MOST_ORDER.min(residual.segments.len / 8) {
            whiten(self.lag, residual)?;
        } else {
            take_out_multiples(self.lag, residual);
            residual.least_dispersion *= self.widening();
        }
        Ok(self.coefficient.abs() < REPETITION || self.last_lag > 0 && self.coefficient.abs() < 0.999)
    }
}

/// Divides by the spectrum of an autoregressive fit, which stays right in the deep troughs of a strong correlation.
fn whiten(least_order: usize, residual: &mut Residual<'_>) -> Result<()> {
    let (segments, variance) = (residual.segments, residual.correlation(0));
    // Levinson's recursion, for as long as the partial correlations are significant. The lag sums are the biased
    // estimator, which guarantees a stable fit; their means would not.
    let sums = residual.transform().result();
    let (mut filter, mut error) = (memory::filled(0.0, MOST_ORDER + 1)?, sums[0]);
    filter[0] = 1.0;
    let (mut fit, mut fit_order, mut fit_error) = (memory::collect(filter.iter().copied())?, 0, error);
    for order in 1..=MOST_ORDER.min(segments.len / 8) {
        let partial = (0..order).map(|tap| filter[tap] * sums[order - tap]).sum::<f64>() / error;
        if order > fit_order.max(least_order) + GAP || partial.is_nan() || partial.abs() >= 1.0 {
            break;
        }
        for tap in 0..=order / 2 {
            let (low, high) = (filter[tap], filter[order - tap]);
            (filter[tap], filter[order - tap]) = (low - partial * high, high - partial * low);
        }
        error *= 1.0 - partial * partial;
        if order <= least_order || (partial * variance).abs() * segments.terms(0).sqrt() > BESIDE - 1.0 {
            fit.copy_from_slice(&filter);
            (fit_order, fit_error) = (order, error);
        }
    }
    let filter_gain = sums[0] / fit_error;
    let values = residual.transform_mut().buffers().values;
    values.fill(0.0);
    for (lag, value) in values[..=fit_order].iter_mut().enumerate() {
        *value = fit.iter().zip(&fit[lag..]).map(|(a, b)| a * b).sum();
    }
    residual.transform_mut().cosine(filter_gain);
    residual.divide(|inverse| inverse.max(f64::MIN_POSITIVE.sqrt()).recip());
    Ok(())
}

/// Divides by the spectrum of one lag, its multiples, and the lags beside them.
fn take_out_multiples(lag: usize, residual: &mut Residual<'_>) {
    let (segments, steady) = (residual.segments, steady_part(lag, residual));
    let own = |residual: &Residual<'_>, at: usize| {
        residual.correlation(at) - if at.is_multiple_of(lag) { steady } else { 0.0 }
    };
    let variance = residual.correlation(0) - steady;
    let values = residual.transform_mut().buffers().values;
    values.fill(0.0);
    values[0] = 1.0;
    for multiple in (lag..segments.len).step_by(lag) {
        if multiple > lag && own(residual, multiple).abs() * segments.terms(multiple).sqrt() < BESIDE - 1.0 {
            break;
        }
        // A pattern correlates the neighbouring lags too, at all its multiples, so these must exceed its steady part.
        let counts = |at: usize| residual.z(at).abs() > BESIDE && residual.correlation(at).abs() > 2.0 * steady;
        let before = run_end(multiple, (multiple - lag / 2..multiple).rev(), counts);
        let after = run_end(multiple, multiple + 1..segments.len.min(multiple + lag / 2), counts);
        for at in before..=after {
            let share = own(residual, at) * segments.terms(at) / segments.terms(0) / variance;
            residual.transform_mut().buffers().values[at] = share;
        }
    }
    residual.transform_mut().cosine(1.0);
    residual.divide(|factor| factor.max(LEAST_FACTOR));
}
