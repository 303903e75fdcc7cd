//! The scan in the command: known answers, the names of defects, and what is said without it.
#![cfg(feature = "cli")]

use crate::common::command::{command, dftt, run};
use crate::common::{assert_close, assert_has, mt19937};
use serde_json::{Value, json};

fn generated(flags: &str) -> Vec<u8> {
    dftt(&format!("gen {flags}"), &[]).exits(0).bytes
}

fn spoiled(defects: &str) -> Vec<u8> {
    generated(&format!("aes-ctr --bits 4e6 {defects}"))
}

fn scan(bytes: &[u8]) -> Value {
    dftt("test --scan --json --format raw --method present -n 4096", bytes).json()["scan"].take()
}

/// Each finding has the parts of one of `expected`, which are separated by `…`.
#[track_caller]
fn assert_names(bytes: &[u8], expected: &[&str]) {
    let scan = scan(bytes);
    let texts: Vec<_> =
        scan["findings"].as_array().unwrap().iter().map(|found| found["text"].as_str().unwrap()).collect();
    let is_named = |defect: &&str| texts.iter().any(|text| defect.split('…').all(|part| text.contains(part)));
    assert!(texts.len() == expected.len() && expected.iter().all(is_named), "{texts:#?} are not {expected:#?}");
    let logs: Vec<_> = scan["findings"].as_array().unwrap().iter().map(|found| found["log10_p"].as_f64()).collect();
    assert!(logs.is_sorted());
}

/// The values are from an independent implementation in numpy.
#[test]
fn known_answers() {
    let known = [
        ("mt19937 --bits 4096", [4096, 1, 27, -16, 31], [-0.8914, -0.1455, 0.0, 0.0], [8, 6, 8, 4, 12]),
        (
            "mt19937 --bits 1e7",
            [1 << 22, 2, 2789, 2820, -7195],
            [0.0, 0.0, -0.4128, 0.0],
            [16_384, 1397, 80_917, 256, 3],
        ),
        (
            "mt19937 --bits 1e6",
            [1 << 20, 0, 93, 298, -3207],
            [-0.3865, -0.2053, -1.2806, -1.2377],
            [64, 33, 3471, 1, 3],
        ),
        (
            "mt19937 --bits 1e8 --forced 10000",
            [1 << 22, 23, -5630, -9168, -34_126],
            [-1.8484, -18.3099, -0.5054, -1.5166],
            [64, 57, 20_000, 4, 3],
        ),
        (
            "lcg --bits 1e8",
            [1 << 22, 23, 3936, 426, -9760],
            [0.0, -55.7199, 0.0, -265.2211],
            [131_072, 124_472, 755_911, 1, 2_267_733],
        ),
        (
            "qcg1 --bits 1e8",
            [1 << 22, 23, -9578, -3120, 13_824],
            [-19_611.228_8, -16_072.903_1, -186.5198, -31.7419],
            [512, 0, 512, 1, 99_840],
        ),
    ];
    for (flags, integers, logs, places) in known {
        let scan = scan(&generated(flags));
        let pick = |paths: [&str; 5]| paths.map(|path| scan.pointer(path).unwrap().clone());
        let sums = ["/segment_bits", "/segments", "/first_lag_sums/1", "/first_lag_sums/2", "/first_lag_sums/3"];
        assert_eq!(json!(pick(sums)), json!(integers), "{flags}");
        let family = |path: &str| scan.pointer(&format!("/families/{path}")).unwrap().clone();
        assert_eq!(
            json!(["position/width", "position/offset", "comb/period", "tone/band", "lag/lag"].map(family)),
            json!(places)
        );
        let log_of = |name: &str| family(&format!("{name}/log10_p")).as_f64().unwrap();
        let (spectral, direct) =
            (["position", "comb", "tone", "lag"].map(log_of), ["repeat", "burst", "value"].map(log_of));
        assert_close(&spectral, &logs, 1e-4);
        let over_shares = spectral
            .map(|log| log - 0.22_f64.log10())
            .into_iter()
            .chain(["dip", "rough"].map(|name| log_of(name) - 0.04_f64.log10()))
            .chain(direct.map(|log| log - (0.04_f64 / 3.0).log10()));
        assert_close(&[scan["log10_p"].as_f64().unwrap()], &[over_shares.fold(0.0, f64::min)], 1e-9);
        if flags.ends_with("1e7") {
            assert_close(&[log_of("rough")], &[-0.194_759], 1e-6);
            assert_eq!(family("rough/last_lag"), 524_288);
        }
        if flags.starts_with("lcg") {
            assert_has(
                scan["findings"][0]["text"].as_str().unwrap(),
                &["the one 2,267,733 bits before it", "other distances", "arithmetic generator"],
            );
            assert_eq!(scan["findings"].as_array().unwrap().len(), 1);
        }
    }
}

