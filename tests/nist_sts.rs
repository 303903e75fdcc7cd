//! The modules for NIST STS, in small hosts of our own that make the suites' calls.
#![cfg(unix)]

use std::fs;

use crate::common::c::Program;
use crate::common::command::{Ran, run};
use crate::common::{assert_close, assert_has, digits, mt19937, pack, unpack};
use dftt::{Config, Method, SecondLevel};

/// A host, and what it takes on standard input for a 0; a 1 is one more.
struct Suite(Program, u8);

struct Output {
    ran: Ran,
    results: Vec<f64>,
    stats: String,
}

impl Suite {
    fn version_2() -> Self {
        Self(
            Program::build(&[
                "c-examples/nist-sts/sts-2.1.2/discreteFourierTransform.c",
                "tests/c/sts2/src/host.c",
                "-Itests/c/sts2/src",
            ]),
            0,
        )
    }

    /// `build` is the macro that its config.h would have.
    fn faster(build: &str) -> Self {
        let module = "c-examples/nist-sts/sts-2.1.2/discreteFourierTransform.c";
        Self(
            Program::build(&[module, "tests/c/sts2/src/faster_host.c", "-Itests/c/sts2/src", &format!("-D{build}")]),
            0,
        )
    }

    fn version_3() -> Self {
        Self(
            Program::build(&[
                "c-examples/nist-sts/sts-3/discreteFourierTransform.c",
                "tests/c/sts3/tests/host.c",
                "-Itests/c/sts3/tests",
            ]),
            b'0',
        )
    }

    fn run(&self, method: &str, arguments: &str, bits: &[u8]) -> Output {
        self.run_with_scan("", method, arguments, bits)
    }

    /// `arguments` name the file as `input`.
    fn run_on_file(&self, scan: &str, method: &str, arguments: &str, content: &[u8]) -> Output {
        fs::write(self.0.path("input"), content).unwrap();
        self.run_with_scan(scan, method, arguments, &[])
    }

    fn run_with_scan(&self, scan: &str, method: &str, arguments: &str, bits: &[u8]) -> Output {
        let folder = self.0.path("experiments/AlgorithmTesting/FFT");
        fs::create_dir_all(&folder).unwrap();
        let input: Vec<u8> = bits.iter().map(|bit| bit + self.1).collect();
        let ran =
            run(self.0.command().args(arguments.split(' ')).env("DFTT_METHOD", method).env("DFTT_SCAN", scan), &input);
        let read = |name| fs::read_to_string(folder.join(name)).unwrap_or_default();
        Output {
            ran,
            results: read("results.txt").lines().map(|line| line.parse().unwrap()).collect(),
            stats: read("stats.txt"),
        }
    }
}

fn pooled(bits: &[u8], streams: usize) -> Vec<f64> {
    let config = dftt::pooled_config(streams, (bits.len() / streams) as u64).unwrap().with_scan(false);
    let (mut context, mut p_values) = (dftt::Context::new(&config).unwrap(), vec![0.0; streams]);
    context.feed_bits(bits).unwrap();
    context.finalize().unwrap().pooled_p_values(&mut p_values).unwrap();
    p_values
}

fn greeting(test: &str, method: &str) -> String {
    format!("dftt: version {} runs the {test} test, with the {method}.\n", dftt::VERSION)
}

fn with_forced_bits(mut bits: Vec<u8>) -> Vec<u8> {
    bits.iter_mut().step_by(150).zip([0, 1].into_iter().cycle()).for_each(|(bit, forced)| *bit = forced);
    bits
}

#[test]
fn version_2_writes_one_pooled_p_value_per_stream() {
    let (suite, bits) = (Suite::version_2(), unpack(&mt19937(1, 10_000_000)));
    for streams in [1, 100, 10_000] {
        let output = suite.run_with_scan("0", "", &format!("{} {streams}", bits.len() / streams), &bits);
        assert_eq!(output.ran.exits(0).err, greeting("FFT", "proposed method"));
        assert_close(&output.results, &pooled(&bits, streams), 5.1e-7);
        assert!(SecondLevel::judge(&output.results, &Config::default()).unwrap().pass());
        assert_has(
            &output.stats,
            &["paper's verdict: pass", "peak check", "n = ", "m = ", "group of frequencies and not for a stream"],
        );
        assert!(!output.stats.contains("too short"));
    }
}

#[test]
fn both_versions_flag_the_papers_periodic_defect() {
    let bits = with_forced_bits(unpack(&mt19937(2, 100_000_000)));
    let output = Suite::version_2().run_with_scan("0", "proposed", "1000000 100", &bits);
    assert!(!SecondLevel::judge(&output.results, &Config::default()).unwrap().proportion.pass);
    assert_has(&output.stats, &["paper's verdict: FAIL"]);
    assert_eq!(Suite::version_3().run_with_scan("0", "proposed", "1000000 100 2", &bits).ran.exits(0).out, "fail\n");
}

