//! The result without JSON
//!
//! Prefer `dftt_get_verdict` for a decision and `dftt_get_report_text` for a log. The structs are for a program
//! that needs the figures and has no JSON parser.

use std::fmt;

use bytemuck::{Pod, Zeroable};
use libc::c_char;

use super::boundary::{dftt_ctx, reading};
use super::pointers::{Growable, put, put_text};
use super::status::dftt_status;
use crate::{Error, Peak, PeakKind, Report, SecondLevel, Warning};

/// Sets `*verdict` to `DFTT_PASS` or `DFTT_FAIL`: the paper's verdict, the peak check and any scan together.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_get_verdict(ctx: *const dftt_ctx, verdict: *mut i32) -> dftt_status {
    // SAFETY: the C API's contract on pointers.
    unsafe { reading(ctx, |context| put(verdict, judgement(context.report()?.pass()))) }
}

/// The result as a few lines for a log. `*count` includes the final NUL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_get_report_text(
    ctx: *const dftt_ctx,
    out: *mut c_char,
    capacity: usize,
    count: *mut usize,
) -> dftt_status {
    // SAFETY: the C API's contract on pointers.
    unsafe { reading(ctx, |context| put_text(context.report()?, out, capacity, count)) }
}

/// Each warning as a line that says what to do; "" if there is none. `*count` includes the final NUL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_get_warnings_text(
    ctx: *const dftt_ctx,
    out: *mut c_char,
    capacity: usize,
    count: *mut usize,
) -> dftt_status {
    // SAFETY: the C API's contract on pointers.
    unsafe {
        reading(ctx, |context| {
            let warnings = &context.report()?.warnings;
            let lines = fmt::from_fn(|f| warnings.iter().try_for_each(|warning| writeln!(f, "{warning}")));
            put_text(lines, out, capacity, count)
        })
    }
}

/// A check or verdict that failed.
pub const DFTT_FAIL: i32 = 0;
/// A check or verdict that passed.
pub const DFTT_PASS: i32 = 1;
/// A check that was not made, or a field that does not apply. Never the value of a verdict.
pub const DFTT_NOT_JUDGED: i32 = -1;

/// There are too many blocks for the n that was named; `recommended_n` is the one to use.
pub const DFTT_WARN_BLOCKS_TOO_SHORT: u32 = 1;
/// The limit law was demanded with m below 5n.
pub const DFTT_WARN_LIMIT_LAW: u32 = 2;
/// At this m the binned statistic takes too few distinct values for the uniformity check.
pub const DFTT_WARN_COARSE_BINS: u32 = 4;
/// A per-sequence method has more than n/100 blocks.
pub const DFTT_WARN_TOO_MANY_SEQUENCES: u32 = 8;
/// The method is the original one, which is known to be wrong.
pub const DFTT_WARN_OBSOLETE_METHOD: u32 = 16;
/// No word that was fed had its top bits set, so `valid_bits` is probably too large.
pub const DFTT_WARN_TOP_BITS_NEVER_SET: u32 = 32;
/// The bytes that were fed as packed bits are all text, as when a hex file is fed as it is.
pub const DFTT_WARN_BYTES_ARE_TEXT: u32 = 64;
/// The scan was left out: it does not fit the memory limit, or a merged part has none.
pub const DFTT_WARN_SCAN_LEFT_OUT: u32 = 128;
/// The values that `dftt_feed_range` was given are uneven, which the bits taken from them may not show.
pub const DFTT_WARN_UNEVEN_VALUES: u32 = 256;

/// A peak at frequency 0: ones and zeros are not equally likely.
pub const DFTT_PEAK_BIAS: i32 = 0;
/// A peak from a component that repeats.
pub const DFTT_PEAK_PERIODIC: i32 = 1;
/// A peak at frequency n/2: bits at odd and at even positions differ.
pub const DFTT_PEAK_ODD_EVEN: i32 = 2;
/// A broad peak: the frequencies around it have too much power as well.
pub const DFTT_PEAK_BROAD: i32 = 3;

