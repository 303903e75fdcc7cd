//! Joins the causes that are pieces of one defect, and adds a bias that the spectrum could not see.

use std::f64::consts::PI;
use std::ops::Range;

use super::cause::{Basis, Cause};
use super::place::{self, Place, length};
use super::profile::Profile;
use super::sample::Sample;
use super::slow_change::neighbour_dispersion;
use crate::error::Result;
use crate::host::memory;
use crate::report::scan::FindingForm;
use crate::report::scan::defect::{Burst, Defect, Details, Tone, Value};
use crate::scan::census::Statistic;

/// Limit: the most stretches, copies or lags that each get a finding. More are joined into one.
pub const MOST_APART: usize = 3;
/// Derived: two tones are one if their frequencies are within this many standard errors.
const SAME_TONE: f64 = 4.0;
/// Tuned on hum and oscillators without a bias: the standard deviations at which a bias beside them is real.
const CLEAR_BIAS: f64 = 6.0;
/// Limit: the windows from whose scatter the variance of a hidden bias is estimated.
const BIAS_WINDOWS: u64 = 256;

pub fn combined(found: Vec<Cause>, sample: &Sample<'_>) -> Result<Vec<Cause>> {
    let mut causes: Vec<Cause> = Vec::new();
    for new in found {
        match causes.iter_mut().find(|old| are_one(&old.draft, &new.draft)) {
            Some(old) => join(old, &new, sample),
            None => memory::push(&mut causes, new)?,
        }
    }
    gather_stretches(&mut causes, sample);
    if has_hidden_bias(&causes, sample)? {
        memory::push(&mut causes, Cause::new(Defect::new(Details::Bias), 0.0))?;
    }
    Ok(causes)
}

fn is_stretch(defect: &Defect) -> bool {
    matches!(defect.details, Details::Burst(_)) && defect.form == FindingForm::Plain
}

/// Not inlined: the compiler would test a burst's fields before it checks the kind, which Valgrind reports to the host.
#[inline(never)]
fn are_one(a: &Defect, b: &Defect) -> bool {
    match (&a.details, &b.details) {
        (Details::Bias, Details::Bias) => true,
        (Details::Drift(old), Details::Drift(new)) => old.of == new.of,
        // One tone can stop and start again, or jump in phase.
        (Details::Tone(old), Details::Tone(new)) => {
            let error = |tone: &Tone| tone.period_error / tone.period.powi(2);
            (old.period.recip() - new.period.recip()).abs() < SAME_TONE * error(old).max(error(new))
        }
        (Details::Correlation(old), Details::Correlation(new)) => old.lag == new.lag,
        (Details::Pattern(old), Details::Pattern(new)) => old.period == new.period && old.slips + new.slips == 0,
        // Shorter runs stand out once the longer ones are masked.
        (Details::Burst(old), Details::Burst(new)) if a.form == FindingForm::Stuck => {
            let longest = |runs: &Burst, all: &Defect| runs.example.as_ref().or(all.span.as_ref()).map_or(0, length);
            b.form == FindingForm::Stuck && old.count > 1 && !b.is_rough && longest(new, b) <= longest(old, a)
        }
        // A transient that fades is found piece by piece.
        (Details::Burst(old), Details::Burst(new)) => {
            let shift = |burst: &Burst, all: &Defect| 0.5 + all.strength - burst.elsewhere.unwrap_or(0.5);
            let are_alike = old.of == new.of && shift(old, a) * shift(new, b) > 0.0;
            is_stretch(a) && is_stretch(b) && are_alike && are_neighbours(a, b)
        }
        (Details::Value(old), Details::Value(new)) => {
            let word = |counts: &Value| (counts.word_bits, counts.values.first().map(|first| first.value));
            a.form == b.form && word(old) == word(new) && are_neighbours(a, b)
        }
        _ => false,
    }
}

/// Whether the gap between the spans is at most a quarter of the shorter one.
fn are_neighbours(a: &Defect, b: &Defect) -> bool {
    let (Some(a), Some(b)) = (&a.span, &b.span) else { return false };
    4 * a.start.max(b.start).saturating_sub(a.end.min(b.end)) <= length(a).min(length(b))
}

