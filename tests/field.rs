//! Logs, tables, dumps and arrays as people save them. What `dftt extract` gives is compared bit by bit.
#![cfg(feature = "cli")]

use crate::common::command::{command, dftt, run};
use crate::common::texts::*;
use crate::common::{ascii, assert_has, mt19937, pack, unpack};

/// Returns the notes.
#[track_caller]
fn gives(flags: &str, input: impl AsRef<[u8]>, expected: &[u8]) -> String {
    let ran = dftt(&format!("extract {flags}"), input.as_ref());
    let start = String::from_utf8_lossy(&input.as_ref()[..input.as_ref().len().min(150)]);
    assert!(
        ran.code == Some(0) && ran.bytes == expected && !ran.err.contains("doubt"),
        "{flags} {start:?}: {}",
        ran.err
    );
    ran.err
}

#[track_caller]
fn refuses(flags: &str, input: impl AsRef<[u8]>, words: &[&str]) {
    assert_has(&dftt(&format!("extract {flags}"), input.as_ref()).exits(2).err, words);
}

fn time(index: usize) -> String {
    format!("{:02}:{:02}:{:02}.{:03}", 9 + index / 97_200, index / 1620 % 60, index / 27 % 60, index % 27 * 37)
}

#[test]
fn what_stands_beside_the_data_is_left_out() {
    for bytes in [short(), long()] {
        let spaced = |row: &[u8]| joined(row, " ", |byte| format!("{byte:02X}"));
        for (flags, text) in [
            ("--word-bits 32", rows(&bytes, |index, word| format!("{} -> {word}", time(index)))),
            ("--word-bits 32", rows(&bytes, |index, word| format!("{} - rng - INFO - {word}", time(index)))),
            ("--word-bits 32", rows(&bytes, |index, word| format!("\x1b[0;32mI ({index}) {:+}\x1b[0m", word as i32))),
            ("--word-bits 32", rows(&bytes, |_, word| format!("Random number: {word}"))),
            ("--word-bits 32", rows(&bytes, |index, word| format!("I ({}) rng: value={word}", 300 + 10 * index))),
            ("--word-bits 32", rows(&bytes, |index, word| format!("{};{word}", 1_700_000_000 + index * index))),
            ("--word-bits 32", rows(&bytes, |index, word| format!("{}\t{word}", 900_000 - index))),
            ("--word-bits 32", ",value\n".to_owned() + &rows(&bytes, |index, word| format!("{index},{word}"))),
            ("--word-bits 32", rows(&bytes, |index, word| format!("\"{index}\",\"ok, fine\",\"{word}\""))),
            ("--word-bits 32", rows(&bytes, |index, word| format!("{{\"t\": {index}, \"v\": {word}}}"))),
            ("", rows(&bytes, |index, word| format!("[{:12.6}] trng[{index}] = 0x{word:08x}", index as f64 / 77.0))),
            ("", rows(&bytes, |index, word| format!("2026-01-10T{}Z INFO {word:08x}", time(index)))),
            ("", rows(&bytes, |index, word| format!("{index:x}: {word:032b}"))),
            ("", rows(&bytes, |_, word| format!("# {word:08x}"))),
            ("", lines_of(&bytes, 8, |offset, row| format!("{} {}", time(offset), spaced(row)))),
            (
                "",
                lines_of(&unpack(&bytes[..600]), 1, |index, bit| format!("{index},{}", bit[0]))
                    + &lines_of(&unpack(&bytes[600..]), 1, |index, bit| format!("{},{}", index + 4800, bit[0])),
            ),
        ] {
            gives(flags, text, &bytes);
        }
    }
}