#[test]
fn a_tone_that_only_the_peak_check_sees_fails_the_row() {
    let mut bits = unpack(&mt19937(12, 4_000_000));
    for (at, noise) in mt19937(13, 8 * bits.len()).into_iter().enumerate().filter(|(_, noise)| *noise < 5) {
        bits[at] = u8::from((at as f64 / 37.3 + f64::from(noise) / 50.0).fract() < 0.5);
    }
    assert!(SecondLevel::judge(&pooled(&bits, 10), &Config::default()).unwrap().pass());
    for (suite, arguments) in [(Suite::version_2(), "400000 10"), (Suite::version_3(), "400000 10 2")] {
        let output = suite.run_with_scan("0", "", arguments, &bits);
        assert_eq!(output.results, [0.0; 10]);
        for text in [&output.stats, &output.ran.err] {
            assert_has(text, &["paper's verdict: pass", "every 37.", "row fails"]);
        }
    }
}

#[test]
fn every_build_of_the_faster_suite_gets_its_p_values() {
    let bits = unpack(&mt19937(14, 400_016))[..4 * 100_003].to_vec();
    let printed = |output: &Output| output.ran.out.lines().map(|line| line.parse().unwrap()).collect::<Vec<f64>>();
    let one_by_one: Vec<f64> = bits.chunks(100_003).map(|stream| dftt::test_sequence(stream).unwrap()).collect();
    let [files, ks, speed, verify] = ["FILE_OUTPUT", "KS", "SPEED", "VERIFY_RESULTS"].map(Suite::faster);
    for arguments in ["100003 4 fast", "100003 4 plain"] {
        assert_close(&files.run("", arguments, &bits).results, &pooled(&bits, 4), 5.1e-7);
        assert_close(&printed(&ks.run("", arguments, &bits)), &pooled(&bits, 4), 5.1e-7);
        assert_close(&printed(&verify.run("", arguments, &bits)), &one_by_one, 5.1e-7);
        assert_eq!(speed.run("", arguments, &bits).ran.exits(0).err, greeting("FFT", "proposed method and the scan"));
        // That build drops a P-value that is 0 as a float.
        assert_eq!(printed(&ks.run("", arguments, &vec![0; bits.len()])), [1e-30; 4]);
        let short = ks.run("", arguments, &bits[..300_000]);
        assert_eq!(printed(&short), [1e-30; 4]);
        assert_has(&short.ran.err, &["input is too short"]);
    }
}

#[test]
fn both_versions_pass_on_warnings() {
    let bits = unpack(&mt19937(15, 99_000));
    for (suite, arguments) in [(Suite::version_2(), "1000 99"), (Suite::version_3(), "1000 99 2")] {
        let output = suite.run("iwasaki", arguments, &bits);
        assert_has(&output.ran.err, &["with the iwasaki method", "warning: with more than n/100 sequences"]);
    }
}

#[test]
fn both_versions_fail_an_echo_that_the_stock_test_fails() {
    let (mut bits, noise) = (unpack(&mt19937(16, 1_000_000)), mt19937(17, 8_000_000));
    (10_007..bits.len()).filter(|at| noise[*at] < 64).for_each(|at| bits[at] = bits[at - 10_007]);
    for (suite, arguments) in [(Suite::version_2(), "100000 10"), (Suite::version_3(), "100000 10 2")] {
        assert!(
            !SecondLevel::judge(&suite.run("present", arguments, &bits).results, &Config::default()).unwrap().pass()
        );
        let output = suite.run("", arguments, &bits);
        assert_eq!(output.results, [0.0; 10]);
        assert_has(&output.stats, &["paper's verdict: pass", "10,007 bits before it"]);
    }
}

/// The text is what STS 2.1.2 writes for its sample data.e.
#[test]
fn version_2_writes_the_bytes_of_the_stock_module() {
    let output = Suite::version_2().run("present", "1000000 1", &unpack(digits::e()));
    let rule = "\t\t-------------------------------------------\n";
    let expected = format!(
        "\t\t\t\tFFT TEST\n{rule}\t\tCOMPUTATIONAL INFORMATION:\n{rule}\t\t(a) Percentile = 95.004200\n\
         \t\t(b) N_l        = 475021.000000\n\t\t(c) N_o        = 475000.000000\n\t\t(d) d          = 0.192709\n\
         {rule}SUCCESS\t\tp_value = 0.847187\n\n"
    );
    assert_eq!((output.stats, output.results), (expected, vec![0.847187]));
}

