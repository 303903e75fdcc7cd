//! The fallback for a fail that no kind can explain: the hit of the strongest family.

use std::f64::consts::LOG10_E;

use super::cause::Cause;
use super::evidence::Evidence;
use crate::error::Result;
use crate::memory;
use crate::scan::census::Statistic;
use crate::scan::families::Hits;
use crate::scan_result::{Finding, FindingForm, FindingKind};

/// The finding that says "no cause can be named".
pub fn finding(evidence: &Evidence<'_>) -> Finding {
    Finding { form: FindingForm::Unexplained, log10_p: evidence.alarms.ln_p() * LOG10_E, ..strongest_alarm(evidence) }
}

/// The strongest alarm as a cause to measure, if it can be stated as one.
pub fn plain_causes(evidence: &Evidence<'_>) -> Result<Vec<Cause>> {
    let (alarm, drift) = (strongest_alarm(evidence), Finding::new(FindingKind::Drift));
    let plainer = match alarm.kind {
        FindingKind::Bias => Some(drift),
        FindingKind::Correlation | FindingKind::Dip | FindingKind::Burst => None,
        _ => return Ok(Vec::new()),
    };
    memory::collect([Cause { plainer, ..Cause::new(alarm, 0.0) }].into_iter())
}

fn strongest_alarm(evidence: &Evidence<'_>) -> Finding {
    let alarms = evidence.alarms;
    if alarms.spectral_ln_p().min(0.0) <= alarms.ln_p() {
        return spectral_alarm(&alarms.spectral, evidence);
    }
    let (burst_ln_p, window) = alarms.burst;
    if let Some((_, copy)) = alarms.repeat.filter(|(ln_p, _)| *ln_p <= burst_ln_p.min(alarms.value.ln_p)) {
        let (period, span, is_rough) = (Some(copy.distance as f64), Some(copy.span()), copy.end > evidence.kept.len());
        return Finding { period, span, is_rough, ..Finding::new(FindingKind::Repeat) };
    }
    if burst_ln_p < alarms.value.ln_p {
        return Finding {
            span: Some(window.span()),
            count: 1,
            strength: window.share() - 0.5,
            is_of_changes: window.statistic == Statistic::Changes,
            ..Finding::new(FindingKind::Burst)
        };
    }
    Finding { word_bits: alarms.value.width, ..Finding::new(FindingKind::Value) }
}

fn spectral_alarm(hits: &Hits, evidence: &Evidence<'_>) -> Finding {
    let (segments, least) = (evidence.stream.segments, hits.least_ln_p());
    let at_period = |kind: FindingKind, period: f64| Finding { period: Some(period), ..Finding::new(kind) };
    if hits.weighted_dip_ln_p() == least {
        let [longest_period, shortest_period] =
            [hits.dip.at - hits.dip.width + 1, hits.dip.at + hits.dip.width - 1].map(|at| segments.period(at as f64));
        return Finding { shortest_period, longest_period, ..Finding::new(FindingKind::Dip) };
    }
    if hits.lag.ln_p == least {
        let strength = evidence.stream.sums[hits.lag.at] as f64 / segments.terms(hits.lag.at);
        return Finding { strength, ..at_period(FindingKind::Correlation, hits.lag.at as f64) };
    }
    if hits.tone.ln_p == least {
        return at_period(FindingKind::Tone, segments.period(hits.tone.at as f64));
    }
    match if hits.comb.ln_p == least { hits.comb.at } else { hits.position.width } {
        1 => Finding::new(FindingKind::Bias),
        period => at_period(FindingKind::Pattern, period as f64),
    }
}
