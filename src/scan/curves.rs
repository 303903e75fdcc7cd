//! The curves in a plot of the scan.

use super::census::{Statistic, Tallies, Values, Window};
use super::families::{burst, lag, tails};
use super::sizes::{KEPT_BITS, Segments};
use super::stretches::{growing, thin};
use crate::bits::Bits;
use crate::error::Result;
use crate::host::memory;
use crate::report::scan::Stretch;

/// The most points in a curve along the stream.
const MOST_POINTS: usize = 500;

pub fn spectrum(power: &[f32], segments: Segments, sharp_limit: f64) -> Result<Vec<Stretch>> {
    let axes = |half_bin| [segments.period(half_bin), 1.0 / segments.count(), sharp_limit / segments.count() - 1.0];
    thin(power, f64::from, growing(2..=segments.len), axes)
}

pub fn correlation(sums: &[f64], segments: Segments, ln_limit: f64) -> Result<Vec<Stretch>> {
    let axes = |lag: f64| {
        let (terms, z) =
            (segments.terms(lag as usize), tails::normal_limit(ln_limit - lag::ln_bonferroni(lag as usize, segments)));
        [lag, 1.0 / terms, z / terms.sqrt()]
    };
    thin(sums, |sum| sum, growing(1..=segments.longest_lag()), axes)
}

/// The share of ones or of changes along the stream: from its bits if all were kept, and else from its segments.
pub fn along(statistic: Statistic, kept: Bits<'_>, tallies: &Tallies, ln_limit: f64) -> Result<Vec<Stretch>> {
    let bits = tallies.summary.bits;
    let point = |window: Window| {
        let z = tails::normal_limit(ln_limit - burst::ln_bonferroni(window.bits, bits));
        let (share, margin) = (window.share(), z / (2.0 * (window.trials() as f64).sqrt()));
        Stretch { at: (window.start + window.bits / 2) as f64, low: share, mean: share, high: share, margin }
    };
    if bits > KEPT_BITS {
        let groups = tallies.totals.chunks(tallies.totals.len().div_ceil(MOST_POINTS));
        let windows =
            groups.filter_map(|totals| totals.iter().map(|total| total.window(statistic)).reduce(Window::joined));
        return memory::gather(windows.map(point));
    }
    let units = kept.whole_bytes().as_chunks::<4>().0;
    let step = units.len().div_ceil(MOST_POINTS).max(4);
    memory::collect(units.chunks(step).enumerate().map(|(index, units)| {
        let count = units.iter().map(|unit| statistic.count(u32::from_be_bytes(*unit))).sum::<u32>().into();
        point(Window { statistic, start: (32 * index * step) as u64, bits: 32 * units.len() as u64, count })
    }))
}

pub fn bytes(values: &Values, ln_limit: f64) -> Result<Vec<Stretch>> {
    let expected = values.words(8) as f64 / 256.0;
    let margin = tails::normal_limit(ln_limit - libm::log(3.0 * 256.0)) / expected.sqrt();
    memory::collect(values.bytes.iter().enumerate().map(|(value, count)| {
        let ratio = *count as f64 / expected;
        Stretch { at: value as f64, low: ratio, mean: ratio, high: ratio, margin }
    }))
}
