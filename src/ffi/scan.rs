//! The results of a scan.

use bytemuck::{Pod, Zeroable};
use libc::c_char;

use super::boundary::{Outcome, dftt_ctx, reading};
use super::pointers::{Growable, put_all};
use super::results::put_text;
use super::status::dftt_status;
use super::summary::judgement;
use crate::{Context, Error, Finding, FindingKind, Scan, Stretch, ValueCount};

/// Ones and zeros are not equally likely.
pub const DFTT_FINDING_BIAS: i32 = 0;
/// Some offsets of a whole period are off.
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
/// There is more than it lists: other offsets of a correlation, other bytes, or runs of the other bit.
pub const DFTT_FLAG_HAS_MORE: u32 = 64;

/// The power by period in bits; 1 for ideal bits.
pub const DFTT_CURVE_SPECTRUM: i32 = 0;
/// The correlation by lag; 0 for ideal bits.
pub const DFTT_CURVE_CORRELATION: i32 = 1;
/// The share of ones by offset in the strongest pattern. It is empty if none was found.
pub const DFTT_CURVE_FOLDED: i32 = 2;
/// The share of ones along the stream, by bit.
pub const DFTT_CURVE_ONES: i32 = 3;
/// The share of bits that differ from the one before, along the stream.
pub const DFTT_CURVE_CHANGES: i32 = 4;
/// How often each byte value occurs; 1 for ideal bits.
pub const DFTT_CURVE_BYTES: i32 = 5;

/// How often one value of a byte or a word occurs. It comes in arrays, so it will never grow.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct dftt_value {
    /// The value, high bit first.
    pub value: u64,
    /// How often it occurs.
    pub count: u64,
    /// How often it would in ideal bits.
    pub expected: f64,
}

/// Neighbouring values of a curve. It comes in arrays, so it will never grow.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct dftt_stretch {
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

/// The figures of a scan: a search of the whole stream for anything that repeats.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct dftt_scan {
    /// `DFTT_PASS` or `DFTT_FAIL`.
    pub verdict: i32,
    /// How many findings `dftt_get_finding` has: none after a pass, and 1 to 8 after a fail.
    pub finding_count: u32,
    /// The least of each family's P-value over its share of the level, capped at 1. It is 0 below 1e-308.
    pub p_value: f64,
    /// The logarithm of `p_value`, which does not underflow.
    pub log10_p: f64,
    /// The bits in a segment.
    pub segment_bits: u64,
    /// The whole segments.
    pub segments: u64,
    /// The family that tries each offset of each period that is a power of two.
    pub position_log10_p: f64,
    /// The family that tries all offsets of a whole period together.
    pub comb_log10_p: f64,
    /// The family that tries each frequency, and bands of them.
    pub tone_log10_p: f64,
    /// The family that tries the correlation at each lag.
    pub lag_log10_p: f64,
    /// The longest period of a pattern that was searched.
    pub longest_pattern: u64,
    /// The longest lag.
    pub longest_lag: u64,
    /// The longest period of a tone.
    pub longest_tone: u64,
    /// About the least shift in the chance of a 1 that a scan of this many bits finds 9 times in 10.
    pub weakest_bias: f64,
    /// About the least amplitude of a steady tone that the scan finds 9 times in 10.
    pub weakest_tone: f64,
    /// The family that looks for two equal windows of 128 bits.
    pub repeat_log10_p: f64,
    /// The family that tries the ones and the changes in windows of every length.
    pub burst_log10_p: f64,
    /// The family that tries the counts of bytes and words.
    pub value_log10_p: f64,
    /// The bits of the shortest copy that it finds 9 times in 10, at any distance.
    pub shortest_copy: u64,
    /// The bits of the shortest stuck run that it always finds.
    pub shortest_stuck_run: u64,
    /// The bits that were not searched for repeats, bursts and values, because a state of release 1.1 did not keep them.
    pub unseen_bits: u64,
    /// The first of those.
    pub unseen_start: u64,
    /// The bit after the last of those.
    pub unseen_end: u64,
    /// The family that looks for a band of frequencies with too little power.
    pub dip_log10_p: f64,
}

impl Growable for dftt_scan {
    const SIZES: &'static [usize] = &[112, 176, 184];
}

