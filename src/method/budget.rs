//! How the proposed test spends a memory limit. What decides a result depends on n and the limit alone,
//! never on threads or the machine.

use super::block_length::MIN_BLOCKS;
use super::codes::{CodeTable, Encoder, TILE_BLOCKS};
use super::sizes::{MOST_EXACT_BLOCKS, binned_counts_bytes, exact_plan_bytes, exact_worker_bytes};
use crate::config::{Config, Form};
use crate::error::{Error, Result};
use crate::host::parallel::STACK_BYTES;

/// The threads' working memory may take 1/this of the limit, or what one thread needs.
pub const WORKERS_SHARE: u64 = 8;
/// A batch of the binned form needs bytes to repay its threads, and tiles to repay a sweep of the counts.
const LEAST_USEFUL_BATCH_BYTES: u64 = 8 << 20;
const LEAST_USEFUL_BATCH_TILES: u64 = 32;
/// A batch gets a little faster up to these sizes, which is not worth pressing against a tight limit.
const AMPLE_BATCH_BYTES: u64 = 32 << 20;
const AMPLE_BATCH_TILES: u64 = 256;

#[derive(Clone, Copy)]
pub struct Budget {
    n: usize,
    form: Form,
    limit: u64,
}

impl Budget {
    pub fn new(config: &Config) -> Self {
        Self { n: config.block_length(), form: config.form, limit: config.limit_in_force() }
    }

    /// Checks that the limit allows a verdict at all, and returns how many threads it has room for.
    pub fn threads(self, wanted: usize) -> Result<usize> {
        self.check(MIN_BLOCKS)?;
        Ok((self.workers_bytes() / self.worker_bytes()).clamp(1, wanted as u64) as usize)
    }

    /// Checks that the proposed test can hold `blocks` blocks in a form that the caller allows.
    pub fn check(self, blocks: u64) -> Result<()> {
        if self.form == Form::Exact && blocks > MOST_EXACT_BLOCKS {
            return Err(Error::InvalidArgument(
                "the exact form holds at most 2^30 blocks; use a larger n or the binned form",
            ));
        }
        self.require(|budget| blocks <= budget.exact_blocks() || budget.can_bin(blocks))
    }

    pub fn allows_binning(self) -> bool {
        self.form != Form::Exact
    }

    pub fn check_binned(self, blocks: u64) -> Result<()> {
        if !self.allows_binning() {
            return Err(Error::OptionMismatch("the form: a binned part cannot join one that must stay exact"));
        }
        self.require(|budget| budget.can_bin(blocks))
    }

    /// The most blocks that the exact form holds.
    pub fn exact_blocks(self) -> u64 {
        if self.form == Form::Binned {
            return 0;
        }
        (self.data_bytes() / self.tile_bytes()).saturating_mul(TILE_BLOCKS as u64).min(MOST_EXACT_BLOCKS)
    }

    pub fn batch_tiles(self, threads: usize) -> usize {
        let spare = self.spare_tiles(0);
        let ample = (AMPLE_BATCH_BYTES / self.tile_bytes()).min(AMPLE_BATCH_TILES).min(spare / 2);
        self.useful_batch_tiles().max(ample).max(4 * threads as u64).min(spare).max(1) as usize
    }

    fn useful_batch_tiles(self) -> u64 {
        (LEAST_USEFUL_BATCH_BYTES / self.tile_bytes()).max(LEAST_USEFUL_BATCH_TILES)
    }

    /// The memory for `blocks` blocks: in the form that this limit leads to, or else in the one that takes least.
    pub fn needed(self, blocks: u64) -> Result<u64> {
        let blocks = blocks.max(MIN_BLOCKS);
        let least = |holds: &dyn Fn(Self) -> bool| least_limit(0, |limit| holds(Self { limit, ..self }));
        let exact = least(&|budget| blocks <= budget.exact_blocks());
        // A batch of one tile would work, but crawl.
        let binned =
            least(&|budget| budget.can_bin(blocks) && budget.spare_tiles(blocks) >= budget.useful_batch_tiles());
        match self.check(blocks) {
            Ok(()) if blocks <= self.exact_blocks() => Ok(exact.min(self.limit)),
            Ok(()) if self.form == Form::Binned => Ok(binned.min(self.limit)),
            // `Form::Auto` fills the whole limit with bits before it bins them.
            Ok(()) => Ok(self.limit),
            Err(Error::MemoryLimit { .. }) => Ok(exact.min(binned).max(self.limit + 1)),
            Err(error) => Err(error),
        }
    }

    /// Whether `blocks` blocks leave `bytes` of the limit unused.
    pub fn leaves(self, bytes: u64, blocks: u64) -> bool {
        let rest = Self { limit: self.limit.saturating_sub(bytes), ..self };
        match self.form {
            Form::Binned => rest.can_bin(blocks) && rest.batch_tiles(1) == self.batch_tiles(1),
            _ => blocks.max(MIN_BLOCKS) <= rest.exact_blocks(),
        }
    }

    pub fn can_bin(self, blocks: u64) -> bool {
        self.allows_binning() && self.spare_tiles(blocks) > 0
    }

    /// The room for a batch, beside the counts and the bits that the exact form hands over.
    fn spare_tiles(self, blocks: u64) -> u64 {
        let handed_over = self.exact_blocks() * self.n as u64 / 8;
        self.data_bytes().saturating_sub(binned_counts_bytes(self.n, blocks) + handed_over) / self.tile_bytes()
    }

    /// The codes and the bits of a tile.
    fn tile_bytes(self) -> u64 {
        CodeTable::bytes_per_tile(self.n) + (TILE_BLOCKS * self.n / 8) as u64
    }

    fn worker_bytes(self) -> u64 {
        Encoder::worker_bytes(self.n) + exact_worker_bytes(self.n) + STACK_BYTES as u64
    }

    fn workers_bytes(self) -> u64 {
        (self.limit / WORKERS_SHARE).max(self.worker_bytes())
    }

    fn data_bytes(self) -> u64 {
        let results = 32 * self.n as u64;
        let shared = Encoder::plan_bytes(self.n) + exact_plan_bytes(self.n) + results;
        self.limit.saturating_sub(self.workers_bytes() + shared)
    }

    fn require(self, holds: impl Fn(Self) -> bool) -> Result<()> {
        require(self.limit, |limit| holds(Self { limit, ..self }))
    }
}

/// The next whole number of MiB above `too_small` under which `holds` is true.
pub fn least_limit(too_small: u64, holds: impl Fn(u64) -> bool) -> u64 {
    const MIB: u64 = 1 << 20;
    let (mut too_small, mut enough) = (too_small / MIB, u64::MAX / MIB);
    while enough > too_small + 1 {
        let middle = too_small.midpoint(enough);
        *(if holds(middle * MIB) { &mut enough } else { &mut too_small }) = middle;
    }
    enough * MIB
}

/// Fails with a limit under which `holds` is true.
pub fn require(limit: u64, holds: impl Fn(u64) -> bool) -> Result<()> {
    if holds(limit) { Ok(()) } else { Err(Error::MemoryLimit { needed: least_limit(limit, holds), limit }) }
}
