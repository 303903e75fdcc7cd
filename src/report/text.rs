//! A report as a few lines for a log. Scripts look for the labels, so those never change.

use std::fmt::{self, Display, Formatter};

use super::Report;
use crate::VERSION;
use crate::method::block_length::MIN_UNIFORMITY_COUNT;
use crate::numbers::{least_p, p_value};
use crate::stats::{Proportion, Uniformity};

fn verdict(pass: bool) -> &'static str {
    if pass { "pass" } else { "FAIL" }
}

impl Display for Report {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "method: {}, n = {}, m = {}", self.method, self.n, self.m)?;
        if let Some(law) = self.law {
            write!(f, ", {law} law, {}", if self.exact { "exact" } else { "binned" })?;
        }
        writeln!(f, "\nbits: {} read, {} unused", self.bits_read, self.bits_unused)?;
        writeln!(f, "version: dftt {VERSION}")?;
        write_proportion(&self.second_level.proportion, f)?;
        write_uniformity(&self.second_level.uniformity, f)?;
        if let Some(check) = &self.peak {
            writeln!(f, "paper's verdict: {}", verdict(self.paper_pass()))?;
            let (p, limit) = (p_value(check.strongest.p_value), least_p(check.level));
            writeln!(f, "peak check: P = {p}, {} ({limit})", verdict(check.pass))?;
        }
        for explanation in &self.explanations {
            writeln!(f, "peak: {explanation}")?;
        }
        if let Some(scan) = &self.scan {
            scan.fmt(f)?;
        }
        if let Some(caveat) = self.short_input() {
            writeln!(f, "short input: {caveat}")?;
        }
        for warning in &self.warnings {
            writeln!(f, "warning: {warning}")?;
        }
        writeln!(f, "verdict: {}", verdict(self.pass()))
    }
}

fn write_proportion(proportion: &Proportion, f: &mut Formatter<'_>) -> fmt::Result {
    let Proportion { passed, total, alpha, pass, .. } = *proportion;
    let (fewest, most) = proportion.allowed().into_inner();
    writeln!(f, "proportion: {passed} of {total}, {} (limit: {fewest} to {most} P-values >= {alpha})", verdict(pass))
}

fn write_uniformity(uniformity: &Uniformity, f: &mut Formatter<'_>) -> fmt::Result {
    write!(f, "uniformity: P = {}, ", p_value(uniformity.p_value))?;
    match uniformity.pass {
        Some(pass) => writeln!(f, "{} ({})", verdict(pass), least_p(uniformity.level)),
        None => writeln!(f, "not judged (needs {MIN_UNIFORMITY_COUNT} P-values)"),
    }
}
