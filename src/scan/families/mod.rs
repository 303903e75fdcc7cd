//! The scan's searches. Each gives its least ln P, where P is a tail probability times a Bonferroni factor.

pub mod bands;
pub mod burst;
pub mod comb;
pub mod dip;
pub mod lag;
pub mod position;
pub mod power;
pub mod repeat;
pub mod rough;
pub mod tails;
pub mod tone;
pub mod value;

use std::ops::{Range, RangeInclusive};

use crate::error::Result;
use crate::host::memory;

#[derive(Debug, Clone, Copy)]
pub struct Hit {
    pub ln_p: f64,
    /// The offset, the period, the lag, or the half-bin in the middle of a band.
    pub at: usize,
    /// The period of a position, or the whole bins in a band; else 1.
    pub width: usize,
}

impl Hit {
    pub const NONE: Self = Self { ln_p: f64::INFINITY, at: 1, width: 1 };

    /// The more significant hit; on a tie, `self`.
    pub fn or(self, other: Self) -> Self {
        if other.ln_p < self.ln_p { other } else { self }
    }
}

/// The hits of the spectral families.
#[derive(Debug, Clone, Copy)]
pub struct Hits {
    pub position: Hit,
    pub comb: Hit,
    pub tone: Hit,
    pub lag: Hit,
    pub dip: Hit,
}

/// The share of the significance level for each of `position`, `comb`, `tone` and `lag`.
pub const SPECTRAL_SHARE: f64 = 0.22;
pub const DIP_SHARE: f64 = 0.04;
pub const ROUGH_SHARE: f64 = 0.04;
/// The share of the significance level for each of `repeat`, `burst` and `value`, whose defects are rarely faint.
pub const DIRECT_SHARE: f64 = 0.04 / 3.0;

impl Hits {
    /// The most significant hit, leaving out the dip: every strong defect causes one somewhere.
    pub fn least(&self) -> Hit {
        self.position.or(self.comb).or(self.tone).or(self.lag)
    }

    /// The dip's ln P, rescaled from its share of the level to that of the other hits.
    pub fn weighted_dip_ln_p(&self) -> f64 {
        self.dip.ln_p + libm::log(SPECTRAL_SHARE / DIP_SHARE)
    }

    /// The least ln P of all five families.
    pub fn least_ln_p(&self) -> f64 {
        self.least().ln_p.min(self.weighted_dip_ln_p())
    }
}

/// The index with the least `ln_p`, by branch and bound. `bound` is a lower bound on `ln_p` over a run of indices.
fn least(
    indices: RangeInclusive<usize>,
    bound: impl Fn(RangeInclusive<usize>) -> f64,
    ln_p: impl Fn(usize) -> f64,
) -> Result<Hit> {
    const RUN: usize = 256;
    let (first, last) = indices.into_inner();
    let run = |start: usize| start..=last.min(start + RUN - 1);
    let mut runs = memory::collect((first..last + 1).step_by(RUN).map(|start| (bound(run(start)), start)))?;
    runs.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    let mut best = Hit::NONE;
    for (bound, start) in runs {
        if bound >= best.ln_p {
            break;
        }
        best = run(start).fold(best, |best, at| best.or(Hit { ln_p: ln_p(at), at, width: 1 }));
    }
    Ok(best)
}

/// The maximum of `value` over the items. No value may be NaN.
#[inline]
pub fn greatest<T: Copy>(items: &[T], value: impl Fn(T) -> f64) -> f64 {
    // Eight independent maxima with plain comparisons, so that the loop vectorises.
    let larger = |a: f64, b: f64| if b > a { b } else { a };
    let (groups, rest) = items.as_chunks::<8>();
    let mut lanes = [f64::NEG_INFINITY; 8];
    for group in groups {
        lanes.iter_mut().zip(group).for_each(|(lane, item)| *lane = larger(*lane, value(*item)));
    }
    lanes.into_iter().chain(rest.iter().map(|item| value(*item))).fold(f64::NEG_INFINITY, larger)
}

/// The first index of the greatest value, and that value.
#[inline]
pub fn summit<T: Copy>(items: &[T], value: impl Fn(T) -> f64) -> (usize, f64) {
    const RUN: usize = 1024;
    let heights = items.chunks(RUN).map(|run| greatest(run, &value)).enumerate();
    let (run, height) = heights.fold((0, f64::NEG_INFINITY), |best, run| if run.1 > best.1 { run } else { best });
    (run * RUN + items[run * RUN..].iter().position(|item| value(*item) == height).unwrap_or(0), height)
}

/// The sum of `value` over the indices, in a fixed order that lets the loop vectorise.
#[inline]
pub fn total(indices: Range<usize>, value: impl Fn(usize) -> f64) -> f64 {
    let (mut lanes, grouped) = ([0.0; 8], indices.start + indices.len() / 8 * 8);
    for first in (indices.start..grouped).step_by(8) {
        (0..8).for_each(|lane| lanes[lane] += value(first + lane));
    }
    lanes.into_iter().chain((grouped..indices.end).map(value)).sum()
}
