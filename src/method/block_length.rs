//! Which block lengths suit how many bits.

use crate::config::{MAX_PROPOSED_N, PAPER_N};
use crate::host::float_environment::standard;
use crate::spectrum::is_smooth;

/// With fewer P-values, uniformity is not judged.
pub const MIN_UNIFORMITY_COUNT: u64 = 55;
/// Below this many blocks the proposed test gives no verdict.
pub const MIN_BLOCKS: u64 = 25;
/// The shortest stream that gets a verdict when no n is named: 25 blocks of 40 bits.
pub const LEAST_BITS: u64 = 1000;

/// The most sequences of a per-sequence test. With more, its uniformity check starts to see the steps of N₁.
pub fn most_sequences(n: usize) -> u64 {
    (n as u64 / 100).max(MIN_UNIFORMITY_COUNT - 1)
}

/// The n that the proposed test takes for this many bits, or `None` below 1000 bits, where none works.
///
/// It is 4000 from 100,000 bits on. Below that it is the longest even length with only the factors 2, 3 and 5 that
/// leaves 25 blocks.
pub fn recommend_n(bits: u64) -> Option<usize> {
    let longest = (bits / MIN_BLOCKS).min(PAPER_N as u64) as usize;
    (4..=longest).rev().find(|n| is_fast(*n)).filter(|_| bits >= LEAST_BITS)
}

/// The least fast n from 4000 on that keeps n ≥ 8√m, as the limit law needs.
pub fn n_for_limit_law(bits: u64) -> usize {
    let least = standard(|| libm::cbrt(64.0 * bits as f64) as usize).max(PAPER_N);
    fast_lengths_from(least).find(|n| (*n as u128).pow(3) >= 64 * u128::from(bits)).unwrap_or(MAX_PROPOSED_N)
}

/// The lengths with the fastest transform, from `least` upward.
pub fn fast_lengths_from(least: usize) -> impl Iterator<Item = usize> {
    (least..=MAX_PROPOSED_N).filter(|n| is_fast(*n))
}

fn is_fast(n: usize) -> bool {
    n.is_multiple_of(2) && is_smooth(n)
}
