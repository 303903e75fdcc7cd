//! P-values
//!
//! A suite that draws its own verdict should use `dftt_pooled_config` and `dftt_get_suite_pvalues`, or
//! `dftt_test_sequence` if it hands over one sequence at a time. Only these reflect the peak check and the scan.
//! The others are for plots and analysis.

use bytemuck::Pod;
use libc::c_int;

use super::boundary::{dftt_ctx, reading, without_context};
use super::config::{dftt_config, read_config};
use super::pointers::{Growable, input, output, put, put_all};
use super::status::dftt_status;
use super::summary::dftt_summary;
use crate::host::memory;
use crate::{Error, Method, Report, SecondLevel, Sequence};

const ONLY_PROPOSED: Error = Error::NotApplicable("only the proposed test has this result");
const ONLY_SEQUENCES: Error = Error::NotApplicable("only the per-sequence methods have this result");

/// Exactly `count` P-values for a suite that draws its own verdict from them: the pooled ones of the proposed
/// test (see `dftt_pooled_config`), or one for each of the m blocks of a per-sequence method.
///
/// If the peak check or the scan fails, every value becomes that check's P-value. In the proposed test so does
/// that of a failed uniformity check, and that of a failed proportion if it is below 0.0001. A proportion that
/// fails more narrowly may not show in the values.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_get_suite_pvalues(ctx: *const dftt_ctx, out: *mut f64, count: usize) -> dftt_status {
    // SAFETY: the C API's contract on pointers.
    unsafe { get_exactly(ctx, Report::suite_p_values, out, count) }
}

/// Fills in the options for one proposed test over `streams` streams, whose P-values
/// `dftt_get_suite_pvalues` will combine into one per stream. `size` is `sizeof *config`.
/// Returns `DFTT_ERR_TOO_FEW_BITS` if the streams together are too short for that test.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_pooled_config(
    streams: usize,
    bits_per_stream: u64,
    config: *mut dftt_config,
    size: usize,
) -> dftt_status {
    // SAFETY: the C API's contract on pointers.
    without_context(|| unsafe {
        dftt_config::new(&crate::pooled_config(streams, bits_per_stream)?, size).put(config, size)
    })
}

/// One suite P-value for one sequence of one bit per byte, in one call, from the proposed test and the scan.
/// Below 1000 bits, too few for those, it is that of the iwasaki method, or of the peak check if that fails.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_test_sequence(bits: *const u8, len: usize, p_value: *mut f64) -> dftt_status {
    // SAFETY: the C API's contract on pointers.
    without_context(|| unsafe { put(p_value, crate::test_sequence(input(bits, len)?)?) })
}

/// The P-values. For the proposed test, entry i is for frequency i + 1, up to n/2 - 1; for the
/// others it is for block i.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_get_pvalues(
    ctx: *const dftt_ctx,
    out: *mut f64,
    capacity: usize,
    count: *mut usize,
) -> dftt_status {
    // SAFETY: the C API's contract on pointers.
    unsafe { get_list(ctx, |report| &report.p_values, |p| *p, out, capacity, count) }
}

/// 1 for the frequencies n/3, n/4 and n/6, where a small P-value is no sign of a defect; else 0.
#[unsafe(no_mangle)]
pub extern "C" fn dftt_is_lattice_frequency(frequency: usize, n: usize) -> c_int {
    crate::is_lattice_frequency(frequency, n).into()
}

/// The Kolmogorov-Smirnov distance D behind each P-value of the proposed test.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_get_distances(
    ctx: *const dftt_ctx,
    out: *mut f64,
    capacity: usize,
    count: *mut usize,
) -> dftt_status {
    // SAFETY: the C API's contract on pointers.
    unsafe { get_list(ctx, |report| &report.distances, |distance| *distance, out, capacity, count) }
}

/// The mean power at the frequencies 0 to n/2 in the proposed test; 1 for ideal bits.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_get_mean_power(
    ctx: *const dftt_ctx,
    out: *mut f64,
    capacity: usize,
    count: *mut usize,
) -> dftt_status {
    // SAFETY: the C API's contract on pointers.
    unsafe { get_list(ctx, |report| &report.mean_power, |power| *power, out, capacity, count) }
}

