//! The shapes in which bits arrive. Each is checked whole before any of it is taken.

use super::packing::{OpenWord, low_bits};
use super::{Bits, RangeWatch, WordWatch};
use crate::error::{Error, Result};

/// Which bit of a byte comes first in the stream.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum BitOrder {
    /// The most significant bit, as in NIST STS.
    #[default]
    MsbFirst,
    /// The least significant bit.
    LsbFirst,
}

pub trait Feed {
    /// The number of bits and what its words show, or the first thing that is not one.
    fn check(&self) -> Result<(u64, WordWatch)>;
    /// Passes the bits on in order. Only for a feed that passed `check`.
    fn pack(&self, sink: impl FnMut(Bits<'_>));
    /// The whole bytes of a packed feed, which could be text. Only for a feed that passed `check`.
    fn packed_bytes(&self) -> &[u8] {
        &[]
    }
    /// Counts the values of a range, and returns whether there were any. Only for a feed that passed `check`.
    fn count_values(&self, _: &mut RangeWatch) -> bool {
        false
    }
}

/// Small enough for any caller's stack, and to clear on each tiny feed.
const STAGING_BYTES: usize = 512;

pub struct Packed<'a> {
    pub bytes: &'a [u8],
    pub bits: u64,
    pub order: BitOrder,
}

impl Feed for Packed<'_> {
    fn check(&self) -> Result<(u64, WordWatch)> {
        if self.bits.div_ceil(8) > self.bytes.len() as u64 {
            return Err(Error::InvalidArgument("the bit count is more than the bytes hold"));
        }
        Ok((self.bits, WordWatch::default()))
    }

    fn pack(&self, mut sink: impl FnMut(Bits<'_>)) {
        if self.order == BitOrder::MsbFirst {
            return sink(Bits::new(self.bytes, self.bits));
        }
        let mut staged = [0; STAGING_BYTES];
        let mut left = self.bits;
        for chunk in self.bytes[..self.bits.div_ceil(8) as usize].chunks(STAGING_BYTES) {
            for (out, byte) in staged.iter_mut().zip(chunk) {
                *out = byte.reverse_bits();
            }
            let len = left.min(8 * chunk.len() as u64);
            sink(Bits::new(&staged, len));
            left -= len;
        }
    }

    fn packed_bytes(&self) -> &[u8] {
        &self.bytes[..(self.bits / 8) as usize]
    }
}

pub struct OnePerByte<'a>(pub &'a [u8]);

impl Feed for OnePerByte<'_> {
    fn check(&self) -> Result<(u64, WordWatch)> {
        reject_first(self.0, "0 or 1", |byte| byte > 1)?;
        Ok((self.0.len() as u64, WordWatch::default()))
    }

    fn pack(&self, sink: impl FnMut(Bits<'_>)) {
        let mut packer = GroupPacker::new(sink);
        let (words, rest) = self.0.as_chunks::<8>();
        words.iter().for_each(|word| packer.put(low_bits(u64::from_le_bytes(*word)), 8));
        rest.iter().for_each(|bit| packer.put(u64::from(*bit), 1));
        packer.finish();
    }
}

pub struct Ascii<'a>(pub &'a [u8]);

fn is_digit(byte: u8) -> bool {
    byte & !1 == b'0'
}

impl Feed for Ascii<'_> {
    fn check(&self) -> Result<(u64, WordWatch)> {
        let is_space = |byte| byte == b' ' || (b'\t'..=b'\r').contains(&byte);
        reject_first(self.0, "'0', '1' or white space", |byte| !(is_digit(byte) | is_space(byte)))?;
        Ok((self.0.iter().filter(|byte| is_digit(**byte)).count() as u64, WordWatch::default()))
    }

    fn pack(&self, sink: impl FnMut(Bits<'_>)) {
        let mut packer = GroupPacker::new(sink);
        for chunk in self.0.chunks(8) {
            match <[u8; 8]>::try_from(chunk) {
                Ok(word) if word.map(|byte| byte & !1) == [b'0'; 8] => {
                    packer.put(low_bits(u64::from_le_bytes(word)), 8)
                }
                _ => {
                    let digits = chunk.iter().filter(|byte| is_digit(**byte));
                    digits.for_each(|digit| packer.put(u64::from(digit & 1), 1));
                }
            }
        }
        packer.finish();
    }
}

pub struct Words<'a, W> {
    pub words: &'a [W],
    pub valid_bits: u32,
}

