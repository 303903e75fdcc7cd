//! The transform of ±1 sequences of even length, through a complex one of half the length.

use num_complex::{Complex, Complex64};

use super::fetch::Meanwhile;
use super::{Cx, InputElement, LaneFft};
use crate::error::Result;
use crate::host::memory;
use crate::spectrum::roots::{nearest, root};
use crate::spectrum::simd::{Lanes, Number};

/// What is kept of each coefficient.
pub trait Keep<V>: Copy {
    type Value;
    fn of(self, coefficient: Cx<V>) -> Self::Value;
}

#[derive(Clone, Copy)]
pub struct Coefficient;

impl<V> Keep<V> for Coefficient {
    type Value = Cx<V>;

    #[inline(always)]
    fn of(self, coefficient: Cx<V>) -> Cx<V> {
        coefficient
    }
}

pub struct RealLaneFft<T = f64> {
    half: LaneFft<T>,
    /// (1 − i·root k)/2: how much of coefficient k comes from the half transform's own, and not from its mirror image.
    weights: Vec<Complex<T>>,
}

/// Bit l of each byte belongs to lane l. Even samples are real parts, odd ones imaginary parts.
impl<V: Lanes> InputElement<V> for [u8; 2] {
    #[inline(always)]
    fn value(&self) -> Cx<V> {
        Cx { re: V::signs(self[0]), im: V::signs(self[1]) }
    }
}

impl<T: Number> RealLaneFft<T> {
    /// `len` is even and at least 4, and has only the factors 2, 3 and 5.
    pub fn new(len: usize) -> Result<Self> {
        let weight = |k: usize| nearest(0.5 * (1.0 - Complex64::I * root(k as u64, len as u64)));
        Ok(Self { half: LaneFft::new(len / 2)?, weights: memory::collect((0..len / 4 + 1).map(weight))? })
    }

    /// Each of `pairs` holds two samples. `data` is scratch for len/2 values. `out` is for the frequencies 0 … len/2.
    #[inline(always)]
    pub fn run<V: Lanes<Number = T>, P: InputElement<V>, K: Keep<V>>(
        &self,
        pairs: &[P],
        data: &mut [Cx<V>],
        keep: K,
        out: &mut [K::Value],
    ) {
        self.transform_pairs(pairs, data, &mut ());
        self.separate(data, keep, out);
    }

    /// The first step of `run`: the complex transform of half the length.
    #[inline(always)]
    pub fn transform_pairs<V: Lanes<Number = T>, P: InputElement<V>>(
        &self,
        pairs: &[P],
        data: &mut [Cx<V>],
        meanwhile: &mut impl Meanwhile,
    ) {
        self.half.run_while(pairs, data, meanwhile);
    }

    /// The second step of `run`: from the half transform to the real one.
    #[inline(always)]
    pub fn separate<V: Lanes<Number = T>, K: Keep<V>>(&self, data: &[Cx<V>], keep: K, out: &mut [K::Value]) {
        let half = self.half.len();
        (out[0], out[half]) = untangle(data[0], data[0], self.weights[0], keep);
        let (middle, count) = (half / 2, (half - 1) / 2);
        (out[middle], out[half - middle]) = untangle(data[middle], data[half - middle], self.weights[middle], keep);
        // Slices of one length, so that the loop has no bounds checks.
        let (lows, highs, weights) = (&data[1..][..count], &data[half - count..][..count], &self.weights[1..][..count]);
        let (low_out, high_out) = out.split_at_mut(half - count);
        let (low_out, high_out) = (&mut low_out[1..][..count], &mut high_out[..count]);
        for (up, down) in (0..count).zip((0..count).rev()) {
            (low_out[up], high_out[down]) = untangle(lows[up], highs[down], weights[up], keep);
        }
    }
}

/// From the half transform at k and len/2 − k to the whole one there.
#[inline(always)]
fn untangle<V: Lanes, K: Keep<V>>(
    low: Cx<V>,
    high: Cx<V>,
    weight: Complex<V::Number>,
    keep: K,
) -> (K::Value, K::Value) {
    let step = Cx { re: low.re - high.re, im: low.im + high.im }.times(Cx::splat(weight));
    (
        keep.of(Cx { re: high.re + step.re, im: step.im - high.im }),
        keep.of(Cx { re: low.re - step.re, im: step.im - low.im }),
    )
}