#[test]
fn each_defect_is_named_once() {
    let cases = [
        ("--forced 400", "pattern of 800 bits: bit 0 is always 0, bit 400 always 1"),
        ("--forced 2", "pattern of 4 bits: bit 0 is always 0, bit 2 always 1"),
        ("--forced 1", "pattern of 2 bits: the stream repeats exactly, as 01"),
        ("--fixed-byte 512:0xa5", "pattern of 4096 bits: bits 0 to 7 are always 10100101"),
        ("--fixed-byte 3:255", "pattern of 24 bits: bits 0 to 7 are always 1"),
        ("--fixed-byte 1", "bias: every bit is 0"),
        ("--word-bias 32:0.03", "pattern of 32 bits: bit 0 is 1 in 5"),
        ("--word-bias 24:0.013", "pattern of 24 bits: bit 0 is 1 in 51"),
        ("--bias 0.3", "bias: 80 % of the bits are ones"),
        ("--repeat 512:0.03", "stretches of about…are copies of what came 512 bytes earlier"),
        ("--repeat 512:0.5", "copies of what came 512 bytes earlier"),
        ("--repeat 4096:1", "pattern of 32,768 bits: the stream repeats exactly"),
        ("--repeat 1:0.05", "bytes are the same as the one before (1953 expected)"),
        ("--replay 2000003:3e6:2000003", "from bit 2,000,003 on, the stream repeats its start"),
        ("--replay 3200000:32768:2200000", "the 4096 bytes from byte 400,000 are a copy of those from byte 125,000"),
        ("--burst 1800005:32768:1", "stuck at 1 for 32,7…from bit 1,800,00"),
        ("--burst 0:1e5:0.6", " % ones in about the first 100,000 bits; the rest is even"),
        ("--missing-byte 0x11", "the byte 0x11 never occurs (1953 expected)"),
        ("--copy 8:0.3", "the one 8 bits (1 byte) before it, by 0.3"),
        ("--copy 1:0.68", "the one before it, by 0.68, and with others up to about"),
        ("--copy 1000:0.8", "the one 1000 bits (125 bytes) before it, by 0.8"),
        ("--tone 37.3:0.01", "tone with a period of 37.3 bits: the chance of a 1 swings by 0.0"),
        ("--tone 37.3:0.4", "tone with a period of 37.3 bits…by 0.4 each way"),
        ("--tone 32:0.1", "tone with a period of 32 bits"),
        ("--tone 20000.3:0.2", "tone with a period of about 20,000 bits"),
        ("--tone 37.3:0.3 --drift 1e4", "drifting tone with a period of about 37.3 bits"),
    ];
    for (defects, name) in cases {
        assert_names(&spoiled(defects), &[name]);
    }
}

