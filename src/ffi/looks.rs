//! A test that is still running
//!
//! To test a generator until it fails, prefer `dftt_next_look` and `dftt_look` to `dftt_peek`.

use super::boundary::{changing, dftt_ctx, reading};
use super::pointers::put;
use super::status::dftt_status;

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

/// Computes the result so far without ending the feed. The `dftt_get_` functions read it until more
/// bits are fed. Every peek is another chance of a false alarm; to test until a generator fails,
/// use `dftt_look`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_peek(ctx: *mut dftt_ctx) -> dftt_status {
    // SAFETY: the C API's contract on pointers.
    unsafe { changing(ctx, |context| Ok(context.peek().map(drop)?)) }
}
