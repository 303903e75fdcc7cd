//! `dftt test`, `merge` and `demo`: verdicts, exit codes and outputs.
#![cfg(feature = "cli")]

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use crate::common::command::{Ran, command, dftt, run};
use crate::common::{assert_close, assert_has, digits, mt19937};
use serde_json::{Value, json};
use tempfile::{TempDir, tempdir};

fn in_folder(folder: &TempDir, arguments: &str, input: &[u8]) -> Ran {
    run(command(arguments).current_dir(folder), input)
}

fn without_input(mut json: Value) -> Value {
    for key in ["input", "share_of_ones", "serial_correlation"] {
        json[key].take();
    }
    json
}

#[test]
fn json_has_the_promised_keys() {
    let json = dftt("test --json", digits::pi()).exits(0).json();
    let expected = [
        ("/method", json!("proposed")),
        ("/n", json!(4000)),
        ("/m", json!(250)),
        ("/bits_read", json!(1_000_000)),
        ("/bits_unused", json!(0)),
        ("/law", json!("finite")),
        ("/exact", json!(true)),
        ("/proportion/passed", json!(1986)),
        ("/proportion/total", json!(1999)),
        ("/proportion/pass", json!(true)),
        ("/uniformity/histogram/0", json!(172)),
        ("/uniformity/pass", json!(true)),
        ("/peak/pass", json!(true)),
        ("/paper_verdict", json!("pass")),
        ("/verdict", json!("pass")),
        ("/scan/pass", json!(true)),
        ("/short_input", json!(null)),
        ("/n1", json!(null)),
    ];
    for (path, value) in expected {
        assert_eq!(json.pointer(path), Some(&value), "{path}");
    }
    let number = |path| json.pointer(path).unwrap().as_f64().unwrap();
    assert_close(
        &["/p_values/0", "/uniformity/chi2", "/uniformity/p_value"].map(number),
        &[0.241500763, 14.741870935, 0.098274766],
        1e-9,
    );
    assert_eq!(number("/peak/period"), 4000.0 / number("/peak/frequency"));

    let sequences = dftt("test - --json --method present", digits::e()).exits(0).json();
    assert_eq!(sequences["n1"], json!([475_021]));
    for path in ["/law", "/exact", "/peak", "/uniformity/pass", "/distances"] {
        assert_eq!(sequences.pointer(path), Some(&Value::Null), "{path}");
    }
}

#[test]
fn a_failure_says_what_it_means() {
    let tone = dftt("gen aes-ctr --bits 1e7 --tone 37.3:0.04", &[]).bytes;
    let ran = dftt("test --no-scan", &tone).exits(1);
    assert_has(&ran.out, &["raw bytes", "FAIL", "periodic component, every 37.3 bits", "limit: 1966 to 1992"]);
    assert!(!ran.out.contains('\x1b') && ran.err.is_empty());
}

#[test]
fn no_verdict_exits_2_with_the_way_out() {
    let bytes = mt19937(1, 1_000_000);
    assert_has(&dftt("test", &bytes[..124]).exits(2).err, &["need 1000 "]);
    assert_has(&dftt("test --method present --scan-level 0.1", &bytes).exits(2).err, &["needs --scan"]);
    assert_has(&dftt("test -n 4000", &bytes[..5000]).exits(2).err, &["need 100000", "-n 1600"]);
    assert_has(&dftt("test -n 4001", &bytes).exits(2).err, &["even"]);
    assert_has(&dftt("test --memory-limit 1M", &bytes).exits(2).err, &["--memory-limit"]);
    assert_has(&dftt("test --form exact --memory-limit 3M", &bytes).exits(2).err, &["--memory-limit"]);
    assert_has(&dftt("test no-such-file", &[]).exits(2).err, &["no-such-file", "cannot open"]);
    assert_has(&dftt("test --csv no/such/folder.csv", &bytes).exits(2).err, &["folder does not exist"]);
    assert_has(&dftt("test --method best", &[]).exits(2).err, &["iwasaki"]);
}

#[test]
fn only_the_limit_law_takes_a_larger_n_for_a_long_input() {
    let bytes = mt19937(2, 1_000_000);
    assert_eq!(dftt("test --no-scan --json --bits 1e10", &bytes).json()["n"], 4000);
    assert_eq!(dftt("test --no-scan --json --bits 1e10 --law limit", &bytes).json()["n"], 8640);
    assert_has(&dftt("test --no-scan -n 100 --law limit", &bytes).out, &["Warning", "use n = 4000"]);
    assert!(!dftt("test --no-scan -n 100", &bytes).out.contains("Warning"));
}

#[cfg(unix)]
#[test]
fn an_endless_source_needs_a_length() {
    assert_has(&dftt("test /dev/urandom", &[]).exits(2).err, &["--bits"]);
    assert_eq!(dftt("test /dev/urandom --bits 100001 --json", &[]).json()["bits_read"], 100_001);

    let mut child = command("test").stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut notice = String::new();
    BufReader::new(child.stderr.as_mut().unwrap()).read_line(&mut notice).unwrap();
    assert_has(&notice, &["still reading", "--bits"]);
    assert_eq!(child.wait().unwrap().code(), Some(2));
}

