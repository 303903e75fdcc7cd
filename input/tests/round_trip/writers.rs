//! Programs and crates that write bytes down, under their common flags.

use std::io::ErrorKind;
use std::path::Path;
use std::process::Command;

use serde_json::json;

use crate::common::Dice;

pub struct Written {
    pub how: String,
    pub text: Vec<u8>,
    /// What any user must give.
    pub flags: String,
    /// What a user gives who is asked. With these it must be read.
    pub answer: String,
}

/// `None` if its program is not installed.
pub type Writer = fn(&mut Dice, &[u8], &Path) -> Option<Written>;

pub const ALL: [Writer; 10] =
    [od, od_without_addresses, xxd, xxd_without_addresses, hexdump, objcopy, basenc, json, csv, csv_with_gaps];

/// Runs a command on the bytes, which are in the file `in`.
fn run(command: &str, bytes: &[u8], folder: &Path) -> Option<Vec<u8>> {
    std::fs::write(folder.join("in"), bytes).unwrap();
    let words: Vec<_> = command.split_whitespace().collect();
    match Command::new(words[0]).args(&words[1..]).env("LC_ALL", "C").current_dir(folder).output() {
        Err(error) if error.kind() == ErrorKind::NotFound => None,
        output => {
            let output = output.unwrap();
            assert!(output.status.success(), "{command}: {}", String::from_utf8_lossy(&output.stderr));
            Some(output.stdout)
        }
    }
}

fn by(command: String, flags: &str, answer: &str, bytes: &[u8], folder: &Path) -> Option<Written> {
    Some(Written {
        text: run(&command, bytes, folder)?,
        how: command,
        flags: flags.into(),
        answer: format!("{flags} {answer}"),
    })
}

fn od(dice: &mut Dice, bytes: &[u8], folder: &Path) -> Option<Written> {
    let (letter, addresses) = dice.pick(&[("o", "octal"), ("o", "octal"), ("d", "decimal"), ("x", "hex")]);
    let (kind, size) = (dice.pick(&["x", "x", "o", "u", "d"]), dice.pick(&[1, 1, 2, 4, 8]));
    let (panel, more) = (dice.pick(&["", "", "z"]), dice.pick(&["", "", "-v", "-w8", "-w32", "-w4 -v"]));
    let more = if size == 8 && more.starts_with("-w4") { "" } else { more };
    let format = match (kind, size) {
        ("o", _) => "octal",
        ("u" | "d", 1) => "decimal",
        _ => "dump",
    };
    let answer = format!("--format {format} --addresses {addresses} --byte-order little");
    by(format!("od -A{letter} -t{kind}{size}{panel} {more} in"), "", &answer, bytes, folder)
}

fn od_without_addresses(dice: &mut Dice, bytes: &[u8], folder: &Path) -> Option<Written> {
    let words = "--word-bits 16 --byte-order little";
    let (kind, flags, answer) = dice.pick(&[
        ("x1", "", "--format hex"),
        ("u1", "--word-bits 8", "--format decimal"),
        ("d1", "--word-bits 8", "--format decimal"),
        ("u2", words, "--format decimal"),
        ("x2", "", "--format hex --word-bits 16 --byte-order little"),
    ]);
    if kind.ends_with('2') && bytes.len() % 2 == 1 {
        return od(dice, bytes, folder);
    }
    by(format!("od -An -v -t{kind} in"), flags, &format!("{answer} --column all --skip-lines 0"), bytes, folder)
}

fn xxd(dice: &mut Dice, bytes: &[u8], folder: &Path) -> Option<Written> {
    let flags = dice.pick(&[
        "", "", "-g1", "-g4", "-g8", "-g0", "-u", "-a", "-b", "-c8", "-c32", "-c1", "-c5", "-e", "-e -g8", "-o 4096",
    ]);
    let order = if flags.starts_with("-e") { "little" } else { "big" };
    by(format!("xxd {flags} in"), "", &format!("--format dump --byte-order {order}"), bytes, folder)
}

fn xxd_without_addresses(dice: &mut Dice, bytes: &[u8], folder: &Path) -> Option<Written> {
    by(format!("xxd {} in", dice.pick(&["-p", "-p -u", "-p -c1", "-i"])), "", "--format hex", bytes, folder)
}

fn hexdump(dice: &mut Dice, bytes: &[u8], folder: &Path) -> Option<Written> {
    let (flags, format) =
        dice.pick(&[("", "dump"), ("-C", "dump"), ("-x", "dump"), ("-d", "dump"), ("-o", "octal"), ("-b", "octal")]);
    let answer = format!("--format {format} --addresses hex");
    by(format!("hexdump {flags} {} in", dice.pick(&["", "-v"])), "", &answer, bytes, folder)
}

fn objcopy(dice: &mut Dice, bytes: &[u8], folder: &Path) -> Option<Written> {
    let address = dice.pick(&["0", "0xf060", "0xfff00", "0x8000000"]);
    let written = by(format!("objcopy -I binary -O ihex --change-addresses {address} in out"), "", "", bytes, folder)?;
    Some(Written { text: std::fs::read(folder.join("out")).unwrap(), ..written })
}

