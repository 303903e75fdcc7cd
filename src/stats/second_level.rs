//! The two checks of SP 800-22 on a set of P-values.

use std::ops::RangeInclusive;

use serde::Serialize;

use super::gamma;
use crate::config::Config;
use crate::error::{Error, Result};
use crate::host::float_environment::standard;
use crate::method::block_length::MIN_UNIFORMITY_COUNT;

/// The proportion and uniformity checks on a set of P-values.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct SecondLevel {
    /// Whether the right share of them passes.
    pub proportion: Proportion,
    /// Whether they spread evenly.
    pub uniformity: Uniformity,
}

/// The share of P-values that are at least α must lie within 1 − α ± z·√(α(1 − α)/K).
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Proportion {
    /// The P-values that are at least α.
    pub passed: u64,
    /// K, the number of P-values.
    pub total: u64,
    /// α.
    pub alpha: f64,
    /// The lowest share allowed.
    pub lower: f64,
    /// The highest share allowed; it can exceed 1.
    pub upper: f64,
    /// Whether the share lies between the two.
    pub pass: bool,
}

/// χ² of the P-values over ten equal bins.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Uniformity {
    /// The count in each tenth; a P-value of 1 falls in the last.
    pub histogram: [u64; 10],
    /// The statistic, with 9 degrees of freedom.
    pub chi2: f64,
    /// The P-value of `chi2`.
    pub p_value: f64,
    /// The check fails below this.
    pub level: f64,
    /// Whether the P-value reaches that level. `None` with fewer than 55 P-values.
    pub pass: Option<bool>,
}

impl Proportion {
    /// The values of `passed` at which the check passes.
    pub fn allowed(&self) -> RangeInclusive<u64> {
        let total = self.total as f64;
        standard(|| {
            // A product can round to the other side of a whole count than the check's quotient does.
            let (fewest, most) = (libm::round(self.lower * total), libm::round(self.upper * total).min(total));
            fewest as u64 + u64::from(fewest / total < self.lower)..=most as u64 - u64::from(most / total > self.upper)
        })
    }
}

impl SecondLevel {
    /// Judges any P-values by the α, z and uniformity level of `config`.
    pub fn judge(p_values: &[f64], config: &Config) -> Result<Self> {
        standard(|| Self::compute(p_values, config))
    }

    fn compute(p_values: &[f64], config: &Config) -> Result<Self> {
        config.validate_second_level()?;
        if p_values.is_empty() || !p_values.iter().all(|p| (0.0..=1.0).contains(p)) {
            return Err(Error::InvalidArgument("there must be at least one P-value, and each must be from 0 to 1"));
        }
        let (total, count) = (p_values.len() as u64, p_values.len() as f64);

        let passed = p_values.iter().filter(|p| **p >= config.alpha).count() as u64;
        let margin = config.z * (config.alpha * (1.0 - config.alpha) / count).sqrt();
        let (lower, upper) = (1.0 - config.alpha - margin, 1.0 - config.alpha + margin);
        let pass = (lower..=upper).contains(&(passed as f64 / count));
        let proportion = Proportion { passed, total, alpha: config.alpha, lower, upper, pass };

        let mut histogram = [0; 10];
        p_values.iter().for_each(|p| histogram[((p * 10.0) as usize).min(9)] += 1);
        let expected = count / 10.0;
        let chi2 = histogram.iter().map(|observed| (*observed as f64 - expected).powi(2) / expected).sum::<f64>();
        let p_value = gamma::upper_tail(4.5, chi2 / 2.0);
        let pass = (total >= MIN_UNIFORMITY_COUNT).then_some(p_value >= config.uniformity_level);
        Ok(Self {
            proportion,
            uniformity: Uniformity { histogram, chi2, p_value, level: config.uniformity_level, pass },
        })
    }

    /// Whether no check failed.
    pub fn pass(&self) -> bool {
        self.proportion.pass && self.uniformity.pass != Some(false)
    }
}