#[test]
fn a_closed_pipe_ends_quietly_with_the_verdict() {
    for (arguments, code) in [("test --json", 1), ("gen aes-ctr --bits 1e15", 0)] {
        let mut child =
            command(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        drop(child.stdout.take());
        let _ = child.stdin.take().unwrap().write_all(&[0; 20_000]);
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), output.stderr), (Some(code), vec![]));
    }
}

#[test]
fn saved_parts_merge_into_the_verdict_of_one_run() {
    let (folder, bytes) = (tempdir().unwrap(), mt19937(3, 2_000_080));
    for flags in ["", "--form binned --no-scan", "--method present -n 1000"] {
        let first = in_folder(&folder, &format!("test --save-state a {flags}"), &bytes[..500]);
        assert!(first.has_verdict() || first.err.contains("the state is saved"));
        in_folder(&folder, &format!("test --save-state b {flags}"), &bytes[500..]);
        let merged = in_folder(&folder, "merge a b --json --save-state a", &[]).json();
        assert_eq!(without_input(merged.clone()), without_input(dftt(&format!("test --json {flags}"), &bytes).json()));
        assert_eq!(without_input(in_folder(&folder, "merge a --json", &[]).json()), without_input(merged));
    }
    // The short binned part has no verdict, so the state that it replaced is kept.
    assert!(folder.path().join("a.bak").exists());
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 3);

    in_folder(&folder, "test --save-state b --method present -n 999", &bytes);
    assert_has(&in_folder(&folder, "merge a b", &[]).exits(2).err, &["b: ", "same -n"]);
    assert_has(&in_folder(&folder, "merge a ./a", &[]).exits(2).err, &["twice"]);
    let state = fs::read(folder.path().join("a")).unwrap();
    in_folder(&folder, "test --save-state a", b"not bits at all, this").exits(2);
    assert_has(&in_folder(&folder, "test a --save-state a", &[]).exits(2).err, &["destroy"]);
    assert!(fs::read(folder.path().join("a")).unwrap() == state);
    fs::write(folder.path().join("a"), &state[..200]).unwrap();
    assert_has(&in_folder(&folder, "merge a", &[]).exits(2).err, &["truncated"]);
}

#[test]
fn a_part_without_a_scan_merges_with_a_warning_unless_the_scan_was_demanded() {
    let folder = tempdir().unwrap();
    for (seed, flags) in (1..).zip(["a", "b --no-scan", "c --scan"]) {
        in_folder(&folder, &format!("test --save-state {flags}"), &mt19937(seed, 100_000)).exits(0);
    }
    assert_has(&in_folder(&folder, "merge a b", &[]).exits(0).out, &["Warning", "no scan"]);
    assert_eq!(in_folder(&folder, "merge a c --json", &[]).exits(0).json()["scan"]["pass"], true);
    assert_has(&in_folder(&folder, "merge b c", &[]).exits(2).err, &["test again the part that has none"]);
}

#[cfg(unix)]
#[test]
fn csv_and_plot_show_the_result_and_a_name_stays_text() {
    let (folder, name) = (tempdir().unwrap(), "=<script>&\"\x1b[31m.bin");
    let read = |name: &str| fs::read_to_string(folder.path().join(name)).unwrap();
    fs::write(folder.path().join(name), dftt("gen aes-ctr --bits 1e6 --tone 50:0.1", &[]).bytes).unwrap();
    let screen = in_folder(&folder, &format!("test {name} --no-scan --csv out.csv --plot out.svg"), &[]).exits(1).out;
    let json = in_folder(&folder, &format!("test {name} --no-scan --json"), &[]).json();
    assert_eq!(json["input"]["name"], name);
    assert_has(&read("out.svg"), &["&lt;script&gt;&amp;", "50.0 bits"]);
    assert!(!(screen + &read("out.svg")).contains('\x1b') && !read("out.svg").contains("<script"));

    let table = read("out.csv");
    let rows: Vec<Vec<f64>> =
        table.lines().skip(1).map(|row| row.split(',').map(|cell| cell.parse().unwrap()).collect()).collect();
    assert_eq!(json!(rows.iter().map(|row| row[4]).collect::<Vec<_>>()), json["p_values"]);
    assert_eq!(rows.iter().filter(|row| row[5] == 1.0).map(|row| row[0]).collect::<Vec<_>>(), [1000.0]);
    in_folder(&folder, "test --method present --csv out.csv --plot out.svg", digits::e()).exits(0);
    assert!(read("out.csv").starts_with("sequence,n1,d,p_value\n1,475021,0.1927"));
}

#[test]
fn the_demo_shows_both_verdicts() {
    let out = dftt("demo", &[]).exits(0).out;
    let verdicts: Vec<_> = out.lines().filter(|line| line.starts_with("Verdict")).map(|line| &line[12..16]).collect();
    assert_eq!(verdicts, ["pass", "FAIL"]);
    assert_has(&out, &["pattern of 800 bits: bit 0 is always 0, bit 400 always 1"]);
}

#[test]
fn help_and_completions() {
    assert_has(&dftt("test --help", &[]).exits(0).out, &["Examples:", "dieharder"]);
    assert_has(&dftt("completions bash", &[]).exits(0).out, &["--save-state", "pareschi"]);
}
