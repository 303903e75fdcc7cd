//! The result of a test.

use std::fmt;

use crate::config::{Law, Method};
use crate::error::{Error, Result};
use crate::float_environment::standard;
use crate::scan_result::{Finding, Scan};
use crate::stats::{self, Explanation, PeakCheck, SecondLevel, Sequence};

/// The result of a test. Lists that do not apply to its method are empty.
///
/// `Display` gives a few lines for a log.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// The test that ran.
    pub method: Method,
    /// Bits per block.
    pub n: usize,
    /// Whole blocks tested.
    pub m: u64,
    /// All bits fed.
    pub bits_read: u64,
    /// Those that are in no whole block.
    pub bits_unused: u64,
    /// The law used, never `Auto`. `None` for the per-sequence methods.
    pub law: Option<Law>,
    /// False if the statistic is the binned one.
    pub exact: bool,
    /// For the proposed test, entry i is for frequency i + 1. For the others, it is for block i.
    pub p_values: Vec<f64>,
    /// The Kolmogorov-Smirnov distance D behind each P-value of the proposed test.
    pub distances: Vec<f64>,
    /// The mean power at the frequencies 0 … n/2 in the proposed test; 1 for ideal bits.
    pub mean_power: Vec<f64>,
    /// N₁ and d of each block in the per-sequence methods.
    pub sequences: Vec<Sequence>,
    /// The proportion and uniformity checks.
    pub second_level: SecondLevel,
    /// The peak check of the proposed test.
    pub peak: Option<PeakCheck>,
    /// What the spectrum shows, if the proposed test fails and no scan has named the cause.
    pub explanations: Vec<Explanation>,
    /// Reasons to doubt the verdict.
    pub warnings: Vec<Warning>,
    /// The scan, if [`Config::scan`](crate::Config::scan) asked for it.
    pub scan: Option<Scan>,
}

impl Report {
    /// The paper's verdict: proportion and uniformity.
    pub fn paper_pass(&self) -> bool {
        self.second_level.pass()
    }

    /// The overall verdict: the paper's, the peak check and the scan.
    pub fn pass(&self) -> bool {
        self.paper_pass()
            && self.peak.as_ref().is_none_or(|peak| peak.pass)
            && self.scan.as_ref().is_none_or(|scan| scan.pass)
    }

    /// What the scan found, the strongest first. Nothing, if it passed or did not run.
    pub fn findings(&self) -> &[Finding] {
        self.scan.as_ref().map_or(&[], |scan| &scan.findings)
    }

    /// Combines the proposed test's P-values into one for each entry of `out`, for a host that
    /// wants one per stream. See [`pooled_config`](crate::pooled_config).
    pub fn pooled_p_values(&self, out: &mut [f64]) -> Result<()> {
        if self.method != Method::Proposed {
            return Err(Error::NotApplicable("only the proposed test's P-values can be pooled"));
        }
        standard(|| stats::combine(&self.p_values, self.n, out))
    }
}

fn verdict(pass: bool) -> &'static str {
    if pass { "pass" } else { "FAIL" }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "method: {}, n = {}, m = {}", self.method, self.n, self.m)?;
        if let Some(law) = self.law {
            write!(f, ", {law} law, {}", if self.exact { "exact" } else { "binned" })?;
        }
        writeln!(f, "\nbits: {} read, {} unused", self.bits_read, self.bits_unused)?;
        let SecondLevel { proportion, uniformity } = &self.second_level;
        writeln!(f, "proportion: {} of {}, {}", proportion.passed, proportion.total, verdict(proportion.pass))?;
        let judgement = uniformity.pass.map_or("not judged", verdict);
        writeln!(f, "uniformity: P = {:.6}, {judgement}", uniformity.p_value)?;
        if let Some(check) = &self.peak {
            writeln!(f, "paper's verdict: {}", verdict(self.paper_pass()))?;
            writeln!(f, "peak check: P = {:.6}, {}", check.strongest.p_value, verdict(check.pass))?;
        }
        self.explanations.iter().try_for_each(|explanation| writeln!(f, "peak: {explanation}"))?;
        self.scan.iter().try_for_each(|scan| scan.fmt(f))?;
        self.warnings.iter().try_for_each(|warning| writeln!(f, "warning: {warning}"))?;
        writeln!(f, "verdict: {}", verdict(self.pass()))
    }
}

/// A reason why ideal bits could fail more often than they should. `Display` says what to do.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Warning {
    /// n is below 8√m.
    BlocksTooShort {
        /// The n to use for this many bits.
        recommended_n: usize,
    },
    /// The limit law was demanded with m below 5n.
    LimitLawOnFewBlocks,
    /// At this m the binned statistic takes too few distinct values for the uniformity check.
    CoarseBins,
    /// A per-sequence method has more than n/100 blocks.
    TooManySequences,
    /// The method is `original`.
    ObsoleteMethod,
    /// No word that was fed had its top bits set, as when a 64-bit type holds the values of a 32-bit generator.
    TopBitsNeverSet {
        /// The width that the words were said to have.
        valid_bits: u32,
        /// The width that they use.
        used_bits: u32,
    },
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::BlocksTooShort { recommended_n } => {
                return write!(f, "n is below 8*sqrt(m), so good generators can fail; use n = {recommended_n}");
            }
            Self::TopBitsNeverSet { valid_bits, used_bits } => {
                let unset = valid_bits - used_bits;
                return write!(
                    f,
                    "the top {unset} of the {valid_bits} valid bits were never set in any word, which fails any generator; \
                     if it gives {used_bits} bits a word, feed them with valid_bits = {used_bits}"
                );
            }
            Self::LimitLawOnFewBlocks => "the limit law can fail good generators when m is below 5n; use the finite law",
            Self::CoarseBins => {
                "at this m the binned P-values are coarse, so good generators can fail; use the exact form, or one block less"
            }
            Self::TooManySequences => "with more than n/100 sequences good generators can fail; use a larger n",
            Self::ObsoleteMethod => "the original method is known to be wrong and is for comparison only",
        })
    }
}
