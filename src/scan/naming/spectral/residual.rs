//! The residual: the stream's spectrum, with the defects found so far taken out.
//!
//! A defect adds its own power, and it also changes the variance of every statistic. Dividing by the defect's spectrum
//! undoes both. The power that a line took from the total is not restored, so the remaining noise is never above that
//! of ideal bits.

use crate::error::Result;
use crate::host::memory::Pages;
use crate::host::parallel;
use crate::scan::families::bands::PowerNoise;
use crate::scan::families::{Hit, Hits, comb, lag, position, power};
use crate::scan::fold::{Fold, bits_at};
use crate::scan::naming::columns::gcd;
use crate::scan::naming::spread::{self, Spreads};
use crate::scan::sizes::{MOST_POSITIONS, Segments, positions};
use crate::spectrum::{Buffers, Padded};

/// Derived: the periods 1, 2, 4 … whose positions are counted.
const WIDTHS: usize = MOST_POSITIONS.ilog2() as usize + 1;
/// Limit: the bands for which the accumulated divisor is kept.
const BANDS: usize = 512;
/// Tuned on arithmetic generators: where single lags are ignored, none counts for more than this many standard
/// deviations.
const CLIP: f64 = 4.0;

enum Positions<'a> {
    OfStream(&'a Fold),
    /// The sample's ones less zeros at each offset, and its number of bits.
    OfSample(Pages<f32>, u64),
}

pub struct Residual<'a> {
    pub segments: Segments,
    /// The summed power Y at the half-bins 0 … L.
    pub power: &'a mut [f32],
    full_transform: &'a mut Padded,
    /// A transform for shorter segments, which takes over if little of the sample is left.
    short_transform: Option<Padded>,
    positions: Positions<'a>,
    pub spreads: Spreads,
    /// A floor on the dispersion. Buffers that are sent twice inflate the spectrum's variance too smoothly for it to be
    /// measured.
    pub least_dispersion: f64,
    pub ignores_single_lags: bool,
    /// The variance of one bit in the position sums of each period 1, 2, 4 …
    position_variances: [f64; WIDTHS],
    divisors: [f32; BANDS + 1],
}

impl<'a> Residual<'a> {
    pub fn new(segments: Segments, power: &'a mut [f32], transform: &'a mut Padded, positions: &'a Fold) -> Self {
        Self {
            segments,
            power,
            spreads: Spreads::measure(transform.result(), segments, 1),
            full_transform: transform,
            short_transform: None,
            positions: Positions::OfStream(positions),
            least_dispersion: 1.0,
            ignores_single_lags: false,
            position_variances: [1.0; WIDTHS],
            divisors: [1.0; _],
        }
    }

    /// The transform in use. Its result has the lag sums of `power`, from a search until the next defect is taken out.
    pub fn transform(&self) -> &Padded {
        self.short_transform.as_ref().unwrap_or(self.full_transform)
    }

    pub fn transform_mut(&mut self) -> &mut Padded {
        self.parts().1
    }

    /// The power and the transform.
    pub fn parts(&mut self) -> (&mut [f32], &mut Padded) {
        (self.power, self.short_transform.as_mut().unwrap_or(self.full_transform))
    }

    pub fn scratch(&mut self) -> &mut [f64] {
        self.full_transform.buffers().spare
    }

    /// The number of bits that the residual was made from.
    pub fn bits(&self) -> u64 {
        match self.positions {
            Positions::OfStream(fold) => fold.bits(),
            Positions::OfSample(_, bits) => bits,
        }
    }

    pub fn shorten_segments(&mut self, len: usize) -> Result<()> {
        self.short_transform = None;
        self.short_transform = Some(Padded::new(len, self.full_transform.isa(), 1)?);
        Ok(())
    }

    /// Starts anew from the power in the transform's result.
    pub fn start_over(&mut self, segments: Segments, fold: &Fold) -> Result<()> {
        self.power = &mut std::mem::take(&mut self.power)[..=segments.len];
        let (power, transform) = self.parts();
        parallel::zip(transform.threads(), power, transform.result(), |power, exact| *power = exact.max(0.0) as f32);
        let mut sums = Pages::zeroed(fold.period())?;
        sums.iter_mut().enumerate().for_each(|(offset, sum)| *sum = fold.signed_sum(fold.period(), offset) as f32);
        (self.segments, self.positions) = (segments, Positions::OfSample(sums, fold.bits()));
        (self.least_dispersion, self.position_variances, self.divisors) = (1.0, [1.0; _], [1.0; _]);
        Ok(())
    }

    /// The factor by which the spectrum around a half-bin has been divided so far.
    pub fn divisor_at(&self, half_bin: usize) -> f64 {
        self.divisors[(half_bin + self.segments.len / BANDS / 2) / (self.segments.len / BANDS)].into()
    }

    /// The mean power, as a share of that of ideal bits. Lines that were taken out leave it below 1.
    pub fn level(&self) -> f64 {
        self.correlation(0).clamp(f64::MIN_POSITIVE, 1.0)
    }

    /// The mean of x(i)·x(i + lag).
    pub fn correlation(&self, lag: usize) -> f64 {
        self.transform().result()[lag] / self.segments.terms(lag)
    }

    /// The correlation at a lag in units of the noise around it.
    pub fn z(&self, lag: usize) -> f64 {
        self.transform().result()[lag] / (self.segments.terms(lag) * self.spreads.at(lag)).sqrt()
    }