/// One defect that a scan found. Fields that its kind lacks are 0. `dftt_get_report_json` has a few more details.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct dftt_finding {
    /// A `DFTT_FINDING_` constant. Later releases may add kinds, so do not index by it unchecked. A caller that passes
    /// the size of an older struct gets the nearest kind that its release had, with the true text.
    pub kind: i32,
    /// `DFTT_FLAG_` flags.
    pub flags: u32,
    /// In bits; the strongest lag of a correlation; the distance back to the earlier copy for a repeat.
    pub period: f64,
    /// The logarithm of its own P-value, with the trials of the search.
    pub log10_p: f64,
    /// The share of ones less 1/2 for a bias, and for the furthest offset of a pattern; the amplitude
    /// of a tone in the chance of a 1; the coefficient of a correlation; the share of ones, or of changes, less 1/2 for a
    /// burst; the share of the bits that are copies for a repeat, and of the bytes or words that are off for a value;
    /// the mean power less 1 for a dip; half of `highest` less `lowest` for a drift.
    pub strength: f64,
    /// About how far a tone's period may be from `period`.
    pub period_error: f64,
    /// About the last lag of a run of correlated short lags.
    pub last_lag: u64,
    /// How many offsets of a pattern are off. `dftt_get_finding_offsets` lists up to 4096.
    pub offset_count: u64,
    /// The number of bits at the start of the stream in which it was measured; 0 if in all of it.
    pub sampled_bits: u64,
    /// The first bit that it lies in. For a repeat, that of the later copy.
    pub start: u64,
    /// The bit after its last; 0 if it lies in the whole stream.
    pub end: u64,
    /// How many copies, stretches or words it is made of.
    pub count: u64,
    /// The width of the words of a value, or of those in which a correlation has its offsets.
    pub word_bits: u64,
    /// The shortest period of a dip, in bits.
    pub shortest_period: f64,
    /// The longest period of a dip, in bits.
    pub longest_period: f64,
    /// The length of a drift's windows. The first starts at `start`.
    pub window_bits: u64,
    /// The lowest share in those windows.
    pub lowest: f64,
    /// The highest share in those windows.
    pub highest: f64,
    /// How often a pattern shifts, as when bits are lost.
    pub slips: u64,
    /// For a pattern that slips, the first bit of a stretch without a slip, in which the offsets are as given.
    pub measured_start: u64,
    /// The bit after the last of that stretch.
    pub measured_end: u64,
    /// The width of the words in which a value lies in only some bytes; else 0.
    pub lane_word_bits: u64,
    /// Bit k, counted from the lowest, is set if the value lies in byte k of those words.
    pub lanes: u64,
}

impl Growable for dftt_finding {
    const SIZES: &'static [usize] = &[64, 96, 176];
}

impl dftt_finding {
    /// For a caller whose struct has `size` bytes, and who may index by the kinds and flags of that release.
    fn known_to(self, size: usize) -> Self {
        match size {
            _ if size <= Self::SIZES[0] => self.as_in_release_1_2().as_in_release_1_1(),
            _ if size <= Self::SIZES[1] => self.as_in_release_1_2(),
            _ => self,
        }
    }

    fn as_in_release_1_2(self) -> Self {
        let flags = self.flags & (DFTT_FLAG_OF_CHANGES - 1);
        match self.kind {
            DFTT_FINDING_DIP => Self { kind: DFTT_FINDING_CORRELATION, flags, period: 1.0, strength: 0.0, ..self },
            DFTT_FINDING_DRIFT => {
                Self { kind: DFTT_FINDING_BURST, flags, strength: self.lowest.midpoint(self.highest) - 0.5, ..self }
            }
            _ => Self { flags, ..self },
        }
    }

    fn as_in_release_1_1(self) -> Self {
        let flags = self.flags & !DFTT_FLAG_ROUGH;
        match self.kind {
            DFTT_FINDING_REPEAT => Self { kind: DFTT_FINDING_CORRELATION, flags, ..self },
            DFTT_FINDING_BURST => Self { kind: DFTT_FINDING_BIAS, flags, ..self },
            DFTT_FINDING_VALUE => {
                Self { kind: DFTT_FINDING_PATTERN, flags, period: self.word_bits as f64, strength: 0.0, ..self }
            }
            _ => Self { flags, ..self },
        }
    }
}

