//! Applies the byte order, the valid bits, the range and the bit order to each word of a stream.

use std::fmt::{self, Display, Formatter};

use anyhow::{Result, ensure};

use super::{Packer, Range, RangeSampler};
use crate::Reading;

#[derive(Clone, Copy)]
pub struct WordShape {
    pub word_bits: u32,
    pub valid_bits: u32,
    pub swap_bytes: bool,
    pub range: Option<Range>,
    pub reverse_bits: bool,
}

pub struct Reshaper {
    shape: WordShape,
    sampler: Option<RangeSampler>,
    partial: u128,
    partial_bits: u32,
    /// An unfinished word of more than 64 bits, one bit in each byte.
    wide: Vec<u8>,
    words: u64,
    pub out: Packer,
}

impl WordShape {
    pub fn changes_anything(&self) -> bool {
        self.swap_bytes || self.reverse_bits || self.valid_bits < self.word_bits || self.range.is_some()
    }

    pub fn output_bits(&self, input_bits: u64) -> u64 {
        match self.changes_anything() {
            true => input_bits / u64::from(self.word_bits) * u64::from(self.valid_bits),
            false => input_bits,
        }
    }
}

/// The end of a plan's description; empty if the shape changes nothing.
impl Display for WordShape {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if self.changes_anything() {
            write!(f, "; {}words of {} bits", if self.swap_bytes { "little-endian " } else { "" }, self.word_bits)?;
        }
        if self.valid_bits < self.word_bits {
            write!(f, ", the low {} of each", self.valid_bits)?;
        }
        if let Some(range) = self.range {
            write!(f, ", {range}")?;
        }
        f.write_str(if self.reverse_bits { ", lowest bit first" } else { "" })
    }
}

impl Reshaper {
    pub fn new(shape: WordShape) -> Self {
        let sampler = shape.range.map(RangeSampler::new);
        Self { shape, sampler, partial: 0, partial_bits: 0, wide: Vec::new(), words: 0, out: Packer::default() }
    }

    pub fn push(&mut self, bytes: &[u8], mut bits: u64) -> Result<()> {
        if self.shape.word_bits > 64 {
            (0..bits).for_each(|at| self.push_wide(bytes[(at / 8) as usize] >> (7 - at % 8) & 1));
            return Ok(());
        }
        for byte in &bytes[..bits.div_ceil(8) as usize] {
            let taken = bits.min(8) as u32;
            bits -= u64::from(taken);
            self.partial = self.partial << taken | u128::from(byte >> (8 - taken));
            self.partial_bits += taken;
            while self.partial_bits >= self.shape.word_bits {
                self.partial_bits -= self.shape.word_bits;
                self.put((self.partial >> self.partial_bits) as u64)?;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn put(&mut self, word: u64) -> Result<()> {
        let WordShape { word_bits, valid_bits, swap_bytes, reverse_bits, .. } = &self.shape;
        let (word, spare) = (if *swap_bytes { word.swap_bytes() >> (64 - word_bits) } else { word }, 64 - valid_bits);
        let Some(sampler) = &mut self.sampler else {
            self.out.put(if *reverse_bits { word.reverse_bits() >> spare } else { word }, *valid_bits);
            return Ok(());
        };
        let at_top = word << spare;
        let is_signed = sampler.range.low < 0;
        let value = if is_signed { i128::from(at_top as i64 >> spare) } else { i128::from(at_top >> spare) };
        self.words += 1;
        let is_inside = sampler.put(value, *reverse_bits, &mut self.out);
        ensure!(is_inside, "word {} is {value}, which is outside --range", self.words);
        Ok(())
    }

    fn push_wide(&mut self, bit: u8) {
        self.wide.push(bit);
        if self.wide.len() < self.shape.word_bits as usize {
            return;
        }
        if self.shape.swap_bytes {
            self.wide.reverse();
            self.wide.chunks_mut(8).for_each(<[u8]>::reverse);
        }
        let valid = &mut self.wide[(self.shape.word_bits - self.shape.valid_bits) as usize..];
        if self.shape.reverse_bits {
            valid.reverse();
        }
        valid.iter().for_each(|bit| self.out.put(u64::from(*bit), 1));
        self.wide.clear();
    }

    /// Adds the reshaper's notes and doubts. `is_whole` says that the input was read to its end.
    pub fn describe(&self, is_whole: bool, reading: &mut Reading) {
        let left_over = self.partial_bits as usize + self.wide.len();
        if is_whole && left_over > 0 {
            reading.notes.push(format!("left out the last {left_over} bits, which are not a whole word"));
        }
        reading.doubts.extend(self.sampler.as_ref().and_then(RangeSampler::doubt));
    }
}
