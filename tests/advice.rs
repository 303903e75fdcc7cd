//! Each refusal and each doubt about the input that gives advice is followed here, and leads to the right bits.
#![cfg(feature = "cli")]

use crate::common::command::dftt;
use crate::common::texts::*;
use crate::common::{ascii, assert_has, mt19937, pack, unpack};

/// The first run of flags and values after the words that introduce advice.
fn advised(message: &str) -> String {
    let starts = ["try --", "Use --", "as in --"].map(|words| message.find(words).map(|at| at + words.len() - 2));
    let start = starts.into_iter().flatten().min().unwrap_or_else(|| panic!("no advice in {message}"));
    let (mut words, mut flags) = (message[start..].split([' ', '\n', ';', ',']).peekable(), Vec::new());
    while let Some(flag) = words.next_if(|word| word.starts_with("--")) {
        flags.push(flag);
        flags.extend(words.next_if(|_| !flag.contains('=')));
    }
    flags.join(" ")
}

#[track_caller]
fn follow(message: &str, kept_flags: &str, input: &[u8], expected: &[u8]) {
    let flags = advised(message);
    let ran = dftt(&format!("extract {kept_flags} {flags}"), input);
    assert!(
        ran.bytes == expected && ran.code == Some(0) && !ran.err.contains("doubt"),
        "{message}\n{flags}: {}",
        ran.err
    );
}

#[track_caller]
fn refusal(flags: &str, input: impl AsRef<[u8]>, expected: &[u8]) {
    follow(
        &dftt(&format!("test --no-scan -n 40 {flags}"), input.as_ref()).exits(2).err,
        flags,
        input.as_ref(),
        expected,
    );
}

#[track_caller]
fn doubt(flags: &str, input: impl AsRef<[u8]>, cause: &str, expected: &[u8]) {
    let json = dftt(&format!("test --no-scan -n 40 --json {flags}"), input.as_ref()).json();
    let [doubt] = &json["input"]["doubts"].as_array().unwrap()[..] else { panic!("{}", json["input"]) };
    let doubt = doubt.as_str().unwrap();
    assert_has(doubt, &[cause]);
    follow(doubt, if doubt.contains("without --word-bits") { "" } else { flags }, input.as_ref(), expected);
}

fn each<T, const N: usize>(items: impl IntoIterator<Item = T>, write: impl Fn(T) -> [u8; N]) -> Vec<u8> {
    items.into_iter().flat_map(write).collect()
}

fn low_bits(bytes: &[u8], word_bits: usize, valid_bits: usize) -> Vec<u8> {
    pack(&unpack(bytes).chunks(word_bits).flat_map(|word| word[word_bits - valid_bits..].to_vec()).collect::<Vec<_>>())
}

fn dice(bytes: &[u8]) -> (Vec<u32>, Vec<u8>) {
    let dice: Vec<_> = words(bytes).map(|word| word % 6).collect();
    let bits: Vec<_> = dice.iter().filter(|die| **die < 4).flat_map(|die| [*die as u8 >> 1, *die as u8 & 1]).collect();
    (dice.iter().map(|die| die + 1).collect(), pack(&bits))
}

#[test]
fn refusals() {
    let bytes = mt19937(5, 32_000);
    let (bits, (dice, dice_bits)) = (unpack(&bytes), dice(&bytes));
    let top_bytes: Vec<_> = bytes.iter().step_by(4).copied().collect();
    refusal("", rows(&bytes, |_, word| word.to_string()), &bytes);
    refusal("", rows(&bytes, |_, word| (word as i32).to_string()), &bytes);
    refusal("", rows(&bytes, |_, word| (word << 1 >> 1).to_string()), &low_bits(&bytes, 32, 31));
    refusal("", rows(&bytes, |_, word| format!("{:x}", word & 0xfffff)), &low_bits(&bytes, 32, 20));
    refusal("", lines_of(&bytes, 16, |_, row| u128::from_be_bytes(row.try_into().unwrap()).to_string()), &bytes);
    refusal("", joined(&bytes, "\n", |byte| format!("{byte}.000")), &bytes);
    refusal("", joined(&top_bytes, "\n", |byte| format!("{:.6}", (f64::from(*byte) + 0.3) / 256.0)), &top_bytes);
    refusal("", rows(&bytes, |_, word| format!("{:e}", f64::from(word) / 4_294_967_296.0)), &bytes);
    refusal("", joined(&dice, ",", u32::to_string), &dice_bits);
    refusal("", joined(&dice, "", u32::to_string), &dice_bits);
    refusal("", joined(&bits, "\n", |bit| (2 * i32::from(*bit) - 1).to_string()), &bytes);
    refusal("", each(&bits, |bit| [(2 * bit).wrapping_sub(1)]), &bytes);
    refusal("", each(&bits, |bit| u32::from(*bit).to_le_bytes()), &bytes);
    refusal("", each(&bytes, |byte| [byte & 7]), &low_bits(&bytes, 8, 3));
    refusal("", [b"Capture of board 7\nrate 9600\n", &bytes[..]].concat(), &bytes);
    refusal("", format!("1000\n{}", wrap(&ascii(&bytes), 64, "\n")), &bytes);
    refusal("--word-bits 32", rows(&bytes, |_, word| format!("{word}\t{}", word % 7)), &bytes);
    refusal(
        "",
        "bit,valid\n".to_owned()
            + &joined(bits.iter().zip(bits.iter().rev()), "\n", |(bit, other)| format!("{bit},{other}")),
        &bytes,
    );
    refusal("--word-bits 8", format!("{{\"a\": {bytes:?}, \"b\": {top_bytes:?}}}"), &bytes);
    refusal("--word-bits 32", rows(&bytes, |_, word| word.to_string()).replacen("", "150\n", 1), &bytes);
    refusal("--format float32", each(&bytes, |byte| f32::from(*byte).to_le_bytes()), &bytes);
    refusal("--format float64", each(&bytes, |byte| (f64::from(*byte) / 256.0).to_le_bytes()), &bytes);
}

