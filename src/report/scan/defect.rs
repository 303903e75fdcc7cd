//! The model of a finding: what every defect has, and the fields of each kind. The JSON is derived from it, and
//! `docs/json.md` says what each field means.

use std::ops::Range;

use serde::{Serialize, Serializer};

use super::form::{FindingForm, FindingKind};

#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Defect {
    #[serde(flatten)]
    pub details: Details,
    pub form: FindingForm,
    pub log10_p: f64,
    pub strength: f64,
    /// `None` for the whole stream.
    #[serde(skip)]
    pub span: Option<Range<u64>>,
    #[serde(rename = "rough")]
    pub is_rough: bool,
    pub sampled_bits: Option<u64>,
    pub has_more: bool,
    pub others_left_out: bool,
    pub search_ended: bool,
    /// The length of the stream, for the wording of a span that reaches its end.
    #[serde(skip)]
    pub stream_bits: u64,
}

#[derive(Debug, Clone, PartialEq, Default, Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum Details {
    #[default]
    Bias,
    Pattern(Pattern),
    Tone(Tone),
    Correlation(Correlation),
    Repeat(Repeat),
    Burst(Burst),
    Value(Value),
    Dip(Dip),
    Drift(Drift),
}

#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Pattern {
    pub period: u64,
    pub offsets: Vec<Offset>,
    pub offset_count: usize,
    pub repeats_exactly: bool,
    pub slips: u64,
    pub measured_in: Option<Range<u64>>,
    #[serde(rename = "example")]
    pub first_slip: Option<Range<u64>>,
    #[serde(serialize_with = "null_if_empty")]
    pub other_periods: Vec<u64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Tone {
    pub period: f64,
    pub period_error: f64,
    pub drifts: bool,
    pub harmonics: bool,
}

#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Correlation {
    #[serde(rename = "period")]
    pub lag: u64,
    #[serde(serialize_with = "null_if_empty")]
    pub last_lag: usize,
    #[serde(serialize_with = "null_if_empty")]
    pub word_bits: usize,
    #[serde(serialize_with = "null_if_empty")]
    pub word_offsets: Vec<usize>,
    #[serde(serialize_with = "null_if_empty")]
    pub other_periods: Vec<u64>,
}

#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Repeat {
    #[serde(rename = "period")]
    pub distance: u64,
    #[serde(serialize_with = "null_if_empty")]
    pub count: u64,
    #[serde(serialize_with = "null_if_empty")]
    pub total_bits: u64,
    #[serde(serialize_with = "null_if_empty")]
    pub breaks: u64,
    #[serde(serialize_with = "null_if_empty")]
    pub blocks: u64,
    /// The longest copy, or the first place of the commonest block.
    pub example: Option<Range<u64>>,
    #[serde(serialize_with = "null_if_empty")]
    pub example_count: u64,
}

#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Burst {
    pub of: Statistic,
    pub count: u64,
    #[serde(serialize_with = "null_if_empty")]
    pub total_bits: u64,
    pub elsewhere: Option<f64>,
    /// The longest of many runs, or the most significant of many stretches.
    pub example: Option<Range<u64>>,
}

#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Value {
    pub word_bits: usize,
    #[serde(serialize_with = "null_if_empty")]
    pub count: u64,
    pub expected: f64,
    pub values: Vec<ValueCount>,
    pub missing: Vec<u8>,
    pub lanes: Option<Lanes>,
}

/// The bytes of each word that a value lies in, if that is not all of them.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Lanes {
    pub word_bits: usize,
    pub bytes: Vec<usize>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Dip {
    pub shortest_period: f64,
    pub longest_period: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Default, Serialize)]
pub struct Drift {
    pub of: Statistic,
    pub window_bits: u64,
    pub lowest: f64,
    pub highest: f64,
}

/// What a share counts: the ones, or the bits that differ from the one before.
#[derive(Debug, Clone, Copy, PartialEq, Default, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Statistic {
    #[default]
    Ones,
    Changes,
}

/// A place in a pattern, counted from the first bit of the stream.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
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

fn null_if_empty<T: Default + PartialEq + Serialize, S: Serializer>(value: &T, out: S) -> Result<S::Ok, S::Error> {
    if *value == T::default() { out.serialize_none() } else { value.serialize(out) }
}

impl Correlation {
    /// A correlation of every bit at `lag`, and in a run up to `last_lag` unless that is 0.
    pub fn at(lag: usize, last_lag: usize) -> Self {
        Self { lag: lag as u64, last_lag, ..Self::default() }
    }
}

impl Defect {
    /// A defect in the whole stream.
    pub fn new(details: Details) -> Self {
        Self { details, ..Self::default() }
    }

    /// The same defect with other details.
    pub fn with(&self, details: Details) -> Self {
        Self { details, span: self.span.clone(), ..*self }
    }

    pub fn kind(&self) -> FindingKind {
        match self.details {
            Details::Bias => FindingKind::Bias,
            Details::Pattern(_) => FindingKind::Pattern,
            Details::Tone(_) => FindingKind::Tone,
            Details::Correlation(_) => FindingKind::Correlation,
            Details::Repeat(_) => FindingKind::Repeat,
            Details::Burst(_) => FindingKind::Burst,
            Details::Value(_) => FindingKind::Value,
            Details::Dip(_) => FindingKind::Dip,
            Details::Drift(_) => FindingKind::Drift,
        }
    }

    /// The period of a pattern or a tone, the lag of a correlation, or the distance of a repeat.
    pub fn period(&self) -> Option<f64> {
        match self.details {
            Details::Pattern(Pattern { period: bits, .. })
            | Details::Correlation(Correlation { lag: bits, .. })
            | Details::Repeat(Repeat { distance: bits, .. }) => Some(bits as f64),
            Details::Tone(tone) => Some(tone.period),
            _ => None,
        }
    }

    /// `period` in whole bits, or 0.
    pub fn whole_period(&self) -> u64 {
        self.period().unwrap_or(0.0) as u64
    }

    /// The copies of a repeat or the stretches of a burst; else 0.
    pub fn parts(&self) -> u64 {
        match self.details {
            Details::Repeat(Repeat { count, .. }) | Details::Burst(Burst { count, .. }) => count,
            _ => 0,
        }
    }
}
