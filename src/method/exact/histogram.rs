//! A sparse histogram of codes, which is cheap to list and to clear.

use std::ops::Range;

use super::cover::ones;
use crate::error::Result;
use crate::host::memory::{self, Pages};
use crate::method::codes::CODES;

pub struct Histogram {
    counts: Pages<[u32; CODES]>,
    /// A two-level bitmap of the codes that have a count.
    seen: Box<([u64; CODES / 64], [u64; CODES / 64 / 64])>,
}

impl Histogram {
    pub fn new() -> Result<Self> {
        Ok(Self { counts: Pages::zeroed(1)?, seen: memory::boxed(([0; _], [0; _]))? })
    }

    /// Lends the counts of an empty histogram as scratch. The caller must leave them all 0 again.
    #[inline(always)]
    pub fn lend(&mut self) -> &mut [u32; CODES] {
        &mut self.counts[0]
    }

    #[inline(always)]
    pub fn adder(&mut self) -> impl FnMut(u16, u32) {
        let (counts, (codes, words)) = (&mut self.counts[0], &mut *self.seen);
        |code, values| {
            let code = usize::from(code);
            counts[code] += values;
            codes[code / 64] |= 1 << (code % 64);
            words[code / 64 / 64] |= 1 << (code / 64 % 64);
        }
    }

    #[inline(always)]
    pub fn total(&self, codes: Range<usize>) -> u32 {
        self.counts[0][codes].iter().sum()
    }

    /// Empties the histogram, and passes each code that it had, with its count, to `take` in order.
    #[inline(always)]
    pub fn drain(&mut self, mut take: impl FnMut(u16, u32) -> Result<()>) -> Result<()> {
        use std::mem::take as clear;
        let (counts, (codes, words)) = (&mut self.counts[0], &mut *self.seen);
        for (index, words) in words.iter_mut().enumerate() {
            for word in ones(clear(words)).map(|bit| 64 * index + bit) {
                for code in ones(clear(&mut codes[word])).map(|bit| 64 * word + bit) {
                    take(code as u16, clear(&mut counts[code]))?;
                }
            }
        }
        Ok(())
    }
}
