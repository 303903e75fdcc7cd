//! One bit for each offset of a period, read 64 at a time from any place in the stream.

use crate::error::Result;
use crate::host::memory;

pub struct CyclicBits {
    /// The bits of one period, continued far enough for a read that starts at its end.
    words: Vec<u64>,
    period: u64,
}

impl CyclicBits {
    pub fn new(period: usize, is_set: impl Fn(usize) -> bool) -> Result<Self> {
        let mut words = memory::filled(0, period / 64 + 3)?;
        for (at, offset) in (0..64 * words.len()).zip((0..period).cycle()) {
            words[at / 64] |= u64::from(is_set(offset)) << (63 - at % 64);
        }
        Ok(Self { words, period: period as u64 })
    }

    #[inline(always)]
    pub fn word_at(&self, position: u64) -> u64 {
        let offset = (position % self.period) as usize;
        let pair = u128::from(self.words[offset / 64]) << 64 | u128::from(self.words[offset / 64 + 1]);
        (pair << (offset % 64) >> 64) as u64
    }
}
