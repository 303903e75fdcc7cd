//! Finds copies at short distances, which anchors can miss. A short block that recurs has few distinct windows, and in
//! a long stream the anchors lie further apart than a buffer is long.

use super::{Match, WINDOW_BITS, scrambled};
use crate::bits::Bits;

/// With 2^`SLOT_BITS` slots of one word each, the table remembers about the last 2¹⁸ bits.
const SLOT_BITS: u32 = 12;
/// Every aligned word is entered. Once in this many bits, the words at all 64 alignments are looked up.
pub const PROBE_EVERY: u64 = 2048;
/// The shortest input in which `search` looks anything up.
pub const LEAST_BITS: u64 = PROBE_EVERY + 64 + WINDOW_BITS;

/// Passes on at most one match for each probe, until `found` returns false. Stuck bits are left out. The bits
/// start on the edge of a byte.
pub fn search(bits: Bits<'_>, mut found: impl FnMut(Match) -> bool) {
    let slot = |word: u64| (scrambled(word) >> (64 - SLOT_BITS)) as usize;
    // Each slot has a word's low half, and that word's index in the stream.
    let mut table = [(0_u32, u32::MAX); 1 << SLOT_BITS];
    let words = bits.whole_bytes().as_chunks::<8>().0;
    for probe in (PROBE_EVERY..bits.len().saturating_sub(63 + WINDOW_BITS)).step_by(PROBE_EVERY as usize) {
        let entered = ((probe - PROBE_EVERY) / 64) as usize..(probe / 64) as usize;
        for (index, word) in entered.clone().zip(&words[entered]) {
            let word = u64::from_be_bytes(*word);
            table[slot(word)] = (word as u32, index as u32);
        }
        let window = bits.window_at(probe);
        let shifted: [u64; 64] = std::array::from_fn(|shift| (window << shift >> 64) as u64);
        for (start, word) in (probe..).zip(shifted) {
            let (low_half, index) = table[slot(word)];
            if low_half != word as u32 || index == u32::MAX || word == 0 || word == u64::MAX {
                continue;
            }
            let earlier = 64 * u64::from(index);
            if bits.window_at(earlier) == bits.window_at(start) {
                if !found(Match::window(start, start - earlier)) {
                    return;
                }
                break;
            }
        }
    }
}
