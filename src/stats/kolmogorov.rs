//! The law of the Kolmogorov-Smirnov distance.

use std::f64::consts::{PI, TAU};

use crate::config::Law;
use crate::host::float_environment::standard;
use crate::method::binned::BINS;
use crate::method::power_law::PowerLaw;

/// −ζ(½)/√(2π): how far, in units of √step, the maximum of Brownian motion on a grid falls short.
const GRID_SHORTFALL: f64 = 0.5826;

/// The limit law is sound from this many times n blocks on.
pub const LIMIT_LAW_BLOCKS_PER_N: u64 = 5;

pub fn resolve_law(law: Law, n: usize, m: u64, is_binned: bool) -> Law {
    match law {
        Law::Auto if PowerLaw::new(law, n, m, is_binned).is_finite() => Law::Finite,
        Law::Auto if m >= LIMIT_LAW_BLOCKS_PER_N * n as u64 => Law::Limit,
        Law::Auto => Law::Finite,
        law => law,
    }
}

impl Law {
    /// The P-value of an exact distance of the proposed test with m blocks of n bits, so that one
    /// run can be judged under either law.
    pub fn p_value(self, distance: f64, n: usize, m: u64) -> f64 {
        standard(|| ks_p_value(distance, m, resolve_law(self, n, m, false) == Self::Finite, true))
    }
}

/// The P-value of a distance between m values and the uniform distribution.
pub fn ks_p_value(distance: f64, m: u64, finite: bool, exact: bool) -> f64 {
    let root_m = (m as f64).sqrt();
    let x = root_m * distance;
    let finite_shift = 1.0 / (6.0 * root_m) + (x - 1.0) / (4.0 * m as f64);
    let shift = match (exact, finite) {
        (true, false) => 0.0,
        (true, true) => finite_shift,
        // With most bins empty, binning only moves the maximum by half a bin. Both rules meet at m = 256.
        (false, true) if m < BINS as u64 / 4 => finite_shift + root_m / (2 * BINS) as f64,
        (false, _) => GRID_SHORTFALL / (BINS as f64).sqrt(),
    };
    upper_tail(x + shift)
}

/// Whether the steps between the values of the binned statistic would show in the uniformity check.
///
/// x moves in steps of gcd(m, bins)/(bins·√m). They add about 25·n·step² to the mean of χ². The law at
/// finite n moves the expected counts by up to m/4n, which from 5n blocks on evens the steps out.
pub fn binned_law_is_coarse(law: Law, n: usize, m: u64) -> bool {
    if PowerLaw::new(law, n, m, true).is_finite() && m >= 5 * n as u64 {
        return false;
    }
    let common = 1_u64 << m.trailing_zeros().min(BINS.ilog2());
    25.0 * n as f64 * (common as f64 / BINS as f64).powi(2) / m as f64 > 1.0
}

/// Kolmogorov's Q(x). Each series has converged after six terms on its side of 1.
fn upper_tail(x: f64) -> f64 {
    if x < 0.1 {
        1.0
    } else if x < 1.0 {
        let base = libm::exp(-(PI / x).powi(2) / 8.0);
        1.0 - TAU.sqrt() / x * (1..=6).map(|i: i32| base.powi((2 * i - 1).pow(2))).sum::<f64>()
    } else {
        let base = libm::exp(-2.0 * x * x);
        2.0 * (1..=6).rev().fold(0.0, |later, i| base.powi(i * i) - later)
    }
}