impl<W: Copy + Into<u64>> Feed for Words<'_, W> {
    fn check(&self) -> Result<(u64, WordWatch)> {
        if !(1..=8 * size_of::<W>() as u32).contains(&self.valid_bits) {
            return Err(Error::InvalidArgument("the valid bits must be from 1 to the width of a word"));
        }
        // A set bit above the valid ones means the caller has the generator's range wrong.
        let largest = u64::MAX >> (64 - self.valid_bits);
        let (words, ever_set) = (self.words.len() as u64, self.words.iter().fold(0, |all, word| all | (*word).into()));
        if ever_set > largest {
            reject_first(self.words, "a word that fits the valid bits", |word| word.into() > largest)?;
        }
        Ok((words * u64::from(self.valid_bits), WordWatch { valid_bits: self.valid_bits, words, ever_set }))
    }

    fn pack(&self, sink: impl FnMut(Bits<'_>)) {
        let mut packer = GroupPacker::new(sink);
        self.words.iter().for_each(|word| packer.put((*word).into(), self.valid_bits));
        packer.finish();
    }
}

/// Doubles as their bit patterns, so that no feed depends on the host's floating-point settings or trips its traps.
pub struct Fractions<'a, W> {
    pub patterns: &'a [W],
    pub bits: u32,
}

const SIGN_BIT: u64 = 1 << 63;

impl<W: Copy + Into<u64>> Feed for Fractions<'_, W> {
    fn check(&self) -> Result<(u64, WordWatch)> {
        if !(1..=f64::MANTISSA_DIGITS).contains(&self.bits) {
            return Err(Error::InvalidArgument("a fraction gives from 1 to 53 bits"));
        }
        // As integers, the bit patterns of negative numbers and NaNs are greater than that of 1. Only −0 is in range.
        let is_bad = |pattern: W| pattern.into() >= 1.0_f64.to_bits() && pattern.into() != SIGN_BIT;
        if let Some(index) = first_bad(self.patterns, is_bad) {
            return Err(Error::NotAFraction { index, value: f64::from_bits(self.patterns[index].into()) });
        }
        Ok((self.patterns.len() as u64 * u64::from(self.bits), WordWatch::default()))
    }

    fn pack(&self, sink: impl FnMut(Bits<'_>)) {
        let mut packer = GroupPacker::new(sink);
        for pattern in self.patterns.iter().map(|pattern| (*pattern).into() & !SIGN_BIT) {
            // The value is significand · 2^(exponent − 1075). Subnormal numbers shift down to 0, as they should.
            let (significand, exponent) = (pattern & ((1 << 52) - 1) | 1 << 52, (pattern >> 52) as u32);
            packer.put(significand.unbounded_shr(1075 - exponent - self.bits), self.bits);
        }
        packer.finish();
    }
}

pub(super) fn reject_first<T: Copy + Into<u64>>(
    items: &[T],
    expected: &'static str,
    is_bad: impl Fn(T) -> bool,
) -> Result<()> {
    match first_bad(items, is_bad) {
        Some(index) => Err(Error::NotABit { index, value: items[index].into(), expected }),
        None => Ok(()),
    }
}

fn first_bad<T: Copy>(items: &[T], is_bad: impl Fn(T) -> bool) -> Option<usize> {
    // A fold has no early exit, so it vectorises; the search then runs only on bad input.
    if !items.iter().fold(false, |any, item| any | is_bad(*item)) {
        return None;
    }
    items.iter().position(|item| is_bad(*item))
}

/// Collects groups of 1 to 64 bits and passes them on in bulk.
pub(super) struct GroupPacker<S> {
    sink: S,
    staged: [[u8; 8]; STAGING_BYTES / 8],
    words: usize,
    open: OpenWord,
}

impl<S: FnMut(Bits<'_>)> GroupPacker<S> {
    pub fn new(sink: S) -> Self {
        Self { sink, staged: [[0; 8]; _], words: 0, open: OpenWord::default() }
    }

    #[inline(always)]
    pub fn put(&mut self, value: u64, bits: u32) {
        if let Some(word) = self.open.put(value, bits) {
            self.staged[self.words] = word;
            self.words += 1;
            if self.words == self.staged.len() {
                (self.sink)(Bits::new(self.staged.as_flattened(), 64 * self.words as u64));
                self.words = 0;
            }
        }
    }

    pub fn finish(&mut self) {
        self.staged[self.words] = self.open.padded();
        let len = 64 * self.words as u64 + u64::from(self.open.len);
        (self.sink)(Bits::new(self.staged.as_flattened(), len));
    }
}
