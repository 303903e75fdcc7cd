//! The scan's figures and curves
//!
//! Prefer the JSON for the figures. The curves are only here.

use bytemuck::{Pod, Zeroable};
use libc::c_char;

use super::boundary::{Outcome, dftt_ctx, reading};
use super::pointers::{Growable, put_all, put_text};
use super::status::dftt_status;
use super::summary::judgement;
use crate::{Context, Error, Scan, Stretch};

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
    /// The least P-value of the searches, each divided by its share of the level, capped at 1. It is 0 below 1e-308.
    pub p_value: f64,
    /// The logarithm of `p_value`, which does not underflow.
    pub log10_p: f64,
    /// The bits in a segment.
    pub segment_bits: u64,
    /// The whole segments; 0 for a stream that is shorter than one.
    pub segments: u64,
    /// log10 P of the search of each offset of each period that is a power of two.
    pub position_log10_p: f64,
    /// log10 P of the search of all offsets of a whole period together.
    pub comb_log10_p: f64,
    /// log10 P of the search of each frequency, and of bands of them.
    pub tone_log10_p: f64,
    /// log10 P of the search of the correlation at each lag.
    pub lag_log10_p: f64,
    /// The longest period of a pattern that was searched.
    pub longest_pattern: u64,
    /// The longest lag that was searched.
    pub longest_lag: u64,
    /// The longest period of a tone that was searched.
    pub longest_tone: u64,
    /// About the least shift in the chance of a 1 that a scan of this many bits finds 9 times in 10.
    pub weakest_bias: f64,
    /// About the least amplitude of a steady tone that the scan finds 9 times in 10.
    pub weakest_tone: f64,
    /// log10 P of the search for two equal windows of 128 bits.
    pub repeat_log10_p: f64,
    /// log10 P of the search of the ones and the bit transitions in windows of every length.
    pub burst_log10_p: f64,
    /// log10 P of the search of the counts of bytes and words.
    pub value_log10_p: f64,
    /// The bits of the shortest copy that the scan finds 9 times in 10, at any distance.
    pub shortest_copy: u64,
    /// The bits of the shortest stuck run that the scan always finds.
    pub shortest_stuck_run: u64,
    /// The bits that were not searched for repeats, bursts and values, because a state of release 1.1 did not keep them.
    pub unseen_bits: u64,
    /// The first of the unseen bits.
    pub unseen_start: u64,
    /// The bit after the last of the unseen bits.
    pub unseen_end: u64,
    /// log10 P of the search for a band of frequencies with too little power.
    pub dip_log10_p: f64,
    /// log10 P of the search for faint correlations at many lags together.
    pub rough_log10_p: f64,
}

impl Growable for dftt_scan {
    const LEAST_SIZE: usize = 112;
}

impl From<&Scan> for dftt_scan {
    fn from(scan: &Scan) -> Self {
        let Scan { families, reach, .. } = scan;
        let (unseen_bits, unseen) = scan.unseen.clone().map_or((0, 0..0), |unseen| (unseen.bits, unseen.span));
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
            unseen_bits,
            unseen_start: unseen.start,
            unseen_end: unseen.end,
            dip_log10_p: families.dip.log10_p,
            rough_log10_p: families.rough.log10_p,
        }
    }
}

pub(super) fn scan_of(context: &Context) -> Outcome<&Scan> {
    Ok(context.report()?.scan.as_ref().ok_or(Error::NotApplicable("this result has no scan; scan=1 demands one"))?)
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

/// The figures of the scan, or `DFTT_ERR_NOT_APPLICABLE` if none ran. `size` is `sizeof *scan`.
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
