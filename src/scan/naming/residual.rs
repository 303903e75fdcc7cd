//! The stream's spectrum, with the defects found so far taken out.
//!
//! A defect adds its own power, and it also changes the noise of every statistic. Dividing the spectrum by
//! the defect's deals with both. What a line took of the total power is not made up afterwards, so the noise
//! that is left is never above that of ideal bits.

use super::Evidence;
use super::columns::gcd;
use super::spread::{self, Spreads};
use crate::error::Result;
use crate::memory::Pages;
use crate::parallel;
use crate::scan::families::{Hits, comb, lag, position, tone};
use crate::scan::fold::{Fold, bits_at};
use crate::scan::lag_sums::Segments;
use crate::scan::{MOST_POSITIONS, positions};
use crate::spectrum::{Buffers, Padded};

const WIDTHS: usize = MOST_POSITIONS.ilog2() as usize + 1;

pub struct Residual<'a> {
    pub segments: Segments,
    /// Y at the half-bins 0 … L.
    pub power: Pages<f32>,
    /// Its result has the lag sums of `power`, from a search until the next defect is taken out.
    pub transform: &'a mut Padded,
    pub spreads: Spreads,
    /// Buffers that come twice bring their chance spectrum twice, too smoothly for its dispersion to be measured.
    pub least_dispersion: f64,
    /// The variance of one bit in the position sums of each period 1, 2, 4 …
    position_variances: [f64; WIDTHS],
}

impl<'a> Residual<'a> {
    pub fn new(evidence: &Evidence<'_>, transform: &'a mut Padded) -> Result<Self> {
        let (segments, mut power) = (evidence.segments, Pages::zeroed(evidence.power.len())?);
        power.copy_from_slice(evidence.power);
        let spreads = Spreads::measure(transform.result(), segments, 1);
        Ok(Self { segments, power, transform, spreads, least_dispersion: 1.0, position_variances: [1.0; WIDTHS] })
    }

    /// The mean of x(i)·x(i + lag).
    pub fn correlation(&self, lag: usize) -> f64 {
        self.transform.result()[lag] / self.segments.terms(lag)
    }

    /// The correlation at a lag in units of the noise around it.
    pub fn z(&self, lag: usize) -> f64 {
        self.transform.result()[lag] / (self.segments.terms(lag) * self.spreads.at(lag)).sqrt()
    }

    /// Replaces the lag sums by those of the spectrum with its lines cut down. A line raises every lag, and would
    /// spoil a fit to the short ones.
    pub fn correlate_without_lines(&mut self) {
        let (run, mut room) = ((self.segments.len / 1024).max(64), [0.0; 63]);
        let most = 2.0 + 8.0 / self.segments.count.sqrt();
        for (values, power) in self.transform.buffers().values.chunks_mut(run).zip(self.power.chunks(run)) {
            let cap = most * spread::quantile(spread::sample(&mut room, 0..power.len(), |at| power[at].into()), 0.5);
            values.iter_mut().zip(power).for_each(|(value, power)| *value = f64::from(*power).min(cap));
        }
        self.transform.cosine(0.5);
        self.spreads = Spreads::measure(self.transform.result(), self.segments, 1);
    }

    /// Takes out noise whose spectrum is `factor` times the residual's new one.
    pub fn divide(&mut self, factor: impl Fn(f64) -> f64) {
        let (model, len) = (self.transform.result(), self.segments.len);
        self.power
            .iter_mut()
            .zip(model)
            .for_each(|(power, model)| *power = (f64::from(*power) / factor(*model)) as f32);
        scale_positions(&mut self.position_variances, len, |half_bin| factor(model[half_bin]));
    }

    /// Allows for lines in the position sums. From the transform's result, `factor` says how far they raised a
    /// half-bin. The sums span all m segments, so a line can count m times more in them.
    pub fn allow_for_line(&mut self, factor: impl Fn(&[f64], usize) -> f64) {
        let (model, m) = (self.transform.result(), self.segments.count);
        scale_positions(&mut self.position_variances, self.segments.len, |half_bin| {
            let factor = factor(model, half_bin);
            if factor > 2.0 { m * factor } else { 1.0 }
        });
    }

    /// Searches all four families again. `periods` are those of the patterns that were taken out.
    pub fn search(&mut self, fold: &mut Fold, periods: impl Iterator<Item = usize> + Clone) -> Result<Hits> {
        let (segments, threads) = (self.segments, self.transform.threads());
        self.transform.buffers().values.iter_mut().zip(self.power.iter()).for_each(|(value, y)| *value = f64::from(*y));
        self.transform.cosine(0.5);
        let Buffers { values, result, spare } = self.transform.buffers();

        values.copy_from_slice(result);
        self.spreads = Spreads::measure(values, segments, 1);
        self.spreads.even_out(values, segments);
        for period in periods.clone().filter(|period| *period > 1) {
            Spreads::measure(values, segments, period).even_out(values, segments);
        }
        let by_lag = || (lag::search(values, segments), comb::search(values, segments));
        let dispersion = spread::dispersion(&self.power, segments).max(self.least_dispersion);
        let others = || tone::search(&self.power, segments, dispersion, spare);
        let ((lag, comb), tone) = parallel::both(threads, by_lag, others);
        let sums = &mut spare[..positions(fold.bits())];
        fold.signed_sums(sums);
        periods.for_each(|period| remove_means(sums, fold.bits(), gcd(period, sums.len())));
        let position = position::search(sums, fold.bits(), |width| self.position_variances[width.ilog2() as usize]);
        Ok(Hits { position, comb: comb?, tone, lag: lag? })
    }
}

/// The variance in the sums of a period is the mean of the spectrum at its harmonics.
fn scale_positions(variances: &mut [f64; WIDTHS], len: usize, factor: impl Fn(usize) -> f64) {
    for (variance, width) in variances.iter_mut().zip((0..=len.ilog2()).map(|power| 1 << power)) {
        let harmonics = (0..=len).step_by(2 * len / width);
        let weighted = |half_bin: usize| factor(half_bin) * if half_bin.is_multiple_of(len) { 1.0 } else { 2.0 };
        *variance *= harmonics.map(weighted).sum::<f64>() / width as f64;
    }
}

/// Takes from position sums what repeats with a period that divides theirs.
fn remove_means(sums: &mut [f64], bits: u64, period: usize) {
    let width = sums.len();
    for first in 0..period {
        let mean = sums[first..].iter().step_by(period).sum::<f64>() / bits_at(bits, period, first) as f64;
        (first..width).step_by(period).for_each(|offset| sums[offset] -= mean * bits_at(bits, width, offset) as f64);
    }
}
