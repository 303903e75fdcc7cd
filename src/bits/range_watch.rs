//! Notices values of a range that are uneven. The bits cannot show a defect in the values that give none.

use super::RangeRule;
use crate::report::Warning;
use crate::stats::gamma;

/// The cells of the histogram. In a range with more values, neighbouring ones share a cell.
const CELLS: usize = 1024;
/// The least expected count in a class of the χ² test.
const LEAST_EXPECTED: f64 = 20.0;
/// The significance level of the χ² test.
const LEVEL: f64 = 1e-5;

/// A histogram of the values of the first range that was fed.
#[derive(Clone)]
pub struct RangeWatch {
    rule: Option<RangeRule>,
    counts: [u64; CELLS],
}

impl Default for RangeWatch {
    fn default() -> Self {
        Self { rule: None, counts: [0; _] }
    }
}

/// A cell holds 2 to the power of this many values.
fn cell_shift(rule: RangeRule) -> u32 {
    ((rule.high - rule.low).ilog2() + 1).saturating_sub(CELLS.ilog2())
}

impl RangeWatch {
    /// The values must be in the range.
    pub fn add(&mut self, rule: RangeRule, values: impl Iterator<Item = u64>) {
        let shift = cell_shift(rule);
        if *self.rule.get_or_insert(rule) == rule {
            values.for_each(|value| self.counts[((value - rule.low) >> shift) as usize] += 1);
        }
    }

    pub fn merge(&mut self, other: &Self) {
        self.rule = self.rule.or(other.rule);
        if self.rule == other.rule {
            self.counts.iter_mut().zip(other.counts).for_each(|(count, more)| *count += more);
        }
    }

    /// A warning that names the class with the largest deviation, if the histogram fails a χ² test.
    pub fn warning(&self) -> Option<Warning> {
        let rule = self.rule?;
        let (shift, widest, total) = (cell_shift(rule), rule.high - rule.low, self.counts.iter().sum::<u64>() as f64);
        let cells = &self.counts[..=(widest >> shift) as usize];
        let cells_per_class = (LEAST_EXPECTED * cells.len() as f64 / total.max(1.0)).ceil() as usize;
        let (classes, mut chi_square, mut largest, mut warning) = (cells.chunks(cells_per_class), 0.0, 0.0, None);
        let freedom = (classes.len() - 1) as f64;
        for (index, class) in classes.enumerate() {
            let start = ((index * cells_per_class) as u128) << shift;
            let end = (start + ((class.len() as u128) << shift)).min(u128::from(widest) + 1);
            let (count, expected) = (class.iter().sum(), total * (end - start) as f64 / (widest as f64 + 1.0));
            // The last class can be narrow, and χ² does not hold for small counts.
            let square = (count as f64 - expected).powi(2) / expected.max(LEAST_EXPECTED);
            chi_square += square;
            if square > largest {
                let (first, last, expected) =
                    (rule.low + start as u64, rule.low + (end - 1) as u64, libm::round(expected) as u64);
                (largest, warning) = (square, Some(Warning::UnevenValues { first, last, count, expected }));
            }
        }
        warning.filter(|_| freedom > 0.0 && gamma::upper_tail(freedom / 2.0, chi_square / 2.0) < LEVEL)
    }
}
