//! Finds copies at short distances, which anchors can miss. A short block that recurs has few distinct windows, and in
//! a long stream the anchors lie further apart than a buffer is long.

use super::{Match, WINDOW_BITS, scrambled};
use crate::bits::Bits;

/// With 2^`SLOT_BITS` slots of one word each, the table remembers about the last 2¹⁸ bits.
const SLOT_BITS: u32 = 12;
/// Every aligned word is entered. Once in this many bits, the words at all 64 alignments are looked up.
pub const PROBE_EVERY: u64 = 2048;
/// Fewer bits have no probe.
pub const LEAST_BITS: u64 = PROBE_EVERY + 64 + WINDOW_BITS;

/// Passes on at most one match for each probe, until `found` returns false. Stuck bits are left out.
pub fn search(bits: Bits<'_>, mut found: impl FnMut(Match) -> bool) {
    let slot = |word: u64| (scrambled(word) >> (64 - SLOT_BITS)) as usize;
    // Each slot has a word's low half, and that word's index in the stream.
    let mut table = [(0_u32, u32::MAX); 1 << SLOT_BITS];
    for probe in (PROBE_EVERY..bits.len().saturating_sub(63 + WINDOW_BITS)).step_by(PROBE_EVERY as usize) {
        for index in (probe - PROBE_EVERY) / 64..probe / 64 {
            let word = bits.word_at(64 * index);
            table[slot(word)] = (word as u32, index as u32);
        }
        let mut window = bits.window_at(probe);
        for start in probe..probe + 64 {
            let word = (window >> 64) as u64;
            let (low_half, index) = table[slot(word)];
            window <<= 1;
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
