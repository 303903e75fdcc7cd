//! Measures the share of ones, or of changes, in a stretch and outside it.

use super::measurement::Measurement;
use super::scope::{Scope, measured_part};
use crate::report::scan::FindingForm;
use crate::report::scan::defect::{Burst, Defect, Details};
use crate::scan::families::{burst, tails};
use crate::scan::naming::place::length;
use crate::scan::naming::profile::Binomial;

/// Derived: the log-likelihood ratio of 3.2 standard deviations, at which the rest of the stream counts as biased.
const UNEVEN_LLR: f64 = 5.0;
/// Derived: the log-likelihood ratio of 4.5 standard deviations, at which a stretch differs from the rest of the
/// stream.
const DIFFERENT_LLR: f64 = 10.0;

pub fn measure(burst: &Burst, scope: &Scope<'_>) -> Option<Measurement> {
    let (Scope { sample, span, draft, .. }, statistic) = (scope, burst.of);
    let is_past_kept = measured_part(draft).is_some_and(|whole| whole.end > sample.bits.len());
    // No need to measure again: stuck runs come from the original bits, and a stretch past the kept bits from exact
    // counts.
    if draft.form == FindingForm::Stuck || is_past_kept {
        return Some(Measurement::new(scope.draft.clone(), scope.cause.ln_p, 0.0));
    }
    let inside = Binomial::of_bits(sample, span.clone(), statistic);
    let outside = Binomial::of_bits(sample, sample.all(), statistic).minus(inside);
    let is_even = outside.trials <= 0.0 || outside.log_likelihood_ratio(0.5) < UNEVEN_LLR;
    let level = if is_even { 0.5 } else { (outside.count + 0.5) / (outside.trials + 1.0) };
    if inside.trials == 0.0 || (!is_even && inside.log_likelihood_ratio(level) < DIFFERENT_LLR) {
        return None;
    }
    let elsewhere = (!is_even && burst.count == 1).then_some(outside.share());
    let details = Details::Burst(Burst { elsewhere, ..burst.clone() });
    let mut defect = Defect { sampled_bits: None, ..scope.measured(inside.share() - 0.5, details) };
    if elsewhere.is_some() {
        defect.others_left_out = sample.masked.clear_bits() < sample.bits.len();
        defect.sampled_bits = sample.sampled_bits();
    }
    // The span's ends were chosen bit by bit, but the Bonferroni factor covers only a grid. So the nearest span on that
    // grid is tested.
    let grid = (1 << length(span).ilog2()) / 8;
    let on_grid = |at: u64| (at + grid / 2) / grid.max(1) * grid.max(1);
    let tested = Binomial::of_bits(sample, on_grid(span.start)..on_grid(span.end).min(sample.bits.len()), statistic);
    let ln_tail = tails::binomial(tested.count, tested.trials.max(1.0), 0.5);
    Some(Measurement::new(defect, ln_tail, burst::ln_bonferroni_any_span(length(span), sample.stream_bits())))
}
