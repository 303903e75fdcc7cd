//! Merging, saving and resetting

use std::ptr;

use super::boundary::{Failure, changing, dftt_ctx};
use super::pointers::{input, room};
use super::status::dftt_status;
use crate::{Context, Error};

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
