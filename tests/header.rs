//! The committed header is what cbindgen makes of `src/ffi`, in sections by task.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::{env, fs};

/// The modules of `src/ffi`, in the order of the header.
const SECTIONS: [&str; 12] = [
    "basics",
    "status",
    "feed",
    "summary",
    "p_values",
    "looks",
    "state",
    "config",
    "sizes",
    "scan",
    "scan_findings",
    "version",
];
/// Every section uses these, so they come before the first.
const COMMON_TYPES: [&str; 2] = ["dftt_ctx", "dftt_status"];

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|character: char| !character.is_ascii_alphanumeric() && character != '_')
}

fn is_api_name(word: &str) -> bool {
    word.starts_with("dftt_") || word.starts_with("DFTT_")
}

/// The name that a line of C declares, if the line starts a declaration.
fn declared_name(line: &str) -> Option<&str> {
    let before_parameters = line.split('(').next()?;
    words(before_parameters).filter(|word| is_api_name(word)).last().filter(|_| !line.starts_with([' ', '/']))
}

/// Puts each comment with one line of text on one line.
fn compact_comments(code: &str) -> String {
    let mut lines: Vec<String> = Vec::new();
    for line in code.lines() {
        lines.push(line.into());
        if let [.., opening, text, _] = &lines[..]
            && (opening.trim(), line.trim()) == ("/**", "*/")
        {
            let compact = format!("{opening}{} */", text.trim_start().trim_start_matches('*'));
            lines.splice(lines.len() - 3.., [compact]);
        }
    }
    lines.join("\n")
}

/// Each declaration that cbindgen generates, with its comment, by name.
fn declarations(config: cbindgen::Config, source: &Path) -> BTreeMap<String, String> {
    let mut code = Vec::new();
    cbindgen::Builder::new().with_config(config).with_src(source).generate().unwrap().write(&mut code);
    let code = compact_comments(str::from_utf8(&code).unwrap());
    let name = |item: &str| item.lines().find_map(declared_name).unwrap().to_owned();
    code.trim().split("\n\n").map(|item| (name(item), item.to_owned())).collect()
}

/// A module's comment as a C comment between two rules.
fn heading(module: &str) -> String {
    let text: String = module.lines().map_while(|line| Some(format!(" *{}\n", line.strip_prefix("//!")?))).collect();
    format!("/* {0}\n{text} * {0} */", "=".repeat(110))
}

fn header(root: &Path) -> String {
    let mut config = cbindgen::Config::from_file(root.join("cbindgen.toml")).unwrap();
    let (opening, closing) = (config.header.take().unwrap(), config.trailer.take().unwrap());
    let mut unplaced = declarations(config, &root.join("src/ffi/mod.rs"));

    let mut parts = vec![opening];
    parts.extend(COMMON_TYPES.map(|name| unplaced.remove(name).unwrap()));
    for section in SECTIONS {
        let module = fs::read_to_string(root.join(format!("src/ffi/{section}.rs"))).unwrap();
        parts.push(heading(&module));
        for line in module.lines().filter(|line| line.starts_with("pub ")) {
            parts.extend(words(line).find(|word| is_api_name(word)).and_then(|name| unplaced.remove(name)));
        }
    }
    assert!(unplaced.is_empty(), "in no section of the header: {:?}", unplaced.keys());
    parts.push(closing);
    parts.join("\n\n").replace("\r\n", "\n") + "\n"
}

#[test]
fn the_header_is_up_to_date() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let generated = header(root);
    let path = root.join("include/dftt.h");
    if env::var_os("DFTT_UPDATE_HEADER").is_some() {
        fs::write(&path, &generated).unwrap();
    }
    let committed = fs::read_to_string(path).unwrap().replace("\r\n", "\n");
    assert!(committed == generated, "include/dftt.h is stale: DFTT_UPDATE_HEADER=1 cargo test --release header::");
}

#[test]
fn every_item_of_the_header_has_a_comment() {
    let lines: Vec<_> = include_str!("../include/dftt.h").lines().collect();
    let is_item = |line: &str| {
        let is_field = line.starts_with("  ") && !line.starts_with("   ") && line.ends_with(';');
        let is_function = line.contains("dftt_") && line.contains('(') && !line.starts_with([' ', '/']);
        is_field
            || is_function
            || line.starts_with("typedef")
            || (line.starts_with("#define") && line != "#define DFTT_H")
    };
    let items: Vec<_> = lines.windows(2).filter(|pair| is_item(pair[1])).collect();
    assert!(items.len() > 100);
    for pair in items {
        let commented = pair[0].ends_with("*/") || !(pair[0].is_empty() || pair[0].ends_with([';', '{']));
        assert!(commented, "no comment on: {}", pair[1]);
    }
}

#[test]
fn the_index_in_the_docs_names_every_function() {
    let prototypes = include_str!("../include/dftt.h").lines().filter(|line| line.contains('('));
    let functions: BTreeSet<_> = prototypes.filter_map(declared_name).collect();
    let (_, rest) = include_str!("../docs/ffi.md").split_once("## Functions by task").unwrap();
    let (index, _) = rest.split_once("\n#").unwrap();
    assert!(functions.len() > 50);
    assert_eq!(words(index).filter(|word| is_api_name(word)).collect::<BTreeSet<_>>(), functions);
}
