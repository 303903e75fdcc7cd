//! A report as JSON. `docs/json.md` lists the keys, and none may be removed or change its meaning.

use std::fmt::{self, Display, Formatter};

use super::Report;
use super::scan::json::AtRate;
use crate::VERSION;
use crate::config::Config;
use crate::host::float_environment::standard;
use crate::json::{Array, Json, Member, Quoted, array_or_null, write_members, write_object};
use crate::stats::{Peak, PeakCheck, Proportion, Uniformity};

/// `Display` gives a report as one JSON object, on one line. It comes from [`Report::json`].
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

    /// Adds members of the caller's own, such as `"board":7,"celsius":85`. They are written as they are.
    #[must_use]
    pub fn with_members(self, own_members: &'a str) -> Self {
        Self { own_members, ..self }
    }

    fn write_head(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let verdict = |pass: bool| Quoted(if pass { "pass" } else { "fail" });
        let options = self.config.with_n(self.report.n).with_scan(self.report.scan.is_some());
        let members: &[Member<'_>] = &[
            ("verdict", &verdict(self.report.pass())),
            ("paper_verdict", &verdict(self.report.paper_pass())),
            ("warnings", &Array(self.report.warnings.iter().map(Quoted))),
            ("short_input", &self.report.short_input().map(Quoted)),
            ("version", &Quoted(VERSION)),
            ("options", &options),
        ];
        write_members(f, members)
    }

    fn write_results(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let report = self.report;
        let members: &[Member<'_>] = &[
            ("method", &Quoted(report.method)),
            ("n", &report.n),
            ("m", &report.m),
            ("bits_read", &report.bits_read),
            ("bits_unused", &report.bits_unused),
            ("law", &report.law.map(Quoted)),
            ("exact", &report.law.map(|_| report.exact)),
            ("proportion", &report.second_level.proportion),
            ("uniformity", &report.second_level.uniformity),
            ("peak", &report.peak),
            ("explanations", &Array(report.explanations.iter().map(Quoted))),
            ("scan", &report.scan.as_ref().map(|scan| AtRate(scan, self.sample_rate))),
            ("p_values", &array_or_null(report.p_values.iter())),
            ("distances", &array_or_null(report.distances.iter())),
            ("mean_power", &array_or_null(report.mean_power.iter())),
            ("n1", &array_or_null(report.sequences.iter().map(|sequence| sequence.n1))),
            ("d", &array_or_null(report.sequences.iter().map(|sequence| sequence.d))),
        ];
        write_members(f, members)
    }
}

impl Display for ReportJson<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        standard(|| {
            f.write_str("{")?;
            self.write_head(f)?;
            if !self.own_members.is_empty() {
                write!(f, ",{}", self.own_members)?;
            }
            f.write_str(",")?;
            self.write_results(f)?;
            f.write_str("}")
        })
    }
}

/// Every option that can change the result, under the names that `Context::configure` takes.
impl Json for Config {
    fn write(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let members: &[Member<'_>] = &[
            ("method", &Quoted(self.method)),
            ("n", &self.block_length()),
            ("law", &Quoted(self.law)),
            ("form", &Quoted(self.form)),
            ("memory_limit", &Some(self.limit_in_force()).filter(|limit| *limit < u64::MAX)),
            ("alpha", &self.alpha),
            ("z", &self.z),
            ("uniformity_level", &self.uniformity_level),
            ("peak_level", &self.peak_level),
            ("scan", &self.scan),
            ("scan_level", &self.scan_level),
        ];
        write_object(f, members)
    }
}

impl Json for Proportion {
    fn write(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let members: &[Member<'_>] = &[
            ("passed", &self.passed),
            ("total", &self.total),
            ("alpha", &self.alpha),
            ("lower", &self.lower),
            ("upper", &self.upper),
            ("pass", &self.pass),
        ];
        write_object(f, members)
    }
}

impl Json for Uniformity {
    fn write(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let members: &[Member<'_>] = &[
            ("histogram", &Array(self.histogram.iter())),
            ("chi2", &self.chi2),
            ("p_value", &self.p_value),
            ("level", &self.level),
            ("pass", &self.pass),
        ];
        write_object(f, members)
    }
}

fn write_peak_members(peak: &Peak, f: &mut Formatter<'_>) -> fmt::Result {
    let members: &[Member<'_>] = &[
        ("frequency", &peak.frequency),
        ("kind", &Quoted(peak.kind.name())),
        ("period", &peak.period),
        ("refined_period", &peak.refined_period),
        ("mean_power", &peak.mean_power),
        ("p_value", &peak.p_value),
    ];
    write_members(f, members)
}

impl Json for Peak {
    fn write(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str("{")?;
        write_peak_members(self, f)?;
        f.write_str("}")
    }
}

impl Json for PeakCheck {
    fn write(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let members: &[Member<'_>] = &[
            ("level", &self.level),
            ("power_limit", &self.power_limit),
            ("pass", &self.pass),
            ("significant", &Array(self.significant.iter())),
        ];
        f.write_str("{")?;
        write_peak_members(&self.strongest, f)?;
        f.write_str(",")?;
        write_members(f, members)?;
        f.write_str("}")
    }
}
