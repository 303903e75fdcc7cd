//! The share of ones, or of changes, along the stream, and the stretches in which it differs from the rest.

use std::ops::Range;

use super::mask::before;
use super::place::length;
use super::sample::Sample;
use super::spread::sample;
use crate::error::Result;
use crate::host::{memory, parallel};
use crate::scan::census::{Statistic, Tallies};
use crate::scan::families::tails;

/// Derived: windows of up to 2²³ cells of 64 bits cover the kept bits.
const SCALES: usize = 24;
/// Limit: the level is estimated from this many parts of the stream.
const PARTS: usize = 63;
/// Derived: the fewest windows of one length from which a quartile is estimated, and the number that gives it to within
/// a third.
const LEAST_WINDOWS: usize = 16;
const AMPLE_WINDOWS: usize = 256;
/// Derived: the lower quartile of the square of a standard normal.
const QUARTILE_SQUARE: f64 = 0.1015;
/// Limit: the windows of each length that are refined, and the stretches that are listed.
const MOST_HITS_PER_SCALE: usize = 1024;
const MOST_STRETCHES: usize = 1024;

/// A count of successes, and its number of trials.
#[derive(Clone, Copy, Default)]
pub struct Binomial {
    pub count: f64,
    pub trials: f64,
}

impl Binomial {
    /// Counts the ones in a span, or the bits that differ from the one before. It skips the bits that belong to a named
    /// cause.
    #[inline]
    pub fn of_bits(sample: &Sample<'_>, span: Range<u64>, statistic: Statistic) -> Self {
        let (mut count, mut trials) = (0, 0);
        for at in span.clone().step_by(64) {
            let (word, free) = (sample.bits.word_at(at), sample.claimed.clear_at(at) & before(span.end, at));
            let (hits, counted) = match statistic {
                Statistic::Ones => (word, free),
                Statistic::Changes if at == 0 => (word ^ word >> 1, free & free >> 1),
                Statistic::Changes => (word ^ sample.bits.word_at(at - 1), free & sample.claimed.clear_at(at - 1)),
            };
            count += u64::from((hits & counted).count_ones());
            trials += u64::from(counted.count_ones());
        }
        Self { count: count as f64, trials: trials as f64 }
    }

    pub fn share(self) -> f64 {
        if self.trials > 0.0 { self.count / self.trials } else { 0.5 }
    }

    pub fn log_likelihood_ratio(self, level: f64) -> f64 {
        tails::binomial_llr(self.count, self.trials, level)
    }

    pub fn plus(self, other: Self) -> Self {
        Self { count: self.count + other.count, trials: self.trials + other.trials }
    }

    pub fn minus(self, other: Self) -> Self {
        Self { count: self.count - other.count, trials: self.trials - other.trials }
    }
}

/// Binomial counts in consecutive cells of the stream.
pub struct Profile<'a> {
    /// The prefix sums of the counts and of the trials, to the end of each cell.
    sums: &'a [[f64; 2]],
    /// The share in most of the stream.
    pub level: f64,
    /// For windows of 1, 2, 4 … cells, their variance around the level as a multiple of that for independent trials.
    dispersions: [f64; SCALES],
}

impl<'a> Profile<'a> {
    /// A span of the sample, in cells of `cell_bits`. The last cell can be short.
    pub fn of_bits(
        sample: &Sample<'_>,
        span: Range<u64>,
        cell_bits: u64,
        statistic: Statistic,
        scratch: &'a mut [f64],
    ) -> Self {
        /// Limit: the cells that one thread takes at a time.
        const CELLS_AT_ONCE: usize = 1 << 14;
        let cells = &mut scratch.as_chunks_mut().0[..length(&span).div_ceil(cell_bits) as usize];
        let pieces = cells.chunks_mut(CELLS_AT_ONCE).zip(span.clone().step_by(CELLS_AT_ONCE * cell_bits as usize));
        parallel::for_each(&mut vec![(); sample.threads_for(length(&span))], pieces, |(), (cells, first)| {
            for (cell, start) in cells.iter_mut().zip((first..).step_by(cell_bits as usize)) {
                let tally = Binomial::of_bits(sample, start..span.end.min(start + cell_bits), statistic);
                *cell = [tally.count, tally.trials];
            }
        });
        Self::of_cells(cells)
    }

    /// The whole stream, with a cell for each segment.
    pub fn of_segments(tallies: &Tallies, statistic: Statistic, scratch: &'a mut [f64]) -> Self {
        let windows = tallies.totals.iter().map(|total| total.window(statistic));
        Self::new(
            windows.map(|window| Binomial { count: window.count as f64, trials: window.trials() as f64 }),
            scratch,
        )
    }

