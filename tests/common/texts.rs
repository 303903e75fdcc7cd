//! Bits, and the ways to write them down.

use super::{mt19937, pack, unpack};

/// Long enough that every text form runs past the piece from which the format is told.
pub fn long() -> Vec<u8> {
    mt19937(1, 8 * 240_000)
}

pub fn short() -> Vec<u8> {
    mt19937(2, 8 * 600)
}

pub fn words(bytes: &[u8]) -> impl Iterator<Item = u32> {
    bytes.chunks(4).map(|word| u32::from_be_bytes(word.try_into().unwrap()))
}

pub fn each_word(bytes: &[u8], write: impl Fn(u32) -> String) -> String {
    words(bytes).map(write).collect()
}

pub fn wrap(text: &str, width: usize, end: &str) -> String {
    text.as_bytes().chunks(width).map(|line| String::from_utf8_lossy(line).into_owned() + end).collect()
}

pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

pub fn base64(bytes: &[u8]) -> String {
    let alphabet: Vec<_> = ('A'..='Z').chain('a'..='z').chain('0'..='9').chain(['+', '/']).collect();
    let digits: String = unpack(bytes).chunks(6).map(|bits| alphabet[usize::from(pack(bits)[0] >> 2)]).collect();
    digits + &"=".repeat((3 - bytes.len() % 3) % 3)
}

pub fn wide(text: &str, encode: impl Fn(u16) -> Vec<u8>) -> Vec<u8> {
    text.encode_utf16().flat_map(encode).collect()
}

/// One line for each 32-bit word, made from its index and its value.
pub fn rows(bytes: &[u8], row: impl Fn(usize, u32) -> String) -> String {
    words(bytes).enumerate().map(|(index, word)| row(index, word) + "\n").collect()
}

/// One line for each `width` bytes, made from their offset and from them.
pub fn lines_of(bytes: &[u8], width: usize, line: impl Fn(usize, &[u8]) -> String) -> String {
    bytes.chunks(width).enumerate().map(|(index, row)| line(index * width, row) + "\n").collect()
}

pub fn joined<T>(items: impl IntoIterator<Item = T>, between: &str, write: impl Fn(T) -> String) -> String {
    items.into_iter().map(write).collect::<Vec<_>>().join(between)
}

pub fn xxd(bytes: &[u8]) -> String {
    lines_of(bytes, 16, |offset, row| {
        format!("{offset:08x}: {:39}  {}", joined(row.chunks(2), " ", hex), characters(row))
    })
}

pub fn characters(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| if (b' '..=b'~').contains(byte) { char::from(*byte) } else { '.' }).collect()
}

pub fn intel_hex(bytes: &[u8]) -> String {
    let record = |address: usize, kind: u8, data: &[u8]| {
        let bytes = [&[data.len() as u8, (address >> 8) as u8, address as u8, kind], data].concat();
        format!(":{}{:02x}", hex(&bytes), bytes.iter().fold(0_u8, |sum, byte| sum.wrapping_sub(*byte))).to_uppercase()
    };
    let upper = |offset: usize| {
        if offset.is_multiple_of(1 << 16) { record(0, 4, &[0, (offset >> 16) as u8]) + "\n" } else { String::new() }
    };
    lines_of(bytes, 16, |offset, row| upper(offset) + &record(offset, 0, row)) + &record(0, 1, &[])
}
