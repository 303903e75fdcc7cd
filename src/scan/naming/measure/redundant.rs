//! Drops the readings that are true but say only what another says, so that one cause is one finding.

use super::reading::Reading;
use crate::error::Result;
use crate::memory;
use crate::scan::naming::combine::MOST_APART;
use crate::scan_result::{Finding, FindingForm, FindingKind};

/// Derived: a lag of at least two bytes relates one word to another, and is no matter of neighbouring bits.
const DISTANT_LAG: u64 = 16;
/// Tuned on hum and long frames: the share of a wandering's variance that a tone or a pattern must give, to be its cause.
const MOST_OF_IT: f64 = 0.6;

/// `readings` are sorted, the strongest first.
pub fn prune(readings: &mut Vec<Reading>) -> Result<()> {
    for index in (0..readings.len()).rev() {
        let is_explained_by = |other: usize| explains(&readings[other], &readings[index], other < index);
        if (0..readings.len()).any(|other| other != index && is_explained_by(other)) {
            readings.remove(index);
        }
    }
    gather_relations(readings)
}

fn explains(cause: &Reading, symptom: &Reading, is_stronger: bool) -> bool {
    let (a, b) = (&cause.finding, &symptom.finding);
    if a.span.is_some() && a.span != b.span {
        return false;
    }
    let is_drift_of = |changes: bool| a.kind == FindingKind::Drift && a.is_of_changes == changes;
    match b.kind {
        FindingKind::Bias => is_drift_of(false) && b.strength.abs() < a.highest - a.lowest,
        FindingKind::Drift if a.kind == FindingKind::Drift => is_stronger && a.is_of_changes == b.is_of_changes,
        FindingKind::Drift if matches!(a.kind, FindingKind::Tone | FindingKind::Pattern) => {
            a.whole_period() >= b.window_bits && cause.slow_variance > MOST_OF_IT * symptom.slow_variance
        }
        FindingKind::Correlation if a.kind == FindingKind::Correlation => is_stronger && a.period == b.period,
        // A slow change correlates all near bits by its variance.
        FindingKind::Correlation if is_drift_of(false) => {
            b.word_bits == 0 && (0.0..2.0 * cause.slow_variance).contains(&b.strength)
        }
        FindingKind::Correlation if is_drift_of(true) => {
            b.word_bits == 0 && b.whole_period() == 1 && b.strength.abs() / 2.0 < a.highest - a.lowest
        }
        FindingKind::Correlation if a.form == FindingForm::StaleWords => {
            let is_in_step = b.whole_period().is_multiple_of(a.word_bits as u64);
            is_in_step && !is_exact_tie(b, a) && (0.0..1.2 * a.strength).contains(&b.strength)
        }
        FindingKind::Value if b.form == FindingForm::StaleWords => is_exact_tie(a, b),
        _ => false,
    }
}

/// Whether whole words are tied to the ones before them, which says more than a count of stale words does.
fn is_exact_tie(correlation: &Finding, stale: &Finding) -> bool {
    correlation.kind == FindingKind::Correlation
        && correlation.strength == 1.0
        && correlation.word_offsets.len() >= correlation.whole_period() as usize
        && stale.word_bits.is_multiple_of(correlation.whole_period() as usize)
}

fn odd_part(finding: &Finding) -> u64 {
    finding.whole_period() >> finding.whole_period().trailing_zeros().min(63)
}

/// Makes many distant lags and nested patterns one finding. The low bits of an arithmetic generator have them at every
/// power of two.
fn gather_relations(readings: &mut Vec<Reading>) -> Result<()> {
    let is_relation = |finding: &Finding| match finding.kind {
        FindingKind::Correlation => finding.whole_period() >= DISTANT_LAG && finding.last_lag == 0,
        kind => kind == FindingKind::Pattern,
    };
    let steady = readings.iter().map(|reading| &reading.finding).filter(|finding| finding.span.is_none());
    let relations = steady.filter(|finding| is_relation(finding));
    let goes_with = |leader: &Finding, other: &Finding| {
        let are_both_lags = leader.kind == FindingKind::Correlation && other.kind == FindingKind::Correlation;
        other.span.is_none() && is_relation(other) && (are_both_lags || odd_part(leader) == odd_part(other))
    };
    let has_many = |leader: &&Finding| relations.clone().filter(|other| goes_with(leader, other)).count() > MOST_APART;
    let Some(leader) = relations.clone().find(has_many) else { return Ok(()) };

    let group = relations.clone().filter(|other| goes_with(leader, other));
    let is_bitwise = |finding: &&Finding| finding.word_bits > 0 || finding.strength.abs() == 0.5;
    let is_arithmetic = group.clone().filter(is_bitwise).count() > 1;
    let others = group.map(Finding::whole_period).filter(|period| *period != leader.whole_period());
    let other_periods = memory::gather(others)?;
    // The many weak relations that were not named give such a generator's spectrum lines and holes too.
    let is_shape =
        |finding: &Finding| matches!(finding.kind, FindingKind::Tone | FindingKind::Dip | FindingKind::Correlation);
    let is_absorbed = |finding: &Finding| {
        goes_with(leader, finding) || (is_arithmetic && finding.span.is_none() && is_shape(finding))
    };
    let leader_index = readings.iter().position(|reading| std::ptr::eq(&reading.finding, leader)).unwrap_or(0);
    let absorbed = memory::collect(readings.iter().map(|reading| is_absorbed(&reading.finding)))?;

    let leader = &mut readings[leader_index].finding;
    leader.other_periods = other_periods;
    if is_arithmetic {
        leader.form = FindingForm::Arithmetic;
    }
    for index in (0..readings.len()).rev().filter(|index| absorbed[*index] && *index != leader_index) {
        readings.remove(index);
    }
    Ok(())
}
