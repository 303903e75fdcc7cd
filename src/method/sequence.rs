//! The per-sequence tests: N₁, the number of low powers in each block.

use super::queue::Queue;
use crate::bits::{Bits, Blocks};
use crate::config::{Config, DEFAULT_MEMORY_LIMIT, Method};
use crate::error::{Error, Result};
use crate::measurements::Measurements;
use crate::parallel::STACK_BYTES;
use crate::spectrum::simd::Isa;
use crate::spectrum::{LowPowers, LowPowersScratch};
use crate::tally::codec::{Reader, Writer, consistent};
use crate::tally::{Addition, Counter, Kind, Loaded, Reserved, Room};
use crate::{memory, parallel};

pub const KIND: Kind = Kind { is_wanted: |config| config.method != Method::Proposed, start: Sequences::start };

/// ln 20 as NIST STS rounds it, so that the counts agree with that suite.
const ROUNDED_LN_20: f64 = 2.995_732_274;
/// The least work worth handing to a thread.
const PIECE_BITS: usize = 1 << 18;
const PIECES_PER_THREAD: usize = 32;
/// SP 800-22 asks for sequences of at least this many bits.
const SHORTEST_ADVISED: u64 = 1000;

struct Sequences {
    queue: Queue,
    counts: LowCounts,
    threads: usize,
    batch_bits: u64,
}

struct LowCounts {
    by_block: Vec<u32>,
    threshold: f64,
    isa: Isa,
    /// Made for the first whole block: it can take gigabytes, which merging states does not need.
    engine: Option<(LowPowers, Vec<LowPowersScratch>)>,
}

fn batch_blocks_per_thread(n: usize) -> usize {
    (PIECES_PER_THREAD * PIECE_BITS).div_ceil(n)
}

/// Checks that the limit has room for one thread, and returns for how many it has.
fn threads(config: &Config) -> Result<usize> {
    let (n, limit) = (config.block_length(), config.memory_limit.unwrap_or(DEFAULT_MEMORY_LIMIT));
    let (shared, scratch) = LowPowers::footprint(n);
    // The waiting bits are held twice while their buffer grows.
    let each = scratch + (batch_blocks_per_thread(n) * n / 4 + STACK_BYTES) as u64;
    if config.memory_limit.is_some() && shared + each > limit {
        return Err(Error::MemoryLimit { needed: shared + each, limit });
    }
    Ok((limit.saturating_sub(shared) / each).clamp(1, config.thread_count() as u64) as usize)
}

impl LowCounts {
    fn absorb(&mut self, blocks: Blocks<'_>) {
        let (plan, scratches) = self.engine.as_mut().expect("blocks are reserved before they are absorbed");
        let done = self.by_block.len();
        self.by_block.resize(done + blocks.count(), 0);
        let piece = PIECE_BITS.div_ceil(blocks.n());
        let pieces = blocks.chunks(piece).zip(self.by_block[done..].chunks_mut(piece));
        parallel::for_each(scratches, pieces, |scratch, (blocks, counts)| {
            for (index, count) in counts.iter_mut().enumerate() {
                *count = plan.count_below(self.isa, blocks.get(index), self.threshold, scratch);
            }
        });
    }

    /// Makes room for the results of `blocks` blocks in all.
    fn reserve(&mut self, blocks: u64) -> Result<()> {
        let more = usize::try_from(blocks).unwrap_or(usize::MAX) - self.by_block.len();
        memory::reserve(&mut self.by_block, more)
    }
}

impl Sequences {
    fn start(config: &Config) -> Result<Box<dyn Counter>> {
        let (n, isa, threads) = (config.block_length(), Isa::select(config.instruction_set)?, threads(config)?);
        let threshold = if config.method == Method::Original { 3.0 } else { ROUNDED_LN_20 };
        let counts = LowCounts { by_block: Vec::new(), threshold, isa, engine: None };
        let batch_bits = (threads * batch_blocks_per_thread(n)) as u64 * n as u64;
        Ok(memory::boxed(Self { queue: Queue::new(n), counts, threads, batch_bits })?)
    }

    fn of(part: &dyn Counter) -> &Self {
        part.as_kind().expect("merged parts have one method")
    }

    fn flush(&mut self) {
        self.queue.flush(|blocks| self.counts.absorb(blocks));
    }
}

impl Counter for Sequences {
    fn bits_read(&self) -> u64 {
        self.queue.bits_read()
    }

    fn reserve(&mut self, addition: Addition<'_>) -> Result<Room> {
        let (bits, blocks, counted) = match addition {
            Addition::Bits(bits) => (bits, self.queue.blocks_after(bits), 0),
            Addition::Part(part) => {
                let theirs = &Self::of(part).queue;
                (theirs.split().1.len(), self.queue.blocks() + theirs.blocks(), theirs.counted_blocks())
            }
        };
        self.counts.reserve(blocks)?;
        if blocks > self.queue.counted_blocks() + counted && self.counts.engine.is_none() {
            let plan = LowPowers::new(self.queue.n())?;
            let scratches = parallel::workers(self.threads, || plan.scratch())?;
            self.counts.engine = Some((plan, scratches));
        }
        self.queue.reserve(bits, self.batch_bits).map(Room::with_spare)
    }

    fn absorb(&mut self, bits: Reserved<Bits<'_>>) {
        self.queue.append(bits.take(), self.batch_bits, |blocks| self.counts.absorb(blocks));
    }

    fn merge(&mut self, part: Reserved<&dyn Counter>) {
        let part = Self::of(part.take());
        self.flush();
        self.counts.by_block.extend(&part.counts.by_block);
        self.queue.join(&part.queue, |blocks| self.counts.absorb(blocks));
    }

    fn clear(&mut self) {
        self.queue.clear();
        self.counts.by_block.clear();
    }

    fn save(&mut self, out: &mut Writer<'_>) {
        self.flush();
        self.queue.save(out, |out| self.counts.by_block.iter().for_each(|count| out.bytes(&count.to_le_bytes())));
    }

    fn load<'a>(&mut self, saved: &mut Reader<'a>) -> Result<Loaded<'a>> {
        let (waiting_bits, n) = (self.queue.load(saved)?, self.queue.n() as u64);
        consistent(waiting_bits < n && !saved.handed_over)?;
        saved.expect_bytes(self.queue.blocks().saturating_mul(4))?;
        self.counts.reserve(self.queue.blocks())?;
        for _ in 0..self.queue.blocks() {
            let count = u32::from_le_bytes(saved.array()?);
            consistent(u64::from(count) <= n / 2)?;
            self.counts.by_block.push(count);
        }
        Ok(Loaded { waiting: saved.bits(waiting_bits)?, successor: None })
    }

    fn check_length(&self) -> Result<()> {
        self.queue.check_length(1, |bits| (bits >= SHORTEST_ADVISED).then_some(bits as usize))
    }

    fn report(&mut self, out: &mut Measurements) -> Result<()> {
        self.flush();
        out.blocks = self.queue.blocks();
        out.low_counts = memory::collect(self.counts.by_block.iter().copied())?;
        Ok(())
    }
}
