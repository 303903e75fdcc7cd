//! One bit sequence, saved in many ways: each gives the clean result or a refusal that says why.
#![cfg(feature = "cli")]

use crate::common::command::dftt;
use crate::common::texts::{base64, each_word, hex, long, rows, short, wide, words, wrap};
use crate::common::{ascii, assert_has, unpack};
use dftt::{Config, Context, Method};

/// Compares every bit that was read, through the saved state. Returns the notes.
#[track_caller]
fn reads(flags: &str, input: impl AsRef<[u8]>, format: &str, expected_bits: &[u8]) -> String {
    let folder = tempfile::tempdir().unwrap();
    let state = folder.path().join("state");
    let ran = dftt(&format!("test -n 40 --json --save-state {} {flags}", state.display()), input.as_ref());
    let start = String::from_utf8_lossy(&input.as_ref()[..100]);
    assert!(ran.has_verdict(), "{start:?}: {}", ran.err);
    let json = ran.json();
    assert_eq!(
        (json["input"]["format"].as_str(), json["bits_read"].as_u64()),
        (Some(format), Some(expected_bits.len() as u64)),
        "{start:?}"
    );
    let mut context = Context::new(&Config::new(Method::Proposed).with_n(40)).unwrap();
    context.feed_bits(expected_bits).unwrap();
    assert!(std::fs::read(state).unwrap() == context.export_state().unwrap(), "misread: {start:?}");
    json["input"]["notes"].to_string()
}

#[track_caller]
fn refuses(flags: &str, input: impl AsRef<[u8]>, words: &[&str]) {
    let ran = dftt(&format!("test -n 40 {flags}"), input.as_ref()).exits(2);
    assert_eq!(ran.out, "");
    assert_has(&ran.err, words);
}

/// Each text format, with the flags that it needs.
fn clean_texts(bytes: &[u8]) -> Vec<(&'static str, &'static str, String)> {
    vec![
        ("ascii", "", wrap(&ascii(bytes), 64, "\n")),
        ("ascii", "", wrap(&ascii(bytes), 1, "\n")),
        ("ascii", "", wrap(&wrap(&ascii(bytes), 1, ","), 50, "\n")),
        ("hex", "", wrap(&hex(bytes), 60, "\n")),
        ("hex", "", each_word(bytes, |word| format!("0x{word:08X}\n"))),
        ("base64", "", wrap(&base64(bytes), 76, "\n")),
        ("decimal", "--word-bits 32", each_word(bytes, |word| format!("{word}\n"))),
        (
            "dieharder",
            "",
            format!("#====\ntype: d\ncount: {}\nnumbit: 32\n", bytes.len() / 4)
                + &each_word(bytes, |word| format!("{word:10}\n")),
        ),
    ]
}

#[test]
fn every_text_format_in_every_encoding_and_line_end() {
    for bytes in [short(), long()] {
        let bits = unpack(&bytes);
        for (format, flags, text) in clean_texts(&bytes) {
            reads(flags, &text, format, &bits);
            reads(&format!("{flags} --format {format}"), text.trim_end(), format, &bits);
            for end in ["\r\n", "\r", "\u{a0}\u{2028}"] {
                reads(flags, format!("\u{feff}{}", text.replace('\n', end)), format, &bits);
            }
            reads(flags, wide(&format!("\u{feff}{text}"), |unit| unit.to_le_bytes().into()), format, &bits);
        }
    }
    for (format, flags, text) in clean_texts(&short()) {
        let unmarked = wide(&text, |unit| unit.to_be_bytes().into());
        refuses(flags, &unmarked, &["--encoding UTF-16BE"]);
        reads(&format!("{flags} --encoding UTF-16BE"), &unmarked, format, &unpack(&short()));
        refuses(flags, wide(&format!("\u{feff}{text}"), |unit| u32::from(unit).to_le_bytes().into()), &["iconv"]);
    }
}

#[test]
fn titles_and_comments_are_skipped_and_reported() {
    let bits = unpack(&short());
    for (format, flags, text) in clean_texts(&short()) {
        for title in [
            "Capture 10 of board 01",
            "value",
            "dec",
            "Messung f\u{fc}r Ger\u{e4}t 1\n\n2026-01-10 10:01",
            "\"bits\";;",
        ] {
            assert_has(&reads(flags, format!("{title}\n{text}"), format, &bits), &["skipped"]);
        }
        let lines: Vec<_> = text.lines().collect();
        let remarked = format!(
            "# 0101\n{}\n\n  # 1100 cafe\n% 10\n;;;\n{}\n# end",
            lines[..5].join("\n"),
            lines[5..].join(" \n\n")
        );
        assert_has(&reads(flags, remarked, format, &bits), &["comments"]);
    }
}

