//! Measures the share of ones.

use super::measurement::Measurement;
use super::scope::Scope;
use crate::error::Result;
use crate::report::scan::defect::Details;
use crate::scan::families::{position, tails};
use crate::scan::sizes::positions;

pub fn measure(scope: &Scope<'_>) -> Result<Option<Measurement>> {
    let mut defect = scope.measured(0.0, Details::Bias);
    let column = scope.columns(1, &mut defect)?;
    defect.strength = column.mean(0) / 2.0;
    let ln_tail = tails::sign(column.mean(0) * column.height(), column.height());
    let ln_bonferroni = position::ln_bonferroni(1, positions(scope.evidence.stream_bits()));
    Ok(Some(Measurement { line_power: column.mean(0).powi(2), ..Measurement::new(defect, ln_tail, ln_bonferroni) }))
}
