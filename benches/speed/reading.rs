//! How fast the command reads text, and how often it doubts good input.

use std::path::Path;
use std::process::{Command, Stdio};

use dftt_input::{InputOptions, Reader};

use crate::common::texts::{base64, hex, intel_hex, joined, lines_of, rows, wrap, xxd};
use crate::timing::{median, seconds, seconds_to_succeed};
use crate::{BITS, random};

/// With `dftt extract`, against reading the same file as raw bytes.
fn print_reading_speed(name: &str, text: &[u8], flags: &str, folder: &Path) {
    let path = folder.join("bits.txt");
    std::fs::write(&path, text).unwrap();
    let [ours, raw] = [flags, "--format raw"].map(|flags| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_dftt"));
        command.arg("extract").args(flags.split_whitespace()).arg(&path).stdout(Stdio::null()).stderr(Stdio::null());
        median((0..3).map(|_| seconds_to_succeed(&mut command)).collect())
    });
    let (name, speed) = (format!("reading {name}"), text.len() as f64 / 1e6 / ours);
    println!("{name:<46} {speed:>8.0} MB/s, {:>5.1} times raw", ours / raw);
}

pub fn ascii(folder: &Path) {
    let bytes = random(BITS);
    let digits: Vec<_> = bytes.iter().flat_map(|byte| (0..8).rev().map(move |bit| b'0' + (byte >> bit & 1))).collect();
    for (name, width, gap) in [
        ("64 a line", 64, &b"\n"[..]),
        ("25 a line, indented", 25, b"\n   "),
        ("one a line", 1, b"\n"),
        ("with commas", 1, b","),
    ] {
        let mut text = Vec::new();
        digits.chunks(width).for_each(|group| text.extend(group.iter().chain(gap)));
        print_reading_speed(&format!("ASCII, {name}"), &text, "", folder);
    }
}

pub fn forms(folder: &Path) {
    let bytes = random(BITS / 2);
    let (few, time) = (&bytes[..bytes.len() / 8], |at: usize| {
        format!("{:02}:{:02}:{:02}.{:03}", at / 3_600_000, at / 60_000 % 60, at / 1000 % 60, at % 1000)
    });
    let print = |name, flags, text: String| print_reading_speed(name, text.as_bytes(), flags, folder);
    print("a serial log", "--word-bits 32", rows(&bytes, |index, word| format!("{} -> {word}", time(index))));
    print("a CSV with an index", "--word-bits 8", lines_of(&bytes, 1, |index, byte| format!("{index},{}", byte[0])));
    print("a CSV of bits", "", lines_of(&bytes, 1, |index, byte| format!("{index},{}", byte[0] & 1)));
    print("xxd", "", xxd(&bytes));
    print(
        "od",
        "",
        lines_of(&bytes, 16, |offset, row| format!("{offset:07o} {}", joined(row, " ", |byte| format!("{byte:03o}")))),
    );
    print("Intel HEX", "", intel_hex(&bytes));
    print("JSON", "--word-bits 8", format!("{{\"data\": {bytes:?}}}"));
    print("whole floats", "--word-bits 8", joined(few, "\n", |byte| format!("{:.18e}", f64::from(*byte))));
    print("fractions", "--word-bits 16", rows(&bytes, |_, word| (f64::from(word) / 4_294_967_296.0).to_string()));
    print("True and False", "", joined(&bytes, "\n", |byte| (byte & 1 == 1).to_string()));
    print("hex with hyphens", "", lines_of(&bytes, 16, |_, row| joined(row.chunks(1), "-", hex)));
    print("dice", "--range 1:6", joined(&bytes, " ", |byte| (byte % 6 + 1).to_string()));
}

/// From the first byte of raw input to its plan and its doubts.
pub fn detection() {
    let (bytes, options) = (random(BITS / 10), InputOptions::default());
    let times = (0..101).map(|_| seconds(|| Reader::open(&bytes[..], &options, None).unwrap())).collect();
    println!("{:<46} {:>8.2} ms", "detecting raw bytes", 1e3 * median(times));
}

pub fn doubts() {
    let mut twister = rand_mt::Mt::new(5489);
    let (mut inputs, mut doubted, mut misread) = (0, 0, 0);
    // Short inputs are the likeliest to show a pattern by chance.
    for (len, trials) in [(128, 10_000), (512, 4000), (4096, 1000)] {
        for _ in 0..trials {
            let mut bytes = vec![0; len];
            twister.fill_bytes(&mut bytes);
            for (word_bits, input) in [
                (None, bytes.clone()),
                (None, wrap(&hex(&bytes), 32, "\n").into()),
                (None, wrap(&base64(&bytes), 76, "\n").into()),
                (None, xxd(&bytes).into()),
                (Some(8), lines_of(&bytes, 4, |_, row| joined(row, ",", u8::to_string)).into()),
                (Some(32), rows(&bytes, |index, word| format!("{index},{word}")).into()),
            ] {
                let (options, mut read) = (InputOptions { word_bits, ..InputOptions::default() }, Vec::new());
                let keep = |bytes: &[u8], bits: u64| {
                    read.extend_from_slice(&bytes[..(bits / 8) as usize]);
                    Ok(())
                };
                let reading = Reader::open(&input[..], &options, None).and_then(|reader| reader.read(keep));
                doubted += u32::from(reading.is_ok_and(|reading| !reading.doubts.is_empty()));
                (inputs, misread) = (inputs + 1, misread + u32::from(read != bytes));
            }
        }
    }
    println!("of {inputs} good inputs, {doubted} raised a doubt, and {misread} were refused or misread");
}
