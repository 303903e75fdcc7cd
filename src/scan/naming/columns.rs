//! The stream folded at a period: the mean of x = ±1 at each offset.

use std::f64::consts::LN_2;
use std::ops::Range;

use super::mask::before;
use super::place::length;
use super::sample::Sample;
use super::spread::{quantile, sample};
use crate::bits::Bits;
use crate::error::Result;
use crate::host::memory::Pages;
use crate::scan::families::tails;
use crate::scan::fold::{Fold, bits_at};
use crate::scan::repeats::prime_factors;

/// Derived: an offset this many standard deviations from its copies is an outlier, wrongly once in 150,000.
const OUTLIER: f64 = 4.5;
/// Derived: ln of the chance, about 1 in 1000, that a pattern lists an unbiased offset.
const LN_FALSE_OFFSET: f64 = -7.0;
/// Tuned on nested patterns: the fewest repetitions of a shorter period for its median to be reliable.
pub const LEAST_COPIES: usize = 8;
/// Limit: the bits and the offsets that are worked on at a time, within the first-level cache.
const PIECE_BITS: usize = 4096;
const PIECE_OFFSETS: usize = 512;
/// Limit: the longest period that two threads fold, since each needs a table of its own.
const LONGEST_SHARED_PERIOD: usize = 1 << 17;

pub fn gcd(a: usize, b: usize) -> usize {
    if b == 0 { a } else { gcd(b, a % b) }
}

pub struct Columns {
    pub means: Pages<f32>,
    /// How many bits were folded.
    pub bits: u64,
}

/// The robust mean over the copies, within this period, of one offset of a shorter period.
pub struct Common {
    pub mean: f64,
    /// The number of copies that are not outliers.
    pub copies: usize,
    /// The χ² of those copies about `mean`.
    pub scatter: f64,
}

impl Columns {
    /// Folds the whole stream if the position counts have this period, and else the kept bits.
    pub fn new(period: usize, sample: &Sample<'_>) -> Result<Self> {
        match sample.whole_stream_positions() {
            Some(positions) if positions.period().is_multiple_of(period) => Self::of_fold(positions, period),
            _ => Self::within(sample.all(), period, sample),
        }
    }

    /// Folds the bits of a span. Offsets count from the start of the stream, wherever the span starts.
    pub fn within(span: Range<u64>, period: usize, sample: &Sample<'_>) -> Result<Self> {
        if period == 1 {
            let (signs, mut means) = (sample.signs(span), Pages::zeroed(1)?);
            means[0] = mean_of(((signs.weight + signs.sum) / 2.0) as u64, signs.weight as u64);
            return Ok(Self { means, bits: signs.weight as u64 });
        }
        let unmasked_at = |at: u64| sample.masked.clear_at(at) & !before(span.start, at);
        let is_all_unmasked =
            |piece: &Range<u64>| piece.start >= span.start && !sample.masked.has_marks_in(piece.clone());
        let rows = span.start - span.start % period as u64..span.end;

        let mut masked = Fold::new(period)?;
        for piece in pieces(rows.clone()) {
            match is_all_unmasked(&piece) {
                true => masked.skip(piece.end - piece.start),
                false => add_words(&mut masked, piece, |at| !unmasked_at(at)),
            }
        }
        masked.flush();
        // Each column's height is stored as an integer in the place of its mean, which saves a table.
        let (mut means, mut bits) = (Pages::<f32>::zeroed(period)?, 0);
        for (offset, height) in means.cast_mut::<u32>().iter_mut().enumerate() {
            *height = (bits_at(masked.bits(), period, offset) - masked.ones_at(period, offset)) as u32;
            bits += u64::from(*height);
        }
        drop(masked);

        let fold_ones = |rows: Range<u64>| -> Result<Fold> {
            let mut ones = Fold::new(period)?;
            for piece in pieces(rows) {
                match is_all_unmasked(&piece) {
                    true => ones.add(sample.bits.slice(piece)),
                    false => add_words(&mut ones, piece, |at| sample.bits.word_at(at) & unmasked_at(at)),
                }
            }
            ones.flush();
            Ok(ones)
        };
        let ones = if period <= LONGEST_SHARED_PERIOD && sample.threads_for(length(&rows)) > 1 {
            let (first, second) = sample.in_halves(rows, 64, fold_ones);
            let mut ones = first?;
            ones.merge(&second?);
            ones
        } else {
            fold_ones(rows)?
        };
        for (offset, mean) in means.iter_mut().enumerate() {
            *mean = mean_of(ones.ones_at(period, offset), mean.to_bits().into());
        }
        Ok(Self { means, bits })
    }

