//! The hit of the strongest family: the cause of a fail that the kinds cannot see, or that nothing can explain.

use std::f64::consts::LOG10_E;

use super::cause::Cause;
use super::evidence::{Alarms, Evidence, StreamSums};
use crate::report::scan::defect::{Burst, Correlation, Defect, Details, Dip, Drift, Pattern, Repeat, Tone, Value};
use crate::report::scan::{FindingForm, FindingKind};
use crate::scan::families::{Hits, rough};

/// The finding if no cause is named. Every defect raises the family `rough` too, so its form is left for last.
pub fn defect(evidence: &Evidence<'_>) -> Defect {
    if evidence.many_lags.log10_p < evidence.strongest.log10_p {
        return evidence.many_lags.clone();
    }
    Defect { form: FindingForm::Unexplained, ..evidence.strongest.clone() }
}

/// Whether the defects are only the few most prominent features of correlations at many lags.
pub fn are_among_many_lags(defects: &[Defect], evidence: &Evidence<'_>) -> bool {
    /// Derived: the largest of a million normal correlations is below this multiple of their root mean square.
    const LARGEST: f64 = 6.0;
    let (&Defect { strength, log10_p, .. }, last_lag) = (evidence.many_lags, evidence.alarms.rough.at as f64);
    let spread = (strength.powi(2) + (evidence.stream_bits() as f64).recip()).sqrt();
    // What a defect adds to the sum of the squared correlations, by Parseval's theorem for a tone and a dip.
    let squares = |defect: &Defect| match defect.details {
        _ if defect.log10_p >= libm::log10(evidence.level) => 0.0,
        Details::Correlation(Correlation { last_lag: ..=1, .. }) if defect.strength.abs() < LARGEST * spread => {
            defect.strength.powi(2)
        }
        // A tone keeps its phase over about period²/error lags.
        Details::Tone(tone) => 2.0 * defect.strength.powi(4) * last_lag.min(tone.period.powi(2) / tone.period_error),
        Details::Dip(dip) => defect.strength.powi(2) * (dip.shortest_period.recip() - dip.longest_period.recip()),
        _ => f64::INFINITY,
    };
    let explained: f64 = defects.iter().map(squares).sum();
    log10_p < evidence.strongest.log10_p && 4.0 * explained < strength.powi(2) * last_lag
}

/// The strongest alarm as a cause to measure, if it can be stated as one.
pub fn plain_cause(evidence: &Evidence<'_>) -> Option<Cause> {
    let plainer = match evidence.strongest.details {
        Details::Repeat(_) | Details::Value(_) => return None,
        Details::Bias => Some(Defect::new(Details::Drift(Drift::default()))),
        _ => None,
    };
    Some(Cause { plainer, ..Cause::new(evidence.strongest.clone(), 0.0) })
}

/// Whether the strongest alarm has a lag or a period that is too long for naming's segments, and that the copies among
/// the `causes` do not explain.
pub fn is_out_of_reach(evidence: &Evidence<'_>, causes: &[Cause]) -> bool {
    let copies = causes.iter().filter(|cause| cause.draft.kind() == FindingKind::Repeat);
    if copies.map(|cause| cause.draft.strength).sum::<f64>() > evidence.strongest.strength.abs() / 4.0 {
        return false;
    }
    let (period, segments) = (evidence.strongest.whole_period() as usize, evidence.stream.segments);
    match evidence.strongest.kind() {
        FindingKind::Correlation => period > segments.longest_lag(),
        FindingKind::Pattern => period > segments.longest_comb().max(evidence.positions.period()),
        _ => false,
    }
}

pub fn strongest_alarm(alarms: &Alarms, stream: StreamSums<'_>, kept_bits: u64) -> Defect {
    let alarm = if alarms.spectral_ln_p() <= alarms.ln_p_without_rough() {
        spectral_alarm(&alarms.spectral, stream)
    } else {
        direct_alarm(alarms, kept_bits)
    };
    Defect { log10_p: alarms.ln_p_without_rough() * LOG10_E, ..alarm }
}

pub fn many_lags_alarm(alarms: &Alarms, stream: StreamSums<'_>) -> Defect {
    Defect {
        form: FindingForm::ManyLags,
        log10_p: alarms.rough_ln_p() * LOG10_E,
        strength: rough::strength(stream.sums, stream.segments, alarms.rough.at),
        ..Defect::new(Details::Correlation(Correlation::at(1, alarms.rough.at)))
    }
}

fn direct_alarm(alarms: &Alarms, kept_bits: u64) -> Defect {
    let (burst_ln_p, window) = alarms.burst;
    if let Some((_, copy)) = alarms.repeat.filter(|(ln_p, _)| *ln_p <= burst_ln_p.min(alarms.value.ln_p)) {
        let repeat = Details::Repeat(Repeat { distance: copy.distance, ..Repeat::default() });
        return Defect { span: Some(copy.span()), is_rough: copy.end > kept_bits, ..Defect::new(repeat) };
    }
    if burst_ln_p < alarms.value.ln_p {
        let burst = Details::Burst(Burst { of: window.statistic, count: 1, ..Burst::default() });
        return Defect { span: Some(window.span()), strength: window.share() - 0.5, ..Defect::new(burst) };
    }
    Defect::new(Details::Value(Value { word_bits: alarms.value.width, ..Value::default() }))
}

fn spectral_alarm(hits: &Hits, StreamSums { sums, segments }: StreamSums<'_>) -> Defect {
    let least = hits.least_ln_p();
    if hits.weighted_dip_ln_p() == least {
        let [longest_period, shortest_period] =
            [hits.dip.at - hits.dip.width + 1, hits.dip.at + hits.dip.width - 1].map(|at| segments.period(at as f64));
        return Defect::new(Details::Dip(Dip { shortest_period, longest_period }));
    }
    if hits.lag.ln_p == least {
        let strength = sums[hits.lag.at] as f64 / segments.terms(hits.lag.at);
        return Defect { strength, ..Defect::new(Details::Correlation(Correlation::at(hits.lag.at, 0))) };
    }
    if hits.tone.ln_p == least {
        let period = segments.period(hits.tone.at as f64);
        let (period_error, drifts) = (period * hits.tone.width as f64 / hits.tone.at as f64, hits.tone.width > 2);
        return Defect::new(Details::Tone(Tone { period, period_error, drifts, harmonics: false }));
    }
    Defect::new(periodic(if hits.comb.ln_p == least { hits.comb.at } else { hits.position.width } as u64))
}

/// A pattern, or for the period 1 a bias.
pub fn periodic(period: u64) -> Details {
    if period == 1 { Details::Bias } else { Details::Pattern(Pattern { period, ..Pattern::default() }) }
}
