//! The report for a person.

use std::ops::Range;

use dftt::numbers::{p_value, p_value_from_log10, whole};
use dftt::{Explanation, Method, Report, SecondLevel};

use super::looks::{Look, LookLog};
use super::shown::{Origin, Shown};
use super::style::{row, verdict_tag};
use crate::console::printable;
use crate::facts::Facts;
use crate::source::Stream;

const PEAKS_SHOWN: usize = 4;

pub fn render(shown: &Shown<'_>) -> String {
    let Shown { report, origin, sample_rate, .. } = *shown;
    let heading = what_was_read(report, origin) + &how_it_was_tested(shown);
    [heading, checks(report), verdict(report, origin, sample_rate)].join("\n")
}

fn what_was_read(report: &Report, origin: &Origin) -> String {
    let mut text = row("Input", printable(&origin.name));
    if let Some(Stream { reading, facts, .. }) = &origin.stream {
        let how = if reading.detected { "detected" } else { "as given" };
        text += &row("Format", format!("{} ({how})", reading.format.description()));
        text += &row("Plan", &reading.plan);
        text.extend(reading.notes.iter().map(|note| row("", note)));
        text += &row("First bits", format!("{} (hex {})", facts.first_bits, facts.first_hex()));
    }
    let is_read_to_end = origin.stream.as_ref().is_none_or(Stream::is_read_to_end);
    let rest = if is_read_to_end { "" } else { "; the input was not read to its end" };
    text += &row("Bits", format!("{} read, {} unused{rest}", whole(report.bits_read), whole(report.bits_unused)));
    if let Some(facts) = origin.facts() {
        text.extend(facts.sha256().map(|hash| row("SHA-256", hash)));
        let [ones, serial] = shares(facts);
        text += &row("Ones", format!("{ones}, with a serial correlation of {serial}"));
    }
    text
}

/// The share of ones and the serial correlation.
pub fn shares(facts: &Facts) -> [String; 2] {
    let ones = facts.share_of_ones().map_or("-".into(), |share| format!("{:.4} %", 100.0 * share));
    [ones, facts.serial_correlation().map_or("-".into(), |coefficient| format!("{coefficient:+.6}"))]
}

fn how_it_was_tested(shown: &Shown<'_>) -> String {
    let (Shown { report, origin, .. }, flags) = (shown, shown.flags());
    let mut text = row("Version", format!("dftt {}", dftt::VERSION));
    text += &row("Options", if flags.is_empty() { "the defaults" } else { &flags });
    let form = if report.exact { "exact" } else { "binned" };
    let law = report.law.map(|law| format!(", {law} law, {form}")).unwrap_or_default();
    text += &row("Test", format!("{}: m = {} blocks of n = {} bits{law}", report.method, report.m, report.n));
    if let Some(LookLog { rule, taken }) = origin.looks.as_ref().filter(|log| log.rule.count() > 1) {
        text += &row("Looks", format!("{} of up to {}, which share each level", taken.len(), rule.count()));
    }
    text
}

fn least_p(level: f64) -> String {
    /// A significance level with more characters than this was divided among the looks, and is printed rounded.
    const LONGEST_TYPED: usize = 14;
    let text = level.to_string();
    format!("limit: P >= {}", if text.len() > LONGEST_TYPED { format!("{level:.2e}") } else { text })
}

fn checks(report: &Report) -> String {
    let SecondLevel { proportion, uniformity, .. } = &report.second_level;
    let check =
        |label, pass, figure: String, limit: String| row(label, format!("{}  {figure:<36} {limit}", verdict_tag(pass)));
    let (total, (fewest, most)) = (proportion.total, proportion.allowed().into_inner());
    let figure = format!("{} of {total} P-values >= {}", proportion.passed, proportion.alpha);
    let mut text = check("Proportion", Some(proportion.pass), figure, format!("limit: {fewest} to {most}"));
    text += &match uniformity.pass {
        Some(_) => {
            let figure = format!("P = {} (chi-square {:.1})", p_value(uniformity.p_value), uniformity.chi2);
            check("Uniformity", uniformity.pass, figure, least_p(uniformity.level))
        }
        None => check("Uniformity", None, "not judged".into(), "needs 55 P-values".into()),
    };
    if let Some(peak) = &report.peak {
        let figure = format!("P = {} (at frequency {})", p_value(peak.strongest.p_value), peak.strongest.frequency);
        text += &check("Peak", Some(peak.pass), figure, least_p(peak.level));
    }
    if let Some(scan) = &report.scan {
        let figure = format!("P = {} (of the whole stream)", p_value_from_log10(scan.log10_p));
        text += &check("Scan", Some(scan.pass), figure, least_p(scan.level));
    }
    if (1..=5).contains(&report.sequences.len()) {
        let p_values: Vec<_> = report.p_values.iter().map(|p| p_value(*p).to_string()).collect();
        text += &row("P-values", p_values.join(", "));
    }
    text
}