/// The figures and verdicts of a test. Numbers that do not apply are 0.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct dftt_summary {
    /// The overall verdict, `DFTT_PASS` or `DFTT_FAIL`: the paper's, the peak check and the scan together.
    pub verdict: i32,
    /// The paper's verdict: proportion and uniformity.
    pub paper_verdict: i32,
    /// The proportion check: `DFTT_PASS` or `DFTT_FAIL`.
    pub proportion_pass: i32,
    /// The uniformity check; `DFTT_NOT_JUDGED` with fewer than 55 P-values.
    pub uniformity_pass: i32,
    /// The peak check; `DFTT_NOT_JUDGED` except in the proposed test.
    pub peak_pass: i32,
    /// The `DFTT_METHOD_` that ran; `DFTT_NOT_JUDGED` from `dftt_second_level`.
    pub method: i32,
    /// `DFTT_LAW_LIMIT` or `DFTT_LAW_FINITE` in the proposed test; else `DFTT_NOT_JUDGED`.
    pub law: i32,
    /// 0 if the statistic is the binned one, else 1.
    pub exact: i32,
    /// `DFTT_WARN_` flags: reasons to doubt the verdict. See `dftt_get_warnings_text`.
    pub warnings: u32,
    /// How many significant peaks `dftt_get_peak` has, at most 16.
    pub peak_count: u32,
    /// Bits per block.
    pub n: u64,
    /// Whole blocks tested.
    pub m: u64,
    /// All bits fed.
    pub bits_read: u64,
    /// The bits that are in no whole block.
    pub bits_unused: u64,
    /// The n to use instead, with `DFTT_WARN_BLOCKS_TOO_SHORT`.
    pub recommended_n: u64,
    /// The P-values that are at least alpha.
    pub passed: u64,
    /// The number of P-values that were judged. Past n^2/64 blocks, a few frequencies are left out.
    pub total: u64,
    /// The lowest share of passing P-values allowed.
    pub proportion_lower: f64,
    /// The highest share allowed; it can exceed 1.
    pub proportion_upper: f64,
    /// The P-values in each tenth of their range.
    pub histogram: [u64; 10],
    /// The chi-square of the histogram, with 9 degrees of freedom.
    pub chi2: f64,
    /// The P-value of `chi2`.
    pub uniformity_p_value: f64,
    /// The frequency of the least likely peak, significant or not.
    pub peak_frequency: u64,
    /// The peak's period in bits; 0 for frequency 0.
    pub peak_period: f64,
    /// The P-value of the peak check.
    pub peak_p_value: f64,
    /// The mean power above which a frequency other than 0 and n/2 fails the peak check.
    pub peak_power_limit: f64,
}

impl Growable for dftt_summary {
    const LEAST_SIZE: usize = 240;
}

/// A frequency whose mean power fails the peak check.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct dftt_peak {
    /// Cycles per block, from 0 to n/2.
    pub frequency: u32,
    /// A `DFTT_PEAK_` constant.
    pub kind: i32,
    /// n/frequency, in bits; 0 at frequency 0.
    pub period: f64,
    /// The period interpolated between two frequencies, if a neighbour has enough power for that; else `period`.
    pub refined_period: f64,
    /// The mean power; 1 for ideal bits.
    pub mean_power: f64,
    /// The chance that ideal bits give such a peak at any frequency.
    pub p_value: f64,
}

impl Growable for dftt_peak {
    const LEAST_SIZE: usize = 40;
}

pub(super) fn judgement(pass: impl Into<Option<bool>>) -> i32 {
    pass.into().map_or(DFTT_NOT_JUDGED, |pass| if pass { DFTT_PASS } else { DFTT_FAIL })
}

