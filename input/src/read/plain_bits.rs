//! A fast path for 0/1 text that has nothing else but spaces, commas and line ends.

use crate::bits::{Packer, low_bits};

const CHUNK: usize = 32;

/// A 4-bit `pext`: indexed by a mask of the digits among four bytes, and then by their low bits.
static GATHERED: [[u8; 16]; 16] = {
    let (mut table, mut index) = ([[0; 16]; 16], 0);
    while index < 4 * 256 {
        let (are_digits, bits, place) = (index / 64, index / 4 % 16, 3 - index % 4);
        if are_digits >> place & 1 == 1 {
            table[are_digits][bits] = table[are_digits][bits] << 1 | (bits >> place & 1) as u8;
        }
        index += 1;
    }
    table
};
static COUNTS: [u8; 16] = [0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4];

/// Whether the fast path can take a byte. A comma after neither a digit nor a space ends an empty cell, which must be
/// reported.
#[inline(always)]
fn is_plain(before: u8, byte: u8) -> bool {
    let is_cell = (before & !1 == b'0') | (before == b' ');
    let is_space = (byte == b' ') | (byte == b'\t') | (byte == b'\n') | (byte == b'\r');
    (byte & !1 == b'0') | is_space | ((byte == b',') | (byte == b';')) & is_cell
}

/// How much of a text is plain: all of it, or whole lines.
fn plain_len(text: &[u8], follows_field: bool) -> usize {
    if !is_plain(if follows_field { b'0' } else { b'\n' }, text[0]) {
        return 0;
    }
    let mut len = 1;
    for (before, bytes) in text.as_chunks::<CHUNK>().0.iter().zip(text[1..].as_chunks::<CHUNK>().0) {
        if !before.iter().zip(bytes).fold(true, |all, (before, byte)| all & is_plain(*before, *byte)) {
            break;
        }
        len += CHUNK;
    }
    len += text[len - 1..].windows(2).take_while(|pair| is_plain(pair[0], pair[1])).count();
    if len == text.len() { len } else { memchr::memrchr2(b'\n', b'\r', &text[..len]).map_or(0, |at| at + 1) }
}

/// Packs the plain start of a text, and returns its length in bytes.
pub fn put(text: &[u8], follows_field: bool, out: &mut Packer) -> usize {
    let len = plain_len(text, follows_field);
    if len == 0 {
        return 0;
    }
    let (chunks, rest) = text[..len].as_chunks::<64>();
    let mut last = [b' '; 64];
    last[..rest.len()].copy_from_slice(rest);
    for chunk in chunks.iter().chain([&last]) {
        let (mut bits, mut count) = (0_u64, 0);
        for word in chunk.as_chunks::<8>().0.iter().map(|word| u64::from_le_bytes(*word)) {
            // Among the plain bytes, only the digits have bit 4 without bit 1.
            let (are_digits, values) = (low_bits(word >> 4 & !(word >> 1)) as usize, low_bits(word) as usize);
            let [first, second] = [COUNTS[are_digits >> 4], COUNTS[are_digits & 15]];
            let gathered = GATHERED[are_digits >> 4][values >> 4] << second | GATHERED[are_digits & 15][values & 15];
            (bits, count) = (bits << (first + second) | u64::from(gathered), count + first + second);
        }
        out.put(bits, count.into());
    }
    len
}
