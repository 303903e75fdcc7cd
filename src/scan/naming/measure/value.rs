//! Measures a finding of the kind `value`, by counting its bytes or words.

use std::f64::consts::LN_2;

use super::measurement::{Measurement, copy_of};
use super::scope::Scope;
use crate::error::Result;
use crate::host::memory;
use crate::report::scan::{Finding, FindingForm, ValueCount};
use crate::scan::census::Values;
use crate::scan::families::tails;
use crate::scan::naming::byte_model;
use crate::scan::naming::cause::Basis;
use crate::scan::naming::lanes::{ByteCounts, ByteLanes, total};
use crate::scan::naming::word_test::{TRIALS, WordTest};

/// Limit: the values that a finding lists.
const MOST_VALUES: usize = 16;
/// Derived: a drafted byte value is listed if ln of its own tail is below this, about 1 in 1000.
const LN_OFF: f64 = -7.0;

pub fn measure(draft: &Finding, scope: &Scope<'_>) -> Result<Option<Measurement>> {
    let tables = table_counts(draft, scope);
    let finding = if tables.is_some() { copy_of(draft)? } else { scope.finding(draft)? };
    let ln_spans = if tables.is_some() { 0.0 } else { scope.ln_spans() };
    let measurement = match (draft.form, tables) {
        (FindingForm::Word | FindingForm::StaleWords, _) => of_words(draft, finding, tables.as_ref(), scope)?,
        (_, Some(values)) => of_bytes(draft, finding, &values.bytes.map(|count| count as f64), 1.0)?,
        (_, None) => {
            let lanes =
                ByteLanes::count(scope.span.clone(), 0, &scope.sample)?.pooled((draft.lane_word_bits / 8).max(1))?;
            let is_own = |lane: &usize| draft.lanes.is_empty() || draft.lanes.contains(lane);
            let own = (0..lanes.width()).filter(is_own);
            let counts = std::array::from_fn(|value| own.clone().map(|lane| lanes.lanes[lane][value]).sum());
            of_bytes(draft, finding, &counts, own.count() as f64 / lanes.width() as f64)?
        }
    };
    Ok(measurement.map(|measurement| Measurement { ln_trials: measurement.ln_trials + ln_spans, ..measurement }))
}

/// The tables' counts, for a value that only they show: of the whole stream, or of what follows the kept bits.
fn table_counts(draft: &Finding, scope: &Scope<'_>) -> Option<Values> {
    let (all, kept) = (scope.evidence.tallies.summary.values, scope.evidence.kept);
    match &draft.span {
        None if scope.cause.basis == Basis::Tables => Some(all),
        Some(span) if span.start >= kept.len() => Some(all.since(&Values::of_stream(kept.whole_bytes()))),
        _ => None,
    }
}

fn of_words(
    draft: &Finding,
    mut finding: Finding,
    tables: Option<&Values>,
    scope: &Scope<'_>,
) -> Result<Option<Measurement>> {
    let (width, value) = (draft.word_bits, draft.values.first().map(|value| value.value));
    let filled = value.map(|value| value * (u64::MAX / (u64::MAX >> (64 - width))));
    let test = WordTest { skips_stuck: false, ..WordTest::new(width, filled) };
    let in_tables = tables.and_then(|values| test.count_in(values));
    let count = in_tables.unwrap_or_else(|| test.count(scope.span.clone(), 0, &scope.sample));
    if count.words == 0.0 {
        return Ok(None);
    }
    let expected = count.words * test.chance();
    (finding.count, finding.expected) = (count.hits as u64, expected);
    finding.strength = (count.hits - expected) / count.words;
    finding.values =
        memory::collect(value.map(|value| ValueCount { value, count: finding.count, expected }).into_iter())?;
    Ok(Some(Measurement::new(finding, test.ln_tail(&count), libm::log(TRIALS) + LN_2 * test.cost_of_value())))
}

/// `counts` are those of the finding's lanes, which have `lane_share` of the bytes.
fn of_bytes(
    draft: &Finding,
    mut finding: Finding,
    counts: &ByteCounts,
    lane_share: f64,
) -> Result<Option<Measurement>> {
    let (bytes, are_all_off) = (total(counts), draft.form == FindingForm::UnevenBytes);
    let (expected, ln_tail_of) = (bytes / 256.0, |count: f64| tails::binomial(count, bytes, 1.0 / 256.0));
    let is_drafted = |value: usize| draft.values.iter().any(|drafted| drafted.value == value as u64);
    let mut values = Vec::new();
    for (value, count) in counts.iter().enumerate() {
        if bytes > 0.0 && (are_all_off || (is_drafted(value) && ln_tail_of(*count) < LN_OFF)) {
            memory::push(&mut values, ValueCount { value: value as u64, count: *count as u64, expected })?;
        }
    }
    let is_missing = |value: &u8| counts[usize::from(*value)] == 0.0 && (are_all_off || ln_tail_of(0.0) < LN_OFF);
    finding.missing = memory::gather((0..=255).filter(is_missing))?;
    byte_model::sort_by_deviation(&mut values);
    let Some(furthest) = values.first() else { return Ok(None) };
    let of_furthest = ln_tail_of(furthest.count as f64) + libm::log(256.0);
    let ln_tail = of_furthest.min(byte_model::ln_tail(counts, &[expected; 256]));

    let off_by = |sign: f64| values.iter().map(|value| (sign * (value.count as f64 - expected)).max(0.0)).sum::<f64>();
    (finding.strength, finding.expected) = (off_by(1.0).max(off_by(-1.0)) / bytes * lane_share, expected);
    finding.has_more = !are_all_off && values.len() > MOST_VALUES;
    if are_all_off {
        keep_both_extremes(&mut values);
    }
    values.truncate(MOST_VALUES);
    finding.values = values;
    // The Bonferroni factor: the family's three sub-tests × the subsets of lanes.
    let ln_trials = libm::log(3.0) + LN_2 * (draft.lane_word_bits / 8) as f64;
    let dispersion = 2.0 * byte_model::gain(counts, &[expected; 256]) / 255.0;
    Ok(Some(Measurement { dispersion, ..Measurement::new(finding, ln_tail, ln_trials) }))
}

/// The sentence gives the commonest and the rarest byte, so the list must have both.
fn keep_both_extremes(values: &mut [ValueCount]) {
    let is_first_common = values[0].count as f64 > values[0].expected;
    let other = values.iter().position(|value| (value.count as f64 > value.expected) != is_first_common);
    if let Some(other) = other.filter(|other| *other >= MOST_VALUES) {
        values.swap(MOST_VALUES - 1, other);
    }
}
