//! Drops the measurements that are true but say only what another says, so that one cause is one finding.

use super::measurement::Measurement;
use crate::error::Result;
use crate::host::memory;
use crate::report::scan::{Finding, FindingForm, FindingKind};
use crate::scan::naming::columns::gcd;
use crate::scan::naming::combine::MOST_APART;

/// Derived: a lag of at least two bytes relates one word to another, and is no matter of neighbouring bits.
const DISTANT_LAG: u64 = 16;
/// Tuned on hum and long frames: the share of a drift's variance that a tone or a pattern must give to be its cause.
const MOST_OF_IT: f64 = 0.6;
/// Tuned on uneven bytes: a dip that is wider than this, in cycles per bit, is the trough of a stronger finding.
const BROAD_DIP: f64 = 1.0 / 64.0;
/// Derived: the sample variance of 256 counts can exceed its expectation by this factor, which is three standard
/// errors.
const SCATTER_MARGIN: f64 = 1.3;
/// Tuned on congruential generators against rows of memory cells: the lags of the former are weaker than this.
const FAINT_LAG: f64 = 0.05;

/// `measurements` are sorted, the strongest first. `lag_hit` is the lag that the `lag` family reports.
pub fn prune(measurements: &mut Vec<Measurement>, lag_hit: u64) -> Result<()> {
    for index in (0..measurements.len()).rev() {
        let is_explained_by = |other: usize| explains(&measurements[other], &measurements[index], other < index);
        if (0..measurements.len()).any(|other| other != index && is_explained_by(other)) {
            measurements.remove(index);
        }
    }
    gather_relations(measurements, lag_hit)
}

fn explains(cause: &Measurement, symptom: &Measurement, is_stronger: bool) -> bool {
    let (a, b) = (&cause.finding, &symptom.finding);
    if a.span.is_some() && a.span != b.span {
        return false;
    }
    let is_drift_of = |changes: bool| a.kind == FindingKind::Drift && a.is_of_changes == changes;
    let has_distant_copies = is_stronger && a.whole_period() >= DISTANT_LAG && copied_share(a) > FAINT_LAG;
    match b.kind {
        FindingKind::Bias | FindingKind::Pattern | FindingKind::Tone | FindingKind::Correlation
            if has_distant_copies && is_scatter_of_copies(symptom, copied_share(a)) =>
        {
            true
        }
        FindingKind::Bias => is_drift_of(false) && b.strength.abs() < a.highest - a.lowest,
        FindingKind::Drift if a.kind == FindingKind::Drift => is_stronger && a.is_of_changes == b.is_of_changes,
        FindingKind::Drift if matches!(a.kind, FindingKind::Tone | FindingKind::Pattern) => {
            a.whole_period() >= b.window_bits && cause.slow_variance > MOST_OF_IT * symptom.slow_variance
        }
        FindingKind::Drift => b.form == FindingForm::Plain && is_scatter_of_copies(symptom, copied_share(a)),
        FindingKind::Correlation if a.kind == FindingKind::Correlation => is_stronger && a.period == b.period,
        // A drift correlates all nearby bits, with a coefficient of about its variance.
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
        FindingKind::Value if b.form == FindingForm::UnevenBytes => is_scatter_of_copies(symptom, copied_share(a)),
        FindingKind::Dip => is_stronger && explains_dip(cause, b),
        FindingKind::Value if b.form == FindingForm::StaleWords => is_exact_tie(a, b),
        _ => false,
    }
}

/// Whether copying explains a dispersion: if a share c of the bits copy earlier ones, any count has up to
/// (1 + c)/(1 − c) times its usual variance.
fn is_scatter_of_copies(symptom: &Measurement, copied: f64) -> bool {
    copied > 0.0 && symptom.dispersion * (1.0 - copied) < SCATTER_MARGIN * (1.0 + copied)
}

/// The share of the bits that a finding makes copies of earlier ones.
fn copied_share(finding: &Finding) -> f64 {
    let offsets =
        if finding.word_bits > 0 { finding.word_offsets.len() as f64 / finding.word_bits as f64 } else { 1.0 };
    match finding.kind {
        FindingKind::Correlation => finding.strength * offsets,
        FindingKind::Value if finding.form == FindingForm::StaleWords => finding.strength,
        _ => 0.0,
    }
}

