//! The complex FFT, with one sequence in each lane.

use bytemuck::Zeroable;

use super::butterflies::{Butterfly, twenty};
use super::fetch::Meanwhile;
use super::passes::{Passes, radices, with_radix};
use super::{Cx, InputElement};
use crate::error::Result;
use crate::spectrum::simd::{Lanes, Number};

/// Whether `len` has no prime factor but 2, 3 and 5.
pub fn is_smooth(mut len: usize) -> bool {
    for prime in [2, 3, 5] {
        while len > 1 && len.is_multiple_of(prime) {
            len /= prime;
        }
    }
    len == 1
}

pub struct LaneFft<T = f64> {
    len: usize,
    first_radix: usize,
    /// The distance between the legs of a butterfly of the first pass.
    first_step: u32,
    passes: Passes<T>,
}

impl<T: Number> LaneFft<T> {
    /// `len` is at least 2, and has only the factors 2, 3 and 5.
    pub fn new(len: usize) -> Result<Self> {
        // Radix 20 serves only the first pass, which has no twiddles.
        let first_radix = if len.is_multiple_of(20) { 20 } else { radices(len).next().unwrap_or(len) };
        let passes = Passes::new(len, first_radix, first_radix, 1.0)?;
        Ok(Self { len, first_radix, first_step: (len / first_radix) as u32, passes })
    }

    /// Makes the transform read its input in runs of `run` samples that start `stride` apart. The length must be a
    /// power of two, and `run` must divide an eighth of it.
    pub fn reading_runs(mut self, run: u32, stride: u32) -> Self {
        self.passes.first_inputs.iter_mut().for_each(|input| *input = *input / run * stride + *input % run);
        Self { first_step: self.first_step / run * stride, ..self }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// Leaves the transform of `source` in the first `len` of `data`, in natural order.
    #[inline(always)]
    pub fn run<V: Lanes<Number = T>, S: InputElement<V>>(&self, source: &[S], data: &mut [Cx<V>]) {
        self.run_while(source, data, &mut ());
    }

    #[inline(always)]
    pub fn run_while<V: Lanes<Number = T>, S: InputElement<V>, M: Meanwhile>(
        &self,
        source: &[S],
        data: &mut [Cx<V>],
        meanwhile: &mut M,
    ) {
        let data = &mut data[..self.len];
        let (chunk_len, step) = (self.passes.chunk_len::<V>(self.len), self.first_step);
        let mut inputs = self.passes.first_inputs.chunks_exact(chunk_len / self.first_radix);
        for end in (chunk_len..=self.len).step_by(chunk_len) {
            let (chunk, inputs) = (&mut data[end - chunk_len..end], inputs.next().unwrap_or_default());
            if self.first_radix == 20 {
                for (out, &input) in chunk.as_chunks_mut().0.iter_mut().zip(inputs) {
                    twenty(legs_from(source, input, step, 20), step as usize, out);
                }
            } else {
                with_radix!(self.first_radix, first_pass::<_, V, S>(source, inputs, step, chunk));
            }
            self.passes.follow(&mut data[..end], chunk_len, meanwhile);
        }
    }
}

/// One bounds check for all legs of a butterfly; a 32-bit step shows the compiler that nothing overflows.
#[inline(always)]
fn legs_from<S>(source: &[S], first: u32, step: u32, radix: usize) -> &[S] {
    &source[first as usize..][..(radix - 1) * step as usize + 1]
}

#[inline(always)]
fn first_pass<const R: usize, V: Lanes, S: InputElement<V>>(source: &[S], inputs: &[u32], step: u32, data: &mut [Cx<V>])
where
    [Cx<V>; R]: Butterfly,
{
    for (out, &input) in data.as_chunks_mut::<R>().0.iter_mut().zip(inputs) {
        let column = legs_from(source, input, step, R);
        let mut legs = [Cx::zeroed(); R];
        for (leg, value) in legs.iter_mut().enumerate() {
            *value = column[leg * step as usize].value();
        }
        *out = legs.transformed();
    }
}
