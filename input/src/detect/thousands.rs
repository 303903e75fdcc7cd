//! Numbers with thousands separators, each of which would be read as several numbers.

use anyhow::{Error, Result, anyhow};

use crate::InputOptions;
use crate::syntax::lines::{Line, is_separating};

/// Thousands separators that also separate fields. Decoding has turned every kind of space into an ASCII one.
pub const SEPARATORS: [char; 3] = [' ', '\'', ','];
/// Thousands separators that do not separate fields. The last stands for a no-break space in a legacy code page.
pub const MARKS: [char; 5] = ['’', 'ʼ', '´', '\u{66c}', char::REPLACEMENT_CHARACTER];
/// The groups of digits in a number of 128 bits.
const MAX_GROUPS: usize = 13;

pub fn refusal(line: &Line<'_>) -> Error {
    anyhow!(
        "line {} seems to have thousands separators or decimal commas: {}\n\
         Save the numbers without them. If these are separate numbers, put semicolons between them",
        line.number,
        line.excerpt()
    )
}

/// Refuses numbers that are grouped by one of `separators`, unless the flags limit the values to less than 1000.
pub fn refuse(data: &[Line<'_>], separators: &[char], options: &InputOptions) -> Result<()> {
    let are_small = match options.range {
        Some(range) => range.low > -1000 && range.high < 1000,
        None => options.word_bits.is_some_and(|bits| bits < 10),
    };
    match separators.iter().find_map(|separator| find(data.iter().map(|line| line.text), *separator)) {
        Some(index) if !are_small => Err(refusal(&data[index])),
        _ => Ok(()),
    }
}

/// The index of the first text with a grouped number. `None` if `separator` ever splits digits in another way.
pub fn find<'a>(texts: impl Iterator<Item = &'a str>, separator: char) -> Option<usize> {
    let mut first = None;
    for (index, text) in texts.enumerate().filter(|(_, text)| text.contains(separator)) {
        for cell in text.split(|c| c != separator && is_separating(c)).flat_map(|cell| cell.split("  ")) {
            // A whole number can be written as a float.
            let whole = cell.split('.').next()?.trim_matches(separator).trim_start_matches(['-', '+']);
            let groups: Vec<&str> = whole.split(separator).collect();
            let [lead, middle @ .., last] = &groups[..] else { continue };
            if !groups.iter().all(|group| group.bytes().all(|byte| byte.is_ascii_digit())) {
                continue;
            }
            // India groups by two, but for the last three digits.
            let has_groups = last.len() == 3 && middle.iter().all(|group| matches!(group.len(), 2 | 3));
            if !has_groups || lead.len() > 3 || lead.starts_with('0') || groups.len() > MAX_GROUPS {
                return None;
            }
            // Groups that are all from 100 to 999 could be separate numbers.
            first = first.or((lead.len() < 3 || last.starts_with('0')).then_some(index));
        }
    }
    first
}
