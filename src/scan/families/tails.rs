//! Tail probabilities, all as natural logarithms, since real captures reach 1e-100000.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, PI, TAU};

pub use crate::stats::gamma::{ln_lower_tail as lower_gamma, ln_upper_tail as gamma};

/// The two-sided tail of the standard normal at `z`.
pub fn normal(z: f64) -> f64 {
    let x = z * FRAC_1_SQRT_2;
    if x < 25.0 {
        return libm::log(libm::erfc(x));
    }
    -x * x - libm::log(x * PI.sqrt()) + libm::log1p(-0.5 / (x * x) + 0.75 / (x * x * x * x))
}

/// The two-sided tail of a sum of `count` fair signs: the normal one, with a continuity correction.
pub fn sign(sum: f64, count: f64) -> f64 {
    normal((sum.abs() - 1.0).max(0.0) / count.sqrt())
}

/// count·ln(count/expected) − count + expected: one cell's term in a log-likelihood ratio.
pub fn deviance(count: f64, expected: f64) -> f64 {
    if count == 0.0 {
        return expected;
    }
    // log1p keeps its digits where the two are close, and loses them where the count is tiny.
    let ratio =
        if count > expected / 2.0 { libm::log1p((count - expected) / expected) } else { libm::log(count / expected) };
    (count * ratio - count + expected).max(0.0)
}

/// The binomial log-likelihood ratio of the observed share, `count`/`trials`, against `chance`.
pub fn binomial_llr(count: f64, trials: f64, chance: f64) -> f64 {
    deviance(count, trials * chance) + deviance(trials - count, trials * (1.0 - chance))
}

/// An upper bound on twice the one-sided binomial tail. It holds however extreme the count is.
pub fn binomial(count: f64, trials: f64, chance: f64) -> f64 {
    let chernoff = -binomial_llr(count, trials, chance);
    let (misses, odds) = (trials - count, chance / (1.0 - chance));
    // The tail's terms fall at least geometrically by this ratio, and Stirling's formula bounds the first term.
    let ratio = if count > trials * chance { misses / (count + 1.0) * odds } else { count / (misses + 1.0) / odds };
    let spread = (TAU * count * misses / trials).sqrt() * (1.0 - ratio);
    (LN_2 + chernoff - if spread > 1.0 { libm::log(spread) } else { 0.0 }).min(0.0)
}

/// The upper tail of χ² with `freedom` degrees of freedom.
pub fn chi_square(value: f64, freedom: f64) -> f64 {
    gamma(freedom / 2.0, value / 2.0)
}

/// The harmonic number 1 + 1/2 + … + 1/k, to within 1e-5 from k = 6 on.
pub fn harmonic(k: usize) -> f64 {
    let k = k as f64;
    libm::log(k) + std::f64::consts::EULER_GAMMA + 1.0 / (2.0 * k) - 1.0 / (12.0 * k * k)
}

/// An upper bound on the logarithm of the binomial coefficient C(`total`, `chosen`).
pub fn ln_choices(total: f64, chosen: f64) -> f64 {
    chosen * (1.0 + libm::log((total / chosen.max(1.0)).max(1.0)))
}

/// The x from 0 to `most` at which a decreasing function reaches `target`, by bisection.
pub fn solve(most: f64, target: f64, falling: impl Fn(f64) -> f64) -> f64 {
    let bounds = (0..40).fold((0.0, most), |(low, high), _| {
        let middle = f64::midpoint(low, high);
        if falling(middle) > target { (middle, high) } else { (low, middle) }
    });
    bounds.1
}

/// The inverse of `normal`: the z whose two-sided tail is e^`ln_p`.
pub fn normal_limit(ln_p: f64) -> f64 {
    // Newton's method, with an approximate slope that is good in the tail.
    (0..6).fold((-2.0 * ln_p).sqrt(), |z, _| z + (normal(z) - ln_p) / (z + 1.0 / (z + 1.0)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn exact_tail(count: u32, trials: u32, chance: f64) -> f64 {
        let ln_factorial = |number: u32| libm::lgamma(f64::from(number) + 1.0);
        let ln_term = |k: u32| {
            let ways = ln_factorial(trials) - ln_factorial(k) - ln_factorial(trials - k);
            ways + f64::from(k) * libm::log(chance) + f64::from(trials - k) * libm::log1p(-chance)
        };
        let side = if f64::from(count) > f64::from(trials) * chance { count..=trials } else { 0..=count };
        LN_2 + ln_term(count) + libm::log(side.map(|k| libm::exp(ln_term(k) - ln_term(count))).sum())
    }

    #[test]
    fn the_binomial_bound_holds_everywhere_and_is_tight_far_out() {
        for (trials, chance) in [(64, 0.5), (1000, 0.5), (2000, 1.0 / 256.0), (300, 2e-10)] {
            for count in 0..=trials {
                let (bound, exact) = (binomial(count.into(), trials.into(), chance), exact_tail(count, trials, chance));
                assert!(bound >= exact.min(0.0) - 1e-9, "{count} of {trials}: {bound} is below {exact}");
                assert!(exact > -10.0 || bound < exact + 0.2, "{count} of {trials}: {bound} is far above {exact}");
            }
        }
    }
}
