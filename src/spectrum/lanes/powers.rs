//! The powers of ±1 sequences whose length is a multiple of 40, as the usual ones are.
//!
//! Of every 40 frequencies it computes 21, since the others mirror them. That is less work than separating a
//! transform of half the length, and lets the last pass give the powers.

use std::array::from_fn;
use std::cell::Cell;

use bytemuck::cast_slice_mut;

use super::Cx;
use super::butterflies::Butterfly;
use super::forty::{self, GAIN, KEPT, RADIX, Tile};
use super::passes::{Pass, Passes, joined, with_radix};
use crate::bits::Blocks;
use crate::error::Result;
use crate::spectrum::simd::{Lanes, Number};

pub struct PowerFft<T> {
    passes: Passes<T>,
    last: Pass<T>,
}

impl<T: Number> PowerFft<T> {
    /// For a smooth `len`. The powers of a shorter one have no room for a tile.
    pub fn takes(len: usize) -> bool {
        len.is_multiple_of(RADIX) && len >= 4 * RADIX
    }

    /// The complex values that it needs as scratch.
    pub fn data_len(len: usize) -> usize {
        len / RADIX * KEPT
    }

    pub fn new(len: usize) -> Result<Self> {
        let mut passes = Passes::new(len, RADIX, KEPT)?;
        Ok(Self { last: passes.later.pop().expect("the length is above the first radix"), passes })
    }

    /// Gives `scale` times the squared coefficients at the frequencies 0 … n/2.
    #[inline(always)]
    pub fn run<V: Lanes<Number = T>>(&self, blocks: Blocks<'_>, data: &mut [Cx<V>], scale: V, powers: &mut [V]) {
        let data = &mut data[..Self::data_len(blocks.n())];
        // Until the last pass, the powers' place is free.
        let tiles: &mut [Tile] =
            cast_slice_mut(&mut cast_slice_mut::<_, i8>(powers)[..forty::tiles::<V>(blocks.n()) * size_of::<Tile>()]);
        forty::add_up::<V>(blocks, cast_slice_mut(data), tiles);
        let chunk_len = self.passes.chunk_len::<V>(self.last.stride);
        let inputs = self.passes.first_inputs.chunks_exact(chunk_len / KEPT);
        for (end, inputs) in (chunk_len..).step_by(chunk_len).zip(inputs) {
            for (out, input) in data[end - chunk_len..end].as_chunks_mut().0.iter_mut().zip(inputs) {
                forty::finish(tiles, *input as usize, out);
            }
            self.passes.follow(&mut data[..end], chunk_len, &mut ());
        }
        with_radix!(
            self.last.radix,
            last_pass::<_, V>(&self.last, data, scale * V::splat(1.0 / (GAIN * GAIN)), powers)
        );
    }
}

#[inline(always)]
fn last_pass<const R: usize, V: Lanes>(pass: &Pass<V::Number>, data: &[Cx<V>], scale: V, powers: &mut [V])
where
    [Cx<V>; R]: Butterfly,
{
    let (stride, step) = (pass.stride, pass.stride / KEPT * RADIX);
    // As cells, because a run of frequencies may meet its own mirror image.
    let powers = Cell::from_mut(powers).as_slice_of_cells();
    for (group, twiddles) in pass.twiddles.as_chunks::<R>().0.as_chunks::<KEPT>().0.iter().enumerate() {
        // The frequencies above n/2, which an odd radix reaches in the middle of a leg.
        let is_mirrored = |leg: usize| 2 * leg >= R || 2 * leg + 1 == R && 2 * group * RADIX >= step;
        let outputs: [_; R] = from_fn(|leg| {
            let first = leg * step + group * RADIX;
            &powers[if is_mirrored(leg) { R * step - first - (KEPT - 1) } else { first }..][..KEPT]
        });
        for (row, twiddles) in twiddles.iter().enumerate() {
            let legs = joined(&data[group * KEPT + row..][..(R - 1) * stride + 1], stride, twiddles);
            for leg in 0..R {
                outputs[leg][if is_mirrored(leg) { KEPT - 1 - row } else { row }].set(legs[leg].norm_sqr() * scale);
            }
        }
    }
}
