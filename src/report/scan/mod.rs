//! What a scan gives.

pub mod defect;
mod finding;
mod form;
mod json;
mod sentence;

use std::fmt::{self, Display, Formatter};
use std::ops::Range;

use serde::Serialize;

pub use self::defect::{Offset, ValueCount};
pub use self::finding::Finding;
pub use self::form::{FindingForm, FindingKind};
pub(super) use self::json::ScanJson;
use crate::host::float_environment::standard;
use crate::numbers::{least_p, p_value, two_digits, whole};

/// A search of the whole stream for anything that repeats. `Display` gives a few lines for a log.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Scan {
    /// Whether the P-value reaches the scan level.
    pub pass: bool,
    /// The least of each family's P-value over its share of the level, capped at 1. It is 0 below 1e-308.
    pub p_value: f64,
    /// The logarithm of `p_value`, which does not underflow.
    pub log10_p: f64,
    /// The scan fails below this.
    pub level: f64,
    /// L, the bits in a segment.
    pub segment_bits: usize,
    /// The whole segments; 0 for a stream that is shorter than one.
    pub segments: u64,
    /// The least likely thing that each family saw, significant or not.
    pub families: Families,
    /// What is wrong, the strongest first: none after a pass, and 1 to 8 after a fail.
    pub findings: Vec<Finding>,
    /// How far it looked, and what it would have found.
    pub reach: Reach,
    /// The lag sums r(0) to r(15).
    pub first_lag_sums: [i64; 16],
    /// For a plot: the power by period, 1 for ideal bits.
    pub spectrum: Vec<Stretch>,
    /// For a plot: the correlation by lag.
    pub correlation: Vec<Stretch>,
    /// For a plot: the share of ones by offset in the strongest pattern, if one was found.
    pub folded: Vec<Stretch>,
    /// For a plot: the share of ones along the stream.
    pub ones: Vec<Stretch>,
    /// For a plot: the share of bits that differ from the one before, along the stream.
    pub changes: Vec<Stretch>,
    /// For a plot: how often each byte value occurs; 1 for ideal bits.
    pub bytes: Vec<Stretch>,
    /// The bits that only the spectral families saw, because they came from a state of release 1.1.
    pub unseen: Option<Unseen>,
}

/// Bits that were not searched for repeats, bursts and values.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Unseen {
    /// The span from the first unseen bit to the last.
    #[serde(flatten)]
    pub span: Range<u64>,
    /// How many they are. After a merge, that can be fewer than the span has.
    pub bits: u64,
}

/// The searches of a scan.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Families {
    /// One offset of a period that is a power of two.
    pub position: Family,
    /// All offsets of a whole period together.
    pub comb: Family,
    /// One frequency, or a band of them.
    pub tone: Family,
    /// The correlation at one lag.
    pub lag: Family,
    /// Two equal windows of 128 bits. The period is their distance, or 0 if there are none.
    pub repeat: Family,
    /// The ones or the changes in one window. The period is its length.
    pub burst: Family,
    /// The counts of bytes and words. The period is their width.
    pub value: Family,
    /// A band of frequencies with too little power. The period is that of its middle.
    pub dip: Family,
    /// Faint correlations at many lags together. The period is the last of those lags.
    pub rough: Family,
}

/// The least likely thing that one search saw.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Family {
    /// The logarithm of its tail probability times the Bonferroni factor, capped at 0.
    pub log10_p: f64,
    /// The period or lag of the best hit, in bits.
    pub period: f64,
    /// The offset of a position; else 0.
    pub offset: usize,
    /// The whole bins in the band of a tone or a dip, 1 for a sharp tone; else 0.
    pub band: usize,
}

/// The limits of a scan of this many bits.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Reach {
    /// The longest lag searched.
    pub longest_lag: usize,
    /// The longest period of a pattern.
    pub longest_pattern: usize,
    /// The longest period of a tone.
    pub longest_tone: usize,
    /// About the least shift in the chance of a 1 that the scan finds 9 times in 10.
    pub weakest_bias: f64,
    /// About the least amplitude of a steady tone that the scan finds 9 times in 10.
    pub weakest_tone: f64,
    /// The bits of the shortest copy that it finds 9 times in 10, at any distance.
    pub shortest_copy: u64,
    /// The bits of the shortest stuck run that it always finds.
    pub shortest_stuck_run: u64,
}

/// Neighbouring values of a curve, thinned to one point that keeps their extremes.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Stretch {
    /// The period, lag, offset, bit or value at its middle.
    pub at: f64,
    /// The least value.
    pub low: f64,
    /// The mean value.
    pub mean: f64,
    /// The greatest value.
    pub high: f64,
    /// How far one value must stray from that of ideal bits to be significant alone.
    pub margin: f64,
}

/// Three lines: how far the scan looked, and what it would have found.
impl Display for Reach {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let [pattern, lag, tone] =
            [self.longest_pattern, self.longest_lag, self.longest_tone].map(|bits| whole(bits as u64));
        writeln!(f, "the scan looked for patterns of up to {pattern} bits, lags up to {lag} and tones up to {tone}")?;
        let [bias, tone] = standard(|| [self.weakest_bias, self.weakest_tone].map(two_digits));
        writeln!(f, "it would have found a bias of about {bias}, or a tone of about {tone}")?;
        let [copy, run] = [self.shortest_copy, self.shortest_stuck_run].map(|bits| whole(bits.div_ceil(8)));
        write!(f, "it would have found a copy of about {copy} bytes at any distance, or a stuck run of {run} bytes")
    }
}

impl Display for Unseen {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let [bits, start, end] = [self.bits, self.span.start, self.span.end].map(whole);
        write!(f, "{bits} bits between bit {start} and bit {end} were not searched for repeats, bursts or values: ")?;
        f.write_str("a state of release 1.1 did not keep them")
    }
}

impl Display for Scan {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if self.pass {
            writeln!(f, "scan: P = {}, pass ({})\n{}", p_value(self.p_value), least_p(self.level), self.reach)?;
        } else {
            writeln!(f, "scan: log10 P = {:.1}, FAIL ({})", self.log10_p, least_p(self.level))?;
        }
        self.findings.iter().try_for_each(|finding| writeln!(f, "finding: {finding}"))?;
        self.unseen.iter().try_for_each(|unseen| writeln!(f, "{unseen}"))
    }
}
