//! Counts the aligned words that have one value, or that equal the word before.

use std::ops::Range;

use super::mask::before;
use super::sample::Sample;
use crate::scan::census::{Event, Values};
use crate::scan::families::tails;

/// Derived: the Bonferroni factor of the family `value`, 12 counts of words × 3 sub-tests.
pub const BONFERRONI_FACTOR: f64 = 36.0;

/// What a word of `width` bits is compared with.
#[derive(Clone, Copy, PartialEq)]
pub struct WordTest {
    pub width: usize,
    /// The value, repeated to fill 64 bits; `None` compares with the word before.
    pub value: Option<u64>,
    /// Whether all-zero and all-one words are left out of the stale ones. They come from stuck runs, which are named
    /// apart.
    pub skips_stuck: bool,
}

#[derive(Clone, Default)]
pub struct WordCount {
    pub hits: f64,
    pub words: f64,
    /// The words that differ in a single bit.
    pub near_misses: f64,
    /// The bits from the first hit to the last.
    pub hull: Range<u64>,
}

impl WordCount {
    fn followed_by(self, next: Self) -> Self {
        let start = if self.hits > 0.0 { self.hull.start } else { next.hull.start };
        let end = if next.hits > 0.0 { next.hull.end } else { self.hull.end };
        let (hits, words) = (self.hits + next.hits, self.words + next.words);
        Self { hits, words, near_misses: self.near_misses + next.near_misses, hull: start..end }
    }
}

impl WordTest {
    pub fn new(width: usize, value: Option<u64>) -> Self {
        Self { width, value, skips_stuck: value.is_none() && width > 8 }
    }

    pub fn of_event(event: Event, width: usize) -> Self {
        Self::new(width, [Some(0), Some(u64::MAX), None][event as usize])
    }

    /// The count for this test in the tables, if they have one.
    pub fn count_in(self, values: &Values) -> Option<WordCount> {
        let event = Event::ALL.into_iter().find(|event| Self::of_event(*event, self.width).value == self.value)?;
        let (hits, words) = values.count(event, self.width);
        Some(WordCount { hits: hits as f64, words: words as f64, ..WordCount::default() })
    }

    /// log₂ of the number of values that could have been tried. All zeros and all ones are fixed in advance, and cost
    /// nothing.
    pub fn cost_of_value(self) -> f64 {
        if matches!(self.value, Some(0 | u64::MAX) | None) { 0.0 } else { self.width as f64 }
    }

    pub fn chance(self) -> f64 {
        libm::exp2(-(self.width as f64))
    }

    pub fn ln_tail(self, count: &WordCount) -> f64 {
        tails::binomial(count.hits, count.words, self.chance())
    }

    pub fn log_likelihood_ratio(self, count: &WordCount) -> f64 {
        tails::binomial_llr(count.hits, count.words, self.chance()) - self.cost_of_value()
    }

    /// A mask of the lowest bit of each word.
    fn low_bits(self) -> u64 {
        u64::MAX / (u64::MAX >> (64 - self.width))
    }

    /// A mask of the top bit of each word that is zero.
    #[inline(always)]
    pub fn zero_words(self, bits: u64) -> u64 {
        let below_top = !(self.low_bits() << (self.width - 1));
        !(((bits & below_top) + below_top) | bits | below_top)
    }

    /// Counts the words whose top bit is set in `marks`. The multiplication sums them in the first word.
    #[inline(always)]
    fn marked_words(self, marks: u64) -> u32 {
        ((marks >> (self.width - 1)).wrapping_mul(self.low_bits()) >> (64 - self.width)) as u32
    }

    /// The 64 bits from `at` on, XORed with what they are compared with, and a mask of the top bits of the words that
    /// count.
    #[inline(always)]
    pub fn differences(self, at: u64, sample: &Sample<'_>) -> (u64, u64) {
        let (word, free, width) = (sample.bits.word_at(at), sample.claimed.clear_at(at), self.width as u64);
        let (other, other_free) = match self.value {
            Some(value) => (value, u64::MAX),
            None if at < width => (word.unbounded_shr(width as u32), free.unbounded_shr(width as u32)),
            None => (sample.bits.word_at(at - width), sample.claimed.clear_at(at - width)),
        };
        let is_stuck = if self.skips_stuck { self.zero_words(word) | self.zero_words(!word) } else { 0 };
        (word ^ other, self.zero_words(!(free & other_free)) & !is_stuck)
    }

    /// Counts the whole words in a range, or the windows that start `shift` bits after them.
    pub fn count(self, range: Range<u64>, shift: u64, sample: &Sample<'_>) -> WordCount {
        let (first, second) = sample.in_halves(range.start / 64 * 64..range.end, 64, |half| match self.width {
            // A constant width lets the compiler make the loop several times shorter.
            8 => Self { width: 8, ..self }.count_alone(half, range.start, shift, sample),
            16 => Self { width: 16, ..self }.count_alone(half, range.start, shift, sample),
            32 => Self { width: 32, ..self }.count_alone(half, range.start, shift, sample),
            _ => self.count_alone(half, range.start, shift, sample),
        });
        first.followed_by(second)
    }

    #[inline(always)]
    fn count_alone(self, range: Range<u64>, first_bit: u64, shift: u64, sample: &Sample<'_>) -> WordCount {
        let (mut hits, mut words, mut near, mut hull) = (0, 0, 0, 0..0);
        for at in range.clone().step_by(64) {
            let (differences, mut counted) = self.differences(at + shift, sample);
            if at < first_bit || at + 64 > range.end {
                counted &= self.zero_words(before(first_bit, at) | !before(range.end, at));
            }
            let equal = self.zero_words(differences);
            // x & (x − 1) finds the words with a single differing bit. Zero words get a bit first, so that no borrow
            // crosses a word.
            let some = differences | equal;
            near += self.marked_words(self.zero_words(some & (some - self.low_bits())) & counted & !equal);
            words += self.marked_words(counted);
            if equal & counted != 0 {
                let first = if hits == 0 { at + u64::from((equal & counted).leading_zeros()) } else { hull.start };
                hull = first..at + 63 + self.width as u64 - u64::from((equal & counted).trailing_zeros());
                hits += self.marked_words(equal & counted);
            }
        }
        WordCount { hits: hits.into(), words: words.into(), near_misses: near.into(), hull }
    }
}
