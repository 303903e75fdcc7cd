//! The library's JSON, beside the flat findings that Rust and C get.

use std::collections::HashSet;

use dftt::{Config, Finding};
use serde_json::{Value, json};

use crate::common::faults::{Dice, GROSS, LOCAL, STEADY};
use crate::common::{mt19937, pack, unpack};

const BITS: usize = 1 << 18;

/// The fields of a flat finding, under the keys of the JSON.
fn fields(flat: &Finding) -> Value {
    let offsets = flat.offsets.iter().map(|at| json!({ "offset": at.offset, "share_of_ones": at.share_of_ones }));
    json!({
        "kind": flat.kind.name(), "form": flat.form.name(), "text": flat.to_string(), "period": flat.period,
        "log10_p": flat.log10_p, "strength": flat.strength, "rough": flat.is_rough, "has_more": flat.has_more,
        "start": flat.span.as_ref().map(|span| span.start), "end": flat.span.as_ref().map(|span| span.end),
        "period_error": flat.period_error, "drifts": flat.drifts, "harmonics": flat.harmonics,
        "last_lag": flat.last_lag, "word_bits": flat.word_bits, "word_offsets": flat.word_offsets,
        "offsets": offsets.collect::<Value>(), "offset_count": flat.offset_count, "slips": flat.slips,
        "repeats_exactly": flat.repeats_exactly, "measured_in": flat.measured_in, "other_periods": flat.other_periods,
        "count": flat.count, "total_bits": flat.total_bits, "breaks": flat.breaks, "blocks": flat.blocks,
        "example": flat.example, "example_count": flat.example_count, "elsewhere": flat.elsewhere,
        "missing": flat.missing, "expected": flat.expected, "window_bits": flat.window_bits,
        "lowest": flat.lowest, "highest": flat.highest,
        "shortest_period": flat.shortest_period, "longest_period": flat.longest_period,
    })
}

/// A flat finding has 0, false or an empty list where the JSON has null, and every period as a float.
fn normalised(value: &Value) -> Value {
    let value = value.as_f64().map_or(value.clone(), Value::from);
    if [json!(0.0), json!(false), json!([])].contains(&value) { Value::Null } else { value }
}

#[test]
fn every_kind_has_every_key_once_with_the_value_of_its_field() {
    let (config, mut dice, mut kinds) = (Config::default(), Dice(rand_mt::Mt64::new(1)), HashSet::new());
    let mut streams = Vec::new();
    for fault in LOCAL.into_iter().chain(STEADY).chain(GROSS) {
        let mut bits = unpack(&mt19937(1, BITS));
        fault(&mut dice, &mut bits, 0..BITS);
        streams.push(bits);
    }
    streams.push((0..BITS).map(|at| dice.coin(0.47 + 0.06 * at as f64 / BITS as f64)).collect());
    streams.push((0..BITS).map(|at| dice.coin(if at % 100 == 7 { 1.0 } else { 0.5 })).collect());
    let mut surplus = 0.0;
    let with_servo = std::iter::repeat_with(|| {
        let bit = dice.coin(0.5 - 0.01 * surplus);
        surplus += f64::from(bit) - 0.5;
        bit
    });
    streams.push(with_servo.take(BITS).collect());

    for bits in streams {
        let report = dftt::test(&config, &pack(&bits)).unwrap();
        let text = report.json(&config).to_string();
        let parsed: Value = serde_json::from_str(&text).unwrap();
        // Parsing drops a key that is written twice.
        assert_eq!(text.matches("\":").count(), parsed.to_string().matches("\":").count());
        for (flat, written) in report.findings().iter().zip(parsed["scan"]["findings"].as_array().unwrap()) {
            kinds.insert(flat.kind);
            for (key, field) in fields(flat).as_object().unwrap() {
                assert_eq!(written.get(key).map(normalised), Some(normalised(field)), "{key} of {flat}");
            }
            assert_eq!(written["of"] == "changes", flat.is_of_changes);
            assert_eq!(written["values"].as_array().map_or(0, Vec::len), flat.values.len());
        }
    }
    assert_eq!(kinds.len(), 9, "{kinds:?}");
}

#[test]
fn a_callers_own_members_join_the_object() {
    let config = Config::default();
    let report = dftt::test(&config, &mt19937(1, 8000)).unwrap();
    let with_own = report.json(&config).with_members(r#""board":7,"place":"Zürich""#).to_string();
    let mut expected = serde_json::to_value(report.json(&config)).unwrap();
    (expected["board"], expected["place"]) = (json!(7), json!("Zürich"));
    assert_eq!(serde_json::from_str::<Value>(&with_own).unwrap(), expected);
}