#[test]
fn a_mixture_is_taken_apart() {
    let cases = [
        ("--bias 0.005 --copy 1:0.01 --tone 37.3:0.01", ["bias", "the one before it", "period of 37.3 bits"]),
        ("--bias 0.1 --copy 1:0.3 --tone 37.3:0.1", ["bias: 60", "the one before it, by 0.3", "period of 37.3 bits"]),
        ("--bias 0.005 --copy 1:0.01 --tone 64:0.3", ["bias", "the one before it", "period of 64 bits"]),
        (
            "--fixed-byte 512 --repeat 512:0.03 --word-bias 32:0.03",
            ["pattern of 4096", "what came 512 bytes earlier", "pattern of 32"],
        ),
    ];
    for (defects, names) in cases {
        assert_names(&spoiled(defects), &names);
    }
    assert_names(&spoiled("--fixed-byte 64 --forced 333"), &["pattern of 512", "pattern of 666"]);
    assert_names(&spoiled("--word-bias 32:0.2 --copy 32:0.1"), &["pattern of 32", "the one 32 bits"]);
}

#[test]
fn every_offset_that_is_listed_is_off() {
    for generator in ["qcg2", "ccg"] {
        let scan = scan(&generated(&format!("{generator} --bits 4e6")));
        let offsets = scan["findings"].as_array().unwrap().iter().filter_map(|found| found["offsets"].as_array());
        let shares: Vec<_> = offsets.flatten().map(|at| at["share_of_ones"].as_f64().unwrap()).collect();
        assert!(!shares.is_empty() && shares.iter().all(|share| (share - 0.5).abs() > 0.02), "{shares:?}");
    }
}

#[test]
fn defects_that_hardware_has_are_named_once() {
    let noise = mt19937(1, 4_000_000);
    let changed = |change: &dyn Fn(usize, u8) -> u8| -> Vec<u8> {
        noise.iter().enumerate().map(|(at, byte)| change(at, *byte)).collect()
    };
    let (comes_back, lines) = (mt19937(2, 4_000_000 / 32), mt19937(3, 4 * 256));
    let stale =
        |at: usize, byte| lines.get(32 * usize::from(comes_back[at / 32] / 8) + at % 32).copied().unwrap_or(byte);
    assert_names(&changed(&stale), &["4 blocks come back; the commonest has 32 bytes"]);
    assert_names(
        &changed(&|at, byte| if at % 4 == 3 { byte & 1 } else { 0 }),
        &["pattern of 32 bits: bits 0 to 30 are always 0"],
    );
    assert_names(
        &changed(&|at, byte| if (100_000..102_500).contains(&at) { 0 } else { byte }),
        &["stuck at 0 for 20,00"],
    );
    assert_names(
        &changed(&|at, byte| if at % 8001 < 100 { 0 } else { byte }),
        &["pattern of 64,008 bits: bits 0 to 799 are always 0"],
    );
    let chance = mt19937(4, 4_000_000);
    let square = |at: usize, byte: u8| {
        let clock = (0..8).fold(0, |clock, bit| clock << 1 | u8::from((8 * at + bit) as f64 % 137.318_281_8 < 68.6));
        let taken = noise[noise.len() - 1 - at] & chance[at];
        clock & taken | byte & !taken
    };
    assert_names(&changed(&square), &["tone with a period of 137.3…and its harmonics"]);
}

#[test]
fn a_pass_says_how_far_it_looked_and_a_tone_has_a_frequency() {
    let out = dftt("test", &mt19937(5489, 1_000_000)).exits(0).out;
    assert_has(
        &out,
        &[
            "patterns of up to 250,000 bits, lags up to 937,500",
            "a bias of about 0.003, or a tone of about 0.0061",
            "copy of about 21 bytes",
            "stuck run of 12 bytes",
        ],
    );
    assert_has(
        &dftt("test --scan --sample-rate 1M", &spoiled("--tone 200:0.05")).exits(1).out,
        &["200 bits (5000 Hz)"],
    );
    assert_eq!(dftt("test --no-scan --json", &mt19937(1, 100_000)).json()["scan"], Value::Null);
    assert_has(&dftt("test --scan -n 20", &mt19937(1, 992)).exits(2).err, &["need 1000 "]);
}

