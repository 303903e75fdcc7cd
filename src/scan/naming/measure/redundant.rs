//! Drops the measurements that are true but say only what another says, so that one cause is one finding.

use super::measurement::Measurement;
use crate::error::Result;
use crate::host::memory;
use crate::report::scan::defect::{Correlation, Defect, Details, Pattern, Statistic};
use crate::report::scan::{FindingForm, FindingKind};
use crate::scan::naming::columns::gcd;
use crate::scan::naming::combine::MOST_APART;

/// Derived: a lag of at least two bytes relates one word to another, and is no matter of neighbouring bits.
const DISTANT_LAG: u64 = 16;
/// Tuned on hum and long frames: the share of a drift's variance that a tone or a pattern must give to be its cause.
const LEAST_SHARE: f64 = 0.6;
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
    let (a, b) = (&cause.defect, &symptom.defect);
    if a.span.is_some() && a.span != b.span {
        return false;
    }
    let is_scatter = is_scatter_of_copies(symptom, copied_share(a));
    let has_distant_copies = is_stronger && a.whole_period() >= DISTANT_LAG && copied_share(a) > FAINT_LAG;
    match (&a.details, &b.details) {
        (_, Details::Bias | Details::Pattern(_) | Details::Tone(_) | Details::Correlation(_))
            if has_distant_copies && is_scatter =>
        {
            true
        }
        (Details::Drift(drift), Details::Bias) => {
            drift.of == Statistic::Ones && b.strength.abs() < drift.highest - drift.lowest
        }
        (Details::Drift(drift), Details::Drift(other)) => is_stronger && drift.of == other.of,
        (Details::Tone(_) | Details::Pattern(_), Details::Drift(drift)) => {
            a.whole_period() >= drift.window_bits && cause.slow_variance > LEAST_SHARE * symptom.slow_variance
        }
        (_, Details::Drift(_)) => b.form == FindingForm::Plain && is_scatter,
        (Details::Correlation(one), Details::Correlation(other)) => is_stronger && one.lag == other.lag,
        // A drift correlates all nearby bits, with a coefficient of about its variance.
        (Details::Drift(drift), &Details::Correlation(Correlation { lag, word_bits: 0, .. })) => match drift.of {
            Statistic::Ones => (0.0..2.0 * cause.slow_variance).contains(&b.strength),
            Statistic::Changes => lag == 1 && b.strength.abs() / 2.0 < drift.highest - drift.lowest,
        },
        (Details::Value(stale), Details::Correlation(correlation)) if a.form == FindingForm::StaleWords => {
            let is_in_step = correlation.lag.is_multiple_of(stale.word_bits as u64);
            is_in_step && !is_exact_tie(b, stale.word_bits) && (0.0..1.2 * a.strength).contains(&b.strength)
        }
        (_, Details::Value(_)) if b.form == FindingForm::UnevenBytes => is_scatter,
        (_, Details::Value(stale)) if b.form == FindingForm::StaleWords => is_exact_tie(a, stale.word_bits),
        (Details::Dip(dip), Details::Dip(other)) => {
            is_stronger && dip.shortest_period < other.longest_period && other.shortest_period < dip.longest_period
        }
        // The power of ±1 bits has a fixed total. Lines lower all the rest, and any other defect leaves a broad trough.
        (_, Details::Dip(dip)) => {
            let is_broad = dip.shortest_period.recip() - dip.longest_period.recip() > BROAD_DIP;
            is_stronger && (-b.strength < 1.2 * cause.line_power || (is_broad && b.form != FindingForm::LongPeriods))
        }
        _ => false,
    }
}

/// Whether copying explains a dispersion: if a share c of the bits copy earlier ones, any count has up to
/// (1 + c)/(1 − c) times its usual variance.
fn is_scatter_of_copies(symptom: &Measurement, copied: f64) -> bool {
    copied > 0.0 && symptom.dispersion * (1.0 - copied) < SCATTER_MARGIN * (1.0 + copied)
}

