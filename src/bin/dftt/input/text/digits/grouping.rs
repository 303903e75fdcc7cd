//! Whether the fields of a text are groups of digits to join, or numbers that each stand for a word.

use std::collections::BTreeMap;

use anyhow::{Result, bail, ensure};

use crate::input::InputOptions;
use crate::input::options::MOST_WORD_BITS;
use crate::input::range::{self, Range};
use crate::input::text::lines::{Line, Radix, fields};

/// The digits of a 64-bit number, and a sign.
const MOST_DECIMALS: usize = 21;

#[derive(Clone, Copy)]
pub enum Numbers {
    /// The digits are the bits, however they are grouped. With `width`, a group of another size is damage.
    /// With `whole_bytes`, each group is its own base64 text without the padding.
    Joined { width: Option<usize>, whole_bytes: bool },
    /// Each field is a number that stands for this many bits, leading zeros or not.
    Words { bits: u32 },
    /// Each field, or each digit, is a number of this range.
    Ranged { range: Range, digit_by_digit: bool },
}

/// `are_cells` says that an earlier stage has cut the fields apart.
pub fn detect(data: &[Line<'_>], radix: Radix, are_cells: bool, options: &InputOptions) -> Result<Numbers> {
    let Some(digit_bits) = radix.digit_bits() else { return decimals(data, are_cells, options) };
    // Fields with a stray in them say nothing here; the scanner will point at them.
    let fields = fields(data).filter(|field| radix.spells(field));
    let mut groups: Vec<_> = fields.map(|field| radix.digits(field)).collect();
    // The last group may be cut short by the end of the data.
    groups.pop();
    let (usual, usual_count) = most_common_length(&groups);
    let is_regular = usual_count >= 2 && 10 * usual_count >= 9 * groups.len();
    if radix == Radix::Base64 {
        let spare_bits = usual as u32 % 4 * 6 % 8;
        let ends_in_zeros = |group: &&str| {
            group
                .bytes()
                .last()
                .and_then(|byte| radix.value(byte))
                .is_some_and(|value| value.trailing_zeros() >= spare_bits)
        };
        let whole_bytes = groups.len() >= 8 && is_regular && groups.iter().all(ends_in_zeros);
        // Words are valid base64, so only their length gives them away.
        return Ok(Numbers::Joined { width: (usual > 0).then_some(usual), whole_bytes });
    }

    if let Some(range) = options.range.filter(|_| usual as u32 * digit_bits <= 64 && options.word_bits.is_none()) {
        return Ok(Numbers::Ranged { range, digit_by_digit: false });
    }

    // Numbers printed without their leading zeros vary in length, and none starts with one.
    let has_leading_zero = groups.iter().any(|group| group.len() > 1 && group.starts_with('0'));
    let is_prefixed = radix.digits(data[0].fields[0]) != data[0].fields[0];
    let telling = is_prefixed || groups.len() >= 24;
    let bits = usual as u32 * digit_bits;
    if usual_count == groups.len() || usual == 1 && is_regular || has_leading_zero || !telling {
        let is_short = is_regular && (radix == Radix::Hex || is_prefixed) && bits <= 64;
        return Ok(match options.word_bits {
            // 31-bit words, say, written with 8 hex digits.
            Some(given) if is_short && given < bits && given + digit_bits > bits => Numbers::Words { bits: given },
            Some(given) if is_regular && given > 64 && given < bits && given + digit_bits > bits => {
                Numbers::Words { bits: given }
            }
            _ => Numbers::Joined { width: is_short.then_some(usual), whole_bytes: false },
        });
    }
    let longest = groups.iter().map(|group| group.len()).max().unwrap_or(0);
    let (bits, long_ones) = (longest as u32 * digit_bits, groups.iter().filter(|group| group.len() == longest));
    let evident = [8, 16, 32, 64].contains(&bits) && 10 * long_ones.clone().count() >= groups.len();
    if let Some(bits) = options.word_bits.or(evident.then_some(bits)) {
        return Ok(Numbers::Words { bits });
    }
    let top_digits =
        long_ones.filter_map(|group| radix.value(*group.as_bytes().first()?)).fold(1, |all, digit| all | digit);
    let by_size = |group: &&&str| (group.len(), group.to_ascii_lowercase());
    let [least, greatest] = [groups.iter().min_by_key(by_size), groups.iter().max_by_key(by_size)]
        .map(|group| shortened(group.unwrap_or(&"")));
    bail!(
        "from line {} on the numbers vary in length and none starts with 0, so their leading zeros are lost.\n\
         Those near the start run from {least} to {greatest}. Give their width, as in --word-bits {}",
        data[0].number,
        (bits - digit_bits + top_digits.ilog2() + 1).min(MOST_WORD_BITS)
    )
}

fn shortened(digits: &str) -> String {
    if digits.len() <= 2 * MOST_DECIMALS {
        digits.into()
    } else {
        format!("{}... ({} digits)", &digits[..8], digits.len())
    }
}

fn decimals(data: &[Line<'_>], are_cells: bool, options: &InputOptions) -> Result<Numbers> {
    let numbers: Vec<_> = fields(data).filter(|field| Radix::Decimal.spells(field)).collect();
    let ((usual, _), line) = (most_common_length(&numbers), data[0].number);
    if let Some(range) = options.range {
        return Ok(Numbers::Ranged { range, digit_by_digit: range.low >= 0 && range.high <= 9 && usual > 2 });
    }
    let is_padded = |field: &&str| field.len() == 3 && field.starts_with('0');
    let is_uneven = !are_cells && numbers.iter().any(|number| number.len() != usual);
    if let Some(line) = data.iter().find(|line| is_uneven && line.fields.iter().skip(1).any(is_padded)) {
        bail!("line {} seems to have thousands separators or decimal commas: {}", line.number, line.excerpt());
    }
    let longest = numbers.iter().max_by_key(|number| (number.len(), **number)).copied().unwrap_or("0");
    let is_wide = longest.len() > MOST_DECIMALS && options.word_bits.is_none_or(|bits| bits <= 64);
    // Numbers of a fixed width vary in length and have no zeros in front. Rows of digits are the other way round.
    let is_run = || {
        numbers.len() < 8
            || numbers.iter().filter(|number| number.len() < usual).count() <= 1
                && numbers.iter().all(|number| number.len() <= usual)
    };
    if is_wide && is_run() {
        let digits = numbers.iter().flat_map(|number| number.chars()).filter(char::is_ascii_digit);
        bail!(
            "line {line} is a run of decimal digits, which are not bits: {}\n\
             Use --range={}:{} if each digit is a value, or --word-bits if these are wide integers",
            data[0].excerpt(),
            digits.clone().min().unwrap_or('0'),
            digits.max().unwrap_or('9')
        );
    }
    if let Some(bits) = options.word_bits {
        return Ok(Numbers::Words { bits });
    }
    let values = numbers.iter().filter_map(|number| number.parse::<i128>().ok());
    let (least, greatest, flag) = if is_wide {
        let leading: f64 = longest[..8].parse().unwrap_or(1.0);
        let bits = (leading.log2() + (longest.len() - 8) as f64 * std::f64::consts::LOG2_10).ceil();
        ensure!(
            bits <= f64::from(MOST_WORD_BITS),
            "from line {line} on the numbers have more than {MOST_WORD_BITS} bits"
        );
        let least = numbers.iter().min_by_key(|number| (number.len(), **number)).unwrap_or(&longest);
        (shortened(least), shortened(longest), format!("--word-bits {bits}"))
    } else {
        let (least, greatest) = (values.clone().min().unwrap_or(0), values.max().unwrap_or(0));
        (least.to_string(), greatest.to_string(), range::advice(least, greatest, numbers.len()))
    };
    let ask = if flag.starts_with("--range") {
        "They fill no --word-bits, so give the generator's limits"
    } else {
        "Give it"
    };
    bail!(
        "from line {line} on these are decimal integers, and their width in bits is not in the file.\n\
         Those near the start run from {least} to {greatest}. {ask}, as in {flag}"
    )
}

/// The length that most groups have, the longer of equals, and how many have it.
fn most_common_length(groups: &[&str]) -> (usize, usize) {
    let mut counts = BTreeMap::new();
    groups.iter().for_each(|group| *counts.entry(group.len()).or_insert(0) += 1);
    counts.into_iter().max_by_key(|(_, count)| *count).unwrap_or_default()
}
