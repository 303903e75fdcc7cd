//! With no option, every entry gives the same verdict, and fails whatever NIST's own DFT test clearly fails.
#![cfg(all(feature = "cli", unix))]

use crate::common::c::Program;
use crate::common::command::{dftt, run};
use crate::common::contexts::unscanned;
use crate::common::unpack;
use dftt::{Config, Method};

fn generated(flags: &str) -> Vec<u8> {
    dftt(&format!("gen aes-ctr {flags}"), &[]).exits(0).bytes
}

#[test]
fn every_entry_gives_the_same_verdict() {
    let (by_text, by_struct) = (Program::build(&["tests/c/six_calls.c"]), Program::build(&["tests/c/entries.c"]));
    for (flags, is_good) in [
        ("--bits 1000", true),
        ("--bits 1000 --burst 300:200:1", false),
        ("--bits 20000", true),
        ("--bits 20000 --replay 15000:512:9001", false),
        ("--bits 3e5", true),
        ("--bits 3e5 --copy 10007:0.1", false),
    ] {
        let bytes = generated(flags);
        let report = dftt::test(&Config::default(), &bytes).unwrap();
        assert_eq!(report.pass(), is_good, "{flags}");
        let p_value = dftt::test_sequence(&unpack(&bytes)).unwrap();
        assert_eq!(p_value >= 1e-4, is_good, "{flags}");

        let code = i32::from(!is_good);
        let (in_c, of_command) =
            (run(by_text.command().arg(""), &bytes).exits(code), dftt("test --json", &bytes).exits(code));
        for json in [in_c.json(), of_command.json()] {
            assert_eq!(json["p_values"], serde_json::json!(report.p_values), "{flags}");
            assert_eq!(json["scan"]["log10_p"], report.scan.as_ref().unwrap().log10_p, "{flags}");
        }
        let printed = run(&mut by_struct.command(), &bytes).exits(0).out;
        let (text, rest) = printed.split_at(report.to_string().len());
        assert_eq!((text, rest.trim().parse()), (&*report.to_string(), Ok(p_value)), "{flags}");
    }
}

#[test]
fn what_the_stock_test_fails_at_long_lags_fails_by_default() {
    for defect in ["--copy 10007:0.25", "--copy 200003:0.3", "--repeat 4096:0.3", "--echoes 262144:0.03"] {
        let bytes = generated(&format!("--bits 1e6 {defect}"));
        assert!(dftt::test(&Config::new(Method::Present), &bytes).unwrap().p_values[0] < 1e-4, "{defect}");
        // The paper's test cannot see past its n, but for a copy of whole blocks.
        assert!(defect.contains("repeat") || dftt::test(&unscanned(), &bytes).unwrap().pass(), "{defect}");
        dftt("test", &bytes).exits(1);
        assert!(dftt::test_sequence(&unpack(&bytes)).unwrap() < 1e-4, "{defect}");
    }
}

#[test]
fn the_scan_changes_none_of_the_papers_results() {
    let bytes = generated("--bits 1e6 --copy 10007:0.25");
    let [with, without] = ["", "--no-scan"].map(|flag| dftt(&format!("test --json {flag}"), &bytes).json());
    for key in ["paper_verdict", "p_values", "distances", "proportion", "uniformity"] {
        assert_eq!(with[key], without[key], "{key}");
    }
    assert_eq!([&with["verdict"], &without["verdict"]], ["fail", "pass"]);
    assert!(dftt("test --json --method present", &bytes).json()["scan"].is_null());
}
