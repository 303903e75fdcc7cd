//! The radix of plain digits. The narrowest alphabet that holds them is taken, unless their grouping suggests a wider
//! one too.

use std::collections::BTreeSet;
use std::slice::from_ref;

use anyhow::{Result, anyhow, bail};

use super::groups::is_od_row;
use super::sample::{NEARLY_ALL, is_nearly_all};
use super::titles;
use crate::syntax::lines::{Line, fields, most_common};
use crate::syntax::radix::Radix;
use crate::{BitOrder, Format, InputOptions};

/// The chance that this many base64 digits include neither `+` nor `/` is 1 in 200 million.
const MIN_DIGITS_FOR_SYMBOLS: usize = 600;
/// The digits in the groups of `od -tx1`, and in the lines of `xxd -p` and of `basenc`.
const HEX_GROUPS: [usize; 3] = [2, 60, 76];

pub fn radix(lines: &[Line<'_>], options: &InputOptions) -> Result<Radix> {
    let all = [Radix::Binary, Radix::Octal, Radix::Decimal, Radix::Hex, Radix::Base64];
    if let Some(given) = all.into_iter().find(|radix| radix.format() == options.format) {
        return Ok(given);
    }
    let body = &lines[titles::body(lines)];
    // A `0x` prefix settles the radix, however few digits a bad generator uses.
    let prefixed = fields(body).filter(|field| Radix::Hex.prefix_len(field.as_bytes()) > 0).count();
    if is_nearly_all(prefixed, fields(body).count()) {
        return Ok(Radix::Hex);
    }
    // A few other digits among 0 and 1 count as damage, unless a flag says that the fields are numbers.
    let may_be_bits = options.range.is_none() && (!has_needless_word_bits(options) || Radix::Binary.covers(body, 100));
    let fits = |radix: &Radix| radix.covers(body, NEARLY_ALL) && (*radix != Radix::Binary || may_be_bits);
    match [Radix::Binary, Radix::Decimal, Radix::Hex].into_iter().find(fits) {
        // Base64 writes zero bits as `A`, so mostly-zero data looks like hex.
        Some(Radix::Hex) if is_mostly_a(body) && !Radix::Hex.covers(body, 100) => {}
        Some(radix) => return Ok(radix),
        None => {}
    }
    let digits = Radix::Base64.tally(body).0;
    let has_long_fields =
        digits >= 12 * fields(body).count() || fields(body).all(|field| field.len().is_multiple_of(4));
    if Radix::Base64.covers(body, 95) && has_long_fields {
        return confirm_base64(lines, body);
    }
    let line = lines.iter().rfind(|line| !Radix::Hex.covers(from_ref(line), 100) && line.number <= body[0].number);
    let line = line.unwrap_or(&body[0]);
    Err(anyhow!(
        "this is text, but not 0/1, hex, base64 or integers alone; line {} is {}\n\
         Choose the data with --column, name its format with --format, or use --format raw to test the bytes of the text",
        line.number,
        line.excerpt()
    ))
}

fn is_mostly_a(lines: &[Line<'_>]) -> bool {
    let bytes = fields(lines).flat_map(str::bytes);
    2 * bytes.clone().filter(|byte| *byte == b'A').count() > bytes.count()
}

/// Base32, base58 and similar encodings are valid base64 too. Only letters of both cases, with base64's symbols or
/// padding, rule those out.
fn confirm_base64(lines: &[Line<'_>], body: &[Line<'_>]) -> Result<Radix> {
    let bytes = || fields(body).flat_map(str::bytes);
    let (has_upper, has_lower) =
        (bytes().any(|byte| byte.is_ascii_uppercase()), bytes().any(|byte| byte.is_ascii_lowercase()));
    let has_symbols = bytes().any(|byte| b"+/-_=".contains(&byte)) || fields(lines).any(|field| field.ends_with('='));
    let is_short = bytes().count() < MIN_DIGITS_FOR_SYMBOLS
        && 7 * bytes().filter(u8::is_ascii_uppercase).count() > bytes().count();
    if has_upper && has_lower && (has_symbols || is_short) {
        return Ok(Radix::Base64);
    }
    let (line, excerpt) = (body[0].number, body[0].excerpt());
    let is_in = |digits: &[u8], last_letter: u8| {
        bytes().all(|byte| digits.contains(&byte) || (b'A'..=last_letter).contains(&byte.to_ascii_uppercase()))
    };
    let decoding =
        if is_in(b"234567=", b'Z') { Some("base32") } else { is_in(b"0123456789=", b'V').then_some("base32hex") };
    if let Some(name) = decoding.filter(|_| has_upper != has_lower) {
        let to_upper = if has_lower { "tr a-z A-Z < FILE | " } else { "" };
        bail!(
            "this seems to be {name}, which is not read; line {line} is {excerpt}\n\
             Pipe it in: {to_upper}basenc --{name} -di{} | dftt test -\n\
             Use --format base64 if it is base64 that happens to have only these digits",
            if has_lower { "" } else { " FILE" }
        );
    }
    if let Some(digits) = even_alphabet(body) {
        let (count, last) = (digits.len(), digits.len() - 1);
        bail!(
            "this is text with {count} different digits, as base{count} tokens have; line {line} is {excerpt}\n\
             Read as base64, even a good generator would fail. If each character is drawn by itself, test the digits:\n\
             tr -cd {digits} < FILE | tr {digits} '\\000-\\{last:03o}' | dftt test - --format raw --range 0:{last}"
        );
    }
    bail!(
        "this is text that uses only a part of base64's digits, as base58 or words would; line {line} is {excerpt}\n\
         Use --format base64 if it is that, or decode it first"
    )
}

/// The letters and digits of a text, if they are many and all about equally common.
fn even_alphabet(body: &[Line<'_>]) -> Option<String> {
    /// Text with fewer distinct digits than this is likelier base64 from a generator that is all but stuck.
    const FEWEST_DIGITS: usize = 33;
    let mut counts = [0_usize; 256];
    for byte in fields(body).flat_map(str::bytes).filter(u8::is_ascii_alphanumeric) {
        counts[usize::from(byte)] += 1;
    }
    let digits: String = (0..=u8::MAX).filter(|byte| counts[usize::from(*byte)] > 0).map(char::from).collect();
    let mean = counts.iter().sum::<usize>() as f64 / digits.len() as f64;
    let is_usual = |digit: u8| (counts[usize::from(digit)] as f64 - mean).abs() < mean / 2.0 + 5.0 * mean.sqrt();
    (digits.len() >= FEWEST_DIGITS && digits.bytes().all(is_usual)).then_some(digits)
}

/// The other radices in which a common tool would write the same groups of digits.
pub fn alternatives(data: &[Line<'_>], radix: Radix, options: &InputOptions) -> Vec<Radix> {
    let groups = DigitGroups::of(data);
    if options.format != Format::Auto || groups.all.is_empty() {
        return Vec::new();
    }
    let is_alternative = |other: &Radix| match (radix, *other, options.word_bits) {
        (Radix::Binary, Radix::Hex, None) => options.valid_bits.is_none() && groups.could_be_small_bytes(&data[0]),
        (Radix::Binary, Radix::Hex, Some(bits)) => groups.could_be_hex_words(bits) && has_needless_word_bits(options),
        (Radix::Binary, Radix::Decimal, Some(bits)) => groups.could_be_small_decimals(bits, options),
        (Radix::Decimal, Radix::Hex, Some(bits)) => groups.could_be_hex_words(bits),
        (Radix::Decimal, Radix::Octal, Some(bits)) => groups.could_be_octal_words(bits) && other.covers(data, 100),
        (Radix::Hex, Radix::Base64, _) => groups.could_be_base64() && is_mostly_a(data),
        _ => false,
    };
    [Radix::Octal, Radix::Decimal, Radix::Hex, Radix::Base64].into_iter().filter(is_alternative).collect()
}

struct DigitGroups<'a> {
    all: Vec<&'a str>,
    /// The length that all the groups but at most one have.
    width: Option<usize>,
    /// Whether some groups are padded with leading zeros.
    is_zero_padded: bool,
}

impl<'a> DigitGroups<'a> {
    fn of(data: &[Line<'a>]) -> Self {
        let all: Vec<_> = fields(data).collect();
        let (width, count) = most_common(all.iter().map(|group| group.len())).unwrap_or_default();
        let is_zero_padded = all.iter().any(|group| group.len() > 1 && group.starts_with('0'));
        Self { width: (count + 1 >= all.len()).then_some(width), is_zero_padded, all }
    }

    /// Whether 0/1 text could be the hex of the bytes 0 and 1, or a dump of zeros.
    fn could_be_small_bytes(&self, first_line: &Line<'_>) -> bool {
        let Some(width) = self.width.filter(|width| width.is_multiple_of(2)) else { return false };
        let pairs = || self.all.iter().flat_map(|group| group.as_bytes().chunks(2));
        let varies = pairs().any(|pair| pair == b"00") && pairs().any(|pair| pair == b"01");
        let is_like_dump = HEX_GROUPS.contains(&width) || is_od_row(first_line);
        pairs().count() >= 64 && pairs().all(|pair| pair[0] == b'0') && (varies || is_like_dump)
    }

    fn could_be_hex_words(&self, bits: u32) -> bool {
        self.is_zero_padded && self.width.is_some_and(|width| 4 * width == bits as usize)
    }

    fn could_be_small_decimals(&self, bits: u32, options: &InputOptions) -> bool {
        let are_short = !self.is_zero_padded && self.all.iter().all(|group| 2 * group.len() <= bits as usize);
        are_short && (has_needless_word_bits(options) || self.all.iter().all(|group| *group == "0"))
    }

    fn could_be_octal_words(&self, bits: u32) -> bool {
        // Without leading zeros, the evidence for octal is that numbers end in each of 0 to 7, and never in 8 or 9.
        let endings: BTreeSet<_> = self.all.iter().filter_map(|group| group.bytes().last()).collect();
        self.width == Some(bits.div_ceil(3) as usize) && (self.is_zero_padded || endings.len() == 8)
    }

    fn could_be_base64(&self) -> bool {
        self.width >= Some(16) && self.all.iter().all(|group| group.len().is_multiple_of(4))
    }
}

/// Whether `--word-bits` is given and would do nothing to 0/1 text, so that the user may have numbers in mind.
pub fn has_needless_word_bits(options: &InputOptions) -> bool {
    let has_effect = options.valid_bits.is_some() || options.bit_order == BitOrder::Lsb || options.byte_order.is_some();
    options.word_bits.is_some_and(|bits| bits > 1) && !has_effect
}
