//! Packed bits: a borrowed run, a run cut into blocks, and a buffer that grows.

use std::ops::Range;

use crate::error::{Error, Result};
use crate::host::memory::{self, HUGE_PAGE_BYTES, Pages};
use crate::host::parallel;

/// A run of bits that may start and end inside a byte.
#[derive(Clone, Copy)]
pub struct Bits<'a> {
    bytes: &'a [u8],
    start: u64,
    len: u64,
}

impl<'a> Bits<'a> {
    pub fn new(bytes: &'a [u8], len: u64) -> Self {
        debug_assert!(len.div_ceil(8) <= bytes.len() as u64);
        Self { bytes, start: 0, len }
    }

    pub fn len(self) -> u64 {
        self.len
    }

    pub fn split_at(self, at: u64) -> (Self, Self) {
        debug_assert!(at <= self.len);
        (Self { len: at, ..self }, Self { start: self.start + at, len: self.len - at, ..self })
    }

    /// The eight bits from `position` on. Those past the end of the run are arbitrary.
    #[inline(always)]
    pub fn byte_at(self, position: u64) -> u8 {
        let bit = self.start + position;
        let index = (bit / 8) as usize;
        let pair = match self.bytes.get(index..index + 2) {
            Some(pair) => [pair[0], pair[1]],
            None => [self.bytes.get(index).copied().unwrap_or(0), 0],
        };
        (u16::from_be_bytes(pair) << (bit % 8) >> 8) as u8
    }

    /// The 64 bits from `position` on. Those past the end of the run are arbitrary.
    #[inline(always)]
    pub fn word_at(self, position: u64) -> u64 {
        let bit = self.start + position;
        let rest = self.bytes.get((bit / 8) as usize..).unwrap_or_default();
        let [first @ .., last] = match rest.first_chunk::<9>() {
            Some(nine) => *nine,
            None => std::array::from_fn(|index| rest.get(index).copied().unwrap_or(0)),
        };
        u64::from_be_bytes(first) << (bit % 8) | u64::from(last) << (bit % 8) >> 8
    }

    /// N words from `position` on, likewise.
    #[inline(always)]
    pub fn words_at<const N: usize>(self, position: u64) -> [u64; N] {
        let bit = self.start + position;
        match self.bytes.get((bit / 8) as usize..).and_then(|rest| rest.as_chunks().0.first_chunk::<N>()) {
            Some(words) if bit.is_multiple_of(8) => words.map(u64::from_be_bytes),
            _ => std::array::from_fn(|index| self.word_at(position + 64 * index as u64)),
        }
    }

    /// The 128 bits from `position` on, likewise.
    #[inline(always)]
    pub fn window_at(self, position: u64) -> u128 {
        u128::from(self.word_at(position)) << 64 | u128::from(self.word_at(position + 64))
    }

    pub fn slice(self, range: Range<u64>) -> Self {
        self.split_at(range.end).0.split_at(range.start).1
    }

    /// The whole bytes of a run that starts on the edge of one.
    pub fn whole_bytes(self) -> &'a [u8] {
        debug_assert!(self.start.is_multiple_of(8));
        &self.bytes[(self.start / 8) as usize..][..(self.len / 8) as usize]
    }

    /// The bit at `position` as ±1.
    #[inline(always)]
    pub fn sign_at(self, position: usize) -> f64 {
        f64::from(self.byte_at(position as u64) >> 7) * 2.0 - 1.0
    }

    /// Writes the run to `out`, which must be just long enough. Spare bits become 0.
    pub fn copy_to(self, out: &mut [u8]) {
        debug_assert_eq!(out.len() as u64, self.len.div_ceil(8));
        let Some(last) = out.len().checked_sub(1) else { return };
        let source = &self.bytes[(self.start / 8) as usize..];
        match self.start % 8 {
            0 => out[..last].copy_from_slice(&source[..last]),
            shift => {
                for (byte, pair) in out[..last].iter_mut().zip(source.windows(2)) {
                    *byte = pair[0] << shift | pair[1] >> (8 - shift);
                }
            }
        }
        let spare = self.len.next_multiple_of(8) - self.len;
        out[last] = self.byte_at(8 * last as u64) & (0xff << spare);
    }

    /// The whole blocks of `n` bits, and the bits after them.
    pub fn blocks(self, n: usize) -> (Blocks<'a>, Self) {
        let count = self.len / n as u64;
        let (bits, tail) = self.split_at(count * n as u64);
        (Blocks { bits, n, count: count as usize }, tail)
    }
}

/// Consecutive blocks of equal length.
#[derive(Clone, Copy)]
pub struct Blocks<'a> {
    bits: Bits<'a>,
    n: usize,
    count: usize,
}

