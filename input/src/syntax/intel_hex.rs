//! A record of Intel HEX: a colon, then a length, an address, a type, data and a checksum, all in hex.
//! The ihex crate takes about four times as long to parse one.

use super::radix::push_hex_bytes;

pub struct Record<'a> {
    pub address: u16,
    pub kind: u8,
    pub data: &'a [u8],
    pub has_right_sum: bool,
}

/// Parses a trimmed line. `None` unless the record is as long as it says. `bytes` is scratch space.
#[inline(always)]
pub fn record<'a>(line: &[u8], bytes: &'a mut Vec<u8>) -> Option<Record<'a>> {
    bytes.clear();
    let is_hex = push_hex_bytes(line.strip_prefix(b":")?, bytes);
    let [len, high, low, kind, data @ .., _] = &bytes[..] else { return None };
    let has_right_sum = bytes.iter().fold(0_u8, |sum, byte| sum.wrapping_add(*byte)) == 0;
    let record = Record { address: u16::from_be_bytes([*high, *low]), kind: *kind, data, has_right_sum };
    (is_hex && data.len() == usize::from(*len)).then_some(record)
}
