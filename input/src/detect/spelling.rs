//! Fields that are not plain digits: decorated ones, words, signs and floats.

use anyhow::{Result, bail, ensure};

use super::sample::is_nearly_all;
use super::{alphabet, integers, thousands, titles};
use crate::bits::floats::Precision;
use crate::plan::{Notation, Spelling, Unit};
use crate::syntax::lines::{Line, fields, width};
use crate::syntax::radix::Radix;
use crate::syntax::spelling::{Decimal, boolean, fraction, undecorated, whole};
use crate::{Format, InputOptions, advice};

pub const MEASUREMENT_ADVICE: &str = "If they are measurements, such as voltages, scaling has hidden their noise in the digits. \
                            Save the converter's raw counts, and test their low bits with --valid-bits";

fn decimals<'a>(lines: &[Line<'a>]) -> impl Iterator<Item = Decimal> {
    fields(lines).filter_map(|field| Decimal::parse(field.as_bytes()))
}

pub fn detect(lines: &[Line<'_>], options: &InputOptions) -> Result<Spelling> {
    let body = &lines[titles::body(lines)];
    let (count, numbers) = (fields(body).count(), decimals(body).collect::<Vec<_>>());
    if options.format == Format::Signs {
        return Ok(Spelling::Signs);
    }
    if is_nearly_all(fields(body).filter_map(|field| boolean(field.as_bytes())).count(), count) {
        return Ok(Spelling::Booleans);
    }
    if is_nearly_all(numbers.len(), count) {
        let is_numeric = |line: &&Line<'_>| decimals(std::slice::from_ref(line)).count() == line.fields.len();
        let first = lines.iter().find(is_numeric).unwrap_or(&body[0]);
        let are_signs = numbers.iter().any(|number| number.is_negative)
            && numbers.iter().all(|number| matches!(number.whole(), Some(-1 | 1)));
        ensure!(
            !are_signs || options.range.is_some() || options.format == Format::Decimal,
            "line {} and its neighbours hold +1 and -1, not 0 and 1.\nUse --format signs to read them as 1 and 0",
            first.number
        );
        if 2 * numbers.iter().filter(|number| number.is_float).count() > numbers.len() {
            return of_floats(body, &numbers, first);
        }
    }
    // Lines are weighed by their characters, so that a footer below one long line counts for little.
    let holds_for_most = |test: fn(&Line<'_>) -> bool| {
        2 * body.iter().filter(|line| test(line)).map(Line::width).sum::<usize>() > width(body)
    };
    let is_decorated = options.format != Format::Base64 && holds_for_most(is_decorated);
    Ok(if is_decorated || holds_for_most(has_quoted_prefix) { Spelling::Decorated } else { Spelling::Plain })
}

fn of_floats(body: &[Line<'_>], numbers: &[Decimal], first: &Line<'_>) -> Result<Spelling> {
    let (line, excerpt) = (first.number, first.excerpt());
    if is_nearly_all(numbers.iter().filter_map(|number| number.whole()).count(), numbers.len()) {
        // An exponent beyond the printed digits means trailing zeros, which are rare unless the numbers were rounded.
        let exact = numbers.iter().filter(|number| number.exponent <= 0 || number.digits < 100).count();
        ensure!(
            is_nearly_all(exact, numbers.len()),
            "from line {line} on the numbers are rounded, and their low bits are lost: {excerpt}"
        );
        return Ok(Spelling::WholeFloats);
    }
    if is_nearly_all(fields(body).filter_map(|field| fraction(field.as_bytes())).count(), numbers.len()) {
        return Ok(Spelling::Fractions);
    }
    let may_be_grouped = numbers.iter().all(|number| matches!(number.exponent, 0 | -3));
    let hint = if may_be_grouped { "\nIf they have thousands separators, save them without" } else { "" };
    bail!(
        "line {line} holds numbers that are neither whole and below 2^53 nor fractions from 0 to 1: {excerpt}\n{MEASUREMENT_ADVICE}{hint}"
    )
}

/// Whether the line is plain digits only once its decoration is removed.
fn is_decorated(line: &Line<'_>) -> bool {
    let is_plain = |field: &&&str| Radix::Decimal.can_parse(field) || Radix::Hex.can_parse(field);
    let before = line.fields.iter().filter(is_plain).count();
    if before == line.fields.len() {
        return false;
    }
    let plain = undecorated(line.text);
    let plain = Line::new(line.number, &plain);
    let after = plain.fields.iter().filter(is_plain).count();
    after > before && is_nearly_all(after, plain.fields.len())
}

fn has_quoted_prefix(line: &Line<'_>) -> bool {
    let quotes = |text: &str| text.matches(['\'', '"']).count();
    quotes(line.text) > 0 && quotes(&undecorated(line.text)) < quotes(line.text)
}

/// The notation of a spelling in which each field is one value.
pub fn notation(data: &[Line<'_>], spelling: Spelling, options: &InputOptions) -> Result<Notation> {
    let bits = Notation { spelling, radix: Radix::Binary, unit: Unit::Digits { group: None, whole_bytes: false } };
    let unit = match spelling {
        Spelling::Fractions => Unit::Word(bits_of_fractions(data, options)?),
        Spelling::WholeFloats => {
            thousands::refuse(data, &thousands::SEPARATORS, options)?;
            let values: Vec<_> = fields(data).filter_map(|field| whole(field.as_bytes())).collect();
            let count = values.iter().filter(|value| matches!(value, 0 | 1)).count();
            // A few other values among 0 and 1 count as damage, unless `--word-bits` says that they are words.
            let are_bits = count == values.len()
                || (is_nearly_all(count, values.len()) && !alphabet::has_needless_word_bits(options));
            let seem_bits = are_bits && options.format == Format::Auto && options.range.is_none();
            ensure!(
                !(seem_bits && alphabet::has_needless_word_bits(options)),
                "the numbers near the start are all 0 or 1.\n\
                 Use --format ascii if each is a bit, or --format decimal if each is a word of --word-bits"
            );
            if seem_bits || options.format == Format::Ascii {
                return Ok(bits);
            }
            integers::unit_from_flags(options).ok_or_else(|| integers::ask(&values, Radix::Decimal, data[0].number))?
        }
        _ => return Ok(bits),
    };
    Ok(Notation { spelling, radix: Radix::Decimal, unit })
}

fn bits_of_fractions(data: &[Line<'_>], options: &InputOptions) -> Result<u32> {
    let values: Vec<_> = fields(data).filter_map(|field| fraction(field.as_bytes())).collect();
    let place = format!("line {} holds fractions, not bits: {}", data[0].number, data[0].excerpt());
    let fills = values.iter().any(|value| *value < 0.125) && values.iter().any(|value| *value > 0.875);
    let is_uniform = (fills || values.len() < 200) && advice::thin_tails(&values, 0.0) == [false; 2];
    ensure!(
        is_uniform || options.word_bits.is_some(),
        "{place}\nThey are not spread evenly from 0 to 1. {MEASUREMENT_ADVICE}. If they are a generator's, --word-bits takes their leading bits"
    );
    // Trailing zeros are often left off, so the number of decimals is taken from the longer fractions.
    let is_large =
        |number: &Decimal| number.digits.checked_ilog10().is_some_and(|log| log as i32 + number.exponent == -1);
    let mut places: Vec<_> = decimals(data).filter(is_large).map(|number| number.exponent.unsigned_abs()).collect();
    places.sort_unstable();
    let usual =
        places.get(places.len() * 3 / 4).copied().or(decimals(data).next().map(|first| first.exponent.unsigned_abs()));
    Precision::of(&values, usual).check(options.word_bits, &place)
}
