//! `dftt test --each`, and what a report says of the input and the options.
#![cfg(feature = "cli")]

use std::fs;

use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use tempfile::TempDir;

use crate::common::command::{Ran, command, dftt, run};
use crate::common::texts::each_word;
use crate::common::{assert_close, assert_has, mt19937, unpack};

/// `a.bin` and `b.bin` are good, `tone.bin` has a tone, and `=1+1` holds no bits.
struct Boards(TempDir);

impl Boards {
    fn new() -> Self {
        let folder = TempDir::new().unwrap();
        let tone = dftt("gen aes-ctr --bits 1e6 --tone 37.3:0.05", &[]).bytes;
        for (name, bytes) in
            [("a.bin", mt19937(1, 1_000_000)), ("b.bin", mt19937(2, 2_000_000)), ("tone.bin", tone), ("=1+1", vec![])]
        {
            fs::write(folder.path().join(name), bytes).unwrap();
        }
        Self(folder)
    }

    fn test(&self, arguments: &str) -> Ran {
        run(command(&format!("test {arguments}")).current_dir(&self.0), &[])
    }
}

#[test]
fn each_file_gets_an_aligned_row_and_the_worst_sets_the_status() {
    let boards = Boards::new();
    boards.test("--each a.bin b.bin").exits(0);
    boards.test("--each a.bin tone.bin b.bin").exits(1);
    let out = boards.test("--each a.bin missing tone.bin =1+1 b.bin --scan").exits(2).out;
    let rows: Vec<_> = out.lines().collect();
    assert_has(rows[2], &["missing", "no verdict: cannot open it"]);
    assert_has(rows[3], &["tone.bin", "1,000,000", "tone with a period of 37.3 bits"]);
    let column = rows[0].find("Verdict");
    assert_eq!([rows[1].find("pass"), rows[3].find("FAIL"), rows[5].find("pass")], [column; 3]);
    assert_has(rows[7], &["1 of 3 fail", "chance alone would fail 0.00", "2 more gave no verdict"]);
}

#[test]
fn a_line_of_json_is_that_of_a_single_run() {
    let boards = Boards::new();
    let out = boards.test("--each a.bin missing tone.bin --scan --sha256 --json").exits(2).out;
    let lines: Vec<Value> = out.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(lines.len(), 3);
    for (line, name) in [(0, "a.bin"), (2, "tone.bin")] {
        assert_eq!(lines[line], boards.test(&format!("{name} --scan --sha256 --json")).json());
    }
    assert_eq!((&lines[1]["input"]["name"], lines[1].get("verdict")), (&json!("missing"), None));
    assert_has(lines[1]["error"].as_str().unwrap(), &["cannot open it"]);
}

#[test]
fn a_name_in_the_table_is_text_in_a_spreadsheet() {
    let boards = Boards::new();
    for _ in 0..2 {
        boards.test("--each a.bin =1+1 007 --csv t.csv").exits(2);
    }
    let table = fs::read_to_string(boards.0.path().join("t.csv")).unwrap();
    assert_has(&table, &["\n\"a.bin\",1000000,pass,", "\n\"./=1+1\",,none,", "\n\"./007\",,none,"]);
    assert!(!boards.0.path().join("t.csv.bak").exists());
}

#[test]
fn a_table_that_lacks_a_verdict_keeps_the_earlier_one() {
    for files in ["typo.bin", "a.bin typo.bin"] {
        let boards = Boards::new();
        let text = |name: &str| fs::read_to_string(boards.0.path().join(name)).unwrap();
        boards.test("--each b.bin --csv t.csv").exits(0);
        boards.test("--each a.bin b.bin --csv t.csv").exits(0);
        let earlier = text("t.csv");
        assert_has(&boards.test(&format!("--each {files} --csv t.csv")).exits(2).err, &["kept as", "t.csv.bak"]);
        assert_eq!(text("t.csv.bak"), earlier);
        assert_has(&text("t.csv"), &["\"typo.bin\",,none,"]);
    }
}

