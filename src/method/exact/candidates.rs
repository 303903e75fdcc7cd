//! The codes of one frequency that can hold its largest deviation, and the distance that their values give.
//!
//! Within a stretch of u no wider than 1/m, i/m − u grows with the rank i. Only the smallest and the
//! largest value of such a bucket can hold the maximum, so values may arrive in any order and none is kept.

use crate::error::Result;
use crate::memory;
use crate::method::codes::CODES;

/// The values of one code, or of a run of codes that starts with it.
#[derive(Clone, Copy)]
pub struct Cell {
    pub code: u16,
    pub values_below: u32,
    pub values: u32,
}

#[derive(Clone, Copy)]
pub struct Bucket {
    values: u32,
    lowest: f64,
    highest: f64,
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

pub struct Candidates {
    pub frequency: usize,
    blocks: usize,
    /// In order of code.
    cells: Vec<Cell>,
    /// The powers at which each cell's buckets meet.
    inner_edges: Vec<f64>,
    buckets_per_cell: usize,
}

impl Candidates {
    pub fn new(frequency: usize, blocks: usize, cells: Vec<Cell>) -> Result<Self> {
        let buckets_per_cell = blocks.div_ceil(CODES);
        let inner = buckets_per_cell - 1;
        let inner_edges = memory::collect((0..cells.len() * inner).map(|index| {
            let within = (index % inner + 1) as f64 / buckets_per_cell as f64;
            -libm::log1p(-(f64::from(cells[index / inner].code) + within) / CODES as f64)
        }))?;
        Ok(Self { frequency, blocks, cells, inner_edges, buckets_per_cell })
    }

    pub fn cells(&self) -> &[Cell] {
        &self.cells
    }

    pub fn values(&self) -> u64 {
        self.cells.iter().map(|cell| u64::from(cell.values)).sum()
    }

    pub fn buckets(&self) -> usize {
        self.cells.len() * self.buckets_per_cell
    }

    #[inline(always)]
    pub fn cell_of(&self, code: u16) -> Option<usize> {
        self.cells.binary_search_by_key(&code, |cell| cell.code).ok()
    }

    /// Files values of one cell, unless they straddle an edge between its buckets.
    #[inline(always)]
    pub fn try_record(&self, cell: usize, values: Bucket, buckets: &mut [Bucket]) -> bool {
        let inner = self.buckets_per_cell - 1;
        let edges = &self.inner_edges[cell * inner..][..inner];
        let bucket = edges.partition_point(|edge| *edge <= values.lowest);
        let fits = edges.get(bucket).is_none_or(|edge| values.highest < *edge);
        if fits {
            buckets[cell * self.buckets_per_cell + bucket].add(values);
        }
        fits
    }

    /// The distance, once every value of every cell is recorded.
    pub fn distance(&self, buckets: &[Bucket]) -> f64 {
        let share = |rank: u32| f64::from(rank) / self.blocks as f64;
        let uniform = |power: f64| -libm::expm1(-power);
        let mut distance = 0.0_f64;
        for (cell, buckets) in self.cells.iter().zip(buckets.chunks(self.buckets_per_cell)) {
            let mut rank = cell.values_below;
            for bucket in buckets.iter().filter(|bucket| bucket.values > 0) {
                distance = distance.max(uniform(bucket.lowest) - share(rank));
                rank += bucket.values;
                distance = distance.max(share(rank) - uniform(bucket.highest));
            }
            debug_assert_eq!(rank, cell.values_below + cell.values);
        }
        distance
    }
}
