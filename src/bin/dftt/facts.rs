//! What a report says of the tested bits themselves: how they start, their ones, their serial correlation and their hash.

use dftt_input::bits_at;
use sha2::{Digest, Sha256};

use crate::whole_bytes::WholeBytes;

const FIRST_BITS: u64 = 64;

#[derive(Default)]
pub struct Facts {
    /// Up to the first 64 bits, as the characters 0 and 1.
    pub first_bits: String,
    bits: u64,
    ones: u64,
    /// The ones that follow a one.
    pairs_of_ones: u64,
    last_bit: u64,
    hash: Option<(Sha256, WholeBytes)>,
}

impl Facts {
    pub fn new(is_hashed: bool) -> Self {
        Self { hash: is_hashed.then(Default::default), ..Self::default() }
    }

    /// Takes the next packed bits.
    pub fn add(&mut self, bytes: &[u8], bits: u64) {
        let shown = bits.min(FIRST_BITS.saturating_sub(self.bits));
        self.first_bits.extend((0..shown).map(|at| char::from(b'0' + bits_at(bytes, at, 1) as u8)));
        let words = bytes[..(bits / 8) as usize].as_chunks().0;
        if let Some((first, last)) = words.first().zip(words.last()) {
            self.add_word(u64::from_be_bytes(*first), 64);
            let (ones, pairs) = count_after_first(words);
            (self.ones, self.pairs_of_ones) = (self.ones + ones, self.pairs_of_ones + pairs);
            self.last_bit = u64::from(last[7] & 1);
        }
        if let rest @ 1.. = (bits % 64) as u32 {
            self.add_word(bits_at(bytes, bits / 64 * 64, rest), rest);
        }
        self.bits += bits;
        if let Some((hasher, packer)) = &mut self.hash {
            hasher.update(packer.push(bytes, bits));
        }
    }

    fn add_word(&mut self, word: u64, bits: u32) {
        self.ones += u64::from(word.count_ones());
        self.pairs_of_ones += u64::from((word & (word >> 1 | self.last_bit << (bits - 1))).count_ones());
        self.last_bit = word & 1;
    }

    /// The first bits in hex, as far as they make whole digits.
    pub fn first_hex(&self) -> String {
        let digit =
            |bits: &[u8]| char::from_digit(bits.iter().fold(0, |value, bit| value << 1 | u32::from(bit & 1)), 16);
        self.first_bits.as_bytes().chunks_exact(4).filter_map(digit).collect()
    }

    pub fn share_of_ones(&self) -> Option<f64> {
        (self.bits > 0).then(|| self.ones as f64 / self.bits as f64)
    }

    /// Pearson's coefficient of each bit with the one before it. `None` if the bits are all equal.
    pub fn serial_correlation(&self) -> Option<f64> {
        let pairs = i128::from(self.bits.checked_sub(1)?);
        let earlier = i128::from(self.ones - self.last_bit);
        let later = i128::from(self.ones - u64::from(self.first_bits.starts_with('1')));
        let spread = ((earlier * (pairs - earlier)) as f64 * (later * (pairs - later)) as f64).sqrt();
        (spread > 0.0).then(|| (pairs * i128::from(self.pairs_of_ones) - earlier * later) as f64 / spread)
    }

    /// The hash of the bytes that `dftt extract` would write, in hex, if it was asked for.
    pub fn sha256(&self) -> Option<String> {
        let (hasher, packer) = self.hash.as_ref()?;
        let hash = hasher.clone().chain_update(packer.padded_rest().as_slice()).finalize();
        Some(hash.iter().map(|byte| format!("{byte:02x}")).collect())
    }
}

/// The ones, and the ones that follow a one, in all words but the first.
fn count_after_first(words: &[[u8; 8]]) -> (u64, u64) {
    // Without a vectorised population count, this would add 5 % to the time of a test.
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        #[target_feature(enable = "avx2")]
        fn with_avx2(words: &[[u8; 8]]) -> (u64, u64) {
            count_words(words)
        }
        // SAFETY: the processor has AVX2.
        return unsafe { with_avx2(words) };
    }
    count_words(words)
}

#[inline(always)]
fn count_words(words: &[[u8; 8]]) -> (u64, u64) {
    let (mut ones, mut pairs) = (0, 0);
    for (before, word) in words.iter().zip(&words[1..]) {
        let (before, word) = (u64::from_be_bytes(*before), u64::from_be_bytes(*word));
        ones += u64::from(word.count_ones());
        pairs += u64::from((word & (word >> 1 | before << 63)).count_ones());
    }
    (ones, pairs)
}
