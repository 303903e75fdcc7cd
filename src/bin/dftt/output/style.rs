//! The labelled rows and the coloured verdicts of the text report.

use std::fmt::Display;

use anstyle::{AnsiColor, Style};

const BOLD: Style = Style::new().bold();

/// A verdict as four characters, in colour.
pub fn verdict_tag(pass: Option<bool>) -> String {
    let (colour, word) = match pass {
        Some(true) => (AnsiColor::Green, "pass"),
        Some(false) => (AnsiColor::Red, "FAIL"),
        None => (AnsiColor::Yellow, "  - "),
    };
    let style = colour.on_default().bold();
    format!("{style}{word}{style:#}")
}

/// A labelled row. Scripts look for the labels, so those must never change.
pub fn row(label: &str, text: impl Display) -> String {
    format!("{BOLD}{label:<12}{BOLD:#}{text}\n")
}
