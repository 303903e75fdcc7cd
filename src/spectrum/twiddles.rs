//! The middle step of the four-step FFT: multiplies the columns' spectra by their twiddle factors, and transposes them
//! so that the rows lie in the lanes.

use num_complex::Complex;

use super::lanes::Cx;
use super::roots::{Roots, nearest};
use super::simd::{Lanes, MAX_LANES, MAX_WIDE_LANES, Number};
use crate::error::Result;
use crate::host::memory;

/// The twiddle factor of a cell is the root of unity with the index (offset + step·row)·column. It is the product of
/// three factors, which keeps the tables small.
pub struct Twiddles<T = f64> {
    offset: usize,
    step: usize,
    /// `lane_roots` of each row: the real parts, then the imaginary ones, `width` of each.
    lane_twiddles: Vec<T>,
}

/// The row length of the tables, for vectors of this many lanes.
pub const fn width(lanes: usize) -> usize {
    if lanes > MAX_LANES { lanes } else { MAX_LANES }
}

/// The real and the imaginary parts of the roots step·lane, in the first `lanes` places.
fn lane_roots<T: Number>(roots: &Roots, step: usize, lanes: usize) -> [[T; MAX_WIDE_LANES]; 2] {
    let [mut re, mut im] = [[T::zeroed(); MAX_WIDE_LANES]; 2];
    for lane in 0..lanes {
        Complex { re: re[lane], im: im[lane] } = nearest(roots.get(step * lane % roots.n()));
    }
    [re, im]
}

/// The twiddle factors for one vector of columns, from `first` on.
pub struct ColumnTwiddles<'a, V: Lanes> {
    twiddles: &'a Twiddles<V::Number>,
    roots: &'a Roots,
    first: usize,
    by_lane: Cx<V>,
}

impl<T: Number> Twiddles<T> {
    /// Plans the twiddle factors for vectors of this `width`.
    pub fn new(roots: &Roots, rows: usize, offset: usize, step: usize, width: usize) -> Result<Self> {
        let mut lane_twiddles = memory::filled(T::zeroed(), 2 * width * rows)?;
        for (row, twiddles) in lane_twiddles.chunks_exact_mut(2 * width).enumerate() {
            let [re, im] = lane_roots(roots, offset + step * row, width);
            twiddles[..width].copy_from_slice(&re[..width]);
            twiddles[width..].copy_from_slice(&im[..width]);
        }
        Ok(Self { offset, step, lane_twiddles })
    }

    #[inline(always)]
    pub fn columns_from<'a, V: Lanes<Number = T>>(&'a self, roots: &'a Roots, first: usize) -> ColumnTwiddles<'a, V> {
        let [cos, sin] = lane_roots(roots, self.step * first, V::LANES);
        ColumnTwiddles { twiddles: self, roots, first, by_lane: Cx { re: V::load(&cos), im: V::load(&sin) } }
    }
}

impl<V: Lanes> ColumnTwiddles<'_, V> {
    /// Gives `out` a cell for each column, with one band of `V::LANES` rows in its lanes.
    #[inline(always)]
    pub fn band(&self, spectra: &[Cx<V>], band: usize, out: &mut [Cx<V>]) {
        let (Twiddles { offset, step, lane_twiddles }, rows) = (self.twiddles, band * V::LANES..(band + 1) * V::LANES);
        let twiddle = self.by_lane.times(Cx::splat(nearest(self.roots.get((offset + step * rows.start) * self.first))));
        let width = width(V::LANES);
        let lane_twiddles = &lane_twiddles[2 * width * rows.start..][..2 * width * V::LANES];
        let spectra = &spectra[rows];
        let (mut re, mut im) = ([V::zeroed(); MAX_WIDE_LANES], [V::zeroed(); MAX_WIDE_LANES]);
        for lane in 0..V::LANES {
            let (cos, sin) = lane_twiddles[2 * width * lane..].split_at(width);
            Cx { re: re[lane], im: im[lane] } = spectra[lane].times(Cx { re: V::load(cos), im: V::load(sin) });
        }
        let (re, im) = (V::transpose(re), V::transpose(im));
        for lane in 0..V::LANES {
            if let Some(cell) = out.get_mut(lane) {
                *cell = Cx { re: re[lane], im: im[lane] }.times(twiddle);
            }
        }
    }
}
