//! The looks of `--until-fail`, and the line for each.

use std::time::Duration;

use dftt::{Looks, Report};

use super::style::{judgement, row};
use crate::numbers::{grouped, probability, tiny_probability};

pub struct LookLog {
    pub rule: Looks,
    pub taken: Vec<Look>,
}

pub struct Look {
    pub bits: u64,
    /// The names of the checks that fail.
    pub failed: Vec<&'static str>,
    figures: String,
}

impl Look {
    pub fn of(report: &Report) -> Self {
        let (proportion, uniformity) = (report.second_level.proportion, report.second_level.uniformity);
        let checks = [
            Some(("proportion", proportion.pass, format!("{}/{}", proportion.passed, proportion.total))),
            uniformity.pass.map(|pass| ("uniformity", pass, probability(uniformity.p_value))),
            report.peak.as_ref().map(|peak| ("peak", peak.pass, probability(peak.strongest.p_value))),
            report.scan.as_ref().map(|scan| ("scan", scan.pass, tiny_probability(scan.log10_p))),
        ];
        let (mut failed, mut figures) = (Vec::new(), Vec::new());
        for (name, pass, figure) in checks.into_iter().flatten() {
            figures.push(format!("{name} {figure}"));
            if !pass {
                failed.push(name);
            }
        }
        Self { bits: report.bits_read, failed, figures: figures.join(", ") }
    }

    pub fn passes(&self) -> bool {
        self.failed.is_empty()
    }

    pub fn line(&self, elapsed: Duration) -> String {
        let (verdict, bits, seconds) = (judgement(Some(self.passes())), grouped(self.bits), elapsed.as_secs_f64());
        row("Look", format!("{verdict}  {bits:>17} bits {seconds:>7.1} s  {}", self.figures))
    }
}