impl<'a> Blocks<'a> {
    pub fn n(self) -> usize {
        self.n
    }

    pub fn count(self) -> usize {
        self.count
    }

    pub fn bits(self) -> Bits<'a> {
        self.bits
    }

    pub fn get(self, index: usize) -> Bits<'a> {
        self.window(index, 1).bits
    }

    /// At most `count` blocks, from block `first` on.
    pub fn window(self, first: usize, count: usize) -> Self {
        let count = count.min(self.count - first);
        let (_, rest) = self.bits.split_at(first as u64 * self.n as u64);
        let (bits, _) = rest.split_at(count as u64 * self.n as u64);
        Self { bits, n: self.n, count }
    }

    pub fn chunks(self, count: usize) -> impl ExactSizeIterator<Item = Self> {
        (0..self.count).step_by(count).map(move |first| self.window(first, count))
    }
}

/// Bits waiting to be transformed. Reserving can fail; appending what was reserved cannot.
#[derive(Default)]
pub struct BitBuffer {
    bytes: Option<Pages<u8>>,
    len: u64,
}

impl BitBuffer {
    pub fn len(&self) -> u64 {
        self.len
    }

    pub fn capacity(&self) -> u64 {
        self.bytes.as_ref().map_or(0, |bytes| 8 * bytes.len() as u64)
    }

    pub fn bits(&self) -> Bits<'_> {
        Bits::new(self.bytes.as_deref().unwrap_or_default(), self.len)
    }

    /// The whole bytes of these bits.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes.as_deref().unwrap_or_default()[..(self.len / 8) as usize]
    }

    /// Makes room for `needed` bits in all, and for some more but not past `most`.
    pub fn reserve(&mut self, needed: u64, most: u64) -> Result<()> {
        const GROWTH: u64 = 4;
        const FIRST_BITS: u64 = 1 << 19;
        if needed <= self.capacity() {
            return Ok(());
        }
        let wanted = (self.capacity() * GROWTH).max(FIRST_BITS).min(most).max(needed);
        let bytes = memory::cheapest_size(wanted.div_ceil(8), most / 8);
        let mut grown = Pages::zeroed(usize::try_from(bytes).map_err(|_| Error::OutOfMemory { bytes })?)?;
        self.bits().copy_to(&mut grown[..self.len.div_ceil(8) as usize]);
        self.bytes = Some(grown);
        Ok(())
    }

    pub fn append(&mut self, bits: Bits<'_>) {
        let bytes = self.bytes.as_deref_mut().unwrap_or_default();
        let gap = self.len.next_multiple_of(8) - self.len;
        let (head, rest) = bits.split_at(gap.min(bits.len()));
        if head.len() > 0 {
            let open = &mut bytes[(self.len / 8) as usize];
            *open = *open & (0xff << gap) | head.byte_at(0) >> (8 - gap);
        }
        let first = self.len.div_ceil(8) as usize;
        rest.copy_to(&mut bytes[first..][..rest.len().div_ceil(8) as usize]);
        self.len += bits.len();
    }

    /// `append` for what may be very many bits.
    pub fn append_on(&mut self, threads: usize, bits: Bits<'_>) {
        const PIECE_BITS: u64 = 8 * HUGE_PAGE_BYTES as u64;
        if threads == 1 || bits.len() < 2 * PIECE_BITS {
            return self.append(bits);
        }
        let (head, rest) = bits.split_at(self.len.next_multiple_of(PIECE_BITS) - self.len);
        self.append(head);
        let bytes = &mut self.bytes.as_deref_mut().unwrap_or_default()[(self.len / 8) as usize..];
        let pages = bytes[..rest.len().div_ceil(8) as usize].chunks_mut(HUGE_PAGE_BYTES).enumerate();
        parallel::for_each(&mut vec![(); threads], pages, |(), (index, page)| {
            let (_, piece) = rest.split_at(index as u64 * PIECE_BITS);
            piece.split_at(piece.len().min(PIECE_BITS)).0.copy_to(page);
        });
        self.len += rest.len();
    }

    /// Removes `count` bits at `at`, and closes the gap.
    pub fn remove(&mut self, at: u64, count: u64) {
        let mut from = at + count;
        let end = self.len;
        self.len = at;
        let mut piece = [0; 1024];
        while count > 0 && from < end {
            let len = (end - from).min(8 * piece.len() as u64);
            let piece = &mut piece[..len.div_ceil(8) as usize];
            let source = Bits { bytes: self.bytes.as_deref().unwrap_or_default(), start: from, len };
            source.copy_to(piece);
            self.append(Bits::new(piece, len));
            from += len;
        }
        self.len = end - count;
    }
}
