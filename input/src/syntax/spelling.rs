//! Numbers that are not written as plain digits, and lines that are not numbers at all.

use std::slice::from_ref;

use super::lines::{Line, is_letter};
use super::radix::Radix;
use crate::plan::{Notation, Spelling};

/// The limit up to which a double holds every whole number exactly.
const MAX_WHOLE_FLOAT: u64 = 1 << 53;
/// Valid base64 of up to this length could also be a word of prose.
pub const MAX_WORD_LETTERS: usize = 16;
/// The ASCII bit that sets a letter in lower case.
const LOWER_CASE: u8 = 0x20;

/// `digits` times ten to the `exponent`.
#[derive(Clone, Copy)]
pub struct Decimal {
    pub is_negative: bool,
    pub digits: u128,
    pub exponent: i32,
    pub is_float: bool,
}

impl Decimal {
    pub fn parse(field: &[u8]) -> Option<Self> {
        let unsigned = &field[usize::from(matches!(field, [b'-' | b'+', ..]))..];
        let len = unsigned.iter().position(|byte| !matches!(byte, b'0'..=b'9' | b'.')).unwrap_or(unsigned.len());
        let (mantissa, rest) = unsigned.split_at(len);
        let (mut digits, mut exponent, mut has_point) = (0_u128, 0_i32, false);
        for byte in mantissa {
            if *byte == b'.' {
                if std::mem::replace(&mut has_point, true) {
                    return None;
                }
            } else if digits <= u128::MAX / 16 {
                (digits, exponent) = (10 * digits + u128::from(byte - b'0'), exponent - i32::from(has_point));
            } else if !has_point {
                // Surplus digits may be dropped after the point, but not before it.
                return None;
            }
        }
        match rest {
            [] => {}
            [b'e' | b'E', power @ ..] => exponent += i32::from(str::from_utf8(power).ok()?.parse::<i16>().ok()?),
            _ => return None,
        }
        // Hex such as 12e4 has neither a point nor a sign.
        let is_float = has_point || matches!(rest, [_, b'+' | b'-', ..]);
        (len > usize::from(has_point)).then_some(Self { is_negative: field[0] == b'-', digits, exponent, is_float })
    }

    /// The integer value; `None` if there is a fraction, or if a float is too large to have kept its low bits.
    pub fn whole(self) -> Option<i128> {
        if self.digits == 0 {
            return Some(0);
        }
        let scale = 10_u128.checked_pow(self.exponent.unsigned_abs())?;
        let magnitude = if self.exponent >= 0 { self.digits.checked_mul(scale)? } else { self.digits / scale };
        let is_whole = self.exponent >= 0 || magnitude * scale == self.digits;
        let largest = if self.is_float { MAX_WHOLE_FLOAT } else { u64::MAX };
        let sign = if self.is_negative { -1 } else { 1 };
        (is_whole && magnitude <= largest.into()).then(|| sign * magnitude as i128)
    }
}

/// The value and the length of the decimal number with which a text starts.
#[inline(always)]
pub fn leading_decimal(text: &[u8]) -> (u64, usize) {
    /// Any number of this many digits fits in 64 bits.
    const MAX_DIGITS: usize = 19;
    let (mut value, mut len) = text.first_chunk().map_or((0, 0), |start| up_to_eight_digits(*start));
    if len == 0 || len == 8 {
        for digit in text[len..].iter().take(MAX_DIGITS - len).take_while(|byte| byte.is_ascii_digit()) {
            (value, len) = (10 * value + u64::from(digit - b'0'), len + 1);
        }
    }
    (value, len)
}

