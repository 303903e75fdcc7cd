//! Numbers that are not written as plain digits are written again as such, field by field.

use std::io::Write;

use anyhow::{Result, bail, ensure};

use super::lines::{self, Line, Radix, is_separator};
use super::records::{NOT_DATA, is_line_end};
use crate::input::fractions::{self, Fineness};
use crate::input::{Format, InputOptions};

/// The share of fields, in percent, that must be spelled one way. The rest are titles, or strays to point at.
const NEARLY_ALL: usize = 90;
/// A double holds every whole number up to this.
const LARGEST_WHOLE_FLOAT: u64 = 1 << 53;

#[derive(Clone, Copy, PartialEq)]
pub enum Spelling {
    /// Hyphens, underscores, and the prefixes and suffixes of programming languages.
    Decorated,
    Booleans,
    Signs,
    WholeFloats,
    Fractions {
        bits: u32,
    },
}

/// A decimal number: `digits` times ten to the `exponent`.
#[derive(Clone, Copy)]
struct Decimal {
    is_negative: bool,
    digits: u128,
    exponent: i32,
    is_float: bool,
}

impl Decimal {
    fn parse(field: &[u8]) -> Option<Self> {
        let (is_negative, mut rest) =
            (field.starts_with(b"-"), field.strip_prefix(b"-").or(field.strip_prefix(b"+")).unwrap_or(field));
        let (mut digits, mut exponent, mut count, mut has_point) = (0_u128, 0_i32, 0, false);
        while let Some((byte @ (b'0'..=b'9' | b'.'), later)) = rest.split_first() {
            match byte {
                b'.' if has_point => return None,
                b'.' => has_point = true,
                // Digits past those that fit are too fine to matter.
                _ if digits > u128::MAX / 16 && has_point => {}
                _ => {
                    (digits, exponent, count) = (
                        digits.checked_mul(10)? + u128::from(byte - b'0') % 10,
                        exponent - i32::from(has_point),
                        count + 1,
                    )
                }
            }
            rest = later;
        }
        if !rest.is_empty() {
            let power = rest.strip_prefix(b"e").or(rest.strip_prefix(b"E"))?;
            exponent = exponent.checked_add(str::from_utf8(power).ok()?.parse::<i16>().ok()?.into())?;
        }
        // Hex such as 12e4 has neither a point nor a sign.
        let is_float = has_point || rest.get(1).is_some_and(|sign| b"+-".contains(sign));
        (count > 0).then_some(Self { is_negative, digits, exponent, is_float })
    }

    fn whole(self) -> Option<u64> {
        let scale = 10_u128.checked_pow(self.exponent.unsigned_abs());
        let value = match self.exponent {
            _ if self.digits == 0 => 0,
            0.. => self.digits.checked_mul(scale?)?,
            _ => Some(self.digits / scale?).filter(|whole| Some(whole * scale.unwrap_or(1)) == Some(self.digits))?,
        };
        u64::try_from(value).ok().filter(|value| !self.is_float || *value <= LARGEST_WHOLE_FLOAT)
    }
}

fn fraction(field: &[u8]) -> Option<f64> {
    // Rounding to a few digits makes the largest fractions 1.
    str::from_utf8(field).ok()?.parse().ok().filter(|value| (0.0..=1.0).contains(value))
}

pub fn boolean(field: &[u8]) -> Option<bool> {
    [false, true].into_iter().find(|value| field.eq_ignore_ascii_case(if *value { b"true" } else { b"false" }))
}

