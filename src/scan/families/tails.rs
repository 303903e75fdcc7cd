//! Tails as natural logarithms, since real captures reach 1e-100000.

use std::f64::consts::{FRAC_1_SQRT_2, PI};

pub use crate::stats::gamma::ln_upper_tail as gamma;

/// The chance that a standard normal is further than `z` from 0.
pub fn normal(z: f64) -> f64 {
    let x = z * FRAC_1_SQRT_2;
    if x < 25.0 {
        return libm::log(libm::erfc(x));
    }
    -x * x - libm::log(x * PI.sqrt()) + libm::log1p(-0.5 / (x * x) + 0.75 / (x * x * x * x))
}

/// The chance that a sum of `count` fair signs is as far from 0 as `sum`.
pub fn sign(sum: f64, count: f64) -> f64 {
    normal((sum.abs() - 1.0).max(0.0) / count.sqrt())
}

/// 1 + 1/2 + … + 1/k, for k from 100.
pub fn harmonic(k: usize) -> f64 {
    let k = k as f64;
    libm::log(k) + std::f64::consts::EULER_GAMMA + 1.0 / (2.0 * k) - 1.0 / (12.0 * k * k)
}

/// The x, from 0 to `most`, at which a falling function comes down to `target`.
pub fn solve(most: f64, target: f64, falling: impl Fn(f64) -> f64) -> f64 {
    let bounds = (0..40).fold((0.0, most), |(low, high), _| {
        let middle = f64::midpoint(low, high);
        if falling(middle) > target { (middle, high) } else { (low, middle) }
    });
    bounds.1
}

/// The z that a standard normal passes, on either side, with the chance e^`ln_p`.
pub fn normal_limit(ln_p: f64) -> f64 {
    // Newton's steps, with a slope that is near enough in the tail.
    (0..6).fold((-2.0 * ln_p).sqrt(), |z, _| z + (normal(z) - ln_p) / (z + 1.0 / (z + 1.0)))
}
