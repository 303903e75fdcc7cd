//! The total power at each frequency, in fixed point.
//!
//! Integer sums do not depend on their order, so threads, feeds and merges all give the same bits.

use crate::error::Result;
use crate::host::memory;

/// A power is at most n, which scales to at most 2^51.
pub const SCALED_POWER_BITS: u32 = 51;

pub struct PowerSums {
    /// The sums in fixed point, for the frequencies 0 … n/2.
    pub scaled: Vec<u128>,
}

impl PowerSums {
    pub fn new(n: usize) -> Result<Self> {
        Ok(Self { scaled: memory::filled(0, n / 2 + 1)? })
    }

    /// Saved state holds sums in this unit, so it cannot change.
    pub fn scale(n: usize) -> f64 {
        (1_u64 << (SCALED_POWER_BITS - n.next_power_of_two().ilog2())) as f64
    }

    pub fn add(&mut self, other: &Self) {
        self.scaled.iter_mut().zip(&other.scaled).for_each(|(sum, part)| *sum += part);
    }

    pub fn means(&self, blocks: u64) -> Result<Vec<f64>> {
        let divisor = Self::scale(2 * (self.scaled.len() - 1)) * blocks as f64;
        memory::collect(self.scaled.iter().map(|sum| *sum as f64 / divisor))
    }
}
