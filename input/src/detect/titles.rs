//! Titles, headers and declarations above the data.

use std::ops::Range;
use std::slice::from_ref;

use anyhow::{Result, ensure};

use super::sample::{TextSample, is_nearly_all};
use crate::Reading;
use crate::plan::{Frame, Layout, Notation, Position, Spelling, Unit};
use crate::syntax::lines::{Line, MAX_ANNOTATION_BYTES, MAX_TITLE_LINES, is_letter, width};
use crate::syntax::radix::Radix;
use crate::syntax::spelling::{is_prose, is_words};

const MAX_DECLARATION: usize = 200;
/// The titles that a note quotes. Further ones are only counted.
const MAX_QUOTED: usize = 3;

/// The lines that are surely past any title and before any footer, whatever the data is written in.
pub fn body(lines: &[Line<'_>]) -> Range<usize> {
    let words = lines.iter().rev().take(MAX_TITLE_LINES).position(|line| !is_words(line)).unwrap_or(0);
    let (above, below) = lines.split_at(lines.len() - words);
    // The rows of a log can be mistaken for words too, but they all start alike.
    let is_footer = width(below) < width(above) && above[above.len() - 1].fields[0] != lines[lines.len() - 1].fields[0];
    let end = if is_footer { above.len() } else { lines.len() };
    // One long line can be all of the data, but above much else it can be the headings.
    let may_be_title =
        |index: &usize| lines[*index].may_be_annotation() || width(&lines[index + 1..end]) > MAX_ANNOTATION_BYTES;
    (0..(end / 2).min(MAX_TITLE_LINES)).take_while(may_be_title).count()..end
}

/// The text after `name[] = {` or `array([`, if that stands above or before the data.
pub fn after_declaration<'a>(sample: &TextSample<'a>) -> Option<&'a str> {
    let has_words = |line: &&Line<'_>| {
        line.text.contains(|c: char| c == '=' || (is_letter(c) && !c.is_ascii_hexdigit() && c != 'x'))
    };
    for line in sample.lines.iter().take(MAX_TITLE_LINES).take_while(has_words) {
        if let Some(bracket) = opening_bracket(&line.text[..line.text.floor_char_boundary(MAX_DECLARATION)]) {
            return Some(sample.from(&line.text[bracket + 1..]));
        }
    }
    None
}

/// The offset of a bracket that follows an assignment or starts a call's arguments.
fn opening_bracket(line: &str) -> Option<usize> {
    let value = line.find('=').filter(|at| !line[..*at].contains("([")).map_or(0, |at| at + 1);
    let bracket = value + line[value..].find(['{', '['])?;
    let before = line[value..bracket].trim();
    let is_assigned = value > 1;
    if is_assigned && before.starts_with("new ") {
        return Some(value + line[value..].find('{')?);
    }
    let is_call = before.ends_with('(') && before.chars().all(|c| c.is_alphanumeric() || "._(".contains(c));
    (is_call || (is_assigned && before.is_empty())).then_some(bracket)
}

/// How many of the first lines are titles.
pub fn count(lines: &[Line<'_>], spelling: Spelling, radix: Radix) -> usize {
    let notation = Notation { spelling, radix, unit: Unit::Word(1) };
    (0..lines.len()).take_while(|index| is_title(&lines[*index], &lines[index + 1..], notation)).count()
}

fn is_title(line: &Line<'_>, below: &[Line<'_>], notation: Notation) -> bool {
    if is_column_index(line, below) {
        return true;
    }
    let invalid_count = line.fields.iter().filter(|field| !notation.accepts(field)).count();
    let is_long_data = !line.may_be_annotation() && 2 * invalid_count < line.fields.len();
    (invalid_count > 0 && !is_long_data && !is_damaged(line, notation.radix, invalid_count, below.first()))
        || is_valid_word(line, notation.radix, below.first().map_or(0, Line::width))
}

/// Whether a line is `0,1,2,3`, as pandas writes above unnamed columns. A generator that counts would continue in the
/// next line.
fn is_column_index(line: &Line<'_>, below: &[Line<'_>]) -> bool {
    let counts_from = |line: &Line<'_>, first: usize| {
        line.fields.iter().zip(first..).all(|(field, index)| *field == index.to_string())
    };
    let count = line.fields.len();
    count > 2
        && counts_from(line, 0)
        && !below.first().is_some_and(|next| counts_from(next, count) || counts_from(next, 0))
}

