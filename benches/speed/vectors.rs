//! Each instruction set against the same one in another checkout.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::timing::{compare, seconds_to_succeed};
use crate::vector_configs;
use crate::whole::{SIZES, good_file};

const OURS: &str = env!("CARGO_MANIFEST_DIR");

/// Builds `driver.rs` with the library of a checkout. `name` keeps the two builds apart.
fn build_driver(name: &str, checkout: &Path) -> PathBuf {
    let package = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    let source = Path::new(OURS).join("benches/speed/driver.rs");
    let manifest = format!(
        r#"
        package = {{ name = "driver", edition = "2024" }}
        bin = [{{ name = "driver", path = {source:?} }}]
        dependencies.dftt = {{ path = {checkout:?}, default-features = false }}
        profile.release.codegen-units = 4
        [workspace]
        "#
    );
    std::fs::create_dir_all(&package).unwrap();
    std::fs::write(package.join("Cargo.toml"), manifest).unwrap();
    std::fs::copy(checkout.join("Cargo.lock"), package.join("Cargo.lock")).unwrap();
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["build", "--quiet", "--release", "--target-dir", "target"]).current_dir(&package);
    assert!(cargo.status().unwrap().success());
    package.join("target/release/driver")
}

fn time(driver: &Path, file: &Path, arguments: &str) -> f64 {
    seconds_to_succeed(Command::new(driver).arg(file).args(arguments.split_whitespace()))
}

pub fn against_checkout(folder: &Path) {
    let Some(checkout) = std::env::var_os("DFTT_CHECKOUT") else {
        return println!("no other checkout: set DFTT_CHECKOUT to its folder");
    };
    let ours = build_driver("driver-ours", Path::new(OURS));
    let theirs = build_driver("driver-theirs", &std::path::absolute(checkout).unwrap());
    for (bits, rounds) in SIZES {
        let file = good_file(folder, bits);
        for work in ["1 test", "2 test", "1 scan", "2 scan"] {
            for (set, _) in vector_configs() {
                let arguments = format!("{set:?} {work}");
                let name = format!("ours / theirs, {bits} bits, {arguments}");
                compare(&name, rounds, || time(&ours, &file, &arguments), || time(&theirs, &file, &arguments));
            }
        }
    }
}