#[test]
fn separators_prefixes_and_case() {
    let (bytes, bits) = (short(), unpack(&short()));
    let header: Vec<_> = (0..8).map(|column| format!("bit{column}")).collect();
    let texts = [
        ("ascii", ascii(&bytes)),
        ("ascii", format!("{bits:?}")),
        (
            "ascii",
            format!("{}\n{}", header.join(";"), wrap(&wrap(&ascii(&bytes), 1, ";"), 16, "\n").replace(";\n", "\n")),
        ),
        ("ascii", each_word(&bytes, |word| format!("{word:#034b} // a word\n"))),
        ("ascii", each_word(&bytes, |word| format!("{word:#b}\n"))),
        ("ascii", each_word(&bytes, |word| format!("{word:b}\n"))),
        ("hex", hex(&bytes).to_uppercase()),
        ("hex", wrap(&hex(&bytes), 2, ":")),
        (
            "hex",
            format!(
                "uint8_t key[] = {{\n{}}};\n",
                wrap(&bytes.iter().map(|byte| format!("0x{byte:02x}, ")).collect::<String>(), 72, "\n")
            ),
        ),
        ("hex", each_word(&bytes, |word| format!("{word:#x}\n"))),
        ("hex", each_word(&bytes, |word| format!("\"{word:X}\","))),
        ("base64", base64(&bytes).replace('+', "-").replace('/', "_")),
        ("base64", wrap(&base64(&bytes), 70, "\n")),
        ("base64", bytes.chunks(20).map(|line| base64(line) + "\n").collect()),
        ("base64", bytes.chunks(20).map(|line| base64(line).replace('=', "") + "\n").collect()),
    ];
    for (format, text) in texts {
        reads("", text, format, &bits);
    }
    reads("--word-bits 32", each_word(&bytes, |word| format!("{} ", word as i32)), "decimal", &bits);
    reads("--word-bits 8", format!("{bytes:?}"), "decimal", &bits);
}

#[test]
fn holes_in_a_spreadsheet_are_not_passed_over_in_silence() {
    let (bits, sheet) = (unpack(&short()), wrap(&wrap(&ascii(&short()), 1, ","), 50, "\n"));
    for at in [0, 51 * 7, 51 * 7 + 20] {
        let with_cell = |cell: &str| format!("{}{cell},{}", &sheet[..at], &sheet[at..]);
        assert_has(&reads("", with_cell(""), "ascii", &bits), &[&format!("1 empty cell, from line {}", at / 51 + 1)]);
        for error in ["#N/A", "#DIV/0!", "#VALUE!"] {
            refuses("", with_cell(error), &[&format!("line {}", at / 51 + 1)]);
        }
    }
    assert_eq!(reads("", sheet.replace('\n', ",,\n,,,\n"), "ascii", &bits), "[]");
}

#[test]
fn binary_formats_and_word_flags() {
    let (bytes, bits) = (long(), unpack(&long()));
    reads("", &bytes, "raw", &bits);
    reads("", &bits, "bit-per-byte", &bits);
    reads("--bit-order lsb", bytes.iter().map(|byte| byte.reverse_bits()).collect::<Vec<_>>(), "raw", &bits);
    let little: Vec<_> = words(&bytes).flat_map(u32::to_le_bytes).collect();
    reads("--word-bits 32 --byte-order little", &little, "raw", &bits);
    let low_31: Vec<_> = bits.chunks(32).flat_map(|word| word[1..].to_vec()).collect();
    reads("--word-bits 32 --byte-order little --valid-bits 31", &little, "raw", &low_31);
    reads("--word-bits 31", each_word(&bytes, |word| format!("{}\n", word << 1 >> 1)), "decimal", &low_31);
    reads("--word-bits 31", each_word(&bytes, |word| format!("{:08x}\n", word << 1 >> 1)), "hex", &low_31);
    reads("--bits 1001", &bytes, "raw", &bits[..1001]);
    reads("--bits 1001", ascii(&bytes)[..1001].to_owned() + "x", "ascii", &bits[..1001]);
    assert_has(&reads("--bits 1e9", &bytes, "raw", &bits), &["ended after"]);
    refuses("--byte-order little", &bytes, &["--word-bits 32"]);
}

