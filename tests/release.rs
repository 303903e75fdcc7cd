//! Programs that follow the docs of release 1.3 keep working. The C program, the C++ one and the command's list are in
//! `abi/`.

use crate::common::mt19937;
use dftt::{Config, Context, Families, Family, Finding, FindingKind, Looks, Offset, Reach, Scan, Stretch, ValueCount};

#[test]
fn a_program_that_uses_the_scan_still_runs() {
    let mut bytes = mt19937(1, 400_000);
    bytes.iter_mut().step_by(25).for_each(|byte| *byte |= 1);
    let config = Config::default().with_n(dftt::default_n(400_000)).with_scan(true);
    assert!(dftt::memory_needed(&config, 400_000).unwrap() > 50_000);
    let report = dftt::test(&config, &bytes).unwrap();

    let Some(Scan { pass: false, families, reach, folded, .. }) = &report.scan else {
        panic!("{report}");
    };
    let Families { comb: Family { log10_p, period, .. }, .. } = *families;
    assert!(log10_p < -4.0 && period == 200.0);
    assert!(matches!(reach, Reach { longest_lag: 30_720.., longest_pattern: 8192.., longest_tone: 32_768.., .. }));
    assert!(matches!(folded[7], Stretch { at: 7.0, high: 1.0, .. }));
    let [finding @ Finding { kind: FindingKind::Pattern, period: Some(200.0), offsets, .. }] = report.findings() else {
        panic!("{report}");
    };
    assert!(matches!(offsets[..], [Offset { offset: 7, share_of_ones: 1.0, .. }]));
    assert_eq!((finding.kind.name(), finding.text(None).to_string()), ("pattern", finding.to_string()));
}

#[test]
fn a_program_that_looks_and_places_faults_still_runs() {
    let mut bytes: Vec<u8> = mt19937(1, 500_000).into_iter().filter(|byte| *byte != 0x11).take(50_000).collect();
    bytes[1000..1016].fill(0);
    bytes.copy_within(5000..5512, 30_000);
    let config = Config::default().with_scan(true);
    let looks = Looks::new(&config, 400_000).unwrap();
    assert_eq!((looks.count(), looks.longest_bits(), looks.next_after(0)), (3, 400_000, Some(131_072)));
    assert_eq!(looks.levels(400_000).scan_level, 1e-4 / 3.0);

    let mut context = Context::new(&config).unwrap();
    context.feed_bytes(&bytes).unwrap();
    assert_eq!(context.next_look(400_000), Ok(None));
    let report = context.look(400_000).unwrap();
    let Some(Scan { families, reach, ones, changes, bytes, unseen: None, .. }) = &report.scan else {
        panic!("{report}");
    };
    let Families { repeat, burst, value, .. } = families;
    assert!([repeat, burst, value].iter().all(|family| family.log10_p < -4.0));
    assert!(matches!(reach, Reach { shortest_copy: 128.., shortest_stuck_run: 32.., .. }));
    assert!(!ones.is_empty() && changes.len() == ones.len() && bytes.len() == 256);
    let [copy, missing, stuck] = report.findings() else { panic!("{report}") };
    assert!(matches!(copy, Finding { kind: FindingKind::Repeat, period: Some(200_000.0), count: 1, .. }));
    assert!(matches!(missing, Finding { kind: FindingKind::Value, word_bits: 8, span: None, .. }));
    assert!(
        matches!(missing.values[..], [ValueCount { value: 0x11, count: 0, .. }]) && missing.word_offsets.is_empty()
    );
    assert!(matches!(stuck, Finding { kind: FindingKind::Burst, is_rough: false, .. }));
    assert!(stuck.span.as_ref().unwrap().contains(&8000));
}

#[test]
fn a_program_that_serves_a_suite_still_runs() {
    let (bits, mut p_values) = (crate::common::unpack(&mt19937(1, 100_000)), [0.0; 10]);
    let mut context = Context::new(&dftt::pooled_config(10, 10_000).unwrap()).unwrap();
    context.configure("z=4 expected_bits=1e5").unwrap();
    context.feed_range(&[5, 6], 1..=6).unwrap();
    context.feed_bits(&bits).unwrap();
    let report = context.finalize().unwrap();
    report.suite_p_values(&mut p_values).unwrap();
    assert!(report.pass() && (report.n, report.m) == (4000, 25) && p_values.iter().all(|p| *p > 0.0));
    report.suite_p_values(&mut p_values[..1]).unwrap();
    assert_eq!(dftt::test_sequence(&bits), Ok(p_values[0]));
}

#[test]
#[cfg(unix)]
fn a_c_program_still_runs() {
    let program = crate::common::c::Program::build(&["tests/abi/release.c"]);
    assert_eq!(crate::common::command::run(&mut program.command(), &[]).exits(0).out, "ok\n");
}

#[cfg(feature = "cli")]
mod command {
    use serde_json::Value;

    use crate::common::command::{command, dftt, run};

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
    fn the_command_keeps_its_flags_and_keys() {
        let (folder, mut json) = (tempfile::tempdir().unwrap(), Value::Null);
        for (name, defects) in [
            ("tone.bin", "--tone 50:0.1"),
            ("mixed.bin", "--forced 100 --copy 1:0.1"),
            ("local.bin", "--missing-byte 0x11 --burst 5000:256:1 --replay 900003:4096:610003"),
        ] {
            std::fs::write(folder.path().join(name), dftt(&format!("gen aes-ctr --bits 1e6 {defects}"), &[]).bytes)
                .unwrap();
        }
        for line in include_str!("abi/command.txt").lines().filter(|line| !line.starts_with('#')) {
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
}
