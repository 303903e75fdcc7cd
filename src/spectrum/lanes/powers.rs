//! The powers of ±1 sequences whose length is a multiple of 40, as the usual ones are.
//!
//! Of every 40 frequencies it computes 21, since the others mirror them. That is less work than separating a
//! transform of half the length, and lets the last pass give the powers.

use std::array::from_fn;
use std::cell::Cell;

use bytemuck::cast_slice_mut;

use super::Cx;
use super::butterflies::{Butterfly, evens_of_ten, odds_of_ten};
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
    /// Whether this transform serves a `len` whose factors are 2, 3 and 5. Below 160, the buffer of powers has no room
    /// for a tile.
    pub fn takes(len: usize) -> bool {
        len.is_multiple_of(RADIX) && len >= 4 * RADIX
    }

    /// The number of complex values in the scratch.
    pub fn data_len(len: usize) -> usize {
        len / RADIX * KEPT
    }

    pub fn new(len: usize) -> Result<Self> {
        let mut passes = Passes::new(len, RADIX, KEPT, 1.0 / (GAIN * (len as f64).sqrt()))?;
        Ok(Self { last: passes.later.pop().expect("the length is above the first radix"), passes })
    }

    /// Gives the powers at the frequencies 0 … n/2. Spare lanes are 0.
    #[inline(always)]
    pub fn run<V: Lanes<Number = T>>(&self, blocks: Blocks<'_>, data: &mut [Cx<V>], powers: &mut [V]) {
        let data = &mut data[..Self::data_len(blocks.n())];
        // Until the last pass, the buffer of powers is free to hold the tiles.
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
        with_radix!(self.last.radix, last_pass::<_, V>(&self.last, data, powers));
    }
}

#[inline(always)]
fn last_pass<const R: usize, V: Lanes>(pass: &Pass<V::Number>, data: &mut [Cx<V>], powers: &mut [V])
where
    [Cx<V>; R]: Butterfly,
{
    let (stride, step) = (pass.stride, pass.stride / KEPT * RADIX);
    // The powers are written through `Cell`s, because a run of frequencies may overlap its own mirror image.
    let powers = Cell::from_mut(powers).as_slice_of_cells();
    for (group, twiddles) in pass.twiddles.as_chunks::<R>().0.as_chunks::<KEPT>().0.iter().enumerate() {
        // Whether a leg's frequencies lie above n/2. With an odd radix, n/2 falls inside the middle leg.
        let is_mirrored = |leg: usize| 2 * leg >= R || 2 * leg + 1 == R && 2 * group * RADIX >= step;
        let outputs: [&[_; KEPT]; R] = from_fn(|leg| {
            let first = leg * step + group * RADIX;
            let first = if is_mirrored(leg) { R * step - first - (KEPT - 1) } else { first };
            powers[first..].first_chunk().expect("the mirror images end at n/2")
        });
        let data = &mut data[group * KEPT..];
        macro_rules! put {
            ($row:expr, $legs:expr, $values:expr) => {
                for (leg, value) in $legs.zip($values) {
                    outputs[leg][if is_mirrored(leg) { KEPT - 1 - $row } else { $row }].set(value.norm_sqr());
                }
            };
        }
        for (row, twiddles) in twiddles.iter().enumerate() {
            let column = &mut data[row..][..(R - 1) * stride + 1];
            let gain = Cx::<V>::splat(twiddles[0]).re;
            let first = Cx { re: column[0].re * gain, im: column[0].im * gain };
            if R == 10 {
                put!(row, [0, 2, 4, 6, 8].into_iter(), evens_of_ten(first, column, stride, twiddles));
            } else {
                put!(row, (0..R), joined(first, column, stride, twiddles));
            }
        }
        // The odd outputs of radix 10 have a loop of their own, so that they need not wait for the stores.
        if R == 10 {
            for row in 0..KEPT {
                put!(row, [1, 3, 5, 7, 9].into_iter(), odds_of_ten(&data[row..][..(R - 1) * stride + 1], stride));
            }
        }
    }
}
