//! The memory that the two forms of the proposed test take. Each form and the budget both read it here.

use super::codes::{BINS, CODES};

/// The most blocks of the exact form, which keeps every count and every difference of counts within 32 bits.
pub const MOST_EXACT_BLOCKS: u64 = 1 << 30;
pub const MOST_COARSE_CELLS: usize = 4096;
/// The tables with which one thread of the exact form screens a frequency.
const SCREEN_BYTES: u64 = (4 * CODES + 20 * MOST_COARSE_CELLS) as u64;

pub fn exact_worker_bytes(n: usize) -> u64 {
    SCREEN_BYTES + 48 * n as u64
}

pub fn exact_plan_bytes(n: usize) -> u64 {
    144 * n as u64
}

/// The bin counts of all frequencies: 32 bits each, or 64 once a count could need them.
pub fn binned_counts_bytes(n: usize, blocks: u64) -> u64 {
    let count_bytes = if blocks > u64::from(u32::MAX) { 8 } else { 4 };
    count_bytes * (n / 2 - 1) as u64 * BINS as u64
}
