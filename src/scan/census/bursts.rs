//! Counts ones and changes in half-overlapping windows, and keeps the most extreme window of each length up to a
//! segment.
//!
//! Changes are counted inside aligned units of 32 bits, so that no count depends on a neighbouring unit.

use std::ops::Range;

use crate::error::Result;
pub use crate::report::scan::defect::Statistic;
use crate::scan::families::tails;
use crate::scan::sizes::LONGEST_SEGMENT;
use crate::tally::codec::{StateReader, StateWriter, consistent};

pub const UNIT_BITS: u64 = 32;
pub const SHORTEST_WINDOW: u64 = 2 * UNIT_BITS;
const SCALES: usize = (LONGEST_SEGMENT / UNIT_BITS).ilog2() as usize;

/// The scratch length for the counts of one segment's units, and for their pairwise sums.
pub fn scratch_len(stream_bits: u64) -> usize {
    let units = (stream_bits.min(LONGEST_SEGMENT) / UNIT_BITS) as usize;
    units + units / 2 + 1
}

impl Statistic {
    pub const BOTH: [Self; 2] = [Self::Ones, Self::Changes];

    /// The number of Bernoulli trials in `bits` bits, which are whole units.
    pub fn trials(self, bits: u64) -> u64 {
        if self == Self::Ones { bits } else { bits / UNIT_BITS * (UNIT_BITS - 1) }
    }