/// The share of the bits that a finding makes copies of earlier ones.
fn copied_share(defect: &Defect) -> f64 {
    match &defect.details {
        Details::Correlation(Correlation { word_bits: 0, .. }) => defect.strength,
        Details::Correlation(bits) => defect.strength * (bits.word_offsets.len() as f64 / bits.word_bits as f64),
        _ if defect.form == FindingForm::StaleWords => defect.strength,
        _ => 0.0,
    }
}

/// Whether whole words are tied to the ones before them, which says more than a count of stale words does.
fn is_exact_tie(defect: &Defect, word_bits: usize) -> bool {
    let Details::Correlation(tie) = &defect.details else { return false };
    defect.strength == 1.0 && tie.word_offsets.len() >= tie.lag as usize && word_bits.is_multiple_of(tie.lag as usize)
}

/// Whether a finding is a *relation*: a pattern or a distant lag that holds all along the stream.
fn is_relation(defect: &Defect) -> bool {
    let is_distant =
        matches!(defect.details, Details::Correlation(Correlation { lag: DISTANT_LAG.., last_lag: 0, .. }));
    defect.span.is_none() && (defect.kind() == FindingKind::Pattern || is_distant)
}

/// Whether a relation holds for single bits of a word, as those of a counter do.
fn is_bitwise(relation: &Defect) -> bool {
    match &relation.details {
        Details::Correlation(bits) => bits.word_bits > 0 && 2 * bits.word_offsets.len() <= bits.word_bits,
        _ => relation.strength.abs() == 0.5,
    }
}

/// Makes many relations one finding: all those of an arithmetic generator, or else the distant lags.
fn gather_relations(measurements: &mut Vec<Measurement>, lag_hit: u64) -> Result<()> {
    let relations = measurements.iter().map(|measurement| &measurement.defect).filter(|defect| is_relation(defect));
    let is_arithmetic = relations.clone().filter(|relation| is_bitwise(relation)).count() >= MOST_APART;
    let is_member =
        |defect: &Defect| is_relation(defect) && (is_arithmetic || defect.kind() == FindingKind::Correlation);
    let mut periods = memory::gather(relations.filter(|relation| is_member(relation)).map(Defect::whole_period))?;
    let common_period = periods.iter().fold(0, |common, period| gcd(common, *period as usize)) as u64;
    let can_lead = |measurement: &Measurement| {
        is_member(&measurement.defect) && (!is_arithmetic || is_bitwise(&measurement.defect))
    };
    // The shortest pattern is the plainest relation. Distant lags can be about equally strong, so the one that the
    // `lag` family reports leads them, and noise does not pick it.
    let rank = |defect: &Defect| match defect.kind() {
        FindingKind::Pattern => defect.whole_period(),
        _ => u64::MAX - u64::from(!is_arithmetic && defect.whole_period() == lag_hit),
    };
    let leaders = measurements.iter_mut().filter(|measurement| can_lead(measurement));
    let Some(leader) = leaders.min_by_key(|measurement| rank(&measurement.defect)) else {
        return Ok(());
    };
    if !is_arithmetic && periods.len() <= MOST_APART {
        return Ok(());
    }
    periods.retain(|period| *period != leader.defect.whole_period());
    if let Details::Pattern(Pattern { other_periods, .. }) | Details::Correlation(Correlation { other_periods, .. }) =
        &mut leader.defect.details
    {
        *other_periods = periods;
    }
    // The high bits of a congruential generator have only faint lags, with no period in common.
    if is_arithmetic || (common_period < DISTANT_LAG && leader.defect.strength.abs() < FAINT_LAG) {
        leader.defect.form = FindingForm::Arithmetic;
    }
    // An arithmetic generator has symptoms of most kinds. `is_apart` picks the findings that it does not cause.
    let is_apart = |defect: &Defect| match defect.kind() {
        FindingKind::Repeat | FindingKind::Burst => true,
        FindingKind::Value => defect.form != FindingForm::UnevenBytes,
        _ => defect.span.is_some() && defect.kind() != FindingKind::Pattern,
    };
    let is_echo = |defect: &Defect| is_arithmetic && !is_apart(defect);
    let leader = leader.cause;
    measurements.retain(|measurement| {
        measurement.cause == leader || !(is_member(&measurement.defect) || is_echo(&measurement.defect))
    });
    Ok(())
}
