//! Decoded bits on their way to the test: packed, and rearranged word by word if the flags ask.

use super::options::{BitOrder, ByteOrder, InputOptions};
use super::packing::OpenWord;
pub use super::packing::low_bits;

#[derive(Clone, Default)]
pub struct Packer {
    bytes: Vec<u8>,
    open: OpenWord,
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

    /// Drops the bits after the last whole byte.
    pub fn trim_to_byte(&mut self) {
        self.open.bits >>= self.open.len % 8;
        self.open.len -= self.open.len % 8;
    }

    pub fn len(&self) -> u64 {
        8 * self.bytes.len() as u64 + u64::from(self.open.len)
    }

    /// Passes on the packed bits and their number. Up to 63 stay behind unless this is the `last` time.
    pub fn drain<T>(&mut self, last: bool, take: impl FnOnce(&[u8], u64) -> T) -> T {
        let mut bits = 8 * self.bytes.len() as u64;
        if last {
            bits = self.len();
            self.bytes.extend(std::mem::take(&mut self.open).padded());
        }
        let taken = take(&self.bytes, bits);
        self.bytes.clear();
        taken
    }
}

/// Applies the byte order, the valid bits and the bit order to each word of a stream.
pub struct Reshaper {
    word_bits: u32,
    valid_bits: u32,
    swap_bytes: bool,
    reverse_bits: bool,
    open: u128,
    open_bits: u32,
    pub out: Packer,
}

impl Reshaper {
    /// `None` if the flags leave the stream as it is.
    pub fn new(options: &InputOptions, word_bits: u32) -> Option<Self> {
        let valid_bits = options.valid_bits.unwrap_or(word_bits);
        let (swap_bytes, reverse_bits) = (options.byte_order == ByteOrder::Little, options.bit_order == BitOrder::Lsb);
        (swap_bytes || reverse_bits || valid_bits < word_bits).then(|| Self {
            word_bits,
            valid_bits,
            swap_bytes,
            reverse_bits,
            open: 0,
            open_bits: 0,
            out: Packer::default(),
        })
    }

    pub fn output_bits(&self, input_bits: u64) -> u64 {
        input_bits / u64::from(self.word_bits) * u64::from(self.valid_bits)
    }

    /// The bits of an unfinished word.
    pub fn left_over(&self) -> u32 {
        self.open_bits
    }

    pub fn push(&mut self, bytes: &[u8], mut bits: u64) {
        for byte in &bytes[..bits.div_ceil(8) as usize] {
            let taken = bits.min(8) as u32;
            bits -= u64::from(taken);
            self.open = self.open << taken | u128::from(byte >> (8 - taken));
            self.open_bits += taken;
            while self.open_bits >= self.word_bits {
                self.open_bits -= self.word_bits;
                let mut word = (self.open >> self.open_bits) as u64;
                if self.swap_bytes {
                    word = word.swap_bytes() >> (64 - self.word_bits);
                }
                let spare = 64 - self.valid_bits;
                word = if self.reverse_bits { word.reverse_bits() } else { word << spare } >> spare;
                self.out.put(word, self.valid_bits);
            }
        }
    }
}
