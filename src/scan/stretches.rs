//! Thins millions of values to a curve that can be drawn.

use std::ops::{Range, RangeInclusive};

use super::families::{greatest, total};
use crate::error::Result;
use crate::host::memory;
use crate::report::scan::Stretch;

const MOST_STRETCHES: usize = 1000;

/// Runs of indices whose lengths grow with the index, for a logarithmic axis.
pub fn growing(indices: RangeInclusive<usize>) -> impl Iterator<Item = Range<usize>> {
    let (first, end) = (*indices.start(), *indices.end() + 1);
    let growth = libm::log(end as f64 / first as f64) / MOST_STRETCHES as f64;
    let run = move |start: usize| (start < end).then(|| start..end.min(start + 1 + (start as f64 * growth) as usize));
    std::iter::successors(run(first), move |last| run(last.end))
}

pub fn even(len: usize) -> impl Iterator<Item = Range<usize>> {
    let step = len.div_ceil(MOST_STRETCHES);
    (0..len).step_by(step).map(move |start| start..len.min(start + step))
}

/// The minimum, mean and maximum of each run. `axes(middle of the run)` gives its x, a factor for its values, and its
/// margin.
pub fn thin<T: Copy>(
    items: &[T],
    value: impl Fn(T) -> f64,
    runs: impl Iterator<Item = Range<usize>>,
    axes: impl Fn(f64) -> [f64; 3],
) -> Result<Vec<Stretch>> {
    let mut stretches = Vec::new();
    for run in runs {
        let [at, factor, margin] = axes((run.start + run.end - 1) as f64 / 2.0);
        let items = &items[run];
        let (low, high) = (-greatest(items, |item| -value(item)), greatest(items, &value));
        // The mean is rounded to single precision, since its last digits can differ between instruction sets.
        let mean = f64::from((total(0..items.len(), |index| value(items[index])) / items.len() as f64) as f32);
        let mean = mean.clamp(low, high);
        memory::push(
            &mut stretches,
            Stretch { at, low: factor * low, mean: factor * mean, high: factor * high, margin },
        )?;
    }
    Ok(stretches)
}
