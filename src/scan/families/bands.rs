//! The summed power in half-overlapping bands of 2, 4 … L/8 whole bins, which the families `tone` and `dip` search.

use super::Hit;
use crate::scan::sizes::Segments;

/// The null distribution of the power, relative to that of ideal bits.
#[derive(Clone, Copy)]
pub struct PowerNoise {
    /// The mean power below which a band is a dip, as a multiple of that for ideal bits.
    pub level: f64,
    /// The variance of the power, as a multiple of that for ideal bits.
    pub dispersion: f64,
}

impl PowerNoise {
    pub const IDEAL: Self = Self { level: 1.0, dispersion: 1.0 };
}

/// All the bands of one width, from the lowest frequency up.
pub struct Bands<'a> {
    pub width: usize,
    pub sums: &'a [f64],
}

impl Bands<'_> {
    pub fn hit(&self, index: usize, ln_p: f64) -> Hit {
        Hit { ln_p, at: (index + 1) * self.width + 1, width: self.width }
    }
}

pub fn width_count(segments: Segments) -> u32 {
    segments.len.ilog2() - 3
}
