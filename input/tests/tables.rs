//! Tables and logs with gaps, notes and broken generators: no index is taken for data, and no data is lost in silence.

use crate::common::{Dice, gives, hex, listed, read_cut, refuses};

/// A line for each byte, which also gets its index.
fn rows(bytes: &[u8], row: impl Fn(usize, u8) -> String) -> String {
    listed(bytes.iter().enumerate().map(|(index, byte)| row(index, *byte) + "\n"), "")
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
fn a_stuck_value_in_a_log_is_not_left_out_in_silence() {
    let bytes = Dice::new(1).bytes(600);
    for (before, after) in [("0x0 ", ""), ("", " 0x0")] {
        let log = rows(&bytes, |_, byte| format!("[INFO] {before}{byte:#04x}{after}"));
        assert!(gives("", log, &bytes).doubts[0].contains("--column 2:3"));
    }
}

#[test]
fn a_prefix_does_not_take_the_first_value_of_a_row_with_it() {
    let bytes: Vec<_> = Dice::new(2).bytes(600).iter().map(|byte| byte >> 1).collect();
    let bits = |byte: u8| listed((0..8).rev().map(|place| byte >> place & 1 == 1), ";");
    gives("", rows(&bytes, |_, byte| format!("[INFO] {}", bits(byte))), &bytes);

    let cycle = [34, 227, 119, 109, 18].repeat(120);
    let log = rows(&cycle, |index, byte| format!("{index}: {byte},{byte},{byte}"));
    refuses("--word-bits 8", log, &["1 (counter)", "2 (clock)"]);

    let time = |index: usize| format!("12:{:02}:{:02}.000", index / 60, index % 60);
    let two_sensors = rows(&bytes, |index, byte| format!("{} -> {byte}, {}", time(index), bytes[599 - index] % 10));
    refuses("--word-bits 8", two_sensors, &["--column"]);
}

#[test]
fn a_footer_does_not_hide_the_index_of_a_few_long_rows() {
    let bytes = Dice::new(7).bytes(4000);
    let row = |(index, row): (usize, &[u8])| format!("{index}: {}\n", listed(row, ","));
    gives("--word-bits 8", listed(bytes.chunks(500).enumerate().map(row), "") + "4000 bytes\n", &bytes);
}

#[test]
fn an_index_is_not_read_with_values_that_are_mostly_missing() {
    let bytes = Dice::new(3).bytes(80);
    let table = rows(&bytes, |index, byte| format!("{},\n{},{byte}\n{},", 3 * index, 3 * index + 1, 3 * index + 2));
    for heading in ["", "index,value\n"] {
        assert!(listed(gives("--word-bits 8", format!("{heading}{table}"), &bytes).notes, "").contains("empty cells"));
    }
}

#[test]
fn an_index_is_not_read_for_want_of_any_values() {
    let table = rows(&[0; 200], |index, _| format!("{index},"));
    refuses("--word-bits 8", format!("index,value\n{table}"), &["\"value\" (empty)"]);
}

#[test]
fn an_index_is_not_read_with_a_generator_that_counts() {
    let bytes: Vec<_> = (0..592).map(|count| count as u8).collect();
    let table: Vec<_> = bytes.chunks(16).zip(0..).map(|(row, index)| [&[index], row].concat()).collect();
    for text in [listed(table.iter().map(|row| listed(row, ",")), "\n"), format!("{table:?}")] {
        refuses("--word-bits 8", &text, &["--column"]);
        gives("--word-bits 8 --column 2:-1", &text, &bytes);
    }
}

#[test]
fn a_column_of_rare_notes_changes_nothing() {
    let bytes = Dice::new(4).bytes(600);
    for every in [7, 200, 1000] {
        let note = |index: usize| if index % every == every - 1 { "reseeded" } else { "" };
        let last = rows(&bytes, |index, byte| format!("{index},{byte},{}", note(index)));
        gives("--word-bits 8", format!("Board seven\nt,value,note\n{last}"), &bytes);
        gives("--word-bits 8 --column 2", &last, &bytes);
        let first = rows(&bytes, |index, byte| format!("{};{byte:3};{index}", note(index)));
        gives("--word-bits 8", format!("note;value;t\n{first}"), &bytes);
    }
}

#[test]
fn a_sequence_number_that_wraps_is_left_out_with_a_doubt() {
    let bytes = Dice::new(5).bytes(600);
    let table = rows(&bytes, |index, byte| format!("{},{byte}", index % 256));
    assert!(gives("--word-bits 8", table, &bytes).doubts[0].contains("--column 1:2"));
}

#[test]
fn json_rows_of_eight_bytes_are_one_stream_though_they_stick_or_count() {
    let stuck: Vec<_> = Dice::new(6).bytes(600).into_iter().flat_map(|live| [live, 0, 0, 0]).collect();
    for bytes in [stuck, (1..900_u16).flat_map(u16::to_le_bytes).collect()] {
        gives("--word-bits 8", format!("{:?}", bytes.chunks(8).collect::<Vec<_>>()), &bytes);
    }
}

#[test]
fn an_index_whose_values_come_late_raises_a_doubt() {
    let table = rows(&[0; 9000], |index, _| format!("{index},")) + "9000,156\n9001,23\n";
    let (_, reading) = crate::common::read("--word-bits 16", &table).unwrap();
    assert!(reading.doubts[0].contains("--skip-lines"));
}

#[test]
fn a_title_or_footer_with_as_many_cells_is_no_row() {
    // In base64 these bytes are ++//AaAb.
    let bytes = [0xfb, 0xef, 0xff, 0x01, 0xa0, 0x1b].repeat(4 * 40);
    let indexed = rows(&[0; 40], |index, _| format!("{index}: {}", "++//AaAb".repeat(4)));
    gives("--column 2", indexed + "960 bytes\n", &bytes);
    let bytes = Dice::new(8).bytes(8);
    gives("--word-bits 8", format!("seed: 42\n{}", rows(&bytes, |_, byte| format!("[INFO] {byte}"))), &bytes);
}

#[test]
fn a_random_identifier_is_not_tested_in_place_of_a_broken_generator() {
    let mut dice = Dice::new(9);
    let identifiers: Vec<_> = (0..200).map(|_| hex(&dice.bytes(8))).collect();
    // With the rows of the generator's cycle, and the bytes of each.
    for (name, cycle, len) in [("request_id", 1, 1), ("crc", 5, 4), ("tag", 1, 40), ("tag", 5, 16)] {
        let bytes = dice.bytes(cycle * len).repeat(200 / cycle);
        let records = || identifiers.iter().zip(bytes.chunks(len).map(hex));
        let table = listed(records().map(|(id, data)| format!("{id},0x{data}\n")), "");
        let json = listed(records().map(|(id, data)| format!(r#"{{"{name}": "{id}", "data": "0x{data}"}}"#)), "\n");
        let log = listed(records().map(|(id, data)| format!("{name}={id} data=0x{data}\n")), "");
        for text in [format!("{name},data\n{table}"), json, log] {
            refuses("", &text, &["--column"]);
            gives("--column data", &text, &bytes);
        }
    }
}

/// Two named series as delimited tables, JSON records, JSON arrays and a log.
fn in_every_layout(names: [&str; 2], cells: [&[String]; 2]) -> Vec<String> {
    let ([first, second], pairs) = (names, || cells[0].iter().zip(cells[1]));
    let table = |gap| format!("{first}{gap}{second}\n") + &listed(pairs().map(|(a, b)| format!("{a}{gap}{b}")), "\n");
    let mut texts = Vec::from([",", "\t", ";", " "].map(table));
    texts.push(listed(pairs().map(|(a, b)| format!(r#"{{"{first}": "{a}", "{second}": "{b}"}}"#)), "\n"));
    texts.push(format!(r#"{{"{first}": {:?}, "{second}": {:?}}}"#, cells[0], cells[1]));
    texts.push(listed(pairs().map(|(a, b)| format!("{first}={a} {second}={b}")), "\n"));
    texts
}

#[test]
fn a_broken_generator_beside_a_random_token_gets_a_question() {
    let mut dice = Dice::new(31);
    let mut column = |cycle: usize, len: usize| -> Vec<_> {
        dice.bytes(cycle * len).chunks(len).map(hex).cycle().take(300).collect()
    };
    let narrow = column(300, 1).iter().map(|byte| (byte.as_bytes()[0] % 4).to_string()).collect();
    let broken = [vec!["deadbeef".into(); 300], vec!["0".into(); 300], column(1, 8), column(7, 4), narrow];
    for (tokens, values) in [column(300, 16), column(300, 6)].iter().flat_map(|it| broken.iter().map(move |b| (it, b)))
    {
        for [token, value] in [["request", "rng_out"], ["session", "random"], ["nonce", "x"], ["kennung", "wert"]] {
            let texts =
                [in_every_layout([token, value], [tokens, values]), in_every_layout([value, token], [values, tokens])];
            for text in texts.concat() {
                let outcome = crate::common::read("", &text).map(|(_, reading)| reading.plan);
                assert!(outcome.as_ref().is_err_and(|it| it.contains("--column")), "{}: {outcome:?}", &text[..120]);
            }
        }
        if tokens[0].len() >= 16 || values[0].len() == 8 {
            for gap in [",", "\t", " "] {
                refuses(
                    "",
                    listed(tokens.iter().zip(values).map(|(a, b)| format!("{a}{gap}{b}")), "\n"),
                    &["--column"],
                );
            }
        }
    }
    let counter: Vec<_> = (0..300).map(|count| count.to_string()).collect();
    for text in in_every_layout(["request", "rng_out"], [&column(300, 16), &counter]) {
        let refusal = refuses("", text, &["--column"]);
        assert!(["2;", "4;", "rng_out"].iter().any(|it| refusal.contains(&format!("--column {it}"))), "{refusal}");
    }
}

#[test]
fn a_constant_setting_beside_the_values_is_left_out() {
    let bytes = Dice::new(32).bytes(1200);
    let (values, setting): (Vec<_>, _) = (bytes.chunks(4).map(hex).collect(), vec!["2".to_owned(); 300]);
    for names in [["channel", "value"], ["range", "rng_out"], ["board", "x"], ["gain", "sample"]] {
        for text in in_every_layout(names, [&setting, &values]) {
            let reading = gives("", &text, &bytes);
            assert_eq!((reading.choices.len(), reading.doubts), (1, vec![]), "{}", &text[..60]);
        }
    }
    gives("", format!("channel,value\nno.,u32\n2,{}", listed(&values, "\n2,")), &bytes);
    for prefix in ["[INFO] trng 1 value", "Jan  5 12:MM:SS pi rngd[412]: got"] {
        let time = |index: usize| format!("{:02}:{:02}", index / 60, index % 60);
        let lines = values.iter().zip(0..).map(|(it, index)| format!("{} {it}", prefix.replace("MM:SS", &time(index))));
        gives("", listed(lines, "\n"), &bytes);
    }
}

/// A number with `separator` between its thousands.
fn grouped(number: u64, separator: &str) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{}{separator}{:03}", grouped(number / 1000, separator), number % 1000),
    }
}

#[test]
fn thousands_separators_of_any_kind_are_named() {
    let mut dice = Dice::new(33);
    for (bits, least) in [(12, 0), (16, 0), (16, 10_000), (32, 0), (64, 0)] {
        let numbers: Vec<_> = (0..300).map(|_| (dice.0.next_u64() >> (64 - bits)).max(least)).collect();
        for separator in [" ", "\u{a0}", "\u{202f}", "\u{2009}", "\u{2007}", "\u{3000}", "'", "’"] {
            let cells: Vec<_> = numbers.iter().map(|number| grouped(*number, separator)).collect();
            let each =
                |row: fn(usize, &String) -> String| listed(cells.iter().enumerate().map(|(at, it)| row(at, it)), "\n");
            for text in [
                listed(&cells, "\n"),
                listed(&cells, "; "),
                format!("index;value\n{}", each(|index, cell| format!("{index};{cell}"))),
                format!("index,value\n{}", each(|index, cell| format!("{index},\"{cell}\""))),
                each(|index, cell| format!("{index}\t{cell}")),
                each(|_, cell| format!("{{\"value\": \"{cell}\"}}")),
            ] {
                let outcome =
                    crate::common::read(&format!("--word-bits {bits}"), &text).map(|(_, reading)| reading.plan);
                let start: String = text.chars().take(80).collect();
                assert!(outcome.as_ref().is_err_and(|it| it.contains("thousands")), "{start:?}: {outcome:?}");
            }
        }
    }
}

#[test]
fn short_numbers_side_by_side_are_not_thousands() {
    let bytes = Dice::new(34).bytes(1200);
    let words: Vec<_> = bytes.iter().flat_map(|byte| [0, *byte]).collect();
    for gap in [" ", ","] {
        gives("--word-bits 16", listed(bytes.chunks(4).map(|row| listed(row, gap)), "\n"), &words);
        let high: Vec<_> = bytes[..900].iter().map(|byte| byte | 0x80).collect();
        let words: Vec<_> = high.iter().flat_map(|byte| [0, *byte]).collect();
        gives("--word-bits 16", rows(&high, |index, byte| format!("{}{gap}{byte}", index + 1)), &words);
    }
}

#[test]
fn a_serial_number_beside_the_values_changes_nothing() {
    let bytes = Dice::new(10).bytes(600);
    let table = rows(&bytes, |_, byte| format!("{},{byte}", "c0ffee12".repeat(8)));
    assert!(gives("--word-bits 8", format!("board,value\n{table}"), &bytes).doubts.is_empty());
}

#[test]
fn a_nameless_identifier_or_length_is_not_taken_in_silence() {
    let doubts = |flags: &str, text: String| listed(crate::common::read(flags, text).unwrap().1.doubts, "");
    let bytes = Dice::new(11).bytes(200 * 16);
    let table = listed(bytes.chunks(16).zip(0..).map(|(id, index)| format!("{index},{},156\n", hex(id))), "");
    refuses("", table, &["--column"]);
    let table = listed(bytes.chunks(4).zip(0..).map(|(id, index)| format!("{index},{},156\n", hex(id))), "");
    assert!(doubts("", table).contains("--column 3"));
    let rows: Vec<_> = bytes.chunks(16).map(|row| [&[16], row].concat()).collect();
    assert!(doubts("--word-bits 8", format!(r#"{{"rows": {rows:?}}}"#)).contains("--column rows:2:17"));
}

#[test]
fn a_row_with_a_rare_label_is_data_wherever_it_stands() {
    let bytes = Dice::new(21).bytes(8000);
    for (gap, heading) in [(",", "note,value\n"), (",", ""), (" ", "")] {
        for rare_row in [0, 700, 1999] {
            let label = |row| if row == rare_row { "overflow" } else { "ok" };
            let rows: String =
                bytes.chunks(4).enumerate().map(|(row, word)| format!("{}{gap}{}\n", label(row), hex(word))).collect();
            let reading = gives("--column 2", format!("{heading}{rows}total{gap}2000\n"), &bytes);
            assert!(reading.notes.iter().any(|note| note.starts_with("took 1 row with another label")), "{reading:?}");
            if heading.is_empty() && rare_row == 0 {
                refuses("", &rows, &["first row has another label", "--column 2"]);
            }
        }
    }
}

#[test]
fn a_lone_surrogate_in_json_spoils_only_its_own_character() {
    let bytes = Dice::new(22).bytes(4000);
    for note in [r"\ud83d", r"\ud83d\n", r"\ude00", r"\ud83d\ud83d", r"\ud83d\ude00", r"\u12"] {
        let records = bytes.chunks(4).map(|word| format!(r#"{{"note": "{note}", "value": "{}"}}"#, hex(word)));
        gives("--column value", format!("[{}]", listed(records, ", ")), &bytes);
    }
}

#[test]
fn an_unfinished_json_value_is_left_out() {
    let bytes = Dice::new(23).bytes(8000);
    let numbers = |quote: &str| listed(bytes.iter().map(|byte| format!("{quote}{byte}{quote}")), ", ");
    let words = listed(bytes.chunks(4).map(|word| format!("\"{}\"", hex(word))), ", ");
    for (flags, values) in [("--word-bits 8", numbers("\"")), ("--word-bits 8", numbers("")), ("", words)] {
        // The end of an unfinished line is held back, so the cut can fall at any place in a value.
        for cut in 0..24 {
            let read = read_cut(flags, format!("[{}", &values[..values.len() - cut]).as_bytes()).unwrap().0;
            assert!(bytes.starts_with(&read) && read.len() > 6000, "{flags}: {cut}");
            assert!(!flags.is_empty() || read.len().is_multiple_of(4), "{cut}");
        }
    }
}

#[test]
fn a_column_of_a_table_without_rows_is_refused_for_that() {
    for table in ["time,value\n", "time,value\n1,5\n", "time;value;state\r\n"] {
        refuses("--column value", table, &["too few rows"]);
    }
    refuses("--column value", "5\n6\n7\n", &["only one column"]);
}
