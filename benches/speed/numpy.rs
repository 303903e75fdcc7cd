//! The library against `baseline.py`, the same test in numpy and scipy.

use std::path::Path;
use std::process::Command;

use dftt::Law;

use crate::timing::compare;
use crate::{BITS, paper, random, time, vector_configs};

pub fn against_numpy(folder: &Path) {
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
