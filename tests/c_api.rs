//! The C API, from C programs that link the real shared library.
#![cfg(unix)]

use std::fs;

use crate::common::c::Program;
use crate::common::command::run;
use crate::common::{ascii, assert_close, assert_has, digits, mt19937};
use dftt::Config;

#[test]
fn mt19937_gives_the_known_answers() {
    let ran = run(&mut Program::build(&["tests/c/pvalues.c"]).command(), &mt19937(5489, 100_000_000)).exits(0);
    let p_values: Vec<f64> = ran.out.lines().map(|line| line.parse().unwrap()).collect();
    assert_close(&[p_values[0], p_values[999], p_values[1998]], &[0.056523958, 0.20362854, 0.078149533], 1e-9);
    assert_close(&[p_values.iter().sum()], &[1013.091439], 1e-6);
}

#[test]
fn the_generator_example_passes_its_generator() {
    assert_has(include_str!("../README.md"), &[include_str!("../c-examples/generator.c")]);
    assert_has(&run(&mut Program::build(&["c-examples/generator.c"]).command(), &[]).exits(0).out, &["verdict: pass"]);
}

#[test]
fn the_file_example_agrees_with_the_library() {
    let program = Program::build(&["c-examples/file.c"]);
    let test = |content: &[u8]| {
        fs::write(program.path("input"), content).unwrap();
        run(program.command().arg("input"), &[])
    };
    let expected = dftt::test(&Config::default(), digits::pi()).unwrap().to_string();
    assert_has(&expected, &["1986 of 1999", "0.098275"]);
    assert_eq!(test(digits::pi()).exits(0).out, expected);
    assert_eq!(test(ascii(digits::pi()).replace("0110", "01\n   10").as_bytes()).exits(0).out, expected);
    assert_has(&test(&[0; 20_000]).exits(1).out, &["bias", "verdict: FAIL"]);
    assert_has(&test(&[0; 100]).exits(2).err, &["need 1000 "]);
    assert_has(&test("c0ffee".repeat(9000).as_bytes()).exits(2).err, &["text"]);
}

#[test]
#[cfg(feature = "cli")]
fn six_calls_give_what_the_command_does() {
    use crate::common::command::dftt;
    let program = Program::build(&["tests/c/six_calls.c"]);
    let spoiled = dftt("gen aes-ctr --bits 1e6 --tone 37.3:0.05 --forced 100 --missing-byte 7", &[]).bytes;
    for (options, flags, bytes) in [
        ("", "", mt19937(1, 1_000_000)),
        ("expected_bits=20000", "", mt19937(1, 20_000)),
        ("scan=0", "--no-scan", spoiled.clone()),
        ("memory_limit=8M", "--memory-limit 8M", spoiled.clone()),
        (
            "scan=1 n=8_640  z=2.5\nform=binned memory_limit=64M",
            "--scan -n 8640 -z 2.5 --form binned --memory-limit 64M",
            spoiled.clone(),
        ),
        ("n=1e4 method=present alpha=0.05 threads=0", "--method present -n 1e4 --alpha 0.05", spoiled),
        ("scan=1 scan_level=1e-9", "--scan --scan-level 1e-9", vec![0; 20_000]),
    ] {
        let (ours, theirs) =
            (run(program.command().arg(options), &bytes), dftt(&format!("test --json {flags}"), &bytes));
        let mut expected = theirs.json();
        for key in ["cut_short", "input", "looks", "share_of_ones", "serial_correlation"] {
            expected.as_object_mut().unwrap().remove(key).unwrap();
        }
        assert!(ours.json() == expected && ours.code == theirs.code, "{options}: {}", ours.err);
    }
    assert_has(
        &run(program.command().arg("scan=1 sacn=1"), &[]).exits(2).err,
        &["\"sacn\"", "no such option", "threads"],
    );
}

