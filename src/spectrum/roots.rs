//! Roots of unity.

use num_complex::{Complex, Complex64};

use super::simd::Number;
use crate::error::Result;
use crate::host::memory;

/// e^(−2πi·k/n)
pub fn root(k: u64, n: u64) -> Complex64 {
    // `libm`, not the platform's sine, so that every machine gets the same tables.
    let (sin, cos) = libm::sincos(-std::f64::consts::TAU * ((k % n) as f64 / n as f64));
    Complex64::new(cos, sin)
}

pub fn nearest<T: Number>(value: Complex64) -> Complex<T> {
    Complex::new(T::nearest(value.re), T::nearest(value.im))
}

/// Every n-th root of unity, as the product of entries of two tables of about √n each.
pub struct Roots {
    coarse: Vec<Complex64>,
    fine: Vec<Complex64>,
    fine_bits: u32,
    n: usize,
}

impl Roots {
    pub fn new(n: usize) -> Result<Self> {
        let fine_bits = n.ilog2().div_ceil(2);
        let table = |len: usize, shift: u32| memory::collect((0..len).map(|k| root((k as u64) << shift, n as u64)));
        Ok(Self { coarse: table((n >> fine_bits) + 1, fine_bits)?, fine: table(1 << fine_bits, 0)?, fine_bits, n })
    }

    pub fn n(&self) -> usize {
        self.n
    }

    /// The k-th root, for k < n.
    #[inline(always)]
    pub fn get(&self, k: usize) -> Complex64 {
        self.coarse[k >> self.fine_bits] * self.fine[k & (self.fine.len() - 1)]
    }
}