/// The power of ±1 bits has a fixed total. Lines lower all the rest, and any other defect leaves a broad trough.
fn explains_dip(cause: &Measurement, dip: &Finding) -> bool {
    let other = &cause.finding;
    if other.kind == FindingKind::Dip {
        return other.shortest_period < dip.longest_period && dip.shortest_period < other.longest_period;
    }
    let is_broad = dip.shortest_period.recip() - dip.longest_period.recip() > BROAD_DIP;
    -dip.strength < 1.2 * cause.line_power || (is_broad && dip.form != FindingForm::LongPeriods)
}

/// Whether whole words are tied to the ones before them, which says more than a count of stale words does.
fn is_exact_tie(correlation: &Finding, stale: &Finding) -> bool {
    correlation.kind == FindingKind::Correlation
        && correlation.strength == 1.0
        && correlation.word_offsets.len() >= correlation.whole_period() as usize
        && stale.word_bits.is_multiple_of(correlation.whole_period() as usize)
}

/// Whether a finding is a *relation*: a pattern or a distant lag that holds all along the stream.
fn is_relation(finding: &Finding) -> bool {
    let is_distant = finding.whole_period() >= DISTANT_LAG && finding.last_lag == 0;
    finding.span.is_none()
        && (finding.kind == FindingKind::Pattern || (finding.kind == FindingKind::Correlation && is_distant))
}

/// Whether a relation holds for single bits of a word, as those of a counter do.
fn is_bitwise(relation: &Finding) -> bool {
    match relation.kind {
        FindingKind::Pattern => relation.strength.abs() == 0.5,
        _ => relation.word_bits > 0 && 2 * relation.word_offsets.len() <= relation.word_bits,
    }
}

/// Makes many relations one finding: all those of an arithmetic generator, or else the distant lags.
fn gather_relations(measurements: &mut Vec<Measurement>, lag_hit: u64) -> Result<()> {
    let relations = measurements.iter().map(|measurement| &measurement.finding).filter(|finding| is_relation(finding));
    let is_arithmetic = relations.clone().filter(|relation| is_bitwise(relation)).count() >= MOST_APART;
    let is_member =
        |finding: &Finding| is_relation(finding) && (is_arithmetic || finding.kind == FindingKind::Correlation);
    let mut periods = memory::gather(relations.filter(|relation| is_member(relation)).map(Finding::whole_period))?;
    let common_period = periods.iter().fold(0, |common, period| gcd(common, *period as usize)) as u64;
    let can_lead = |measurement: &Measurement| {
        is_member(&measurement.finding) && (!is_arithmetic || is_bitwise(&measurement.finding))
    };
    // The shortest pattern is the plainest relation. Distant lags can be about equally strong, so the one that the
    // `lag` family reports leads them, and noise does not pick it.
    let rank = |finding: &Finding| match finding.kind {
        FindingKind::Pattern => finding.whole_period(),
        _ => u64::MAX - u64::from(!is_arithmetic && finding.whole_period() == lag_hit),
    };
    let leaders = measurements.iter_mut().filter(|measurement| can_lead(measurement));
    let Some(leader) = leaders.min_by_key(|measurement| rank(&measurement.finding)) else {
        return Ok(());
    };
    if !is_arithmetic && periods.len() <= MOST_APART {
        return Ok(());
    }
    periods.retain(|period| *period != leader.finding.whole_period());
    leader.finding.other_periods = periods;
    // The high bits of a congruential generator have only faint lags, with no period in common.
    if is_arithmetic || (common_period < DISTANT_LAG && leader.finding.strength.abs() < FAINT_LAG) {
        leader.finding.form = FindingForm::Arithmetic;
    }
    // An arithmetic generator has symptoms of most kinds. `is_apart` picks the findings that it does not cause.
    let is_apart = |finding: &Finding| match finding.kind {
        FindingKind::Repeat | FindingKind::Burst => true,
        FindingKind::Value => finding.form != FindingForm::UnevenBytes,
        _ => finding.span.is_some() && finding.kind != FindingKind::Pattern,
    };
    let is_echo = |finding: &Finding| is_arithmetic && !is_apart(finding);
    let leader = leader.cause;
    measurements.retain(|measurement| {
        measurement.cause == leader || !(is_member(&measurement.finding) || is_echo(&measurement.finding))
    });
    Ok(())
}
