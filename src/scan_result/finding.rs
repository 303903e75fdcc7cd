//! One defect that a scan has named.

use std::f64::consts::LOG10_2;
use std::fmt::{self, Display, Formatter, from_fn};
use std::ops::Range;

use super::numbers::{decimals, rounded};
use crate::float_environment::standard;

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
    /// A stretch is an exact copy of an earlier one.
    Repeat,
    /// A stretch is stuck, or has too many ones, zeros or changes.
    Burst,
    /// Some values of bytes or words are too rare or too common.
    Value,
}

impl FindingKind {
    /// The name used in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Bias => "bias",
            Self::Pattern => "pattern",
            Self::Tone => "tone",
            Self::Correlation => "correlation",
            Self::Repeat => "repeat",
            Self::Burst => "burst",
            Self::Value => "value",
        }
    }
}

/// One defect. `Display` gives it as a sentence. Fields that its kind lacks are 0, false or empty.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Finding {
    /// What it is.
    pub kind: FindingKind,
    /// In bits; the strongest lag of a correlation; the distance back to the earlier copy for a repeat. `None` for a
    /// bias, a burst and a value.
    pub period: Option<f64>,
    /// The logarithm of its P-value, once the stronger findings are taken out.
    pub log10_p: f64,
    /// The share of ones less ½ for a bias, and for the furthest offset of a pattern; the amplitude of
    /// a tone in the chance of a 1; the coefficient of a correlation; the share of ones, or of changes, less ½ for a
    /// burst; the share of the bits that are copies for a repeat, and of the bytes or words that are off for a value.
    /// All but a repeat's are measured inside the span.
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
    /// The bits that it lies in, or `None` for the whole stream. For a repeat, the later copy, or all but the first
    /// of copies in a row.
    pub span: Option<Range<u64>>,
    /// Whether the span and the count are only rough, as they are past the first 2^27 bits.
    pub is_rough: bool,
    /// How many copies, stretches or words it is made of.
    pub count: u64,
    /// The values that are most off, the furthest first.
    pub values: Vec<ValueCount>,
    /// The width of the words of a value, or of those in which a correlation has its offsets.
    pub word_bits: usize,
    /// The bits of each word that a correlation lies at, if that is not all of them.
    pub word_offsets: Vec<usize>,
    pub(crate) sentence: String,
    /// Where in the sentence a tone's frequency goes.
    pub(crate) frequency_at: Option<usize>,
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

/// How often one value of a byte or a word occurs.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct ValueCount {
    /// The value, high bit first.
    pub value: u64,
    /// How often it occurs.
    pub count: u64,
    /// How often it would in ideal bits.
    pub expected: f64,
}

impl Finding {
    /// One that lies in the whole stream and has no details yet.
    pub(crate) fn new(kind: FindingKind, log10_p: f64, sentence: String) -> Self {
        Self {
            kind,
            period: None,
            log10_p,
            strength: 0.0,
            period_error: 0.0,
            drifts: false,
            harmonics: false,
            last_lag: 0,
            offsets: Vec::new(),
            offset_count: 0,
            repeats_exactly: false,
            sampled_bits: None,
            span: None,
            is_rough: false,
            count: 0,
            values: Vec::new(),
            word_bits: 0,
            word_offsets: Vec::new(),
            sentence,
            frequency_at: None,
        }
    }

    /// The sentence of `Display`, with the frequency of a tone if the bits per second are given.
    pub fn text(&self, sample_rate: Option<f64>) -> impl Display {
        from_fn(move |f| {
            let (Some(at), Some(rate), Some(period)) = (self.frequency_at, sample_rate, self.period) else {
                return f.write_str(&self.sentence);
            };
            let (before, after) = self.sentence.split_at(at);
            standard(|| write!(f, "{before} ({} Hz){after}", as_precise_as(rate / period, period, self.period_error)))
        })
    }
}

/// `value` with the two to six digits that the error of a period leaves.
pub fn as_precise_as(value: f64, period: f64, period_error: f64) -> impl Display {
    let extra_digits = (libm::log10(period / period_error) + LOG10_2 - 2.0).clamp(0.0, 4.0) as i32;
    rounded(value, decimals(value) + extra_digits)
}

impl Display for Finding {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(&self.sentence)
    }
}
