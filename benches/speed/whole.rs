//! The whole process of `dftt test` on a file: against another build, on one thread and two, and with looks.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::timing::{compare, seconds_to_succeed, twice_at_once};

const OURS: &str = env!("CARGO_BIN_EXE_dftt");
/// The bits, and the rounds that they get.
pub const SIZES: [(u64, usize); 3] = [(10_000_000, 21), (100_000_000, 15), (1 << 30, 9)];

pub fn good_file(folder: &Path, bits: u64) -> PathBuf {
    let path = folder.join("good.bin");
    let file = std::fs::File::create(&path).unwrap();
    let mut generate = Command::new(OURS);
    generate.args(["gen", "aes-ctr", "--bits", &bits.to_string()]).stdout(file.try_clone().unwrap());
    assert!(generate.status().unwrap().success());
    file.sync_all().unwrap();
    path
}

fn time(program: impl AsRef<OsStr>, file: &Path, flags: &str) -> f64 {
    let mut command = Command::new(program);
    command.arg("test").arg(file).args(flags.split_whitespace()).stdout(Stdio::null()).stderr(Stdio::null());
    seconds_to_succeed(&mut command)
}

pub fn against_baseline(folder: &Path) {
    let Some(baseline) = std::env::var_os("DFTT_BASELINE") else {
        return println!("no baseline: set DFTT_BASELINE to another build of the command");
    };
    for (bits, rounds) in SIZES {
        let file = good_file(folder, bits);
        for flags in ["--threads 1", "--threads 2", "--scan --threads 1", "--scan --threads 2"] {
            let name = format!("ours / baseline, {bits} bits, {flags}");
            compare(&name, rounds, || time(OURS, &file, flags), || time(&baseline, &file, flags));
        }
    }
}

pub fn threads(folder: &Path) {
    for (bits, rounds) in SIZES {
        let file = good_file(folder, bits);
        let on = |threads: usize| time(OURS, &file, &format!("--scan --threads {threads}"));
        compare(&format!("one thread / two, {bits} bits, --scan"), rounds, || on(1), || on(2));
        // No sharing of one run among two threads can gain more than this.
        compare("two runs in turn / at once", rounds, || 2.0 * on(1), || twice_at_once(|| on(1)));
    }
}

pub fn looks(folder: &Path) {
    let file = good_file(folder, 10_000_000_000);
    for flags in ["", "--scan"] {
        let with_looks = || time(OURS, &file, &format!("--until-fail {flags}"));
        compare(&format!("--until-fail / one look, 1e10 bits {flags}"), 1, with_looks, || time(OURS, &file, flags));
    }
}