#[test]
fn a_column_is_named_in_any_way() {
    let bytes = short();
    let table =
        "n,noise,value\n".to_owned() + &rows(&bytes, |index, word| format!("{index},{},{word}", word.swap_bytes()));
    refuses(
        "--word-bits 32",
        &table,
        &["2 \"noise\"", "3 \"value\"", &words(&bytes).next().unwrap().to_string(), "--column"],
    );
    for column in ["3", "-1", "value"] {
        assert_has(&gives(&format!("--word-bits 32 --column {column}"), &table, &bytes), &["column 3 \"value\""]);
    }
    let damaged = rows(&bytes, |index, word| if index == 0 { "0,NaN".into() } else { format!("{index},{word}") });
    refuses("--word-bits 32", damaged, &["line 1"]);
    refuses("--word-bits 32 --column 4", &table, &["no such column"]);
    let clocked = "clock,data\n".to_owned() + &joined(unpack(&bytes), "", |bit| format!("0,{bit}\n1,{bit}\n"));
    assert_has(&gives("", clocked, &bytes), &["clock in column 1"]);
}

#[test]
fn the_rows_of_a_broken_generator_stay_whole() {
    let counting: Vec<_> = (0..=255).cycle().skip(16).take(1600).collect();
    let stuck: Vec<_> = short().iter().zip(0..).map(|(byte, at)| if at % 16 == 3 { 0 } else { *byte }).collect();
    for bytes in [counting, stuck] {
        for (flags, digits) in [("", hex as fn(&[u8]) -> String), ("--word-bits 8", |byte| byte[0].to_string())] {
            let text = lines_of(&bytes, 16, |_, row| joined(row.chunks(1), " ", digits));
            assert_eq!(dftt(&format!("extract {flags}"), text.as_bytes()).exits(0).bytes, bytes);
        }
    }
}

#[test]
fn dumps_and_intel_hex() {
    for mut bytes in [short(), long()] {
        bytes[100..300].fill(0);
        bytes.truncate(bytes.len() - 3);
        let starred = |row: &dyn Fn(usize, &[u8]) -> String| {
            let is_repeat =
                |offset: usize| offset >= 16 && bytes.get(offset..offset + 16) == Some(&bytes[offset - 16..offset]);
            let line = |offset, data: &[u8]| if is_repeat(offset) { "*".into() } else { row(offset, data) };
            let mut lines: Vec<_> = lines_of(&bytes, 16, line).lines().map(String::from).collect();
            lines.dedup();
            lines.join("\n") + "\n" + row(bytes.len(), &[]).split(' ').next().unwrap()
        };
        let pair = |pair: &[u8]| u16::from_le_bytes([pair[0], *pair.get(1).unwrap_or(&0)]);
        for text in [
            xxd(&bytes),
            lines_of(&bytes, 16, |offset, row| format!("{offset:08x}: {:32}  {}", hex(row), characters(row))),
            intel_hex(&bytes),
            starred(&|offset, row| {
                format!(
                    "{offset:08x}  {:48}  |{}|",
                    joined(row.chunks(8), "  ", |half| joined(half.chunks(1), " ", hex)),
                    characters(row)
                )
            }),
            starred(&|offset, row| format!("{offset:07o} {}", joined(row.chunks(1), " ", hex))),
            starred(&|offset, row| {
                format!("{offset:07o} {}", joined(row.chunks(2), " ", |two| format!("{:06o}", pair(two))))
            }),
            starred(&|offset, row| {
                format!("{offset:07x} {}", joined(row.chunks(2), " ", |two| format!("{:04x}", pair(two))))
            }),
            starred(&|offset, row| format!("{offset:07} {}", joined(row, " ", |byte| format!("{byte:3}")))),
        ] {
            gives("", text, &bytes);
        }
    }
    let without_line_20 = |text: String| {
        joined(text.lines().enumerate().filter(|(index, _)| *index != 19), "\n", |(_, line)| line.into())
    };
    refuses("", without_line_20(xxd(&short())), &["line 20", "lost or repeated"]);
    refuses("", intel_hex(&short()).replacen(":10012000", ":10012100", 1), &["line 20", "checksum"]);
}

#[test]
fn a_star_takes_no_memory() {
    let dump = format!("0000000{}\n*\n4000000000000\n", " 5a".repeat(16));
    gives("--bits 8e6", dump, &[0x5a; 1_000_000]);
}