#[test]
fn without_the_scan_only_a_line_is_called_periodic() {
    let cases = [
        ("--copy 1:0.68", "rises toward long periods"),
        ("--copy 32:0.3", "ripples, as when bits 32 apart"),
        ("--forced 40", "pattern that repeats every 80 bits"),
        ("--repeat 4096:1", "rough all over"),
        ("--repeat 500:1", "rough all over"),
        ("--replay 2000003:2e6:2000003", "rough all over"),
    ];
    for (defects, shape) in cases {
        let out = dftt("test --no-scan", &spoiled(defects)).exits(1).out;
        assert_has(&out, &[shape, "only the scan finds"]);
        assert!(!out.contains("periodic component"), "{out}");
    }
    let json = dftt("test --no-scan --json", &spoiled("--copy 1:0.68")).json();
    assert!(json["peak"]["significant"].as_array().unwrap().iter().all(|peak| peak["kind"] == "broad"));
    assert_has(
        &dftt("test --no-scan", &spoiled("--copy 1:0.3 --tone 50:0.1")).out,
        &["every 50.0 bits", "rises toward long periods"],
    );
}

#[test]
fn the_plot_has_the_scan_and_stays_small() {
    let folder = tempfile::tempdir().unwrap();
    run(
        command("test --scan --plot out.svg").current_dir(&folder),
        &spoiled("--fixed-byte 100 --tone 37.3:0.1 --burst 1e6:1e5:0.7 --missing-byte 0x11"),
    )
    .exits(1);
    let svg = std::fs::read_to_string(folder.path().join("out.svg")).unwrap();
    assert_has(&svg, &["power by period", "correlation by lag", "the stream folded at 800 bits", "along the stream"]);
    assert!(svg.len() < 1_000_000);
}

#[test]
fn a_value_gets_the_histogram_of_bytes() {
    let folder = tempfile::tempdir().unwrap();
    run(command("test --scan --plot out.svg").current_dir(&folder), &spoiled("--missing-byte 0x11 --burst 9e5:300:0"))
        .exits(1);
    assert_has(
        &std::fs::read_to_string(folder.path().join("out.svg")).unwrap(),
        &["how often each byte occurs", "0x11", "finding 2"],
    );
}

#[test]
fn the_scans_cause_is_the_only_story() {
    let json = dftt("test --scan --json", &spoiled("--replay 100000:4e6:100000")).exits(1).json();
    assert_eq!(
        (&json["paper_verdict"], &json["peak"]["pass"], &json["explanations"]),
        (&json!("fail"), &json!(false), &json!([]))
    );
    assert!(json["peak"]["significant"].as_array().unwrap().iter().all(|peak| peak["kind"] == "broad"));
    let finding = &json["scan"]["findings"][0];
    assert_eq!(
        json!([finding["kind"], finding["period"], finding["start"], finding["end"]]),
        json!(["repeat", 100_000, 100_000, 4_000_000])
    );
}

#[test]
fn a_drifting_tone_whose_line_barely_shows_is_named_all_along_the_stream() {
    for seed in [0x1e7a_e587_ebeb_b763_u64, 0xd77f_cbf6_80b0_8e0d] {
        let bits = dftt(&format!("gen aes-ctr --bits 1e8 --tone 37.3:0.002 --drift 1e5 --seed {seed}"), &[]).bytes;
        let findings = &dftt("test --scan --json", &bits).json()["scan"]["findings"];
        let (count, first) = (findings.as_array().unwrap().len(), &findings[0]);
        assert!(count == 1 && first["drifts"] == true && first["start"].is_null(), "{findings}");
    }
}

#[test]
fn a_value_is_given_in_hex_too() {
    let mut bytes = mt19937(1, 1_000_000);
    bytes
        .chunks_mut(8)
        .filter(|word| word[0] < 5)
        .for_each(|word| word.copy_from_slice(&0xdead_beef_cafe_f00d_u64.to_be_bytes()));
    for (bytes, value, hex) in [
        (bytes, 0xdead_beef_cafe_f00d_u64, "0xdeadbeefcafef00d"),
        (generated("aes-ctr --bits 1e6 --missing-byte 7"), 7, "0x07"),
    ] {
        let entry = &scan(&bytes)["findings"][0]["values"][0];
        assert_eq!((entry["value"].as_u64(), entry["hex"].as_str()), (Some(value), Some(hex)));
    }
}
