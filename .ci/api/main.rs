//! `api OLD NEW`, each a rustdoc JSON file: fails if a program written for the old API could break.
//! `cargo-semver-checks` does this too, but it alone takes a third of the time that all checks have.

use std::collections::BTreeSet;
use std::process::ExitCode;

fn items(path: &str) -> BTreeSet<String> {
    let api = public_api::Builder::from_rustdoc_json(path).omit_blanket_impls(true).build();
    api.unwrap_or_else(|error| panic!("{path}: {error}")).items().map(ToString::to_string).collect()
}

/// Whether it is a field or a variant of a type that programs may build or match in full.
fn extends_a_closed_type(item: &str, old: &BTreeSet<String>) -> bool {
    let path = item.strip_prefix("pub ").and_then(|rest| rest.split([' ', '(']).next());
    let owner = path.and_then(|path| path.trim_end_matches(':').rsplit_once("::")).map(|(owner, _)| owner);
    owner.is_some_and(|owner| {
        let declarations = [format!("pub struct {owner}"), format!("pub enum {owner}")];
        old.iter().any(|old| !old.contains("non_exhaustive") && declarations.iter().any(|line| old.ends_with(line)))
    })
}

fn main() -> ExitCode {
    let paths: Vec<_> = std::env::args().skip(1).collect();
    let (old, new) = (items(&paths[0]), items(&paths[1]));
    let lost = old.difference(&new).map(|item| format!("gone or changed: {item}"));
    let added = new.difference(&old).filter(|item| extends_a_closed_type(item, &old));
    let breaks: Vec<_> = lost.chain(added.map(|item| format!("added to a closed type: {item}"))).collect();
    breaks.iter().for_each(|line| println!("{line}"));
    println!("{} breaks in {} items", breaks.len(), old.len());
    ExitCode::from(u8::from(old.is_empty() || !breaks.is_empty()))
}
