//! How the formats are written. Detection and the readers share it, and it decides nothing.

pub mod cells;
pub mod dump;
pub mod encoding;
pub mod floats;
pub mod footer;
pub mod intel_hex;
pub mod json;
pub mod lines;
pub mod radix;
pub mod rows;
pub mod spelling;
pub mod text;

/// For each byte, whether it is one of `members`.
pub const fn set_of(members: &[u8]) -> [bool; 256] {
    let (mut set, mut index) = ([false; 256], 0);
    while index < members.len() {
        set[members[index] as usize] = true;
        index += 1;
    }
    set
}

/// How many bytes pass a test. It counts in bytes, which makes for short vector code.
#[inline(always)]
pub fn count_bytes(bytes: &[u8], test: impl Fn(u8) -> bool) -> usize {
    let count = |chunk: &[u8]| chunk.iter().fold(0_u8, |count, byte| count + u8::from(test(*byte)));
    bytes.chunks(224).map(|chunk| usize::from(count(chunk))).sum()
}