    pub fn of_fold(fold: &Fold, period: usize) -> Result<Self> {
        let (mut means, bits) = (Pages::zeroed(period)?, fold.bits());
        // The offsets are summed in pieces, so that a long fold is read in memory order.
        for (first, means) in (0..).step_by(PIECE_OFFSETS).zip(means.chunks_mut(PIECE_OFFSETS)) {
            let ones = &mut [0; PIECE_OFFSETS][..means.len()];
            fold.add_ones_from(period, first, ones);
            for ((offset, mean), ones) in (first..).zip(means).zip(ones) {
                *mean = mean_of(*ones, bits_at(bits, period, offset));
            }
        }
        Ok(Self { means, bits })
    }

    /// The same bits folded at a `divisor` of this period.
    pub fn folded(&self, divisor: usize) -> Result<Self> {
        let (mut means, copies) = (Pages::zeroed(divisor)?, (self.period() / divisor) as f64);
        for (offset, mean) in means.iter_mut().enumerate() {
            let column = self.means[offset..].iter().step_by(divisor);
            let exact = column.map(|mean| f64::from(*mean)).sum::<f64>() / copies;
            *mean = if exact.abs() == 1.0 { exact as f32 } else { short_of_fixed(exact as f32) };
        }
        Ok(Self { means, bits: self.bits })
    }

    /// The fold at the least period that explains this one. A gross pattern fits the multiples of its period as well.
    pub fn at_least_period(mut self) -> Result<Self> {
        /// Derived: the log-likelihood ratio of six standard deviations. A shorter period must show a pattern of its
        /// own.
        const LEAST_LLR: f64 = 18.0;
        for factor in prime_factors(self.period() as u64) {
            let shorter = self.folded(self.period() / factor as usize)?;
            // The low bits of a counter are fixed at every doubling of its width, but the same offsets are free.
            let is_fixed = |offset: usize| self.means[offset].abs() == 1.0;
            let has_same_free_bits = 4 * shorter.fixed_bits() > shorter.period()
                && self.fixed_bits() < self.period()
                && (0..self.period()).all(|offset| is_fixed(offset) == is_fixed(offset % shorter.period()));
            if has_same_free_bits || shorter.log_likelihood_ratio() >= self.log_likelihood_ratio().max(LEAST_LLR) {
                self = shorter;
            }
        }
        Ok(self)
    }

    pub fn period(&self) -> usize {
        self.means.len()
    }

    pub fn mean(&self, offset: usize) -> f64 {
        self.means[offset].into()
    }

    pub fn all_means(&self) -> impl Iterator<Item = f64> + Clone {
        self.means.iter().map(|mean| f64::from(*mean))
    }

    /// The bits in each column, on average.
    pub fn height(&self) -> f64 {
        (self.bits / self.means.len() as u64).max(1) as f64
    }

    /// The log-likelihood ratio of the better of two models: a dense one with a share for every offset, or a sparse one
    /// with shares only for the offsets that repay the cost of listing them.
    pub fn log_likelihood_ratio(&self) -> f64 {
        let (height, cost_of_naming) = (self.height(), libm::log(self.period() as f64));
        let (mut dense, mut sparse) = (0.0, 0.0);
        for mean in self.all_means() {
            // Near 0 the quadratic approximation is as good as the logarithms, and faster.
            let llr = if mean.abs() < 0.3 {
                height * mean * mean / 2.0
            } else {
                tails::binomial_llr(height * (0.5 + mean / 2.0), height, 0.5)
            };
            dense += llr - 1.0;
            sparse += (llr - cost_of_naming).max(0.0);
        }
        f64::max(dense, sparse)
    }

    pub fn fixed_bits(&self) -> usize {
        self.means.iter().filter(|mean| mean.abs() == 1.0).count()
    }