/// N1 of each block in a per-sequence method: the number of powers below the threshold.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_get_n1(
    ctx: *const dftt_ctx,
    out: *mut u64,
    capacity: usize,
    count: *mut usize,
) -> dftt_status {
    // SAFETY: the C API's contract on pointers.
    unsafe { get_list(ctx, |report| &report.sequences, |sequence| sequence.n1, out, capacity, count) }
}

/// d of each block in a per-sequence method: N1 less its expected value, in standard deviations.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_get_d(
    ctx: *const dftt_ctx,
    out: *mut f64,
    capacity: usize,
    count: *mut usize,
) -> dftt_status {
    // SAFETY: the C API's contract on pointers.
    unsafe { get_list(ctx, |report| &report.sequences, |sequence| sequence.d, out, capacity, count) }
}

/// Combines the proposed test's P-values into exactly `groups` of them. Each stands for a group of
/// frequencies, not for a stream. They can all pass when the verdict fails, so a suite should take
/// `dftt_get_suite_pvalues`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_get_pooled_pvalues(ctx: *const dftt_ctx, out: *mut f64, groups: usize) -> dftt_status {
    // SAFETY: the C API's contract on pointers.
    unsafe { get_exactly(ctx, Report::pooled_p_values, out, groups) }
}

/// The d and P-value that a per-sequence method gives for a known N1. The present, Pareschi and
/// Iwasaki methods share their N1, so one transform serves all three. `d` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_pvalue_from_n1(
    method: i32,
    n: u64,
    n1: u64,
    d: *mut f64,
    p_value: *mut f64,
) -> dftt_status {
    // SAFETY: the C API's contract on pointers.
    without_context(|| unsafe {
        let sequence = Sequence::from_n1(Method::from_code(method)?, usize::try_from(n).unwrap_or(usize::MAX), n1)?;
        put(p_value, sequence.p_value)?;
        if d.is_null() { Ok(()) } else { put(d, sequence.d) }
    })
}

/// The proportion and uniformity checks on the caller's own P-values, by the alpha, z and uniformity
/// level of `config` (NULL for the defaults). `size` is `sizeof *summary`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_second_level(
    config: *const dftt_config,
    p_values: *const f64,
    count: usize,
    summary: *mut dftt_summary,
    size: usize,
) -> dftt_status {
    // SAFETY: the C API's contract on pointers.
    without_context(|| unsafe {
        let aligned =
            memory::collect(input(p_values, count)?.as_chunks().0.iter().map(|bytes| f64::from_ne_bytes(*bytes)))?;
        dftt_summary::from(&SecondLevel::judge(&aligned, &read_config(config)?)?).put(summary, size)
    })
}

/// Copies a field of each item of a list. An empty list is one that the method does not have.
///
/// # Safety
/// The C API's contract on pointers.
unsafe fn get_list<Item, T: Pod>(
    ctx: *const dftt_ctx,
    list: fn(&Report) -> &[Item],
    field: fn(&Item) -> T,
    out: *mut T,
    capacity: usize,
    count: *mut usize,
) -> dftt_status {
    // SAFETY: this function's contract.
    unsafe {
        reading(ctx, |context| match list(context.report()?) {
            [] if context.config().method == Method::Proposed => Err(ONLY_SEQUENCES.into()),
            [] => Err(ONLY_PROPOSED.into()),
            items => put_all(items.iter().map(field), out, capacity, count),
        })
    }
}

/// Has `fill` make exactly `count` P-values, and copies them out only if it succeeds.
///
/// # Safety
/// The C API's contract on pointers.
unsafe fn get_exactly(
    ctx: *const dftt_ctx,
    fill: fn(&Report, &mut [f64]) -> crate::Result<()>,
    out: *mut f64,
    count: usize,
) -> dftt_status {
    // SAFETY: this function's contract.
    unsafe {
        reading(ctx, |context| {
            let report = context.report()?;
            // One more than there are P-values is enough to be refused, without a huge allocation.
            let mut p_values = memory::filled(0.0, count.min(report.p_values.len() + 1))?;
            fill(report, &mut p_values)?;
            output(out, count)?.copy_from_slice(bytemuck::cast_slice(&p_values));
            Ok(())
        })
    }
}
