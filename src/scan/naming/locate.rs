//! Whether an effect lies all along the stream or in one part of it.

use std::ops::Range;

use super::sample::Sample;
use super::score::Score;
use super::spread::{MEDIAN_SQUARE, quantile};
use crate::error::Result;
use crate::host::{memory, parallel};

/// Limit: the cells that a range is cut into. Every span of them is tried.
const MOST_CELLS: u64 = 512;
/// Derived: the log-likelihood ratio that a span needs beyond that of the whole stream. Chance gives half of this about
/// once in a hundred.
pub const SPAN_COST: f64 = 14.0;
/// Tuned on steady defects that vary a little: outside its span an effect is at most this share of what it is inside.
pub const MOST_OUTSIDE: f64 = 0.3;
/// Limit: a span of fewer cells is searched again with finer cells.
const FEW_CELLS: usize = 128;

pub struct Extent {
    /// `None` for all of the bits.
    pub span: Option<Range<u64>>,
    /// The score inside the span.
    pub score: Score,
    /// The variance of the scores as a multiple of that for ideal bits.
    pub dispersion: f64,
    /// The cells in which the span was found.
    cells: Cells,
}

impl Extent {
    /// The score in standard deviations of these bits' own noise.
    pub fn z(&self) -> f64 {
        (2.0 * self.score.log_likelihood_ratio() / self.dispersion).sqrt()
    }

    pub fn cost(&self) -> f64 {
        if self.span.is_some() { SPAN_COST } else { 0.0 }
    }
}

/// Finds the span with the largest log-likelihood ratio. `score` is called for ranges of the sample's first `len` bits
/// that start at multiples of `grain`.
pub fn locate(sample: &Sample<'_>, len: u64, grain: u64, score: impl Fn(Range<u64>) -> Score + Sync) -> Result<Extent> {
    let cells_of = |range: Range<u64>| Cells::new(sample.threads_for(range.end - range.start), range, grain, &score);
    let mut cells = cells_of(0..len)?;
    let (total, dispersion) = (cells.score(0..cells.count()), cells.dispersion()?);
    let mut best = cells.best();
    while best.len() < FEW_CELLS && cells.size > grain {
        let around = cells.bits(best.start.saturating_sub(2)..cells.count().min(best.end + 2));
        cells = cells_of(around)?;
        best = cells.best();
    }
    let inside = cells.score(best.clone());
    let is_local = (inside.log_likelihood_ratio() - total.log_likelihood_ratio()) / dispersion > SPAN_COST
        && (total - inside).mean() < MOST_OUTSIDE * inside.mean();
    if !is_local {
        return Ok(Extent { span: None, score: total, dispersion, cells });
    }
    // Both edges are refined, since what a coarse edge leaves outside would be taken for another defect.
    let Range { mut start, mut end } = cells.bits(best);
    for (edge, sign) in [(&mut start, -1.0), (&mut end, 1.0)] {
        if (1..len).contains(edge) {
            let fine = cells_of(edge.saturating_sub(cells.size)..len.min(*edge + cells.size))?;
            *edge = fine.best_edge(sign, inside.mean());
        }
    }
    let span = start..end.max(len.min(start + grain));
    Ok(Extent { score: score(span.clone()), span: Some(span), dispersion, cells })
}

/// If the effect pauses within its extent, the span of the stronger side of that gap.
pub fn side_of_gap(
    extent: &Extent,
    sample: &Sample<'_>,
    grain: u64,
    score: impl Fn(Range<u64>) -> Score + Sync,
) -> Result<Option<Range<u64>>> {
    let (cells, span) = (&extent.cells, extent.span.clone().unwrap_or(extent.cells.range.clone()));
    let cell_at = |at: u64| (at.saturating_sub(cells.range.start) / cells.size).min(cells.count() as u64) as usize;
    let (first, last) = (cell_at(span.start), cell_at(span.end));
    let (all, mut gap, mut most) = (cells.score(first..last), None, 0.0);
    for start in first + 1..last {
        for end in start + 1..last {
            let inside = cells.score(start..end);
            let llr = (all - inside).log_likelihood_ratio() - all.log_likelihood_ratio();
            if llr > most && inside.mean() < MOST_OUTSIDE * (all - inside).mean() {
                (gap, most) = (Some(start..end), llr);
            }
        }
    }
    let Some(gap) = gap else { return Ok(None) };
    // An effect that comes in clumps leaves gaps by chance, and its other cells scatter widely too.
    let mean = (all - cells.score(gap.clone())).mean();
    let others = (first..gap.start).chain(gap.end..last).map(|cell| cells.score(cell..cell + 1));
    let squares: f64 = others.map(|cell| cell.weight * (cell.mean() - mean).powi(2)).sum();
    if most < SPAN_COST * (squares / (last - first - gap.len()) as f64).max(1.0) {
        return Ok(None);
    }
    let middle = cells.bits(0..gap.start.midpoint(gap.end)).end;
    let is_first_stronger =
        cells.score(first..gap.start).log_likelihood_ratio() > cells.score(gap.end..last).log_likelihood_ratio();
    let side = if is_first_stronger { 0..middle } else { middle..cells.range.end };
    let shifted = |range: Range<u64>| side.start + range.start..side.start + range.end;
    Ok(locate(sample, side.end - side.start, grain, |range| score(shifted(range)))?.span.map(shifted))
}