#[test]
fn random_bytes_that_start_like_something_else_are_raw() {
    for start in [&b"\xff\xfe"[..], b"\xef\xbb\xbf", b"\x1f\x8b", b"BM", b"MZ", b"\x78\x9c", b"# 01"] {
        let bytes = [start, &long()].concat();
        reads("", &bytes, "raw", &unpack(&bytes));
    }
    reads("", [0x55; 600], "raw", &unpack(&[0x55; 600]));
}

#[test]
fn a_stray_character_is_pointed_at_however_deep() {
    for (bytes, line) in [(short(), 9), (long(), 4000)] {
        for (_, flags, text) in clean_texts(&bytes) {
            let mut lines: Vec<_> = text.lines().map(String::from).collect();
            lines[line - 1].insert(1, '!');
            refuses(flags, lines.join("\r\n"), &[&format!("line {line}, column 2"), "'!'"]);
        }
    }
    let text = wrap(&ascii(&long()), 64, "\n");
    refuses("", format!("{}7{}", &text[..65 * 20_000], &text[65 * 20_000..]), &["line 20001, column 1", "'7'"]);
    refuses("", format!("{}7{}", &text[..30], &text[30..]), &["line 1, column 31"]);
    let mut bits = unpack(&long());
    for offset in [1_000_000, 100] {
        bits[offset] = 2;
        refuses("", &bits, &[&format!("offset {offset}")]);
    }
    let damaged = each_word(&long(), |word| format!("{word:08x}\n")) + "abc\n01234567\n";
    refuses("", &damaged, &["line 60001", "8 long"]);
    refuses("", format!("{}f{}", &damaged[..90], &damaged[90..900]), &["line 11", "8 long"]);
}

#[test]
fn what_is_not_bits_is_refused() {
    let (bytes, bits) = (short(), unpack(&short()));
    let rows = |row: &dyn Fn(usize, u32) -> String| rows(&bytes, row);
    let fraction = |word: u32| f64::from(word) / 4_294_967_296.0;
    refuses("--word-bits 16", rows(&|_, word| word.to_string()), &["line 1", "16 bits"]);
    for flags in ["", "--word-bits 32"] {
        refuses(flags, rows(&|_, word| format!("{:.6}", fraction(word))), &["fractions", "--word-bits 8"]);
        refuses(flags, rows(&|_, word| format!("{:.6}", fraction(word)).replace('.', ",")), &["fractions"]);
        refuses(flags, rows(&|_, word| format!("{:.3}", fraction(word) * 40.0 - 20.0)), &["neither whole"]);
        refuses(flags, rows(&|_, word| format!("{:.4e}", f64::from(word))), &["rounded"]);
        refuses(
            flags,
            rows(&|_, word| format!("{},{:03},{:03}", word / 1_000_000, word / 1000 % 1000, word % 1000)),
            &["thousands"],
        );
        refuses(flags, each_word(&bytes, |word| word.to_string()), &["decimal digits"]);
        refuses(flags, "The quick Brown Fox jumps over the lazy dog\n".repeat(50), &["text, but not"]);
    }
    refuses("--word-bits 32", "150\n".to_owned() + &rows(&|_, word| word.to_string()), &["--skip-lines 1"]);
    refuses("", "", &["empty"]);
    refuses("", "# nothing\n\n", &["no data"]);

    let counted = format!("1000\n{}", wrap(&ascii(&bytes), 64, "\n"));
    refuses("", &counted, &["line 1", "--skip-lines 1"]);
    reads("--skip-lines 1", &counted, "ascii", &bits);
}

#[test]
fn containers_are_refused_unless_forced() {
    let zlib = miniz_oxide::deflate::compress_to_vec_zlib(&long(), 6);
    let starts: [(&[u8], &str); 6] = [
        (b"\x1f\x8b\x08", "gzip -dc"),
        (b"PK\x03\x04", "unzip"),
        (b"BZh91AY&SY", "bzip2"),
        (b"\x28\xb5\x2f\xfd", "zstd"),
        (b"\x93NUMPY", "NumPy"),
        (&zlib, "zlib"),
    ];
    for (start, name) in starts {
        let bytes = [start, &short()].concat();
        refuses("", &bytes, &[name, "--format raw"]);
        reads("--format raw", &bytes, "raw", &unpack(&bytes));
        refuses("", wrap(&base64(&bytes), 76, "\n"), &[name, "--format base64"]);
    }
}
