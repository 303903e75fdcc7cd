//! What a context has made of its bits so far: the bits that wait, and the counts of those that are done.

use crate::bits::{BitBuffer, Bits};
use crate::budget::Budget;
use crate::config::{Config, Method};
use crate::error::{Error, Result};
use crate::memory;
use crate::method::binned::Binned;
use crate::method::sequence::Sequences;
use crate::spectrum::simd::Isa;
use crate::stats::power_threshold;

pub const MOST_BITS: u64 = 1 << 63;

pub enum Counted {
    /// The exact form counts nothing: all its bits wait until a result is asked for.
    Nothing,
    Binned(Binned),
    Sequences(Sequences),
}

/// Every change has two steps. `reserve` can fail and changes no result; what follows cannot fail.
pub struct Tally {
    pub n: usize,
    pub isa: Isa,
    pub threads: usize,
    pub counted: Counted,
    pub waiting: BitBuffer,
    /// Unfinished blocks of merged parts.
    pub dropped_bits: u64,
    budget: Budget,
    /// Up to this many waiting bits need no new reservation, which keeps tiny feeds cheap.
    reserved_bits: u64,
}

/// What is about to be added.
#[derive(Default)]
pub struct Addition {
    pub bits: u64,
    pub counted_blocks: u64,
    pub dropped_bits: u64,
    pub binned: bool,
}

impl Tally {
    pub fn new(config: &Config) -> Result<Self> {
        config.validate()?;
        let (n, isa, budget) = (config.block_length(), Isa::select(config.instruction_set)?, Budget::new(config));
        let threads = budget.threads(config)?;
        let counted = match config.method {
            Method::Proposed => Counted::Nothing,
            method => Counted::Sequences(Sequences::new(n, power_threshold(method), isa, threads)),
        };
        Ok(Self { n, isa, threads, counted, waiting: BitBuffer::default(), dropped_bits: 0, budget, reserved_bits: 0 })
    }

    pub fn counted_blocks(&self) -> u64 {
        match &self.counted {
            Counted::Nothing => 0,
            Counted::Binned(binned) => binned.blocks,
            Counted::Sequences(sequences) => sequences.low_counts.len() as u64,
        }
    }

    pub fn blocks(&self) -> u64 {
        self.counted_blocks() + self.waiting.len() / self.n as u64
    }

    pub fn bits_read(&self) -> u64 {
        self.counted_blocks() * self.n as u64 + self.waiting.len() + self.dropped_bits
    }

    /// How many bits wait before they are counted.
    fn batch_bits(&self) -> Option<u64> {
        let blocks = match &self.counted {
            Counted::Nothing => return None,
            Counted::Binned(binned) => binned.batch_blocks(),
            Counted::Sequences(sequences) => sequences.batch_blocks(),
        };
        Some(blocks as u64 * self.n as u64)
    }

    #[inline]
    pub fn reserve_bits(&mut self, bits: u64) -> Result<()> {
        if self.waiting.len().saturating_add(bits) <= self.reserved_bits {
            return Ok(());
        }
        self.reserve(&Addition { bits, ..Addition::default() })
    }

    pub fn reserve(&mut self, addition: &Addition) -> Result<()> {
        let n = self.n as u64;
        let parts = [self.bits_read(), addition.bits, addition.dropped_bits, addition.counted_blocks.saturating_mul(n)];
        if parts.into_iter().fold(0, u64::saturating_add) >= MOST_BITS {
            return Err(Error::InvalidArgument("a context holds fewer than 2^63 bits"));
        }
        self.reserved_bits = 0;
        let waiting_bits = self.waiting.len() + addition.bits;
        let blocks = self.counted_blocks() + addition.counted_blocks + waiting_bits / n;
        let exact_bits = (self.budget.exact_blocks() + 1) * n - 1;
        let batch_bits = self.batch_bits().unwrap_or(exact_bits);
        match &mut self.counted {
            Counted::Nothing if !addition.binned && waiting_bits <= exact_bits => {}
            Counted::Nothing => return self.switch_to_binned(blocks, addition.binned),
            Counted::Binned(binned) => {
                self.budget.check_binned(blocks)?;
                binned.counts.reserve(blocks)?;
            }
            Counted::Sequences(sequences) => sequences.reserve(addition.counted_blocks, waiting_bits / n)?,
        }
        self.waiting.reserve(waiting_bits.min(batch_bits), batch_bits)?;
        // Only up to the end of the open block, and never to the end of a batch.
        let before_next_block = waiting_bits - waiting_bits % n + n - 1;
        if before_next_block < batch_bits {
            self.reserved_bits = before_next_block.min(self.waiting.capacity());
        }
        Ok(())
    }