#[test]
fn bad_calls_change_nothing_and_print_nothing() {
    let ran = run(&mut Program::build(&["tests/c/misuse.c"]).command(), &[]).exits(0);
    assert_eq!((ran.out.as_str(), ran.err.as_str()), ("ok\n", ""));
}

#[cfg(target_os = "linux")]
mod linux {
    use std::process::Command;

    use super::*;
    use crate::common::c::shared_library;

    fn survives(scenario: &str) {
        let ran = run(Program::build(&["tests/c/host.c", "-ldl"]).command().arg(scenario), &[]).exits(0);
        assert_eq!(ran.err, "");
    }

    #[test]
    fn many_contexts_on_many_threads_with_small_stacks() {
        survives("many-threads");
    }

    #[test]
    fn a_context_works_on_both_sides_of_a_fork() {
        survives("fork");
    }

    #[test]
    fn threads_start_only_when_asked_and_may_be_refused() {
        survives("threads-refused");
    }

    #[test]
    fn a_cap_on_address_space_gives_a_status_and_loses_nothing() {
        survives("address-space");
    }

    #[test]
    fn ten_thousand_contexts_leave_no_growth() {
        survives("cycles");
    }

    #[test]
    fn resident_memory_stays_within_the_limit() {
        survives("memory-limit");
    }

    #[test]
    fn a_scan_that_nobody_demanded_stays_within_the_limit_or_is_left_out() {
        for scenario in ["small-shared-limit", "middle-shared-limit", "large-shared-limit"] {
            survives(scenario);
        }
    }

    #[test]
    fn the_scan_keeps_to_its_memory_and_survives_a_refusal() {
        survives("scan-memory");
    }

    #[test]
    #[cfg(target_env = "gnu")]
    fn the_floating_point_environment_changes_nothing_and_is_not_changed() {
        assert_eq!(run(&mut Program::build(&["tests/c/environment.c"]).command(), &[]).exits(0).out, "ok\n");
    }

    #[test]
    #[cfg(feature = "cli")]
    fn the_command_has_no_soname() {
        let dynamic = run(Command::new("readelf").args(["-d", env!("CARGO_BIN_EXE_dftt")]), &[]).exits(0).out;
        assert!(!dynamic.contains("SONAME") && !dynamic.contains("NODELETE"), "{dynamic}");
    }

    #[test]
    fn the_library_can_be_loaded_and_unloaded() {
        let program = Program::build_unlinked(&["tests/c/reload.c", "-Iinclude", "-ldl"]);
        assert_eq!(run(program.command().arg(shared_library()), &[]).exits(0).err, "");
    }

    #[test]
    fn the_self_test_fails_in_a_library_with_a_wrong_constant() {
        let program = Program::build_unlinked(&["tests/c/self_test.c", "-Iinclude", "-ldl"]);
        run(program.command().arg(shared_library()), &[]).exits(0);
        let mut library = fs::read(shared_library()).unwrap();
        let (threshold, wrong) = (2.995_732_274_f64.to_ne_bytes(), 2.99_f64.to_ne_bytes());
        for at in 0..library.len() - 8 {
            if library[at..][..8] == threshold {
                library[at..][..8].copy_from_slice(&wrong);
            }
        }
        fs::write(program.path("damaged.so"), library).unwrap();
        run(program.command().arg("./damaged.so"), &[]).exits(15);
    }

    #[test]
    fn the_library_exports_the_listed_symbols_under_a_versioned_name() {
        let symbols = run(Command::new("nm").args(["-D", "--defined-only"]).arg(shared_library()), &[]).exits(0).out;
        let mut names: Vec<_> = symbols.lines().filter_map(|line| line.split(' ').next_back()).collect();
        names.sort_unstable();
        assert_eq!(names, include_str!("abi/symbols.txt").lines().collect::<Vec<_>>());
        assert!(names.iter().all(|name| name.starts_with("dftt_")));
        assert_has(&run(Command::new("readelf").arg("-d").arg(shared_library()), &[]).out, &["[libdftt.so.1]"]);
    }
}
