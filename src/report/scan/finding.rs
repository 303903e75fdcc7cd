//! A defect as one flat struct, for Rust and for C.

use std::ops::Range;

use super::defect::{Defect, Details, Offset, Statistic, ValueCount};
use super::form::{FindingForm, FindingKind};
use crate::error::Result;
use crate::host::memory;

/// One defect. `Display` gives it as a sentence. Fields that its kind lacks are 0, false or empty.
///
/// Unless it is rough, its numbers are measured in the bits as they came, inside its span.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct Finding {
    /// What it is.
    pub kind: FindingKind,
    /// Which form of its kind it has.
    pub form: FindingForm,
    /// In bits; the strongest lag of a correlation; the distance back to the earlier copy for a repeat. `None` for a
    /// bias, a burst, a value, a dip and a drift.
    pub period: Option<f64>,
    /// The logarithm of its own P-value, with the Bonferroni factor of the search. It is below the scan level.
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
    /// What the fields above were copied from, and what the sentence and the JSON are written from.
    pub(crate) defect: Defect,
}

impl Finding {
    pub(crate) fn new(defect: Defect) -> Result<Self> {
        let Defect { form, log10_p, strength, is_rough, sampled_bits, has_more, others_left_out, search_ended, .. } =
            defect;
        let mut flat =
            Self { kind: defect.kind(), form, period: defect.period(), log10_p, strength, ..Self::default() };
        (flat.span, flat.is_rough, flat.sampled_bits) = (defect.span.clone(), is_rough, sampled_bits);
        (flat.has_more, flat.others_left_out, flat.search_ended) = (has_more, others_left_out, search_ended);
        flat.copy_details(&defect.details)?;
        Ok(Self { defect, ..flat })
    }

    fn copy_details(&mut self, details: &Details) -> Result<()> {
        match details {
            Details::Bias => {}
            Details::Pattern(pattern) => {
                (self.offsets, self.offset_count) = (memory::copy(&pattern.offsets)?, pattern.offset_count);
                (self.repeats_exactly, self.slips) = (pattern.repeats_exactly, pattern.slips);
                (self.measured_in, self.example) = (pattern.measured_in.clone(), pattern.first_slip.clone());
                self.other_periods = memory::copy(&pattern.other_periods)?;
            }
            Details::Tone(tone) => {
                (self.period_error, self.drifts, self.harmonics) = (tone.period_error, tone.drifts, tone.harmonics);
            }
            Details::Correlation(correlation) => {
                (self.last_lag, self.word_bits) = (correlation.last_lag, correlation.word_bits);
                self.word_offsets = memory::copy(&correlation.word_offsets)?;
                self.other_periods = memory::copy(&correlation.other_periods)?;
            }
            Details::Repeat(repeat) => {
                (self.count, self.total_bits, self.breaks) = (repeat.count, repeat.total_bits, repeat.breaks);
                (self.blocks, self.example, self.example_count) =
                    (repeat.blocks, repeat.example.clone(), repeat.example_count);
            }
            Details::Burst(burst) => {
                (self.is_of_changes, self.elsewhere) = (burst.of == Statistic::Changes, burst.elsewhere);
                (self.count, self.total_bits, self.example) = (burst.count, burst.total_bits, burst.example.clone());
            }
            Details::Value(value) => {
                (self.word_bits, self.count, self.expected) = (value.word_bits, value.count, value.expected);
                (self.values, self.missing) = (memory::copy(&value.values)?, memory::copy(&value.missing)?);
                if let Some(lanes) = &value.lanes {
                    (self.lane_word_bits, self.lanes) = (lanes.word_bits, memory::copy(&lanes.bytes)?);
                }
            }
            Details::Dip(dip) => {
                (self.shortest_period, self.longest_period) = (dip.shortest_period, dip.longest_period)
            }
            Details::Drift(drift) => {
                (self.is_of_changes, self.window_bits) = (drift.of == Statistic::Changes, drift.window_bits);
                (self.lowest, self.highest) = (drift.lowest, drift.highest);
            }
        }
        Ok(())
    }
}
