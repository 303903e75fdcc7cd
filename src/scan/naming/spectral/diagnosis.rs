//! Decides which `Shape` the strongest hit has. The family with the least P-value nearly always tells; the exceptions
//! are where two families see the same power.

use std::f64::consts::TAU;

use super::comb::{self, MANY_HARMONICS};
use super::lags::{self, Lags, SeenIn};
use super::line::SpectralLine;
use super::notch::Notch;
use super::residual::Residual;
use super::symptoms::{Shape, periods};
use crate::error::Result;
use crate::scan::families::Hits;
use crate::scan::naming::columns::Columns;
use crate::scan::naming::sample::Sample;

/// Tuned on fixed bits at short periods, which are a single line too: the factor by which a tone's ln P must exceed
/// that of a pattern.
const TONE_ADVANTAGE: f64 = 1.1;
/// Tuned on oscillators against correlated bits: a tone that causes a correlation has at least this share of its
/// coefficient as power.
const LEAST_HELD: f64 = 0.6;
/// Tuned on oscillators against correlated bits: the share of the short lags' squared correlations that a damped cosine
/// must explain.
const LEAST_FIT: f64 = 0.85;
/// Tuned on oscillators against correlated bits: in its second cycle a damped cosine keeps this share of its amplitude
/// in the first.
const LEAST_PERSISTENCE: f64 = 0.15;

pub struct Diagnosis {
    pub shape: Shape,
    pub ln_p: f64,
    /// If the shape is only a part of a longer comb, the log-likelihood ratio of that whole comb; else 0.
    pub whole_llr: f64,
}

fn plainly(shape: Shape, ln_p: f64) -> Result<Diagnosis> {
    Ok(Diagnosis { shape, ln_p, whole_llr: 0.0 })
}

/// `None` if only a dip is significant, and that is no notch.
pub fn diagnose(
    hits: &Hits,
    history: &[Shape],
    sample: &Sample<'_>,
    residual: &mut Residual<'_>,
    ln_limit: f64,
) -> Result<Option<Diagnosis>> {
    if hits.weighted_dip_ln_p() < hits.least().ln_p
        && let Some(notch) = Notch::at(hits.dip, residual)
    {
        return plainly(Shape::Notch(notch), hits.dip.ln_p).map(Some);
    }
    if hits.least().ln_p >= ln_limit {
        return Ok(None);
    }
    diagnose_excess(hits, history, sample, residual, ln_limit).map(Some)
}

fn diagnose_excess(
    hits: &Hits,
    history: &[Shape],
    sample: &Sample<'_>,
    residual: &mut Residual<'_>,
    ln_limit: f64,
) -> Result<Diagnosis> {
    let Hits { position, comb, tone, lag, .. } = *hits;
    let steady = position.or(comb).or(tone);
    // The bits of a long frame header are correlated among themselves, and that can outweigh the comb of its period.
    let is_shape_of_comb =
        |lag: usize, residual: &Residual<'_>| comb.ln_p < ln_limit && comb::accounts_for(comb.at, lag, residual);
    let line = (tone.ln_p < ln_limit).then(|| SpectralLine::measure(tone, residual));
    if lag.ln_p < steady.ln_p {
        let persists = steady.ln_p < ln_limit && lags::persists(lag.at, residual);
        let holds_lag = |line: &SpectralLine| line.energy > LEAST_HELD * residual.correlation(lag.at).abs();
        if let Some(line) =
            line.filter(|line| (line.drifts || !persists) && holds_lag(line) && is_damped_cosine(line, residual))
        {
            return plainly(Shape::Line(line), lag.ln_p);
        }
        if !persists && !is_shape_of_comb(lag.at, residual) {
            return plainly(Shape::Lags(Lags::at(lag.at, residual)), lag.ln_p);
        }
    }
    if let Some(line) = line.filter(|_| tone.ln_p < TONE_ADVANTAGE * position.or(comb).ln_p) {
        let is_from_header =
            |lag| is_shape_of_comb(lag, residual) && line.energy < 2.0 * residual.correlation(lag).abs();
        if line.is_broad(residual.segments)
            && lag.ln_p < tone.ln_p / 4.0
            && !is_damped_cosine(&line, residual)
            && !line.reaches_end(residual)
        {
            return plainly(Shape::Lags(Lags::at(lag.at, residual)), tone.ln_p);
        }
        if !(line.drifts && (1..=8).any(is_from_header)) {
            return plainly(shape_of(line, residual), tone.ln_p);
        }
    }
    diagnose_comb(hits, line, history, sample, residual, ln_limit)
}

