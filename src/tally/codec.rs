//! The numbers and bits of a saved state, as little-endian bytes.

use crate::bits::Bits;
use crate::error::{Error, Result};

pub const INCONSISTENT: Error = Error::BadState("it is damaged: its fields contradict each other");

pub fn consistent(holds: bool) -> Result<()> {
    if holds { Ok(()) } else { Err(INCONSISTENT) }
}

/// Writes what fits, and counts it all.
pub struct StateWriter<'a> {
    out: &'a mut [u8],
    len: usize,
}

impl<'a> StateWriter<'a> {
    pub fn new(out: &'a mut [u8]) -> Self {
        Self { out, len: 0 }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    fn advance(&mut self, count: usize) -> Option<&mut [u8]> {
        self.len += count;
        self.out.get_mut(self.len - count..self.len)
    }

    #[inline]
    pub fn bytes(&mut self, bytes: &[u8]) {
        if let Some(room) = self.advance(bytes.len()) {
            room.copy_from_slice(bytes);
        }
    }

    pub fn u64(&mut self, value: u64) {
        self.bytes(&value.to_le_bytes());
    }

    pub fn varint(&mut self, mut value: u64) {
        while value >= 0x80 {
            self.bytes(&[value as u8 | 0x80]);
            value >>= 7;
        }
        self.bytes(&[value as u8]);
    }

    pub fn bits(&mut self, bits: Bits<'_>) {
        if let Some(room) = self.advance(bits.len().div_ceil(8) as usize) {
            bits.copy_to(room);
        }
    }
}

pub struct StateReader<'a> {
    rest: &'a [u8],
    /// The header's flag: the proposed test had gone over to the binned form.
    pub handed_over: bool,
    /// The header's format version.
    pub version: u32,
}

impl<'a> StateReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { rest: bytes, handed_over: false, version: 0 }
    }

    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }

    /// To call before allocating for a table, so that a few bytes cannot ask for gigabytes.
    pub fn expect_bytes(&self, least: u64) -> Result<()> {
        consistent(self.rest.len() as u64 >= least)
    }

    pub fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let (array, rest) = self.rest.split_first_chunk().ok_or(INCONSISTENT)?;
        self.rest = rest;
        Ok(*array)
    }

    pub fn u64(&mut self) -> Result<u64> {
        self.array().map(u64::from_le_bytes)
    }

    pub fn f64(&mut self) -> Result<f64> {
        self.array().map(f64::from_le_bytes)
    }

    /// At most 63 bits, as no count has more.
    pub fn varint(&mut self) -> Result<u64> {
        let mut value = 0;
        for shift in (0..63).step_by(7) {
            let [byte] = self.array()?;
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(value);
            }
        }
        Err(INCONSISTENT)
    }

    pub fn bits(&mut self, len: u64) -> Result<Bits<'a>> {
        self.expect_bytes(len.div_ceil(8))?;
        let bytes;
        (bytes, self.rest) = self.rest.split_at(len.div_ceil(8) as usize);
        Ok(Bits::new(bytes, len))
    }
}