#[test]
fn version_2_leaves_zeros_when_the_input_is_short() {
    let (suite, bits) = (Suite::version_2(), unpack(&mt19937(3, 990_000)));
    for (method, arguments) in [
        ("", "10000 100"),
        ("present", "10000 100"),
        ("", "10000 100 abort"),
        ("", "1000000 100"),
        ("", "1000000 100 abort"),
    ] {
        let output = suite.run(method, arguments, &bits);
        assert_eq!(output.results, [0.0; 100], "{arguments}");
        assert_has(&output.ran.err, &["input is too short"]);
    }
}

#[test]
fn version_2_tests_each_stream_alone_if_they_are_too_few_bits_to_pool() {
    let (suite, mut bits) = (Suite::version_2(), unpack(&mt19937(4, 800)));
    bits[..100].fill(0);
    let output = suite.run("", "100 8", &bits);
    let expected: Vec<_> = bits.chunks(100).map(|stream| dftt::test_sequence(stream).unwrap()).collect();
    assert_close(&output.results, &expected, 5.1e-7);
    assert_eq!(output.results[0], 0.0);
    assert_has(&output.stats, &["too few bits"]);
    assert_has(&output.ran.exits(0).err, &["too few bits"]);
    assert_eq!(suite.run("", "100 9", &bits).results, [0.0; 9]);
}

#[test]
fn both_versions_pool_the_shortest_streams_and_refuse_an_unknown_method() {
    let bytes = mt19937(4, 20_000);
    for (suite, threads) in [(Suite::version_2(), ""), (Suite::version_3(), " 3")] {
        for streams in [1, 20] {
            let (bits, arguments) = (unpack(&bytes[..125 * streams]), format!("1000 {streams}{threads}"));
            let output = suite.run("", &arguments, &bits);
            assert_close(&output.results, &pooled(&bits, streams), 5.1e-7);
            assert_has(&output.stats, &["scan: P = ", "only gross defects"]);
            assert_eq!(suite.run("", &arguments, &vec![1; bits.len()]).results, vec![0.0; streams]);
        }

        let refused = suite.run("fastest", &format!("1000 20{threads}"), &unpack(&bytes)).ran;
        assert!(matches!(refused.code, Some(1..)), "{}", refused.err);
        assert_has(&refused.err, &["DFTT_METHOD", "fastest", "pareschi"]);
    }
}

#[test]
fn version_3_does_not_depend_on_its_threads() {
    let (suite, bits) = (Suite::version_3(), unpack(&mt19937(5, 60 * 10_002)));
    let present = dftt::test(&Config::new(Method::Present).with_n(10_002), &pack(&bits)).unwrap().p_values;
    for (method, expected) in [("", pooled(&bits, 60)), ("present", present)] {
        for threads in [1, 2, 7] {
            let output = suite.run(method, &format!("10002 60 {threads}"), &bits);
            assert_close(&output.results, &expected, 5.1e-7);
            assert_eq!(output.ran.exits(0).out, "pass\n");
        }
    }
}

#[test]
fn a_failed_scan_fails_the_row_in_both_versions() {
    let good = unpack(&mt19937(6, 1_000_000));
    let mut spoiled = good.clone();
    spoiled.iter_mut().step_by(512).for_each(|bit| *bit = 1);
    for (suite, arguments) in [(Suite::version_2(), "50000 20"), (Suite::version_3(), "50000 20 2")] {
        for method in ["", "present"] {
            let passed = suite.run_with_scan("1", method, arguments, &good);
            assert_eq!(passed.results, suite.run_with_scan("0", method, arguments, &good).results);
            assert_has(&passed.stats, &["scan: P = ", "would have found"]);
            let without = suite.run_with_scan("0", method, arguments, &spoiled);
            assert!(without.results.iter().all(|p| *p > 0.0) && !without.stats.contains("scan"));
            let failed = suite.run_with_scan("1", method, arguments, &spoiled);
            assert_eq!(failed.results, [0.0; 20]);
            // Only the proposed method has a scan unasked.
            let (unasked, expected) =
                (suite.run(method, arguments, &spoiled), if method.is_empty() { &failed } else { &without });
            assert!(
                unasked.results == expected.results
                    && unasked.stats == expected.stats
                    && unasked.ran.err == expected.ran.err
            );
            for text in [&failed.stats, &failed.ran.err] {
                assert_has(text, &["pattern of 512 bits: bit 0 is always 1", "row fails"]);
            }
        }
        assert_has(&suite.run_with_scan("yes", "", arguments, &good).ran.err, &["DFTT_SCAN must be 0 or 1"]);
    }
}

fn in_lines(bits: &[u8], per_line: usize, indent: &str, line_end: &str) -> Vec<u8> {
    let mut text = Vec::new();
    for line in bits.chunks(per_line) {
        text.extend(indent.bytes().chain(line.iter().map(|bit| b'0' + bit)).chain(line_end.bytes()));
    }
    text
}

