//! The step between the two rounds of a grid: twiddles the columns' spectra, and puts their rows into the lanes.

use super::lanes::Cx;
use super::roots::{Roots, nearest};
use super::simd::{Lanes, MAX_LANES, Number};
use crate::error::Result;
use crate::memory;

/// The twiddle of a cell is root (offset + step·row)·column. It comes as three factors, which keeps the tables small.
pub struct Turn<T = f64> {
    offset: usize,
    step: usize,
    /// `lane_roots` of each row.
    lane_twiddles: Vec<[[T; MAX_LANES]; 2]>,
}

/// The real and the imaginary parts of the roots step·lane.
fn lane_roots<T: Number>(roots: &Roots, step: usize) -> [[T; MAX_LANES]; 2] {
    let roots: [_; MAX_LANES] = std::array::from_fn(|lane| nearest(roots.get(step * lane % roots.n())));
    [roots.map(|root| root.re), roots.map(|root| root.im)]
}

/// The columns from `first` on.
pub struct Turning<'a, V: Lanes> {
    turn: &'a Turn<V::Number>,
    roots: &'a Roots,
    first: usize,
    by_lane: Cx<V>,
}

impl<T: Number> Turn<T> {
    pub fn new(roots: &Roots, rows: usize, offset: usize, step: usize) -> Result<Self> {
        let lane_twiddles = memory::collect((0..rows).map(|row| lane_roots(roots, offset + step * row)))?;
        Ok(Self { offset, step, lane_twiddles })
    }

    #[inline(always)]
    pub fn columns_from<'a, V: Lanes<Number = T>>(&'a self, roots: &'a Roots, first: usize) -> Turning<'a, V> {
        let [cos, sin] = lane_roots(roots, self.step * first);
        Turning { turn: self, roots, first, by_lane: Cx { re: V::load(&cos), im: V::load(&sin) } }
    }
}

impl<V: Lanes> Turning<'_, V> {
    /// Gives `out` a cell for each column, with one band of `V::LANES` rows in its lanes.
    #[inline(always)]
    pub fn band(&self, spectra: &[Cx<V>], band: usize, out: &mut [Cx<V>]) {
        let (Turn { offset, step, lane_twiddles }, rows) = (self.turn, band * V::LANES..(band + 1) * V::LANES);
        let twiddle = self.by_lane.times(Cx::splat(nearest(self.roots.get((offset + step * rows.start) * self.first))));
        let (spectra, lane_twiddles) = (&spectra[rows.clone()], &lane_twiddles[rows]);
        let (mut re, mut im) = ([V::zeroed(); MAX_LANES], [V::zeroed(); MAX_LANES]);
        for lane in 0..V::LANES {
            let [cos, sin] = &lane_twiddles[lane];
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
