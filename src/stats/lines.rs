//! Whether a frequency with too much power is a line, or only a part of something broad.

use std::ops::RangeInclusive;

use super::gamma;

/// The distances of a frequency's near surroundings. They start past its neighbour, which can share a tone.
const NEAR: RangeInclusive<usize> = 2..=6;
const FAR: RangeInclusive<usize> = 7..=20;
/// The standard deviations by which a line must rise above raised surroundings.
const LINE_SIGMAS: f64 = 6.0;
/// In a rough spectrum, a line's ln P must be below this.
const LN_ROUGH_LINE: f64 = -22.0;
/// The standard deviations by which a peak's surroundings count as raised.
const RAISED_SIGMAS: f64 = 3.0;

/// The mean power at the frequencies 0 … n/2.
#[derive(Clone, Copy)]
pub struct MeanPowers<'a> {
    pub means: &'a [f64],
    pub blocks: f64,
    /// How many times more than by chance the powers scatter around their surroundings.
    pub roughness: f64,
    /// The variance of the powers, as a multiple of that by chance. It shows a stream that repeats only once, but lines
    /// raise it too.
    dispersion: f64,
}

impl<'a> MeanPowers<'a> {
    pub fn smooth(means: &'a [f64], blocks: u64) -> Self {
        Self { means, blocks: blocks as f64, roughness: 1.0, dispersion: 1.0 }
    }

    pub fn new(means: &'a [f64], blocks: u64) -> Self {
        const SAMPLES: usize = 512;
        /// The lower quartile of a standard normal.
        const QUARTILE: f64 = -0.674;
        let smooth = Self::smooth(means, blocks);
        // The roughness comes from the lower quartile, which lines do not move.
        let (mut rises, frequencies) = ([0.0; SAMPLES], (0..means.len()).step_by(means.len().div_ceil(SAMPLES)));
        let rise = |frequency: usize| {
            let floor = smooth.surroundings(frequency);
            (means[frequency] - floor) / smooth.sigma(floor)
        };
        let count = rises.iter_mut().zip(frequencies).map(|(slot, frequency)| *slot = rise(frequency)).count();
        let roughness = *rises[..count].select_nth_unstable_by(count / 4, f64::total_cmp).1 / QUARTILE;
        let roughness = if roughness > 1.0 + 6.0 / (count as f64).sqrt() { roughness } else { 1.0 };
        Self { roughness, dispersion: smooth.measure_dispersion(), ..smooth }
    }

    /// The dispersion, from the differences of near frequencies. Each is capped, so that a few lines add little.
    fn measure_dispersion(self) -> f64 {
        const CAP: f64 = 12.0;
        let square =
            |near: &[f64]| (near[0] - near[2]).powi(2) / (2.0 * self.sigma(f64::midpoint(near[0], near[2])).powi(2));
        let count = self.means.len().saturating_sub(2).max(1) as f64;
        let dispersion = self.means.windows(3).map(|near| square(near).min(CAP)).sum::<f64>() / count;
        if dispersion > 1.0 + 8.0 / count.sqrt() { dispersion } else { 1.0 }
    }

    /// Whether a power is within chance for a stream that repeats, and so has fewer independent blocks.
    fn is_chance_of_repeats(self, frequency: usize, level: f64) -> bool {
        // Dips cannot go below 0, so they understate a great roughness.
        let repeats = if self.roughness > 2.0 { 3.0 * self.roughness.powi(2) } else { self.scatter().powi(2) };
        let shape = (self.blocks / repeats).max(1.0) / if frequency.is_multiple_of(self.half()) { 2.0 } else { 1.0 };
        repeats > 1.0 && gamma::ln_upper_tail(shape, shape * self.means[frequency] / level.max(1.0)) > LN_ROUGH_LINE
    }

    pub fn half(self) -> usize {
        self.means.len() - 1
    }

    /// The roughness by either measure.
    pub fn scatter(self) -> f64 {
        self.roughness.max(self.dispersion.sqrt())
    }

    /// The standard deviation of a mean power around `level`.
    pub fn sigma(self, level: f64) -> f64 {
        self.roughness * level.max(1.0) / self.blocks.sqrt()
    }

    /// The median power at these distances on both sides. The spectrum is mirrored at its ends.
    fn median(self, frequency: usize, distances: RangeInclusive<usize>) -> f64 {
        let (n, mut values, mut count) = (2 * self.half(), [0.0; 2 * *FAR.end()], 0);
        for place in distances.flat_map(|distance| [frequency + distance, frequency + n - distance % n]) {
            values[count] = self.means[(place % n).min(n - place % n)];
            count += 1;
        }
        *values[..count].select_nth_unstable_by((count - 1) / 2, f64::total_cmp).1
    }

    pub fn surroundings(self, frequency: usize) -> f64 {
        self.median(frequency, *NEAR.start()..=*FAR.end())
    }

    pub fn is_raised(self, level: f64) -> bool {
        level - 1.0 > RAISED_SIGMAS * self.sigma(1.0) / (NEAR.count() as f64).sqrt()
    }

    pub fn is_line(self, frequency: usize) -> bool {
        let (near, far) = (self.median(frequency, NEAR), self.median(frequency, FAR));
        let (rise, is_edge) = (self.means[frequency] - near, frequency.is_multiple_of(self.half()));
        // A bias and an odd/even imbalance fall exactly on their frequency, and leak nowhere.
        let spill = self.means[frequency.abs_diff(1).min(self.half() - 1)] - near;
        if is_edge && spill > (rise / 8.0).max(LINE_SIGMAS * self.sigma(near)) {
            return false;
        }
        // A tone is shared by two frequencies at most.
        let is_high = |other: &&f64| **other - near > 0.3 * rise + RAISED_SIGMAS * self.sigma(near);
        if self.means[frequency.saturating_sub(3)..=self.half().min(frequency + 3)].iter().filter(is_high).count() > 2 {
            return false;
        }
        let sigma = self.sigma(near) * if is_edge { 2.0_f64.sqrt() } else { 1.0 };
        if self.is_chance_of_repeats(frequency, near) {
            return false;
        }
        // The top of a hump also rises above what is near it, but by less than that rises above what is far.
        (self.roughness == 1.0 && !self.is_raised(near)) || (rise > LINE_SIGMAS * sigma && rise > 2.0 * (near - far))
    }
}
