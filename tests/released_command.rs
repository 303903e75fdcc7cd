//! The flags and JSON keys of each release, as `abi/command-*.txt` list them.
#![cfg(feature = "cli")]

use crate::common::command::{command, dftt, run};
use serde_json::Value;

fn type_of(value: &Value) -> &'static str {
    match value {
        Value::Number(number) if number.is_f64() => "float",
        Value::Number(_) => "integer",
        Value::Bool(_) => "boolean",
        Value::String(_) => "string",
        Value::Array(_) => "array",
        Value::Null | Value::Object(_) => "other",
    }
}

#[test]
fn the_command_keeps_the_flags_and_keys_of_1_0() {
    check(include_str!("abi/command-1.0.txt"));
}

#[test]
fn the_command_keeps_the_flags_and_keys_of_1_1() {
    check(include_str!("abi/command-1.1.txt"));
}

#[test]
fn the_command_keeps_the_flags_and_keys_of_1_2() {
    check(include_str!("abi/command-1.2.txt"));
}

fn check(listing: &str) {
    let (folder, mut json) = (tempfile::tempdir().unwrap(), Value::Null);
    for (name, defects) in [
        ("tone.bin", "--tone 50:0.1"),
        ("mixed.bin", "--forced 100 --copy 1:0.1"),
        ("local.bin", "--missing-byte 0x11 --burst 5000:256:1 --replay 900003:4096:610003"),
    ] {
        std::fs::write(folder.path().join(name), dftt(&format!("gen aes-ctr --bits 1e6 {defects}"), &[]).bytes)
            .unwrap();
    }
    for line in listing.lines().filter(|line| !line.starts_with('#')) {
        let (kind, rest) = line.split_once(' ').unwrap();
        let (subject, items) = rest.split_once(':').unwrap_or_default();
        match kind {
            "run" => {
                let ran = run(command(&rest[2..]).current_dir(&folder), &[]).exits(rest[..1].parse().unwrap());
                // The standard output of `extract` has the bits.
                json = if rest.contains("extract") { serde_json::from_str(&ran.err).unwrap() } else { ran.json() };
            }
            "flags" => {
                let help = dftt(&format!("{subject} --help"), &[]).exits(0).out;
                let listed: Vec<_> = help.split("Example").next().unwrap().split([' ', ',', '\n']).collect();
                items.split_whitespace().for_each(|flag| assert!(listed.contains(&flag), "{subject} lost {flag}"));
            }
            // A wrong value is refused before the help is shown.
            "values" => items
                .split_whitespace()
                .for_each(|value| drop(dftt(&format!("{subject} {value} --help"), &[]).exits(0))),
            _ => rest.split(' ').for_each(|key| assert_eq!(json.pointer(key).map(type_of), Some(kind), "{key}")),
        }
    }
    dftt("test --method none --help", &[]).exits(2);
}