/// Appends a field without its decoration, which leaves a space where it parted two groups.
fn undecorate(field: &[u8], out: &mut Vec<u8>) {
    let suffix = field.iter().rev().take(3).take_while(|byte| b"uUlLhHnN".contains(byte)).count();
    let field = field.strip_prefix(b"$").unwrap_or(field);
    let mut bytes = field[..field.len().saturating_sub(suffix)].iter().enumerate().peekable();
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
fn quoted_prefix(text: &[u8]) -> Option<usize> {
    let digits = text.iter().take(4).take_while(|byte| byte.is_ascii_digit()).count();
    match &text[digits..] {
        [b'b', b'\'' | b'"', next, ..] if digits == 0 && (next.is_ascii_alphanumeric() || b"\\+/".contains(next)) => {
            Some(2)
        }
        [b'\'', b'h' | b'b' | b'd', ..] if digits > 0 => Some(digits + 2),
        _ => None,
    }
}

impl Spelling {
    pub fn detect(lines: &[Line<'_>], options: &InputOptions) -> Result<Option<Self>> {
        let body = lines::body(lines);
        let fields: Vec<_> = lines::fields(body).map(str::as_bytes).collect();
        let nearly_all = |count: usize| 100 * count >= NEARLY_ALL * fields.len();
        let is_numeric = |line: &&Line<'_>| line.fields.iter().all(|field| Decimal::parse(field.as_bytes()).is_some());
        let Some(first) = lines.iter().find(is_numeric).or(body.first()) else { return Ok(None) };
        if options.format == Format::Signs {
            return Ok(Some(Self::Signs));
        }
        if nearly_all(fields.iter().filter_map(|field| boolean(field)).count()) {
            return Ok(Some(Self::Booleans));
        }
        let numbers: Vec<_> = fields.iter().filter_map(|field| Decimal::parse(field)).collect();
        if nearly_all(numbers.len()) && options.range.is_none() && numbers.iter().any(|number| number.is_negative) {
            ensure!(
                numbers.iter().any(|number| number.whole() != Some(1)),
                "line {} and its neighbours hold +1 and -1, not 0 and 1.\nUse --format signs to read them as 1 and 0",
                first.number
            );
        }
        if nearly_all(numbers.len()) && 2 * numbers.iter().filter(|number| number.is_float).count() > numbers.len() {
            return Self::of_floats(&fields, &numbers, first, options).map(Some);
        }
        Ok(Self::is_decorated(body).then_some(Self::Decorated))
    }

    fn of_floats(fields: &[&[u8]], numbers: &[Decimal], first: &Line<'_>, options: &InputOptions) -> Result<Self> {
        let nearly_all = |count: usize| 100 * count >= NEARLY_ALL * numbers.len();
        if nearly_all(numbers.iter().filter_map(|number| number.whole()).count()) {
            // An exponent that reaches past the digits stands for zeros, which few whole numbers end in.
            let is_rounded =
                !nearly_all(numbers.iter().filter(|number| number.exponent <= 0 || number.digits < 100).count());
            ensure!(
                !is_rounded,
                "from line {} on the numbers are rounded, and their low bits are lost: {}",
                first.number,
                first.excerpt()
            );
            return Ok(Self::WholeFloats);
        }
        let values: Vec<_> = fields.iter().filter_map(|field| fraction(field)).collect();
        if !nearly_all(values.len()) {
            bail!(
                "line {} holds numbers that are neither whole and below 2^53 nor fractions from 0 to 1: {}",
                first.number,
                first.excerpt()
            );
        }
        // Zeros at the end are often left off, so the places are those that the longer fractions have.
        let is_large =
            |number: &&Decimal| number.digits.checked_ilog10().is_some_and(|log| log as i32 + number.exponent == -1);
        let mut places: Vec<_> = numbers.iter().filter(is_large).map(|number| number.exponent.unsigned_abs()).collect();
        places.sort_unstable();
        let places = places.get(places.len() * 3 / 4).copied().unwrap_or(numbers[0].exponent.unsigned_abs());
        let place = format!("line {} holds fractions, not bits: {}", first.number, first.excerpt());
        Fineness::of(&values, Some(places)).check(options.word_bits, &place).map(|bits| Self::Fractions { bits })
    }

    fn is_decorated(body: &[Line<'_>]) -> bool {
        // The fields that are plain digits, and all of them.
        let tally = |text: &[u8]| {
            let fields = text.split(|byte| is_separator(*byte)).filter(|field| !field.is_empty());
            let is_plain = |field: &str| [Radix::Decimal, Radix::Hex].iter().any(|radix| radix.spells(field));
            (fields.clone().filter(|field| is_plain(&String::from_utf8_lossy(field))).count(), fields.count())
        };
        let gains = |line: &&Line<'_>| {
            let mut plain = Vec::new();
            Self::Decorated.rewrite(line.text.as_bytes(), &mut plain);
            let has_prefix =
                || plain.iter().filter(|byte| b"'\"".contains(byte)).count() < line.text.matches(['\'', '"']).count();
            let ((before, _), (after, all)) = (tally(line.text.as_bytes()), tally(&plain));
            (after > before && 100 * after >= NEARLY_ALL * all) || has_prefix()
        };
        2 * body.iter().filter(gains).count() > body.len()
    }

    /// The radix of what it writes, if that is fixed.
    pub fn radix(self) -> Option<Radix> {
        match self {
            Self::Booleans | Self::Signs => Some(Radix::Binary),
            Self::Fractions { .. } => Some(Radix::Decimal),
            Self::Decorated | Self::WholeFloats => None,
        }
    }

    pub fn note(self) -> Option<&'static str> {
        match self {
            Self::Decorated | Self::Signs => None,
            Self::Booleans => Some("True is read as 1 and False as 0"),
            Self::WholeFloats => Some("the floats are whole numbers"),
            Self::Fractions { .. } => Some("each fraction gives its leading binary digits"),
        }
    }

    /// Appends the block with the same lines. A field that is not spelled this way is kept, and marked.
    pub fn rewrite(self, mut block: &[u8], out: &mut Vec<u8>) {
        let ends_field = |byte: &u8| is_separator(*byte) || is_line_end(*byte);
        while let Some(first) = block.first() {
            let len = if ends_field(first) {
                out.push(*first);
                1
            } else if b"#%".contains(first) || block.starts_with(b"//") || *first == NOT_DATA {
                let rest_of_line = &block[..block.iter().position(|byte| is_line_end(*byte)).unwrap_or(block.len())];
                out.extend_from_slice(rest_of_line);
                rest_of_line.len()
            } else if let Some(len) = quoted_prefix(block).filter(|_| self == Self::Decorated) {
                out.push(b' ');
                len
            } else {
                let field = &block[..block.iter().position(ends_field).unwrap_or(block.len())];
                if self.rewrite_field(field, out).is_none() {
                    out.push(NOT_DATA);
                    out.extend_from_slice(field);
                }
                field.len()
            };
            block = &block[len..];
        }
    }

    fn rewrite_field(self, field: &[u8], out: &mut Vec<u8>) -> Option<()> {
        match self {
            Self::Decorated => undecorate(field, out),
            Self::Booleans => out.push(b'0' + u8::from(boolean(field)?)),
            Self::Signs => out.push(
                Decimal::parse(field)
                    .filter(|sign| sign.whole() == Some(1))
                    .map(|sign| b'1' - u8::from(sign.is_negative))?,
            ),
            Self::WholeFloats => {
                let number = Decimal::parse(field)?;
                let value = number.whole()?;
                write!(out, "{}{value}", if number.is_negative && value > 0 { "-" } else { "" }).ok()?;
            }
            Self::Fractions { bits } => write!(out, "{}", fractions::word(fraction(field)?, bits)).ok()?,
        }
        Some(())
    }
}
