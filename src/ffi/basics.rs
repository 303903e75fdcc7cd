//! The six calls
//!
//! These run a whole test, in this order, and are all that most programs need.

use std::ptr;

use libc::c_char;

use super::boundary::{changing, dftt_ctx, reading, without_context};
use super::config::{dftt_config, read_config};
use super::pointers::{input, input_text, put, put_text};
use super::status::dftt_status;
use crate::Context;
use crate::host::memory;

/// Starts a test. Pass NULL as `config` for the defaults. On failure `*out` is NULL, and
/// `dftt_config_check` gives the details.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_init(config: *const dftt_config, out: *mut *mut dftt_ctx) -> dftt_status {
    // SAFETY: the C API's contract on pointers.
    without_context(|| unsafe {
        put(out, ptr::null_mut())?;
        let ctx = memory::boxed(dftt_ctx::new(Context::new(&read_config(config)?)?))?;
        put(out, Box::into_raw(ctx))
    })
}

/// Optional: changes options before the first bit, from text such as "threads=4 memory_limit=1G". The names are
/// the fields of `dftt_config`, and the values are written as the command takes them. "expected_bits=1e10"
/// refuses at once a length that would not fit the memory limit. Options that are not named stay as they are.
/// After a refusal, `dftt_last_error` names the option.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_configure(ctx: *mut dftt_ctx, options: *const c_char) -> dftt_status {
    // SAFETY: the C API's contract on pointers; the options are a C string.
    unsafe { changing(ctx, |context| Ok(context.configure(input_text(options)?)?)) }
}

/// Feeds packed bytes, high bit first. Call it as often as you like.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_feed_bytes(ctx: *mut dftt_ctx, bytes: *const u8, len: usize) -> dftt_status {
    // SAFETY: the C API's contract on pointers.
    unsafe { changing(ctx, |context| Ok(context.feed_bytes(input(bytes, len)?)?)) }
}

/// Ends the feed and computes the result. A second call does nothing. After
/// `DFTT_ERR_TOO_FEW_BITS`, `dftt_last_error` says how many are needed and feeding may go on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_finalize(ctx: *mut dftt_ctx) -> dftt_status {
    // SAFETY: the C API's contract on pointers.
    unsafe { changing(ctx, |context| Ok(context.finalize().map(drop)?)) }
}

/// The whole result as one JSON object: that of `dftt test --json`, less the keys that only the command can
/// know. `*count` includes the final NUL. With `out` NULL and `capacity` 0 it only sets `*count`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_get_report_json(
    ctx: *const dftt_ctx,
    out: *mut c_char,
    capacity: usize,
    count: *mut usize,
) -> dftt_status {
    // SAFETY: the C API's contract on pointers.
    unsafe { reading(ctx, |context| put_text(context.report()?.json(context.config()), out, capacity, count)) }
}

/// Releases a context. NULL is fine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_free(ctx: *mut dftt_ctx) {
    if !ctx.is_null() {
        without_context(|| {
            // SAFETY: by the C API's contract it came from `dftt_init` and is not used again.
            drop(unsafe { Box::from_raw(ctx) });
            Ok(())
        });
    }
}
