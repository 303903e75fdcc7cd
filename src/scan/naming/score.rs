//! A score statistic: the evidence of some bits for an effect, which adds up over spans.

use std::iter::Sum;
use std::ops::{Add, Range, Sub};

use super::mask::before;

#[derive(Clone, Copy, Default)]
pub struct Score {
    /// The statistic. Its mean is 0 without the effect, and positive with it.
    pub sum: f64,
    /// The variance of `sum` for ideal bits.
    pub weight: f64,
}

impl Score {
    /// Sums ±1 over a range. `words(position)` gives the next 64 bits, and a mask of those that count.
    #[inline(always)]
    pub fn of_words(range: Range<u64>, words: impl Fn(u64) -> (u64, u64)) -> Self {
        let (mut ones, mut count) = (0, 0);
        for at in range.clone().step_by(64) {
            let (word, unmasked) = words(at);
            let unmasked = unmasked & before(range.end, at);
            ones += u64::from((word & unmasked).count_ones());
            count += u64::from(unmasked.count_ones());
        }
        Self { sum: 2.0 * ones as f64 - count as f64, weight: count as f64 }
    }

    pub fn mean(self) -> f64 {
        if self.weight > 0.0 { self.sum / self.weight } else { 0.0 }
    }

    pub fn log_likelihood_ratio(self) -> f64 {
        self.sum.max(0.0) * self.mean() / 2.0
    }
}

impl Add for Score {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { sum: self.sum + other.sum, weight: self.weight + other.weight }
    }
}

impl Sub for Score {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self { sum: self.sum - other.sum, weight: self.weight - other.weight }
    }
}

impl Sum for Score {
    fn sum<I: Iterator<Item = Self>>(scores: I) -> Self {
        scores.fold(Self::default(), Add::add)
    }
}
