//! Three ways to find exact copies: in the kept bits, past them, and at short distances.

pub mod anchors;
pub mod far;
pub mod kept;
pub mod near;

use std::ops::Range;

use crate::bits::Bits;

/// The length of a window. Ideal bits never have two equal ones.
pub const WINDOW_BITS: u64 = 128;

/// Bits that equal those `distance` before them. Matches are ordered by their starts.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Match {
    pub start: u64,
    pub end: u64,
    pub distance: u64,
}

impl Match {
    pub fn window(start: u64, distance: u64) -> Self {
        Self { start, end: start + WINDOW_BITS, distance }
    }

    pub fn len(self) -> u64 {
        self.end - self.start
    }

    pub fn span(self) -> Range<u64> {
        self.start..self.end
    }

    pub fn source(self) -> u64 {
        self.start - self.distance
    }

    /// Extends the match as far as the bits agree, but not back past `floor`.
    pub fn extended(self, bits: Bits<'_>, floor: u64) -> Self {
        let Self { mut start, mut end, distance } = self;
        let differing = |at: u64| bits.word_at(at) ^ bits.word_at(at - distance);
        while end < bits.len() {
            let agreeing = u64::from(differing(end).leading_zeros());
            end += agreeing;
            if agreeing < 64 {
                break;
            }
        }
        while start > floor.max(distance) {
            let step = (start - floor.max(distance)).min(64);
            let agreeing = u64::from((differing(start - step) >> (64 - step)).trailing_zeros()).min(step);
            start -= agreeing;
            if agreeing < step {
                break;
            }
        }
        Self { start, end: end.min(bits.len()), distance }
    }

    /// Reduces the distance of a loop that was found at a multiple of its period.
    pub fn with_shortest_period(self, bits: Bits<'_>) -> Self {
        if self.len() < self.distance {
            return self;
        }
        let mut shortest = self;
        for factor in prime_factors(self.distance) {
            let shorter =
                Self { start: self.start, end: self.start, distance: shortest.distance / factor }.extended(bits, 0);
            if shorter.end >= self.end {
                shortest = shorter;
            }
        }
        shortest
    }
}

/// Each prime factor as often as it divides the number, the least first.
pub fn prime_factors(mut number: u64) -> impl Iterator<Item = u64> {
    let mut factor = 2;
    std::iter::from_fn(move || {
        while number > 1 && !number.is_multiple_of(factor) {
            factor = if factor * factor > number { number } else { factor + 1 };
        }
        (number > 1).then(|| {
            number /= factor;
            factor
        })
    })
}

/// Spreads a word over the high bits of a hash.
#[inline(always)]
pub fn scrambled(word: u64) -> u64 {
    (word ^ word >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}
