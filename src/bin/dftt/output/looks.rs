//! The looks of `--until-fail`, and the line for each.

use std::time::Duration;

use dftt::numbers::{p_value, p_value_from_log10, whole};
use dftt::{Looks, Report};

use super::style::{row, verdict_tag};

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
            uniformity.pass.map(|pass| ("uniformity", pass, p_value(uniformity.p_value).to_string())),
            report.peak.as_ref().map(|peak| ("peak", peak.pass, p_value(peak.strongest.p_value).to_string())),
            report.scan.as_ref().map(|scan| ("scan", scan.pass, p_value_from_log10(scan.log10_p).to_string())),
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
        let (verdict, bits) = (verdict_tag(Some(self.passes())), whole(self.bits).to_string());
        row("Look", format!("{verdict}  {bits:>17} bits {:>7.1} s  {}", elapsed.as_secs_f64(), self.figures))
    }
}
