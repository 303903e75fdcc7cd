//! The whole process of `dftt test` on a file: with and without the scan, against another build, and on a fail.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::timing::{compare, seconds, seconds_to_succeed};

const OURS: &str = env!("CARGO_BIN_EXE_dftt");
/// The bits, and the rounds that they get.
pub const SIZES: [(u64, usize); 3] = [(10_000_000, 21), (100_000_000, 15), (1 << 30, 9)];

pub fn good_file(folder: &Path, bits: u64) -> PathBuf {
    generated(folder.join("good.bin"), bits, "aes-ctr")
}

fn generated(path: PathBuf, bits: u64, generator: &str) -> PathBuf {
    let file = std::fs::File::create(&path).unwrap();
    let mut generate = Command::new(OURS);
    generate.args(["gen", "--bits", &bits.to_string()]).args(generator.split(' ')).stdout(file.try_clone().unwrap());
    assert!(generate.status().unwrap().success());
    file.sync_all().unwrap();
    path
}

fn time(program: impl AsRef<OsStr>, file: &Path, flags: &str) -> f64 {
    let mut command = Command::new(program);
    command.arg("test").arg(file).args(flags.split_whitespace()).stdout(Stdio::null()).stderr(Stdio::null());
    seconds_to_succeed(&mut command)
}

pub fn default_run(folder: &Path) {
    for (bits, rounds) in [(1_000_000, 21)].into_iter().chain(SIZES) {
        let file = good_file(folder, bits);
        for threads in ["--threads 1", "--threads 2"] {
            let without_scan = || time(OURS, &file, &format!("--no-scan {threads}"));
            compare(
                &format!("default / --no-scan, {bits} bits, {threads}"),
                rounds,
                || time(OURS, &file, threads),
                without_scan,
            );
        }
    }
}

pub fn against_baseline(folder: &Path) {
    let Some(baseline) = std::env::var_os("DFTT_BASELINE") else {
        return println!("no baseline: set DFTT_BASELINE to another build of the command");
    };
    for (bits, rounds) in SIZES {
        let file = good_file(folder, bits);
        for flags in ["--threads 1", "--threads 2", "--no-scan --threads 1", "--no-scan --threads 2"] {
            let name = format!("ours / baseline, {bits} bits, {flags}");
            compare(&name, rounds, || time(OURS, &file, flags), || time(&baseline, &file, flags));
        }
    }
}

/// What naming the causes adds to a scan.
pub fn fails(folder: &Path) {
    let good = good_file(folder, 100_000_000);
    for generator in [
        "aes-ctr --tone 37.3:0.004",
        "aes-ctr --forced 5000",
        "aes-ctr --repeat 4096:0.001",
        "aes-ctr --tone 37.3:0.004 --bias 0.001 --missing-byte 7",
        "qcg2",
    ] {
        let bad = generated(folder.join("bad.bin"), 100_000_000, generator);
        let mut command = Command::new(OURS);
        command.arg("test").arg(&bad).stdout(Stdio::null());
        let to_fail = || seconds(|| assert_eq!(command.status().unwrap().code(), Some(1)));
        compare(&format!("fail / pass, {generator}"), 5, to_fail, || time(OURS, &good, ""));
    }
}
