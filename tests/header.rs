//! The committed header is what cbindgen makes of `src/ffi`.

use std::path::Path;
use std::{env, fs};

#[test]
fn the_header_is_up_to_date() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let config = cbindgen::Config::from_file(root.join("cbindgen.toml")).unwrap();
    let mut generated = Vec::new();
    let bindings = cbindgen::Builder::new().with_config(config).with_src(root.join("src/ffi/mod.rs")).generate();
    bindings.unwrap().write(&mut generated);

    let path = root.join("include/dftt.h");
    if env::var_os("DFTT_UPDATE_HEADER").is_some() {
        fs::write(&path, &generated).unwrap();
    }
    let committed = fs::read_to_string(path).unwrap().replace("\r\n", "\n");
    assert!(committed.as_bytes() == generated, "include/dftt.h is stale: DFTT_UPDATE_HEADER=1 cargo test header::");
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