    #[inline(always)]
    pub fn count(self, unit: u32) -> u32 {
        if self == Self::Ones { unit.count_ones() } else { ((unit ^ unit >> 1) << 1).count_ones() }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Window {
    pub statistic: Statistic,
    pub start: u64,
    pub bits: u64,
    pub count: u64,
}

impl Window {
    pub fn trials(self) -> u64 {
        self.statistic.trials(self.bits)
    }

    pub fn span(self) -> Range<u64> {
        self.start..self.start + self.bits
    }

    pub fn share(self) -> f64 {
        self.count as f64 / self.trials() as f64
    }

    pub fn joined(self, next: Self) -> Self {
        Self { bits: self.bits + next.bits, count: self.count + next.count, ..self }
    }

    /// Keeps the window with the larger log-likelihood ratio; on a tie, the earlier one.
    pub fn offer(&mut self, later: Self) {
        let llr = |window: &Self| tails::binomial_llr(window.count as f64, window.trials() as f64, 0.5);
        if later.bits >= SHORTEST_WINDOW && (self.bits == 0 || llr(&later) > llr(self)) {
            *self = later;
        }
    }

    fn shifted(self, offset: u64) -> Self {
        if self.bits == 0 { self } else { Self { start: self.start + offset, ..self } }
    }
}

/// The windows of one length and one statistic. A window of 0 bits stands for none.
#[derive(Clone, Copy, Default)]
struct Scale {
    furthest: Window,
    /// The half-windows at both ends, which join those of the neighbouring segments.
    first_half: Window,
    last_half: Window,
}

#[derive(Clone, Copy, Default)]
pub struct Bursts {
    scales: [[Scale; SCALES]; 2],
}

impl Bursts {
    /// Searches one segment. Also returns the whole segment as a window of each statistic.
    #[inline(always)]
    pub fn of(bytes: &[u8], scratch: &mut [u32]) -> (Self, [Window; 2]) {
        let (units, mut bursts) = (bytes.as_chunks::<4>().0, Self::default());
        let bits = units.len() as u64 * UNIT_BITS;
        let mut totals = [Window::default(); 2];
        for statistic in Statistic::BOTH {
            let (mut halves, mut spare) = scratch.split_at_mut(units.len());
            for (half, unit) in halves.iter_mut().zip(units) {
                *half = statistic.count(u32::from_be_bytes(*unit));
            }
            for (power, scale) in bursts.scales[statistic as usize].iter_mut().enumerate() {
                *scale = Scale::of(halves, statistic, UNIT_BITS << power, bits);
                (halves, spare) = (pair_up(halves, spare), halves);
            }
            let count = halves.first().map_or(0, |total| u64::from(*total));
            totals[statistic as usize] = Window { statistic, start: 0, bits, count };
        }
        (bursts, totals)
    }

    /// Appends the windows of `next`, which starts at bit `offset`.
    pub fn append(&mut self, next: &Self, offset: u64) {
        for (ours, theirs) in self.scales.as_flattened_mut().iter_mut().zip(next.scales.as_flattened()) {
            if offset == 0 {
                ours.first_half = theirs.first_half;
            } else if ours.last_half.bits > 0 && ours.last_half.span().end == offset && theirs.first_half.bits > 0 {
                ours.furthest.offer(ours.last_half.joined(theirs.first_half));
            }
            ours.furthest.offer(theirs.furthest.shifted(offset));
            ours.last_half = theirs.last_half.shifted(offset);
        }
    }

    pub fn furthest(&self) -> impl Iterator<Item = Window> {
        self.scales.as_flattened().iter().map(|scale| scale.furthest).filter(|window| window.bits > 0)
    }

    pub fn save(&self, out: &mut StateWriter<'_>) {
        for scale in self.scales.as_flattened() {
            for window in [scale.furthest, scale.first_half, scale.last_half] {
                [window.start, window.bits, window.count].into_iter().for_each(|number| out.varint(number));
            }
        }
    }

    pub fn load(saved: &mut StateReader<'_>, stream_bits: u64) -> Result<Self> {
        let mut bursts = Self::default();
        for (scales, statistic) in bursts.scales.iter_mut().zip(Statistic::BOTH) {
            for Scale { furthest, first_half, last_half } in scales {
                for window in [furthest, first_half, last_half] {
                    *window =
                        Window { statistic, start: saved.varint()?, bits: saved.varint()?, count: saved.varint()? };
                    consistent(window.bits <= LONGEST_SEGMENT && window.bits.is_multiple_of(UNIT_BITS))?;
                    consistent(window.span().end <= stream_bits && window.count <= window.trials())?;
                }
            }
        }
        Ok(bursts)
    }
}

impl Scale {
    /// `halves` has the count in each half-window, of which the last can be short.
    #[inline(always)]
    fn of(halves: &[u32], statistic: Statistic, half_bits: u64, bits: u64) -> Self {
        let half = |index: usize| {
            let start = index as u64 * half_bits;
            Window { statistic, start, bits: half_bits.min(bits - start), count: halves[index].into() }
        };
        let Some(last) = halves.len().checked_sub(1) else { return Self::default() };
        let mut furthest = Window::default();
        if let Some(index) = furthest_pair(&halves[..last], statistic.trials(half_bits) as u32) {
            furthest = half(index).joined(half(index + 1));
        }
        if last > 0 {
            furthest.offer(half(last - 1).joined(half(last)));
        }
        Self { furthest, first_half: half(0), last_half: half(last) }
    }
}

/// The index of the neighbouring pair whose sum is furthest from `mean`.
#[inline(always)]
fn furthest_pair(halves: &[u32], mean: u32) -> Option<usize> {
    /// A loop that keeps only a run's largest deviation vectorises. The best run is then searched again for the index.
    const RUN: usize = 512;
    let distance = |(first, second): (&u32, &u32)| (first + second).abs_diff(mean);
    let (mut furthest, mut best_start) = (0, 0);
    for start in (0..halves.len().checked_sub(1)?).step_by(RUN) {
        let run = &halves[start..halves.len().min(start + RUN + 1)];
        let mut greatest = 0;
        for pair in run.iter().zip(&run[1..]) {
            greatest = greatest.max(distance(pair));
        }
        if greatest > furthest {
            (furthest, best_start) = (greatest, start);
        }
    }
    let rest = &halves[best_start..];
    rest.iter().zip(&rest[1..]).position(|pair| distance(pair) == furthest).map(|index| best_start + index)
}

#[inline(always)]
fn pair_up<'a>(halves: &[u32], room: &'a mut [u32]) -> &'a mut [u32] {
    let ((pairs, odd), sums) = (halves.as_chunks::<2>(), &mut room[..halves.len().div_ceil(2)]);
    for (sum, [first, second]) in sums.iter_mut().zip(pairs) {
        *sum = first + second;
    }
    sums[pairs.len()..].copy_from_slice(odd);
    sums
}
