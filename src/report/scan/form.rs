//! The kinds of finding, and the forms that a kind takes.

use serde::Serialize;

/// What kind of defect a finding is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum FindingKind {
    /// Ones and zeros are not equally likely.
    #[default]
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
    /// A band of periods has too little power.
    Dip,
    /// The share of ones, or of changes, moves slowly along the stream.
    Drift,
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
            Self::Dip => "dip",
            Self::Drift => "drift",
        }
    }
}

/// Which form of its kind a finding has, and so which sentence.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default, Serialize)]
#[non_exhaustive]
#[serde(rename_all = "kebab-case")]
pub enum FindingForm {
    /// The usual form of its kind. For a repeat that is one copy or loop, for a burst one or more stretches, for a value a
    /// few bytes, and for a drift a share that wanders.
    #[default]
    Plain,
    /// No cause can be named. The finding has only what the strongest family saw.
    Unexplained,
    /// A repeat: many copies, each `period` bits after its source.
    CopiesAtOneDistance,
    /// A repeat: the stream starts over again and again.
    Restarts,
    /// A repeat: some blocks occur many times.
    Blocks,
    /// A repeat: many copies with nothing in common.
    ScatteredCopies,
    /// A burst: one or more runs of equal bits.
    Stuck,
    /// A burst: one stretch, in a stream whose other bits are even.
    LoneStretch,
    /// A value: many bytes are off.
    UnevenBytes,
    /// A value: one word is too common or too rare.
    Word,
    /// A value: too many or too few words equal the one before.
    StaleWords,
    /// A dip that reaches the longest period searched.
    LongPeriods,
    /// A drift from `lowest` to `highest`.
    Rising,
    /// A drift from `highest` to `lowest`.
    Falling,
    /// A correlation or a pattern that stands for the many relations of an arithmetic generator.
    Arithmetic,
    /// A correlation at many lags up to `last_lag`, none of which shows by itself. The strength is their root mean square.
    ManyLags,
}

impl FindingForm {
    /// The name used in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Plain => "plain",
            Self::Unexplained => "unexplained",
            Self::CopiesAtOneDistance => "copies-at-one-distance",
            Self::Restarts => "restarts",
            Self::Blocks => "blocks",
            Self::ScatteredCopies => "scattered-copies",
            Self::Stuck => "stuck",
            Self::LoneStretch => "lone-stretch",
            Self::UnevenBytes => "uneven-bytes",
            Self::Word => "word",
            Self::StaleWords => "stale-words",
            Self::LongPeriods => "long-periods",
            Self::Rising => "rising",
            Self::Falling => "falling",
            Self::Arithmetic => "arithmetic",
            Self::ManyLags => "many-lags",
        }
    }
}
