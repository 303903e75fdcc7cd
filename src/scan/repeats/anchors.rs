//! Content-defined sampling of windows: a window is sampled if it starts with the *anchor*, a prefix of one fixed word.
//! So two copies are sampled alike wherever they lie.

use super::WINDOW_BITS;
use crate::bits::Bits;

/// The anchor's prefixes hardly overlap themselves, so anchors do not come in clumps.
const ANCHOR: u64 = 0x375e_8b2d_91f4_c6a7;
/// A shorter anchor would cost much time to find copies that are a few bits shorter.
const FEWEST_BITS: u32 = 4;
pub const MOST_BITS: u32 = 63;
/// Words are searched side by side, which lets the compiler use vectors.
const WORDS_AT_ONCE: usize = 16;

/// The length of the shortest anchor that samples no more than about `most_windows`.
pub fn bits_for(stream_bits: u64, most_windows: u64) -> u32 {
    stream_bits.div_ceil(most_windows).next_power_of_two().ilog2().max(FEWEST_BITS)
}

/// The mean distance between anchors in ideal bits.
pub fn spacing(anchor_bits: u32) -> u64 {
    1 << anchor_bits
}

pub fn is_anchored(first_word: u64, anchor_bits: u32) -> bool {
    (first_word ^ ANCHOR).leading_zeros() >= anchor_bits
}

/// The starts of the whole windows with an anchor, in order.
pub struct Anchors<'a> {
    bits: Bits<'a>,
    anchor_bits: u32,
    /// A bitmap of the anchors in the places that were searched last, which end at `next`.
    found: [u64; WORDS_AT_ONCE],
    /// A bit for each word of `found` that is not 0.
    words_left: u32,
    next: u64,
}

impl<'a> Anchors<'a> {
    pub fn new(bits: Bits<'a>, anchor_bits: u32) -> Self {
        Self { bits, anchor_bits, found: [0; _], words_left: 0, next: 0 }
    }

    pub fn go_to(&mut self, position: u64) {
        (self.words_left, self.next) = (0, position);
    }

    #[inline(always)]
    fn search_next_places(&mut self) {
        let words: [_; WORDS_AT_ONCE + 1] = self.bits.words_at(self.next);
        let mut found = [u64::MAX; WORDS_AT_ONCE];
        for shift in 0..self.anchor_bits {
            let flip = if ANCHOR << shift >> 63 == 1 { 0 } else { u64::MAX };
            for (index, found) in found.iter_mut().enumerate() {
                *found &= (words[index] << shift | words[index + 1] >> 1 >> (63 - shift)) ^ flip;
            }
        }
        self.words_left = found.iter().rev().fold(0, |left, word| left << 1 | u32::from(*word != 0));
        (self.found, self.next) = (found, self.next + 64 * WORDS_AT_ONCE as u64);
    }
}

impl Iterator for Anchors<'_> {
    type Item = u64;

    #[inline(always)]
    fn next(&mut self) -> Option<u64> {
        while self.words_left == 0 {
            if self.next + WINDOW_BITS > self.bits.len() {
                return None;
            }
            self.search_next_places();
        }
        let index = self.words_left.trailing_zeros() as usize;
        let offset = self.found[index].leading_zeros();
        self.found[index] ^= 1 << (63 - offset);
        self.words_left ^= u32::from(self.found[index] == 0) << index;
        let start = self.next - 64 * (WORDS_AT_ONCE - index) as u64 + u64::from(offset);
        (start + WINDOW_BITS <= self.bits.len()).then_some(start)
    }
}
