//! The alphabets in which numbers are written.

use std::fmt::{self, Display, Formatter};

use crate::Format;

/// The entry of `Radix::values` for a byte that is not a digit.
pub const NO_DIGIT: u8 = 0x80;
/// The longest 64-bit number, in octal. Decimal is shorter, even with a sign.
pub const MAX_NUMBER_DIGITS: usize = 22;

/// As a flag it gives the radix of a dump's addresses, which are never binary or base64.
#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Radix {
    #[value(skip)]
    Binary,
    Octal,
    Decimal,
    Hex,
    #[value(skip)]
    Base64,
}

const fn values_of(digits: &[u8], other_digits: &[u8]) -> [u8; 256] {
    let (mut values, mut value) = ([NO_DIGIT; 256], 0);
    while value < digits.len() {
        values[digits[value] as usize] = value as u8;
        // `other_digits` are a second spelling of the last digits, such as upper-case hex.
        if value + other_digits.len() >= digits.len() {
            values[other_digits[value + other_digits.len() - digits.len()] as usize] = value as u8;
        }
        value += 1;
    }
    values
}

static VALUES: [[u8; 256]; 5] = [
    values_of(b"01", b""),
    values_of(b"01234567", b""),
    values_of(b"0123456789", b""),
    values_of(b"0123456789abcdef", b"ABCDEF"),
    values_of(b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/", b"-_"),
];

impl Radix {
    /// The value of each byte as a digit.
    #[inline(always)]
    pub fn values(self) -> &'static [u8; 256] {
        &VALUES[self as usize]
    }

    #[inline]
    pub fn value(self, byte: u8) -> Option<u8> {
        Some(self.values()[usize::from(byte)]).filter(|value| *value != NO_DIGIT)
    }

    #[inline]
    pub fn base(self) -> u32 {
        [2, 8, 10, 16, 64][self as usize]
    }

    /// The bits in a digit, rounded down for decimal.
    #[inline]
    pub fn digit_bits(self) -> u32 {
        self.base().ilog2()
    }

    pub fn format(self) -> Format {
        [Format::Ascii, Format::Octal, Format::Decimal, Format::Hex, Format::Base64][self as usize]
    }

    /// The length of a sign, or of `0b`, `0o` or `0x`, before a field's digits.
    #[inline]
    pub fn prefix_len(self, field: &[u8]) -> usize {
        match (self, field) {
            (Self::Decimal, [b'-' | b'+', _, ..]) => 1,
            (Self::Binary, [b'0', b'b' | b'B', _, ..])
            | (Self::Octal, [b'0', b'o' | b'O', _, ..])
            | (Self::Hex, [b'0', b'x' | b'X', _, ..]) => 2,
            _ => 0,
        }
    }

    /// A field without its prefix, sign or padding.
    pub fn digits(self, field: &str) -> &str {
        if self == Self::Base64 { field.trim_end_matches('=') } else { &field[self.prefix_len(field.as_bytes())..] }
    }

    pub fn can_parse(self, field: &str) -> bool {
        self.digits(field).bytes().all(|byte| self.value(byte).is_some())
    }

    /// The value of some digits; `None` if any is not a digit, or on overflow.
    #[inline]
    pub fn number(self, digits: &[u8]) -> Option<u64> {
        let mut number = 0_u64;
        for digit in digits {
            number = number.checked_mul(self.base().into())?.checked_add(self.value(*digit)?.into())?;
        }
        (!digits.is_empty()).then_some(number)
    }
}

impl Display for Radix {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(["binary", "octal", "decimal", "hex", "base64"][*self as usize])
    }
}

/// Appends the bytes that pairs of hex digits stand for. Returns false for an odd length or a byte that is not a digit.
#[inline]
pub fn push_hex_bytes(digits: &[u8], bytes: &mut Vec<u8>) -> bool {
    let ((pairs, odd), mut all) = (digits.as_chunks::<2>(), 0);
    for pair in pairs {
        let [high, low] = pair.map(|digit| Radix::Hex.values()[usize::from(digit)]);
        all |= high | low;
        bytes.push(high << 4 | low);
    }
    odd.is_empty() && all < 16
}
