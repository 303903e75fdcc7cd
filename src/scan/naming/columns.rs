//! The stream folded at a period: the mean of x = ±1 at each offset.

use super::Evidence;
use super::spread::{quantile, sample};
use crate::error::Result;
use crate::memory::Pages;
use crate::scan::families::tails;
use crate::scan::fold::{Fold, bits_at};

/// An offset this many standard deviations from its fellows is not one of them.
const OUTLIER: f64 = 4.5;
/// The chance that a pattern lists an offset that is not off.
const LN_FALSE_OFFSET: f64 = -7.0;
/// With fewer copies of a shorter period, the median says little.
pub const LEAST_COPIES: usize = 8;

pub fn gcd(a: usize, b: usize) -> usize {
    if b == 0 { a } else { gcd(b, a % b) }
}

pub struct Columns {
    pub means: Pages<f64>,
    /// How many bits were folded.
    pub bits: u64,
}

/// What the copies of one offset of a shorter period have in common.
pub struct Common {
    pub mean: f64,
    /// The copies that agree with it.
    pub copies: usize,
    /// The sum of their squared deviations, in units of their variance.
    pub scatter: f64,
}

impl Columns {
    /// From all bits if the position counts can tell, and else from those that were kept.
    pub fn new(period: usize, evidence: &mut Evidence<'_>) -> Result<Self> {
        if evidence.positions.period().is_multiple_of(period) {
            return Self::of(evidence.positions, period);
        }
        Self::of(&mut Fold::of(evidence.kept, period)?, period)
    }

    pub fn of(fold: &mut Fold, period: usize) -> Result<Self> {
        let (mut means, bits) = (Pages::zeroed(period)?, fold.bits());
        fold.signed_sums(&mut means);
        means.iter_mut().enumerate().for_each(|(offset, sum)| *sum /= bits_at(bits, period, offset) as f64);
        Ok(Self { means, bits })
    }

    /// The bits in each column, to within one.
    pub fn height(&self) -> f64 {
        (self.bits / self.means.len() as u64) as f64
    }

    pub fn fixed_bits(&self) -> usize {
        self.means.iter().filter(|mean| mean.abs() == 1.0).count()
    }

    /// Such as words with a single free bit. That is one pattern, though it looks like a bias and an exception.
    pub fn is_mostly_fixed(&self) -> bool {
        4 * self.fixed_bits() > 3 * self.means.len()
    }

    /// An offset is off if its tail is below this.
    pub fn ln_offset_limit(&self) -> f64 {
        LN_FALSE_OFFSET - libm::log(self.means.len() as f64)
    }

    /// The mean at which that is so.
    pub fn margin(&self) -> f64 {
        tails::normal_limit(self.ln_offset_limit()) / self.height().sqrt()
    }

    /// For a `divisor` of the period.
    pub fn common(&self, divisor: usize, offset: usize) -> Common {
        let (count, height) = (self.means.len() / divisor, self.height());
        let copy = |index: usize| self.means[offset + index * divisor];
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

    /// The tail of a common mean.
    pub fn ln_tail(&self, common: &Common) -> f64 {
        tails::normal(common.mean.abs() * (self.height() * common.copies as f64).sqrt())
    }

    /// Takes out what repeats with a `divisor` of the period.
    pub fn subtract(&mut self, divisor: usize) {
        for offset in 0..divisor {
            let common = self.common(divisor, offset).mean;
            self.means[offset..].iter_mut().step_by(divisor).for_each(|mean| *mean -= common);
        }
    }
}
