//! The tails of the gamma distribution, on the whole domain that the checks reach.

use std::f64::consts::TAU;

use statrs::function::gamma::checked_gamma_ur;

/// statrs takes √shape steps and loses shape·1e-15 of relative accuracy; from here the expansion is better.
const LARGE_SHAPE: f64 = 1e5;

/// P(X > x) for X ~ Gamma(shape, 1), which Cephes calls igamc.
pub fn upper_tail(shape: f64, x: f64) -> f64 {
    // statrs refuses both ends of the range.
    if x <= 0.0 {
        1.0
    } else if x == f64::INFINITY {
        0.0
    } else if shape < LARGE_SHAPE {
        checked_gamma_ur(shape, x).expect("the shape and x are positive and finite").clamp(0.0, 1.0)
    } else {
        temme(shape, x).clamp(0.0, 1.0)
    }
}

/// ln P(X > x), however small that is.
pub fn ln_upper_tail(shape: f64, x: f64) -> f64 {
    /// From this exponent on, the continued fraction needs only a few steps.
    const FAR: f64 = 30.0;
    let excess = (x - shape) / shape;
    let exponent = if excess > 0.0 { shape * (excess - libm::log1p(excess)) } else { 0.0 };
    if exponent < FAR || x == f64::INFINITY {
        return libm::log(upper_tail(shape, x));
    }
    let fraction = (1..=12)
        .rev()
        .map(f64::from)
        .fold(0.0, |rest, step| step * (shape - step) / (x - shape + 2.0 * step + 1.0 + rest));
    0.5 * libm::log(shape / TAU) - stirling_remainder(shape) - exponent - libm::log(x - shape + 1.0 + fraction)
}

/// ln P(X < x), however small that is, for x above 0.
pub fn ln_lower_tail(shape: f64, x: f64) -> f64 {
    /// Up to this exponent, 1 less the upper tail keeps enough digits.
    const NEAR: f64 = 10.0;
    const MOST_TERMS: u32 = 2000;
    let excess = (x - shape) / shape;
    let exponent = if excess < 0.0 { shape * (excess - libm::log1p(excess)) } else { 0.0 };
    if exponent < NEAR {
        return libm::log1p(-upper_tail(shape, x));
    }
    let (mut series, mut term, mut ratio) = (0.0, 1.0, 0.0);
    for step in 1..=MOST_TERMS {
        ratio = x / (shape + f64::from(step));
        series += term;
        term *= ratio;
        if term < f64::EPSILON * series {
            break;
        }
    }
    // A geometric series bounds the terms that are left.
    libm::log(series + term / (1.0 - ratio)) - 0.5 * libm::log(TAU * shape) - stirling_remainder(shape) - exponent
}

/// ln Γ less its leading terms, which would cancel against those of the density.
fn stirling_remainder(shape: f64) -> f64 {
    match shape {
        100.0.. => 1.0 / (12.0 * shape),
        _ => libm::lgamma(shape) - (shape - 0.5) * libm::log(shape) + shape - 0.5 * libm::log(TAU),
    }
}

/// The first two terms of Temme's expansion, which is uniform in x.
fn temme(shape: f64, x: f64) -> f64 {
    let excess = (x - shape) / shape;
    let (eta, correction) = if excess.abs() < 1e-3 {
        // Near x = shape the closed forms lose their digits to cancellation, so their series are used.
        let eta = excess * (1.0 - excess / 3.0 + 7.0 * excess.powi(2) / 36.0 - 73.0 * excess.powi(3) / 540.0);
        (eta, -1.0 / 3.0 + eta / 12.0)
    } else {
        let eta = (2.0 * (excess - libm::log1p(excess))).sqrt().copysign(excess);
        (eta, 1.0 / excess - 1.0 / eta)
    };
    0.5 * libm::erfc(eta * (shape / 2.0).sqrt())
        + correction * libm::exp(-shape * eta * eta / 2.0) / (TAU * shape).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The expected values are from mpmath at 40 digits.
    #[test]
    fn keeps_its_relative_accuracy_in_far_tails_and_at_huge_shapes() {
        let known = [
            (4.5, 0.001, 1.000000000000e+00),
            (4.5, 600.0, 1.212641777631e-252),
            (12.5, 60.0, 2.214306062967e-14),
            (25000.0, 25000.0, 4.991589556391e-01),
            (25000.0, 29000.0, 2.943322660297e-128),
            (99999.0, 101500.0, 1.155615030591e-06),
            (100000.0, 99500.0, 9.432581767872e-01),
            (100000.0, 100000.0, 4.995794778896e-01),
            (100000.0, 101500.0, 1.173684513722e-06),
            (100000.0, 110000.0, 2.655400475127e-206),
            (100000000.0, 100050000.0, 2.878429686853e-07),
            (1000000000000.0, 1000005000000.0, 2.866634658373e-07),
            (1000000000000.0, 1000030000000.0, 4.951072495607e-198),
        ];
        for (shape, x, expected) in known {
            let error = (upper_tail(shape, x) / expected - 1.0).abs();
            assert!(error < 1e-7, "shape {shape}, x {x}: off by {error}");
        }
    }

    /// The expected values are from mpmath at 40 digits.
    #[test]
    fn the_logarithm_goes_on_where_the_tail_underflows() {
        let known = [
            (0.5, 40.0, -4.242893619787e+01),
            (4.5, 30.0, -2.043009034470e+01),
            (4.5, 46.0, -3.497619883627e+01),
            (23.0, 100000000.0, -9.999964321620e+07),
            (150.0, 300.0, -4.946573022356e+01),
            (25000.0, 26300.0, -3.571289712168e+01),
            (25000.0, 40000.0, -3.255380878362e+03),
        ];
        for (shape, x, expected) in known {
            let error = (ln_upper_tail(shape, x) / expected - 1.0).abs();
            assert!(error < 1e-9, "shape {shape}, x {x}: off by {error}");
        }
    }

    /// The expected values are from mpmath at 40 digits.
    #[test]
    fn the_lower_tail_holds_near_and_far() {
        let known = [
            (16.0, 10.00, -3.021246956220e+00),
            (16.0, 0.16, -6.014371219590e+01),
            (16.0, 3.00, -1.590233794123e+01),
            (150.0, 100.00, -1.318200167571e+01),
            (25000.0, 24500.00, -7.218938478764e+00),
            (25000.0, 13000.00, -4.353410063660e+03),
            (10000000.0, 9980000.00, -2.281364128554e+01),
        ];
        for (shape, x, expected) in known {
            let error = (ln_lower_tail(shape, x) / expected - 1.0).abs();
            assert!(error < 1e-4, "shape {shape}, x {x}: off by {error}");
        }
    }

    #[test]
    fn is_defined_at_both_ends() {
        for shape in [0.5, 4.5, 1e9] {
            assert_eq!([0.0, 1e-300, 1e300, f64::INFINITY].map(|x| upper_tail(shape, x)), [1.0, 1.0, 0.0, 0.0]);
        }
    }
}
