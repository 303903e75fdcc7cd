//! Small seeded versions of the studies.
#![cfg(feature = "cli")]

use std::fs;
use std::io::Write;
use std::process::Stdio;

use crate::common::command::{Ran, command, run};
use crate::common::{assert_close, assert_has, mt19937};
use serde_json::Value;
use tempfile::{TempDir, tempdir};

fn study(folder: &TempDir, arguments: &str, input: &[u8]) -> Ran {
    run(command(&format!("study {arguments}")).current_dir(folder), input)
}

fn results(arguments: &str) -> Value {
    let folder = tempdir().unwrap();
    let json = study(&folder, &format!("{arguments} --json --plot figure.svg"), &[]).exits(0).json();
    assert_has(&fs::read_to_string(folder.path().join("figure.svg")).unwrap(), &["<circle", "uniformity"]);
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1, "the journal is removed at the end");
    json
}

fn rate<'a>(json: &'a Value, case: usize, test: &str, check: &str) -> &'a Value {
    json["cases"][case]["rates"]
        .as_array()
        .unwrap()
        .iter()
        .find(|rate| rate["test"] == test && rate["check"] == check)
        .unwrap()
}

fn pair(value: &Value) -> [f64; 2] {
    [0, 1].map(|index| value[index].as_f64().unwrap())
}

#[test]
fn proposed_rejects_the_periodic_case_that_the_others_miss() {
    let json = results("periodic --forced 150 --trials 2");
    let passed = |test, check| rate(&json, 0, test, check)["passed"].as_u64().unwrap();
    assert_eq!(
        [passed("proposed", "proportion"), passed("proposed", "uniformity"), passed("proposed", "peak")],
        [0; 3]
    );
    assert_eq!([passed("pareschi", "uniformity"), passed("iwasaki", "uniformity")], [2; 2]);
}

#[test]
fn proposed_rejects_qcg2_and_ccg_and_passes_aes() {
    let json = results("generators --generator qcg2,ccg,aes-ctr --trials 1");
    assert_eq!([0, 1, 2].map(|case| rate(&json, case, "proposed", "both")["passed"].as_u64().unwrap()), [0, 0, 1]);
}

#[test]
fn the_peak_check_finds_the_weakest_tone() {
    let json = results("tone --bits 1e6 --amplitude 0.001,0.06");
    let weakest: Vec<_> =
        json["weakest_found"].as_array().unwrap().iter().map(|tone| tone["amplitude"].as_f64()).collect();
    assert_eq!(weakest, [None, None, None, None, Some(0.06)]);
    assert_close(&pair(&rate(&json, 0, "present", "proportion")["significance_interval"]), &[0.909, 1.071], 1e-4);
    assert_close(&pair(&rate(&json, 1, "proposed", "peak")["fail_rate_interval"]), &[0.025_f64.powf(0.1), 1.0], 1e-9);
}

#[test]
fn calibration_shows_that_only_the_limit_law_fails_short_input() {
    let json = results("calibration --bits 1e5 --trials 50");
    let pass_rate = |test, check| rate(&json, 0, test, check)["pass_rate"].as_f64().unwrap();
    assert!(pass_rate("limit", "uniformity") < 0.4);
    assert_eq!(
        [pass_rate("default", "uniformity"), pass_rate("binned", "uniformity"), pass_rate("default", "peak")],
        [1.0; 3]
    );
    // Four standard errors of 50,000 P-values.
    assert_close(&[pass_rate("sts-1000", "combined")], &[0.99], 0.0018);
}

#[test]
fn an_interrupted_study_goes_on_to_the_same_result() {
    let (folder, arguments) = (tempdir().unwrap(), "generators --bits 2e5 --trials 4 --journal kept");
    let whole = study(&folder, &format!("{arguments} --threads 1"), &[]).exits(0).out;
    assert_has(&whole, &["vsc-style (unverified)", "R_II"]);
    let journal = fs::read(folder.path().join("kept")).unwrap();
    fs::write(folder.path().join("kept"), &journal[..journal.len() / 2]).unwrap();
    let resumed = study(&folder, &format!("{arguments} --threads 3"), &[]).exits(0);
    assert_eq!(resumed.out, whole);
    assert_has(&resumed.err, &["resumed: 1"]);
    assert_eq!(study(&folder, &format!("{arguments} --seed 2"), &[]).exits(0).err, "");

    fs::write(folder.path().join("kept"), "precious").unwrap();
    assert_has(&study(&folder, arguments, &[]).exits(2).err, &["some other file"]);
    assert_eq!(fs::read(folder.path().join("kept")).unwrap(), b"precious");
}