struct Cells {
    range: Range<u64>,
    size: u64,
    /// The prefix sums of the cells' scores.
    before: Vec<Score>,
}

impl Cells {
    fn new(
        threads: usize,
        range: Range<u64>,
        grain: u64,
        score: &(impl Fn(Range<u64>) -> Score + Sync),
    ) -> Result<Self> {
        let size = (range.end - range.start).div_ceil(MOST_CELLS).max(1).next_multiple_of(grain);
        let mut before = memory::filled(Score::default(), (range.end - range.start).div_ceil(size) as usize + 1)?;
        let cells = before[1..].iter_mut().zip(range.clone().step_by(size as usize));
        parallel::for_each(&mut vec![(); threads], cells, |(), (own, start)| {
            *own = score(start..range.end.min(start + size));
        });
        for edge in 1..before.len() {
            before[edge] = before[edge - 1] + before[edge];
        }
        Ok(Self { range, size, before })
    }

    fn count(&self) -> usize {
        self.before.len() - 1
    }

    fn score(&self, cells: Range<usize>) -> Score {
        self.before[cells.end] - self.before[cells.start]
    }

    fn bits(&self, cells: Range<usize>) -> Range<u64> {
        let edge = |cell: usize| self.range.end.min(self.range.start + cell as u64 * self.size);
        edge(cells.start)..edge(cells.end)
    }

    /// Measures the dispersion from the differences of neighbouring cells, which the effect itself hardly touches.
    fn dispersion(&self) -> Result<f64> {
        let pairs = (1..self.count()).map(|cell| (self.score(cell - 1..cell), self.score(cell..cell + 1)));
        let square =
            |(a, b): (Score, Score)| (a.mean() - b.mean()).powi(2) * a.weight * b.weight / (a.weight + b.weight);
        let mut squares = memory::gather(pairs.filter(|(a, b)| a.weight > 0.0 && b.weight > 0.0).map(square))?;
        let noise = 6.0 / (squares.len() as f64).sqrt();
        let measured = if squares.is_empty() { 1.0 } else { quantile(&mut squares, 0.5) / MEDIAN_SQUARE };
        Ok(if measured > 1.0 + noise { measured } else { 1.0 })
    }

    /// The maximum-likelihood end of an effect with this mean; with a `sign` of −1, its start.
    fn best_edge(&self, sign: f64, mean: f64) -> u64 {
        let merit = |edge: &usize| sign * (self.before[*edge].sum - mean / 2.0 * self.before[*edge].weight);
        self.bits(0..(0..=self.count()).max_by(|a, b| merit(a).total_cmp(&merit(b))).unwrap_or(0)).end
    }

    /// The span of cells with the largest log-likelihood ratio, with a small preference for edges at the ends of the
    /// range.
    fn best(&self) -> Range<usize> {
        /// Derived: added for each edge at an end of the range; the log-likelihood ratio of two standard deviations.
        const EDGE_BONUS: f64 = 2.0;
        let (mut best, mut most) = (0..self.count(), 0.0);
        for start in 0..self.count() {
            for end in start + 1..=self.count() {
                let at_ends = u8::from(start == 0) + u8::from(end == self.count());
                let llr = self.score(start..end).log_likelihood_ratio() + EDGE_BONUS * f64::from(at_ends);
                if llr > most {
                    (best, most) = (start..end, llr);
                }
            }
        }
        best
    }
}
