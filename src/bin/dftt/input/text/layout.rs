//! Settles, from the start of a text, its format, where its data begins and how its numbers join.

use std::slice::from_ref;

use anyhow::{Context, Result, ensure};

use super::dieharder::DieharderHeader;
use super::grouping::{self, Numbers};
use super::lines::{self, Line, Radix};
use super::refusals;
use crate::input::{Format, InputOptions};

pub const MOST_TITLE_LINES: usize = 50;

#[derive(Clone)]
pub struct Layout {
    pub format: Format,
    pub radix: Radix,
    pub numbers: Numbers,
    /// Every line up to this one is passed over.
    pub last_title_line: usize,
    /// How many of those count as skipped.
    pub skipped_lines: u64,
    pub declared_words: Option<u64>,
    pub notes: Vec<String>,
}

impl Layout {
    /// `whole` says that `text` is all of the input.
    pub fn detect(text: &str, whole: bool, options: &InputOptions) -> Result<Self> {
        let mut lines = lines::split(text);
        lines.retain(|line| line.number > options.skip_lines.unwrap_or(0));
        ensure!(
            !lines.is_empty(),
            "there is no data{}, only blank, comment or skipped lines",
            if whole { "" } else { " near the start" }
        );
        // The sample ends anywhere, so its last line would mislead unless it is long.
        if !whole && lines.len() > 1 && lines[lines.len() - 1].text.len() < text.len() / 4 {
            lines.pop();
        }
        let header = DieharderHeader::find(&lines);
        if options.format == Format::Dieharder || (options.format == Format::Auto && header.is_some()) {
            let missing =
                "the type: and numbit: lines of a dieharder file are missing; for bare numbers use --format decimal";
            return header.context(missing)?.layout(options);
        }

        let body = &lines[(lines.len() / 2).min(MOST_TITLE_LINES)..];
        refusals::offsets(&lines)?;
        refusals::fractions(&lines, body)?;
        refusals::signs(body)?;
        let (format, radix) = choose_format(options.format, &lines, body)?;
        let titles = if options.skip_lines.is_some() { 0 } else { count_titles(&lines, radix)? };
        let (titles, data) = lines.split_at(titles);
        refusals::tables(titles.last(), data, radix)?;
        let numbers = grouping::detect(data, radix, options)?;
        if options.skip_lines.is_none() {
            refuse_doubtful_first_line(data, radix, numbers)?;
        }

        let mut notes: Vec<_> =
            titles.iter().take(3).map(|line| format!("skipped line {}: {}", line.number, line.excerpt())).collect();
        let last_title_line = options.skip_lines.or(titles.last().map(|line| line.number)).unwrap_or(0);
        if last_title_line > notes.len() {
            notes.push(format!("skipped every line up to line {last_title_line}"));
        }
        if let Numbers::Words { bits } = numbers {
            notes.push(format!("each number is read as {bits} bits"));
        }
        Ok(Self {
            format,
            radix,
            numbers,
            last_title_line,
            skipped_lines: last_title_line as u64,
            declared_words: None,
            notes,
        })
    }
}

/// A few strays do not change the format: the scanner points at them.
fn choose_format(given: Format, lines: &[Line<'_>], body: &[Line<'_>]) -> Result<(Format, Radix)> {
    let formats = [
        (Format::Ascii, Radix::Binary),
        (Format::Decimal, Radix::Decimal),
        (Format::Hex, Radix::Hex),
        (Format::Base64, Radix::Base64),
    ];
    let fits = |(format, radix): &(Format, Radix)| match given {
        Format::Auto if *radix == Radix::Base64 => radix.covers(body, 95) && refusals::uses_all_of_base64(body),
        Format::Auto => radix.covers(body, 90),
        given => given == *format,
    };
    formats.into_iter().find(fits).with_context(|| {
        let line = lines.iter().rfind(|line| !Radix::Hex.covers(from_ref(line), 100) && line.number <= body[0].number);
        let line = line.unwrap_or(&body[0]);
        format!(
            "this is text, but not 0/1, hex, base64 or integers alone; line {} is {}\n\
             Remove other columns and words, name the format with --format, or use --format raw to test the bytes of the text",
            line.number,
            line.excerpt()
        )
    })
}

fn count_titles(lines: &[Line<'_>], radix: Radix) -> Result<usize> {
    let is_title = |(index, line): (usize, &Line<'_>)| {
        let (digits, all) = radix.tally(from_ref(line));
        let counts_up =
            line.fields.len() > 2 && line.fields.iter().zip(0..).all(|(field, index)| field.parse() == Ok(index));
        // Words are valid base64, so there only the shape can tell.
        let is_prose = radix == Radix::Base64
            && (line.text.starts_with("--") && line.text.contains(' ')
                || line.fields.len() > 1 && line.width() < 12 * line.fields.len() && line.text.contains(' ')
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
        counts_up || is_prose || is_word || (digits < all && !is_damaged)
    };
    let titles = lines.iter().enumerate().take_while(|line| is_title(*line)).count();
    ensure!(
        titles < lines.len() && titles <= MOST_TITLE_LINES,
        "no line of data follows line {}: {}\nRemove other columns and words, or say where the data starts with --skip-lines",
        lines[0].number,
        lines[0].excerpt()
    );
    Ok(titles)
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
