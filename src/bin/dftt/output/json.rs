//! The report for a program. `docs/command.md` lists the keys, and none may be removed or change its meaning.

use dftt::{Config, Peak, PeakCheck, PeakKind, Report, SecondLevel};
use serde_json::{Value, json};

use super::Origin;

fn verdict(pass: bool) -> &'static str {
    if pass { "pass" } else { "fail" }
}

fn or_null<T: Into<Value>>(items: impl ExactSizeIterator<Item = T>) -> Value {
    if items.len() == 0 { Value::Null } else { items.collect() }
}

fn peak(peak: &Peak) -> Value {
    json!({
        "frequency": peak.frequency,
        "kind": match peak.kind {
            PeakKind::Bias => "bias",
            PeakKind::OddEven => "odd-even",
            _ => "periodic",
        },
        "period": peak.period,
        "refined_period": peak.refined_period,
        "mean_power": peak.mean_power,
        "p_value": peak.p_value,
    })
}

fn peak_check(check: &PeakCheck, config: &Config) -> Value {
    let mut value = peak(&check.strongest);
    value["level"] = config.peak_level.into();
    value["power_limit"] = check.power_limit.into();
    value["pass"] = check.pass.into();
    value["significant"] = check.significant.iter().map(peak).collect();
    value
}

pub fn render(report: &Report, config: &Config, origin: &Origin) -> Value {
    let SecondLevel { proportion, uniformity, .. } = &report.second_level;
    let reading = origin.reading.as_ref();
    json!({
        "verdict": verdict(report.pass()),
        "paper_verdict": verdict(report.paper_pass()),
        "warnings": report.warnings.iter().map(ToString::to_string).collect::<Value>(),
        "version": dftt::VERSION,
        "input": {
            "name": origin.name,
            "format": reading.map(|reading| reading.format.to_string()),
            "detected": reading.map(|reading| reading.detected),
            "skipped_lines": reading.map(|reading| reading.skipped_lines),
            "notes": reading.map(|reading| &reading.notes),
        },
        "method": report.method.name(),
        "n": report.n,
        "m": report.m,
        "bits_read": report.bits_read,
        "bits_unused": report.bits_unused,
        "law": report.law.map(|law| law.name()),
        "exact": report.law.map(|_| report.exact),
        "proportion": {
            "passed": proportion.passed,
            "total": proportion.total,
            "alpha": config.alpha,
            "lower": proportion.lower,
            "upper": proportion.upper,
            "pass": proportion.pass,
        },
        "uniformity": {
            "histogram": uniformity.histogram,
            "chi2": uniformity.chi2,
            "p_value": uniformity.p_value,
            "level": config.uniformity_level,
            "pass": uniformity.pass,
        },
        "peak": report.peak.as_ref().map(|check| peak_check(check, config)),
        "p_values": report.p_values,
        "distances": or_null(report.distances.iter().copied()),
        "mean_power": or_null(report.mean_power.iter().copied()),
        "n1": or_null(report.sequences.iter().map(|sequence| sequence.n1)),
        "d": or_null(report.sequences.iter().map(|sequence| sequence.d)),
    })
}
