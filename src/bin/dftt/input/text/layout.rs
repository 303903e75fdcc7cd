//! Settles, from the start of a text, its format, where its data begins and how its numbers join.

use std::slice::from_ref;

use anyhow::{Context, Result, bail, ensure};

use super::lines::{self, Line, Radix};
use super::refusals;
use crate::input::{Format, InputOptions};

const MOST_TITLE_LINES: usize = 50;

#[derive(Clone, Copy)]
pub enum Numbers {
    /// The digits are the bits, however they are grouped. With `width`, a group of another size is damage.
    /// With `whole_bytes`, each group is its own base64 text without the padding.
    Joined { width: Option<usize>, whole_bytes: bool },
    /// Each field is a number that stands for this many bits, leading zeros or not.
    Words { bits: u32 },
}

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
        let numbers = choose_numbers(data, radix, options)?;
        if options.skip_lines.is_none() && matches!(numbers, Numbers::Joined { .. }) {
            refuse_doubtful_first_line(data)?;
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
        // A long line of digits with a stray in it is damaged data, not a title.
        let is_damaged = all >= 16
            && 10 * digits >= 9 * all
            && line.fields.iter().filter(|field| !is_number(field, radix)).count() < 3;
        counts_up || is_prose || (digits < all && !is_damaged)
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

fn is_number(field: &str, radix: Radix) -> bool {
    radix.digits(field).bytes().all(|byte| radix.value(byte).is_some())
}

/// A count or a date above the data can consist of valid digits.
fn refuse_doubtful_first_line(data: &[Line<'_>]) -> Result<()> {
    let [first, second, rest @ ..] = data else { return Ok(()) };
    let regular = rest.iter().rev().skip(1).all(|line| line.width() == second.width());
    let shorter = 2 * first.width() < second.width() && first.width() <= 16;
    let longer = first.width() > 2 * second.width() && rest.len() > 1;
    ensure!(
        !(regular && (shorter || longer)),
        "line {0} is unlike the lines after it, and could be a title or data: {1}\n\
         Use --skip-lines {0} if it is a title, or --skip-lines {2} if it is data",
        first.number,
        first.excerpt(),
        first.number - 1
    );
    Ok(())
}

fn choose_numbers(data: &[Line<'_>], radix: Radix, options: &InputOptions) -> Result<Numbers> {
    let Some(digit_bits) = radix.digit_bits() else {
        refusals::odd_decimals(data)?;
        return options.word_bits.map(|bits| Numbers::Words { bits }).with_context(|| {
            format!(
                "from line {} on these are decimal integers, and their width in bits is not in the file.\n\
                 Give it, as in --word-bits 32 (31 for C's rand(), 8 for bytes)",
                data[0].number
            )
        });
    };
    let all = data.iter().flat_map(|line| &line.fields);
    let mut groups: Vec<_> = all.map(|field| radix.digits(field)).collect();
    let widest = groups.iter().map(|group| group.len()).max().unwrap_or(0);
    // The last group may be cut short by the end of the data.
    groups.pop();
    let full = groups.iter().filter(|group| group.len() == widest).count();
    let is_regular = groups.len() >= 2 && full == groups.len();
    if radix == Radix::Base64 {
        let spare_bits = widest as u32 % 4 * 6 % 8;
        let ends_in_zeros = |group: &&str| {
            group
                .bytes()
                .last()
                .and_then(|byte| radix.value(byte))
                .is_some_and(|value| value.trailing_zeros() >= spare_bits)
        };
        let whole_bytes = groups.len() >= 8 && is_regular && groups.iter().all(ends_in_zeros);
        return Ok(Numbers::Joined { width: (full >= 2).then_some(widest), whole_bytes });
    }

    // Numbers printed without their leading zeros vary in length, and none starts with one.
    let has_leading_zero = groups.iter().any(|group| group.len() > 1 && group.starts_with('0'));
    let is_prefixed = radix.digits(data[0].fields[0]) != data[0].fields[0];
    let telling = is_prefixed || groups.len() >= 24;
    let bits = widest as u32 * digit_bits;
    if full == groups.len() || has_leading_zero || !telling {
        let is_short = is_regular && (radix == Radix::Hex || is_prefixed) && bits <= 64;
        return Ok(match options.word_bits {
            // 31-bit words, say, written with 8 hex digits.
            Some(given) if is_short && given < bits && given + digit_bits > bits => Numbers::Words { bits: given },
            _ => Numbers::Joined { width: is_short.then_some(widest), whole_bytes: false },
        });
    }
    let evident = [8, 16, 32, 64].contains(&bits) && 5 * full >= 2 * groups.len();
    match options.word_bits.or(evident.then_some(bits)) {
        Some(bits) => Ok(Numbers::Words { bits }),
        None => bail!(
            "from line {} on the numbers vary in length and none starts with 0, so their leading zeros are lost.\n\
             Give their width with --word-bits (up to 64), or print them padded with zeros",
            data[0].number
        ),
    }
}

struct DieharderHeader<'a> {
    kind: &'a str,
    count: Option<&'a str>,
    numbit: &'a str,
    last_line: usize,
}

impl<'a> DieharderHeader<'a> {
    fn find(lines: &[Line<'a>]) -> Option<Self> {
        let entry = |key: &str| {
            let is_entry = |line: &&Line<'_>| line.fields.len() == 2 && line.fields[0].eq_ignore_ascii_case(key);
            lines.iter().take(MOST_TITLE_LINES).find(is_entry).map(|line| (line.fields[1], line.number))
        };
        let (kind, count, numbit) = (entry("type")?, entry("count"), entry("numbit")?);
        let last_line = kind.1.max(numbit.1).max(count.map_or(0, |count| count.1));
        Some(Self { kind: kind.0, count: count.map(|count| count.0), numbit: numbit.0, last_line })
    }

    fn layout(&self, options: &InputOptions) -> Result<Layout> {
        let radix = match self.kind.to_ascii_lowercase().as_str() {
            "d" | "u" | "i" => Radix::Decimal,
            "x" => Radix::Hex,
            "b" => Radix::Binary,
            kind => bail!(
                "the dieharder header has type {kind:?}; save integers, as type d, x or b, since fractions are not bits"
            ),
        };
        let declared = self.numbit.parse().ok().filter(|bits| (1..=64).contains(bits));
        let bits = options
            .word_bits
            .or(declared)
            .context("the dieharder header's numbit must be from 1 to 64; or give --word-bits")?;
        Ok(Layout {
            format: Format::Dieharder,
            radix,
            numbers: Numbers::Words { bits },
            last_title_line: self.last_line,
            skipped_lines: self.last_line as u64,
            declared_words: self.count.and_then(|count| count.parse().ok()),
            notes: vec![format!(
                "skipped the header, up to line {}; each number is read as {bits} bits",
                self.last_line
            )],
        })
    }
}
