//! The overdispersion of a residual. Bits that repeat, or come in bursts, raise the variance of its statistics in ways
//! that no spectrum shows.

use std::ops::Range;

use crate::scan::sizes::Segments;

/// Limit: the values from which a variance is estimated.
const SAMPLES: usize = 2047;
/// Derived: the median of the square of a standard normal.
pub const MEDIAN_SQUARE: f64 = 0.455;
/// Derived: a square this many times the typical one, five standard deviations, is a defect and not noise.
pub const OUTLIER: f64 = 25.0;
/// Derived: the fewest lags whose variance is measured together, to within an eighth.
const FIRST_GROUP: usize = 128;

/// Up to `N` evenly spaced values.
pub fn sample<const N: usize>(room: &mut [f64; N], indices: Range<usize>, value: impl Fn(usize) -> f64) -> &mut [f64] {
    // The step is odd, so that the sample does not keep to one offset of a word.
    let indices = indices.clone().step_by(indices.len().div_ceil(N) | 1);
    let count = room.iter_mut().zip(indices).map(|(slot, index)| *slot = value(index)).count();
    &mut room[..count]
}

pub fn quantile(values: &mut [f64], share: f64) -> f64 {
    *values.select_nth_unstable_by((share * values.len() as f64) as usize, f64::total_cmp).1
}

/// A robust mean of squares whose expectation is 1 for ideal bits. It is 1 unless it is significantly more.
pub fn excess_variance(indices: Range<usize>, square: impl Fn(usize) -> f64) -> f64 {
    let mut room = [0.0; SAMPLES];
    let squares = sample(&mut room, indices, square);
    let (count, cap) = (squares.len() as f64, OUTLIER * (quantile(squares, 0.5) / MEDIAN_SQUARE).max(1.0));
    // The largest square is dropped, since one outlier among a few lags would pass for dispersion.
    let largest = squares.iter().copied().fold(0.0, f64::max).min(cap);
    let mean = (squares.iter().map(|square| square.min(cap)).sum::<f64>() - largest) / (count - 1.0).max(1.0);
    if mean > 1.0 + 4.0 * (2.0 / count).sqrt() { mean } else { 1.0 }
}

/// The variance of the lag sums at the multiples of a step, octave by octave, as a multiple of the ideal one.
pub struct Spreads {
    step: usize,
    variances: [f64; 24],
}

impl Spreads {
    pub fn measure(sums: &[f64], segments: Segments, step: usize) -> Self {
        let mut spreads = Self { step, variances: [1.0; _] };
        for (variance, multiples) in spreads.variances.iter_mut().zip(octaves(segments, step)) {
            *variance = excess_variance(multiples, |index| sums[index * step].powi(2) / segments.terms(index * step));
        }
        spreads
    }

    pub fn at(&self, lag: usize) -> f64 {
        self.variances[(2 * (lag / self.step / FIRST_GROUP)).max(1).ilog2() as usize]
    }

    pub fn even_out(&self, sums: &mut [f64], segments: Segments) {
        for (variance, multiples) in self.variances.iter().zip(octaves(segments, self.step)) {
            if *variance > 1.0 {
                let factor = variance.sqrt().recip();
                multiples.for_each(|index| sums[index * self.step] *= factor);
            }
        }
    }
}

fn octaves(segments: Segments, step: usize) -> impl Iterator<Item = Range<usize>> {
    let end = segments.len.div_ceil(step);
    let octaves = std::iter::successors(Some(1..FIRST_GROUP), |last| Some(last.end..2 * last.end));
    octaves.take_while(move |octave| octave.start < end).map(move |octave| octave.start..octave.end.min(end))
}

/// The variance of the whole bins, relative to ideal bits. It is taken from differences, in which the spectrum's shape
/// cancels.
pub fn dispersion(power: &[f32], segments: Segments) -> f64 {
    let square = |bin: usize| f64::from(power[2 * bin] - power[2 * bin + 4]).powi(2) / (2.0 * segments.count());
    excess_variance(1..segments.len / 2 - 2, square)
}