#[test]
fn an_outside_generator_comes_from_standard_input() {
    let (folder, arguments) = (tempdir().unwrap(), "generators --stdin --bits 1e6 --trials 5 --json");
    let mut bytes = mt19937(1, 3_500_000);
    bytes[125_000..250_000].fill(0x55);
    let ran = study(&folder, arguments, &bytes).exits(0);
    let peak = rate(&ran.json(), 0, "proposed", "peak").clone();
    assert_eq!((peak["passed"].as_u64(), peak["total"].as_u64()), (Some(2), Some(3)));
    assert_has(&ran.err, &["ended after"]);
    assert_has(&study(&folder, arguments, &bytes[..1000]).exits(2).err, &["before the first trial"]);
}

#[test]
fn the_default_and_its_scan_are_calibrated_from_their_least_length() {
    let json = study(&tempdir().unwrap(), "calibration --bits 1000,4096 --trials 1500 --json", &[]).exits(0).json();
    let families = ["scan", "dip", "rough", "repeat", "burst", "value"].map(|family| (family, "combined"));
    for case in 0..2 {
        for (test, check) in [("default", "verdict"), ("scan", "scan")].into_iter().chain(families) {
            let rate = rate(&json, case, test, check);
            assert!(pair(&rate["fail_rate_interval"])[0] <= rate["nominal_fail_rate"].as_f64().unwrap(), "{rate}");
        }
        assert!(rate(&json, case, "default", "verdict")["nominal_fail_rate"].as_f64().unwrap() <= 0.005);
    }
}

#[test]
fn the_default_fails_the_defects_at_the_stock_tests_limit() {
    let json = study(&tempdir().unwrap(), "stock --bits 2000,20000,1e6 --trials 1 --json", &[]).exits(0).json();
    assert_eq!(json["cases"].as_array().unwrap().len(), 12);
    for case in 0..12 {
        let passed = |test, check| rate(&json, case, test, check)["passed"].as_u64().unwrap();
        assert!(passed("default", "verdict") <= passed("present", "both"), "{}", json["cases"][case]);
    }
}

#[test]
fn the_scan_names_every_defect_of_the_study() {
    let json = study(&tempdir().unwrap(), "defects --trials 1 --json", &[]).exits(0).json();
    let named = (0..20).filter(|case| rate(&json, *case, "scan", "named")["passed"] == 1).count();
    // Some are near the scan's limit, where one trial in ten may miss.
    assert!(named >= 19, "{json}");
}

/// A study of standard input that has finished two trials, and waits for the bits of its third.
fn waiting_study(folder: &TempDir, arguments: &str, bytes: &[u8]) -> std::process::Child {
    let trials =
        || fs::read_to_string(folder.path().join("dftt-study.journal")).unwrap_or_default().matches("\n[").count();
    let (before, mut command) = (trials(), command(&format!("study {arguments}")));
    let mut child = command.current_dir(folder).stdin(Stdio::piped()).stdout(Stdio::null()).spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all(&bytes[..bytes.len() * 5 / 6]).unwrap();
    while trials() < before + 2 {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    child
}

#[test]
fn a_study_that_finishes_leaves_the_trials_of_another() {
    let arguments = "generators --stdin --bits 8e6 --trials 3";
    let (ours, theirs) = (mt19937(1, 24_000_000), mt19937(2, 24_000_000));
    let folder = tempdir().unwrap();
    // The same command on another generator starts first, and finishes while ours runs.
    let mut other = waiting_study(&folder, arguments, &theirs);
    let mut interrupted = waiting_study(&folder, arguments, &ours);
    other.stdin.take().unwrap().write_all(&theirs[theirs.len() * 5 / 6..]).unwrap();
    assert!(other.wait().unwrap().success());
    interrupted.kill().unwrap();
    interrupted.wait().unwrap();
    // So does one that needs just the trials that ours has finished.
    assert_has(&study(&folder, "generators --stdin --bits 8e6 --trials 2", &ours).exits(0).err, &["resumed: 2"]);

    assert_has(&study(&folder, arguments, &ours).exits(0).err, &["resumed: 2"]);
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 0, "the last study removes the journal");
}
