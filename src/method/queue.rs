//! What the methods share: bits wait until they make a batch of whole blocks.

use crate::bits::{BitBuffer, Bits, Blocks};
use crate::error::{Error, Result};
use crate::tally::MOST_BITS;
use crate::tally::codec::{StateReader, StateWriter, consistent};

pub struct Queue {
    n: usize,
    pub waiting: BitBuffer,
    /// The blocks that have left the queue.
    counted_blocks: u64,
    /// Unfinished blocks of merged parts.
    dropped_bits: u64,
}

impl Queue {
    pub fn new(n: usize) -> Self {
        Self { n, waiting: BitBuffer::default(), counted_blocks: 0, dropped_bits: 0 }
    }

    pub fn clear(&mut self) {
        *self = Self::new(self.n);
    }

    pub fn n(&self) -> usize {
        self.n
    }

    pub fn counted_blocks(&self) -> u64 {
        self.counted_blocks
    }

    pub fn bits_read(&self) -> u64 {
        self.counted_blocks * self.n as u64 + self.waiting.len() + self.dropped_bits
    }

    /// The whole blocks, counted or waiting, once `bits` more have come.
    pub fn blocks_after(&self, bits: u64) -> u64 {
        self.counted_blocks + (self.waiting.len() + bits) / self.n as u64
    }

    pub fn blocks(&self) -> u64 {
        self.blocks_after(0)
    }

    /// The whole blocks that wait, and the unfinished one.
    pub fn split(&self) -> (Blocks<'_>, Bits<'_>) {
        self.waiting.bits().blocks(self.n)
    }

    /// Makes room for `bits` more, of which no more than `batch_bits` wait at once. Returns the bits to
    /// spare after them: only up to the end of the open block, and never to the end of a batch.
    pub fn reserve(&mut self, bits: u64, batch_bits: u64) -> Result<u64> {
        let (n, waiting) = (self.n as u64, self.waiting.len() + bits);
        self.waiting.reserve(waiting.min(batch_bits), batch_bits)?;
        let before_next_block = waiting - waiting % n + n - 1;
        Ok(if before_next_block < batch_bits { before_next_block.min(self.waiting.capacity()) - waiting } else { 0 })
    }

    #[inline(always)]
    pub fn append(&mut self, mut bits: Bits<'_>, batch_bits: u64, mut count: impl FnMut(Blocks<'_>)) {
        while self.waiting.len() + bits.len() >= batch_bits {
            let head;
            (head, bits) = bits.split_at(batch_bits - self.waiting.len());
            if self.waiting.len() == 0 {
                // A whole batch need not be copied.
                self.count(head.blocks(self.n).0, &mut count);
            } else {
                self.waiting.append(head);
                self.flush(&mut count);
            }
        }
        self.waiting.append(bits);
    }

    /// Counts every whole block that waits.
    pub fn flush(&mut self, count: impl FnOnce(Blocks<'_>)) {
        let (blocks, _) = self.split();
        if blocks.count() > 0 {
            count(blocks);
            let (counted, bits) = (blocks.count() as u64, blocks.bits().len());
            self.counted_blocks += counted;
            self.waiting.remove(0, bits);
        }
    }

    /// Ends a merge into a flushed queue: counts the whole blocks that wait in `other`.
    pub fn join(&mut self, other: &Self, count: impl FnOnce(Blocks<'_>)) {
        self.count(other.split().0, count);
        self.counted_blocks += other.counted_blocks;
        self.join_unfinished(other);
    }

    fn count(&mut self, blocks: Blocks<'_>, count: impl FnOnce(Blocks<'_>)) {
        if blocks.count() > 0 {
            count(blocks);
        }
        self.counted_blocks += blocks.count() as u64;
    }

    /// One unfinished block stays open: ours, or else the other's.
    pub fn join_unfinished(&mut self, other: &Self) {
        let (_, unfinished) = other.split();
        self.dropped_bits += other.dropped_bits;
        if self.split().1.len() == 0 {
            self.waiting.append(unfinished);
        } else {
            self.dropped_bits += unfinished.len();
        }
    }

    /// `suggest` gives an n that works for a number of bits.
    pub fn check_length(&self, least_blocks: u64, suggest: fn(u64) -> Option<usize>) -> Result<()> {
        let (have, needed) = (self.bits_read() - self.dropped_bits, least_blocks * self.n as u64);
        if have >= needed { Ok(()) } else { Err(Error::TooFewBits { have, needed, suggested_n: suggest(have) }) }
    }

    pub fn save(&self, out: &mut StateWriter<'_>, save_counts: impl FnOnce(&mut StateWriter<'_>)) {
        [self.dropped_bits, self.counted_blocks, self.waiting.len()].into_iter().for_each(|number| out.u64(number));
        save_counts(out);
        out.bits(self.waiting.bits());
    }

    /// Reads the numbers that `save` wrote before the counts, and returns how many bits wait after them.
    pub fn load(&mut self, saved: &mut StateReader<'_>) -> Result<u64> {
        (self.dropped_bits, self.counted_blocks) = (saved.u64()?, saved.u64()?);
        let waiting_bits = saved.u64()?;
        let parts = [self.dropped_bits, self.counted_blocks.saturating_mul(self.n as u64), waiting_bits];
        consistent(parts.into_iter().fold(0, u64::saturating_add) < MOST_BITS)?;
        Ok(waiting_bits)
    }
}
