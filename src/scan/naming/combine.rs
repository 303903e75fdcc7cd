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
use crate::report::scan::{Finding, FindingForm, FindingKind};
use crate::scan::census::Statistic;

/// Limit: more stretches than this are one finding.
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
        memory::push(&mut causes, Cause::new(Finding::new(FindingKind::Bias), 0.0))?;
    }
    Ok(causes)
}

fn is_stretch(finding: &Finding) -> bool {
    finding.kind == FindingKind::Burst && finding.form == FindingForm::Plain
}

fn are_one(a: &Finding, b: &Finding) -> bool {
    if a.kind != b.kind || a.is_of_changes != b.is_of_changes {
        return false;
    }
    match a.kind {
        FindingKind::Bias | FindingKind::Drift => true,
        // One tone can stop and start again, or jump in phase.
        FindingKind::Tone => {
            let ([frequency, error], [other, other_error]) = (frequency_and_error(a), frequency_and_error(b));
            (frequency - other).abs() < SAME_TONE * error.max(other_error)
        }
        FindingKind::Correlation => a.period == b.period,
        FindingKind::Pattern => a.period == b.period && a.slips == 0 && b.slips == 0,
        // Shorter runs stand out once the longer ones are set aside.
        FindingKind::Burst if a.form == FindingForm::Stuck => {
            let longest = |runs: &Finding| runs.example.as_ref().or(runs.span.as_ref()).map_or(0, length);
            b.form == FindingForm::Stuck && a.count > 1 && !b.is_rough && longest(b) <= longest(a)
        }
        // A transient that fades is found piece by piece.
        FindingKind::Burst => is_stretch(a) && is_stretch(b) && lean(a) * lean(b) > 0.0 && are_neighbours(a, b),
        FindingKind::Value => {
            let first_value = |finding: &Finding| finding.values.first().map(|value| value.value);
            a.form == b.form && a.word_bits == b.word_bits && first_value(a) == first_value(b) && are_neighbours(a, b)
        }
        _ => false,
    }
}

fn frequency_and_error(tone: &Finding) -> [f64; 2] {
    let frequency = tone.period.unwrap_or(2.0).recip();
    [frequency, tone.period_error * frequency * frequency]
}

/// How far the share in a stretch is from that in the rest of the stream.
fn lean(stretch: &Finding) -> f64 {
    0.5 + stretch.strength - stretch.elsewhere.unwrap_or(0.5)
}

/// Whether the gap between the spans is at most a quarter of the shorter one.
fn are_neighbours(a: &Finding, b: &Finding) -> bool {
    let (Some(a), Some(b)) = (&a.span, &b.span) else { return false };
    4 * a.start.max(b.start).saturating_sub(a.end.min(b.end)) <= length(a).min(length(b))
}

fn join(old: &mut Cause, new: &Cause, sample: &Sample<'_>) {
    let spans = old.draft.span.clone().zip(new.draft.span.clone());
    if let Some((a, b)) = spans.as_ref().filter(|_| is_stretch(&new.draft)) {
        let new_share = length(b) as f64 / (length(a) + length(b)) as f64;
        old.draft.strength += new_share * (new.draft.strength - old.draft.strength);
    }
    if new.draft.form == FindingForm::Stuck {
        (old.draft.count, old.draft.total_bits) =
            (old.draft.count + new.draft.count, old.draft.total_bits + new.draft.total_bits);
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
    draft.example = std::mem::replace(&mut draft.span, place.span);
    (draft.count, draft.is_rough, draft.elsewhere) = (count as u64, place.is_rough, None);
    causes.retain(|cause| !is_stretch(&cause.draft) || cause.draft.example.is_some());
}

/// Whether the count of ones shows a bias that a tone, a correlation or a dip hid in the spectrum near frequency 0.
fn has_hidden_bias(causes: &[Cause], sample: &Sample<'_>) -> Result<bool> {
    let (mut can_hide, mut from_tones) = (false, 0.0);
    for Cause { draft, .. } in causes.iter().filter(|cause| cause.draft.span.is_none()) {
        match draft.kind {
            // A tone adds no more to the count of ones than half a cycle of it does.
            FindingKind::Tone => from_tones += draft.strength * draft.period.unwrap_or(0.0) / PI,
            FindingKind::Correlation | FindingKind::Dip => {}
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
