//! Files whose look misleads: only their syntax says what they are.

use crate::common::{Dice, gives, hex, listed, refuses};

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
fn json_that_is_cut_short_keeps_what_is_whole() {
    let bytes = Dice::new(10).bytes(600);
    let hex = hex(&bytes);
    assert!(crate::common::read_cut("", format!(r#"{{"data": "{hex}"#).as_bytes()).unwrap().0 == bytes);
    let list = format!(r#"{{"data": {bytes:?}"#).replace(']', ", 1");
    assert!(crate::common::read_cut("--word-bits 8", list.as_bytes()).unwrap().0 == bytes);
}

#[test]
fn the_characters_of_a_dump_tell_octal_from_decimal() {
    let rows = |group: &str| {
        listed((0..40).map(|row| format!("{:07o}{}  >AAAAAAAAAAAAAAAA<\n", 16 * row, group.repeat(16))), "")
    };
    gives("", rows(" 101"), &[b'A'; 640]);
    gives("", rows(" 101").replace('A', "e"), &[101; 640]);
}

#[test]
fn a_dump_of_one_repeated_row_is_read_if_its_end_shows_the_tool() {
    let start = format!("0000000{}\n*\n0001000 5555", " 5555".repeat(8));
    gives("", format!("{start}{:35}\n0001002\n", ""), &[0x55; 0x1002]);
    // `od -x` of 514 bytes, or `hexdump` of 4098 without the spaces at the end of its lines.
    refuses("", format!("{start}\n0001002\n"), &["--addresses octal", "--addresses hex"]);
    gives("", format!("{start} 5555 5555 5555\n0001008\n"), &[0x55; 0x1008]);
    let whole = format!("{}  >UUUUUUUUUUUUUUUU<", " 55555555".repeat(4));
    let short = format!("{} 00000055  >UUUUUUUUUUUUU<", " 55555555".repeat(3));
    gives("", format!("0000000{whole}\n*\n0010000{short}\n0010015\n"), &[0x55; 0o10015]);
}

#[test]
fn a_short_last_group_shows_that_xxd_did_not_reverse_the_others() {
    let rows = listed((0..40).map(|row| format!("{:08x}:{}  ................\n", 16 * row, " 01020304".repeat(4))), "");
    let bytes = [&[1, 2, 3, 4].repeat(160)[..], &[1, 2]].concat();
    gives("", format!("{rows}00000280: 0102{:33}..\n", ""), &bytes);
    refuses("", format!("{rows}00000280:     0102{:29}..\n", ""), &["--byte-order big", "--byte-order little"]);
}

#[test]
fn a_dump_of_spaces_has_no_characters_to_show_that_it_is_one() {
    let rows = listed((0..40).map(|row| format!("{:08x}: {}{:18}\n", 16 * row, "20".repeat(16), "")), "");
    gives("--format dump", rows, &[b' '; 640]);
}

#[test]
fn narrow_hex_numbers_that_all_lost_their_zeros_are_words() {
    let mut dice = Dice::new(11);
    let words: Vec<_> = (0..500).map(|_| (2048.0 + dice.noise(150.0)) as u16).collect();
    let bytes: Vec<_> = words.iter().flat_map(|word| word.to_be_bytes()).collect();
    gives("--word-bits 16", listed(words.iter().map(|word| format!("{word:x}")), "\n"), &bytes);
    let nibbles: Vec<_> = bytes.iter().map(|byte| byte % 16).collect();
    gives("--word-bits 8", listed(nibbles.iter().map(|nibble| format!("{nibble:#x}")), "\n"), &nibbles);
}

#[test]
fn numbers_that_are_nearly_all_zero_are_not_bits() {
    let bytes: Vec<_> = Dice::new(12).bytes(2000).into_iter().map(|byte| if byte < 245 { 0 } else { byte }).collect();
    gives("--word-bits 8", listed(bytes.iter().map(|byte| format!("{byte:03}")), "\n"), &bytes);
    gives("--word-bits 8", listed(bytes.iter().map(|byte| format!("{byte}.0")), "\n"), &bytes);
}

#[test]
fn one_long_line_is_data_between_a_title_and_a_footer() {
    for len in [2000, 100_000] {
        let bytes = Dice::new(13).bytes(len);
        let line = listed(bytes.iter().map(|byte| format!("{:.3e}", f64::from(*byte))), ",");
        gives("--word-bits 8", format!("Board seven\n{line}\nDone\n"), &bytes);
    }
}

#[test]
fn a_prefix_makes_hex_of_digits_that_are_nearly_all_zero() {
    let bytes: Vec<_> = Dice::new(14).bytes(4000).into_iter().map(|byte| if byte < 253 { 0 } else { 9 }).collect();
    gives("", listed(bytes.chunks(8).map(|word| format!("0x{}", hex(word))), "\n"), &bytes);
}

#[test]
fn words_below_one_line_of_base64_are_a_footer() {
    for times in [300, 100_000] {
        // In base64 these bytes are ++//AaAb.
        let (bytes, line) = ([0xfb, 0xef, 0xff, 0x01, 0xa0, 0x1b].repeat(times), "++//AaAb".repeat(times));
        for footer in ["Done in 12 s", "1800 bytes", "$ "] {
            assert_eq!(gives("", format!("{line}\n{footer}\n"), &bytes).skipped_lines, 1);
        }
    }
}

#[test]
fn column_one_of_json_is_its_only_array_if_all_of_that_is_data() {
    let bytes = Dice::new(16).bytes(800);
    let timed: Vec<_> = bytes.iter().zip(0..).map(|(byte, time)| [u32::from(*byte), time]).collect();
    gives("--word-bits 8 --column 1", format!(r#"{{"data": {timed:?}}}"#), &bytes);
    let text = format!(r#"{{"data": {:?}}}"#, bytes.chunks(2).collect::<Vec<_>>());
    gives("--word-bits 8 --column 1", &text, &bytes);
    gives("--word-bits 8 --column data:1", &text, &bytes.iter().copied().step_by(2).collect::<Vec<_>>());
    gives("--word-bits 8 --column 2", &text, &bytes[1..].iter().copied().step_by(2).collect::<Vec<_>>());
}
