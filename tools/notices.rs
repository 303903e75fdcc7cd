//! `notices OUTPUT CARGO FLAG...`: writes the licence notices of the crates that `cargo build FLAG...` links.
//!
//! The CMake build and the wheel's both run it, so it needs nothing but rustc.

use std::collections::{BTreeMap, BTreeSet};
use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const INTRODUCTION: &str = "\
dftt is linked with the Rust standard library (MIT OR Apache-2.0, copyright The Rust Project Contributors), and with
the crates below. Their licence files follow, and a text that several crates share is given once.
";
/// What the name of a licence file starts with, in upper case.
const NOTICE_NAMES: [&str; 6] = ["LICENSE", "LICENCE", "COPYING", "COPYRIGHT", "NOTICE", "UNLICENSE"];

fn output_of(command: &mut Command) -> Result<String> {
    let output = command.stderr(Stdio::inherit()).output()?;
    if !output.status.success() {
        return Err(format!("{command:?} failed").into());
    }
    Ok(String::from_utf8(output.stdout)?)
}

/// The licence of each linked crate but our own, by `NAME@VERSION`.
fn linked_crates(cargo: &str, build_flags: &[String]) -> Result<BTreeMap<String, String>> {
    let mut tree = Command::new(cargo);
    tree.args(["tree", "--edges=normal,no-proc-macro", "--prefix=none", "--format={p}|{l}|"]);
    let mut flags = build_flags.iter();
    while let Some(flag) = flags.next() {
        match flag.as_str() {
            "--release" => {}
            "--target-dir" => drop(flags.next()),
            _ => drop(tree.arg(flag)),
        }
    }
    let mut crates = BTreeMap::new();
    for line in output_of(&mut tree)?.lines().filter(|line| !line.starts_with("dftt")) {
        let [package, licence, _] = line.split('|').collect::<Vec<_>>()[..] else {
            return Err(format!("cannot read this line of cargo tree: {line}").into());
        };
        crates.insert(package.replacen(" v", "@", 1), licence.into());
    }
    Ok(crates)
}

/// Finds a crate's source in the JSON messages of a build, which name its manifest wherever Cargo keeps it.
fn source_folder(package: &str, messages: &str) -> Option<PathBuf> {
    let message = messages.lines().find(|line| line.contains(&format!("#{package}\",\"manifest_path\"")))?;
    let manifest = message.split_once("\"manifest_path\":\"")?.1.split_once("Cargo.toml\"")?.0;
    Some(manifest.replace("\\\\", "\\").into())
}

fn licence_texts(folder: &Path) -> Result<Vec<String>> {
    let mut texts = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().to_uppercase();
        if entry.path().is_file() && NOTICE_NAMES.iter().any(|start| name.starts_with(start)) {
            texts.push(String::from_utf8_lossy(&fs::read(entry.path())?).replace("\r\n", "\n").trim_end().to_owned());
        }
    }
    Ok(texts)
}

/// The authors in a crate's manifest, who stand in for a licence file that it lacks.
fn authors(folder: &Path) -> Result<String> {
    let manifest = fs::read_to_string(folder.join("Cargo.toml"))?;
    let list = manifest.split_once("\nauthors = [").and_then(|(_, rest)| rest.split_once(']')).unwrap_or_default().0;
    Ok(list.split('"').skip(1).step_by(2).collect::<Vec<_>>().join(", "))
}

fn main() -> Result<()> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let [output, cargo, build_flags @ ..] = &arguments[..] else {
        return Err("usage: notices OUTPUT CARGO FLAG...".into());
    };
    let messages =
        output_of(Command::new(cargo).args(["build", "--quiet", "--message-format=json"]).args(build_flags))?;
    let mut notices = format!("{INTRODUCTION}\n");
    let mut crates_by_text: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
    for (package, licence) in linked_crates(cargo, build_flags)? {
        let folder = source_folder(&package, &messages).ok_or_else(|| format!("the build did not name {package}"))?;
        let texts = licence_texts(&folder)?;
        if texts.is_empty() {
            writeln!(notices, "{package}: {licence}; it has no licence file, and is by {}", authors(&folder)?)?;
        } else {
            writeln!(notices, "{package}: {licence}")?;
        }
        for text in texts {
            crates_by_text.entry(text).or_default().insert(package.clone());
        }
    }
    for (text, packages) in crates_by_text {
        writeln!(notices, "\n{:=<80}\n{}\n{0:=<80}\n\n{text}", "", Vec::from_iter(packages).join("\n"))?;
    }
    Ok(fs::write(output, notices)?)
}
