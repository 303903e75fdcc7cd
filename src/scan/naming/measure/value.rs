//! Measures a finding of the kind `value`, by counting its bytes or words.

use std::f64::consts::LN_2;

use super::measurement::Measurement;
use super::scope::Scope;
use crate::error::Result;
use crate::host::memory;
use crate::report::scan::defect::{Defect, Details, Lanes, Value};
use crate::report::scan::{FindingForm, ValueCount};
use crate::scan::census::Values;
use crate::scan::families::tails;
use crate::scan::naming::byte_model;
use crate::scan::naming::cause::Basis;
use crate::scan::naming::lanes::{ByteCounts, ByteLanes, total};
use crate::scan::naming::word_test::{BONFERRONI_FACTOR, WordTest};

/// Limit: the values that a finding lists.
const MOST_VALUES: usize = 16;
/// Derived: a drafted byte value is listed if ln of its own tail is below this, about 1 in 1000.
const LN_OFF: f64 = -7.0;

pub fn measure(draft: &Value, scope: &Scope<'_>) -> Result<Option<Measurement>> {
    let tables = table_counts(scope);
    let measurement = match (scope.draft.form, &tables) {
        (FindingForm::Word | FindingForm::StaleWords, _) => of_words(draft, tables.as_ref(), scope)?,
        (_, Some(values)) => of_bytes(draft, &values.bytes.map(|count| count as f64), scope)?,
        (_, None) => {
            let (width, own) = draft.lanes.as_ref().map_or((1, &[0][..]), |lanes| (lanes.word_bits / 8, &lanes.bytes));
            let all = ByteLanes::count(scope.span.clone(), 0, &scope.sample)?.pooled(width)?;
            of_bytes(draft, &std::array::from_fn(|value| own.iter().map(|lane| all.lanes[*lane][value]).sum()), scope)?
        }
    };
    let Some(mut measurement) = measurement else { return Ok(None) };
    if tables.is_some() {
        (measurement.defect.sampled_bits, measurement.defect.others_left_out) = (None, false);
    } else {
        measurement.ln_bonferroni += scope.ln_spans();
    }
    Ok(Some(measurement))
}

/// The tables' counts, for a value that only they show: of the whole stream, or of what follows the kept bits.
fn table_counts(scope: &Scope<'_>) -> Option<Values> {
    let (all, kept) = (scope.evidence.tallies.summary.values, scope.evidence.kept);
    match &scope.draft.span {
        None if scope.cause.basis == Basis::Tables => Some(all),
        Some(span) if span.start >= kept.len() => Some(all.since(&Values::of_stream(kept.whole_bytes()))),
        _ => None,
    }
}

fn of_words(draft: &Value, tables: Option<&Values>, scope: &Scope<'_>) -> Result<Option<Measurement>> {
    let (width, value) = (draft.word_bits, draft.values.first().map(|value| value.value));
    let filled = value.map(|value| value * (u64::MAX / (u64::MAX >> (64 - width))));
    let test = WordTest { skips_stuck: false, ..WordTest::new(width, filled) };
    let in_tables = tables.and_then(|values| test.count_in(values));
    let count = in_tables.unwrap_or_else(|| test.count(scope.span.clone(), 0, &scope.sample));
    if count.words == 0.0 {
        return Ok(None);
    }
    let (hits, expected) = (count.hits as u64, count.words * test.chance());
    let values = memory::collect(value.map(|value| ValueCount { value, count: hits, expected }).into_iter())?;
    let words = Value { word_bits: width, count: hits, expected, values, ..Value::default() };
    let defect = scope.measured((count.hits - expected) / count.words, Details::Value(words));
    Ok(Some(Measurement::new(defect, test.ln_tail(&count), libm::log(BONFERRONI_FACTOR) + LN_2 * test.cost_of_value())))
}

/// `counts` are those of the draft's lanes.
fn of_bytes(draft: &Value, counts: &ByteCounts, scope: &Scope<'_>) -> Result<Option<Measurement>> {
    let (bytes, are_all_off) = (total(counts), scope.draft.form == FindingForm::UnevenBytes);
    let (expected, ln_tail_of) = (bytes / 256.0, |count: f64| tails::binomial(count, bytes, 1.0 / 256.0));
    let is_drafted = |value: usize| draft.values.iter().any(|drafted| drafted.value == value as u64);
    let mut values = Vec::new();
    for (value, count) in counts.iter().enumerate() {
        if bytes > 0.0 && (are_all_off || (is_drafted(value) && ln_tail_of(*count) < LN_OFF)) {
            memory::push(&mut values, ValueCount { value: value as u64, count: *count as u64, expected })?;
        }
    }
    let is_missing = |value: &u8| counts[usize::from(*value)] == 0.0 && (are_all_off || ln_tail_of(0.0) < LN_OFF);
    let missing = memory::gather((0..=255).filter(is_missing))?;
    byte_model::sort_by_deviation(&mut values);
    let Some(furthest) = values.first() else { return Ok(None) };
    let of_furthest = ln_tail_of(furthest.count as f64) + libm::log(256.0);
    let ln_tail = of_furthest.min(byte_model::ln_tail(counts, &[expected; 256]));

    let off_by = |sign: f64| values.iter().map(|value| (sign * (value.count as f64 - expected)).max(0.0)).sum::<f64>();
    let (lanes, lane_share, ln_subsets) = match draft.lanes {
        Some(Lanes { word_bits, ref bytes }) => {
            let width = (word_bits / 8) as f64;
            (Some(Lanes { word_bits, bytes: memory::copy(bytes)? }), bytes.len() as f64 / width, LN_2 * width)
        }
        None => (None, 1.0, 0.0),
    };
    let strength = off_by(1.0).max(off_by(-1.0)) / bytes * lane_share;
    let has_more = !are_all_off && values.len() > MOST_VALUES;
    if are_all_off {
        keep_both_extremes(&mut values);
    }
    values.truncate(MOST_VALUES);
    let details = Details::Value(Value { word_bits: 8, count: 0, expected, values, missing, lanes });
    let defect = Defect { has_more, ..scope.measured(strength, details) };
    // The Bonferroni factor: the family's three sub-tests × the subsets of lanes.
    let ln_bonferroni = libm::log(3.0) + ln_subsets;
    let dispersion = 2.0 * byte_model::log_likelihood_ratio(counts, &[expected; 256]) / 255.0;
    Ok(Some(Measurement { dispersion, ..Measurement::new(defect, ln_tail, ln_bonferroni) }))
}

/// The sentence gives the commonest and the rarest byte, so the list must have both.
fn keep_both_extremes(values: &mut [ValueCount]) {
    let is_first_common = values[0].count as f64 > values[0].expected;
    let other = values.iter().position(|value| (value.count as f64 > value.expected) != is_first_common);
    if let Some(other) = other.filter(|other| *other >= MOST_VALUES) {
        values.swap(MOST_VALUES - 1, other);
    }
}
