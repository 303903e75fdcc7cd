//! Block length and memory
//!
//! Prefer to leave n unset: a context picks it from the bits that it was fed. These functions are for planning.

use super::boundary::{contained, without_context};
use super::config::{dftt_config, read_config};
use super::pointers::put;
use super::status::dftt_status;

/// The n that the proposed test takes for this many bits: 4000 from 100,000 bits on, and 0 below 1000 bits.
#[unsafe(no_mangle)]
pub extern "C" fn dftt_recommend_n(bits: u64) -> u64 {
    contained(|| Ok(crate::recommend_n(bits))).ok().flatten().unwrap_or(0) as u64
}

/// `dftt_recommend_n`, or 4000 for a stream that is too short for any.
#[unsafe(no_mangle)]
pub extern "C" fn dftt_default_n(bits: u64) -> u64 {
    contained(|| Ok(crate::default_n(bits))).unwrap_or(0) as u64
}

/// The bytes that a test of `bits` bits needs, a scan included; as `memory_limit` it always works. If the
/// config's own limit is enough, it is the memory for the form that this limit leads to. `config` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_memory_needed(config: *const dftt_config, bits: u64, bytes: *mut u64) -> dftt_status {
    // SAFETY: the C API's contract on pointers.
    without_context(|| unsafe { put(bytes, crate::memory_needed(&read_config(config)?, bits)?) })
}