impl From<&Scan> for dftt_scan {
    fn from(scan: &Scan) -> Self {
        let Scan { families, reach, unseen, .. } = scan;
        Self {
            verdict: judgement(scan.pass),
            finding_count: scan.findings.len() as u32,
            p_value: scan.p_value,
            log10_p: scan.log10_p,
            segment_bits: scan.segment_bits as u64,
            segments: scan.segments,
            position_log10_p: families.position.log10_p,
            comb_log10_p: families.comb.log10_p,
            tone_log10_p: families.tone.log10_p,
            lag_log10_p: families.lag.log10_p,
            longest_pattern: reach.longest_pattern as u64,
            longest_lag: reach.longest_lag as u64,
            longest_tone: reach.longest_tone as u64,
            weakest_bias: reach.weakest_bias,
            weakest_tone: reach.weakest_tone,
            repeat_log10_p: families.repeat.log10_p,
            burst_log10_p: families.burst.log10_p,
            value_log10_p: families.value.log10_p,
            shortest_copy: reach.shortest_copy,
            shortest_stuck_run: reach.shortest_stuck_run,
            unseen_bits: unseen.as_ref().map_or(0, |unseen| unseen.bits),
            unseen_start: unseen.as_ref().map_or(0, |unseen| unseen.span.start),
            unseen_end: unseen.as_ref().map_or(0, |unseen| unseen.span.end),
            dip_log10_p: families.dip.log10_p,
        }
    }
}

impl From<&Finding> for dftt_finding {
    fn from(finding: &Finding) -> Self {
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
            start: finding.span.as_ref().map_or(0, |span| span.start),
            end: finding.span.as_ref().map_or(0, |span| span.end),
            count: finding.count,
            word_bits: finding.word_bits as u64,
            shortest_period: finding.shortest_period,
            longest_period: finding.longest_period,
            window_bits: finding.window_bits,
            lowest: finding.lowest,
            highest: finding.highest,
            slips: finding.slips,
            measured_start: finding.measured_in.as_ref().map_or(0, |span| span.start),
            measured_end: finding.measured_in.as_ref().map_or(0, |span| span.end),
            lane_word_bits: finding.lane_word_bits as u64,
            lanes: finding.lanes.iter().map(|lane| 1 << lane).sum(),
        }
    }
}

fn scan_of(context: &Context) -> Outcome<&Scan> {
    Ok(context.report()?.scan.as_ref().ok_or(Error::NotApplicable("there is no scan; set scan in the config"))?)
}

fn curve_of(context: &Context, curve: i32) -> Outcome<&[Stretch]> {
    let scan = scan_of(context)?;
    match curve {
        DFTT_CURVE_SPECTRUM => Ok(&scan.spectrum),
        DFTT_CURVE_CORRELATION => Ok(&scan.correlation),
        DFTT_CURVE_FOLDED => Ok(&scan.folded),
        DFTT_CURVE_ONES => Ok(&scan.ones),
        DFTT_CURVE_CHANGES => Ok(&scan.changes),
        DFTT_CURVE_BYTES => Ok(&scan.bytes),
        _ => Err(Error::InvalidArgument("the curve must be a DFTT_CURVE_ constant").into()),
    }
}

fn finding_of(context: &Context, index: usize) -> Outcome<&Finding> {
    let past_the_end = Error::InvalidArgument("the index must be below the scan's finding_count");
    Ok(scan_of(context)?.findings.get(index).ok_or(past_the_end)?)
}

/// The figures of the scan, or `DFTT_ERR_NOT_APPLICABLE` if the config did not ask for one. `size` is `sizeof *scan`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_get_scan(ctx: *const dftt_ctx, scan: *mut dftt_scan, size: usize) -> dftt_status {
    // SAFETY: the C API's contract on pointers.
    unsafe { reading(ctx, |context| dftt_scan::from(scan_of(context)?).put(scan, size)) }
}

/// The scan as a few lines for a log, which the report's text also has. `*count` includes the final NUL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_get_scan_text(
    ctx: *const dftt_ctx,
    out: *mut c_char,
    capacity: usize,
    count: *mut usize,
) -> dftt_status {
    // SAFETY: the C API's contract on pointers.
    unsafe { reading(ctx, |context| put_text(scan_of(context)?, out, capacity, count)) }
}

/// One of the scan's curves, thinned for a plot. `curve` is a `DFTT_CURVE_` constant.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_get_scan_curve(
    ctx: *const dftt_ctx,
    curve: i32,
    out: *mut dftt_stretch,
    capacity: usize,
    count: *mut usize,
) -> dftt_status {
    let for_c = |&Stretch { at, low, mean, high, margin }: &Stretch| dftt_stretch { at, low, mean, high, margin };
    // SAFETY: the C API's contract on pointers.
    unsafe { reading(ctx, |context| put_all(curve_of(context, curve)?.iter().map(for_c), out, capacity, count)) }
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
    unsafe { reading(ctx, |context| dftt_finding::from(finding_of(context, index)?).known_to(size).put(finding, size)) }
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

/// The offsets of a pattern that are off, in order and counted from the first bit of the stream: the 4096
/// furthest, if there are more. Other kinds have none.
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

/// The share of ones at each of those offsets.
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

/// The values of bytes or words that are most off, the furthest first. Only a `DFTT_FINDING_VALUE` has any.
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
