//! The family `repeat`: two equal windows, anywhere in the stream.

use std::f64::consts::LN_2;

use crate::scan::repeats::{WINDOW_BITS, anchors};

/// A union bound over all pairs of places, so it holds however the pair was found.
pub fn ln_p(bits: u64) -> f64 {
    2.0 * libm::log(bits as f64) - (WINDOW_BITS + 1) as f64 * LN_2
}

/// The length of a copy that holds a sampled window with probability 0.9.
pub fn shortest_copy(anchor_bits: u32) -> u64 {
    WINDOW_BITS + (std::f64::consts::LN_10 * anchors::spacing(anchor_bits) as f64) as u64
}
