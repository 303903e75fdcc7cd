//! The result of a test.

mod json;
pub mod scan;
mod suite;
mod text;
mod warning;

use std::fmt::{self, Display};

pub use self::json::ReportJson;
use self::scan::{Finding, Scan};
pub use self::warning::Warning;
use crate::config::{Law, Method, PAPER_N};
use crate::error::{Error, Result};
use crate::host::float_environment::standard;
use crate::method::block_length::MIN_BLOCKS;
use crate::method::power_law::PowerLaw;
use crate::numbers::{two_digits, whole};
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
    /// The bits that are in no whole block.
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
    /// The scan, if one ran.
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
        standard(|| stats::combine(&self.p_values, self.n, self.power_law(), out))
    }

    /// Whether a small P-value at this frequency is no sign of a defect, since the power there takes too few values:
    /// a [lattice frequency](crate::is_lattice_frequency), or one that the second level of a long run leaves out.
    pub fn is_lattice(&self, frequency: usize) -> bool {
        !self.power_law().holds_at(frequency)
    }

    fn power_law(&self) -> PowerLaw {
        PowerLaw::new(self.law.unwrap_or(Law::Limit), self.n, self.m, !self.exact)
    }

    /// How little a pass of the proposed test says, if it is on fewer than 100,000 bits.
    pub fn short_input(&self) -> Option<impl Display> {
        let is_short = self.method == Method::Proposed && self.bits_read < MIN_BLOCKS * PAPER_N as u64;
        (is_short && self.pass()).then_some(fmt::from_fn(|f| {
            write!(f, "{} bits can show only gross defects", whole(self.bits_read))?;
            if let Some(scan) = &self.scan {
                standard(|| write!(f, ", such as a bias of {} or more", two_digits(scan.reach.weakest_bias)))?;
            }
            f.write_str(", so this pass says little about the generator")
        }))
    }
}
