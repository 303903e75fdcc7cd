//! Measures a tone's amplitude, and checks that it is a line: a band that stands above the spectrum on both sides.

use std::ops::Range;

use num_complex::Complex64;

use super::measurement::Measurement;
use super::scope::{Scope, Spectra};
use crate::error::Result;
use crate::host::{memory, parallel};
use crate::report::scan::defect::{Defect, Details, Tone};
use crate::scan::families::{bands, tails};
use crate::scan::naming::baseband::{Mixer, phasor};
use crate::scan::naming::bin_sums::BinSums;
use crate::scan::naming::place::length;

/// Tuned on wandering shares, whose spectra have chance peaks: the standard deviations by which a line must stand above
/// both sides. Between the two numbers, a line is listed only if nothing else is.
const LINE_SIGMAS: [f64; 2] = [3.0, 5.0];
/// Derived: a band and its lower neighbour take 4.5 bins, so a line needs this many cycles in its span.
const LEAST_CYCLES: f64 = 4.5;
/// Tuned on tones whose phase jumps: the share of the drafted amplitude that a steady sine needs to account for the
/// line.
const LEAST_SHARE: f64 = 0.7;
/// Limits for a steady tone: the cells of its baseband and, in bins, the half-width of its widest band and the reach of
/// the search.
const CELLS: u64 = 2048;
const WIDEST_HALF: i64 = 8;
const MOST_REACH: f64 = 32.0;

pub fn measure(draft: &Tone, scope: &Scope<'_>, spectra: &mut Spectra<'_>) -> Result<Option<Measurement>> {
    let steady = if draft.drifts { None } else { as_steady(draft, scope)? };
    if steady.as_ref().is_some_and(|steady| steady.defect.strength > LEAST_SHARE * scope.draft.strength) {
        return Ok(steady);
    }
    Ok(match (as_band(draft, scope, spectra)?, steady) {
        (Some(band), Some(steady)) if band.defect.strength < steady.defect.strength => Some(steady),
        (None, None) if draft.drifts => as_steady(draft, scope)?,
        (band, steady) => band.or(steady),
    })
}

/// A band of bins beside its two neighbours of the same width.
struct Band {
    width: f64,
    power: f64,
    /// The band's power above the mean of its neighbours.
    excess: f64,
    /// The band's height above the higher neighbour, in standard deviations.
    sigmas: f64,
}

/// The bands of growing width around a centre that stand above both neighbours. `sum` gives the power in a range of
/// bins, counted from the centre. Each bin has `terms` independent terms.
fn standing_bands(widest_half: i64, terms: f64, sum: impl Fn(Range<i64>) -> f64) -> impl Iterator<Item = Band> {
    let halves = std::iter::successors(Some(1), |half| Some(half + (half + 1) / 2));
    let bands = halves.take_while(move |half| *half <= widest_half.max(1)).map(move |half| {
        let width = 2 * half + 1;
        let [below, power, above] = [-width, 0, width].map(|shift| sum(shift - half..shift + half + 1));
        let (floor, width) = (below.max(above), width as f64);
        let sigmas = (power - floor) / (floor * (2.0 / (width * terms)).sqrt());
        Band { width, power, excess: power - below.midpoint(above), sigmas }
    });
    bands.filter(move |band| band.sigmas > LINE_SIGMAS[0] && band.width * terms >= 3.0)
}

