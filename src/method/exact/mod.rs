//! The exact form of the proposed test. It counts nothing as it goes: all its bits wait until a result is asked for.

mod candidates;
mod cover;
mod distances;
mod histogram;
mod screen;
mod settle;

use super::binned::Binned;
use super::block_length::{LEAST_BITS, recommend_n};
use super::budget::Budget;
use super::power_law::PowerLaw;
use super::queue::Queue;
use crate::bits::Bits;
use crate::config::Config;
use crate::error::{Error, Result};
use crate::host::memory;
use crate::spectrum::simd::Isa;
use crate::tally::codec::{StateReader, StateWriter, consistent};
use crate::tally::measurements::Measurements;
use crate::tally::{Addition, Counter, Loaded, Reserved, Room};

pub struct Exact {
    pub(super) queue: Queue,
    budget: Budget,
    isa: Isa,
    threads: usize,
    /// Whether no n was named, so that a short stream may get shorter blocks.
    picks_n: bool,
    /// Holds the unfinished block while the blocks of a merged part go in before it.
    set_aside: Vec<u8>,
}

impl Exact {
    pub fn start(config: &Config) -> Result<Box<dyn Counter>> {
        let (queue, budget) = (Queue::new(config.block_length()), Budget::new(config));
        let (isa, threads) = (Isa::select(config.instruction_set)?, budget.threads(config.thread_count())?);
        Ok(memory::boxed(Self { queue, budget, isa, threads, picks_n: config.n.is_none(), set_aside: Vec::new() })?)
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
        match self.queue.waiting.len() {
            _ if !self.picks_n => super::check_proposed_length(&self.queue),
            have @ ..LEAST_BITS => Err(Error::TooFewBits { have, needed: LEAST_BITS, suggested_n: None }),
            _ => Ok(()),
        }
    }

    fn report(&mut self, config: &Config, out: &mut Measurements) -> Result<()> {
        let bits = self.queue.waiting.bits();
        out.n = config.n.or(recommend_n(bits.len())).unwrap_or(self.queue.n());
        let (blocks, most_blocks) = (bits.blocks(out.n).0, self.budget.exact_blocks() as usize);
        out.blocks = blocks.count() as u64;
        let law = PowerLaw::new(config.law, out.n, out.blocks, false);
        (out.distances, out.mean_power) = distances::evaluate(blocks, law, most_blocks, self.isa, self.threads)?;
        Ok(())
    }
}
