//! The life of a context.

use std::ptr;

use libc::c_char;

use super::boundary::{Failure, changing, dftt_ctx, reading, without_context};
use super::config::{dftt_config, read_config};
use super::pointers::{input, put, room};
use super::status::dftt_status;
use crate::host::memory;
use crate::{Context, Error};

/// Starts a test. `config` may be NULL for the defaults. On failure `*out` is NULL, and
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

/// Ends the feed and computes the result. A second call does nothing. After
/// `DFTT_ERR_TOO_FEW_BITS`, `dftt_last_error` says how many are needed and feeding may go on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_finalize(ctx: *mut dftt_ctx) -> dftt_status {
    // SAFETY: the C API's contract on pointers.
    unsafe { changing(ctx, |context| Ok(context.finalize().map(drop)?)) }
}

/// Computes the result so far without ending the feed. The `dftt_get_` functions read it until more
/// bits are fed. Every peek is another chance of a false alarm; to test until a generator fails,
/// use `dftt_look`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_peek(ctx: *mut dftt_ctx) -> dftt_status {
    // SAFETY: the C API's contract on pointers.
    unsafe { changing(ctx, |context| Ok(context.peek().map(drop)?)) }
}

/// Sets `*bits` to the length at which the next `dftt_look` is due in a run of at most `longest_bits`,
/// or to 0 if the run is over. Looks are due at each doubling and at the end. The run is over sooner
/// if an n that was named does not suit that many bits.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_next_look(ctx: *const dftt_ctx, longest_bits: u64, bits: *mut u64) -> dftt_status {
    // SAFETY: the C API's contract on pointers.
    unsafe { reading(ctx, |context| put(bits, context.next_look(longest_bits)?.unwrap_or(0))) }
}

/// `dftt_peek` at lower levels, so that all the looks of a run together fail a good generator no more
/// often than one test does. Look when `dftt_next_look` says so, and once more if the bits end sooner.
/// The last look is the verdict: `dftt_finalize` would be one chance more of a false alarm.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_look(ctx: *mut dftt_ctx, longest_bits: u64) -> dftt_status {
    // SAFETY: the C API's contract on pointers.
    unsafe { changing(ctx, |context| Ok(context.look(longest_bits).map(drop)?)) }
}

/// Forgets every bit and the result, and keeps the options.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_reset(ctx: *mut dftt_ctx) -> dftt_status {
    let reset = |context: &mut Context| {
        context.reset();
        Ok(())
    };
    // SAFETY: the C API's contract on pointers.
    unsafe { changing(ctx, reset) }
}

/// Adds the blocks of `other` after those of `ctx`. Their options must agree, except for threads,
/// memory limit and form. Parts cut at block edges give exactly the result of one run in the same
/// form. If both end inside a block, the unfinished block of `other` counts as unused. Parts cut at
/// multiples of 2^22 bits give exactly the scan of one run, and other cuts a valid one. If only one of the two
/// has a scan, the whole has none, and its report says so; that is refused if the scan was demanded.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_merge(ctx: *mut dftt_ctx, other: *const dftt_ctx) -> dftt_status {
    // SAFETY: the C API's contract on pointers; `other` is only read once it is known not to be `ctx`.
    unsafe {
        changing(ctx, |context| {
            if ptr::eq(ctx, other) {
                return Err(Error::InvalidArgument("a context cannot merge with itself").into());
            }
            Ok(context.merge(other.as_ref().ok_or(Failure::Null)?.context()?)?)
        })
    }
}

/// Saves the options and all that was fed, as bytes that every later release opens on any machine.
/// With `out` NULL and `capacity` 0 it only sets `*count`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_export_state(
    ctx: *mut dftt_ctx,
    out: *mut u8,
    capacity: usize,
    count: *mut usize,
) -> dftt_status {
    // SAFETY: the C API's contract on pointers.
    unsafe {
        changing(ctx, |context| {
            if let Some(room) = room(context.write_state(&mut []), out, capacity, count)? {
                context.write_state(room);
            }
            Ok(())
        })
    }
}

/// Replaces the bits and options of `ctx` by saved ones, and opens it for more bits. Only its number
/// of threads stays; the memory limit is the saved one.
/// To combine saved parts, import each into a spare context and merge that.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_import_state(ctx: *mut dftt_ctx, bytes: *const u8, len: usize) -> dftt_status {
    // SAFETY: the C API's contract on pointers.
    unsafe {
        changing(ctx, |context| {
            *context = Context::import_state(input(bytes, len)?, context.config().threads)?;
            Ok(())
        })
    }
}

/// `dftt_import_state` for a host that will not let a state decide how much memory it takes. The saved
/// memory limit is lowered until it and any scan together fit `memory_cap` bytes. The context then behaves
/// as under that limit: exact bits can become binned, a scan that was not demanded can be left out, and what
/// cannot fit is refused.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_import_state_capped(
    ctx: *mut dftt_ctx,
    bytes: *const u8,
    len: usize,
    memory_cap: u64,
) -> dftt_status {
    // SAFETY: the C API's contract on pointers.
    unsafe {
        changing(ctx, |context| {
            *context = Context::import_state_capped(input(bytes, len)?, context.config().threads, memory_cap)?;
            Ok(())
        })
    }
}

/// The details of the last call on `ctx` that failed, or "" if none has. Never NULL. The text belongs
/// to the context and lasts until its next failure or `dftt_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_last_error(ctx: *const dftt_ctx) -> *const c_char {
    let no_context = c"the context is NULL; if dftt_init failed, dftt_config_check says why";
    // SAFETY: the C API's contract on pointers.
    unsafe { ctx.as_ref() }.map_or(no_context.as_ptr(), dftt_ctx::message)
}