    pub fn new(cells: impl Iterator<Item = Binomial>, scratch: &'a mut [f64]) -> Self {
        let (room, mut len) = (scratch.as_chunks_mut().0, 0);
        for (slot, cell) in room.iter_mut().zip(cells) {
            (*slot, len) = ([cell.count, cell.trials], len + 1);
        }
        Self::of_cells(&mut room[..len])
    }

    /// Turns each cell's count and trials into running sums.
    fn of_cells(cells: &'a mut [[f64; 2]]) -> Self {
        let mut total = [0.0; 2];
        for cell in cells.iter_mut() {
            total = [total[0] + cell[0], total[1] + cell[1]];
            *cell = total;
        }
        let mut profile = Self { sums: cells, level: 0.5, dispersions: [1.0; _] };
        profile.measure_level();
        profile.measure_dispersions();
        profile
    }

    pub fn len(&self) -> usize {
        self.sums.len()
    }

    #[inline(always)]
    pub fn tally(&self, cells: Range<usize>) -> Binomial {
        let up_to = |end: usize| end.checked_sub(1).map_or([0.0; 2], |last| self.sums[last]);
        let (before, all) = (up_to(cells.start), up_to(cells.end));
        Binomial { count: all[0] - before[0], trials: all[1] - before[1] }
    }

    pub fn dispersion(&self, cells: usize) -> f64 {
        self.dispersions[(cells.max(1).ilog2() as usize).min(SCALES - 1)]
    }

    fn measure_level(&mut self) {
        let (mut shares, mut count, all) = ([0.0; PARTS], 0, self.tally(0..self.len()));
        for part in (0..PARTS).map(|part| self.tally(part * self.len() / PARTS..(part + 1) * self.len() / PARTS)) {
            if part.trials > all.trials / (4 * PARTS) as f64 {
                (shares[count], count) = (part.share(), count + 1);
            }
        }
        let usual = usual_share(&mut shares[..count], 0.5 * (count as f64 / all.trials).sqrt());
        // The level is taken as ½ if it is within four standard errors of the median.
        let is_even = (usual - 0.5).abs() * all.trials.sqrt() < 2.5;
        let least = 0.5 / all.trials.max(1.0);
        self.level = if is_even { 0.5 } else { usual.clamp(least, 1.0 - least) };
    }

    /// Estimates each dispersion from the lower quartile, which is robust even if half of the stream is defective.
    fn measure_dispersions(&mut self) {
        let mut last = 1.0;
        for scale in 0..SCALES {
            let (windows, mut room) = (self.len() >> scale, [0.0; 511]);
            if windows >= LEAST_WINDOWS {
                let square = |index: usize| match self.tally(index << scale..(index + 1) << scale) {
                    Binomial { trials: 0.0, .. } => f64::INFINITY,
                    window => 2.0 * window.log_likelihood_ratio(self.level),
                };
                let squares = sample(&mut room, 0..windows, square);
                squares.sort_unstable_by(f64::total_cmp);
                let count = squares.partition_point(|square| square.is_finite());
                let measured = squares
                    .get(count / 4)
                    .filter(|_| count >= LEAST_WINDOWS)
                    .map_or(last, |square| square / QUARTILE_SQUARE);
                let clear = if measured > 1.0 + 14.0 / (count as f64).sqrt() { measured } else { 1.0 };
                // Few windows can miss a dispersion that shorter ones have shown.
                last = if count < AMPLE_WINDOWS { clear.max(last) } else { clear };
            }
            self.dispersions[scale] = last;
        }
    }

    /// The log-likelihood ratio that a stretch of this many cells needs: `least_llr`, corrected for the places tried
    /// and for the dispersion.
    pub fn needed_llr(&self, cells: usize, least_llr: f64) -> f64 {
        // Dependent bits have heavier tails than their variance implies.
        let margin = if self.dispersions[0] > 1.0 || self.dispersion(cells) > 1.0 { 2.0 } else { 1.0 };
        (least_llr + libm::log((self.len() as f64 / cells as f64).max(1.0))) * self.dispersion(cells) * margin
    }

