//! The transform of ±1 sequences of even length, through a complex one of half the length.

use num_complex::Complex64;

use super::fetch::Meanwhile;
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

/// Bit l of each byte belongs to lane l. Even samples are real parts, odd ones imaginary parts.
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

    /// Each of `pairs` holds two samples. `data` is scratch for len/2 values.
    #[inline(always)]
    pub fn run<V: Vector, P: Sample<V>, S: Sink<V> + ?Sized>(&self, pairs: &[P], data: &mut [Cx<V>], sink: &mut S) {
        self.transform_pairs(pairs, data, &mut ());
        self.separate(data, sink);
    }

    /// The first half of `run`.
    #[inline(always)]
    pub fn transform_pairs<V: Vector, P: Sample<V>>(
        &self,
        pairs: &[P],
        data: &mut [Cx<V>],
        meanwhile: &mut impl Meanwhile,
    ) {
        self.half.run_while(pairs, data, meanwhile);
    }

    /// The second half of `run`.
    #[inline(always)]
    pub fn separate<V: Vector, S: Sink<V> + ?Sized>(&self, data: &[Cx<V>], sink: &mut S) {
        let half = self.half.len();
        for (k, twiddle) in self.twiddles.iter().enumerate() {
            let (low, high) = (data[k], data[if k == 0 { 0 } else { half - k }]);
            let even = Cx { re: low.re + high.re, im: low.im - high.im };
            let odd = Cx { re: low.re - high.re, im: low.im + high.im }.times(Cx::splat(*twiddle));
            sink.put(k, Cx { re: even.re + odd.im, im: even.im - odd.re });
            sink.put(half - k, Cx { re: even.re - odd.im, im: V::splat(0.0) - (even.im + odd.re) });
        }
    }
}
