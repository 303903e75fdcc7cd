//! Other feeds
//!
//! Any shapes and sizes may be mixed, with `dftt_feed_bytes` too. A feed that fails takes nothing.

use libc::{c_char, c_int};

use super::boundary::{changing, dftt_ctx, without_context};
use super::pointers::{input, input_words, put};
use super::status::dftt_status;
use crate::bits::{Fractions, Ranged, Words};
use crate::{BitOrder, Error, RangeRule};

/// The most significant bit of a byte comes first, as in NIST STS.
pub const DFTT_MSB_FIRST: c_int = 0;
/// The least significant bit of a byte comes first.
pub const DFTT_LSB_FIRST: c_int = 1;

/// Feeds the first `bit_count` bits of packed bytes. `order` is `DFTT_MSB_FIRST` or `DFTT_LSB_FIRST`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_feed_packed(
    ctx: *mut dftt_ctx,
    bytes: *const u8,
    bit_count: u64,
    order: c_int,
) -> dftt_status {
    let len = usize::try_from(bit_count.div_ceil(8)).unwrap_or(usize::MAX);
    let order = match order {
        DFTT_MSB_FIRST => Ok(BitOrder::MsbFirst),
        DFTT_LSB_FIRST => Ok(BitOrder::LsbFirst),
        _ => Err(Error::InvalidArgument("the bit order must be DFTT_MSB_FIRST or DFTT_LSB_FIRST")),
    };
    // SAFETY: the C API's contract on pointers.
    unsafe { changing(ctx, |context| Ok(context.feed_packed(input(bytes, len)?, bit_count, order?)?)) }
}

/// Feeds one bit per byte, as in NIST STS. Each byte must be 0 or 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_feed_bits(ctx: *mut dftt_ctx, bits: *const u8, count: usize) -> dftt_status {
    // SAFETY: the C API's contract on pointers.
    unsafe { changing(ctx, |context| Ok(context.feed_bits(input(bits, count)?)?)) }
}

/// Feeds the characters '0' and '1', and skips white space. `len` does not count a final NUL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_feed_ascii(ctx: *mut dftt_ctx, text: *const c_char, len: usize) -> dftt_status {
    // SAFETY: the C API's contract on pointers.
    unsafe { changing(ctx, |context| Ok(context.feed_ascii(input(text, len)?)?)) }
}

/// Feeds the low `valid_bits` of each word, the highest first: 31 for a `rand()` whose `RAND_MAX`
/// is 2^31 - 1. A word with a bit set above them is refused.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_feed_u32(
    ctx: *mut dftt_ctx,
    words: *const u32,
    count: usize,
    valid_bits: u32,
) -> dftt_status {
    // SAFETY: the C API's contract on pointers.
    unsafe { changing(ctx, |context| Ok(context.feed(&Words { words: input_words(words, count)?, valid_bits })?)) }
}

/// `dftt_feed_u32` for 64-bit words.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_feed_u64(
    ctx: *mut dftt_ctx,
    words: *const u64,
    count: usize,
    valid_bits: u32,
) -> dftt_status {
    // SAFETY: the C API's contract on pointers.
    unsafe { changing(ctx, |context| Ok(context.feed(&Words { words: input_words(words, count)?, valid_bits })?)) }
}

/// Feeds unbiased bits from integers that are uniform from `low` to `high`, both included, whether or not
/// that is a power of two of values. A value outside the range is refused. `dftt_range_rule` says which bits
/// are taken. The result warns if the values of the first range that was fed are uneven.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_feed_range(
    ctx: *mut dftt_ctx,
    values: *const u64,
    count: usize,
    low: u64,
    high: u64,
) -> dftt_status {
    // SAFETY: the C API's contract on pointers.
    unsafe {
        changing(ctx, |context| {
            let values = input_words(values, count)?;
            Ok(context.feed(&Ranged { values, rule: RangeRule::new(low..=high)? })?)
        })
    }
}

/// The rule of `dftt_feed_range`, for a caller who must count the bits: a value up to `*last_usable` gives
/// the low `*bits` of its distance from `low`, and a greater one gives none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_range_rule(low: u64, high: u64, bits: *mut u32, last_usable: *mut u64) -> dftt_status {
    // SAFETY: the C API's contract on pointers.
    without_context(|| unsafe {
        let rule = RangeRule::new(low..=high)?;
        put(bits, rule.bits)?;
        put(last_usable, rule.last_usable)
    })
}

/// Feeds the top `bits` binary digits of each fraction in [0, 1), the highest first. `bits` is from 1 to 53, and
/// should be no more than the generator fills: 32 for R's `runif`, for example. Any other value is refused.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_feed_f64(ctx: *mut dftt_ctx, values: *const f64, count: usize, bits: u32) -> dftt_status {
    let values = values.cast::<u64>();
    // SAFETY: the C API's contract on pointers.
    unsafe { changing(ctx, |context| Ok(context.feed(&Fractions { patterns: input_words(values, count)?, bits })?)) }
}
