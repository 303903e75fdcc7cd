//! How the formats are written. Detection and the decoders share this module, and it makes no guesses.

pub mod cells;
mod clean;
pub mod dump;
pub mod json;
pub mod lines;
pub mod radix;
pub mod riff;
pub mod rows;
pub mod skipped;
pub mod spelling;
pub mod text;

/// A table of whether each byte is one of `members`.
pub const fn set_of(members: &[u8]) -> [bool; 256] {
    let (mut set, mut index) = ([false; 256], 0);
    while index < members.len() {
        set[members[index] as usize] = true;
        index += 1;
    }
    set
}

/// A count over this many bytes fits in a byte, which makes for short vector code.
const CHUNK: usize = 224;

/// How many bytes pass a test.
#[inline(always)]
pub fn count_bytes(bytes: &[u8], test: impl Fn(u8) -> bool) -> usize {
    let count = |chunk: &[u8]| chunk.iter().fold(0_u8, |count, byte| count + u8::from(test(*byte)));
    bytes.chunks(CHUNK).map(|chunk| usize::from(count(chunk))).sum()
}

/// How many pairs of neighbouring bytes pass a test.
#[inline(always)]
pub fn count_pairs(bytes: &[u8], test: impl Fn(u8, u8) -> bool) -> usize {
    let mut count = 0;
    for (chunk, nexts) in bytes.chunks(CHUNK).zip(bytes[bytes.len().min(1)..].chunks(CHUNK)) {
        count +=
            usize::from(chunk.iter().zip(nexts).fold(0, |count, (byte, next)| count + u8::from(test(*byte, *next))));
    }
    count
}
