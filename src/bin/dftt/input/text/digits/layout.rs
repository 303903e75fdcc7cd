//! Settles, from the start of a text, its format, where its data begins and how its numbers join.

use std::slice::from_ref;

use anyhow::{Context, Result, ensure};

use super::grouping::{self, Numbers};
use crate::input::text::lines::{self, Line, MOST_TITLE_LINES, Radix, fields};
use crate::input::text::records::NOT_DATA;
use crate::input::{Format, InputOptions};

const LONGEST_DECLARATION: usize = 200;
/// A shorter line can be a word, though it is valid base64.
const LONGEST_WORD: usize = 16;

/// What the earlier stages know of the text.
pub struct Given {
    pub radix: Option<Radix>,
    pub first_line: u64,
    pub has_no_title: bool,
    /// Whether the data has been picked from among other things.
    pub is_one_column: bool,
}

#[derive(Clone)]
pub struct Layout {
    pub format: Format,
    pub radix: Radix,
    pub numbers: Numbers,
    /// The bytes up to the bracket that opens an array.
    pub lead_bytes: usize,
    /// Every line up to this one is passed over.
    pub last_title_line: u64,
    pub skipped_lines: u64,
    pub declared_words: Option<u64>,
    pub notes: Vec<String>,
}

impl Layout {
    pub fn detect(text: &str, given: &Given, options: &InputOptions) -> Result<Self> {
        let (lead_bytes, first_line) = declaration(text, given.first_line).unwrap_or((0, given.first_line));
        let lines = lines::split(&text[lead_bytes..], first_line);
        ensure!(!lines.is_empty(), "there is no data after line {first_line}");
        let (format, radix) = choose_format(given.radix, options, &lines)?;
        let is_exact = given.has_no_title || lead_bytes > 0;
        let marked = lines.iter().take_while(|line| given.is_one_column && is_marked(line)).count();
        let titles = if is_exact || given.is_one_column { marked } else { count_titles(&lines, radix) };
        ensure!(
            titles < lines.len() && titles <= MOST_TITLE_LINES,
            "no line of data follows line {}: {}\nSay where the data starts with --skip-lines",
            lines[0].number,
            lines[0].excerpt()
        );
        let mut notes: Vec<_> = lines[..titles]
            .iter()
            .take(3)
            .map(|line| format!("skipped line {}: {}", line.number, line.excerpt()))
            .collect();
        let last_title_line = lines[..titles].last().map_or(0, |line| line.number);
        let mut skipped_lines = (last_title_line + 1).saturating_sub(given.first_line);
        if skipped_lines > notes.len() as u64 {
            notes.push(format!("skipped every line up to line {last_title_line}"));
        }
        if lead_bytes > 0 {
            skipped_lines = lines[0].number - given.first_line;
            notes.push(format!("skipped the declaration of an array, up to line {first_line}"));
        }

        let mut data = lines;
        data.drain(..titles);
        // Footers, and text that the scanner will point at, say nothing about the numbers.
        if 2 * data.iter().filter(|line| is_remark(line, radix)).count() < data.len() {
            data.retain(|line| !is_remark(line, radix) || (radix == Radix::Base64 && line.fields.len() == 1));
        }
        let numbers = grouping::detect(&data, radix, given.is_one_column, options)?;
        if !is_exact && !given.is_one_column && given.radix.is_none() {
            refuse_doubtful_first_line(&data, radix, numbers)?;
        }
        match numbers {
            Numbers::Words { bits } => notes.push(format!("each number is read as {bits} bits")),
            Numbers::Ranged { range, .. } => notes.push(range.note()),
            Numbers::Joined { .. } => {}
        }
        Ok(Self { format, radix, numbers, lead_bytes, last_title_line, skipped_lines, declared_words: None, notes })
    }

    pub fn is_remark(&self, line: &Line<'_>) -> bool {
        is_remark(line, self.radix)
    }
}

fn is_marked(line: &Line<'_>) -> bool {
    line.text.as_bytes()[0] == NOT_DATA
}

/// Whether a line is text, rather than data that is damaged.
fn is_remark(line: &Line<'_>, radix: Radix) -> bool {
    let (digits, all) = radix.tally(from_ref(line));
    let marks = line.text.bytes().filter(|byte| *byte == NOT_DATA).count();
    let letters = fields(from_ref(line)).flat_map(|field| radix.digits(field).chars());
    let letters =
        letters.filter(|c| c.is_alphabetic() && u8::try_from(*c).ok().and_then(|byte| radix.value(byte)).is_none());
    match radix {
        Radix::Base64 => is_marked(line) || line.text.starts_with("-----") || all <= LONGEST_WORD || is_prose(line),
        _ => {
            digits == 0
                || 4 * letters.count() >= all
                || (is_marked(line) && marks == 1)
                || 4 * marks >= line.fields.len()
        }
    }
}

fn is_prose(line: &Line<'_>) -> bool {
    line.fields.len() > 1 && line.width() < 12 * line.fields.len() && line.text.contains(' ')
}