impl From<&SecondLevel> for dftt_summary {
    fn from(checks: &SecondLevel) -> Self {
        let SecondLevel { proportion, uniformity } = checks;
        Self {
            verdict: judgement(checks.pass()),
            paper_verdict: judgement(checks.pass()),
            proportion_pass: judgement(proportion.pass),
            uniformity_pass: judgement(uniformity.pass),
            peak_pass: DFTT_NOT_JUDGED,
            method: DFTT_NOT_JUDGED,
            law: DFTT_NOT_JUDGED,
            exact: 1,
            passed: proportion.passed,
            total: proportion.total,
            proportion_lower: proportion.lower,
            proportion_upper: proportion.upper,
            histogram: uniformity.histogram,
            chi2: uniformity.chi2,
            uniformity_p_value: uniformity.p_value,
            ..Self::zeroed()
        }
    }
}

impl From<&Report> for dftt_summary {
    fn from(report: &Report) -> Self {
        let mut summary = Self {
            verdict: judgement(report.pass()),
            method: report.method as i32,
            law: report.law.map_or(DFTT_NOT_JUDGED, |law| law as i32),
            exact: report.exact.into(),
            n: report.n as u64,
            m: report.m,
            bits_read: report.bits_read,
            bits_unused: report.bits_unused,
            ..Self::from(&report.second_level)
        };
        if let Some(check) = &report.peak {
            summary.peak_pass = judgement(check.pass);
            summary.peak_count = check.significant.len() as u32;
            summary.peak_frequency = check.strongest.frequency as u64;
            summary.peak_period = check.strongest.period.unwrap_or(0.0);
            summary.peak_p_value = check.strongest.p_value;
            summary.peak_power_limit = check.power_limit;
        }
        for warning in &report.warnings {
            summary.warnings |= match warning {
                Warning::BlocksTooShort { recommended_n } => {
                    summary.recommended_n = *recommended_n as u64;
                    DFTT_WARN_BLOCKS_TOO_SHORT
                }
                Warning::LimitLawOnFewBlocks => DFTT_WARN_LIMIT_LAW,
                Warning::CoarseBins => DFTT_WARN_COARSE_BINS,
                Warning::TooManySequences => DFTT_WARN_TOO_MANY_SEQUENCES,
                Warning::ObsoleteMethod => DFTT_WARN_OBSOLETE_METHOD,
                Warning::TopBitsNeverSet { .. } => DFTT_WARN_TOP_BITS_NEVER_SET,
                Warning::BytesAreText => DFTT_WARN_BYTES_ARE_TEXT,
                Warning::ScanDoesNotFit | Warning::PartWithoutScan => DFTT_WARN_SCAN_LEFT_OUT,
                Warning::UnevenValues { .. } => DFTT_WARN_UNEVEN_VALUES,
            };
        }
        summary
    }
}

impl From<&Peak> for dftt_peak {
    fn from(peak: &Peak) -> Self {
        Self {
            frequency: peak.frequency as u32,
            kind: match peak.kind {
                PeakKind::Bias => DFTT_PEAK_BIAS,
                PeakKind::Periodic => DFTT_PEAK_PERIODIC,
                PeakKind::OddEven => DFTT_PEAK_ODD_EVEN,
                PeakKind::Broad => DFTT_PEAK_BROAD,
            },
            period: peak.period.unwrap_or(0.0),
            refined_period: peak.refined_period.unwrap_or(0.0),
            mean_power: peak.mean_power,
            p_value: peak.p_value,
        }
    }
}

/// The figures and verdicts. `size` is `sizeof *summary`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_get_summary(
    ctx: *const dftt_ctx,
    summary: *mut dftt_summary,
    size: usize,
) -> dftt_status {
    // SAFETY: the C API's contract on pointers.
    unsafe { reading(ctx, |context| dftt_summary::from(context.report()?).put(summary, size)) }
}

/// One of the summary's `peak_count` significant peaks; 0 is the strongest. `size` is `sizeof *peak`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_get_peak(
    ctx: *const dftt_ctx,
    index: usize,
    peak: *mut dftt_peak,
    size: usize,
) -> dftt_status {
    // SAFETY: the C API's contract on pointers.
    unsafe {
        reading(ctx, |context| {
            let found = context.report()?.peak.as_ref().and_then(|check| check.significant.get(index));
            dftt_peak::from(found.ok_or(Error::InvalidArgument("the index must be below the summary's peak_count"))?)
                .put(peak, size)
        })
    }
}