    /// The significant stretches, the strongest first.
    pub fn stretches(&self, least_llr: f64) -> Result<Vec<Range<usize>>> {
        let mut hits = Vec::new();
        for width in (0..self.len().max(1).ilog2()).map(|scale| 1_usize << scale) {
            let (needed, before) = (self.needed_llr(width, least_llr), hits.len());
            // χ² is an upper bound on the log-likelihood ratio and much cheaper, so it is checked first.
            let least_square = needed * self.level * (1.0 - self.level);
            for start in (0..self.len() - width / 2).step_by((width / 2).max(1)) {
                let cells = start..self.len().min(start + width);
                let window = self.tally(cells.clone());
                if (window.count - self.level * window.trials).powi(2) > least_square * window.trials
                    && window.log_likelihood_ratio(self.level) > needed
                {
                    memory::push(&mut hits, (window.log_likelihood_ratio(self.level) / self.dispersion(width), cells))?;
                    if hits.len() - before == MOST_HITS_PER_SCALE {
                        break;
                    }
                }
            }
        }
        hits.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then((a.1.start, a.1.end).cmp(&(b.1.start, b.1.end))));
        let mut stretches: Vec<Range<usize>> = Vec::new();
        for (_, cells) in hits {
            let is_free = |cells: &Range<usize>| {
                stretches.iter().all(|other| other.end <= cells.start || cells.end <= other.start)
            };
            if stretches.len() < MOST_STRETCHES && is_free(&cells) {
                let floor =
                    stretches.iter().map(|other| other.end).filter(|end| *end <= cells.start).max().unwrap_or(0);
                let ceiling = stretches.iter().map(|other| other.start).filter(|start| *start >= cells.end).min();
                let refined = self.refined(cells, floor..ceiling.unwrap_or(self.len()));
                memory::push(&mut stretches, refined)?;
            }
        }
        stretches.retain(|cells| {
            self.tally(cells.clone()).log_likelihood_ratio(self.level) > self.needed_llr(cells.len(), least_llr)
        });
        Ok(stretches)
    }

    /// Moves both edges to their maximum-likelihood places, given the stretch's own share and the level.
    fn refined(&self, mut cells: Range<usize>, bounds: Range<usize>) -> Range<usize> {
        /// Tuned on start-up transients: added to the log-likelihood ratio for an edge at an end of the stream.
        const EDGE_BONUS: f64 = 3.0;
        for _ in 0..4 {
            let inside = self.tally(cells.clone());
            let share = (inside.count + 0.5) / (inside.trials + 1.0);
            let [for_one, for_zero] = [share / self.level, (1.0 - share) / (1.0 - self.level)].map(libm::log);
            let merit = |cells: Range<usize>| {
                let (tally, at_ends) =
                    (self.tally(cells.clone()), u8::from(cells.start == 0) + u8::from(cells.end == self.len()));
                tally.count * for_one + (tally.trials - tally.count) * for_zero + EDGE_BONUS * f64::from(at_ends)
            };
            let (reach, Range { start, end }) = (3 * cells.len(), cells);
            // On a tie each edge takes the innermost place, so that cells that are masked stay out.
            let start = best_of((start.saturating_sub(reach).max(bounds.start)..end).rev(), |start| merit(start..end));
            cells = start..best_of(start + 1..=(end + reach).min(bounds.end), |end| merit(start..end));
        }
        cells
    }
}

/// A robust estimate of the usual share: the mean of a tight cluster if there is one, since nearly half of the parts
/// can be defective, and else the median.
fn usual_share(shares: &mut [f64], noise: f64) -> f64 {
    shares.sort_unstable_by(f64::total_cmp);
    let width = |cluster: &&[f64]| cluster[cluster.len() - 1] - cluster[0];
    let tightest = shares.windows(2 * shares.len() / 5 + 1).min_by(|a, b| width(a).total_cmp(&width(b)));
    let Some(tightest) = tightest.filter(|cluster| width(cluster) < 4.0 * noise) else {
        return shares.get(shares.len() / 2).copied().unwrap_or(0.5);
    };
    let around = |centre: f64| shares.iter().filter(move |share| (**share - centre).abs() <= 3.5 * noise);
    // Of two clusters, the one at ½ is the stream's own.
    let centre = tightest[tightest.len() / 2];
    let has_even_cluster = (centre - 0.5).abs() > 7.0 * noise && 3 * around(0.5).count() > shares.len();
    let cluster = around(if has_even_cluster { 0.5 } else { centre });
    cluster.clone().sum::<f64>() / cluster.count() as f64
}

fn best_of(places: impl Iterator<Item = usize>, merit: impl Fn(usize) -> f64) -> usize {
    let (mut best, mut most) = (0, f64::NEG_INFINITY);
    for place in places {
        let merit = merit(place);
        if merit > most {
            (best, most) = (place, merit);
        }
    }
    best
}