fn verdict(report: &Report, origin: &Origin, sample_rate: Option<f64>) -> String {
    let mut text = row("Verdict", verdict_tag(Some(report.pass())) + &failed_checks(report));
    for finding in report.findings() {
        let file = finding.span.as_ref().zip(origin.stream.as_ref()).and_then(|(span, stream)| files_of(span, stream));
        let (p, file) = (p_value_from_log10(finding.log10_p), file.unwrap_or_default());
        text += &row("", format!("{}{file} (P = {p})", finding.text(sample_rate)));
    }
    if report.findings().is_empty() && !report.pass() {
        text += &explanations(report, sample_rate);
    }
    if let Some(scan) = report.scan.as_ref().filter(|scan| scan.pass) {
        text.extend(scan.reach.to_string().lines().map(|line| row("", line)));
    }
    text.extend(report.short_input().map(|caveat| row("Short input", caveat)));
    if report.scan.is_none() && report.method == Method::Proposed {
        text += &row("No scan", "only the scan finds weak and long defects, and says what they are");
    }
    if let Some(cause) = origin.cut_short_by() {
        let (cause, bits) = (cause.description(), whole(report.bits_read));
        text += &row("Cut short", format!("by {cause}; this verdict is on the first {bits} bits only"));
    }
    text.extend(report.scan.iter().flat_map(|scan| &scan.unseen).map(|unseen| row("Unseen", unseen)));
    text.extend(origin.stream.iter().flat_map(|stream| &stream.reading.doubts).map(|doubt| row("Doubt", doubt)));
    text.extend(report.warnings.iter().map(|warning| row("Warning", warning)));
    text
}

/// The checks that fail, and the verdict of the method alone, without the peak check and the scan.
fn failed_checks(report: &Report) -> String {
    let (failed, alone) = (Look::of(report).failed.join(", "), verdict_tag(Some(report.paper_pass())));
    match report.method {
        _ if report.pass() => String::new(),
        Method::Proposed => format!("  (failed checks: {failed}; the paper's test alone: {alone})"),
        method if report.scan.is_some() => format!("  (failed checks: {failed}; the {method} test alone: {alone})"),
        _ => format!("  (failed checks: {failed})"),
    }
}

/// In which of several joined files a span lies. `None` for a single file.
fn files_of(span: &Range<u64>, stream: &Stream) -> Option<String> {
    /// An overlap of under 1/`SPILL` of the span's length is ignored, since the ends of a span are estimates.
    const SPILL: u64 = 50;
    let overlap = |bits: &Range<u64>| bits.end.min(span.end).saturating_sub(bits.start.max(span.start));
    let is_touched = |bits: &Range<u64>| SPILL * overlap(bits) > (span.end - span.start).min(bits.end - bits.start);
    let mut touched = stream.parts.iter().filter(|(_, bits)| is_touched(bits));
    let (first, bits) = touched.next()?;
    let offset = whole(span.start.saturating_sub(bits.start));
    Some(match touched.next_back() {
        None => format!("; that is in {first}, from its bit {offset}"),
        Some((last, _)) => format!("; that is from bit {offset} of {first} into {last}"),
    })
}

/// The report's first explanation of a fail. `None` after a pass.
pub fn first_finding(report: &Report, sample_rate: Option<f64>) -> Option<String> {
    let named = report.findings().first().map(|finding| finding.text(sample_rate).to_string());
    let seen = named.or_else(|| report.explanations.first().map(Explanation::to_string));
    (!report.pass()).then(|| seen.unwrap_or_else(|| meaning_without_a_peak(report).into()))
}

fn explanations(report: &Report, sample_rate: Option<f64>) -> String {
    let line = |explanation: &Explanation| match explanation {
        Explanation::Line(peak) => {
            let hertz =
                sample_rate.zip(peak.refined_period).map(|(rate, period)| format!("{:.4e} Hz, ", rate / period));
            let (power, p) = (peak.mean_power, p_value(peak.p_value));
            row("", format!("{peak} ({}power {power:.3}, P = {p})", hertz.unwrap_or_default()))
        }
        shape => row("", shape),
    };
    let shown: String = report.explanations.iter().take(PEAKS_SHOWN).map(line).collect();
    match report.explanations.len() {
        0 => row("", meaning_without_a_peak(report)),
        1..=PEAKS_SHOWN => shown,
        _ => shown + &row("", "and more, which --json lists"),
    }
}

fn meaning_without_a_peak(report: &Report) -> &'static str {
    let proportion = &report.second_level.proportion;
    match (proportion.pass, report.method) {
        _ if report.paper_pass() => "the power is too high over a range of frequencies; no single period stands out",
        (true, _) => "the P-values are not spread evenly, as those of random bits would be",
        _ if proportion.passed as f64 > proportion.upper * proportion.total as f64 => {
            "fewer P-values are small than chance would make"
        }
        (_, Method::Proposed) => "the power is off its law at too many frequencies; no single period stands out",
        _ => "too many sequences have too many or too few high peaks in their spectrum",
    }
}
