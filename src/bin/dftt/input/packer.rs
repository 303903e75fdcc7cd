//! Decoded bits on their way to the test, packed.

use anyhow::Result;

use super::packing::OpenWord;
pub use super::packing::low_bits;

/// A run is passed on in pieces of about this size.
const PIECE_BYTES: usize = 64 << 10;

/// A row that stands for many, which could be more than memory holds.
struct Run {
    at: usize,
    row: Vec<u8>,
    times: u64,
}

#[derive(Default)]
pub struct Packer {
    bytes: Vec<u8>,
    open: OpenWord,
    runs: Vec<Run>,
}

pub struct Mark(usize, OpenWord);

/// Up to 64 bits from any place in packed bytes.
pub fn bits_at(bytes: &[u8], at: u64, count: u32) -> u64 {
    let (mut window, rest) = ([0; 16], &bytes[(at / 8) as usize..]);
    window[..rest.len().min(9)].copy_from_slice(&rest[..rest.len().min(9)]);
    (u128::from_be_bytes(window) << (at % 8) >> (128 - count)) as u64
}

impl Packer {
    /// Appends `value`, which has at most `bits` bits; `bits` is at most 64.
    #[inline(always)]
    pub fn put(&mut self, value: u64, bits: u32) {
        if let Some(word) = self.open.put(value, bits) {
            self.bytes.extend_from_slice(&word);
        }
    }

    /// Only for a packer that takes nothing but bytes.
    pub fn put_bytes(&mut self, bytes: &[u8]) {
        self.bytes.extend_from_slice(bytes);
    }

    /// Like `put_bytes`, many times.
    pub fn put_repeated(&mut self, row: &[u8], times: u64) {
        self.runs.push(Run { at: self.bytes.len(), row: row.into(), times });
    }

    pub fn put_packed(&mut self, bytes: &[u8], bits: u64) {
        for at in (0..bits).step_by(64) {
            let count = (bits - at).min(64) as u32;
            self.put(bits_at(bytes, at, count), count);
        }
    }

    /// Drops the bits after the last whole byte.
    pub fn trim_to_byte(&mut self) {
        self.open.bits >>= self.open.len % 8;
        self.open.len -= self.open.len % 8;
    }

    pub fn mark(&self) -> Mark {
        Mark(self.bytes.len(), self.open)
    }

    pub fn go_back(&mut self, Mark(len, open): Mark) {
        self.bytes.truncate(len);
        self.open = open;
    }

    /// The bits that it holds, runs aside.
    pub fn len(&self) -> u64 {
        8 * self.bytes.len() as u64 + u64::from(self.open.len)
    }

    /// The first bytes, up to any run.
    pub fn head(&self) -> &[u8] {
        &self.bytes[..self.runs.first().map_or(self.bytes.len(), |run| run.at)]
    }

    /// Passes on packed bits and their number, for as long as `take` wants more.
    /// Up to 63 stay behind unless this is the `last` time.
    pub fn drain(&mut self, last: bool, mut take: impl FnMut(&[u8], u64) -> Result<bool>) -> Result<()> {
        let mut bits = 8 * self.bytes.len() as u64;
        if last {
            bits = self.len();
            self.bytes.extend(std::mem::take(&mut self.open).padded());
        }
        let (mut start, mut wants_more) = (0, true);
        for Run { at, row, mut times } in self.runs.drain(..) {
            wants_more = wants_more && take(&self.bytes[start..at], 8 * (at - start) as u64)?;
            let rows = times.min(PIECE_BYTES.div_ceil(row.len()) as u64);
            let piece = row.repeat(rows as usize);
            while wants_more && times > 0 {
                let len = rows.min(times) as usize * row.len();
                (wants_more, times) = (take(&piece[..len], 8 * len as u64)?, times - rows.min(times));
            }
            start = at;
        }
        if wants_more {
            take(&self.bytes[start..], bits - 8 * start as u64)?;
        }
        self.bytes.clear();
        Ok(())
    }
}

/// Joins up to eight bytes.
pub fn word_of(bytes: &[u8], is_big_endian: bool) -> u64 {
    let join = |word: u64, byte: &u8| word << 8 | u64::from(*byte);
    if is_big_endian { bytes.iter().fold(0, join) } else { bytes.iter().rev().fold(0, join) }
}
