//! Which block lengths suit how many bits.

use crate::config::{MAX_PROPOSED_N, PAPER_N};
use crate::float_environment::standard;
use crate::spectrum::is_smooth;

/// With fewer P-values, uniformity is not judged.
pub const MIN_UNIFORMITY_COUNT: u64 = 55;
/// Below this many blocks the proposed test gives no verdict.
pub const MIN_BLOCKS: u64 = 25;

/// The most blocks for which n ≥ 8√m. With more, the test starts to see that the law of the power is only a limit.
pub fn most_blocks(n: usize) -> u64 {
    (n as u64).pow(2) / 64
}

/// The most sequences of a per-sequence test. With more, its uniformity check starts to see the steps of N₁.
pub fn most_sequences(n: usize) -> u64 {
    (n as u64 / 100).max(MIN_UNIFORMITY_COUNT - 1)
}

/// The n for the proposed test on this many bits, or `None` below 1000 bits, where none works.
///
/// It is 4000 from 1e5 to 1e9 bits, and otherwise the nearest even length with only the factors
/// 2, 3 and 5 that leaves 25 blocks and keeps n ≥ 8√m.
pub fn recommend_n(bits: u64) -> Option<usize> {
    let longest = (bits / MIN_BLOCKS).min(PAPER_N as u64) as usize;
    if longest < PAPER_N {
        let n = (4..=longest).rev().find(|n| is_fast(*n))?;
        return Some(n).filter(|n| bits / *n as u64 <= most_blocks(*n));
    }
    fast_lengths_from(standard(|| libm::cbrt(64.0 * bits as f64) as usize))
        .find(|n| (*n as u128).pow(3) >= 64 * u128::from(bits))
}

/// The lengths with the fastest transform, from the paper's or `least` upward.
pub fn fast_lengths_from(least: usize) -> impl Iterator<Item = usize> {
    (least.max(PAPER_N)..=MAX_PROPOSED_N).filter(|n| is_fast(*n))
}

fn is_fast(n: usize) -> bool {
    n.is_multiple_of(2) && is_smooth(n)
}

/// Whether the power at this frequency takes values on a lattice: n/3, n/4 and n/6.
///
/// Ideal bits give small P-values there once m is large, so they are no sign of a defect.
pub fn is_lattice_frequency(frequency: usize, n: usize) -> bool {
    [3, 4, 6].into_iter().any(|period| frequency.checked_mul(period) == Some(n))
}
