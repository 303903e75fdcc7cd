//! The per-sequence tests: N₁, the number of low powers in each block.

use crate::bits::Blocks;
use crate::error::Result;
use crate::spectrum::simd::Isa;
use crate::spectrum::{Counter, CounterScratch};
use crate::{memory, parallel};

/// The least work worth handing to a thread.
const PIECE_BITS: usize = 1 << 18;
const PIECES_PER_THREAD: usize = 32;

pub struct Sequences {
    pub low_counts: Vec<u32>,
    n: usize,
    threshold: f64,
    isa: Isa,
    threads: usize,
    /// Made for the first whole block: it can take gigabytes, which merging states does not need.
    engine: Option<(Counter, Vec<CounterScratch>)>,
}

fn batch_blocks_per_thread(n: usize) -> usize {
    (PIECES_PER_THREAD * PIECE_BITS).div_ceil(n)
}

impl Sequences {
    /// Upper bounds on the bytes that all threads share, and on those of each thread.
    pub fn footprint(n: usize) -> (u64, u64) {
        let (plan, scratch) = Counter::footprint(n);
        // The waiting bits are held twice while their buffer grows.
        (plan, scratch + (batch_blocks_per_thread(n) * n / 4) as u64)
    }

    pub fn new(n: usize, threshold: f64, isa: Isa, threads: usize) -> Self {
        Self { low_counts: Vec::new(), n, threshold, isa, threads, engine: None }
    }

    pub fn batch_blocks(&self) -> usize {
        self.threads * batch_blocks_per_thread(self.n)
    }

    /// Makes room for `counted` more results, and to absorb `to_transform` more blocks.
    pub fn reserve(&mut self, counted: u64, to_transform: u64) -> Result<()> {
        memory::reserve(&mut self.low_counts, usize::try_from(counted + to_transform).unwrap_or(usize::MAX))?;
        if to_transform > 0 && self.engine.is_none() {
            let counter = Counter::new(self.n)?;
            let scratches = parallel::workers(self.threads, || counter.scratch())?;
            self.engine = Some((counter, scratches));
        }
        Ok(())
    }

    pub fn absorb(&mut self, blocks: Blocks<'_>) {
        let (counter, scratches) = self.engine.as_mut().expect("blocks are reserved before they are absorbed");
        let done = self.low_counts.len();
        self.low_counts.resize(done + blocks.count(), 0);
        let piece = PIECE_BITS.div_ceil(self.n);
        let pieces = blocks.chunks(piece).zip(self.low_counts[done..].chunks_mut(piece));
        parallel::for_each(scratches, pieces, |scratch, (blocks, counts)| {
            for (index, count) in counts.iter_mut().enumerate() {
                *count = counter.count_below(self.isa, blocks.get(index), self.threshold, scratch);
            }
        });
    }
}