/// Measures a steady tone by the span's Fourier coefficient at its frequency.
fn as_steady(draft: &Tone, scope: &Scope<'_>) -> Result<Option<Measurement>> {
    let span = scope.unmasked_span().start.next_multiple_of(8)..scope.unmasked_span().end / 8 * 8;
    let (bits, frequency) = (length(&span) as f64, draft.period.recip());
    if bits * frequency < LEAST_CYCLES {
        return Ok(None);
    }
    let signs = scope.sample.signs(span.clone());
    let mixer = Mixer::new(&scope.sample, frequency, signs.mean())?;
    let cell_bits = length(&span).div_ceil(CELLS).next_multiple_of(8);
    let cell = |start: u64| mixer.sum(start..span.end.min(start + cell_bits)).0 * phasor(frequency * start as f64);
    let mut cells = memory::filled(Complex64::ZERO, length(&span).div_ceil(cell_bits) as usize)?;
    let places = cells.iter_mut().zip(span.clone().step_by(cell_bits as usize));
    parallel::for_each(&mut vec![(); scope.sample.threads_for(length(&span))], places, |(), (sum, start)| {
        *sum = cell(start)
    });
    let power_at = |shift: f64| baseband_power(&cells, shift * cell_bits as f64 / bits) / signs.weight.max(1.0);

    let reach = (2.0 * draft.period_error * frequency * frequency * bits).clamp(0.5, MOST_REACH);
    let shift = highest(highest(0.0, reach, 0.25, &power_at), 0.25, 1.0 / 64.0, &power_at);
    let (peak, widest_half) =
        (power_at(shift), WIDEST_HALF.min((bits * frequency / 3.0) as i64).min(cells.len() as i64 / 8));
    let bands = standing_bands(widest_half, 1.0, |bins| bins.map(|bin| power_at(shift + bin as f64)).sum());
    let Some(sigmas) = bands.filter(|band| band.excess > peak / 2.0).map(|band| band.sigmas).reduce(f64::max) else {
        return Ok(None);
    };
    let period = (frequency + shift / bits).recip().max(2.0);
    let tone = Tone { period, period_error: period * period * 0.3 / bits, drifts: false, ..*draft };
    let defect = scope.measured((peak / signs.weight).sqrt().min(0.5), Details::Tone(tone));
    // The Bonferroni factor is the span's frequencies, at twice its resolution.
    Ok(Some(measurement(defect, -peak, libm::log(bits) + scope.ln_spans(), sigmas)))
}

/// The power of the cells at a frequency offset of `shift` cycles per cell.
fn baseband_power(cells: &[Complex64], shift: f64) -> f64 {
    let step = phasor(shift);
    cells.iter().rev().fold(Complex64::ZERO, |sum, cell| sum * step + cell).norm_sqr()
}

/// The position of the maximum of `height` on a grid of `step`, within `reach` of `centre`.
fn highest(centre: f64, reach: f64, step: f64, height: &dyn Fn(f64) -> f64) -> f64 {
    let (steps, mut best) = ((reach / step) as i32, (f64::NEG_INFINITY, centre));
    for place in (-steps..=steps).map(|index| centre + f64::from(index) * step) {
        let own = height(place);
        if own > best.0 {
            best = (own, place);
        }
    }
    best.1
}

/// Measures a drifting tone by the excess power of its band over the neighbouring bands.
fn as_band(draft: &Tone, scope: &Scope<'_>, spectra: &mut Spectra<'_>) -> Result<Option<Measurement>> {
    let (power, segments, scratch, unmasked_share) = spectra.of(scope)?;
    let (sums, centre) = (BinSums::new(power, segments, scratch), segments.len as f64 / draft.period);
    if centre < LEAST_CYCLES {
        return Ok(None);
    }
    let centre = libm::round(centre) as i64;
    let (mut excess, mut sigmas, mut ln_tail, mut ln_bonferroni) = (0.0_f64, 0.0_f64, 0.0, 0.0);
    for band in standing_bands(centre / 3, sums.terms * unmasked_share, |bins| {
        sums.mirrored_sum(centre + bins.start..centre + bins.end)
    }) {
        (excess, sigmas) = (excess.max(band.excess), sigmas.max(band.sigmas));
        let own_tail = tails::gamma(sums.terms * band.width, sums.terms * band.power);
        let own_bonferroni =
            libm::log(2.0 * f64::from(bands::width_count(segments)) * segments.len as f64 / band.width);
        if own_tail < ln_tail {
            (ln_tail, ln_bonferroni) = (own_tail, own_bonferroni);
        }
    }
    if sigmas == 0.0 {
        return Ok(None);
    }
    // A tone of amplitude A adds L·A² to the bins.
    let strength = (excess / (segments.len as f64 * unmasked_share)).sqrt().min(0.5);
    Ok(Some(measurement(
        scope.measured(strength, Details::Tone(*draft)),
        ln_tail,
        ln_bonferroni + scope.ln_spans(),
        sigmas,
    )))
}

fn measurement(defect: Defect, ln_tail: f64, ln_bonferroni: f64, sigmas: f64) -> Measurement {
    let slow_variance = 2.0 * defect.strength.powi(2);
    Measurement {
        is_marginal: sigmas < LINE_SIGMAS[1],
        slow_variance,
        line_power: slow_variance,
        ..Measurement::new(defect, ln_tail, ln_bonferroni)
    }
}
