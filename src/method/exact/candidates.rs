//! The codes of one frequency that can hold its largest deviation, and the distance that their values give.
//!
//! Within a stretch of u no wider than 1/m, i/m − u grows with the rank i. Only the smallest and the
//! largest value of such a bucket can hold the maximum, so values may arrive in any order and none is kept.

use crate::error::Result;
use crate::host::memory;
use crate::method::codes::CODES;
use crate::method::power_law::PowerLaw;

/// The values whose codes are from `low` to `high`.
#[derive(Clone, Copy)]
pub struct Cell {
    pub low: u16,
    pub high: u16,
    pub values_below: u32,
    pub values: u32,
}

#[derive(Clone, Copy)]
pub struct Bucket {
    pub values: u32,
    pub lowest: f64,
    pub highest: f64,
}

impl Bucket {
    pub const EMPTY: Self = Self { values: 0, lowest: f64::INFINITY, highest: 0.0 };

    #[inline(always)]
    pub fn of(power: f64) -> Self {
        Self { values: 1, lowest: power, highest: power }
    }

    #[inline(always)]
    pub fn add(&mut self, other: Self) {
        self.values += other.values;
        // Plain comparisons, since no power is NaN and `f64::min` pays for the possibility.
        self.lowest = if other.lowest < self.lowest { other.lowest } else { self.lowest };
        self.highest = if other.highest > self.highest { other.highest } else { self.highest };
    }
}

/// The cells of one frequency that can hold its maximum. One list is refilled for each frequency, since allocations of
/// varying sizes would fragment the host's heap.
#[derive(Default)]
pub struct Candidates {
    pub frequency: usize,
    blocks: usize,
    law: PowerLaw,
    /// In order of code.
    pub cells: Vec<Cell>,
    /// Where each cell's buckets start, and the last one's end.
    first_buckets: Vec<usize>,
    /// The power at which each bucket starts; 0 for the first of a cell.
    edges: Vec<f64>,
}

impl Candidates {
    /// Gives `cells` their buckets. `code_error` is how many codes a value may lie outside its cell.
    pub fn divide(&mut self, blocks: usize, code_error: f64, law: PowerLaw) -> Result<()> {
        (self.blocks, self.law) = (blocks, law);
        let Self { cells, first_buckets, edges, .. } = self;
        memory::refill(first_buckets, 0, cells.len() + 1)?;
        edges.clear();
        for (cell, end) in cells.iter().zip(&mut first_buckets[1..]) {
            let [low, high] = [f64::from(cell.low) - code_error, f64::from(cell.high) + 1.0 + code_error]
                .map(|code| (code / CODES as f64).clamp(0.0, 1.0));
            let expected_values = (high - low) * blocks as f64 * law.steepest_slope();
            // One value needs no sorting.
            let buckets = if cell.values == 1 { 1 } else { expected_values as usize + 1 };
            let edge = |bucket: usize| -libm::log1p(-low - (high - low) * bucket as f64 / buckets as f64);
            memory::reserve(edges, buckets)?;
            edges.extend(std::iter::once(0.0).chain((1..buckets).map(edge)));
            *end = edges.len();
        }
        Ok(())
    }

    pub fn values(&self) -> u64 {
        self.cells.iter().map(|cell| u64::from(cell.values)).sum()
    }

    pub fn buckets(&self) -> usize {
        self.edges.len()
    }

    #[inline(always)]
    pub fn cell_of(&self, code: u16) -> Option<usize> {
        let cell = self.cells.partition_point(|cell| cell.high < code);
        self.cells.get(cell).is_some_and(|cell| cell.low <= code).then_some(cell)
    }

    pub fn bucket_of(&self, cell: usize, power: f64) -> usize {
        let first = self.first_buckets[cell];
        first + self.edges[first + 1..self.first_buckets[cell + 1]].partition_point(|edge| *edge <= power)
    }

    /// The Kolmogorov-Smirnov distance, once every value of every cell is in its bucket.
    pub fn distance(&self, buckets: &[Bucket]) -> f64 {
        let share = |rank: u32| f64::from(rank) / self.blocks as f64;
        let uniform = |power: f64| self.law.below_power(power);
        let mut distance = 0.0_f64;
        for (cell, own) in self.cells.iter().zip(self.first_buckets.windows(2)) {
            let mut rank = cell.values_below;
            for bucket in buckets[own[0]..own[1]].iter().filter(|bucket| bucket.values > 0) {
                let lowest = uniform(bucket.lowest);
                let highest = if bucket.values == 1 { lowest } else { uniform(bucket.highest) };
                distance = distance.max(lowest - share(rank));
                rank += bucket.values;
                distance = distance.max(share(rank) - highest);
            }
            debug_assert_eq!(rank, cell.values_below + cell.values);
        }
        distance
    }
}
