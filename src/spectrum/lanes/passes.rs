//! The passes of a transform after its first: mixed radix, decimation in time, in place.

use num_complex::Complex;

use super::Cx;
use super::butterflies::{Butterfly, evens_of_ten, odds_of_ten};
use super::fetch::Meanwhile;
use crate::error::Result;
use crate::host::memory;
use crate::spectrum::roots::{nearest, root};
use crate::spectrum::simd::{Lanes, Number};

/// Passes whose transforms are no larger run depth first, inside the level-1 cache.
const CACHED_BYTES: usize = 26 << 10;

/// Calls `function` with the radix as its first generic argument.
macro_rules! with_radix {
    ($radix:expr, $function:ident::<_, $($types:ty),+> $arguments:tt) => {
        match $radix {
            2 => $function::<2, $($types),+> $arguments,
            3 => $function::<3, $($types),+> $arguments,
            4 => $function::<4, $($types),+> $arguments,
            5 => $function::<5, $($types),+> $arguments,
            8 => $function::<8, $($types),+> $arguments,
            _ => $function::<10, $($types),+> $arguments,
        }
    };
}
pub(super) use with_radix;

/// Joins `radix` transforms of `stride` values into one.
pub struct Pass<T> {
    pub radix: usize,
    pub stride: usize,
    pub twiddles: Vec<Complex<T>>,
}

pub struct Passes<T> {
    /// Where each butterfly of the first pass starts reading: the digit-reversed order.
    pub first_inputs: Vec<u32>,
    pub later: Vec<Pass<T>>,
}

/// The radices for a smooth `len`, the most useful first.
pub fn radices(mut len: usize) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let radix = [10, 8, 5, 4, 3, 2].into_iter().find(|radix| len.is_multiple_of(*radix))?;
        len /= radix;
        Some(radix)
    })
}

impl<T: Number> Passes<T> {
    /// Plans passes that compute the first `kept` of every `first_radix` frequencies. The last twiddles are scaled by
    /// `gain`.
    pub fn new(len: usize, first_radix: usize, kept: usize, gain: f64) -> Result<Self> {
        let (mut later, mut stride) = (Vec::new(), kept);
        for radix in radices(len / first_radix) {
            let joined_len = stride / kept * first_radix * radix;
            let scale = if joined_len == len { gain } else { 1.0 };
            let twiddle = |index: usize| {
                let (offset, leg) = (index / radix, index % radix);
                let frequency = offset / kept * first_radix + offset % kept;
                nearest(root((frequency * leg) as u64, joined_len as u64) * scale)
            };
            let twiddles = memory::collect((0..stride * radix).map(twiddle))?;
            memory::push(&mut later, Pass { radix, stride, twiddles })?;
            stride *= radix;
        }
        let reverse = |(rest, input), pass: &Pass<T>| (rest / pass.radix, input * pass.radix + rest % pass.radix);
        let inputs = (0..len / first_radix).map(|butterfly| later.iter().fold((butterfly, 0), reverse).1 as u32);
        Ok(Self { first_inputs: memory::collect(inputs)?, later })
    }

    /// How many of `len` values the first pass should fill at a time.
    #[inline(always)]
    pub fn chunk_len<V>(&self, len: usize) -> usize {
        let fits = |pass: &Pass<T>| pass.stride * pass.radix * size_of::<Cx<V>>() <= CACHED_BYTES;
        self.later.iter().find(|pass| !fits(pass)).map_or(len, |pass| pass.stride)
    }

    /// Runs each pass whose inputs the chunk at the end of `filled` completes.
    #[inline(always)]
    pub fn follow<V: Lanes<Number = T>, M: Meanwhile>(&self, filled: &mut [Cx<V>], chunk: usize, meanwhile: &mut M) {
        let end = filled.len();
        for pass in &self.later {
            let span = (pass.stride * pass.radix).max(chunk);
            if !end.is_multiple_of(span) {
                break;
            }
            with_radix!(pass.radix, later_pass::<_, V, M>(pass, &mut filled[end - span..], meanwhile));
        }
    }
}

#[inline(always)]
fn later_pass<const R: usize, V: Lanes, M: Meanwhile>(pass: &Pass<V::Number>, data: &mut [Cx<V>], meanwhile: &mut M)
where
    [Cx<V>; R]: Butterfly,
{
    let stride = pass.stride;
    let twiddles = &pass.twiddles.as_chunks::<R>().0[..stride];
    for group in data.chunks_exact_mut(R * stride) {
        for (offset, twiddles) in twiddles.iter().enumerate() {
            let column = &mut group[offset..][..(R - 1) * stride + 1];
            meanwhile.step(R * size_of::<Cx<V>>());
            if R == 10 && V::REGISTERS < 32 {
                let evens = evens_of_ten(column[0], column, stride, twiddles);
                (0..5).for_each(|index| column[2 * index * stride] = evens[index]);
                let odds = odds_of_ten(column, stride);
                (0..5).for_each(|index| column[(2 * index + 1) * stride] = odds[index]);
                continue;
            }
            let legs = joined(column[0], column, stride, twiddles);
            for leg in 0..R {
                column[leg * stride] = legs[leg];
            }
        }
    }
}

/// The butterfly of `first` and every `stride`-th value after it.
#[inline(always)]
pub fn joined<const R: usize, V: Lanes>(
    first: Cx<V>,
    column: &[Cx<V>],
    stride: usize,
    twiddles: &[Complex<V::Number>; R],
) -> [Cx<V>; R]
where
    [Cx<V>; R]: Butterfly,
{
    let mut legs = [first; R];
    for leg in 1..R {
        legs[leg] = column[leg * stride].times(Cx::splat(twiddles[leg]));
    }
    legs.transformed()
}
