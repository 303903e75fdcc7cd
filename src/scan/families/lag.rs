//! The family `lag`: one lag at which bits agree too often or too seldom.

use super::{Hit, greatest, least, tails};
use crate::error::Result;
use crate::scan::sizes::Segments;

pub fn ln_bonferroni(lag: usize, segments: Segments) -> f64 {
    libm::log(lag as f64 * tails::harmonic(segments.longest_lag()))
}

pub fn search(sums: &[f64], segments: Segments) -> Result<Hit> {
    let ln_weight = ln_bonferroni(1, segments);
    let product = |sum: f64, terms: f64, lag: usize| tails::sign(sum, terms) + libm::log(lag as f64) + ln_weight;
    least(
        1..=segments.longest_lag(),
        |lags| product(greatest(&sums[lags.clone()], f64::abs), segments.terms(*lags.end()), *lags.start()),
        |lag| product(sums[lag], segments.terms(lag), lag),
    )
}
