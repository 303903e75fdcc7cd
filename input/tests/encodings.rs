//! Encodings and a terminal's colours. Wide text is read or refused, and never taken for raw bytes.

use std::io::Read;

use dftt_input::{InputOptions, Reader};

use crate::common::{Dice, gives, hex, listed, refuses};

fn encoded(text: &str, name: &str) -> Vec<u8> {
    match name {
        "UTF-16LE" => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        "UTF-16BE" => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        "UTF-32LE" => text.chars().flat_map(|it| u32::from(it).to_le_bytes()).collect(),
        _ => text.chars().flat_map(|it| u32::from(it).to_be_bytes()).collect(),
    }
}

#[test]
fn wide_text_needs_a_mark_or_the_flag() {
    let bytes = Dice::new(1).bytes(30_000);
    for label in ["", "Значение датчика: ", "乱数生成器の出力値は次の通り: "] {
        let text = listed(bytes.iter().map(|byte| format!("{label}{byte:#04x}\r\n")), "");
        for name in ["UTF-16LE", "UTF-16BE"] {
            let (marked, unmarked) = (encoded(&format!("\u{feff}{text}"), name), encoded(&text, name));
            for flags in ["", "--format hex", "--encoding latin1"] {
                gives(flags, &marked, &bytes);
                refuses(flags, &unmarked, &[&format!("--encoding {name}"), "--format raw"]);
            }
            gives(&format!("--encoding {name}"), &unmarked, &bytes);
            let short = format!("\u{feff}{}", listed(text.lines().take(8), "\n"));
            gives("", encoded(&short, name), &bytes[..8]);
            gives("--format raw", &unmarked, &unmarked);
            refuses("--format raw --encoding latin1", &unmarked, &["--encoding is for text"]);
        }
        for name in ["UTF-32LE", "UTF-32BE"] {
            for (mark, flags) in [("", ""), ("\u{feff}", ""), ("\u{feff}", "--encoding utf-16le")] {
                refuses(flags, encoded(&format!("{mark}{text}"), name), &[&format!("iconv -f {name}")]);
            }
        }
    }
}

#[test]
fn raw_bytes_can_start_like_a_mark() {
    for mark in [&b"\xff\xfe"[..], b"\xfe\xff", b"\xef\xbb\xbf", b"\xff\xfe\0\0"] {
        let bytes = [mark, &Dice::new(2).bytes(5000)].concat();
        gives("", &bytes, &bytes);
    }
}

#[test]
fn a_legacy_code_page_needs_the_flag_only_where_it_matters() {
    let bytes = Dice::new(3).bytes(4000);
    let in_cp1251 = |text: &str| encoding_rs::WINDOWS_1251.encode(text).0.into_owned();
    let words = listed(bytes.chunks(4).zip(0..).map(|(word, index)| format!("{index};{}\n", hex(word))), "");
    let table = in_cp1251(&format!("Замер\nномер;слово\n{words}Конец\n"));
    gives("", &table, &bytes);
    refuses("--column слово", &table, &["--encoding"]);
    gives("--column слово --encoding windows-1251", &table, &bytes);

    // Two headings of the same length decode to the same replacement characters.
    let pairs = listed(bytes.chunks(2).map(|pair| listed(pair, ";")), "\n");
    refuses("--word-bits 8", in_cp1251(&format!("шум;ток\n{pairs}")), &["--column"]);
    gives("--word-bits 8", in_cp1251(&format!("байт1;байт2\n{pairs}")), &bytes);

    let grouped = bytes.iter().zip(0..).map(|(byte, index)| format!("{index};{}\u{a0}{byte:03}\n", 1 + byte % 60));
    refuses("--word-bits 16", in_cp1251(&listed(grouped, "")), &["thousands"]);
    let spaced = in_cp1251(&listed(bytes.chunks(40).map(|row| hex(row) + "\u{a0}\n"), ""));
    refuses("", &spaced, &["--encoding"]);
    gives("--encoding windows-1251", &spaced, &bytes);
}

#[test]
fn colours_are_removed_wherever_a_read_ends() {
    let bytes = Dice::new(4).bytes(2000);
    let text = listed(bytes.chunks(4).map(|word| format!("\x1b[1;38;5;196m{}\x1b[0m\x1b[K\u{a0}\n", hex(word))), "");
    for cut in 9000..9040 {
        let (start, rest) = text.as_bytes().split_at(cut);
        let mut read = Vec::new();
        let keep = |bytes: &[u8], bits: u64| {
            read.extend_from_slice(&bytes[..bits as usize / 8]);
            Ok(())
        };
        Reader::open(start.chain(rest), &InputOptions::default(), Some(16_000)).unwrap().read(keep).unwrap();
        assert!(read == bytes, "{cut}");
    }
}

#[test]
fn other_control_codes_are_damage() {
    let digits = hex(&Dice::new(5).bytes(2000));
    for code in ["\x1b", "\x1b[2D", "\x1b]", "\x1bP", "\x1b[0m\0"] {
        refuses("", format!("{}{code}{}\n", &digits[..2000], &digits[2000..]), &["line 1, column 2001"]);
    }
}
