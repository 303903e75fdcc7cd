//! The complex transform: mixed radix, decimation in time, in place.

use bytemuck::{Pod, Zeroable};
use num_complex::Complex;

use super::Cx;
use super::butterflies::{Butterfly, ten_in_place, twenty};
use super::fetch::Meanwhile;
use crate::error::Result;
use crate::memory;
use crate::spectrum::roots::{nearest, root};
use crate::spectrum::simd::{Lanes, Number};

/// Passes whose transforms are no larger run depth first, inside the level-1 cache.
const CACHED_BYTES: usize = 26 << 10;

/// Whether `len` has no prime factor but 2, 3 and 5.
pub fn is_smooth(mut len: usize) -> bool {
    for prime in [2, 3, 5] {
        while len > 1 && len.is_multiple_of(prime) {
            len /= prime;
        }
    }
    len == 1
}

/// An element of a transform's input.
pub trait Sample<V> {
    /// Whether the input has only its first half, and the rest is zero. For lengths that are powers of two.
    const PADDED: bool = false;

    fn value(&self) -> Cx<V>;
}

impl<V: Lanes> Sample<V> for Cx<V> {
    #[inline(always)]
    fn value(&self) -> Self {
        *self
    }
}

/// A sample of an input whose second half is zero and is left out.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub struct FirstHalf<S>(S);

impl<V, S: Sample<V>> Sample<V> for FirstHalf<S> {
    const PADDED: bool = true;

    #[inline(always)]
    fn value(&self) -> Cx<V> {
        self.0.value()
    }
}

/// Joins `radix` transforms of length `stride` into one.
struct Pass<T> {
    radix: usize,
    stride: usize,
    twiddles: Vec<Complex<T>>,
}

pub struct LaneFft<T = f64> {
    len: usize,
    first_radix: usize,
    /// Where each butterfly of the first pass starts reading: the digit-reversed order.
    first_inputs: Vec<u32>,
    /// The distance between the legs of such a butterfly.
    first_step: u32,
    passes: Vec<Pass<T>>,
}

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

impl<T: Number> LaneFft<T> {
    /// For a smooth `len` of at least 2.
    pub fn new(len: usize) -> Result<Self> {
        let radices = radices(len)?;
        let (first_radix, later) = (radices[0], &radices[1..]);
        let first_inputs = memory::collect((0..len / first_radix).map(|butterfly| {
            let reverse = |(rest, input): (usize, usize), radix: &usize| (rest / radix, input * radix + rest % radix);
            later.iter().fold((butterfly, 0), reverse).1 as u32
        }))?;
        let mut passes = Vec::new();
        let mut stride = first_radix;
        for &radix in later {
            let twiddle = |index: usize| {
                let (offset, leg) = (index / radix, index % radix);
                nearest(root((offset * leg) as u64, (stride * radix) as u64))
            };
            let twiddles = memory::collect((0..stride * radix).map(twiddle))?;
            memory::push(&mut passes, Pass { radix, stride, twiddles })?;
            stride *= radix;
        }
        Ok(Self { len, first_radix, first_step: first_inputs.len() as u32, first_inputs, passes })
    }

    /// Reads its input in runs of `run` samples that start `stride` apart. `run` must divide an eighth of the
    /// length, a power of two.
    pub fn reading_runs(mut self, run: u32, stride: u32) -> Self {
        self.first_inputs.iter_mut().for_each(|input| *input = *input / run * stride + *input % run);
        Self { first_step: self.first_step / run * stride, ..self }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// Leaves the transform of `source` in the first `len` of `data`, in natural order.
    #[inline(always)]
    pub fn run<V: Lanes<Number = T>, S: Sample<V>>(&self, source: &[S], data: &mut [Cx<V>]) {
        self.run_while(source, data, &mut ());
    }

    #[inline(always)]
    pub fn run_while<V: Lanes<Number = T>, S: Sample<V>, M: Meanwhile>(
        &self,
        source: &[S],
        data: &mut [Cx<V>],
        meanwhile: &mut M,
    ) {
        let data = &mut data[..self.len];
        let fits = |pass: &Pass<T>| pass.stride * pass.radix * size_of::<Cx<V>>() <= CACHED_BYTES;
        let chunk_len = self.passes.iter().find(|pass| !fits(pass)).map_or(self.len, |pass| pass.stride);
        let step = self.first_step;
        let mut inputs = self.first_inputs.chunks_exact(chunk_len / self.first_radix);
        for end in (chunk_len..=self.len).step_by(chunk_len) {
            let (chunk, inputs) = (&mut data[end - chunk_len..end], inputs.next().unwrap_or_default());
            if self.first_radix == 20 && !S::PADDED {
                for (out, &input) in chunk.as_chunks_mut().0.iter_mut().zip(inputs) {
                    twenty(legs_from(source, input, step, 20), step as usize, out);
                }
            } else {
                with_radix!(self.first_radix, first_pass::<_, V, S>(source, inputs, step, chunk));
            }
            // Each pass runs as soon as the transforms that it joins are complete.
            for pass in &self.passes {
                let span = (pass.stride * pass.radix).max(chunk_len);
                if !end.is_multiple_of(span) {
                    break;
                }
                with_radix!(pass.radix, later_pass::<_, V, M>(pass, &mut data[end - span..end], meanwhile));
            }
        }
    }
}

/// The radix of each pass, in order.
fn radices(len: usize) -> Result<Vec<usize>> {
    let mut radices = Vec::new();
    let mut rest = len;
    // Only as the first pass, which has no twiddles.
    if len.is_multiple_of(20) {
        memory::push(&mut radices, 20)?;
        rest /= 20;
    }
    for radix in [10, 8, 5, 4, 3, 2] {
        while rest.is_multiple_of(radix) {
            memory::push(&mut radices, radix)?;
            rest /= radix;
        }
    }
    Ok(radices)
}

/// One bounds check for all legs of a butterfly; a 32-bit step shows the compiler that nothing overflows.
#[inline(always)]
fn legs_from<S>(source: &[S], first: u32, step: u32, radix: usize) -> &[S] {
    &source[first as usize..][..(radix - 1) * step as usize + 1]
}

#[inline(always)]
fn first_pass<const R: usize, V: Lanes, S: Sample<V>>(source: &[S], inputs: &[u32], step: u32, data: &mut [Cx<V>])
where
    [Cx<V>; R]: Butterfly,
{
    for (out, &input) in data.as_chunks_mut::<R>().0.iter_mut().zip(inputs) {
        let given = if S::PADDED { R / 2 } else { R };
        let column = legs_from(source, input, step, given);
        let mut legs = [Cx::zeroed(); R];
        for (leg, value) in legs[..given].iter_mut().enumerate() {
            *value = column[leg * step as usize].value();
        }
        *out = legs.transformed();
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
                ten_in_place(column, stride, twiddles);
                continue;
            }
            let mut legs = [column[0]; R];
            for leg in 1..R {
                legs[leg] = column[leg * stride].times(Cx::splat(twiddles[leg]));
            }
            let legs = legs.transformed();
            for leg in 0..R {
                column[leg * stride] = legs[leg];
            }
        }
    }
}
