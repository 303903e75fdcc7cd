//! A buffer that packs decoded bits for the test.

use anyhow::Result;

/// A run is passed on in pieces of about this size.
const PIECE_BYTES: usize = 64 << 10;

/// A row that a dump's `*` repeats. It is stored once, since the copies may not fit in memory.
#[derive(PartialEq)]
struct Run {
    at: usize,
    row: Vec<u8>,
    times: u64,
}

#[derive(Default, PartialEq)]
pub struct Packer {
    bytes: Vec<u8>,
    /// Fewer than 64 bits that follow `bytes`, at the top of a word.
    partial: u64,
    partial_bits: u32,
    runs: Vec<Run>,
}

/// Up to 64 bits from any place in packed bytes.
pub fn bits_at(bytes: &[u8], at: u64, count: u32) -> u64 {
    let (mut window, rest) = ([0; 16], &bytes[(at / 8) as usize..]);
    window[..rest.len().min(9)].copy_from_slice(&rest[..rest.len().min(9)]);
    (u128::from_be_bytes(window) << (at % 8) >> (128 - count)) as u64
}

/// The lowest bit of each of eight bytes, read little-endian, with the first byte's on top.
#[inline(always)]
pub fn low_bits(bytes: u64) -> u64 {
    (bytes & 0x0101_0101_0101_0101).wrapping_mul(0x8040_2010_0804_0201) >> 56
}

/// Joins up to eight bytes.
#[inline]
pub fn word_of(bytes: &[u8], is_big_endian: bool) -> u64 {
    let join = |word: u64, byte: &u8| word << 8 | u64::from(*byte);
    if is_big_endian { bytes.iter().fold(0, join) } else { bytes.iter().rev().fold(0, join) }
}

impl Packer {
    /// Appends the low `bits` of `value`, at most 64.
    #[inline(always)]
    pub fn put(&mut self, value: u64, bits: u32) {
        let at_top = value.unbounded_shl(64 - bits);
        self.partial |= at_top >> self.partial_bits;
        self.partial_bits += bits;
        if self.partial_bits >= 64 {
            self.bytes.extend_from_slice(&self.partial.to_be_bytes());
            self.partial_bits -= 64;
            self.partial = at_top.unbounded_shl(bits - self.partial_bits);
        }
    }

    /// Appends whole bytes. The packer must never have been given single bits.
    pub fn put_bytes(&mut self, bytes: &[u8]) {
        self.bytes.extend_from_slice(bytes);
    }

    /// Appends `row` `times` times, without storing the copies. See `put_bytes`.
    pub fn put_repeated(&mut self, row: &[u8], times: u64) {
        self.runs.push(Run { at: self.bytes.len(), row: row.into(), times });
    }

    /// Drops the bits after the first `len`. Only for a packer that was filled by `put`.
    pub fn truncate(&mut self, len: u64) {
        let whole_bytes = (len / 64 * 8) as usize;
        if whole_bytes < self.bytes.len() {
            self.partial = bits_at(&self.bytes, len / 64 * 64, 64);
            self.bytes.truncate(whole_bytes);
        }
        self.partial_bits = (len % 64) as u32;
        self.partial &= !(u64::MAX >> self.partial_bits);
    }

    /// Drops the bits after the last whole byte.
    pub fn trim_to_byte(&mut self) {
        self.truncate(self.len() / 8 * 8);
    }

    /// The number of bits held, not counting runs.
    #[inline]
    pub fn len(&self) -> u64 {
        8 * self.bytes.len() as u64 + u64::from(self.partial_bits)
    }

    /// The first bytes, up to any run.
    pub fn head(&self) -> &[u8] {
        &self.bytes[..self.runs.first().map_or(self.bytes.len(), |run| run.at)]
    }

    /// Passes on packed bits and their number, for as long as `take` wants more. Up to 63 bits stay buffered unless
    /// this is the `last` call.
    pub fn drain(&mut self, last: bool, mut take: impl FnMut(&[u8], u64) -> Result<bool>) -> Result<()> {
        let mut bits = 8 * self.bytes.len() as u64;
        if last {
            bits += u64::from(std::mem::take(&mut self.partial_bits));
            self.bytes.extend(std::mem::take(&mut self.partial).to_be_bytes());
        }
        let (mut start, mut wants_more) = (0, true);
        for Run { at, row, mut times } in self.runs.drain(..) {
            wants_more = wants_more && take(&self.bytes[start..at], 8 * (at - start) as u64)?;
            let piece = row.repeat(times.min(PIECE_BYTES.div_ceil(row.len()) as u64) as usize);
            while wants_more && times > 0 {
                let rows = times.min((piece.len() / row.len()) as u64);
                wants_more = take(&piece[..rows as usize * row.len()], 8 * rows * row.len() as u64)?;
                times -= rows;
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
