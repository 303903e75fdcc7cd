//! A report as JSON. `docs/json.md` lists the keys, and none may be removed or change its meaning.

use std::fmt::{self, Display};
use std::io;

use serde::ser::{Serialize, SerializeMap, Serializer};

use super::Report;
use super::scan::ScanJson;
use crate::VERSION;
use crate::config::{Config, Method};
use crate::host::float_environment::standard;

/// A report as one JSON object, from [`Report::json`]. `Display` gives it on one line, and it is `Serialize` too.
#[derive(Debug, Clone, Copy)]
pub struct ReportJson<'a> {
    report: &'a Report,
    config: &'a Config,
    sample_rate: Option<f64>,
    own_members: &'a str,
}

impl Report {
    /// The object that `dftt test --json` prints, less the keys that only the command can know. `config` has the options
    /// that the test was started with.
    pub fn json<'a>(&'a self, config: &'a Config) -> ReportJson<'a> {
        ReportJson { report: self, config, sample_rate: None, own_members: "" }
    }
}

impl<'a> ReportJson<'a> {
    /// Adds the frequency of a tone, if the bits per second are given.
    #[must_use]
    pub fn with_sample_rate(self, sample_rate: Option<f64>) -> Self {
        Self { sample_rate, ..self }
    }

    /// Adds members of the caller's own, such as `"board":7,"celsius":85`. `Display` writes them as they are.
    #[must_use]
    pub fn with_members(self, own_members: &'a str) -> Self {
        Self { own_members, ..self }
    }
}

impl Serialize for ReportJson<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (report, verdict) = (self.report, |pass: bool| if pass { "pass" } else { "fail" });
        let sequences = Some(report.sequences.iter()).filter(|_| report.method != Method::Proposed);
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("verdict", verdict(report.pass()))?;
        map.serialize_entry("paper_verdict", verdict(report.paper_pass()))?;
        map.serialize_entry("warnings", &List(report.warnings.iter().map(Text)))?;
        map.serialize_entry("short_input", &report.short_input().map(Text))?;
        map.serialize_entry("version", VERSION)?;
        map.serialize_entry("options", &Options(self.config.with_n(report.n).with_scan(report.scan.is_some())))?;
        map.serialize_entry("method", report.method.name())?;
        map.serialize_entry("n", &report.n)?;
        map.serialize_entry("m", &report.m)?;
        map.serialize_entry("bits_read", &report.bits_read)?;
        map.serialize_entry("bits_unused", &report.bits_unused)?;
        map.serialize_entry("law", &report.law.map(Text))?;
        map.serialize_entry("exact", &report.law.map(|_| report.exact))?;
        map.serialize_entry("proportion", &report.second_level.proportion)?;
        map.serialize_entry("uniformity", &report.second_level.uniformity)?;
        map.serialize_entry("peak", &report.peak)?;
        map.serialize_entry("explanations", &List(report.explanations.iter().map(Text)))?;
        map.serialize_entry("scan", &report.scan.as_ref().map(|scan| ScanJson(scan, self.sample_rate)))?;
        map.serialize_entry("p_values", &report.p_values)?;
        map.serialize_entry("distances", &report.law.map(|_| &report.distances))?;
        map.serialize_entry("mean_power", &report.law.map(|_| &report.mean_power))?;
        map.serialize_entry("n1", &sequences.clone().map(|all| List(all.map(|sequence| sequence.n1))))?;
        map.serialize_entry("d", &sequences.map(|all| List(all.map(|sequence| sequence.d))))?;
        map.end()
    }
}

/// Every option that can change the result, under the names that `Context::configure` takes.
struct Options(Config);

impl Serialize for Options {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (config, mut map) = (self.0, serializer.serialize_map(None)?);
        map.serialize_entry("method", config.method.name())?;
        map.serialize_entry("n", &config.block_length())?;
        map.serialize_entry("law", config.law.name())?;
        map.serialize_entry("form", config.form.name())?;
        map.serialize_entry("memory_limit", &Some(config.limit_in_force()).filter(|limit| *limit < u64::MAX))?;
        map.serialize_entry("alpha", &config.alpha)?;
        map.serialize_entry("z", &config.z)?;
        map.serialize_entry("uniformity_level", &config.uniformity_level)?;
        map.serialize_entry("peak_level", &config.peak_level)?;
        map.serialize_entry("scan", &config.scan)?;
        map.serialize_entry("scan_level", &config.scan_level)?;
        map.end()
    }
}

/// A string of what `Display` gives. Like `List`, it builds no buffer, since that allocation could not fail gracefully.
pub struct Text<T>(pub T);

impl<T: Display> Serialize for Text<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

/// An array of what an iterator gives.
pub struct List<I>(pub I);

impl<I: Iterator<Item: Serialize> + Clone> Serialize for List<I> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.clone())
    }
}

impl Display for ReportJson<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let writer = TextWriter { out, own_members: self.own_members };
        standard(|| serde_json::to_writer(writer, self)).map_err(|_| fmt::Error)
    }
}

/// Passes serde_json's output on as text, with the caller's own members after the opening brace.
struct TextWriter<'a, 'b> {
    out: &'a mut fmt::Formatter<'b>,
    own_members: &'a str,
}

impl io::Write for TextWriter<'_, '_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let text = str::from_utf8(bytes).map_err(|_| io::ErrorKind::InvalidData)?;
        let written = match std::mem::take(&mut self.own_members) {
            "" => self.out.write_str(text),
            members => write!(self.out, "{{{members},{}", &text[1..]),
        };
        written.map(|()| bytes.len()).map_err(|_| io::ErrorKind::Other.into())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