/// Whether a line is damaged data rather than a title: many digits with an invalid character, or numbers in the shape
/// of the next line.
fn is_damaged(line: &Line<'_>, radix: Radix, invalid_count: usize, next: Option<&Line<'_>>) -> bool {
    let count = line.fields.len();
    let has_shape = next.is_some_and(|next| next.width() == line.width() || (count > 1 && next.fields.len() == count));
    let (digits, all) = radix.tally(from_ref(line));
    let is_hex = line.fields.iter().all(|field| Radix::Hex.can_parse(field.trim_start_matches('-')));
    // Headings such as `b0,b1` are hex too, but have no plain number among them.
    let has_number = line.fields.iter().any(|field| field.starts_with(|c: char| c.is_ascii_digit()));
    (all >= 16 && is_nearly_all(digits, all) && invalid_count < 3)
        || (is_hex && has_number && has_shape && radix != Radix::Base64)
}

/// Whether a line of valid digits is a title. Words are valid base64, and a few are valid hex, so the line's length
/// decides.
fn is_valid_word(line: &Line<'_>, radix: Radix, next_width: usize) -> bool {
    let (first, width) = (line.fields[0], line.width());
    match radix {
        Radix::Base64 => {
            (line.text.starts_with("--") && line.text.contains(' ')) || is_prose(line) || width < next_width.min(40)
        }
        Radix::Hex => {
            first.len() > 2
                && first.bytes().all(|byte| byte.is_ascii_alphabetic())
                && width <= 16
                && 2 * width < next_width
        }
        _ => false,
    }
}

/// Refuses a first line whose length differs from the rest: a count or a date above the data can consist of valid
/// digits.
pub fn refuse_doubtful_first_line(data: &[Line<'_>], notation: Notation) -> Result<()> {
    let [first, second, rest @ ..] = data else { return Ok(()) };
    let is_unlike = match notation.unit {
        Unit::Digits { .. } => {
            let is_shorter = 2 * first.width() < second.width() && first.width() <= 16;
            let is_longer = first.width() > 2 * second.width() && rest.len() > 1;
            (is_shorter || is_longer) && rest.iter().rev().skip(1).all(|line| line.width() == second.width())
        }
        // At most one random word in a thousand is that small.
        Unit::Word(bits) if notation.radix == Radix::Decimal => {
            let is_small = |line: &Line<'_>| line.width() as f64 + 3.0 <= f64::from(bits) * std::f64::consts::LOG10_2;
            is_small(first) && !is_small(second)
        }
        _ => false,
    };
    ensure!(
        !is_unlike,
        "line {0} is unlike the lines after it, and could be a title or data: {1}\n\
         Use --skip-lines {0} if it is a title, or --skip-lines {2} if it is data",
        first.number,
        first.excerpt(),
        first.number - 1
    );
    Ok(())
}

/// Notes the lines that are skipped above `start`.
pub fn note(sample: &TextSample<'_>, start: Position, layout: &Layout, reading: &mut Reading) {
    let (above, last, notes) = (start.line - sample.first_line, start.line - 1, &mut reading.notes);
    reading.skipped_lines += above;
    match layout {
        Layout::Fields(Frame::Array, _) => {
            let has_own_line = sample.text[start.offset..].trim_start_matches(' ').starts_with(['\r', '\n']);
            reading.skipped_lines += u64::from(has_own_line);
            notes.push(format!("skipped the declaration of an array, up to line {}", start.line));
        }
        Layout::Fields(Frame::Dieharder { .. }, _) => notes.push(format!("skipped the header, up to line {last}")),
        _ => {
            let titles = sample.lines.iter().take_while(|line| line.number < start.line).take(MAX_QUOTED);
            notes.extend(titles.clone().map(|line| format!("skipped line {}: {}", line.number, line.excerpt())));
            if above > titles.count() as u64 {
                notes.push(format!("skipped every line up to line {last}"));
            }
        }
    }
}