fn basenc(dice: &mut Dice, bytes: &[u8], folder: &Path) -> Option<Written> {
    let (kind, format) =
        dice.pick(&[("base64", "base64"), ("base64url", "base64"), ("base16", "hex"), ("base2msbf", "ascii")]);
    // A run of zeros is the same text in hex and in binary, and only the widths that are a tool's own raise the question.
    let width =
        if kind == "base16" && bytes.iter().all(|byte| *byte == 0) { "" } else { dice.pick(&["", "-w64", "-w0"]) };
    by(format!("basenc --{kind} {width} in"), "", &format!("--format {format}"), bytes, folder)
}

fn json(dice: &mut Dice, bytes: &[u8], folder: &Path) -> Option<Written> {
    let width = dice.pick(&[1, 2, 4, 8]);
    let timed = |(row, time): (&[u8], u64)| {
        [time].into_iter().chain(row.iter().map(|byte| u64::from(*byte))).collect::<Vec<_>>()
    };
    let shape = dice.below(6);
    let (value, flags, answer) = match shape {
        0 => (json!(bytes), "--word-bits 8", "--format decimal".into()),
        1 => (
            json!({ "é": "é\"\n", "result": { "data": bytes, "ok": true }, "n": 7 }),
            "--word-bits 8",
            "--format decimal --column data".into(),
        ),
        2 => (json!(bytes.chunks(width).collect::<Vec<_>>()), "--word-bits 8", "--format decimal --column all".into()),
        3 => {
            let rows: Vec<_> = bytes.chunks(width).zip(1_700_000_000..).map(timed).collect();
            (json!({ "rows": rows }), "--word-bits 8", "--format decimal --column rows:2:-1".into())
        }
        4 => {
            let rows: Vec<_> = bytes.iter().zip(0..).map(|(byte, index)| json!({ "i": index, "v": byte })).collect();
            (json!(rows), "--word-bits 8", "--format decimal --column v".into())
        }
        _ => {
            let text = String::from_utf8(run("basenc --base64 in", bytes, folder)?).unwrap();
            (json!({ "id": 3, "random": text }), "", String::from("--format base64"))
        }
    };
    let text = if dice.below(2) == 0 { serde_json::to_vec(&value) } else { serde_json::to_vec_pretty(&value) }.unwrap();
    Some(Written {
        how: format!("JSON of shape {shape}, width {width}"),
        text,
        flags: flags.into(),
        answer: format!("{flags} {answer}"),
    })
}

fn csv(dice: &mut Dice, bytes: &[u8], _: &Path) -> Option<Written> {
    let (width, delimiter) = (dice.pick(&[1, 1, 2, 4, 8, 16]), dice.pick(b",,;\t"));
    let [has_index, has_label, has_heading, is_quoted] = [(); 4].map(|()| dice.below(3) == 0);
    let mut builder = csv::WriterBuilder::new();
    builder
        .delimiter(delimiter)
        .flexible(true)
        .terminator(dice.pick(&[csv::Terminator::CRLF, csv::Terminator::Any(b'\n')]));
    let style = if is_quoted { csv::QuoteStyle::Always } else { csv::QuoteStyle::Necessary };
    let mut writer = builder.quote_style(style).from_writer(Vec::new());
    let mut write = |index: String, label: &str, cells: Vec<String>| {
        let before = [has_index.then_some(index), has_label.then(|| label.into())];
        writer.write_record(before.into_iter().flatten().chain(cells)).unwrap();
    };
    if has_heading {
        write("index".into(), "state", (0..width).map(|column| format!("value{column}")).collect());
    }
    for (row, index) in bytes.chunks(width).zip(0_u32..) {
        write(index.to_string(), "ok, \"fine\"", row.iter().map(u8::to_string).collect());
    }
    let first = 1 + usize::from(has_index) + usize::from(has_label);
    Some(Written {
        how: format!(
            "CSV of {width} values, index {has_index}, label {has_label}, heading {has_heading}, quoted {is_quoted}"
        ),
        text: writer.into_inner().unwrap(),
        flags: "--word-bits 8".into(),
        answer: format!("--word-bits 8 --format decimal --column {first}:-1"),
    })
}

/// As a logger writes: a row at each tick, whether or not it has a value, and a note now and then.
fn csv_with_gaps(dice: &mut Dice, bytes: &[u8], _: &Path) -> Option<Written> {
    let (gaps_in_ten, rows_per_note, has_heading) =
        (dice.pick(&[0, 1, 7]), dice.pick(&[40, usize::MAX]), dice.below(2) == 0);
    let mut writer = csv::WriterBuilder::new().delimiter(dice.pick(b",;\t")).from_writer(Vec::new());
    if has_heading {
        writer.write_record(["tick", "value", "note"]).unwrap();
    }
    let (mut tick, last_tick) = (0_u32, dice.pick(&[255, u32::MAX]));
    let mut bytes = bytes.iter().peekable();
    while bytes.peek().is_some() {
        let value = bytes.next_if(|_| dice.below(10) >= gaps_in_ten).map_or(String::new(), u8::to_string);
        let note = if dice.below(rows_per_note) == 0 { "reseeded" } else { "" };
        writer.write_record([&(tick & last_tick).to_string(), &value, note]).unwrap();
        tick += 1;
    }
    Some(Written {
        how: format!("CSV with {gaps_in_ten} gaps in ten, ticks to {last_tick}, heading {has_heading}"),
        text: writer.into_inner().unwrap(),
        flags: "--word-bits 8".into(),
        answer: "--word-bits 8 --format decimal --column 2".into(),
    })
}