fn digits_in(text: &[u8]) -> Vec<u8> {
    text.iter().filter(|byte| byte.is_ascii_digit()).map(|digit| digit - b'0').collect()
}

#[test]
fn version_3_pools_each_bit_of_a_text_once() {
    const N: usize = 50_000;
    let (suite, bits) = (Suite::version_3(), unpack(&mt19937(7, 2_400_000)));
    for (per_line, indent, line_end) in [(25, "   ", "\n"), (1, "", "\n"), (64, "", "\r\n"), (70_001, "", "\n")] {
        let text = in_lines(&bits, per_line, indent, line_end);
        let before_last_stream = digits_in(&text[..19 * N]).len();
        for (arguments, own) in [
            ("1 a input", bits[..before_last_stream + N].to_vec()),
            ("3 a input", bits[..before_last_stream + N].to_vec()),
            ("2 a input 0", digits_in(&text[..20 * N])),
            ("2 a input 1", digits_in(&text[20 * N..40 * N])),
        ] {
            let output = suite.run_on_file("1", "", &format!("{N} 20 {arguments}"), &text);
            assert_close(&output.results, &pooled(&own, 20), 5.1e-7);
            assert_has(&output.ran.exits(0).err, &["streams overlap", &format!("each of the {} bits once", own.len())]);
        }
    }
    for (arguments, text) in [("20 2", in_lines(&bits, 20 * N, "", "\n")), ("1 2", in_lines(&bits, 25, " ", "\n"))] {
        assert_eq!(
            suite.run_on_file("1", "present", &format!("{N} {arguments} a input"), &text).ran.exits(0).err,
            greeting("DFT", "present method and the scan")
        );
    }
}

#[test]
fn version_3_gives_a_sequence_method_the_suites_streams_and_the_scan_each_bit_once() {
    let (suite, text) = (Suite::version_3(), in_lines(&unpack(&mt19937(8, 400_000)), 8, "", "\n"));
    let streams: Vec<u8> = (0..20).flat_map(|stream| digits_in(&text[stream * 10_000..])[..10_000].to_vec()).collect();
    let expected = dftt::test(&Config::new(Method::Present).with_n(10_000), &pack(&streams)).unwrap().p_values;
    let output = suite.run_on_file("1", "present", "10000 20 2 a input", &text);
    assert_close(&output.results, &expected, 5.1e-7);
    assert_has(&output.stats, &["scan: P = "]);
}

#[test]
fn version_3_fails_a_generator_that_repeats_just_as_streams_would_overlap() {
    let (suite, bits) = (Suite::version_3(), unpack(&mt19937(9, 600_000)));
    let overlapping: Vec<u8> = (0..22).flat_map(|stream| bits[stream * 25_000..][..50_000].to_vec()).collect();
    for per_line in [64, overlapping.len()] {
        let output = suite.run_on_file("1", "", "50000 20 2 a input", &in_lines(&overlapping, per_line, "", "\n"));
        assert_eq!(output.results, [0.0; 20]);
    }
}

#[test]
fn version_3_pools_no_bit_twice_when_streams_start_inside_a_byte() {
    let bytes = mt19937(10, 400_000);
    let (bits, start) = (unpack(&bytes), |stream: usize| stream * 10_003 / 8 * 8);
    let own = |stream| bits[start(stream)..start(stream + 1).min(start(stream) + 10_003)].to_vec();
    let expected = [(0..19).flat_map(own).collect(), bits[start(19)..][..10_003].to_vec()].concat();
    let output = Suite::version_3().run_on_file("", "", "10003 20 2 r input", &bytes);
    assert_close(&output.results, &pooled(&expected, 20), 5.1e-7);
    assert_has(&output.ran.err, &["streams overlap", "no multiple of 8"]);
}

#[test]
fn version_3_pools_no_bit_that_the_suite_made_up() {
    let (suite, bits) = (Suite::version_3(), unpack(&mt19937(11, 512_000)));
    let mut text = in_lines(&bits, bits.len(), "", "\n");
    let short = suite.run_on_file("1", "", "50000 20 2 a input", &text);
    assert_close(&short.results, &pooled(&bits, 20), 5.1e-7);
    assert_has(&short.ran.err, &["the file ends", "512000 bits"]);
    assert!(!short.ran.err.contains("overlap"));
    assert_has(&suite.run_on_file("", "", "50000 20 2 a input", &text[..900]).ran.exits(40).err, &["too few bits"]);

    text[70_000] = b',';
    assert_has(&suite.run_on_file("", "", "50000 10 2 a input", &text).ran.exits(40).err, &["byte 70000"]);
    assert_has(&suite.run_on_file("", "present", "50000 10 2 a input", &text).ran.exits(0).err, &["byte 70000"]);
}
