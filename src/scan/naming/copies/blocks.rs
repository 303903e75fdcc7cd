//! Blocks of bits that recur many times. Anchors find only some occurrences, so each block is then searched for by its
//! core, one 64-bit word of it.

use std::ops::Range;

use crate::bits::Bits;
use crate::error::Result;
use crate::host::memory;
use crate::scan::repeats::{Match, scrambled};

/// Limit: the blocks that are counted. Their cores, at all shifts, fill a quarter of the hash table.
const MOST_BLOCKS: usize = 512;
/// Derived: a core is one word, which chance does not repeat within the kept bits.
const CORE_BITS: u64 = 64;
/// Derived: half a core. The stream is looked up at this stride, so the table holds each core at this many shifts.
const STRIDE: u64 = 32;
/// Limit: a hash table that fits the second-level cache.
const SLOT_BITS: u32 = 16;

#[derive(Clone, Copy)]
pub struct Block {
    core: u64,
    /// The position of the core's first occurrence.
    first: u64,
    /// How many bits all occurrences share before the core, and after it.
    before: u64,
    after: u64,
    pub count: u64,
}

impl Block {
    /// The span of the first occurrence.
    pub fn span(&self) -> Range<u64> {
        self.span_at(self.first)
    }

    fn span_at(&self, core: u64) -> Range<u64> {
        core - self.before..core + CORE_BITS + self.after
    }
}

pub struct CopiedBlocks {
    /// The slots refer to these by index.
    blocks: Vec<Block>,
    /// An open-addressed hash table of (32 bits of a core, block index × `STRIDE` + shift + 1). An empty slot has 0.
    slots: Vec<(u32, u16)>,
}

impl CopiedBlocks {
    /// Finds the blocks behind the copies. Copies whose origins are within `slack` bits belong to one block.
    pub fn find(copies: &[Match], origins: &[u64], slack: u64, bits: Bits<'_>) -> Result<Self> {
        let mut sources = memory::collect(
            copies.iter().zip(origins).map(|(copy, origin)| *origin as u32..(origin + copy.len()) as u32),
        )?;
        sources.sort_unstable_by_key(|source| (source.start, source.end));
        let mut clusters = memory::gather(
            sources.chunk_by(|a, b| u64::from(b.start - a.start) <= slack).filter(|cluster| cluster.len() > 1),
        )?;
        clusters.sort_unstable_by_key(|cluster| (usize::MAX - cluster.len(), cluster[0].start));

        let mut found = Self { blocks: Vec::new(), slots: memory::filled((0, 0), 1 << SLOT_BITS)? };
        for cluster in clusters.iter().take(4 * MOST_BLOCKS) {
            let (start, end) = (
                u64::from(cluster[cluster.len() - 1].start),
                cluster.iter().map(|source| source.end).min().unwrap_or(0),
            );
            let shared = start..u64::from(end).min(bits.len());
            if shared.start + CORE_BITS > shared.end || found.blocks.len() == MOST_BLOCKS {
                continue;
            }
            // The core is taken near the start, since a copy can span two blocks, but not at it, since chance moves the
            // start by a few bits.
            let (core, mut is_known) = (bits.word_at((shared.start + STRIDE).min(shared.end - CORE_BITS)), false);
            found.for_each_core(bits, shared.start..shared.end.min(shared.start + 5 * STRIDE), |_, _| is_known = true);
            // A core that is nearly constant would be found in every stuck run.
            if !is_known && (8..=56).contains(&core.count_ones()) {
                found.add(core)?;
            }
        }
        found.count(bits)?;
        Ok(found)
    }

    fn slot(key: u32) -> usize {
        (scrambled(key.into()) >> (64 - SLOT_BITS)) as usize
    }

    fn add(&mut self, core: u64) -> Result<()> {
        for shift in 0..STRIDE {
            let key = (core << shift >> 32) as u32;
            let mut slot = Self::slot(key);
            while self.slots[slot].1 != 0 {
                slot = (slot + 1) % self.slots.len();
            }
            self.slots[slot] = (key, (self.blocks.len() as u64 * STRIDE + shift + 1) as u16);
        }
        memory::push(&mut self.blocks, Block { core, first: 0, before: 0, after: 0, count: 0 })
    }

    /// Calls `found(block index, position)` for each occurrence of a core, in order.
    fn for_each_core(&self, bits: Bits<'_>, range: Range<u64>, mut found: impl FnMut(usize, u64)) {
        for at in range.clone().step_by(STRIDE as usize) {
            let key = (bits.word_at(at) >> 32) as u32;
            let mut slot = Self::slot(key);
            while let (known, entry @ 1..) = self.slots[slot] {
                let (index, shift) = (usize::from(entry - 1) / STRIDE as usize, u64::from(entry - 1) % STRIDE);
                if known == key
                    && at >= shift
                    && at - shift + CORE_BITS <= range.end
                    && bits.word_at(at - shift) == self.blocks[index].core
                {
                    found(index, at - shift);
                }
                slot = (slot + 1) % self.slots.len();
            }
        }
    }

    fn count(&mut self, bits: Bits<'_>) -> Result<()> {
        let mut counted = memory::collect(self.blocks.iter().copied())?;
        self.for_each_core(bits, 0..bits.len(), |index, at| {
            let block = &mut counted[index];
            if block.count == 0 {
                (block.first, block.before, block.after) = (at, at, bits.len() - at - CORE_BITS);
            } else if at > block.first {
                let within = bits.split_at(bits.len().min(at + CORE_BITS + block.after)).0;
                let same = Match { start: at, end: at + CORE_BITS, distance: at - block.first }
                    .extended(within, at - block.before);
                (block.before, block.after) = (at - same.start, same.end - at - CORE_BITS);
            }
            block.count += 1;
        });
        // A long block can have been given several cores, of which the one with the most occurrences stands for it.
        for index in 0..counted.len() {
            let Block { first, count, .. } = counted[index];
            let holds_core =
                |other: &Block| other.span().contains(&first) && other.span().contains(&(first + CORE_BITS - 1));
            if counted.iter().any(|other| other.first != first && other.count >= count.max(2) && holds_core(other)) {
                counted[index].count = 0;
            }
        }
        self.blocks = counted;
        Ok(())
    }

    pub fn recurring(&self) -> impl Iterator<Item = &Block> + Clone {
        self.blocks.iter().filter(|block| block.count > 1)
    }

    /// The number of occurrences of all blocks, not counting the first of each.
    pub fn repeats(&self) -> u64 {
        self.recurring().map(|block| block.count - 1).sum()
    }

    pub fn for_each_repeat(&self, bits: Bits<'_>, mut found: impl FnMut(Range<u64>)) {
        self.for_each_core(bits, 0..bits.len(), |index, at| {
            if self.blocks[index].count > 1 && at > self.blocks[index].first {
                found(self.blocks[index].span_at(at));
            }
        });
    }
}