    fn switch_to_binned(&mut self, blocks: u64, demanded: bool) -> Result<()> {
        if demanded { self.budget.check_binned(blocks) } else { self.budget.check(blocks) }?;
        let mut binned = Binned::new(self.n, self.isa, self.threads, self.budget.batch_tiles(self.threads))?;
        binned.counts.reserve(blocks)?;
        let batch_bits = binned.batch_blocks() as u64 * self.n as u64;
        self.waiting.reserve(batch_bits, batch_bits)?;
        self.counted = Counted::Binned(binned);
        self.count_waiting();
        Ok(())
    }

    /// Takes bits that were reserved.
    #[inline]
    pub fn append(&mut self, mut bits: Bits<'_>) {
        if let Some(batch_bits) = self.batch_bits() {
            while self.waiting.len() + bits.len() >= batch_bits {
                let head;
                (head, bits) = bits.split_at(batch_bits - self.waiting.len());
                self.waiting.append(head);
                self.count_waiting();
            }
        }
        self.waiting.append(bits);
    }

    /// Counts every whole block that waits, unless the form is exact.
    pub fn count_waiting(&mut self) {
        let (blocks, _) = self.waiting.bits().blocks(self.n);
        match &mut self.counted {
            _ if blocks.count() == 0 => return,
            Counted::Nothing => return,
            Counted::Binned(binned) => binned.absorb(blocks),
            Counted::Sequences(sequences) => sequences.absorb(blocks),
        }
        self.waiting.remove(0, blocks.bits().len());
        self.reserved_bits = 0;
    }

    /// Puts the other's blocks after these. One unfinished block stays open: ours, or else the other's.
    pub fn merge(&mut self, other: &Self) -> Result<()> {
        let (our_blocks, our_tail) = self.waiting.bits().blocks(self.n);
        let (their_blocks, their_tail) = other.waiting.bits().blocks(self.n);
        let (kept, dropped) = if our_tail.len() > 0 { (our_tail, their_tail.len()) } else { (their_tail, 0) };
        let (our_tail_bits, kept_bits) = (self.waiting.len() - our_blocks.bits().len(), kept.len());
        let mut kept_bytes = memory::filled(0, kept_bits.div_ceil(8) as usize)?;
        kept.copy_to(&mut kept_bytes);
        self.reserve(&Addition {
            bits: other.waiting.len() - dropped,
            counted_blocks: other.counted_blocks(),
            dropped_bits: other.dropped_bits + dropped,
            binned: matches!(other.counted, Counted::Binned(_)),
        })?;

        self.waiting.remove(self.waiting.len() - our_tail_bits, our_tail_bits);
        self.count_waiting();
        match (&mut self.counted, &other.counted) {
            (Counted::Binned(ours), Counted::Binned(theirs)) => ours.merge(theirs),
            (Counted::Sequences(ours), Counted::Sequences(theirs)) => ours.low_counts.extend(&theirs.low_counts),
            _ => {}
        }
        self.append(their_blocks.bits());
        self.append(Bits::new(&kept_bytes, kept_bits));
        self.dropped_bits += other.dropped_bits + dropped;
        self.reserved_bits = 0;
        Ok(())
    }

    /// Forgets every bit. It cannot fail, because it only gives memory back.
    pub fn clear(&mut self) {
        match &mut self.counted {
            Counted::Sequences(sequences) => sequences.low_counts.clear(),
            counted => *counted = Counted::Nothing,
        }
        self.waiting.remove(0, self.waiting.len());
        (self.dropped_bits, self.reserved_bits) = (0, 0);
    }
}
