//! A result, where its bits came from, and the options that led to it.

use dftt::{Config, Report};

use super::looks::LookLog;
use crate::facts::Facts;
use crate::interrupt::Interruption;
use crate::source::Stream;

/// Where the bits came from.
pub struct Origin {
    pub name: String,
    /// `None` if the bits were not read from a file or pipe.
    pub stream: Option<Stream>,
    /// The looks of a run with `--until-fail`.
    pub looks: Option<LookLog>,
    /// The flags of the reader that were given, each with its value.
    pub input_flags: Vec<String>,
}

impl Origin {
    pub fn named(name: String) -> Self {
        Self { name, stream: None, looks: None, input_flags: Vec::new() }
    }

    pub fn cut_short_by(&self) -> Option<Interruption> {
        self.stream.as_ref().and_then(Stream::cut_short_by)
    }

    pub fn facts(&self) -> Option<&Facts> {
        self.stream.as_ref().map(|stream| &stream.facts)
    }
}

/// A result, with the context that its text, JSON and plot give.
pub struct Shown<'a> {
    pub report: &'a Report,
    /// The options as they were given. The report has the levels that judged it.
    pub config: &'a Config,
    pub origin: &'a Origin,
    /// Bits per second.
    pub sample_rate: Option<f64>,
}

impl Shown<'_> {
    /// The flags for every option that is not the default. Empty if there is none.
    pub fn flags(&self) -> String {
        let (config, usual) = (self.config, Config::default());
        let usual_n = Config::new(config.method).block_length();
        let Config { alpha, z, uniformity_level, peak_level, scan_level, .. } = *config;
        let candidates = [
            (config.method != usual.method, format!("--method {}", config.method)),
            (config.block_length() != usual_n, format!("-n {}", config.block_length())),
            (config.law != usual.law, format!("--law {}", config.law)),
            (config.form != usual.form, format!("--form {}", config.form)),
            (config.memory_limit.is_some(), format!("--memory-limit {}", config.limit_in_force())),
            (alpha != usual.alpha, format!("--alpha {alpha}")),
            (z != usual.z, format!("-z {z}")),
            (uniformity_level != usual.uniformity_level, format!("--uniformity-level {uniformity_level}")),
            (peak_level != usual.peak_level, format!("--peak-level {peak_level}")),
            (config.scan, "--scan".into()),
            (config.no_scan && config.method == usual.method, "--no-scan".into()),
            (scan_level != usual.scan_level, format!("--scan-level {scan_level}")),
            (self.origin.looks.is_some(), "--until-fail".into()),
            (self.sample_rate.is_some(), format!("--sample-rate {}", self.sample_rate.unwrap_or(0.0))),
        ];
        let given = candidates.into_iter().filter(|(is_given, _)| *is_given).map(|(_, flag)| flag);
        given.chain(self.origin.input_flags.iter().cloned()).collect::<Vec<_>>().join(" ")
    }
}
