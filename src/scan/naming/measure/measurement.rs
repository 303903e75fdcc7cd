//! The outcome of measuring one cause.

use crate::report::scan::defect::Defect;
use crate::report::scan::{FindingKind, Stretch};
use crate::scan::families::{DIP_SHARE, DIRECT_SHARE, SPECTRAL_SHARE};

pub struct Measurement {
    pub defect: Defect,
    /// ln of the tail probability for ideal bits, at this one place and shape.
    pub ln_tail: f64,
    /// ln of the Bonferroni factor: the places and shapes that the finding could have had.
    pub ln_bonferroni: f64,
    /// Whether the finding is so near the noise that it is listed only if nothing else is.
    pub is_marginal: bool,
    /// The variance that the defect gives the mean of x = ±1 in long windows.
    pub slow_variance: f64,
    /// The share of the total power that lies in the defect's spectral lines.
    pub line_power: f64,
    /// The variance inflation, relative to ideal bits, under which this measurement would be mere chance.
    pub dispersion: f64,
    /// For a pattern, the share of ones by offset.
    pub curve: Vec<Stretch>,
    /// The index of the cause that was measured.
    pub cause: usize,
}

impl Measurement {
    pub fn new(defect: Defect, ln_tail: f64, ln_bonferroni: f64) -> Self {
        Self {
            defect,
            ln_tail,
            ln_bonferroni,
            is_marginal: false,
            slow_variance: 0.0,
            line_power: 0.0,
            dispersion: ln_tail / (super::LN_SHOWN - ln_bonferroni),
            curve: Vec::new(),
            cause: 0,
        }
    }

    /// ln of the P-value, before it is divided by the family's share of the level.
    pub fn ln_p(&self) -> f64 {
        self.ln_tail + self.ln_bonferroni
    }
}

/// ln of the share of the significance level that the kind's family has.
pub fn ln_share(kind: FindingKind) -> f64 {
    libm::log(match kind {
        FindingKind::Repeat | FindingKind::Burst | FindingKind::Value | FindingKind::Drift => DIRECT_SHARE,
        FindingKind::Dip => DIP_SHARE,
        FindingKind::Bias | FindingKind::Pattern | FindingKind::Tone | FindingKind::Correlation => SPECTRAL_SHARE,
    })
}