    /// Whether over ¾ of the offsets are constant. Words with a single free bit, for example, are then one pattern, and
    /// not a bias with an exception.
    pub fn is_mostly_fixed(&self) -> bool {
        4 * self.fixed_bits() > 3 * self.means.len()
    }

    /// An offset counts as biased if ln of its tail probability is below this.
    pub fn ln_offset_limit(&self) -> f64 {
        LN_FALSE_OFFSET - libm::log(self.means.len() as f64)
    }

    /// The absolute mean from which an offset counts as biased.
    pub fn margin(&self) -> f64 {
        tails::normal_limit(self.ln_offset_limit()) / self.height().sqrt()
    }

    /// Whether an offset is constant in too many rows for chance; in short columns, `margin` misses that. `variance` is
    /// that of a column's sum, relative to independent bits.
    pub fn is_surely_fixed(&self, mean: f64, variance: f64) -> bool {
        mean.abs() == 1.0 && (1.0 - self.height() / variance) * LN_2 < self.ln_offset_limit()
    }

    /// The χ² of the fold against ideal bits, with a degree of freedom for each offset.
    pub fn chi_square(&self) -> f64 {
        self.all_means().map(|mean| mean * mean).sum::<f64>() * self.height()
    }

    /// The robust mean of the columns at `offset` modulo `divisor`, which divides the period.
    pub fn common(&self, divisor: usize, offset: usize) -> Common {
        let (count, height) = (self.means.len() / divisor, self.height());
        let copy = |index: usize| self.mean(offset + index * divisor);
        let middle = if count < LEAST_COPIES {
            (0..count).map(copy).min_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or_default()
        } else {
            quantile(sample(&mut [0.0; 63], 0..count, copy), 0.5)
        };
        let agreeing = (0..count).map(copy).filter(|mean| (mean - middle).powi(2) * height < OUTLIER * OUTLIER);
        let (copies, sum, squares) =
            agreeing.fold((0, 0.0, 0.0), |(n, sum, squares), x| (n + 1, sum + x, squares + x * x));
        let mean = sum / copies as f64;
        Common { mean, copies, scatter: (squares - sum * mean) * height }
    }

    /// ln of the two-sided tail of a common mean.
    pub fn ln_tail(&self, common: &Common) -> f64 {
        tails::normal(common.mean.abs() * (self.height() * common.copies as f64).sqrt())
    }

    /// Subtracts the components that this period shares with each of the other periods.
    pub fn subtract_others(&mut self, periods: impl Iterator<Item = usize>) {
        let period = self.period();
        periods.filter(|other| !other.is_multiple_of(period)).for_each(|other| self.subtract(gcd(other, period)));
    }

    /// Subtracts the component whose period is `divisor`.
    fn subtract(&mut self, divisor: usize) {
        for offset in 0..divisor {
            let common = self.common(divisor, offset).mean;
            self.means[offset..].iter_mut().step_by(divisor).for_each(|mean| *mean -= common as f32);
        }
    }
}

/// The mean of x = ±1. Rounding never makes it ±1 unless all the bits agree.
fn mean_of(ones: u64, count: u64) -> f32 {
    let mean = if count == 0 { 0.0 } else { ((2.0 * ones as f64 - count as f64) / count as f64) as f32 };
    if ones == 0 || ones == count { mean } else { short_of_fixed(mean) }
}

fn short_of_fixed(mean: f32) -> f32 {
    mean.clamp((-1.0_f32).next_up(), 1.0_f32.next_down())
}

fn pieces(bits: Range<u64>) -> impl Iterator<Item = Range<u64>> {
    bits.clone().step_by(PIECE_BITS).map(move |start| start..bits.end.min(start + PIECE_BITS as u64))
}

/// Folds a piece of the bits for which `word(position)` gives the next 64.
#[inline(always)]
fn add_words(fold: &mut Fold, piece: Range<u64>, word: impl Fn(u64) -> u64) {
    let mut words = [[0; 8]; PIECE_BITS / 64];
    for (bytes, at) in words.iter_mut().zip(piece.clone().step_by(64)) {
        *bytes = word(at).to_be_bytes();
    }
    fold.add(Bits::new(words.as_flattened(), piece.end - piece.start));
}