#[test]
fn a_long_table_needs_no_temporary_folder() {
    let boards = Boards::new();
    let mut command = command("test --each --csv t.csv a.bin");
    command.args((0..600).map(|index| format!("{index}{}", "missing".repeat(30))));
    let missing = boards.0.path().join("missing");
    run(command.current_dir(&boards.0).env("TMPDIR", &missing).env("TMP", &missing), &[]).exits(2);
    assert_eq!(fs::read_to_string(boards.0.path().join("t.csv")).unwrap().lines().count(), 602);
}

#[test]
fn a_row_names_the_column_that_was_taken() {
    let boards = Boards::new();
    let table = format!("channel,value\n{}", each_word(&mt19937(1, 200_000), |word| format!("2,{word:08x}\n")));
    fs::write(boards.0.path().join("log.csv"), table).unwrap();
    assert_has(&boards.test("--each log.csv --csv t.csv").exits(0).out, &["column 2 \"value\""]);
    assert_has(&fs::read_to_string(boards.0.path().join("t.csv")).unwrap(), &["column 2 \"\"value\"\""]);
}

#[test]
fn flags_that_need_one_stream_are_refused_before_any_work() {
    let boards = Boards::new();
    for flags in ["a.bin --plot p", "a.bin --save-state s", "a.bin --until-fail", "a.bin --csv a.bin", "a.bin -n 1", ""]
    {
        assert_eq!(boards.test(&format!("--each {flags}")).exits(2).out, "", "{flags}");
    }
    assert_eq!(fs::read_dir(&boards.0).unwrap().count(), 4);
}

#[test]
fn a_finding_in_joined_files_is_placed_in_its_file() {
    let out = Boards::new().test("b.bin tone.bin a.bin --scan").exits(1).out;
    assert_has(&out, &["in tone.bin", "failed checks: peak, scan; the paper's test alone: pass"]);
}

#[test]
fn the_hash_and_the_shares_are_those_of_the_tested_bits() {
    let bytes = mt19937(3, 400_000);
    for (flags, bits, is_whole) in
        [("", 400_000, true), ("--bits 4e5", 400_000, true), ("--bits 300003", 300_003, false)]
    {
        let boards = Boards::new();
        fs::write(boards.0.path().join("f"), &bytes).unwrap();
        let report = boards.test(&format!("f --json --sha256 {flags}")).json();
        let extracted = dftt(&format!("extract {flags}"), &bytes).bytes;
        let hash: String = Sha256::digest(&extracted).iter().map(|byte| format!("{byte:02x}")).collect();
        assert_eq!((&report["input"]["sha256"], &report["input"]["read_to_end"]), (&json!(hash), &json!(is_whole)));
        assert_eq!(boards.test(&format!("f {flags}")).out.contains("not read to its end"), !is_whole);

        let values: Vec<_> = unpack(&bytes)[..bits].iter().map(|&bit| f64::from(bit)).collect();
        let mean = values.iter().sum::<f64>() / bits as f64;
        let covariance = values.windows(2).map(|pair| (pair[0] - mean) * (pair[1] - mean)).sum::<f64>();
        let correlation = covariance / (bits - 1) as f64 / (mean * (1.0 - mean));
        let reported = ["share_of_ones", "serial_correlation"].map(|key| report[key].as_f64().unwrap());
        assert_close(&reported, &[mean, correlation], 1e-7);
    }
}

#[test]
fn the_text_and_the_plot_give_the_version_and_the_options() {
    let boards = Boards::new();
    let out = boards.test("a.bin -z 3.5 --alpha 0.02 --bits 5e5 --plot p.svg").out;
    for text in [out, fs::read_to_string(boards.0.path().join("p.svg")).unwrap()] {
        assert_has(&text, &[env!("CARGO_PKG_VERSION"), "-z 3.5", "--alpha 0.02", "--bits=5e5"]);
    }
}
