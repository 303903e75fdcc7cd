//! The family `burst`: one window with too many or too few ones, or changes.

use std::f64::consts::LN_2;

use super::tails;
use crate::scan::census::{SHORTEST_WINDOW, Window};

/// ln of the Bonferroni factor: two statistics × the lengths × the windows of this length.
pub fn ln_bonferroni(window_bits: u64, bits: u64) -> f64 {
    let scales = (bits / SHORTEST_WINDOW).max(1).ilog2() + 1;
    libm::log(2.0 * f64::from(scales) * (2.0 * bits as f64 / window_bits as f64).max(1.0))
}

/// ln of the Bonferroni factor of a stretch whose ends may lie at any sixteenth of its length.
pub fn ln_bonferroni_any_span(stretch_bits: u64, bits: u64) -> f64 {
    ln_bonferroni(stretch_bits, bits) + libm::log(8.0 * 8.0)
}

/// The most significant window, with its ln P.
pub fn search(windows: &[Window], bits: u64) -> (f64, Window) {
    let mut best = (f64::INFINITY, Window::default());
    for window in windows {
        let tail = tails::binomial(window.count as f64, window.trials() as f64, 0.5);
        let ln_p = tail + ln_bonferroni(window.bits, bits);
        if ln_p < best.0 {
            best = (ln_p, *window);
        }
    }
    best
}

/// The shortest stuck run that fills a significant window, wherever the run starts.
pub fn shortest_stuck_run(bits: u64, ln_limit: f64) -> u64 {
    let mut window = SHORTEST_WINDOW;
    while (1.0 - window as f64) * LN_2 + ln_bonferroni(window, bits) >= ln_limit {
        window *= 2;
    }
    window + window / 2 - 1
}
