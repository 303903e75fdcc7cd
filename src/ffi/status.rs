//! Errors
//!
//! Compare each status with `DFTT_OK`, and show `dftt_last_error` for any other.

use libc::{c_char, c_int};

use super::boundary::dftt_ctx;
use crate::Error;

/// The outcome of a call: `DFTT_OK` or a `DFTT_ERR_` code. Later releases may add codes.
pub type dftt_status = c_int;

/// The details of the last call on `ctx` that failed, or "" if none has. Never NULL. The text belongs
/// to the context and lasts until its next failure or `dftt_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_last_error(ctx: *const dftt_ctx) -> *const c_char {
    let no_context = c"the context is NULL; if dftt_init failed, dftt_config_check says why";
    // SAFETY: the C API's contract on pointers.
    unsafe { ctx.as_ref() }.map_or(no_context.as_ptr(), dftt_ctx::message)
}

/// A static text for any status, known or not. `dftt_last_error` has the details.
#[unsafe(no_mangle)]
pub extern "C" fn dftt_status_text(status: dftt_status) -> *const c_char {
    let text = match status {
        DFTT_OK => c"success",
        DFTT_ERR_NULL => c"a required pointer is NULL",
        DFTT_ERR_OPTION => c"an option is out of range",
        DFTT_ERR_ARGUMENT => c"an argument is out of range",
        DFTT_ERR_NOT_A_BIT => c"the feed holds something that is not a bit",
        DFTT_ERR_ORDER => c"the call is out of order",
        DFTT_ERR_TOO_FEW_BITS => c"too few bits for a verdict",
        DFTT_ERR_SHORT_BUFFER => c"the output buffer is too short",
        DFTT_ERR_MEMORY_LIMIT => c"the memory limit is too small",
        DFTT_ERR_OUT_OF_MEMORY => c"out of memory",
        DFTT_ERR_MISMATCH => c"the contexts have different options",
        DFTT_ERR_BAD_STATE => c"the saved state is damaged, truncated or not a state",
        DFTT_ERR_NEWER_STATE => c"the state was saved by a later release",
        DFTT_ERR_NOT_APPLICABLE => c"the method has no such result",
        DFTT_ERR_INTERNAL => c"internal error in dftt",
        DFTT_ERR_SELF_TEST => c"the self-test failed; do not trust this build on this machine",
        _ => c"unknown status",
    };
    text.as_ptr()
}

/// The call succeeded.
pub const DFTT_OK: dftt_status = 0;
/// A required pointer is NULL.
pub const DFTT_ERR_NULL: dftt_status = 1;
/// An option is unknown or out of range.
pub const DFTT_ERR_OPTION: dftt_status = 2;
/// An argument is out of range.
pub const DFTT_ERR_ARGUMENT: dftt_status = 3;
/// A feed holds something that is not a bit.
pub const DFTT_ERR_NOT_A_BIT: dftt_status = 4;
/// The call is out of order: options after a feed, a feed after finalizing, or a result before it.
pub const DFTT_ERR_ORDER: dftt_status = 5;
/// There are too few bits for a verdict. Feeding may go on.
pub const DFTT_ERR_TOO_FEW_BITS: dftt_status = 6;
/// An output buffer is too short. The count says what is needed.
pub const DFTT_ERR_SHORT_BUFFER: dftt_status = 7;
/// The work does not fit the configured memory limit.
pub const DFTT_ERR_MEMORY_LIMIT: dftt_status = 8;
/// The system refused memory.
pub const DFTT_ERR_OUT_OF_MEMORY: dftt_status = 9;
/// The contexts differ in their options and cannot merge.
pub const DFTT_ERR_MISMATCH: dftt_status = 10;
/// The bytes are not a saved state, or are damaged or truncated.
pub const DFTT_ERR_BAD_STATE: dftt_status = 11;
/// The state was saved by a later release.
pub const DFTT_ERR_NEWER_STATE: dftt_status = 12;
/// The method in use has no such result.
pub const DFTT_ERR_NOT_APPLICABLE: dftt_status = 13;
/// A bug in the library. The context can only be freed.
pub const DFTT_ERR_INTERNAL: dftt_status = 14;
/// `dftt_self_test` got a wrong result. Do not trust this build on this machine.
pub const DFTT_ERR_SELF_TEST: dftt_status = 15;

/// The room that any error message needs, its final NUL included.
pub const DFTT_MESSAGE_SIZE: usize = 256;

pub(super) fn status_of(error: Error) -> dftt_status {
    match error {
        Error::InvalidOption(_) | Error::BadOption { .. } => DFTT_ERR_OPTION,
        Error::InvalidArgument(_) => DFTT_ERR_ARGUMENT,
        Error::NotABit { .. } | Error::NotAFraction { .. } => DFTT_ERR_NOT_A_BIT,
        Error::AlreadyFed | Error::Finalized | Error::NoResult => DFTT_ERR_ORDER,
        Error::TooFewBits { .. } => DFTT_ERR_TOO_FEW_BITS,
        Error::MemoryLimit { .. } => DFTT_ERR_MEMORY_LIMIT,
        Error::OutOfMemory { .. } => DFTT_ERR_OUT_OF_MEMORY,
        Error::OptionMismatch(_) => DFTT_ERR_MISMATCH,
        Error::BadState(_) => DFTT_ERR_BAD_STATE,
        Error::NewerState { .. } => DFTT_ERR_NEWER_STATE,
        Error::NotApplicable(_) => DFTT_ERR_NOT_APPLICABLE,
        Error::SelfTest(_) => DFTT_ERR_SELF_TEST,
    }
}