fn join(old: &mut Cause, new: &Cause, sample: &Sample<'_>) {
    let spans = old.draft.span.clone().zip(new.draft.span.clone());
    if let Some((a, b)) = spans.as_ref().filter(|_| is_stretch(&new.draft)) {
        let new_share = length(b) as f64 / (length(a) + length(b)) as f64;
        old.draft.strength += new_share * (new.draft.strength - old.draft.strength);
    }
    if let (Details::Burst(runs), Details::Burst(more)) = (&mut old.draft.details, &new.draft.details)
        && new.draft.form == FindingForm::Stuck
    {
        (runs.count, runs.total_bits) = (runs.count + more.count, runs.total_bits + more.total_bits);
        old.draft.has_more |= new.draft.has_more || new.draft.strength != old.draft.strength;
    }
    let is_everywhere = |hull: &Range<u64>| *hull == (0..sample.stream_bits()) && !is_stretch(&new.draft);
    let place = match spans.map(|(a, b)| place::hull(&a, &b)) {
        Some(hull) if !is_everywhere(&hull) => Place::exactly(hull, sample),
        _ => Place::everywhere(),
    };
    for draft in std::iter::once(&mut old.draft).chain(&mut old.plainer) {
        (draft.span, draft.is_rough) = (place.span.clone(), place.is_rough);
    }
    old.ln_p = old.ln_p.min(new.ln_p);
    if place.is_rough {
        old.basis = Basis::Tables;
    }
}

/// Merges many stretches into one cause, with the most significant as its example.
fn gather_stretches(causes: &mut Vec<Cause>, sample: &Sample<'_>) {
    let (mut count, mut hull, mut furthest) = (0, None::<Range<u64>>, None::<usize>);
    for (index, cause) in causes.iter().enumerate().filter(|(_, cause)| is_stretch(&cause.draft)) {
        count += 1;
        let span = cause.draft.span.clone().unwrap_or_default();
        hull = Some(place::hull(hull.as_ref().unwrap_or(&span), &span));
        if furthest.is_none_or(|furthest| cause.ln_p < causes[furthest].ln_p) {
            furthest = Some(index);
        }
    }
    let Some((furthest, hull)) = furthest.zip(hull).filter(|_| count > MOST_APART) else { return };
    let (place, draft) = (Place::of_events(hull, count as u64, sample), &mut causes[furthest].draft);
    if let Details::Burst(burst) = &mut draft.details {
        (burst.count, burst.example, burst.elsewhere) = (count as u64, draft.span.take(), None);
    }
    (draft.span, draft.is_rough) = (place.span, place.is_rough);
    causes.retain(|cause| !is_stretch(&cause.draft) || cause.draft.parts() > 1);
}

/// Whether the count of ones shows a bias that a tone, a correlation or a dip hid in the spectrum near frequency 0.
fn has_hidden_bias(causes: &[Cause], sample: &Sample<'_>) -> Result<bool> {
    let (mut can_hide, mut from_tones) = (false, 0.0);
    for Cause { draft, .. } in causes.iter().filter(|cause| cause.draft.span.is_none()) {
        match draft.details {
            // A tone adds no more to the count of ones than half a cycle of it does.
            Details::Tone(tone) => from_tones += draft.strength * tone.period / PI,
            Details::Correlation(_) | Details::Dip(_) => {}
            _ => return Ok(false),
        }
        can_hide = true;
    }
    if !can_hide {
        return Ok(false);
    }
    let mut scratch = memory::filled(0.0, 2 * BIAS_WINDOWS as usize + 2)?;
    let window_bits = sample.len().div_ceil(BIAS_WINDOWS).next_multiple_of(64);
    let profile = Profile::of_bits(sample, sample.all(), window_bits, Statistic::Ones, &mut scratch);
    let all = profile.tally(0..profile.len());
    let dispersion = neighbour_dispersion(&profile, 1).map_or(1.0, |measured| measured.ratio.max(1.0));
    Ok((all.count - all.trials / 2.0).abs() - from_tones > CLEAR_BIAS * (dispersion * all.trials / 4.0).sqrt())
}
