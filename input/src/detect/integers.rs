//! Decimal and octal numbers, whose width only the user can give.

use anyhow::{Error, Result, anyhow};

use super::thousands;
use crate::options::MAX_WORD_BITS;
use crate::plan::Unit;
use crate::syntax::lines::{Line, fields, most_common};
use crate::syntax::radix::{MAX_NUMBER_DIGITS, Radix};
use crate::{InputOptions, advice};

/// `are_cells` says that the fields are a table's cells, or were picked by the user.
pub fn unit(data: &[Line<'_>], radix: Radix, are_cells: bool, options: &InputOptions) -> Result<Unit> {
    let numbers: Vec<_> = fields(data).filter(|field| radix.can_parse(field)).collect();
    let (usual, usual_count) = most_common(numbers.iter().map(|number| number.len())).unwrap_or_default();
    thousands::refuse(data, &thousands::SEPARATORS, options)?;
    // Numbers of varying length are not padded, so a leading zero marks a group of thousands.
    let is_padded = |field: &&str| field.len() == 3 && field.starts_with('0');
    let may_be_grouped = !are_cells && usual_count < numbers.len() && options.range.is_none_or(|it| it.high > 999);
    if let Some(line) = data.iter().find(|line| may_be_grouped && line.fields.iter().skip(1).any(is_padded)) {
        return Err(thousands::refusal(line));
    }
    if let Some(range) = options.range {
        return Ok(Unit::Ranged { range, each_digit: range.low >= 0 && range.high <= 9 && usual > 2 });
    }
    let is_zero_padded =
        usual == 2 || usual > MAX_NUMBER_DIGITS || numbers.iter().any(|number| number.starts_with('0'));
    let could_be_hex =
        usual.is_multiple_of(2) && usual_count + 1 >= numbers.len() && is_zero_padded && radix == Radix::Decimal;
    let with_hint = |error: Error| match could_be_hex {
        true => anyhow!("{error}\nIf they are hex digits that happen to have no letters, say --format hex"),
        false => error,
    };
    let is_wide = numbers.iter().any(|number| number.len() > MAX_NUMBER_DIGITS);
    if is_wide && options.word_bits.is_none_or(|bits| bits <= 64) && are_rows_of_digits(&numbers, usual) {
        return Err(with_hint(ask_about_digits(&numbers, &data[0])));
    }
    if let Some(unit) = unit_from_flags(options) {
        return Ok(unit);
    }
    if is_wide {
        return Err(with_hint(ask_about_wide(numbers, data[0].number)));
    }
    let values: Vec<_> = numbers.iter().filter_map(|number| i128::from_str_radix(number, radix.base()).ok()).collect();
    Err(with_hint(ask(&values, radix, data[0].number)))
}

pub fn unit_from_flags(options: &InputOptions) -> Option<Unit> {
    match (options.range, options.word_bits, options.valid_bits) {
        (Some(range), ..) => Some(Unit::Ranged { range, each_digit: false }),
        (_, Some(bits), _) => Some(Unit::Word(bits)),
        (.., Some(bits @ ..=64)) => Some(Unit::LowBits(bits)),
        (.., valid_bits) => valid_bits.map(|_| Unit::Word(MAX_WORD_BITS)),
    }
}

/// Whether long fields are rows of single digits. Wide integers vary in length, and rows of digits do not.
fn are_rows_of_digits(numbers: &[&str], usual: usize) -> bool {
    let shorter = numbers.iter().filter(|number| number.len() < usual).count();
    numbers.len() < 8 || (shorter <= 1 && numbers.iter().all(|number| number.len() <= usual))
}

fn ask_about_digits(numbers: &[&str], first: &Line<'_>) -> Error {
    let digits = numbers.iter().flat_map(|number| number.chars()).filter(char::is_ascii_digit);
    anyhow!(
        "line {} is a run of decimal digits, which are not bits: {}\n\
         Use --range={}:{} if each digit is a value, or --word-bits if these are wide integers",
        first.number,
        first.excerpt(),
        digits.clone().min().unwrap_or('0'),
        digits.max().unwrap_or('9')
    )
}

fn ask_about_wide(mut numbers: Vec<&str>, line: u64) -> Error {
    numbers.sort_unstable_by_key(|number| (number.len(), *number));
    let (least, greatest) = (numbers[0], numbers[numbers.len() - 1]);
    let leading: f64 = greatest[..8].parse().unwrap_or(1.0);
    let bits = (leading.abs().log2() + (greatest.len() - 8) as f64 * std::f64::consts::LOG2_10).ceil();
    if bits > f64::from(MAX_WORD_BITS) {
        return anyhow!("from line {line} on the numbers have more than {MAX_WORD_BITS} bits");
    }
    anyhow!(
        "from line {line} on these are decimal integers, and their width in bits is not in the file.\n\
         Those near the start run from {} to {}. Give it, as in --word-bits {bits}",
        shortened(least),
        shortened(greatest)
    )
}

/// The refusal for integers of unknown width, with the flag that would read them.
pub fn ask(values: &[i128], radix: Radix, line: u64) -> Error {
    let (least, greatest) = (*values.iter().min().unwrap_or(&0), *values.iter().max().unwrap_or(&0));
    let flag = advice::for_uniform(least, greatest, values.len());
    let advice = match (advice::bits_of_measurements(values), flag) {
        (Some(bits), _) => {
            format!("They {}. Use --valid-bits {bits} to test that many of each", advice::MEASUREMENT_SYMPTOM)
        }
        (_, Some(flag)) if flag.starts_with("--range") => {
            format!("They fill no --word-bits, so give the generator's limits, as in {flag}")
        }
        (_, Some(flag)) => format!("Give it, as in {flag}"),
        (_, None) => "They fill no --word-bits, and later ones may lie beyond these. \
                      Look up the generator's own limits, and give them with --range"
            .into(),
    };
    anyhow!(
        "from line {line} on these are {radix} integers, and their width in bits is not in the file.\n\
         Those near the start run from {least} to {greatest}. {advice}"
    )
}

pub fn shortened(digits: &str) -> String {
    let len = digits.len();
    if len <= 2 * MAX_NUMBER_DIGITS { digits.into() } else { format!("{}... ({len} digits)", &digits[..8]) }
}
