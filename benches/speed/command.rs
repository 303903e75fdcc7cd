//! Benchmarks of the whole command, and of the numpy baseline.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use dftt::Law;

use crate::timing::{compare, seconds};
use crate::{BITS, paper, random, time, vector_configs};

/// Pipes `bytes` in `repeats` times. Returns the seconds and the peak resident MiB, where the system tells.
pub fn piped(bytes: &[u8], repeats: usize, flags: &[&str]) -> (f64, Option<f64>) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_dftt"));
    command
        .args(["test", "--threads", "1"])
        .args(flags)
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(Stdio::null());
    let mut peak = None;
    let elapsed = seconds(|| {
        let mut child = command.spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        (0..repeats).for_each(|_| stdin.write_all(bytes).unwrap());
        drop(stdin);
        // The last reading before it ends, since the result can take more memory than the feed.
        while child.try_wait().unwrap().is_none() {
            peak = peak_mib(&child.id().to_string()).or(peak);
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
        assert!(matches!(child.wait().unwrap().code(), Some(0 | 1)));
    });
    (elapsed, peak)
}

pub fn peak_mib(process: &str) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let kib = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.trim_end_matches("kB").trim();
    Some(kib.parse::<f64>().ok()? / 1024.0)
}

pub fn print_peak(name: &str, mib: Option<f64>) {
    println!("{name:<46} {:>8.0} MiB", mib.unwrap_or(f64::NAN));
}

pub fn long_pipe() {
    let bytes = random(BITS);
    let mut peak = None;
    let long = || {
        let elapsed;
        (elapsed, peak) = piped(&bytes, 100, &["--no-scan", "--bits", "10000000001"]);
        elapsed / 100.0
    };
    compare("1e10 piped bits, per 1e8 / 1e8 piped", 3, long, || piped(&bytes, 1, &["--no-scan"]).0);
    print_peak("peak memory of 1e10 piped bits", peak);
}

pub fn numpy(folder: &Path) {
    let python = std::env::var("PYTHON").unwrap_or("python3".into());
    if !Command::new(&python).args(["-c", "import numpy, scipy"]).output().is_ok_and(|output| output.status.success()) {
        return println!("no numpy baseline: set PYTHON to an interpreter with numpy and scipy");
    }
    for (bits, rounds) in [(1_000_000, 9), (BITS, 3)] {
        let (bytes, path) = (random(bits), folder.join("bits.bin"));
        std::fs::write(&path, &bytes).unwrap();
        let config = paper().with_law(Law::Limit).with_memory_limit(2 << 30);
        let ours: f64 = dftt::test(&config, &bytes).unwrap().p_values.iter().sum();
        let baseline = || {
            let output = Command::new(&python)
                .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/benches/baseline.py"))
                .arg(&path)
                .output();
            let printed = String::from_utf8(output.unwrap().stdout).unwrap();
            let numbers: Vec<f64> = printed.split_whitespace().map(|number| number.parse().unwrap()).collect();
            assert!((numbers[1] - ours).abs() < 1e-6, "the baseline's P-values differ from ours");
            numbers[0]
        };
        let (set, config) = vector_configs().next().unwrap();
        let name = format!("numpy and scipy / proposed, {bits:e} bits, {set:?}");
        compare(&name, rounds, baseline, || time(&config, &bytes));
    }
}
