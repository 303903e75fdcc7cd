//! Counts of u in equal bins, per frequency.

use crate::bits::Blocks;
use crate::error::Result;
use crate::host::memory::{self, Pages};
use crate::host::parallel;
use crate::method::codes::{BINS, CodeTable, Encoder, TILE_BLOCKS};
use crate::method::power_law::PowerLaw;
use crate::method::power_sums::PowerSums;
use crate::spectrum::simd::{Isa, prefetch};
use crate::tally::codec::{StateReader, StateWriter, consistent};

const FREQUENCIES_PER_PIECE: usize = 32;

type BinCounts = [u32; BINS];

pub struct Bins {
    pub counts: Counts,
    pub sums: PowerSums,
    encoder: Encoder,
    batch: CodeTable,
    batch_blocks: usize,
}

/// 64-bit counts in two halves, so that the upper halves cost nothing until a count could need them.
pub struct Counts {
    low: Pages<BinCounts>,
    high: Option<Pages<BinCounts>>,
}

impl Counts {
    /// Makes room for the counts of `blocks` blocks in all.
    pub fn reserve(&mut self, blocks: u64) -> Result<()> {
        if blocks > u64::from(u32::MAX) && self.high.is_none() {
            self.high = Some(Pages::zeroed(self.low.len())?);
        }
        Ok(())
    }

    /// The number of rows: one for each frequency, from frequency 1.
    fn rows(&self) -> usize {
        self.low.len()
    }

    fn row(&self, row: usize) -> impl Iterator<Item = u64> {
        let high = self.high.as_ref().map_or(&[0; BINS], |high| &high[row]);
        self.low[row].iter().zip(high).map(|(low, high)| u64::from(*high) << 32 | u64::from(*low))
    }

    fn add_row(&mut self, row: usize, counts: impl Iterator<Item = u64>) {
        let mut high = self.high.as_mut().map(|high| &mut high[row]);
        for (bin, (low, count)) in self.low[row].iter_mut().zip(counts).enumerate() {
            let sum = u64::from(*low) + count;
            *low = sum as u32;
            if let Some(high) = &mut high {
                high[bin] += (sum >> 32) as u32;
            }
        }
    }
}

impl Bins {
    pub fn new(n: usize, isa: Isa, threads: usize, batch_tiles: usize) -> Result<Self> {
        let batch_blocks = batch_tiles * TILE_BLOCKS;
        Ok(Self {
            counts: Counts { low: Pages::zeroed(n / 2 - 1)?, high: None },
            sums: PowerSums::new(n)?,
            batch: CodeTable::new(n, batch_blocks)?,
            batch_blocks,
            encoder: Encoder::new(n, isa, threads)?,
        })
    }

    pub fn batch_blocks(&self) -> usize {
        self.batch_blocks
    }

    pub fn absorb(&mut self, blocks: Blocks<'_>) {
        for blocks in blocks.chunks(self.batch_blocks) {
            self.encoder.encode::<BINS>(blocks, &mut self.batch, &mut self.sums);
            self.count_batch();
        }
    }

    fn count_batch(&mut self) {
        let (batch, rows) = (&self.batch, self.counts.rows());
        let count = |frequency: usize, row: &mut BinCounts| batch.count(frequency, |bin| usize::from(bin) % BINS, row);
        if self.counts.high.is_some() {
            for row in 0..rows {
                let mut counts = [0; BINS];
                count(row + 1, &mut counts);
                self.counts.add_row(row, counts.into_iter().map(u64::from));
            }
            return;
        }
        let pieces = self.counts.low.chunks_mut(FREQUENCIES_PER_PIECE).zip((1..=rows).step_by(FREQUENCIES_PER_PIECE));
        parallel::for_each(&mut vec![(); self.encoder.threads()], pieces, |(), (rows, first)| {
            for (frequency, row) in (first..).zip(rows) {
                // Prefetches the next row, since counting accesses it at random.
                (BINS..2 * BINS).step_by(16).for_each(|bin| prefetch(row.as_ptr().wrapping_add(bin)));
                count(frequency, row);
            }
        });
    }

    pub fn merge(&mut self, other: &Self) {
        (0..self.counts.rows()).for_each(|row| self.counts.add_row(row, other.counts.row(row)));
        self.sums.add(&other.sums);
    }

    pub fn clear(&mut self) {
        self.counts.low.fill([0; BINS]);
        self.counts.high = None;
        self.sums.scaled.fill(0);
    }

    pub fn save(&self, out: &mut StateWriter<'_>) {
        self.sums.scaled.iter().for_each(|sum| out.bytes(&sum.to_le_bytes()));
        (0..self.counts.rows()).flat_map(|row| self.counts.row(row)).for_each(|count| out.varint(count));
    }

    pub fn load(&mut self, saved: &mut StateReader<'_>, blocks: u64) -> Result<()> {
        // A bound on a saved power sum: twice what the blocks can reach, and low enough that merged sums cannot
        // overflow.
        let most = u128::from(blocks) << 52;
        for sum in &mut self.sums.scaled {
            *sum = u128::from_le_bytes(saved.array()?);
            consistent(*sum <= most)?;
        }
        for row in 0..self.counts.rows() {
            let mut counts = [0; BINS];
            for count in &mut counts {
                *count = saved.varint()?;
            }
            consistent(counts.iter().map(|count| u128::from(*count)).sum::<u128>() == u128::from(blocks))?;
            self.counts.add_row(row, counts.into_iter());
        }
        Ok(())
    }

    /// The Kolmogorov-Smirnov distance over the bin edges alone, for the frequencies 1 … n/2 − 1.
    pub fn distances(&self, blocks: u64, law: PowerLaw) -> Result<Vec<f64>> {
        let expected = memory::collect((1..BINS + 1).map(|edge| law.below_uniform(edge as f64 / BINS as f64)))?;
        memory::collect((0..self.counts.rows()).map(|row| {
            let (mut below, mut distance) = (0, 0.0_f64);
            for (count, expected) in self.counts.row(row).zip(&expected) {
                below += count;
                distance = distance.max((below as f64 - expected * blocks as f64).abs());
            }
            distance / blocks as f64
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bits::Bits;

    #[test]
    fn counts_carry_past_32_bits() {
        let almost = u64::from(u32::MAX) - 10;
        let mut bins = Bins::new(8, Isa::select(None).unwrap(), 1, 1).unwrap();
        bins.counts.add_row(0, [almost].into_iter());
        bins.counts.reserve(almost + 100).unwrap();
        bins.absorb(Bits::new(&[0; 100], 800).blocks(8).0);
        assert_eq!(bins.counts.row(0).next(), Some(almost + 100));
        assert_eq!(bins.distances(almost + 100, PowerLaw::default()).unwrap()[0], 1023.0 / 1024.0);
    }
}
