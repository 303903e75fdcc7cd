//! What a scan gives.

/// A search of the whole stream for anything that repeats. `Display` gives a few lines for a log.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Scan {
    /// Whether the P-value reaches the scan level.
    pub pass: bool,
    /// Four times the least P-value of the four families, capped at 1. It is 0 below 1e-308.
    pub p_value: f64,
    /// Its logarithm, which does not underflow.
    pub log10_p: f64,
    /// L, the bits in a segment.
    pub segment_bits: usize,
    /// The whole segments.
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
}

/// The four searches of a scan.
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
}

/// The least likely thing that one search saw.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Family {
    /// The logarithm of its tail times the trials, capped at 0.
    pub log10_p: f64,
    /// Its period or lag, in bits.
    pub period: f64,
    /// The offset of a position; else 0.
    pub offset: usize,
    /// The whole bins in the band of a tone, 1 if it is sharp; else 0.
    pub band: usize,
}

/// The limits of a scan of this many bits.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Reach {
    /// The longest lag searched.
    pub longest_lag: usize,
    /// The longest period of a pattern.
    pub longest_pattern: usize,
    /// The longest period of a tone.
    pub longest_tone: usize,
    /// About the least shift in the chance of a 1 that it finds 9 times in 10.
    pub weakest_bias: f64,
    /// The same for the amplitude of a steady tone.
    pub weakest_tone: f64,
}

/// What kind of defect a finding is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FindingKind {
    /// Ones and zeros are not equally likely.
    Bias,
    /// Some offsets of a whole period are off.
    Pattern,
    /// The chance of a 1 swings like a sine.
    Tone,
    /// Bits depend on those a fixed distance before them.
    Correlation,
}

impl FindingKind {
    /// The name used in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Bias => "bias",
            Self::Pattern => "pattern",
            Self::Tone => "tone",
            Self::Correlation => "correlation",
        }
    }
}

/// One defect. `Display` gives it as a sentence. Fields that its kind lacks are 0, false or empty.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Finding {
    /// What it is.
    pub kind: FindingKind,
    /// In bits; the strongest lag of a correlation; `None` for a bias.
    pub period: Option<f64>,
    /// The logarithm of its P-value, once the stronger findings are taken out.
    pub log10_p: f64,
    /// The share of ones less ½ for a bias, and for the furthest offset of a pattern; the amplitude of
    /// a tone in the chance of a 1; the coefficient of a correlation.
    pub strength: f64,
    /// About how far a tone's period may be from `period`, by drift or by the limits of measurement.
    pub period_error: f64,
    /// Whether a tone's phase or frequency wanders.
    pub drifts: bool,
    /// Whether a tone has harmonics, and so is no pure sine.
    pub harmonics: bool,
    /// About the last lag of a run of correlated short lags.
    pub last_lag: usize,
    /// The offsets of a pattern that are off, in order: the 4096 furthest, if there are more.
    pub offsets: Vec<Offset>,
    /// How many are off in all.
    pub offset_count: usize,
    /// Whether every bit of a pattern is fixed.
    pub repeats_exactly: bool,
    /// The number of bits at the start of the stream from which the offsets come, if that is not all of it.
    pub sampled_bits: Option<u64>,
}

/// A place in a pattern, counted from the first bit of the stream.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Offset {
    /// From 0 to the period less 1.
    pub offset: usize,
    /// The share of ones there.
    pub share_of_ones: f64,
}

/// Neighbouring values of a curve, thinned to one point that keeps their extremes.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Stretch {
    /// The period, lag or offset at its middle.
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
