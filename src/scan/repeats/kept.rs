//! Finds copies among the kept bits. The bits are at hand, so the hash table stores only the place of each sampled
//! window.

use std::ops::Range;

use super::anchors::{self, Anchors};
use super::{Match, scrambled};
use crate::bits::Bits;
use crate::scan::sizes::KEPT_BITS;
use crate::spectrum::simd::prefetch;

const MOST_WINDOWS: u64 = 1 << 20;
/// A slot has a place in its low bits, and some of the window's hash above them.
const PLACE_MASK: u32 = KEPT_BITS as u32 - 1;
/// Linear probing ends after this many slots, and a window then evicts the last one.
const MOST_PROBES: usize = 8;
/// The windows whose slots are prefetched together.
const BATCH: usize = 64;

/// The anchor length that suits ideal bits.
pub fn usual_anchor_bits(bits: u64) -> u32 {
    anchors::bits_for(bits, MOST_WINDOWS)
}

/// The anchor length for these bits. Narrow data can lack the usual anchor, or have it everywhere, so the length is
/// adjusted to give about the usual number of windows.
fn anchor_bits(bits: Bits<'_>) -> u32 {
    const PARTS: u64 = 16;
    let (usual, part) = (usual_anchor_bits(bits.len()), (bits.len() / PARTS).min(1 << 15));
    let starts = (0..PARTS).map(|index| index * (bits.len() / PARTS));
    let count = |anchor_bits| {
        starts
            .clone()
            .map(|start| Anchors::new(bits.slice(start..start + part), anchor_bits).count() as u64)
            .sum::<u64>()
    };
    let (wanted, mut anchor_bits) = ((PARTS * part) >> usual, usual);
    while anchor_bits < anchors::MOST_BITS && count(anchor_bits) > 2 * wanted {
        anchor_bits += 1;
    }
    if anchor_bits == usual && 8 * count(usual) < wanted {
        return (2..usual).rev().find(|shorter| (wanted / 8..=4 * wanted).contains(&count(*shorter))).unwrap_or(usual);
    }
    anchor_bits
}

/// The sampled windows that equal an earlier one, in order, each with the distance to the earliest.
pub struct Matches<'a> {
    bits: Bits<'a>,
    anchors: Anchors<'a>,
    slots: &'a mut [u32],
    /// The start and the hash of the next windows, of which `waiting` are still to come.
    batch: [(u64, u64); BATCH],
    waiting: Range<usize>,
}

impl<'a> Matches<'a> {
    pub fn new(bits: Bits<'a>, scratch: &'a mut [f64]) -> Self {
        let slots: &mut [u32] = bytemuck::cast_slice_mut(scratch);
        let len = slots.len().min(4 * (bits.len() >> usual_anchor_bits(bits.len())) as usize + MOST_PROBES);
        slots[..len].fill(0);
        let anchors = Anchors::new(bits, anchor_bits(bits));
        Self { bits, anchors, slots: &mut slots[..len], batch: [(0, 0); BATCH], waiting: 0..0 }
    }

    /// Leaves out the windows that start before `position`.
    pub fn skip_to(&mut self, position: u64) {
        self.waiting.start += self.batch[self.waiting.clone()].partition_point(|(start, _)| *start < position);
        if self.waiting.is_empty() {
            self.anchors.go_to(position);
        }
    }

    fn first_slot(&self, hash: u64) -> usize {
        (((hash >> 32) * (self.slots.len() - MOST_PROBES + 1) as u64) >> 32) as usize
    }

    fn fetch_batch(&mut self) {
        self.waiting = 0..0;
        while self.waiting.end < BATCH
            && let Some(start) = self.anchors.next()
        {
            let hash = scrambled(scrambled(self.bits.word_at(start + 64)) ^ self.bits.word_at(start));
            prefetch(&raw const self.slots[self.first_slot(hash)]);
            self.batch[self.waiting.end] = (start, hash);
            self.waiting.end += 1;
        }
    }

    /// The place of an earlier, equal window. If there is none, this window is entered.
    #[inline(always)]
    fn earlier_place(&mut self, start: u64, hash: u64) -> Option<u64> {
        let (first, tag) = (self.first_slot(hash), hash as u32 & !PLACE_MASK);
        for (probe, slot) in self.slots[first..][..MOST_PROBES].iter_mut().enumerate() {
            let place = u64::from(*slot & PLACE_MASK).wrapping_sub(1);
            if *slot & !PLACE_MASK == tag && place < start && self.bits.window_at(place) == self.bits.window_at(start) {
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
            if self.waiting.is_empty() {
                self.fetch_batch();
            }
            let (start, hash) = self.batch[self.waiting.next()?];
            if let Some(earlier) = self.earlier_place(start, hash) {
                return Some(Match::window(start, start - earlier));
            }
        }
    }
}
