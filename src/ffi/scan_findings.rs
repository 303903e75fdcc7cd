//! The scan's findings
//!
//! Prefer the JSON, which has every detail of a finding. `dftt_finding` has the main ones, and will not grow.

use bytemuck::{Pod, Zeroable};
use libc::c_char;

use super::boundary::{Outcome, dftt_ctx, reading};
use super::pointers::{Growable, put_all, put_text};
use super::scan::scan_of;
use super::status::dftt_status;
use crate::{Context, Error, Finding, FindingKind, ValueCount};

/// Ones and zeros are not equally likely.
pub const DFTT_FINDING_BIAS: i32 = 0;
/// Some offsets of a whole period have too many ones or zeros.
pub const DFTT_FINDING_PATTERN: i32 = 1;
/// The chance of a 1 swings like a sine.
pub const DFTT_FINDING_TONE: i32 = 2;
/// Bits depend on those a fixed distance before them.
pub const DFTT_FINDING_CORRELATION: i32 = 3;
/// A stretch is an exact copy of an earlier one.
pub const DFTT_FINDING_REPEAT: i32 = 4;
/// A stretch is stuck, or has too many ones, zeros or changes.
pub const DFTT_FINDING_BURST: i32 = 5;
/// Some values of bytes or words are too rare or too common.
pub const DFTT_FINDING_VALUE: i32 = 6;
/// A band of periods has too little power.
pub const DFTT_FINDING_DIP: i32 = 7;
/// The share of ones, or of changes, moves slowly along the stream.
pub const DFTT_FINDING_DRIFT: i32 = 8;

/// A tone's phase or frequency wanders.
pub const DFTT_FLAG_DRIFTS: u32 = 1;
/// A tone has harmonics, and so is no pure sine.
pub const DFTT_FLAG_HARMONICS: u32 = 2;
/// Every bit of a pattern is fixed.
pub const DFTT_FLAG_REPEATS_EXACTLY: u32 = 4;
/// The span and the count are only rough, as they are past the first 2^27 bits.
pub const DFTT_FLAG_ROUGH: u32 = 8;
/// A drift or a burst is in the share of bits that differ from the one before, and not in that of ones.
pub const DFTT_FLAG_OF_CHANGES: u32 = 16;
/// The spans of the other findings were left out of the measurement.
pub const DFTT_FLAG_OTHERS_LEFT_OUT: u32 = 32;
/// The defect has more than the finding lists: other offsets of a correlation, other bytes, or runs of the other bit.
pub const DFTT_FLAG_HAS_MORE: u32 = 64;

/// How often one value of a byte or a word occurs. It comes in arrays, so it will never grow.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct dftt_value {
    /// The value, high bit first.
    pub value: u64,
    /// How often the value occurs.
    pub count: u64,
    /// How often the value would occur in ideal bits.
    pub expected: f64,
}

/// One defect that a scan found. Fields that its kind lacks are 0.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct dftt_finding {
    /// A `DFTT_FINDING_` constant. Later releases may add kinds, so do not index by it unchecked.
    pub kind: i32,
    /// `DFTT_FLAG_` flags.
    pub flags: u32,
    /// The period in bits; the strongest lag of a correlation; the distance back to the earlier copy for a repeat.
    pub period: f64,
    /// log10 of the finding's own P-value, with the Bonferroni factor of the search.
    pub log10_p: f64,
    /// The share of ones less 1/2 for a bias, and for the most biased offset of a pattern; the amplitude
    /// of a tone in the chance of a 1; the coefficient of a correlation; the share of ones, or of changes, less 1/2 for a
    /// burst; the share of the bits that are copies for a repeat, and of the abnormal bytes or words for a value;
    /// the mean power less 1 for a dip; half of `highest` less `lowest` for a drift.
    pub strength: f64,
    /// About how far a tone's period may be from `period`.
    pub period_error: f64,
    /// About the last lag of a run of correlated short lags.
    pub last_lag: u64,
    /// How many offsets of a pattern are biased. `dftt_get_finding_offsets` lists up to 4096.
    pub offset_count: u64,
    /// The number of bits at the start of the stream in which the finding was measured; 0 if in all of it.
    pub sampled_bits: u64,
    /// The first bit of the defect. For a repeat, that of the later copy.
    pub start: u64,
    /// The bit after the defect's last; 0 if the defect lies in the whole stream.
    pub end: u64,
    /// How many copies, stretches or words the defect is made of.
    pub count: u64,
    /// The width of the words of a value, or of those in which a correlation has its offsets.
    pub word_bits: u64,
    /// The shortest period of a dip, in bits.
    pub shortest_period: f64,
    /// The longest period of a dip, in bits.
    pub longest_period: f64,
    /// The length of a drift's windows. The first starts at `start`.
    pub window_bits: u64,
    /// The lowest share in a drift's windows.
    pub lowest: f64,
    /// The highest share in a drift's windows.
    pub highest: f64,
    /// How often a pattern shifts, as when bits are lost.
    pub slips: u64,
    /// For a pattern that slips, the first bit of a stretch without a slip, in which the offsets are as given.
    pub measured_start: u64,
    /// The bit after the last of the stretch that starts at `measured_start`.
    pub measured_end: u64,
    /// The width of the words in which a value lies in only some bytes; else 0.
    pub lane_word_bits: u64,
    /// Bit k, counted from the lowest, is set if the value lies in byte k of the words of `lane_word_bits`.
    pub lanes: u64,
}

impl Growable for dftt_finding {
    const LEAST_SIZE: usize = 64;
}

