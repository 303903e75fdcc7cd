//! Measures and takes out a comb in the residual: whatever repeats with a whole period. A bias has the period 1.

use super::line::SpectralLine;
use super::residual::Residual;
use crate::error::Result;
use crate::host::parallel;
use crate::scan::families::{Hit, comb, position};
use crate::scan::naming::columns::{Columns, LEAST_COPIES};
use crate::scan::naming::sample::Sample;
use crate::scan::naming::spread::{OUTLIER, excess_variance};
use crate::scan::sizes::{MOST_POSITIONS, Segments};

/// Tuned on biased bits of 24-bit words: the ln P below which the comb finds a pattern's true period by itself.
const LN_WEAK: f64 = -3000.0;
/// Tuned on exact cycles: the share of the power left below which the stream counts as an exact cycle.
const LEAST_NOISE: f64 = 0.002;
/// Tuned on recurring blocks: the shortest period with enough lags to tell the correlation of its content from that of
/// another defect.
const SHORTEST_CONTENT: usize = 24;
/// Tuned on tones near whole periods: from this period on, a line that stands alone among the harmonics is a tone.
pub const MANY_HARMONICS: usize = 64;

/// Whether a pattern of this period would give the correlation at a lag well inside it.
pub fn accounts_for(period: usize, lag: usize, residual: &Residual<'_>) -> bool {
    if 8 * lag >= period {
        return false;
    }
    // The lags stay within a segment, since a comb's period is at most a quarter of one.
    let multiples = (period..residual.segments.len - period).step_by(period);
    let (sum, terms) = multiples.fold((0.0, 0.0), |(sum, terms), at| {
        (sum + residual.transform().result()[at + lag], terms + residual.segments.terms(at + lag))
    });
    let bias = energy(1, residual);
    (sum / terms - bias) / (residual.correlation(lag) - bias) > 0.5
}

/// Refines a long period in the kept bits, which hold many repetitions of it. A segment holds only a few, so there a
/// run of equal bits fits the neighbouring periods nearly as well.
pub fn sharpened(period: usize, sample: &Sample<'_>, residual: &Residual<'_>) -> Result<usize> {
    let bias = energy(1, residual);
    let is_alike = |step: &usize| {
        let beside = || (energy(period - step, residual) + energy(period + step, residual)) / 2.0;
        64 * step < period && beside() - bias > 0.4 * (energy(period, residual) - bias)
    };
    // Only the columns that stand out count, since all the others would add their noise.
    let excess = |period: usize| -> Result<f64> {
        let columns = Columns::within(sample.all(), period, sample)?;
        let height = columns.bits as f64 / period as f64;
        Ok(columns.all_means().map(|mean| (mean * mean * height - 9.0).max(0.0)).sum())
    };
    let Some(widest) = (0..10).map(|power| 1 << power).rfind(is_alike) else { return Ok(period) };
    let (mut best, mut step) = ((excess(period)?, period), widest);
    while step > 0 {
        let (centre, noise) = (best, 0.6 * (period as f64).sqrt());
        for other in [centre.1 - step, centre.1 + step].into_iter().filter(|other| other.abs_diff(period) <= 2 * widest)
        {
            best = std::cmp::max_by(best, (excess(other)?, other), |a, b| a.0.total_cmp(&b.0));
        }
        if best.0 < centre.0 + noise {
            (best, step) = (centre, step / 2);
        }
    }
    Ok(best.1)
}

/// The power of the component with this period, as a mean square of x = ±1.
pub fn energy(period: usize, residual: &Residual<'_>) -> f64 {
    let (segments, sums) = (residual.segments, residual.transform().result());
    sums[period..segments.len].iter().step_by(period).sum::<f64>() / comb::moments(period, segments).0
}

/// The period behind a position hit. That family tries only powers of two, so it sees a biased bit in every 24 as a
/// weaker one in every 8.
pub fn true_period(hit: Hit, sample: &Sample<'_>, segments: Segments) -> Result<usize> {
    let score = |period: usize| -> Result<f64> {
        let columns = Columns::within(sample.all(), period, sample)?;
        let furthest = (hit.at..period).step_by(hit.width).map(|offset| columns.mean(offset).abs()).fold(0.0, f64::max);
        Ok(furthest * furthest * columns.height() / 2.0 - libm::log(period as f64))
    };
    if hit.ln_p < LN_WEAK {
        return Ok(hit.width);
    }
    // The longer period must win clearly.
    let mut best = (score(hit.width)? + 6.0, hit.width);
    for period in (3..32).step_by(2).map(|factor| factor * hit.width) {
        if period <= segments.longest_comb() {
            best = std::cmp::max_by(best, (score(period)?, period), |a, b| a.0.total_cmp(&b.0));
        }
    }
    Ok(best.1)
}

