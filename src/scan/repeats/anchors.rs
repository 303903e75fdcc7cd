//! The windows that are sampled: those that start with the first bits of one fixed word. That depends only on their
//! content, so two copies are sampled alike wherever they lie.

use super::WINDOW_BITS;
use crate::bits::Bits;

/// Its prefixes hardly overlap themselves, so anchors do not come in clumps.
const ANCHOR: u64 = 0x375e_8b2d_91f4_c6a7;
/// A shorter anchor would cost much time to find copies that are a few bits shorter.
const FEWEST_BITS: u32 = 4;
pub const MOST_BITS: u32 = 63;

/// The shortest anchor that leaves no more than about `most_windows`.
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
    /// A bit for each of the 64 places before `next`.
    found: u64,
    next: u64,
}

impl<'a> Anchors<'a> {
    pub fn new(bits: Bits<'a>, anchor_bits: u32) -> Self {
        Self { bits, anchor_bits, found: 0, next: 0 }
    }

    pub fn go_to(&mut self, position: u64) {
        (self.found, self.next) = (0, position);
    }
}

impl Iterator for Anchors<'_> {
    type Item = u64;

    #[inline(always)]
    fn next(&mut self) -> Option<u64> {
        while self.found == 0 {
            if self.next + WINDOW_BITS > self.bits.len() {
                return None;
            }
            let (mut window, mut anchor, mut found) = (self.bits.window_at(self.next), ANCHOR, u64::MAX);
            for _ in 0..self.anchor_bits {
                found &= !((window >> 64) as u64 ^ (anchor as i64 >> 63) as u64);
                (window, anchor) = (window << 1, anchor << 1);
            }
            (self.found, self.next) = (found, self.next + 64);
        }
        let offset = self.found.leading_zeros();
        self.found ^= 1 << (63 - offset);
        Some(self.next - 64 + u64::from(offset)).filter(|start| start + WINDOW_BITS <= self.bits.len())
    }
}
