//! The transform of ±1 sequences of even length, through a complex one of half the length.

use num_complex::Complex64;

use super::{Cx, LaneFft, Sample};
use crate::error::Result;
use crate::memory;
use crate::spectrum::roots::root;
use crate::spectrum::simd::Vector;

/// Takes twice the coefficient of each frequency 0 … len/2, in no fixed order and perhaps repeatedly.
pub trait Sink<V> {
    fn put(&mut self, frequency: usize, doubled: Cx<V>);
}

impl<V: Vector> Sink<V> for [Cx<V>] {
    #[inline(always)]
    fn put(&mut self, frequency: usize, doubled: Cx<V>) {
        self[frequency] = doubled;
    }
}

pub struct RealLaneFft {
    half: LaneFft,
    twiddles: Vec<Complex64>,
}

/// Even samples are real parts, odd ones imaginary parts.
impl<V: Vector> Sample<V> for [u8; 2] {
    #[inline(always)]
    fn value(&self) -> Cx<V> {
        Cx { re: V::signs(self[0]), im: V::signs(self[1]) }
    }
}

impl RealLaneFft {
    /// For a smooth, even `len` of at least 4.
    pub fn new(len: usize) -> Result<Self> {
        let twiddles = memory::collect((0..len / 4 + 1).map(|k| root(k as u64, len as u64)))?;
        Ok(Self { half: LaneFft::new(len / 2)?, twiddles })
    }

    /// Bit l of `slices[k]` is sample k of lane l. `data` is scratch for len/2 values.
    #[inline(always)]
    pub fn run<V: Vector, S: Sink<V> + ?Sized>(&self, slices: &[u8], data: &mut [Cx<V>], sink: &mut S) {
        let half = self.half.len();
        self.half.run(slices.as_chunks::<2>().0, data);
        for (k, twiddle) in self.twiddles.iter().enumerate() {
            let (low, high) = (data[k], data[if k == 0 { 0 } else { half - k }]);
            let even = Cx { re: low.re + high.re, im: low.im - high.im };
            let odd = Cx { re: low.re - high.re, im: low.im + high.im }.times(Cx::splat(*twiddle));
            sink.put(k, Cx { re: even.re + odd.im, im: even.im - odd.re });
            sink.put(half - k, Cx { re: even.re - odd.im, im: V::splat(0.0) - (even.im + odd.re) });
        }
    }
}
