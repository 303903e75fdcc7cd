//! The per-sequence tests: N₁, the number of low powers in each block.

use super::budget::{WORKERS_SHARE, least_limit, require};
use super::queue::Queue;
use crate::bits::{Bits, Blocks};
use crate::config::{Config, DEFAULT_MEMORY_LIMIT, Method};
use crate::error::{Error, Result};
use crate::host::parallel::STACK_BYTES;
use crate::host::{memory, parallel};
use crate::spectrum::simd::Isa;
use crate::spectrum::{LowPowers, LowPowersScratch};
use crate::tally::codec::{StateReader, StateWriter, consistent};
use crate::tally::measurements::Measurements;
use crate::tally::{Addition, Counter, Loaded, Reserved, Room};

/// ln 20 as NIST STS rounds it, so that the counts agree with that suite.
const ROUNDED_LN_20: f64 = 2.995_732_274;
/// The least work worth handing to a thread.
const PIECE_BITS: usize = 1 << 18;
const PIECES_PER_THREAD: usize = 32;
/// The bytes for each block: its count in a list that doubles, a copy of that, and the report's three numbers and
/// P-value.
const RESULT_BYTES: u64 = 44;
/// SP 800-22 asks for sequences of at least this many bits.
const SHORTEST_ADVISED: u64 = 1000;

pub struct Sequences {
    queue: Queue,
    counts: LowCounts,
    threads: usize,
    batch_bits: u64,
    footprint: Footprint,
    limit: Option<u64>,
}

struct LowCounts {
    by_block: Vec<u32>,
    threshold: f64,
    isa: Isa,
    /// The transform and its scratch. They are made for the first whole block, since they can take gigabytes, which
    /// merging states does not need.
    engine: Option<(LowPowers, Vec<LowPowersScratch>)>,
}

fn batch_blocks_per_thread(n: usize) -> usize {
    (PIECES_PER_THREAD * PIECE_BITS).div_ceil(n)
}

/// How the per-sequence methods spend a limit. Whether bits fit does not depend on the threads.
#[derive(Clone, Copy)]
struct Footprint {
    shared: u64,
    each_thread: u64,
}

impl Footprint {
    fn new(n: usize) -> Self {
        let (shared, scratch) = LowPowers::footprint(n);
        // The waiting bits are held twice while their buffer grows.
        Self { shared, each_thread: scratch + (batch_blocks_per_thread(n) * n / 4 + STACK_BYTES) as u64 }
    }

    fn more_threads(self, limit: u64) -> u64 {
        (limit / WORKERS_SHARE).min(limit.saturating_sub(self.shared + self.each_thread)) / self.each_thread
    }

    fn holds(self, blocks: u64, limit: u64) -> bool {
        // The first thread is the caller's, so the room for its stack is free for results.
        let results = blocks.saturating_mul(RESULT_BYTES).saturating_sub(STACK_BYTES as u64);
        results.saturating_add(self.shared + (1 + self.more_threads(limit)) * self.each_thread) <= limit
    }

    fn check(self, blocks: u64, limit: Option<u64>) -> Result<()> {
        limit.map_or(Ok(()), |limit| require(limit, |limit| self.holds(blocks, limit)))
    }

    fn threads(self, config: &Config) -> usize {
        let without_limit = || DEFAULT_MEMORY_LIMIT.saturating_sub(self.shared) / self.each_thread;
        let room = config.memory_limit.map_or_else(without_limit, |limit| 1 + self.more_threads(limit));
        room.clamp(1, config.thread_count() as u64) as usize
    }
}

pub fn memory_needed(config: &Config, bits: u64) -> Result<u64> {
    let (footprint, blocks) = (Footprint::new(config.block_length()), bits / config.block_length() as u64);
    let more_threads = (footprint.threads(config) as u64 - 1) * footprint.each_thread;
    let one_thread = least_limit(0, |limit| footprint.holds(blocks, limit));
    Ok(match footprint.check(blocks, config.memory_limit) {
        Err(Error::MemoryLimit { needed, .. }) => needed,
        _ => least_limit(one_thread.saturating_add(more_threads) - 1, |limit| footprint.holds(blocks, limit))
            .min(config.limit_in_force()),
    })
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
    pub fn start(config: &Config) -> Result<Box<dyn Counter>> {
        let (n, isa, limit) = (config.block_length(), Isa::select(config.instruction_set)?, config.memory_limit);
        let footprint = Footprint::new(n);
        footprint.check(0, limit)?;
        let threads = footprint.threads(config);
        let threshold = if config.method == Method::Original { 3.0 } else { ROUNDED_LN_20 };
        let counts = LowCounts { by_block: Vec::new(), threshold, isa, engine: None };
        let batch_bits = (threads * batch_blocks_per_thread(n)) as u64 * n as u64;
        Ok(memory::boxed(Self { queue: Queue::new(n), counts, threads, batch_bits, footprint, limit })?)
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
        if blocks > self.queue.blocks() {
            self.footprint.check(blocks, self.limit)?;
        }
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

    fn save(&mut self, out: &mut StateWriter<'_>) {
        self.flush();
        self.queue.save(out, |out| self.counts.by_block.iter().for_each(|count| out.bytes(&count.to_le_bytes())));
    }

    fn load<'a>(&mut self, saved: &mut StateReader<'a>) -> Result<Loaded<'a>> {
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

    fn report(&mut self, _: &Config, out: &mut Measurements) -> Result<()> {
        self.flush();
        (out.n, out.blocks) = (self.queue.n(), self.queue.blocks());
        out.low_counts = memory::collect(self.counts.by_block.iter().copied())?;
        Ok(())
    }
}