#[test]
fn doubts_about_the_width() {
    let bytes = mt19937(6, 32_000);
    let (dice, dice_bits) = dice(&bytes);
    let dieharder =
        "type: d\ncount: 1000\nnumbit: 32\n".to_owned() + &rows(&bytes, |_, word| (word << 1 >> 1).to_string());
    doubt("", dieharder, "top bit", &low_bits(&bytes, 32, 31));
    doubt("--word-bits 32", rows(&bytes, |_, word| (word as u16).to_string()), "top 16", &low_bits(&bytes, 32, 16));
    doubt("", rows(&bytes, |_, word| format!("{:08x}", word << 8 >> 8)), "top 8", &low_bits(&bytes, 32, 24));
    doubt("", rows(&bytes, |_, word| format!("{:032b}", word << 1 >> 1)), "top bit", &low_bits(&bytes, 32, 31));
    doubt("", joined(&bytes, " ", |byte| format!("{:x}", i32::from(*byte as i8))), "sign", &bytes);
    doubt("--word-bits 8", joined(&dice, "\n", u32::to_string), "from 1 to 6", &dice_bits);
    doubt("", each(words(&bytes), |word| (word << 1 >> 1).to_le_bytes()), "top bit", &low_bits(&bytes, 32, 31));
    doubt("", each(&bytes, |byte| u64::from(*byte).to_le_bytes()), "integers", &bytes);
    doubt("", each(&bytes, |byte| u16::from(*byte).to_be_bytes()), "integers", &bytes);
    doubt("", each(&bytes, |byte| u16::from(*byte).to_le_bytes()), "integers", &bytes);
    doubt("", each(&bytes, |byte| i32::from(*byte as i8).to_le_bytes()), "sign", &bytes);
    doubt("", each(words(&bytes), |word| (f64::from(word) / 4_294_967_296.0).to_le_bytes()), "floats", &bytes);
    doubt("", each(&bytes, |byte| (f32::from(*byte) / 256.0).to_be_bytes()), "floats", &bytes);
    doubt("", each(&bytes, |byte| f64::from(*byte).to_le_bytes()), "floats", &bytes);
    doubt("", rows(&bytes, |_, word| format!("0000abcd {word:08x}")), "column 1", &bytes);
}

#[test]
fn doubts_about_a_text_layer() {
    for bytes in [mt19937(7, 32_000), mt19937(7, 4_000_000)] {
        let latin: String = bytes.iter().map(|byte| char::from(*byte)).collect();
        let with_returns = bytes.split(|byte| *byte == b'\n').collect::<Vec<_>>().join(&b"\r\n"[..]);
        doubt("", &latin, "UTF-8", &bytes);
        doubt("", wide(&format!("\u{feff}{latin}"), |unit| unit.to_le_bytes().into()), "UTF-16", &bytes);
        doubt("", with_returns, "CR", &bytes);
        for end in [&b"\n"[..], b"\r\n"] {
            doubt("", bytes.chunks(4).flat_map(|word| [word, end].concat()).collect::<Vec<_>>(), "line end", &bytes);
        }
        let replaced = dftt("test --no-scan -n 40", String::from_utf8_lossy(&bytes).as_bytes()).exits(1).out;
        assert_has(replaced.split("Verdict").nth(1).unwrap(), &["Doubt", "replacement characters"]);
    }
}

#[test]
fn a_doubt_leaves_the_verdict_alone() {
    let mut bytes = mt19937(8, 4_000_000);
    bytes[..40_000].iter_mut().step_by(8).for_each(|byte| *byte &= 0x7f);
    let json = dftt("test --no-scan --json", &bytes).json();
    let pass = dftt::test(&crate::common::contexts::unscanned(), &bytes).unwrap().pass();
    assert_eq!((json["verdict"] == "pass", json["input"]["doubts"].as_array().unwrap().len()), (pass, 1));
    assert_eq!(dftt("test --json", &mt19937(8, 400_000)).json()["input"]["doubts"], serde_json::json!([]));
}
