//! A short cut through decimal words between spaces and line feeds, as programs print them.

use crate::bits::Packer;

/// Any number of so many digits fits in 64 bits.
const MOST_DIGITS: usize = 19;

/// How far a text has been read.
#[derive(Clone, Copy, Default)]
pub struct Passed {
    pub bytes: usize,
    pub words: u64,
    pub line_ends: u64,
}

/// The value and the number of the first few digits.
#[inline(always)]
pub fn leading_decimal(text: &[u8]) -> (u64, usize) {
    let (mut value, mut len) = (0, 0);
    for digit in text.iter().take(MOST_DIGITS).take_while(|byte| byte.is_ascii_digit()) {
        (value, len) = (10 * value + u64::from(digit - b'0'), len + 1);
    }
    (value, len)
}

/// Puts words of 1 to 64 bits, up to the first thing that is less plain. Returns what it has passed up to the last line
/// end, and in all.
pub fn put(text: &[u8], bits: u32, out: &mut Packer) -> (Passed, Passed) {
    let (mut lines, mut all, largest) = (Passed::default(), Passed::default(), u64::MAX >> (64 - bits));
    // A window of fixed length needs no checks of its bounds.
    while let Some(window) = text[all.bytes..].first_chunk::<{ MOST_DIGITS + 1 }>() {
        let (value, len) = leading_decimal(window);
        if value > largest || !matches!(window[len], b' ' | b'\n') {
            break;
        }
        if len > 0 {
            out.put(value, bits);
            all.words += 1;
        }
        all.bytes += len + 1;
        if window[len] == b'\n' {
            all.line_ends += 1;
            lines = all;
        }
    }
    (lines, all)
}