    /// Replaces the lag sums by those of the spectrum with its lines clipped. A line raises every lag, and would spoil
    /// a fit to the short ones.
    pub fn correlate_without_lines(&mut self) {
        let (run, mut room) = ((self.segments.len / 1024).max(64), [0.0; 63]);
        let most = 2.0 + 8.0 / self.segments.count().sqrt();
        let (power, transform) = self.parts();
        for (values, power) in transform.buffers().values.chunks_mut(run).zip(power.chunks(run)) {
            let cap = most * spread::quantile(spread::sample(&mut room, 0..power.len(), |at| power[at].into()), 0.5);
            values.iter_mut().zip(power).for_each(|(value, power)| *value = f64::from(*power).min(cap));
        }
        transform.cosine(0.5);
        self.spreads = Spreads::measure(self.transform().result(), self.segments, 1);
    }

    /// Divides the power by a model spectrum: `factor` of each value in the transform's result.
    pub fn divide(&mut self, factor: impl Fn(f64) -> f64 + Sync) {
        let transform = self.short_transform.as_ref().unwrap_or(self.full_transform);
        let (model, len) = (transform.result(), self.segments.len);
        parallel::zip(transform.threads(), self.power, model, |power, model| {
            *power = (f64::from(*power) / factor(model)) as f32
        });
        for (divisor, model) in self.divisors.iter_mut().zip(model.iter().step_by(len / BANDS)) {
            *divisor *= factor(*model) as f32;
        }
        scale_positions(&mut self.position_variances, len, |half_bin| factor(model[half_bin]));
    }

    /// Inflates the variance of the position sums for lines that were taken out. `factor(model, half_bin)` is how far
    /// they raised a half-bin. The sums are coherent over all m segments, so a line counts up to m times more in them.
    pub fn allow_for_line(&mut self, factor: impl Fn(&[f64], usize) -> f64) {
        let (model, m) = (self.short_transform.as_ref().unwrap_or(self.full_transform).result(), self.segments.count());
        scale_positions(&mut self.position_variances, self.segments.len, |half_bin| {
            let factor = factor(model, half_bin);
            if factor > 2.0 { m * factor } else { 1.0 }
        });
    }

    /// Searches all spectral families again. `periods` are those of the patterns that were taken out.
    pub fn search(&mut self, periods: impl Iterator<Item = usize> + Clone) -> Result<Hits> {
        let (segments, bits) = (self.segments, self.bits());
        let transform = self.short_transform.as_mut().unwrap_or(self.full_transform);
        let threads = transform.threads();
        parallel::zip(threads, transform.buffers().values, self.power, |value, power| *value = power.into());
        transform.cosine(0.5);
        let level = self.level();
        let Buffers { values, result, spare } = self.short_transform.as_mut().unwrap_or(self.full_transform).buffers();
        if self.ignores_single_lags {
            for (lag, sum) in result[..segments.len].iter_mut().enumerate().skip(1) {
                *sum = sum.abs().min(CLIP * segments.terms(lag).sqrt()).copysign(*sum);
            }
        }

        values.copy_from_slice(result);
        self.spreads = Spreads::measure(values, segments, 1);
        self.spreads.even_out(values, segments);
        for period in periods.clone().filter(|period| (2..segments.len).contains(period)) {
            Spreads::measure(values, segments, period).even_out(values, segments);
        }
        let by_lag = || (lag::search(values, segments), comb::search(values, segments));
        let dispersion = spread::dispersion(self.power, segments).max(self.least_dispersion);
        let others = || power::search(self.power, segments, PowerNoise { level, dispersion }, spare);
        let ((lag, comb), (tone, dip)) = parallel::both(threads, by_lag, others);

        let (width, scratch) = (positions(bits), self.full_transform.buffers().spare);
        let sums = &mut scratch[..width];
        for (offset, sum) in sums.iter_mut().enumerate() {
            *sum = match &self.positions {
                Positions::OfStream(fold) => fold.signed_sum(width, offset),
                Positions::OfSample(sums, _) => sums[offset].into(),
            };
        }
        // The periods' common divisors with `width` are all powers of two, so removing the longest removes the others.
        if let Some(period) = periods.map(|period| gcd(period, width)).max() {
            let (sums, means) = scratch.split_at_mut(width);
            remove_means(sums, bits, &mut means[..period]);
        }
        let sums = &mut scratch[..width];
        let position = position::search(sums, bits, |width| self.position_variances[width.ilog2() as usize]);
        Ok(Hits { position, comb: comb?, tone, dip, lag: if self.ignores_single_lags { Hit::NONE } else { lag? } })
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

/// Subtracts from the position sums their component with the period `means.len()`, which divides theirs.
fn remove_means(sums: &mut [f64], bits: u64, means: &mut [f64]) {
    let (width, period) = (sums.len(), means.len());
    means.fill(0.0);
    sums.iter().enumerate().for_each(|(offset, sum)| means[offset & (period - 1)] += sum);
    means.iter_mut().enumerate().for_each(|(offset, mean)| *mean /= bits_at(bits, period, offset) as f64);
    for (offset, sum) in sums.iter_mut().enumerate() {
        *sum -= means[offset & (period - 1)] * bits_at(bits, width, offset) as f64;
    }
}
