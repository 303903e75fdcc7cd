//! The sampled windows of a stream that is too long to keep, in bounded memory.
//!
//! The anchor is the shortest that suits the stream's length and leaves few enough distinct windows. Both only grow
//! with the stream, so the table is the same however it was fed or merged.

use bytemuck::{Pod, Zeroable};

use super::anchors::{self, Anchors};
use super::{Match, WINDOW_BITS};
use crate::bits::Bits;
use crate::error::Result;
use crate::host::memory::Pages;
use crate::spectrum::simd::Isa;
use crate::tally::codec::{StateReader, StateWriter, consistent};

/// The most windows that ideal bits give. This keeps the anchor at 14 bits up to 1e10 bits.
const USUAL_WINDOWS: u64 = 5 << 17;
const MOST_WINDOWS: usize = 670_000;
const CAPACITY: usize = 720_000;
pub const BYTES: u64 = (CAPACITY * size_of::<Sighting>()) as u64;

/// One window, and where it was seen.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Sighting {
    pub window: [u64; 2],
    pub first: u64,
    pub last: u64,
    pub count: u64,
}

impl Sighting {
    /// The window's repeats as one copy, from its second place to its last, as if the places were evenly spaced.
    pub fn as_copy(&self) -> Option<Match> {
        let distance = (self.last - self.first).checked_div(self.count - 1)?.max(1);
        Some(Match { start: self.first + distance, end: self.last + WINDOW_BITS, distance })
    }

    fn join(&mut self, other: &Self) {
        (self.first, self.last) = (self.first.min(other.first), self.last.max(other.last));
        self.count = self.count.saturating_add(other.count);
    }
}

pub struct FarTable {
    isa: Isa,
    anchor_bits: u32,
    /// The first `sorted` entries are sorted and distinct. The rest, up to `len`, are newer.
    sightings: Pages<Sighting>,
    sorted: usize,
    len: usize,
}

impl FarTable {
    pub fn new(isa: Isa) -> Result<Self> {
        Ok(Self { isa, anchor_bits: 0, sightings: Pages::zeroed(CAPACITY)?, sorted: 0, len: 0 })
    }

    /// The distinct windows, and the length of their anchor.
    pub fn finish(&mut self) -> (&[Sighting], u32) {
        self.sort();
        (&self.sightings[..self.len], self.anchor_bits)
    }

    pub fn expect_length(&mut self, bits: u64) {
        self.lengthen_anchor(anchors::bits_for(bits, USUAL_WINDOWS));
    }

    /// Enters the whole windows of bits that start at `offset` in the stream.
    pub fn add(&mut self, bits: Bits<'_>, offset: u64) {
        self.isa.vectorised(
            #[inline(always)]
            || {
                for start in Anchors::new(bits, self.anchor_bits) {
                    let window = [bits.word_at(start), bits.word_at(start + 64)];
                    self.enter(Sighting { window, first: offset + start, last: offset + start, count: 1 });
                }
            },
        );
    }

    pub fn merge(&mut self, other: &Self, offset: u64) {
        self.lengthen_anchor(other.anchor_bits);
        for sighting in &other.sightings[..other.len] {
            self.enter(Sighting { first: offset + sighting.first, last: offset + sighting.last, ..*sighting });
        }
    }

    fn enter(&mut self, new: Sighting) {
        if self.len == CAPACITY {
            self.sort();
        }
        if !anchors::is_anchored(new.window[0], self.anchor_bits) {
            return;
        }
        match self.sightings[..self.sorted].binary_search_by_key(&new.window, |known| known.window) {
            Ok(index) => self.sightings[index].join(&new),
            Err(_) => {
                self.sightings[self.len] = new;
                self.len += 1;
            }
        }
    }

    fn lengthen_anchor(&mut self, anchor_bits: u32) {
        if anchor_bits <= self.anchor_bits {
            return;
        }
        let (all, mut kept, mut sorted) = (&mut self.sightings[..self.len], 0, 0);
        for index in 0..all.len() {
            if anchors::is_anchored(all[index].window[0], anchor_bits) {
                all[kept] = all[index];
                kept += 1;
                sorted += usize::from(index < self.sorted);
            }
        }
        (self.anchor_bits, self.sorted, self.len) = (anchor_bits, sorted, kept);
    }

    /// Sorts the windows by their bits, joins equal ones, and lengthens the anchor until they fit.
    fn sort(&mut self) {
        if self.sorted < self.len {
            let (all, mut last) = (&mut self.sightings[..self.len], 0);
            all.sort_unstable_by_key(|sighting| u128::from(sighting.window[0]) << 64 | u128::from(sighting.window[1]));
            for index in 1..all.len() {
                let next = all[index];
                if next.window == all[last].window {
                    all[last].join(&next);
                } else {
                    last += 1;
                    all[last] = next;
                }
            }
            (self.sorted, self.len) = (last + 1, last + 1);
        }
        while self.len > MOST_WINDOWS && self.anchor_bits < anchors::MOST_BITS {
            self.lengthen_anchor(self.anchor_bits + 1);
        }
        // Only a stream that consists of the anchor itself still has too many windows.
        self.len = self.len.min(MOST_WINDOWS);
        self.sorted = self.len;
    }

    pub fn save(&mut self, out: &mut StateWriter<'_>) {
        self.sort();
        out.varint(self.anchor_bits.into());
        out.varint(self.len as u64);
        for sighting in &self.sightings[..self.len] {
            sighting.window.iter().for_each(|word| out.u64(*word));
            for number in [sighting.first, sighting.last - sighting.first, sighting.count] {
                out.varint(number);
            }
        }
    }

    pub fn load(&mut self, saved: &mut StateReader<'_>, bits: u64) -> Result<()> {
        let (anchor_bits, len) = (saved.varint()?, saved.varint()?);
        self.expect_length(bits);
        consistent((self.anchor_bits.into()..=anchors::MOST_BITS.into()).contains(&anchor_bits))?;
        consistent(len <= MOST_WINDOWS as u64)?;
        (self.anchor_bits, self.sorted, self.len) = (anchor_bits as u32, len as usize, len as usize);
        for sighting in &mut self.sightings[..self.len] {
            let (window, first) = ([saved.u64()?, saved.u64()?], saved.varint()?);
            let (reach, count) = (saved.varint()?, saved.varint()?);
            consistent(first + reach <= bits - WINDOW_BITS && (1..=reach + 1).contains(&count))?;
            consistent((count == 1) == (reach == 0) && anchors::is_anchored(window[0], self.anchor_bits))?;
            *sighting = Sighting { window, first, last: first + reach, count };
        }
        consistent(self.sightings[..self.len].is_sorted_by(|a, b| a.window < b.window))
    }
}
