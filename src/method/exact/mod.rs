//! The exact form of the proposed test. It counts nothing as it goes: all its bits wait until a result is asked for.

mod candidates;
mod cover;
mod distances;
mod histogram;
mod screen;
mod settle;

use super::binned::Binned;
use super::budget::Budget;
use super::queue::Queue;
use crate::bits::Bits;
use crate::config::{Config, Method};
use crate::error::Result;
use crate::measurements::Measurements;
use crate::memory;
use crate::spectrum::simd::Isa;
use crate::tally::codec::{StateReader, StateWriter, consistent};
use crate::tally::{Addition, Counter, CounterKind, Loaded, Reserved, Room};

pub const KIND: CounterKind = CounterKind {
    is_wanted: |config| config.method == Method::Proposed,
    memory: |config, bits| Budget::new(config).needed(bits / config.block_length() as u64),
    start: Exact::start,
};

pub struct Exact {
    pub(super) queue: Queue,
    budget: Budget,
    isa: Isa,
    threads: usize,
    /// Holds the unfinished block while the blocks of a merged part go in before it.
    set_aside: Vec<u8>,
}

impl Exact {
    fn start(config: &Config) -> Result<Box<dyn Counter>> {
        let (queue, budget) = (Queue::new(config.block_length()), Budget::new(config));
        let (isa, threads) = (Isa::select(config.instruction_set)?, budget.threads(config.thread_count())?);
        Ok(memory::boxed(Self { queue, budget, isa, threads, set_aside: Vec::new() })?)
    }

    fn successor(&self, blocks: u64) -> Result<Box<Binned>> {
        memory::boxed(Binned::new(self.queue.n(), self.budget, self.isa, self.threads, blocks)?)
    }

    fn hand_over(&self, blocks: u64) -> Result<Room> {
        Ok(Room { spare_bits: 0, successor: Some(self.successor(blocks)?) })
    }
}

impl Counter for Exact {
    fn bits_read(&self) -> u64 {
        self.queue.bits_read()
    }

    fn reserve(&mut self, addition: Addition<'_>) -> Result<Room> {
        let bits = match addition {
            Addition::Bits(bits) => bits,
            Addition::Part(part) => {
                let Some(Self { queue: theirs, .. }) = part.as_kind() else {
                    let blocks = self.queue.blocks() + super::proposed_queue(part).blocks();
                    self.budget.check_binned(blocks)?;
                    return self.hand_over(blocks);
                };
                let (_, unfinished) = self.queue.split();
                self.set_aside = memory::filled(0, unfinished.len().div_ceil(8) as usize)?;
                if unfinished.len() > 0 { theirs.split().0.bits().len() } else { theirs.waiting.len() }
            }
        };
        let (blocks, most_blocks) = (self.queue.blocks_after(bits), self.budget.exact_blocks());
        if blocks > most_blocks {
            self.budget.check(blocks)?;
            return self.hand_over(blocks);
        }
        self.queue.reserve(bits, (most_blocks + 1) * self.queue.n() as u64).map(Room::with_spare)
    }

    fn absorb(&mut self, bits: Reserved<Bits<'_>>) {
        self.queue.waiting.append_on(self.threads, bits.take());
    }

    fn merge(&mut self, part: Reserved<&dyn Counter>) {
        let (theirs, mut set_aside) = (super::proposed_queue(part.take()), std::mem::take(&mut self.set_aside));
        let (blocks, unfinished) = self.queue.split();
        let (whole_bits, open_bits) = (blocks.bits().len(), unfinished.len());
        unfinished.copy_to(&mut set_aside);
        self.queue.waiting.remove(whole_bits, open_bits);
        self.queue.waiting.append(theirs.split().0.bits());
        self.queue.waiting.append(Bits::new(&set_aside, open_bits));
        self.queue.join_unfinished(theirs);
    }

    fn clear(&mut self) {
        self.queue.clear();
    }

    fn save(&mut self, out: &mut StateWriter<'_>) {
        self.queue.save(out, |_| {});
    }

    fn load<'a>(&mut self, saved: &mut StateReader<'a>) -> Result<Loaded<'a>> {
        if saved.handed_over {
            consistent(self.budget.allows_binning())?;
            saved.expect_bytes(Binned::least_saved_bytes(self.queue.n()))?;
            self.budget.check_binned(0)?;
            let mut binned = self.successor(0)?;
            return Ok(Loaded { waiting: binned.load(saved)?.waiting, successor: Some(binned) });
        }
        let waiting_bits = self.queue.load(saved)?;
        consistent(self.queue.counted_blocks() == 0)?;
        Ok(Loaded { waiting: saved.bits(waiting_bits)?, successor: None })
    }

    fn check_length(&self) -> Result<()> {
        super::check_proposed_length(&self.queue)
    }

    fn report(&mut self, _scan_level: f64, out: &mut Measurements) -> Result<()> {
        let (blocks, most_blocks) = (self.queue.split().0, self.budget.exact_blocks() as usize);
        (out.distances, out.mean_power) = distances::evaluate(blocks, most_blocks, self.isa, self.threads)?;
        out.blocks = self.queue.blocks();
        Ok(())
    }
}