/// A bias or a shorter pattern that the comb has absorbed, as its period and its ln P. `known` are the periods that
/// were taken out.
///
/// A real one shows in nearly all of its copies within the period. The trace that a few biased offsets leave at every
/// divisor does not.
pub fn shorter_pattern(
    columns: &Columns,
    known: impl Iterator<Item = usize> + Clone,
    ln_limit: f64,
) -> Option<(usize, f64)> {
    let period = columns.means.len();
    let is_new =
        |divisor: &usize| period.is_multiple_of(*divisor) && known.clone().all(|other| !other.is_multiple_of(*divisor));
    let judge = |divisor: usize| {
        let (mut agreeing, mut scatter, mut ln_tail) = (0, 0.0, 0.0_f64);
        for common in (0..divisor).map(|offset| columns.common(divisor, offset)) {
            (agreeing, scatter) = (agreeing + common.copies, scatter + common.scatter);
            if 4 * common.copies >= 3 * (period / divisor) {
                ln_tail = ln_tail.min(columns.ln_tail(&common));
            }
        }
        let is_even =
            8 * agreeing >= 7 * period && scatter < 1.05 * agreeing as f64 + 4.0 * (2.0 * agreeing as f64).sqrt();
        is_even.then(|| (ln_tail + position::ln_bonferroni(divisor, MOST_POSITIONS as usize), divisor))
    };
    let parts = (1..=period / LEAST_COPIES).filter(is_new).filter_map(judge);
    let (ln_p, divisor) = parts.min_by(|a, b| a.0.total_cmp(&b.0))?;
    (ln_p < ln_limit).then_some((divisor, ln_p))
}

/// Whether a comb is really one tone, which fits the comb of any period that is near a multiple of its own.
pub fn is_tone(period: usize, line: &SpectralLine, residual: &Residual<'_>) -> bool {
    let segments = residual.segments;
    if period <= 2 || line.drifts {
        return false;
    }
    // A pattern with a period up to 4 has a single line anyway. What tells it from a tone is that it shifts the mean
    // too.
    let wanted = energy(period, residual) - if period > 4 { energy(1, residual) } else { 0.0 };
    let error = comb::moments(period, segments).0.sqrt().recip();
    if line.energy >= 0.9 * wanted - 3.0 * error {
        return true;
    }
    let spacing = segments.period(period as f64);
    let beside = [-2.0, -1.0, 1.0, 2.0].map(|steps| line.centre + steps * spacing);
    let stands_alone = !beside.iter().any(|place| *place > spacing / 2.0 && line.has_peer(*place, 0.05, residual));
    let is_series = line.centre > 1.5 * spacing
        && (2..=4).all(|harmonic| line.has_peer(f64::from(harmonic) * line.centre, 0.25, residual));
    period >= MANY_HARMONICS && stands_alone && (line.energy > 0.2 * wanted || is_series)
}

/// Takes the comb out of the residual. Returns whether enough noise is left to search.
pub fn take_out(period: usize, residual: &mut Residual<'_>) -> bool {
    let (segments, variance) = (residual.segments, residual.correlation(0));
    if period > segments.len / 2 {
        // The position counts can find a period that the segments are too short for.
        return true;
    }
    let buffers = residual.transform_mut().buffers();
    // A pattern's autocorrelation is periodic and symmetric. Short lags are left out of its estimate, since other
    // defects crowd there.
    let (totals, terms) = buffers.spare.split_at_mut(period);
    totals.fill(0.0);
    terms[..period].fill(0.0);
    let first = segments.len / 64;
    for period_start in (first / period * period..segments.len).step_by(period) {
        for lag in period_start.max(first)..segments.len.min(period_start + period) {
            totals[lag - period_start] += buffers.result[lag];
            terms[lag - period_start] += segments.terms(lag);
        }
    }
    let correlation = |phase: usize| {
        let mirror = if phase == 0 { 0 } else { period - phase };
        (totals[phase] + totals[mirror]) / (terms[phase] + terms[mirror])
    };
    let noise = variance - correlation(0);
    if noise < LEAST_NOISE {
        return false;
    }
    (0..period).for_each(|phase| buffers.values[phase] = correlation(phase));
    // The model is filled in from the end, so that its first period, the source, is overwritten last.
    for period_start in (0..segments.len + 1).step_by(period).rev() {
        for lag in period_start..(segments.len + 1).min(period_start + period) {
            buffers.values[lag] = buffers.values[lag - period_start] * segments.terms(lag);
        }
    }
    add_intermittent_content(period, buffers.result, buffers.values, segments);
    residual.transform_mut().cosine(1.0 / segments.len as f64);

    // The line is subtracted before the power is divided by it. A plain ratio is biased, which adds up over the many
    // lines of a weak pattern.
    let level = noise * segments.count();
    let (power, transform) = residual.parts();
    parallel::zip(transform.threads(), power, transform.result(), |power, line| {
        *power = (level + (f64::from(*power) - level - line) / (1.0 + line / level).max(1.0)) as f32;
    });
    residual.allow_for_line(|lines, half_bin| {
        // The pattern's own harmonics are taken out of the position sums exactly.
        let is_own = (half_bin as u64 * period as u64).is_multiple_of(2 * segments.len as u64);
        if is_own { 1.0 } else { 1.0 + lines[half_bin] / segments.count() }
    });
    true
}

/// Extends the model for content that is present in only some periods, which weakly correlates all the lags within one
/// period.
fn add_intermittent_content(period: usize, sums: &[f64], model: &mut [f64], segments: Segments) {
    if period < SHORTEST_CONTENT {
        return;
    }
    let square = |lag: usize, model: &[f64]| (sums[lag] - model[lag]).powi(2) / segments.terms(lag);
    let [within, beyond] = [period / 4..3 * period / 4, period + 1..2 * period]
        .map(|lags| excess_variance(lags, |lag| square(lag, model)));
    if within > 1.5 * beyond {
        for lag in 1..period {
            // The correlation of such content fades toward the end of the period, so the first lags have a few times
            // the variance of the middle ones.
            if square(lag, model) < 4.0 * OUTLIER * within {
                model[lag] = sums[lag];
            }
        }
    }
}
