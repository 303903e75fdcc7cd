//! The family `rough`: faint correlations at many lags together, by the statistic of Ljung and Box.

use super::{Hit, tails, total};
use crate::scan::sizes::Segments;

const FEWEST_LAGS: usize = 16;
/// An allowance for the skew that one high peak in the spectrum gives the Ljung-Box statistic Q. It is not derived, but
/// `dftt study calibration` checks it on ideal bits.
const SKEW_ALLOWANCE: f64 = 400.0;

/// The most significant run of the lags 1 to D, with D as the hit's `at`.
pub fn search(sums: &[f64], segments: Segments) -> Hit {
    let (bits, longest) = (segments.terms(0), segments.longest_lag());
    let runs = (longest.next_power_of_two() / FEWEST_LAGS).ilog2() + 1;
    let (mut best, mut q, mut done) = (Hit::NONE, 0.0, 0);
    for last in (0..runs).map(|doublings| longest.min(FEWEST_LAGS << doublings)) {
        q += total(done + 1..last + 1, |lag| sums[lag] * sums[lag] / segments.terms(lag));
        done = last;
        // Q has the mean D. Products of four bits that two lags share raise its variance from 2D by up to 4D²/N.
        let scale = 2.0 * (1.0 + (2.0 + SKEW_ALLOWANCE / bits.sqrt()) * last as f64 / bits);
        let ln_p = tails::gamma(last as f64 / scale, q / scale) + libm::log(runs.into());
        best = best.or(Hit { ln_p, at: last, width: 1 });
    }
    best
}

/// The root mean square of the correlations at the lags 1 to `last`, less the part that chance gives.
pub fn strength(sums: &[i64], segments: Segments, last: usize) -> f64 {
    let excess = |lag: usize| (sums[lag] as f64 / segments.terms(lag)).powi(2) - segments.terms(lag).recip();
    (total(1..last + 1, excess) / last as f64).max(0.0).sqrt()
}