/// `leading_decimal` for up to eight digits, in SWAR arithmetic. Numbers of random length would make branches
/// unpredictable.
#[inline(always)]
fn up_to_eight_digits(text: [u8; 8]) -> (u64, usize) {
    const EACH_BYTE: u64 = u64::MAX / 255;
    let values = u64::from_le_bytes(text) ^ (0x30 * EACH_BYTE);
    let above_nine = (values | values.wrapping_add(0x76 * EACH_BYTE)) & (0x80 * EACH_BYTE);
    let len = above_nine.trailing_zeros() / 8;
    // The digits are padded with leading zeros, and neighbours are then joined to groups of 2, 4 and 8.
    let ones = values.unbounded_shl(64 - 8 * len);
    let twos = (10 * ones + (ones >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (100 * twos + (twos >> 16)) & 0x0000_ffff_0000_ffff;
    (10_000 * (fours & 0xffff) + (fours >> 32), len as usize)
}

pub fn whole(field: &[u8]) -> Option<i128> {
    Decimal::parse(field)?.whole()
}

pub fn fraction(field: &[u8]) -> Option<f64> {
    // Rounding to a few digits makes the largest fractions 1.
    str::from_utf8(field).ok()?.parse().ok().filter(|value| (0.0..=1.0).contains(value))
}

#[inline]
pub fn boolean(field: &[u8]) -> Option<bool> {
    leading_boolean(field).filter(|(_, len)| *len == field.len()).map(|(value, _)| value)
}

/// The `true` or `false`, in either case, with which a text starts, and its length.
#[inline]
pub fn leading_boolean(text: &[u8]) -> Option<(bool, usize)> {
    let start = text.first_chunk::<4>()?.map(|letter| letter | LOWER_CASE);
    let ends_in_e = text.get(4).is_some_and(|letter| letter | LOWER_CASE == b'e');
    // No branches, since random values would make them unpredictable.
    let (is_true, is_false) = (start == *b"true", (start == *b"fals") & ends_in_e);
    (is_true | is_false).then_some((is_true, 4 + usize::from(is_false)))
}

/// True for +1 and false for −1.
#[inline]
pub fn sign(field: &[u8]) -> Option<bool> {
    if matches!(field, b"1" | b"+1" | b"-1") {
        return Some(field[0] != b'-');
    }
    whole(field).filter(|value| value.abs() == 1).map(|value| value > 0)
}

/// Appends a field without its `$`, underscores and suffix, such as `UL`. A hyphen or `\x` becomes a space.
pub fn undecorate(field: &[u8], out: &mut Vec<u8>) {
    let field = field.strip_prefix(b"$").unwrap_or(field);
    let suffix = field.iter().rev().take(3).take_while(|byte| b"uUlLhHnN".contains(byte)).count();
    let mut bytes = field[..field.len() - suffix].iter().enumerate().peekable();
    while let Some((at, byte)) = bytes.next() {
        match byte {
            b'_' if at > 0 => {}
            b'-' if at > 0 => out.push(b' '),
            b'\\' if bytes.next_if(|(_, next)| **next == b'x').is_some() => out.push(b' '),
            _ => out.push(*byte),
        }
    }
}

/// The length of a prefix that ends in or holds a quote: `b'` of Python, or `32'h` of Verilog.
pub fn quoted_prefix(text: &[u8]) -> Option<usize> {
    let digits = text.iter().take(4).take_while(|byte| byte.is_ascii_digit()).count();
    match (digits, &text[digits..]) {
        (0, [b'b', b'\'' | b'"', next, ..]) if next.is_ascii_alphanumeric() || b"\\+/".contains(next) => Some(2),
        (1.., [b'\'', b'h' | b'b' | b'd', ..]) => Some(digits + 2),
        _ => None,
    }
}

/// A line with all its fields undecorated.
pub fn undecorated(line: &str) -> String {
    let (mut rest, mut plain) = (line.as_bytes(), Vec::new());
    while let Some(first) = rest.first() {
        let len = rest.iter().position(|byte| super::lines::is_separator(*byte)).unwrap_or(rest.len());
        match quoted_prefix(rest) {
            Some(prefix) => {
                plain.push(b' ');
                rest = &rest[prefix..];
            }
            None if len == 0 => {
                plain.push(*first);
                rest = &rest[1..];
            }
            None => undecorate(rest.split_off(..len).unwrap_or_default(), &mut plain),
        }
    }
    String::from_utf8_lossy(&plain).into_owned()
}

impl Notation {
    /// Whether a field is one value in this spelling.
    pub fn accepts(self, field: &str) -> bool {
        match self.spelling {
            Spelling::Plain | Spelling::Decorated => self.radix.can_parse(field),
            Spelling::Booleans => boolean(field.as_bytes()).is_some(),
            Spelling::Signs => sign(field.as_bytes()).is_some(),
            Spelling::WholeFloats => whole(field.as_bytes()).is_some(),
            Spelling::Fractions => fraction(field.as_bytes()).is_some(),
        }
    }

    /// Whether a line is text, rather than data that is damaged.
    pub fn is_annotation(self, line: &Line<'_>) -> bool {
        match self.spelling {
            Spelling::Plain => is_annotation(line, self.radix),
            Spelling::Decorated => is_annotation(&Line::new(line.number, &undecorated(line.text)), self.radix),
            _ => {
                let is_word = |field: &&&str| !self.accepts(field) && Decimal::parse(field.as_bytes()).is_none();
                4 * line.fields.iter().filter(is_word).count() >= line.fields.len()
            }
        }
    }
}

/// Whether a line among plain digits is an annotation and not data.
pub fn is_annotation(line: &Line<'_>, radix: Radix) -> bool {
    let (digits, all) = radix.tally(from_ref(line));
    if radix == Radix::Base64 {
        return is_armour(line.text.as_bytes()) || all <= MAX_WORD_LETTERS || is_prose(line);
    }
    let is_foreign = |c: &char| is_letter(*c) && !(c.is_ascii() && radix.value(*c as u8).is_some());
    let letters = line.fields.iter().flat_map(|field| radix.digits(field).chars()).filter(is_foreign).count();
    // Hex digits alone may well be data that the sample was too narrow to show.
    let could_be_hex = line.fields.iter().all(|field| Radix::Hex.can_parse(field));
    !could_be_hex && (digits == 0 || 4 * letters >= all)
}

/// Whether a line is an annotation in every radix.
pub fn is_words(line: &Line<'_>) -> bool {
    is_annotation(line, Radix::Hex) && is_annotation(line, Radix::Base64)
}

/// Whether a line is PEM armour, whose hyphens would be digits in URL-safe base64.
pub fn is_armour(line: &[u8]) -> bool {
    line.starts_with(b"-----BEGIN") || line.starts_with(b"-----END")
}

pub fn is_prose(line: &Line<'_>) -> bool {
    line.fields.len() > 1 && line.width() < 12 * line.fields.len() && line.text.contains(' ')
}
