//! The hit of the strongest family: the cause of a fail that the kinds cannot see, or that nothing can explain.

use std::f64::consts::LOG10_E;

use super::cause::Cause;
use super::evidence::{Alarms, Evidence, StreamSums};
use super::measure::copy_of;
use crate::error::Result;
use crate::report::scan::{Finding, FindingForm, FindingKind};
use crate::scan::census::Statistic;
use crate::scan::families::{Hits, rough};

/// The finding if no cause is named. Every defect raises the family `rough` too, so its form is left for last.
pub fn finding(evidence: &Evidence<'_>) -> Result<Finding> {
    if evidence.many_lags.log10_p < evidence.strongest.log10_p {
        return copy_of(evidence.many_lags);
    }
    Ok(Finding { form: FindingForm::Unexplained, ..copy_of(evidence.strongest)? })
}

/// Whether the findings are only the few most prominent features of correlations at many lags.
pub fn are_among_many_lags(findings: &[Finding], evidence: &Evidence<'_>) -> bool {
    /// Derived: the largest of a million normal correlations is below this multiple of their root mean square.
    const LARGEST: f64 = 6.0;
    let Finding { strength, last_lag, log10_p, .. } = *evidence.many_lags;
    let spread = (strength.powi(2) + (evidence.stream_bits() as f64).recip()).sqrt();
    // What a finding adds to the sum of the squared correlations, by Parseval's theorem for a tone and a dip.
    let squares = |finding: &Finding| match finding.kind {
        _ if finding.log10_p >= libm::log10(evidence.level) => 0.0,
        FindingKind::Correlation if finding.last_lag <= 1 && finding.strength.abs() < LARGEST * spread => {
            finding.strength.powi(2)
        }
        FindingKind::Tone => 2.0 * finding.strength.powi(4) * (last_lag as f64).min(tone_coherence(finding)),
        FindingKind::Dip => {
            finding.strength.powi(2) * (finding.shortest_period.recip() - finding.longest_period.recip())
        }
        _ => f64::INFINITY,
    };
    let explained: f64 = findings.iter().map(squares).sum();
    log10_p < evidence.strongest.log10_p && 4.0 * explained < strength.powi(2) * last_lag as f64
}

/// About the lags over which a tone keeps its phase.
fn tone_coherence(tone: &Finding) -> f64 {
    tone.period.unwrap_or(2.0).powi(2) / tone.period_error
}

/// The strongest alarm as a cause to measure, if it can be stated as one.
pub fn plain_cause(evidence: &Evidence<'_>) -> Result<Option<Cause>> {
    let alarm = evidence.strongest;
    if matches!(alarm.kind, FindingKind::Repeat | FindingKind::Value) {
        return Ok(None);
    }
    let plainer = (alarm.kind == FindingKind::Bias).then(|| Finding::new(FindingKind::Drift));
    Ok(Some(Cause { plainer, ..Cause::new(copy_of(alarm)?, 0.0) }))
}

/// Whether the strongest alarm has a lag or a period that is too long for naming's segments, and that the copies among
/// the `causes` do not explain.
pub fn is_out_of_reach(evidence: &Evidence<'_>, causes: &[Cause]) -> bool {
    let copies = causes.iter().filter(|cause| cause.draft.kind == FindingKind::Repeat);
    if copies.map(|cause| cause.draft.strength).sum::<f64>() > evidence.strongest.strength.abs() / 4.0 {
        return false;
    }
    let (period, segments) = (evidence.strongest.whole_period() as usize, evidence.stream.segments);
    match evidence.strongest.kind {
        FindingKind::Correlation => period > segments.longest_lag(),
        FindingKind::Pattern => period > segments.longest_comb().max(evidence.positions.period()),
        _ => false,
    }
}

pub fn strongest_alarm(alarms: &Alarms, stream: StreamSums<'_>, kept_bits: u64) -> Finding {
    let alarm = if alarms.spectral_ln_p() <= alarms.ln_p_without_rough() {
        spectral_alarm(&alarms.spectral, stream)
    } else {
        direct_alarm(alarms, kept_bits)
    };
    Finding { log10_p: alarms.ln_p_without_rough() * LOG10_E, ..alarm }
}

pub fn many_lags_alarm(alarms: &Alarms, stream: StreamSums<'_>) -> Finding {
    Finding {
        form: FindingForm::ManyLags,
        period: Some(1.0),
        log10_p: alarms.rough_ln_p() * LOG10_E,
        last_lag: alarms.rough.at,
        strength: rough::strength(stream.sums, stream.segments, alarms.rough.at),
        ..Finding::new(FindingKind::Correlation)
    }
}

fn direct_alarm(alarms: &Alarms, kept_bits: u64) -> Finding {
    let (burst_ln_p, window) = alarms.burst;
    if let Some((_, copy)) = alarms.repeat.filter(|(ln_p, _)| *ln_p <= burst_ln_p.min(alarms.value.ln_p)) {
        let (period, span, is_rough) = (Some(copy.distance as f64), Some(copy.span()), copy.end > kept_bits);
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

fn spectral_alarm(hits: &Hits, StreamSums { sums, segments }: StreamSums<'_>) -> Finding {
    let least = hits.least_ln_p();
    let at_period = |kind: FindingKind, period: f64| Finding { period: Some(period), ..Finding::new(kind) };
    if hits.weighted_dip_ln_p() == least {
        let [longest_period, shortest_period] =
            [hits.dip.at - hits.dip.width + 1, hits.dip.at + hits.dip.width - 1].map(|at| segments.period(at as f64));
        return Finding { shortest_period, longest_period, ..Finding::new(FindingKind::Dip) };
    }
    if hits.lag.ln_p == least {
        let strength = sums[hits.lag.at] as f64 / segments.terms(hits.lag.at);
        return Finding { strength, ..at_period(FindingKind::Correlation, hits.lag.at as f64) };
    }
    if hits.tone.ln_p == least {
        let period = segments.period(hits.tone.at as f64);
        let (period_error, drifts) = (period * hits.tone.width as f64 / hits.tone.at as f64, hits.tone.width > 2);
        return Finding { period_error, drifts, ..at_period(FindingKind::Tone, period) };
    }
    match if hits.comb.ln_p == least { hits.comb.at } else { hits.position.width } {
        1 => Finding::new(FindingKind::Bias),
        period => at_period(FindingKind::Pattern, period as f64),
    }
}