#[test]
fn json_and_the_frames_of_arrays() {
    for bytes in [short(), long()] {
        let (list, c) =
            (format!("{bytes:?}"), lines_of(&bytes, 12, |_, row| joined(row, " ", |byte| format!("0x{byte:02x},"))));
        for (flags, text) in [
            ("--word-bits 8", format!("{{\"type\": \"uint8\", \"length\": 7, \"data\": {list}, \"success\": true}}")),
            (
                "--word-bits 8",
                format!(
                    "{{\n \"result\": {{\n  \"shape\": [2, 3],\n  \"data\": {}\n }}\n}}",
                    list.replace(' ', "\n   ")
                ),
            ),
            ("--word-bits 8 --column b", format!("{{\"a\": {:?}, \"b\": {list}}}", mt19937(9, 8 * bytes.len()))),
            ("--word-bits 8", format!("array({list}, dtype=uint8)")),
            ("--word-bits 8", format!("Reply 200 of board 7\n```json\n{{\"data\": {list}}}\n```\n")),
            ("--word-bits 8", format!("data = {list}")),
            ("", format!("{{\"id\": 12, \"random\": \"{}\"}}", base64(&bytes))),
            (
                "",
                format!("#include <stdint.h>\nstatic const uint8_t a1[600] = {{\n{c}}};\nunsigned int a1_len = 600;\n"),
            ),
            ("", format!("uint32_t w[] = {{{}}};", joined(words(&bytes), ", ", |word| format!("0x{word:08X}UL")))),
            ("", format!("-----BEGIN DATA-----\n{}-----END DATA-----\n", wrap(&base64(&bytes), 64, "\n"))),
            ("", format!("-----BEGIN DATA-----\n{}\n-----END DATA-----\n", base64(&bytes))),
            ("", wrap(&hex(&bytes), 64, "\n") + "\nDone, 600 bytes in 12 s\n"),
            ("", wrap(&ascii(&bytes), 64, "\n") + "100 lines written\n"),
        ] {
            gives(flags, text, &bytes);
        }
        gives("--skip-lines 2", [b"Capture of board 7\r\nrate 9600\r\n", &bytes[..]].concat(), &bytes);
        refuses("--word-bits 8", format!("{{\"a\": {list}, \"b\": {list}}}"), &["--column a"]);
    }
}

#[test]
fn text_in_the_middle_is_pointed_at() {
    for (bytes, line) in [(short(), 30), (long(), 14_000)] {
        for (flags, text) in [
            ("", wrap(&hex(&bytes), 32, "\n")),
            ("", xxd(&bytes)),
            ("", intel_hex(&bytes)),
            ("", wrap(&base64(&bytes), 20, "\n")),
            ("--word-bits 32", rows(&bytes, |index, word| format!("{index},{word}"))),
            ("--word-bits 32", rows(&bytes, |index, word| format!("{} -> {word}", time(index)))),
        ] {
            let mut lines: Vec<_> = text.lines().collect();
            lines.insert(line - 1, "buffer overrun, restarting");
            refuses(flags, lines.join("\n"), &[&format!("line {line}")]);
        }
    }
}

#[test]
fn numbers_in_other_spellings() {
    for bytes in [short(), long()] {
        let (bits, whole) = (unpack(&bytes), &bytes[..512 * (bytes.len() / 512)]);
        for (flags, text) in [
            ("--word-bits 8", joined(&bytes, "\n", |byte| format!("{:.18e}", f64::from(*byte)))),
            ("--word-bits 32", rows(&bytes, |_, word| format!("{word}.0"))),
            ("--word-bits 32", rows(&bytes, |_, word| format!("{}", (f64::from(word) + 0.37) / 4_294_967_296.0))),
            ("", joined(&bits, " ", |bit| ["False", "True"][usize::from(*bit)].into())),
            ("", lines_of(&bytes, 12, |_, row| joined(row.chunks(1), "-", hex))),
            ("", rows(&bytes, |_, word| format!("32'h{:04x}_{:04x}", word >> 16, word & 0xffff))),
            ("", lines_of(&bytes, 24, |_, row| format!("b'{}'", hex(row)))),
            (
                "",
                format!("type: o\ncount: {}\nnumbit: 32\n", bytes.len() / 4)
                    + &rows(&bytes, |_, word| format!("{word:o}")),
            ),
        ] {
            gives(flags, text, &bytes);
        }
        for width in [16, 512] {
            let unpadded = lines_of(whole, width, |_, row| hex(row).trim_start_matches('0').into());
            gives(&format!("--word-bits {}", 8 * width), unpadded, whole);
        }
        let decimal = lines_of(whole, 16, |_, row| u128::from_be_bytes(row.try_into().unwrap()).to_string());
        gives("--word-bits 128", &decimal, whole);
        let low: Vec<_> = whole.chunks(16).flat_map(|row| [row[1], row[0]]).collect();
        gives("--word-bits 128 --byte-order little --valid-bits 16", &decimal, &low);
        refuses("--word-bits 127", &decimal, &["127 bits"]);
    }
}

