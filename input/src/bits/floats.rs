//! Floats as words: whole numbers as they are, and fractions from 0 to 1 as ⌊x·2^W⌋.

use anyhow::{Result, bail, ensure};

use super::word_of;

/// The significant bits of a double.
const MAX_BITS: u32 = 53;
/// From this many decimals on, the text identifies the double that was printed.
const EXACT_PLACES: u32 = 16;
/// Each word must cover this many decimal fractions, so that one more or less causes no noticeable bias.
const FRACTIONS_PER_WORD: f64 = 1000.0;

/// An array of binary floats, each of `size` 4 or 8 bytes.
pub fn values(bytes: &[u8], size: usize, is_big_endian: bool) -> impl Iterator<Item = f64> + Clone {
    bytes.chunks_exact(size).map(move |bytes| {
        let word = word_of(bytes, is_big_endian);
        if size == 4 { f32::from_bits(word as u32).into() } else { f64::from_bits(word) }
    })
}

pub fn is_whole(value: &f64) -> bool {
    value.fract() == 0.0 && (0.0..=(1_u64 << MAX_BITS) as f64).contains(value)
}

pub fn is_fraction(value: &f64) -> bool {
    (0.0..1.0).contains(value)
}

/// The bits needed for the greatest of these whole numbers.
pub fn whole_bits(values: &[f64]) -> u32 {
    values.iter().fold(1, |all, value| all | *value as u64).ilog2() + 1
}

pub fn fraction_word(fraction: f64, bits: u32) -> u64 {
    ((fraction * (1_u64 << bits) as f64) as u64).min((1 << bits) - 1)
}

/// How many unbiased bits a sample of fractions can give.
pub struct Precision {
    bits: u32,
    /// Whether `bits` is the full precision of the values. If not, rounding to decimals has limited it.
    is_exact: bool,
}

impl Precision {
    /// `places` is the number of decimal places, if the values were text.
    pub fn of(values: &[f64], places: Option<u32>) -> Self {
        let ever_set =
            values.iter().filter(|value| **value < 1.0).fold(0, |all, value| all | fraction_word(*value, MAX_BITS));
        let binary_places = MAX_BITS.saturating_sub(ever_set.trailing_zeros());
        // W binary places print as W decimals, so values with no more binary places than decimals were not rounded.
        match places.filter(|places| *places < EXACT_PLACES && binary_places > *places) {
            Some(places) => {
                Self { bits: (10.0_f64.powi(places as i32) / FRACTIONS_PER_WORD).log2() as u32, is_exact: false }
            }
            None => Self { bits: binary_places, is_exact: true },
        }
    }

    /// The width to suggest: all the available bits, or a whole number of bytes.
    pub fn suggested_bits(&self) -> u32 {
        if self.bits <= 32 && (self.is_exact || self.bits < 8) { self.bits } else { (self.bits / 8 * 8).min(32) }
    }

    /// The width to read: `wanted`, if the fractions carry that many bits. `place` starts the error message.
    pub fn check(&self, wanted: Option<u32>, place: &str) -> Result<u32> {
        let (most, suggested) = (self.bits, self.suggested_bits());
        ensure!(most > 0, "{place}\nThey have too few digits to give even one bit without bias");
        let advice = format!("Use --word-bits {suggested}");
        let Some(bits) = wanted else {
            bail!("{place}\n{advice} to take that many leading bits of each; they carry up to {most}")
        };
        ensure!(
            bits <= most,
            "{place}\nTheir digits carry no more than {most} bits without bias, not {bits}. {advice}"
        );
        Ok(bits)
    }
}
