//! A notch: a band of the residual with too little power, which no other shape explains.

use std::ops::Range;

use super::residual::Residual;
use crate::scan::families::Hit;
use crate::scan::naming::bin_sums::BinSums;

/// Tuned on AC coupling against correlations at a few lags: a notch takes at most one in this many of the bins.
const NARROW: usize = 8;
/// Derived: the skirts of a first-order notch are down to a sixtieth of its depth this many widths away.
const REACH: usize = 8;
/// Tuned on strong correlations: where the named correlations already explain a power below this, a notch is their
/// symptom.
const LEAST_DIVISOR: f64 = 0.7;
/// Limit: the largest divisor in taking a notch out, so that a line near it survives.
const MOST_FACTOR: f64 = 1.5;

#[derive(Clone, Copy)]
pub struct Notch {
    /// The edges, in cycles per bit.
    pub low: f64,
    pub high: f64,
    pub reaches_longest_period: bool,
    /// The power between the edges, as a share of the residual's level.
    pub mean: f64,
}

impl Notch {
    /// `None` for a trough that is broad or is one of many, as those of correlations are.
    pub fn at(hit: Hit, residual: &mut Residual<'_>) -> Option<Self> {
        let (segments, level) = (residual.segments, residual.level());
        if residual.divisor_at(hit.at) < LEAST_DIVISOR {
            return None;
        }
        let (power, transform) = residual.parts();
        let sums = BinSums::without_lines(power, segments, transform.buffers().spare);
        let band = sums.deepest_band((hit.at - hit.width) / 2..(hit.at + hit.width) / 2 + 1, level);
        let stands_alone = NARROW * band.len() <= sums.last_bin() && !has_peer(&band, level, &sums);
        stands_alone.then(|| Self {
            low: band.start as f64 / segments.len as f64,
            high: (band.end - 1) as f64 / segments.len as f64,
            reaches_longest_period: band.start == 1,
            mean: sums.mean(band) / level,
        })
    }

    /// About the share of the total power that the notch lacks, doubled for its skirts. It bounds any correlation that
    /// the notch causes.
    pub fn energy(&self) -> f64 {
        4.0 * (1.0 - self.mean) * (self.high - self.low)
    }

    /// Whether a frequency lies within the notch's skirts.
    pub fn reaches(&self, frequency: f64) -> bool {
        let reach = REACH as f64 * (self.high - self.low);
        (self.low - reach..=self.high + reach).contains(&frequency)
    }

    /// Divides the notch's surroundings by their own mean, piece by piece, and the rest of the spectrum by the rise
    /// that the notch caused there.
    pub fn take_out(&self, residual: &mut Residual<'_>) {
        let (segments, level) = (residual.segments, residual.level() * residual.segments.count());
        let half_bins = (2 * segments.len) as f64;
        let piece = (((self.high - self.low) * half_bins) as usize / 8).max(16);
        let (power, transform) = residual.parts();
        let factors = transform.buffers().result;
        for (index, (factors, power)) in factors.chunks_mut(piece).zip(power.chunks(piece)).enumerate() {
            let own = power.iter().map(|power| f64::from(*power)).sum::<f64>() / (power.len() as f64 * level);
            let is_near = self.reaches((index * piece) as f64 / half_bins);
            factors.fill(if is_near { own.clamp(1e-3, MOST_FACTOR) } else { 1.0 + self.energy() });
        }
        residual.divide(|factor| factor);
    }
}

/// Whether another band of the same width, outside the skirts, has a third of the log-likelihood ratio.
fn has_peer(band: &Range<usize>, level: f64, sums: &BinSums<'_>) -> bool {
    let (width, least) = (band.len(), sums.deficit_llr(band.clone(), level) / 3.0);
    let is_far = |start: &usize| start.abs_diff(band.start) > REACH / 2 * width;
    let starts = (1..sums.last_bin() - width).step_by(width).filter(is_far);
    let lowest = starts.min_by(|a, b| sums.mean(*a..a + width).total_cmp(&sums.mean(*b..b + width)));
    // By chance, the lowest of n bands has a log-likelihood ratio of about ln n.
    let by_chance = libm::log((sums.last_bin() / width) as f64);
    lowest.is_some_and(|start| sums.deficit_llr(start..start + width, level) > least + by_chance)
}
