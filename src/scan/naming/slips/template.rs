//! The clearest offsets of a pattern, learned from a window that is short enough to have no slip.

use std::ops::Range;

use crate::error::Result;
use crate::host::memory;
use crate::scan::naming::columns::Columns;
use crate::scan::naming::cyclic_bits::CyclicBits;
use crate::scan::naming::sample::Sample;

/// Limit: the rows of the windows that are tried, and how many windows of each length.
const ROWS: [u64; 4] = [64, 256, 1024, 4096];
const WINDOWS: u64 = 16;
/// Derived: a fixed bit stands 8 standard deviations out in 64 rows, and chance gives 7.5 once in 1e13.
const CLEAR: f64 = 7.5;
/// Tuned on converters with little noise: each offset of a template has at least this share of the largest bias.
const PEER: f64 = 0.8;
/// Derived: a bit that is fixed in 64 rows may still differ about this often.
const RARE_MISMATCH: f64 = 1.0 / 256.0;
/// Limit: the places at which a template is tried first. Only slips that cancel out can hide between two of them.
const PROBES: u64 = 128;

pub struct Template {
    pub period: usize,
    /// Each offset, with +1 if it leans to 1 and −1 if to 0.
    pub offsets: Vec<(usize, i32)>,
    /// The chance that a bit at one of the offsets has its likelier value.
    pub agreement: f64,
    marks: CyclicBits,
    ones: CyclicBits,
}

impl Template {
    /// `None` if no window shows a clear offset. The template's period can be a divisor of `period`.
    pub fn learn(period: usize, sample: &Sample<'_>) -> Result<Option<Self>> {
        for bits in ROWS.map(|rows| rows * period as u64).into_iter().take_while(|bits| 4 * bits <= sample.len()) {
            let (windows, mut best, mut most) = (WINDOWS.min(sample.len() / bits / 2), None, 0.0);
            for start in (0..windows).map(|window| window * (sample.len() / windows)) {
                let columns = Columns::within(start..start + bits, period, sample)?;
                if furthest(&columns) * columns.height().sqrt() > CLEAR && contrast(&columns) > most {
                    (most, best) = (contrast(&columns), Some(columns));
                }
            }
            if let Some(columns) = best {
                return Self::of_columns(&columns);
            }
        }
        Ok(None)
    }

    fn of_columns(columns: &Columns) -> Result<Option<Self>> {
        let least = if furthest(columns) == 1.0 { 1.0 } else { PEER * furthest(columns) };
        let side = |offset: usize| i32::from(columns.mean(offset) >= least) - i32::from(columns.mean(offset) <= -least);
        let repeats_with = |divisor: &usize| {
            columns.period().is_multiple_of(*divisor)
                && (*divisor..columns.period()).all(|at| side(at) == side(at - divisor))
        };
        // A template with the period 1 is a bias, which cannot slip.
        let Some(period @ 2..) = (1..=columns.period()).find(repeats_with) else { return Ok(None) };
        let offsets = memory::gather((0..period).map(|offset| (offset, side(offset))).filter(|(_, side)| *side != 0))?;
        let mean = offsets.iter().map(|(offset, _)| columns.mean(*offset).abs()).sum::<f64>() / offsets.len() as f64;
        // The best of many windows overrates the mean, by about two standard errors.
        let mean = mean - 2.0 * ((1.0 - mean * mean) / columns.height()).sqrt();
        Ok(Some(Self {
            period,
            offsets,
            agreement: (0.5 + mean / 2.0).min(1.0 - RARE_MISMATCH),
            marks: CyclicBits::new(period, |offset| side(offset) != 0)?,
            ones: CyclicBits::new(period, |offset| side(offset) > 0)?,
        }))
    }

    pub fn is_fixed(&self) -> bool {
        self.agreement == 1.0 - RARE_MISMATCH
    }

    /// The number of rows that hold as much evidence as 32 fixed bits.
    pub fn least_rows(&self) -> u64 {
        ((32.0 / (self.offsets.len() as f64 * (2.0 * self.agreement - 1.0).powi(2))) as u64).max(2)
    }

    /// Whether a template of fixed bits holds at evenly spaced probes, which spares following it through a long stream.
    pub fn fits_all_along(&self, sample: &Sample<'_>) -> bool {
        let probe_bits = self.least_rows() * self.period as u64;
        if !self.is_fixed() || 4 * PROBES * probe_bits > sample.len() {
            return false;
        }
        let starts = (0..PROBES).map(|probe| probe * (sample.len() - probe_bits) / (PROBES - 1));
        starts.flat_map(|start| (start..start + probe_bits).step_by(64)).all(|at| self.compare(at, 0, sample).1 == 0)
    }

    /// The bits of a span that differ from the template, `shift` bits later.
    pub fn mismatches(&self, span: &Range<u64>, shift: usize, sample: &Sample<'_>) -> f64 {
        span.clone().step_by(64).map(|at| f64::from(self.compare(at, shift, sample).1)).sum()
    }

    /// Compares the 64 bits from `at` on with the template, `shift` bits later. Returns how many it covers, and how
    /// many of those differ.
    #[inline(always)]
    pub fn compare(&self, at: u64, shift: usize, sample: &Sample<'_>) -> (u32, u32) {
        let place = at + (self.period - shift) as u64;
        let covered = self.marks.word_at(place) & sample.masked.clear_at(at);
        (covered.count_ones(), ((sample.bits.word_at(at) ^ self.ones.word_at(place)) & covered).count_ones())
    }
}

fn furthest(columns: &Columns) -> f64 {
    columns.all_means().map(f64::abs).fold(0.0, f64::max)
}

/// The χ² of the offsets around their common mean, so that a stretch with a bias does not count.
fn contrast(columns: &Columns) -> f64 {
    columns.chi_square() - columns.all_means().sum::<f64>().powi(2) * columns.height() / columns.period() as f64
}
