//! P-values for a test suite that draws its own verdict from them.

use super::Report;
use crate::config::Method;
use crate::error::{Error, Result};
use crate::host::float_environment::standard;
use crate::stats::{self, SecondLevel};

/// The proportion check fails 3 ideal inputs in 1000, too many for a suite's P-values to stay uniform. Only a fail
/// with a binomial P-value below this replaces them.
const CLEAR_PROPORTION_LEVEL: f64 = 1e-4;

impl Report {
    /// Fills `out` with P-values that agree with the verdict: the [pooled](Self::pooled_p_values) ones of the proposed
    /// test, or one for each block of a per-sequence method.
    ///
    /// If the peak check or the scan fails, every value becomes that check's P-value. In the proposed test so does that
    /// of a failed uniformity check, and that of a failed proportion if it is below 0.0001. A proportion that fails more
    /// narrowly may not show in the values.
    pub fn suite_p_values(&self, out: &mut [f64]) -> Result<()> {
        if self.method == Method::Proposed {
            self.pooled_p_values(out)?;
        } else if out.len() == self.p_values.len() {
            out.copy_from_slice(&self.p_values);
        } else {
            return Err(Error::InvalidArgument("a per-sequence method has one P-value for each of its m blocks"));
        }
        if let Some(p_value) = standard(|| self.least_p_of_clear_fails()) {
            out.fill(p_value);
        }
        Ok(())
    }

    fn least_p_of_clear_fails(&self) -> Option<f64> {
        let SecondLevel { proportion, uniformity } = &self.second_level;
        // The suite's own second level judges the sequences of the other methods.
        let is_pooled = self.method == Method::Proposed;
        let binomial = (is_pooled && !proportion.pass).then(|| {
            stats::proportion_p_value(proportion.total - proportion.passed, proportion.total, proportion.alpha)
        });
        let fails = [
            binomial.filter(|p_value| *p_value < CLEAR_PROPORTION_LEVEL),
            (is_pooled && uniformity.pass == Some(false)).then_some(uniformity.p_value),
            self.peak.as_ref().filter(|check| !check.pass).map(|check| check.strongest.p_value),
            self.scan.as_ref().filter(|scan| !scan.pass).map(|scan| scan.p_value),
        ];
        fails.into_iter().flatten().reduce(f64::min)
    }
}
