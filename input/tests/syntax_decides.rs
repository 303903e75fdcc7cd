//! Files whose look misleads: only their syntax says what they are.

mod common;

use common::{Dice, gives, refuses};

fn listed<T: ToString>(values: impl IntoIterator<Item = T>, gap: &str) -> String {
    values.into_iter().map(|value| value.to_string()).collect::<Vec<_>>().join(gap)
}

fn hex(bytes: &[u8]) -> String {
    listed(bytes.iter().map(|byte| format!("{byte:02x}")), "")
}

/// As `od -d` prints 16-bit words.
fn od_decimal(words: &[u16]) -> String {
    let row = |(index, row): (usize, &[u16])| {
        format!("{:07o}{}\n", 16 * index, listed(row.iter().map(|word| format!("{word:6}")), ""))
    };
    listed(words.chunks(8).enumerate().map(row), "") + &format!("{:07o}\n", 2 * words.len())
}

fn intel_record(address: u16, kind: u8, data: &[u8]) -> String {
    let mut record = [&[data.len() as u8], &address.to_be_bytes()[..], &[kind], data].concat();
    record.push(record.iter().fold(0_u8, |sum, byte| sum.wrapping_sub(*byte)));
    format!(":{}\n", hex(&record).to_uppercase())
}

#[test]
fn escapes_in_json_are_the_characters_that_they_stand_for() {
    // In base64 these bytes are ++//AaAb.
    let bytes = [0xfb, 0xef, 0xff, 0x01, 0xa0, 0x1b].repeat(400);
    for spelling in [r"\u002B\u002b\/\u002FAaAb", r"++\/\/AaAb"] {
        gives("", format!(r#"{{"data": "{}"}}"#, spelling.repeat(400)), &bytes);
    }
    let mut dice = Dice::new(1);
    let (other, wanted) = (dice.bytes(900), dice.bytes(900));
    let text = format!(r#"{{"bruit": {other:?}, "donn\u00e9es\ud83c\udfb2": {wanted:?}}}"#);
    gives("--column données🎲 --word-bits 8", text, &wanted);
}

#[test]
fn a_whole_path_in_json_beats_the_end_of_another() {
    let mut dice = Dice::new(2);
    let (inner, outer) = (dice.bytes(900), dice.bytes(900));
    let text = format!(r#"{{"raw": {{"data": {inner:?}}}, "data": {outer:?}}}"#);
    gives("--column data --word-bits 8", &text, &outer);
    gives("--column raw.data --word-bits 8", &text, &inner);
    refuses("--word-bits 8", &text, &["--column"]);
}

#[test]
fn two_long_strings_in_json_are_a_question() {
    let mut dice = Dice::new(3);
    let (first, second) = (dice.bytes(2000), dice.bytes(2000));
    let text = format!(r#"{{"a": "{}", "b": "{}"}}"#, hex(&first), hex(&second));
    refuses("", &text, &["--column"]);
    gives("--column b", &text, &second);
}

#[test]
fn a_time_in_rows_of_json_is_left_out() {
    let bytes = Dice::new(4).bytes(4000);
    let row = |(index, row): (usize, &[u8])| format!("[{}, {}]", 1_700_000_000 + index, listed(row, ", "));
    gives("--word-bits 8", format!("[{}]", listed(bytes.chunks(4).enumerate().map(row), ", ")), &bytes);
}

#[test]
fn long_gaps_and_long_keys_in_json_are_read() {
    let bytes = Dice::new(5).bytes(4000);
    let gap = "\n".repeat(3 << 20);
    gives("--word-bits 8", format!("[{},{gap}{}]", listed(&bytes[..3000], ","), listed(&bytes[3000..], ",")), &bytes);
    let subkeys = listed((0..500).map(|key| format!(r#""k{key}": 1"#)), ",");
    gives("--word-bits 8", format!(r#"{{"{}": {{{subkeys}}}, "data": {bytes:?}}}"#, "x".repeat(4000)), &bytes);
}

#[test]
fn decimal_words_of_four_digits_are_not_hex() {
    let mut dice = Dice::new(6);
    let words: Vec<_> = (0..4000).map(|_| (2048.0 + dice.noise(150.0)) as u16).collect();
    let dump = od_decimal(&words);
    gives("", &dump, &words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>());
    let as_printed: Vec<_> = words.iter().flat_map(|word| word.to_be_bytes()).collect();
    for flags in ["--byte-order big", "--byte-order big --word-bits 16", "--byte-order little --word-bits 16"] {
        gives(flags, &dump, &as_printed);
    }
}

#[test]
fn intel_hex_may_not_write_an_address_twice() {
    let bytes = Dice::new(7).bytes(1600);
    let rows = bytes.chunks(16).enumerate().map(|(index, row)| intel_record(16 * index as u16, 0, row));
    let (segment, end) = (intel_record(0, 4, &[0, 1]) + &listed(rows, ""), intel_record(0, 1, &[]));
    gives("", format!("{segment}{end}"), &bytes);
    refuses("", format!("{segment}{segment}{end}"), &["address"]);
}

#[test]
fn labels_in_a_legacy_code_page_are_text() {
    let bytes = Dice::new(8).bytes(3000);
    let labels: [&[u8]; 3] = [b"\xd1\xeb\xf3\xf7\xe0\xe9\xed\xee\xe5", b"al\xe9atoire", b"\x97\x90\x90\x94"];
    for label in labels {
        let mut text = b"t,label,value\n".to_vec();
        for (index, byte) in bytes.iter().enumerate() {
            text.extend([format!("{index},").as_bytes(), label, format!(",{byte}\n").as_bytes()].concat());
        }
        gives("--word-bits 8", text, &bytes);
    }
}

#[test]
fn what_only_stands_for_data_is_named() {
    let pointer = format!("version https://git-lfs.github.com/spec/v1\noid sha256:{}\nsize 5000\n", "ab".repeat(32));
    refuses("", pointer, &["LFS", "git lfs pull"]);
    let changes = "#0\nb1011 !\n#5\nb110 !\n".repeat(300);
    refuses("", format!("$timescale 1ns $end\n$var wire 8 ! rnd $end\n$enddefinitions $end\n{changes}"), &["VCD"]);
    refuses("", "S1130000285F245F2212226A000424290008237C2A\n".repeat(9), &["S-records", "objcopy"]);

    let mut dice = Dice::new(9);
    let workbook = [b"PK\x03\x04", &dice.bytes(26)[..], b"xl/worksheets/sheet1.xml", &dice.bytes(5000)].concat();
    refuses("", workbook, &["workbook", "CSV"]);
    let base32: Vec<_> = (0..6400).map(|_| dice.pick(b"ABCDEFGHIJKLMNOPQRSTUVWXYZ234567")).collect();
    refuses("", base32.chunks(64).collect::<Vec<_>>().join(&b'\n'), &["base32"]);
}

#[test]
fn a_stuck_column_beside_a_label_is_not_left_out_in_silence() {
    let bytes = Dice::new(9).bytes(600);
    let rows: String = bytes.iter().map(|byte| format!("ok!;{byte};0\n")).collect();
    assert!(gives("--word-bits 8", &rows, &bytes).doubts[0].contains("--column 2:3"));
    refuses("--word-bits 8", format!("state;value0;value1\n{rows}"), &["--column"]);
    assert!(gives("--word-bits 8", format!("state;value;channel\n{rows}"), &bytes).doubts.is_empty());
}

#[test]
fn json_that_is_cut_short_keeps_what_is_whole() {
    let bytes = Dice::new(10).bytes(600);
    let hex: String = bytes.iter().map(|byte| format!("{byte:02x}")).collect();
    assert!(common::read_cut("", format!(r#"{{"data": "{hex}"#).as_bytes()).unwrap().0 == bytes);
    let list = format!(r#"{{"data": {bytes:?}"#).replace(']', ", 1");
    assert!(common::read_cut("--word-bits 8", list.as_bytes()).unwrap().0 == bytes);
}
