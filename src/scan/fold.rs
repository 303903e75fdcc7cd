//! The stream folded at a period: the count of ones at each offset.

use crate::bits::Bits;
use crate::error::Result;
use crate::host::memory::Pages;
use crate::tally::codec::{StateReader, StateWriter, consistent};

const PIECE_BITS: usize = 4096;
/// The rows after which `recent` is flushed. With the row under way, its counts then fit in a byte.
const MOST_RECENT_ROWS: u8 = 254;

/// The eight bits of a byte, the highest first, spread over the bytes of a little-endian word.
fn spread(byte: u8) -> u64 {
    u64::from(byte).wrapping_mul(0x8040_2010_0804_0201) >> 7 & 0x0101_0101_0101_0101
}

pub struct Fold {
    bits: u64,
    ones: Pages<u64>,
    /// Counts that are not in `ones` yet, for a row of whole periods. Each is a byte, so one addition updates eight.
    recent: Pages<u8>,
    row_len: usize,
    recent_rows: u8,
}

impl Fold {
    pub fn new(period: usize) -> Result<Self> {
        let row_len = PIECE_BITS.next_multiple_of(period);
        Ok(Self { bits: 0, ones: Pages::zeroed(period)?, recent: Pages::zeroed(row_len + 8)?, row_len, recent_rows: 0 })
    }

    pub fn bits(&self) -> u64 {
        self.bits
    }

    pub fn period(&self) -> usize {
        self.ones.len()
    }

    pub fn add(&mut self, mut rest: Bits<'_>) {
        let mut piece = [0; PIECE_BITS / 8];
        while rest.len() > 0 {
            let at = (self.bits % self.row_len as u64) as usize;
            let bits;
            (bits, rest) = rest.split_at(rest.len().min(PIECE_BITS.min(self.row_len - at) as u64));
            let bytes = &mut piece[..bits.len().div_ceil(8) as usize];
            bits.copy_to(bytes);
            for (counts, byte) in self.recent[at..].as_chunks_mut().0.iter_mut().zip(bytes) {
                *counts = (u64::from_le_bytes(*counts) + spread(*byte)).to_le_bytes();
            }
            self.skip(bits.len());
        }
    }

    /// Advances as if `bits` zeros were added.
    #[inline]
    pub fn skip(&mut self, bits: u64) {
        self.recent_rows += u8::from(self.bits % self.row_len as u64 + bits >= self.row_len as u64);
        self.bits += bits;
        if self.recent_rows == MOST_RECENT_ROWS {
            self.flush();
        }
    }

    pub fn flush(&mut self) {
        for recent in self.recent[..self.row_len].chunks_exact(self.ones.len()) {
            self.ones.iter_mut().zip(recent).for_each(|(ones, recent)| *ones += u64::from(*recent));
        }
        self.recent.fill(0);
        self.recent_rows = 0;
    }

    fn ones(&self, offset: usize) -> u64 {
        let recent = self.recent[offset..self.row_len].iter().step_by(self.period());
        self.ones[offset] + recent.map(|count| u64::from(*count)).sum::<u64>()
    }

    /// Appends the stream that `other` counted.
    pub fn merge(&mut self, other: &Self) {
        self.flush();
        let (wrapped, ahead) = self.ones.split_at_mut((self.bits % other.period() as u64) as usize);
        ahead.iter_mut().chain(wrapped).enumerate().for_each(|(offset, ones)| *ones += other.ones(offset));
        self.bits += other.bits;
    }

    /// The ones at one offset of a `period` that divides this fold's, as of the last `flush`.
    pub fn ones_at(&self, period: usize, offset: usize) -> u64 {
        self.ones[offset..].iter().step_by(period).sum()
    }

    /// Adds `ones_at` to `out` for each offset from `first` on.
    pub fn add_ones_from(&self, period: usize, first: usize, out: &mut [u64]) {
        for row in self.ones.chunks_exact(period) {
            out.iter_mut().zip(&row[first..]).for_each(|(sum, ones)| *sum += ones);
        }
    }

    /// Ones less zeros at one offset.
    pub fn signed_sum(&self, period: usize, offset: usize) -> f64 {
        let ones = self.ones_at(period, offset);
        (ones as i64 - (bits_at(self.bits, period, offset) - ones) as i64) as f64
    }

    pub fn save(&mut self, out: &mut StateWriter<'_>) {
        self.flush();
        self.ones.iter().for_each(|ones| out.varint(*ones));
    }

    pub fn load(&mut self, saved: &mut StateReader<'_>, bits: u64) -> Result<()> {
        let period = self.period();
        self.bits = bits;
        self.ones.iter_mut().enumerate().try_for_each(|(offset, ones)| {
            *ones = saved.varint()?;
            consistent(*ones <= bits_at(bits, period, offset))
        })
    }
}

/// How many of `bits` bits fall on one offset of a period.
#[inline]
pub fn bits_at(bits: u64, period: usize, offset: usize) -> u64 {
    bits / period as u64 + u64::from((offset as u64) < bits % period as u64)
}
