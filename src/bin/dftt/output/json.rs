//! The report for a program. `docs/command.md` lists the keys, and none may be removed or change its meaning.

use std::io::{self, Write};

use dftt::{Config, Family, Finding, FindingKind, Peak, PeakCheck, Scan, SecondLevel};
use serde::ser::{Serialize, SerializeMap, Serializer};
use serde_json::{Value, json};

use super::Shown;
use super::looks::Look;

fn verdict(pass: bool) -> &'static str {
    if pass { "pass" } else { "fail" }
}

/// A list that is written as it is read, since there can be millions of entries. An empty one is null.
struct List<I>(I);

impl<I: ExactSizeIterator<Item: Serialize> + Clone> Serialize for List<I> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.0.len() == 0 { serializer.serialize_none() } else { serializer.collect_seq(self.0.clone()) }
    }
}

pub fn write(shown: &Shown<'_>, out: &mut dyn Write) -> io::Result<()> {
    let (report, summary, mut serializer) = (shown.report, summary(shown), serde_json::Serializer::new(&mut *out));
    let mut object = serializer.serialize_map(None)?;
    summary.as_object().into_iter().flatten().try_for_each(|(key, value)| object.serialize_entry(key, value))?;
    for (key, list) in
        [("p_values", &report.p_values), ("distances", &report.distances), ("mean_power", &report.mean_power)]
    {
        object.serialize_entry(key, &List(list.iter()))?;
    }
    object.serialize_entry("n1", &List(report.sequences.iter().map(|sequence| sequence.n1)))?;
    object.serialize_entry("d", &List(report.sequences.iter().map(|sequence| sequence.d)))?;
    object.end()?;
    writeln!(out)
}

fn peak(peak: &Peak) -> Value {
    json!({
        "frequency": peak.frequency,
        "kind": peak.kind.name(),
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

fn finding(finding: &Finding, sample_rate: Option<f64>) -> Value {
    let only = |kind: FindingKind, value: Value| if finding.kind == kind { value } else { Value::Null };
    let offsets = finding.offsets.iter().map(|at| json!({ "offset": at.offset, "share_of_ones": at.share_of_ones }));
    let values =
        finding.values.iter().map(|of| json!({ "value": of.value, "count": of.count, "expected": of.expected }));
    let hertz = sample_rate.zip(finding.period).map(|(rate, period)| rate / period);
    json!({
        "kind": finding.kind.name(),
        "period": if finding.kind == FindingKind::Tone { json!(finding.period) } else { json!(finding.period.map(|bits| bits as u64)) },
        "log10_p": finding.log10_p,
        "text": finding.text(sample_rate).to_string(),
        "strength": finding.strength,
        "frequency_hz": only(FindingKind::Tone, hertz.into()),
        "period_error": only(FindingKind::Tone, finding.period_error.into()),
        "drifts": only(FindingKind::Tone, finding.drifts.into()),
        "harmonics": only(FindingKind::Tone, finding.harmonics.into()),
        "last_lag": Some(finding.last_lag).filter(|lag| *lag > 0),
        "offsets": only(FindingKind::Pattern, offsets.collect()),
        "offset_count": only(FindingKind::Pattern, finding.offset_count.into()),
        "repeats_exactly": only(FindingKind::Pattern, finding.repeats_exactly.into()),
        "sampled_bits": finding.sampled_bits,
        "start": finding.span.as_ref().map(|span| span.start),
        "end": finding.span.as_ref().map(|span| span.end),
        "rough": finding.is_rough,
        "count": Some(finding.count).filter(|count| *count > 0),
        "values": only(FindingKind::Value, values.collect()),
        "word_bits": Some(finding.word_bits).filter(|bits| *bits > 0),
        "word_offsets": Some(&finding.word_offsets).filter(|offsets| !offsets.is_empty()),
    })
}

fn scan(scan: &Scan, shown: &Shown<'_>) -> Value {
    let (families, reach) = (&scan.families, &scan.reach);
    let whole = |family: &Family| family.period as u64;
    json!({
        "p_value": scan.p_value,
        "log10_p": scan.log10_p,
        "level": shown.config.scan_level,
        "pass": scan.pass,
        "segment_bits": scan.segment_bits,
        "segments": scan.segments,
        "families": {
            "position": { "log10_p": families.position.log10_p, "width": whole(&families.position), "offset": families.position.offset },
            "comb": { "log10_p": families.comb.log10_p, "period": whole(&families.comb) },
            "tone": { "log10_p": families.tone.log10_p, "period": families.tone.period, "band": families.tone.band },
            "lag": { "log10_p": families.lag.log10_p, "lag": whole(&families.lag) },
            "repeat": { "log10_p": families.repeat.log10_p, "distance": Some(whole(&families.repeat)).filter(|bits| *bits > 0) },
            "burst": { "log10_p": families.burst.log10_p, "bits": whole(&families.burst) },
            "value": { "log10_p": families.value.log10_p, "width": whole(&families.value) },
        },
        "findings": scan.findings.iter().map(|found| finding(found, shown.sample_rate)).collect::<Value>(),
        "reach": {
            "longest_pattern": reach.longest_pattern,
            "longest_lag": reach.longest_lag,
            "longest_tone": reach.longest_tone,
            "weakest_bias": reach.weakest_bias,
            "weakest_tone": reach.weakest_tone,
            "shortest_copy": reach.shortest_copy,
            "shortest_stuck_run": reach.shortest_stuck_run,
        },
        "unseen": scan.unseen.as_ref().map(|unseen| json!({ "bits": unseen.bits, "start": unseen.span.start, "end": unseen.span.end })),
        "first_lag_sums": scan.first_lag_sums,
    })
}

fn look(look: &Look) -> Value {
    json!({ "bits": look.bits, "verdict": verdict(look.passes()), "failed": look.failed })
}

fn summary(shown: &Shown<'_>) -> Value {
    let Shown { report, config, origin, .. } = *shown;
    let SecondLevel { proportion, uniformity, .. } = &report.second_level;
    let stream = origin.stream.as_ref();
    let reading = stream.map(|stream| &stream.reading);
    json!({
        "verdict": verdict(report.pass()),
        "paper_verdict": verdict(report.paper_pass()),
        "cut_short": origin.cut_short_by().is_some(),
        "warnings": report.warnings.iter().map(ToString::to_string).collect::<Value>(),
        "version": dftt::VERSION,
        "input": {
            "name": origin.name,
            "format": reading.map(|reading| reading.format.to_string()),
            "detected": reading.map(|reading| reading.detected),
            "plan": reading.map(|reading| &reading.plan),
            "skipped_lines": reading.map(|reading| reading.skipped_lines),
            "notes": reading.map(|reading| &reading.notes),
            "doubts": reading.map(|reading| &reading.doubts),
            "first_bits": stream.map(|stream| &stream.first_bits),
            "first_hex": stream.map(|stream| stream.first_hex()),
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
        "explanations": report.explanations.iter().map(ToString::to_string).collect::<Value>(),
        "scan": report.scan.as_ref().map(|result| scan(result, shown)),
        "looks": origin.looks.as_ref().map(|log| log.taken.iter().map(look).collect::<Value>()),
    })
}
