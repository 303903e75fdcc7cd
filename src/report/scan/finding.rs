//! One defect that a scan has named.

use std::ops::Range;

use super::form::{FindingForm, FindingKind};

/// One defect. `Display` gives it as a sentence. Fields that its kind lacks are 0, false or empty.
///
/// Unless it is rough, its numbers are measured in the bits as they came, inside its span.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Finding {
    /// What it is.
    pub kind: FindingKind,
    /// Which form of its kind it has.
    pub form: FindingForm,
    /// In bits; the strongest lag of a correlation; the distance back to the earlier copy for a repeat. `None` for a
    /// bias, a burst, a value, a dip and a drift.
    pub period: Option<f64>,
    /// The logarithm of its own P-value, with the trials of the search. It is below the scan level.
    pub log10_p: f64,
    /// The share of ones less ½ for a bias, and for the furthest offset of a pattern; the amplitude of
    /// a tone in the chance of a 1; the coefficient of a correlation; the share of ones, or of changes, less ½ for a
    /// burst; the share of the bits that are copies for a repeat, and of the bytes or words that are off for a value.
    /// The mean power less 1 for a dip, and half of `highest` less `lowest` for a drift.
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
    /// The number of bits at the start of the stream in which it was measured, if that is not all of it.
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
    /// The width of the words in which a value has its `lanes`.
    pub lane_word_bits: usize,
    /// The bytes of each word that a value lies in, if that is not all of them.
    pub lanes: Vec<usize>,
    /// The bytes that never occur, in order.
    pub missing: Vec<u8>,
    /// For a value, the count that ideal bits would give: of its words, or of each byte.
    pub expected: f64,
    /// The shortest period of a dip, in bits.
    pub shortest_period: f64,
    /// The longest period of a dip, in bits.
    pub longest_period: f64,
    /// Whether a drift or a burst is in the share of bits that differ from the one before, and not in that of ones.
    pub is_of_changes: bool,
    /// The length of a drift's windows. The first starts with the span.
    pub window_bits: u64,
    /// The lowest share in those windows.
    pub lowest: f64,
    /// The highest share in those windows.
    pub highest: f64,
    /// The share outside a burst, if that is not even.
    pub elsewhere: Option<f64>,
    /// How often a pattern shifts, as when bits are lost.
    pub slips: u64,
    /// For a pattern that slips, a stretch without a slip, in which the offsets are as given.
    pub measured_in: Option<Range<u64>>,
    /// One of its many parts: the longest run or copy, the furthest stretch, the first place of the commonest block, or
    /// the bits around the first slip.
    pub example: Option<Range<u64>>,
    /// How often the block of `example` occurs.
    pub example_count: u64,
    /// How many different blocks were seen to come back. Rare ones can be missed.
    pub blocks: u64,
    /// The bits in all of its copies or runs.
    pub total_bits: u64,
    /// How often one copy is interrupted.
    pub breaks: u64,
    /// Some of the other lags and periods that it stands for.
    pub other_periods: Vec<u64>,
    /// Whether there is more than it lists: other offsets of a correlation, other bytes, or runs of the other bit.
    pub has_more: bool,
    /// Whether the spans of the other findings were left out of the measurement.
    pub others_left_out: bool,
    /// Whether the search ended with this finding, so that there may be more.
    pub search_ended: bool,
    /// The length of the stream, for the wording of a span that reaches its end.
    pub(crate) stream_bits: u64,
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
    /// A finding in the whole stream, with no details yet.
    pub(crate) fn new(kind: FindingKind) -> Self {
        Self {
            kind,
            form: FindingForm::Plain,
            period: None,
            log10_p: 0.0,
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
            lane_word_bits: 0,
            lanes: Vec::new(),
            missing: Vec::new(),
            expected: 0.0,
            shortest_period: 0.0,
            longest_period: 0.0,
            is_of_changes: false,
            window_bits: 0,
            lowest: 0.0,
            highest: 0.0,
            elsewhere: None,
            slips: 0,
            measured_in: None,
            example: None,
            example_count: 0,
            blocks: 0,
            total_bits: 0,
            breaks: 0,
            other_periods: Vec::new(),
            has_more: false,
            others_left_out: false,
            search_ended: false,
            stream_bits: 0,
        }
    }

    /// The period of a pattern, the lag of a correlation, or the distance of a repeat; else 0.
    pub(crate) fn whole_period(&self) -> u64 {
        self.period.unwrap_or(0.0) as u64
    }
}