#[test]
fn a_range_gives_the_bits_of_its_whole_runs() {
    let dice: Vec<_> = words(&long()).map(|word| word % 6 + 1).collect();
    let bits: Vec<_> =
        dice.iter().filter(|die| **die <= 4).flat_map(|die| [(die - 1) as u8 >> 1, (die - 1) as u8 & 1]).collect();
    let text = joined(&dice, " ", u32::to_string);
    gives("--range 1:6", &text, &pack(&bits));
    gives("--range 1:6", wrap(&text.replace(' ', ""), 50, "\n"), &pack(&bits));
    gives("--range 1:6", dice.iter().map(|die| *die as u8).collect::<Vec<_>>(), &pack(&bits));
    gives("--range -3:2", joined(&dice, "\n", |die| (*die as i32 - 4).to_string()), &pack(&bits));
    refuses("", &text, &["from 1 to 6"]);
    refuses("--range 1:5", &text, &["6 is outside"]);
}

#[test]
fn several_files_are_one_stream() {
    let (folder, bytes) = (tempfile::tempdir().unwrap(), mt19937(3, 200_000));
    let (text, write) =
        (ascii(&bytes), |name: &str, content: &[u8]| std::fs::write(folder.path().join(name), content).unwrap());
    write("a", format!("First part\n{}", &text[..1001]).as_bytes());
    write("b", format!("Second part\n{}", &text[1001..80_000]).as_bytes());
    write("c", &bytes[10_000..]);
    let in_folder = |arguments: &str| run(command(arguments).current_dir(&folder), &[]);
    assert_eq!(in_folder("extract a b c").exits(0).bytes, bytes);
    assert_eq!(in_folder("extract a b c --bits 90000").exits(0).bytes, bytes[..11_250]);
    let (parts, whole) = (in_folder("test a b c --json").json(), dftt("test --json", &bytes).json());
    assert_eq!((&parts["peak"], &parts["input"]["skipped_lines"]), (&whole["peak"], &2.into()));
    assert_eq!(
        (&parts["input"]["first_bits"], &parts["input"]["first_hex"]),
        (&text[..64].into(), &hex(&bytes[..8]).into())
    );
    assert_has(&in_folder("test a b c").out, &[&text[..64], &hex(&bytes[..8])]);
    assert_has(&in_folder("test a b ./a").exits(2).err, &["twice"]);
}

#[test]
fn input_past_the_limits_is_refused() {
    let table = rows(&short(), |index, word| format!("{index},{word}"));
    refuses(
        "--word-bits 32",
        table + &rows(&long(), |index, word| format!("{},{word}", index + 150)) + &"1,".repeat(1 << 20),
        &["longer than"],
    );
    refuses("", "{\"a\":".repeat(1000), &["deep"]);
    refuses("", "[".repeat(1000) + "1", &["deep"]);
    refuses("--word-bits 4096", rows(&short(), |_, word| word.to_string()) + &"9".repeat(1 << 20), &["4096 bits"]);
    refuses("", wrap(&hex(&long()), 64, "\n") + &"more text\n".repeat(51), &["more than 50"]);
}
