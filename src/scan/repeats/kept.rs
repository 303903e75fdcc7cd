//! Copies among the kept bits. Those are at hand, so the table needs only the place of each sampled window.

use super::anchors::{self, Anchors};
use super::{Match, scrambled};
use crate::bits::Bits;
use crate::scan::sizes::KEPT_BITS;

const MOST_WINDOWS: u64 = 1 << 20;
/// A slot has a place in its low bits, and some of the window's hash above them.
const PLACE_MASK: u32 = KEPT_BITS as u32 - 1;
/// In a crowded table, a window takes the slot of the last one that it tried.
const MOST_PROBES: usize = 16;

pub fn anchor_bits(bits: u64) -> u32 {
    anchors::bits_for(bits, MOST_WINDOWS)
}

/// The sampled windows that equal an earlier one, in order, each with the distance to the earliest.
pub struct Matches<'a> {
    bits: Bits<'a>,
    pub anchors: Anchors<'a>,
    slots: &'a mut [u32],
}

impl<'a> Matches<'a> {
    pub fn new(bits: Bits<'a>, anchor_bits: u32, scratch: &'a mut [f64]) -> Self {
        let slots: &mut [u32] = bytemuck::cast_slice_mut(scratch);
        let len = slots.len().min(3 * (bits.len() >> self::anchor_bits(bits.len())) as usize + MOST_PROBES);
        slots[..len].fill(0);
        Self { bits, anchors: Anchors::new(bits, anchor_bits), slots: &mut slots[..len] }
    }

    /// Enters the window unless an earlier one equals it.
    #[inline(always)]
    fn earlier_place(&mut self, start: u64) -> Option<u64> {
        let window = self.bits.window_at(start);
        let hash = scrambled(scrambled(window as u64) ^ (window >> 64) as u64);
        let first = (((hash >> 32) * (self.slots.len() - MOST_PROBES + 1) as u64) >> 32) as usize;
        let tag = hash as u32 & !PLACE_MASK;
        for (probe, slot) in self.slots[first..][..MOST_PROBES].iter_mut().enumerate() {
            let place = u64::from(*slot & PLACE_MASK).wrapping_sub(1);
            if *slot & !PLACE_MASK == tag && place < start && self.bits.window_at(place) == window {
                return Some(place);
            }
            if *slot == 0 || probe == MOST_PROBES - 1 {
                *slot = tag | (start as u32 + 1);
                break;
            }
        }
        None
    }
}

impl Iterator for Matches<'_> {
    type Item = Match;

    fn next(&mut self) -> Option<Match> {
        loop {
            let start = self.anchors.next()?;
            if let Some(earlier) = self.earlier_place(start) {
                return Some(Match::window(start, start - earlier));
            }
        }
    }
}
