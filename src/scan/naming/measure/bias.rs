//! Measures the share of ones.

use super::measurement::Measurement;
use super::scope::Scope;
use crate::error::Result;
use crate::report::scan::Finding;
use crate::scan::families::{position, tails};
use crate::scan::sizes::positions;

pub fn measure(draft: &Finding, scope: &Scope<'_>) -> Result<Option<Measurement>> {
    let mut finding = scope.finding(draft)?;
    let column = scope.columns(1, &mut finding)?;
    finding.strength = column.mean(0) / 2.0;
    let ln_tail = tails::sign(column.mean(0) * column.height(), column.height());
    let ln_trials = position::ln_trials(1, positions(scope.evidence.stream_bits()));
    Ok(Some(Measurement { line_power: column.mean(0).powi(2), ..Measurement::new(finding, ln_tail, ln_trials) }))
}