/// The end of `name[] = {` or `array([` above or before the data, and its line.
fn declaration(text: &str, first_line: u64) -> Option<(usize, u64)> {
    let is_text = |line: &&Line<'_>| {
        line.text.contains(|c: char| c.is_alphabetic() && !c.is_ascii_hexdigit() && c != 'x') || line.text.contains('=')
    };
    let head = &text[..text.floor_char_boundary(MOST_TITLE_LINES * LONGEST_DECLARATION)];
    lines::split(head, first_line).iter().take(MOST_TITLE_LINES).take_while(is_text).find_map(|line| {
        let value = line.text.find('=').map_or(0, |at| at + 1);
        let value = if line.text[..value].contains("([") { 0 } else { value };
        let open = value + line.text[value..].find(['{', '['])?;
        let call = line.text[value..open].trim();
        let is_call = call.ends_with('(') && call.chars().all(|c| c.is_alphanumeric() || "._(".contains(c));
        let is_assigned = value > 1 && (call.is_empty() || call.starts_with("new "));
        let open = if call.starts_with("new ") { value + line.text[value..].find('{')? } else { open };
        let start = line.text.as_ptr().addr() - text.as_ptr().addr();
        (open <= LONGEST_DECLARATION && (is_call || is_assigned)).then_some((start + open + 1, line.number))
    })
}

/// A few strays do not change the format: the scanner points at them.
fn choose_format(known: Option<Radix>, options: &InputOptions, lines: &[Line<'_>]) -> Result<(Format, Radix)> {
    let body = lines::body(lines);
    // In a short text, a footer would count for too much.
    let is_words = |line: &&Line<'_>| is_remark(line, Radix::Hex) && is_remark(line, Radix::Base64);
    let body = &body[..body.len() - body[1..].iter().rev().take_while(is_words).count().min(MOST_TITLE_LINES)];
    let formats = [
        (Format::Ascii, Radix::Binary),
        (Format::Decimal, Radix::Decimal),
        (Format::Hex, Radix::Hex),
        (Format::Base64, Radix::Base64),
    ];
    let fits = |(format, radix): &(Format, Radix)| match options.format {
        _ if known.is_some() => known == Some(*radix),
        Format::Auto if *radix == Radix::Binary && options.range.is_some() => false,
        Format::Auto if *radix == Radix::Base64 => radix.covers(body, 95) && uses_all_of_base64(body),
        Format::Auto => radix.covers(body, 90),
        given => given == *format,
    };
    formats.into_iter().find(fits).with_context(|| {
        let line = lines.iter().rfind(|line| !Radix::Hex.covers(from_ref(line), 100) && line.number <= body[0].number);
        let line = line.unwrap_or(&body[0]);
        format!(
            "this is text, but not 0/1, hex, base64 or integers alone; line {} is {}\n\
             Choose the data with --column, name its format with --format, or use --format raw to test the bytes of the text",
            line.number,
            line.excerpt()
        )
    })
}

fn count_titles(lines: &[Line<'_>], radix: Radix) -> usize {
    let is_title = |(index, line): (usize, &Line<'_>)| {
        let (digits, all) = radix.tally(from_ref(line));
        let counts_up =
            line.fields.len() > 2 && line.fields.iter().zip(0..).all(|(field, index)| field.parse() == Ok(index));
        // Words are valid base64, so there only the shape can tell.
        let is_heading = radix == Radix::Base64
            && (line.text.starts_with("--") && line.text.contains(' ')
                || is_prose(line)
                || lines.get(index + 1).is_some_and(|next| line.width() < next.width() && line.width() < 40));
        // So are a few words valid hex.
        let is_word = radix == Radix::Hex
            && line.fields[0].len() > 2
            && line.width() <= 16
            && line.fields[0].bytes().all(|byte| byte.is_ascii_alphabetic())
            && lines.get(index + 1).is_some_and(|next| 2 * line.width() < next.width());
        // A long line of digits with a stray in it is damaged data, not a title.
        let is_damaged =
            all >= 16 && 10 * digits >= 9 * all && line.fields.iter().filter(|field| !radix.spells(field)).count() < 3;
        counts_up || is_heading || is_marked(line) || is_word || (digits < all && !is_damaged)
    };
    lines.iter().enumerate().take_while(|line| is_title(*line)).count()
}

/// A count or a date above the data can consist of valid digits.
fn refuse_doubtful_first_line(data: &[Line<'_>], radix: Radix, numbers: Numbers) -> Result<()> {
    let [first, second, rest @ ..] = data else { return Ok(()) };
    let unlike = match numbers {
        Numbers::Joined { .. } => {
            let shorter = 2 * first.width() < second.width() && first.width() <= 16;
            let longer = first.width() > 2 * second.width() && rest.len() > 1;
            (shorter || longer) && rest.iter().rev().skip(1).all(|line| line.width() == second.width())
        }
        Numbers::Ranged { .. } => false,
        // At most one random word in a thousand is that small.
        Numbers::Words { bits } => {
            let is_small = |line: &Line<'_>| line.width() as f64 + 3.0 <= f64::from(bits) * std::f64::consts::LOG10_2;
            radix == Radix::Decimal && is_small(first) && !is_small(second)
        }
    };
    ensure!(
        !unlike,
        "line {0} is unlike the lines after it, and could be a title or data: {1}\n\
         Use --skip-lines {0} if it is a title, or --skip-lines {2} if it is data",
        first.number,
        first.excerpt(),
        first.number - 1
    );
    Ok(())
}

/// Whether letters are used as base64 uses them. Prose, base32 and base58 leave much of its alphabet out.
fn uses_all_of_base64(body: &[Line<'_>]) -> bool {
    let values: Vec<_> = fields(body).flat_map(str::bytes).filter_map(|byte| Radix::Base64.value(byte)).collect();
    let share = |range: std::ops::Range<u8>| {
        100 * values.iter().filter(|value| range.contains(value)).count() / values.len().max(1)
    };
    let has_symbols = values.len() < 600 || values.iter().any(|value| *value >= 62);
    let long_fields =
        values.len() >= 12 * fields(body).count() || fields(body).all(|field| field.len().is_multiple_of(4));
    share(0..26) >= 15 && share(26..52) >= 15 && has_symbols && long_fields
}
