//! Tables whose rows are so long that the sample has few: too few to tell an index by how it behaves.

use crate::common::{Dice, gives, hex, listed, refuses};

/// `count` lines, each from its number and its share of the bytes.
fn rows(bytes: &[u8], count: usize, row: impl Fn(usize, &[u8]) -> String) -> String {
    listed(bytes.chunks(bytes.len() / count).enumerate().map(|(index, share)| row(index, share) + "\n"), "")
}

fn spaced_hex(bytes: &[u8]) -> String {
    listed(bytes.chunks(1).map(hex), " ")
}

#[test]
fn a_number_beside_a_long_run_of_digits_is_a_question() {
    let bytes = Dice::new(1).bytes(480_000);
    for count in [1, 2, 4, 12] {
        let timed = rows(&bytes, count, |index, row| format!("{},7,{}", 1_700_000_000 + index * index, hex(row)));
        refuses("", &timed, &["--column"]);
        gives("--column -1", &timed, &bytes);
    }
    let summed = rows(&bytes[..6000], 3, |_, row| format!("{} {}", hex(row), hex(&row[..32])));
    refuses("", &summed, &["short field", "--column -2"]);
    gives("--column -2", &summed, &bytes[..6000]);
}

#[test]
fn a_line_of_digits_may_end_in_a_short_group() {
    let bytes = Dice::new(2).bytes(180);
    gives("", rows(&bytes, 5, |_, row| format!("{} {}", hex(&row[..32]), hex(&row[32..]))), &bytes);
}

#[test]
fn an_index_before_many_numbers_is_a_question() {
    let bytes = Dice::new(3).bytes(2400);
    for count in [2, 3, 4] {
        for step in [1, bytes.len() / count] {
            let table = rows(&bytes, count, |index, row| format!("{},{}", index * step, listed(row, ",")));
            refuses("--word-bits 8", &table, &["--column 2:-1"]);
            gives("--word-bits 8 --column 2:-1", &table, &bytes);
        }
    }
    let labelled = format!("0: {}\n", listed(&bytes, " "));
    refuses("--word-bits 8", &labelled, &["--column 2:-1"]);
    gives("--word-bits 8 --column 2:-1", &labelled, &bytes);
}

#[test]
fn an_index_is_not_taken_for_the_data_of_a_stuck_generator() {
    let table = rows(&[7; 1200], 4, |index, row| format!("{index},trng,{}", listed(row, ",")));
    refuses("--word-bits 8", table, &["--column"]);
}

#[test]
fn a_time_is_left_out_of_a_few_rows() {
    let bytes = Dice::new(4).bytes(1200);
    for row in [hex, spaced_hex] {
        let table = rows(&bytes, 4, |index, bytes| format!("2026-01-05T10:00:{:02} {}", index * index, row(bytes)));
        gives("", format!("seed: 42\n{table}1200 bytes\n"), &bytes);
    }
}

#[test]
fn rows_of_hex_are_no_headings() {
    let bytes = Dice::new(5).bytes(6 * 1200);
    let table = rows(&bytes, 6, |index, row| format!("10:00:{index:02},{}", spaced_hex(row).replace(' ', ",")));
    assert_eq!(gives("", table, &bytes).skipped_lines, 0);
}

#[test]
fn rows_with_short_offsets_are_no_titles_of_a_dump() {
    let bytes = Dice::new(6).bytes(100 * 64);
    gives("", rows(&bytes, 100, |index, row| format!("{} {}", 64 * index, spaced_hex(row))), &bytes);
    gives("", rows(&bytes, 100, |index, row| format!("{:#x}: {}", 64 * index + 0xf00, spaced_hex(row))), &bytes);
    let ruler = spaced_hex(&Vec::from_iter(0..16));
    let dump = rows(&bytes, 400, |index, row| format!("{:08x} {}", 0x2000_0000 + 16 * index, spaced_hex(row)));
    assert_eq!(gives("", format!("         {ruler}\n{dump}"), &bytes).skipped_lines, 1);
}

#[test]
fn a_long_line_of_headings_is_skipped() {
    let bytes = Dice::new(7).bytes(4 * 1200);
    let headings = listed((0..1200).map(|index| format!("v{index}")), ",");
    gives("--word-bits 8", format!("{headings}\n{}", rows(&bytes, 4, |_, row| listed(row, ","))), &bytes);
}

#[test]
fn a_length_before_each_row_is_not_taken_in_silence() {
    let bytes = Dice::new(8).bytes(40 * 200);
    let table = rows(&bytes, 40, |_, row| format!("200,{}", listed(row, ",")));
    let (_, reading) = crate::common::read("--word-bits 8", &table).unwrap();
    assert!(reading.doubts[0].contains("--column 2:201"));
    let headings = listed((0..200).map(|index| format!("v{index}")), ",");
    let indexed = listed(table.lines().zip(0..).map(|(row, index)| format!("{index},{row}\n")), "");
    gives("--word-bits 8", format!("t,size,{headings}\n{indexed}"), &bytes);
}

#[test]
fn json_has_the_same_questions() {
    let bytes = Dice::new(9).bytes(3000);
    let table = rows(&bytes, 3, |index, row| format!("[{index}, {:?}]", hex(row)));
    let json = format!("[{}]", listed(table.lines(), ","));
    refuses("", &json, &["--column -1"]);
    gives("--column -1", &json, &bytes);
}

#[test]
fn the_index_of_long_records_is_no_rival_past_the_sample() {
    let bytes = Dice::new(10).bytes(40 * 20_000);
    gives("", rows(&bytes, 40, |index, row| format!(r#"{{"data": "{}", "t": {index}}}"#, hex(row))), &bytes);
}

#[test]
fn long_runs_of_decimal_digits_are_not_one_constant() {
    let bytes: Vec<_> = Dice::new(11).bytes(20 * 300).iter().map(|byte| byte % 10).collect();
    let table = rows(&bytes, 20, |index, row| format!("{index},{}", hex(row)));
    gives("--format hex", table, &bytes);
}

#[test]
fn the_first_value_after_a_prefix_is_not_lost_to_the_advice() {
    let bytes = Dice::new(12).bytes(900);
    let line = format!("rng: {}\n", listed(&bytes, ";"));
    refuses("--word-bits 8", &line, &["--column 2:-1"]);
    gives("--word-bits 8 --column 2:-1", &line, &bytes);
}
