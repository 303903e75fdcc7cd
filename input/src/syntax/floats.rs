//! Arrays of binary floats.

use crate::bits::word_of;

/// `size` is 4 or 8 bytes.
pub fn values(bytes: &[u8], size: usize, is_big_endian: bool) -> impl Iterator<Item = f64> + Clone {
    bytes.chunks_exact(size).map(move |bytes| {
        let word = word_of(bytes, is_big_endian);
        if size == 4 { f32::from_bits(word as u32).into() } else { f64::from_bits(word) }
    })
}

pub fn is_whole(value: &f64) -> bool {
    value.fract() == 0.0 && (0.0..=(1_u64 << f64::MANTISSA_DIGITS) as f64).contains(value)
}

pub fn is_fraction(value: &f64) -> bool {
    (0.0..1.0).contains(value)
}

/// The width that holds some whole numbers.
pub fn whole_bits(values: &[f64]) -> u32 {
    values.iter().fold(1, |all, value| all | *value as u64).ilog2() + 1
}
