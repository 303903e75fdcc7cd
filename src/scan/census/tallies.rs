//! Segment by segment, the counts for the families `burst` and `value`, and the longest copy at a short distance.

use super::bursts::{Bursts, Statistic, Window, scratch_len};
use super::near_copies::NearCopies;
use super::values::Values;
use crate::bits::Bits;
use crate::error::Result;
use crate::host::memory::{self, Pages};
use crate::scan::sizes::LONGEST_SEGMENT;
use crate::spectrum::simd::Isa;
use crate::tally::codec::{StateReader, StateWriter, consistent};

/// Totals are kept for this many segments from the start. Windows longer than a segment are built from them.
pub const MOST_TOTALS: usize = 1 << 17;

/// The ones and the changes of one segment.
#[derive(Clone, Copy)]
pub struct Total {
    start: u64,
    bits: u32,
    counts: [u32; 2],
}

impl Total {
    pub fn window(self, statistic: Statistic) -> Window {
        Window { statistic, start: self.start, bits: self.bits.into(), count: self.counts[statistic as usize].into() }
    }
}

/// The fixed-size part of the tallies, which a report saves and restores.
#[derive(Clone, Copy)]
pub struct Summary {
    /// The stream's length, unseen bits included.
    pub bits: u64,
    pub bursts: Bursts,
    pub values: Values,
    pub near: NearCopies,
}

impl Summary {
    fn append(&mut self, next: &Self, next_start: &[u8]) {
        self.bursts.append(&next.bursts, self.bits);
        self.values.append(&next.values, next_start);
        self.near.append(&next.near, self.bits);
        self.bits += next.bits;
    }
}

pub struct Tallies {
    pub summary: Summary,
    pub totals: Vec<Total>,
    scratch: Pages<u32>,
    isa: Isa,
}

impl Tallies {
    /// Empty tallies with room for a stream of this length, however it is merged.
    pub fn new(bits: u64, isa: Isa) -> Result<Self> {
        let (segments, mut totals) = (bits.div_ceil(LONGEST_SEGMENT).min(MOST_TOTALS as u64), Vec::new());
        memory::reserve(&mut totals, segments as usize)?;
        let summary =
            Summary { bits: 0, bursts: Bursts::default(), values: Values::EMPTY, near: NearCopies::default() };
        Ok(Self { summary, totals, scratch: Pages::zeroed(scratch_len(bits))?, isa })
    }

    /// `bits` must start on a byte boundary.
    pub fn of(bits: Bits<'_>, isa: Isa) -> Result<Self> {
        let mut tallies = Self::new(bits.len(), isa)?;
        tallies.add(bits);
        Ok(tallies)
    }

    /// Adds whole segments, and perhaps a shorter one after them.
    pub fn add(&mut self, bits: Bits<'_>) {
        for start in (0..bits.len()).step_by(LONGEST_SEGMENT as usize) {
            self.add_segment(bits.slice(start..bits.len().min(start + LONGEST_SEGMENT)));
        }
    }

    fn add_segment(&mut self, segment: Bits<'_>) {
        let (bytes, near) = (segment.whole_bytes(), NearCopies::of(segment));
        let ((bursts, [ones, changes]), values) = self.isa.vectorised(
            #[inline(always)]
            || (Bursts::of(bytes, &mut self.scratch), Values::of(bytes)),
        );
        self.add_total(Total { start: 0, bits: ones.bits as u32, counts: [ones.count as u32, changes.count as u32] });
        self.summary.append(&Summary { bits: segment.len(), bursts, values, near }, bytes);
    }

    fn add_total(&mut self, total: Total) {
        if self.totals.len() < MOST_TOTALS && total.bits > 0 {
            self.totals.push(Total { start: self.summary.bits + total.start, ..total });
        }
    }

    /// Appends the tallies of the following bits, whose first bytes are `next_start`.
    pub fn append(&mut self, next: &Self, next_start: &[u8]) {
        next.totals.iter().for_each(|total| self.add_total(*total));
        self.summary.append(&next.summary, next_start);
    }

    pub fn skip(&mut self, bits: u64) {
        self.summary.bits += bits;
        self.summary.values.break_off();
    }

    /// The most extreme window of each length and statistic.
    pub fn windows(&self) -> Result<Vec<Window>> {
        let mut windows = memory::gather(self.summary.bursts.furthest())?;
        for statistic in Statistic::BOTH {
            let mut halves = memory::collect(self.totals.iter().map(|total| total.window(statistic)))?;
            while halves.len() > 1 {
                let mut furthest = Window::default();
                halves.windows(2).for_each(|pair| furthest.offer(pair[0].joined(pair[1])));
                memory::push(&mut windows, furthest)?;
                halves = memory::collect(
                    halves.chunks(2).map(|pair| pair.get(1).map_or(pair[0], |next| pair[0].joined(*next))),
                )?;
            }
        }
        Ok(windows)
    }

    pub fn save(&self, out: &mut StateWriter<'_>) {
        let Summary { bursts, values, near, .. } = &self.summary;
        bursts.save(out);
        values.save(out);
        near.save(out);
        out.varint(self.totals.len() as u64);
        for Total { start, bits, counts: [ones, changes] } in &self.totals {
            out.varint(*start);
            [bits, ones, changes].into_iter().for_each(|number| out.varint((*number).into()));
        }
    }

    pub fn load(&mut self, saved: &mut StateReader<'_>, bits: u64) -> Result<()> {
        let (bursts, values) = (Bursts::load(saved, bits)?, Values::load(saved, bits)?);
        let (near, count) = (NearCopies::load(saved, bits)?, saved.varint()?);
        consistent((1..=MOST_TOTALS as u64).contains(&count))?;
        let mut end = 0;
        for _ in 0..count {
            let (start, len, ones, changes) = (saved.varint()?, saved.varint()?, saved.varint()?, saved.varint()?);
            consistent(
                start >= end && (1..=LONGEST_SEGMENT).contains(&len) && len.is_multiple_of(32) && start + len <= bits,
            )?;
            consistent(ones <= len && changes <= Statistic::Changes.trials(len))?;
            self.add_total(Total { start, bits: len as u32, counts: [ones as u32, changes as u32] });
            end = start + len;
        }
        self.summary = Summary { bits, bursts, values, near };
        Ok(())
    }
}
