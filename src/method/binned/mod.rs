//! The proposed test in constant memory. It takes over from the exact form.

mod bins;

use self::bins::Bins;
use super::budget::Budget;
pub use super::codes::BINS;
use super::power_law::PowerLaw;
use super::queue::Queue;
use crate::bits::Bits;
use crate::config::Config;
use crate::error::Result;
use crate::spectrum::simd::Isa;
use crate::tally::codec::{StateReader, StateWriter, consistent};
use crate::tally::measurements::Measurements;
use crate::tally::{Addition, Counter, Loaded, Reserved, Room};

pub struct Binned {
    pub(super) queue: Queue,
    bins: Bins,
    budget: Budget,
    batch_bits: u64,
}

impl Binned {
    /// With room for `blocks` blocks.
    pub(super) fn new(n: usize, budget: Budget, isa: Isa, threads: usize, blocks: u64) -> Result<Self> {
        let mut bins = Bins::new(n, isa, threads, budget.batch_tiles(threads))?;
        bins.counts.reserve(blocks)?;
        let (mut queue, batch_bits) = (Queue::new(n), bins.batch_blocks() as u64 * n as u64);
        queue.reserve(batch_bits, batch_bits)?;
        Ok(Self { queue, bins, budget, batch_bits })
    }

    pub(super) fn least_saved_bytes(n: usize) -> u64 {
        (n as u64 / 2 - 1) * BINS as u64
    }

    fn flush(&mut self) {
        self.queue.flush(|blocks| self.bins.absorb(blocks));
    }

    fn reserve_blocks(&mut self, blocks: u64) -> Result<()> {
        self.budget.check_binned(blocks)?;
        self.bins.counts.reserve(blocks)
    }
}

impl Counter for Binned {
    fn bits_read(&self) -> u64 {
        self.queue.bits_read()
    }

    fn reserve(&mut self, addition: Addition<'_>) -> Result<Room> {
        let (bits, blocks) = match addition {
            Addition::Bits(bits) => (bits, 0),
            Addition::Part(part) => (0, super::proposed_queue(part).blocks()),
        };
        self.reserve_blocks(self.queue.blocks_after(bits) + blocks)?;
        self.queue.reserve(bits, self.batch_bits).map(Room::with_spare)
    }

    fn absorb(&mut self, bits: Reserved<Bits<'_>>) {
        self.queue.append(bits.take(), self.batch_bits, |blocks| self.bins.absorb(blocks));
    }

    fn merge(&mut self, part: Reserved<&dyn Counter>) {
        let part = part.take();
        self.flush();
        if let Some(Self { bins, .. }) = part.as_kind() {
            self.bins.merge(bins);
        }
        self.queue.join(super::proposed_queue(part), |blocks| self.bins.absorb(blocks));
    }

    fn clear(&mut self) {
        self.queue.clear();
        self.bins.clear();
    }

    fn save(&mut self, out: &mut StateWriter<'_>) {
        self.flush();
        self.queue.save(out, |out| self.bins.save(out));
    }

    fn load<'a>(&mut self, saved: &mut StateReader<'a>) -> Result<Loaded<'a>> {
        let waiting_bits = self.queue.load(saved)?;
        consistent(waiting_bits < self.queue.n() as u64)?;
        self.reserve_blocks(self.queue.blocks())?;
        self.bins.load(saved, self.queue.blocks())?;
        Ok(Loaded { waiting: saved.bits(waiting_bits)?, successor: None })
    }

    fn check_length(&self) -> Result<()> {
        super::check_proposed_length(&self.queue)
    }

    fn report(&mut self, config: &Config, out: &mut Measurements) -> Result<()> {
        self.flush();
        (out.n, out.blocks, out.binned) = (self.queue.n(), self.queue.blocks(), true);
        let law = PowerLaw::new(config.law, out.n, out.blocks, true);
        (out.distances, out.mean_power) = (self.bins.distances(out.blocks, law)?, self.bins.sums.means(out.blocks)?);
        Ok(())
    }
}