/// Whether the autocorrelation oscillates at the line's period, as that of an oscillator does. If not, a broad peak is
/// only the spectrum of a few correlated lags.
fn is_damped_cosine(line: &SpectralLine, residual: &Residual<'_>) -> bool {
    let segments = residual.segments;
    // Near the period 2, the autocorrelation oscillates at the beat with that period.
    let swing = segments.period(line.distance_to_end(segments).max(1.0)).ceil() as usize;
    if 3 * swing > segments.longest_lag() || line.reaches_end(residual) {
        return false;
    }
    let (mut heights, mut explained, mut total) = ([0.0; 3], 0.0, 0.0);
    for (number, height) in heights.iter_mut().enumerate() {
        let (mut product, mut square) = (0.0, 0.0);
        for lag in number * swing + 1..=(number + 1) * swing {
            let (wave, correlation) =
                (libm::cos(TAU * lag as f64 / segments.period(line.centre)), residual.correlation(lag));
            (product, square, total) =
                (product + wave * correlation, square + wave * wave, total + correlation * correlation);
        }
        (*height, explained) = (product / square, explained + product * product / square);
    }
    explained > LEAST_FIT * total && heights[1] > LEAST_PERSISTENCE * heights[0] && heights[2] > 0.0
}

fn shape_of(line: SpectralLine, residual: &Residual<'_>) -> Shape {
    if line.reaches_end(residual) { Shape::Lags(Lags::of_hump(line, residual)) } else { Shape::Line(line) }
}

/// Diagnoses the stronger of the position hit and the comb hit. `line` is the strongest tone, if that is significant.
fn diagnose_comb(
    hits: &Hits,
    line: Option<SpectralLine>,
    history: &[Shape],
    sample: &Sample<'_>,
    residual: &Residual<'_>,
    ln_limit: f64,
) -> Result<Diagnosis> {
    let (ln_p, is_from_comb) = (hits.position.or(hits.comb).ln_p, hits.comb.ln_p < hits.position.ln_p);
    let period = if is_from_comb { hits.comb.at } else { comb::true_period(hits.position, sample, residual.segments)? };
    let mut columns = Columns::new(period, sample)?;
    // The patterns that were taken out of the spectrum are still in the bits, and would pass for this one.
    if history.is_empty() {
        columns = columns.at_least_period()?;
    }
    let period = columns.period();
    let (fixed, mean, is_whole) = (columns.fixed_bits(), columns.mean(0), columns.is_mostly_fixed());
    columns.subtract_others(periods(history));
    if !is_whole && let Some((divisor, ln_p)) = comb::shorter_pattern(&columns, periods(history), ln_limit) {
        return Ok(Diagnosis { shape: Shape::Comb(divisor), ln_p, whole_llr: columns.log_likelihood_ratio() });
    }
    drop(columns);
    let could_be_tone = fixed == 0 || (period >= MANY_HARMONICS && fixed < period);
    if let Some(line) = line.filter(|line| could_be_tone && comb::is_tone(period, line, residual)) {
        return plainly(shape_of(line, residual), hits.tone.ln_p);
    }
    // The comb sees a bias in each segment, even if these cancel over the stream. That is a slow correlation.
    if period == 1 && is_from_comb && mean * mean < comb::energy(1, residual) / 2.0 {
        let (coefficient, last_lag) = (comb::energy(1, residual) - mean * mean, residual.segments.len);
        return plainly(Shape::Lags(Lags { lag: 1, coefficient, last_lag, evidence: SeenIn::Segments }), ln_p);
    }
    plainly(Shape::Comb(comb::sharpened(period, sample, residual)?), ln_p)
}
