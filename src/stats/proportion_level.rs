//! How often the proportion check fails ideal P-values. Their count is binomial, and far out in its tails the normal law
//! that z comes from is several times too low.

use statrs::function::beta::beta_reg;

/// z is raised in steps of this.
const Z_STEP: f64 = 0.01;

/// The share of ideal inputs that z is meant to fail.
pub fn normal_rate(z: f64) -> f64 {
    libm::erfc(z / std::f64::consts::SQRT_2)
}

/// The chance that `total` ideal P-values fail the check at `z`.
pub fn proportion_fail_rate(total: u64, alpha: f64, z: f64) -> f64 {
    let total = total as f64;
    let (mean, margin) = (alpha * total, z * (alpha * (1.0 - alpha) * total).sqrt());
    let (fewest_small, most_small) = ((mean - margin).ceil(), (mean + margin).floor());
    at_least(most_small + 1.0, total, alpha) + at_least(total - fewest_small + 1.0, total, 1.0 - alpha)
}

/// The two-sided binomial P-value of `small` P-values below α among `total`.
pub fn proportion_p_value(small: u64, total: u64, alpha: f64) -> f64 {
    let tail = |count: u64, chance: f64| if count == 0 { 1.0 } else { at_least(count as f64, total as f64, chance) };
    (2.0 * tail(small, alpha).min(tail(total - small, 1.0 - alpha))).min(1.0)
}

/// The least z from `least_z` on at which `proportion_fail_rate` is at most `rate`.
pub fn z_for_fail_rate(total: u64, alpha: f64, least_z: f64, rate: f64) -> f64 {
    let z = |steps: u64| least_z + Z_STEP * steps as f64;
    let (mut fewest, mut enough) = (0, 1 << 40);
    while fewest < enough {
        let middle = u64::midpoint(fewest, enough);
        if proportion_fail_rate(total, alpha, z(middle)) <= rate {
            enough = middle;
        } else {
            fewest = middle + 1;
        }
    }
    z(enough)
}

/// The chance of at least `count` events in `total` trials, for a count from 1.
fn at_least(count: f64, total: f64, chance: f64) -> f64 {
    if count > total { 0.0 } else { beta_reg(count.max(1.0), total - count.max(1.0) + 1.0, chance) }
}
