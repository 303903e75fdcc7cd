//! For each byte, the sum of eight complex terms, each with the sign of one of its bits.

use std::array::from_fn;

use num_complex::{Complex, Complex64};

use super::Number;

pub struct ByteTable<T> {
    pub(super) whole: [Complex<T>; 256],
    /// The sums for the high and the low nibble, each as real parts and imaginary parts, which fit AVX-512 registers.
    #[cfg_attr(not(target_arch = "x86_64"), expect(dead_code, reason = "only AVX-512 has such registers"))]
    pub(super) halves: [[[T; 16]; 2]; 2],
}

/// A set bit adds its term and a clear one subtracts it. The lowest bit goes with the last term.
fn signed_sum<T: Number>(terms: &[Complex64], bits: usize) -> Complex<T> {
    let mut sum = Complex64::ZERO;
    for (place, term) in terms.iter().rev().enumerate() {
        sum += if bits >> place & 1 == 1 { *term } else { -term };
    }
    Complex::new(T::nearest(sum.re), T::nearest(sum.im))
}

fn half<T: Number>(terms: &[Complex64]) -> [[T; 16]; 2] {
    let sums: [Complex<T>; 16] = from_fn(|bits| signed_sum(terms, bits));
    [sums.map(|sum| sum.re), sums.map(|sum| sum.im)]
}

impl<T: Number> ByteTable<T> {
    pub fn new(terms: [Complex64; 8]) -> Self {
        Self { whole: from_fn(|byte| signed_sum(&terms, byte)), halves: [half(&terms[..4]), half(&terms[4..])] }
    }
}
