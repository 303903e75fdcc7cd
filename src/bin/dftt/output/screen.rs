//! The report for a person.

use anstyle::{AnsiColor, Style};
use dftt::{Config, Method, Report, SecondLevel};

use super::{Origin, printable};
use crate::numbers::{grouped, probability};

const BOLD: Style = Style::new().bold();
const PEAKS_SHOWN: usize = 4;

fn judgement(pass: Option<bool>) -> String {
    let (colour, word) = match pass {
        Some(true) => (AnsiColor::Green, "pass"),
        Some(false) => (AnsiColor::Red, "FAIL"),
        None => (AnsiColor::Yellow, "  - "),
    };
    let style = colour.on_default().bold();
    format!("{style}{word}{style:#}")
}

fn row(label: &str, text: impl std::fmt::Display) -> String {
    format!("{BOLD}{label:<12}{BOLD:#}{text}\n")
}

pub fn render(report: &Report, config: &Config, origin: &Origin) -> String {
    [what_was_read(report, origin), checks(report, config), verdict(report)].join("\n")
}

fn what_was_read(report: &Report, origin: &Origin) -> String {
    let mut text = row("Input", printable(&origin.name));
    if let Some(reading) = &origin.reading {
        let how = if reading.detected { "detected" } else { "as given" };
        text += &row("Format", format!("{} ({how})", reading.format.description()));
        text.extend(reading.notes.iter().map(|note| row("", note)));
    }
    text += &row("Bits", format!("{} read, {} unused", grouped(report.bits_read), grouped(report.bits_unused)));
    let form = if report.exact { "exact" } else { "binned" };
    let law = report.law.map(|law| format!(", {law} law, {form}")).unwrap_or_default();
    text + &row("Test", format!("{}: m = {} blocks of n = {} bits{law}", report.method, report.m, report.n))
}

fn checks(report: &Report, config: &Config) -> String {
    let SecondLevel { proportion, uniformity, .. } = &report.second_level;
    let check =
        |label, pass, figure: String, limit: String| row(label, format!("{}  {figure:<36} {limit}", judgement(pass)));
    let total = proportion.total as f64;
    let (fewest, most) = ((proportion.lower * total).ceil().max(0.0), (proportion.upper * total).floor().min(total));
    let figure = format!("{} of {total} P-values >= {}", proportion.passed, config.alpha);
    let mut text = check("Proportion", Some(proportion.pass), figure, format!("limit: {fewest} to {most}"));
    text += &match uniformity.pass {
        Some(_) => {
            let figure = format!("P = {} (chi-square {:.1})", probability(uniformity.p_value), uniformity.chi2);
            check("Uniformity", uniformity.pass, figure, format!("limit: P >= {}", config.uniformity_level))
        }
        None => check("Uniformity", None, "not judged".into(), "needs 55 P-values".into()),
    };
    if let Some(peak) = &report.peak {
        let figure = format!("P = {} (at frequency {})", probability(peak.strongest.p_value), peak.strongest.frequency);
        text += &check("Peak", Some(peak.pass), figure, format!("limit: P >= {}", config.peak_level));
    }
    if (1..=5).contains(&report.sequences.len()) {
        text += &row("P-values", report.p_values.iter().map(|p| format!("{p:.6}")).collect::<Vec<_>>().join(", "));
    }
    text
}

fn verdict(report: &Report) -> String {
    let paper = match report.method {
        Method::Proposed => {
            format!("  (the paper's verdict, without the peak check: {})", judgement(Some(report.paper_pass())))
        }
        _ => String::new(),
    };
    let mut text = row("Verdict", judgement(Some(report.pass())) + &paper);
    let peaks = report.peak.as_ref().map_or(&[][..], |check| &check.significant);
    for peak in peaks.iter().take(PEAKS_SHOWN) {
        text += &row("", format!("{peak} (power {:.3}, P = {})", peak.mean_power, probability(peak.p_value)));
    }
    if peaks.len() > PEAKS_SHOWN {
        text += &row("", "and more, which --json lists; many peaks are often the harmonics of one longer pattern");
    }
    if peaks.is_empty() && !report.pass() {
        text += &row("", meaning_without_a_peak(report));
    }
    text.extend(report.warnings.iter().map(|warning| row("Warning", warning)));
    text
}

fn meaning_without_a_peak(report: &Report) -> &'static str {
    let proportion = &report.second_level.proportion;
    match (proportion.pass, report.method) {
        (true, _) => "the P-values are not spread evenly, as those of random bits would be",
        _ if proportion.passed as f64 > proportion.upper * proportion.total as f64 => {
            "fewer P-values are small than chance would make"
        }
        (_, Method::Proposed) => "the power is off its law at too many frequencies; no single period stands out",
        _ => "too many sequences have too many or too few high peaks in their spectrum",
    }
}
