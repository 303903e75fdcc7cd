//! The upper tail of the gamma distribution, on the whole domain that the checks reach.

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

/// The first two terms of Temme's expansion, which is uniform in x.
fn temme(shape: f64, x: f64) -> f64 {
    let excess = (x - shape) / shape;
    let (eta, correction) = if excess.abs() < 1e-3 {
        // The closed forms cancel here.
        let eta = excess * (1.0 - excess / 3.0 + 7.0 * excess.powi(2) / 36.0 - 73.0 * excess.powi(3) / 540.0);
        (eta, -1.0 / 3.0 + eta / 12.0)
    } else {
        let eta = (2.0 * (excess - libm::log1p(excess))).sqrt().copysign(excess);
        (eta, 1.0 / excess - 1.0 / eta)
    };
    0.5 * libm::erfc(eta * (shape / 2.0).sqrt())
        + correction * libm::exp(-shape * eta * eta / 2.0) / (TAU * shape).sqrt()
}