impl From<&Finding> for dftt_finding {
    fn from(finding: &Finding) -> Self {
        let span = finding.span.clone().unwrap_or_default();
        let measured = finding.measured_in.clone().unwrap_or_default();
        let flag = |is_set: bool, flag: u32| if is_set { flag } else { 0 };
        Self {
            kind: match finding.kind {
                FindingKind::Bias => DFTT_FINDING_BIAS,
                FindingKind::Pattern => DFTT_FINDING_PATTERN,
                FindingKind::Tone => DFTT_FINDING_TONE,
                FindingKind::Correlation => DFTT_FINDING_CORRELATION,
                FindingKind::Repeat => DFTT_FINDING_REPEAT,
                FindingKind::Burst => DFTT_FINDING_BURST,
                FindingKind::Value => DFTT_FINDING_VALUE,
                FindingKind::Dip => DFTT_FINDING_DIP,
                FindingKind::Drift => DFTT_FINDING_DRIFT,
            },
            flags: flag(finding.drifts, DFTT_FLAG_DRIFTS)
                | flag(finding.harmonics, DFTT_FLAG_HARMONICS)
                | flag(finding.repeats_exactly, DFTT_FLAG_REPEATS_EXACTLY)
                | flag(finding.is_rough, DFTT_FLAG_ROUGH)
                | flag(finding.is_of_changes, DFTT_FLAG_OF_CHANGES)
                | flag(finding.others_left_out, DFTT_FLAG_OTHERS_LEFT_OUT)
                | flag(finding.has_more, DFTT_FLAG_HAS_MORE),
            period: finding.period.unwrap_or(0.0),
            log10_p: finding.log10_p,
            strength: finding.strength,
            period_error: finding.period_error,
            last_lag: finding.last_lag as u64,
            offset_count: finding.offset_count as u64,
            sampled_bits: finding.sampled_bits.unwrap_or(0),
            start: span.start,
            end: span.end,
            count: finding.count,
            word_bits: finding.word_bits as u64,
            shortest_period: finding.shortest_period,
            longest_period: finding.longest_period,
            window_bits: finding.window_bits,
            lowest: finding.lowest,
            highest: finding.highest,
            slips: finding.slips,
            measured_start: measured.start,
            measured_end: measured.end,
            lane_word_bits: finding.lane_word_bits as u64,
            lanes: finding.lanes.iter().map(|lane| 1 << lane).sum(),
        }
    }
}

fn finding_of(context: &Context, index: usize) -> Outcome<&Finding> {
    let past_the_end = Error::InvalidArgument("the index must be below the scan's finding_count");
    Ok(scan_of(context)?.findings.get(index).ok_or(past_the_end)?)
}

/// One of the scan's `finding_count` findings; 0 is the strongest. `size` is `sizeof *finding`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_get_finding(
    ctx: *const dftt_ctx,
    index: usize,
    finding: *mut dftt_finding,
    size: usize,
) -> dftt_status {
    // SAFETY: the C API's contract on pointers.
    unsafe { reading(ctx, |context| dftt_finding::from(finding_of(context, index)?).put(finding, size)) }
}

/// A finding as a sentence. A `sample_rate` above 0, in bits per second, adds the frequency of a tone.
/// `*count` includes the final NUL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_get_finding_text(
    ctx: *const dftt_ctx,
    index: usize,
    sample_rate: f64,
    out: *mut c_char,
    capacity: usize,
    count: *mut usize,
) -> dftt_status {
    // SAFETY: the C API's contract on pointers.
    unsafe {
        reading(ctx, |context| {
            let sample_rate = Some(sample_rate).filter(|rate| *rate > 0.0 && rate.is_finite());
            put_text(finding_of(context, index)?.text(sample_rate), out, capacity, count)
        })
    }
}

/// The biased offsets of a pattern, in order and counted from the first bit of the stream: the 4096
/// most biased, if there are more. Other kinds have none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_get_finding_offsets(
    ctx: *const dftt_ctx,
    index: usize,
    out: *mut u64,
    capacity: usize,
    count: *mut usize,
) -> dftt_status {
    // SAFETY: the C API's contract on pointers.
    unsafe {
        reading(ctx, |context| {
            put_all(finding_of(context, index)?.offsets.iter().map(|at| at.offset as u64), out, capacity, count)
        })
    }
}

/// The share of ones at each offset that `dftt_get_finding_offsets` lists.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_get_finding_shares(
    ctx: *const dftt_ctx,
    index: usize,
    out: *mut f64,
    capacity: usize,
    count: *mut usize,
) -> dftt_status {
    // SAFETY: the C API's contract on pointers.
    unsafe {
        reading(ctx, |context| {
            put_all(finding_of(context, index)?.offsets.iter().map(|at| at.share_of_ones), out, capacity, count)
        })
    }
}

/// Byte or word values with abnormal counts, largest deviation first. Only a `DFTT_FINDING_VALUE` has any.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_get_finding_values(
    ctx: *const dftt_ctx,
    index: usize,
    out: *mut dftt_value,
    capacity: usize,
    count: *mut usize,
) -> dftt_status {
    let for_c = |&ValueCount { value, count, expected }: &ValueCount| dftt_value { value, count, expected };
    // SAFETY: the C API's contract on pointers.
    unsafe {
        reading(ctx, |context| put_all(finding_of(context, index)?.values.iter().map(for_c), out, capacity, count))
    }
}

/// The bits of each word of `word_bits` that a correlation lies at, if that is not all of them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_get_finding_word_offsets(
    ctx: *const dftt_ctx,
    index: usize,
    out: *mut u64,
    capacity: usize,
    count: *mut usize,
) -> dftt_status {
    // SAFETY: the C API's contract on pointers.
    unsafe {
        reading(ctx, |context| {
            put_all(finding_of(context, index)?.word_offsets.iter().map(|offset| *offset as u64), out, capacity, count)
        })
    }
}
