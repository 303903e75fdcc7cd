//! How the fields of a text are written, and which bits each stands for.

use anyhow::{Result, ensure};

use super::candidates::{self, Candidate};
use super::{alphabet, groups, integers, short_tables, spelling, thousands, titles};
use crate::plan::{Frame, Layout, Notation, Spelling, Unit};
use crate::syntax::lines::{self, Line, MAX_TITLE_LINES};
use crate::syntax::radix::Radix;
use crate::syntax::spelling::{is_annotation, undecorated};
use crate::{InputOptions, Reading};

/// What is known of a text before its fields are looked at.
#[derive(Clone, Copy)]
pub struct Hints {
    /// Whether the text is all of the data.
    pub is_whole: bool,
    pub has_no_title: bool,
    /// Whether the fields are a table's cells, or were picked by the user.
    pub are_cells: bool,
}

/// Returns how the fields are written, and the last line of the titles if there are any.
pub fn detect(
    text: &str,
    first_line: u64,
    hints: Hints,
    options: &InputOptions,
    reading: &mut Reading,
) -> Result<(Notation, Option<u64>)> {
    let (plain, mut lines): (Vec<_>, _);
    lines = lines::with_fields(text, first_line);
    let near = if hints.is_whole { "" } else { " near the start" };
    ensure!(!lines.is_empty(), "there is no data{near}, only blank, comment or skipped lines");
    thousands::refuse(&lines, &thousands::MARKS, options)?;
    let spelling = spelling::detect(&lines, options)?;
    if spelling == Spelling::Decorated {
        plain = lines.iter().map(|line| (line.number, undecorated(line.text))).collect();
        lines = plain.iter().map(|(number, text)| Line::new(*number, text)).collect();
        lines.retain(|line| !line.fields.is_empty());
        ensure!(!lines.is_empty(), "there is no data{near}, only punctuation");
    }
    if !hints.are_cells {
        short_tables::refuse(&lines, "")?;
    }
    let (notation, titles) = if matches!(spelling, Spelling::Plain | Spelling::Decorated) {
        let radix = alphabet::radix(&lines, options)?;
        // Titles are counted again once the radix is settled, since under too narrow an alphabet data would be mistaken
        // for titles.
        let radix = resolve_radix(&data(&lines, spelling, radix, hints)?.1, radix, hints, options)?;
        let (titles, data) = data(&lines, spelling, radix, hints)?;
        let notation = Notation { spelling, radix, unit: unit(&data, radix, hints, options)? };
        if !hints.has_no_title && !hints.are_cells {
            titles::refuse_doubtful_first_line(&data, notation)?;
            groups::ask_about_od_words(&data, notation, options)?;
            reading.doubts.extend(short_tables::doubt_of_bare_index(&data));
        }
        (notation, titles)
    } else {
        let titles = count_titles(&lines, spelling, Radix::Decimal, hints)?;
        (spelling::notation(&lines[titles..], spelling, options)?, titles)
    };
    reading.notes.extend(note(notation));
    Ok((notation, lines[..titles].last().map(|line| line.number)))
}

fn count_titles(lines: &[Line<'_>], spelling: Spelling, radix: Radix, hints: Hints) -> Result<usize> {
    let titles = if hints.has_no_title { 0 } else { titles::count(lines, spelling, radix) };
    ensure!(
        titles < lines.len() && titles <= MAX_TITLE_LINES,
        "no line of data follows line {}: {}\nSay where the data starts with --skip-lines",
        lines[0].number,
        lines[0].excerpt()
    );
    Ok(titles)
}

/// The number of titles, and the lines of digits below them.
fn data<'a>(lines: &[Line<'a>], spelling: Spelling, radix: Radix, hints: Hints) -> Result<(usize, Vec<Line<'a>>)> {
    let titles = count_titles(lines, spelling, radix, hints)?;
    // Footers, and other text that the decoder will report, say nothing about the numbers.
    let is_data = |line: &&Line<'_>| !is_annotation(line, radix) || (radix == Radix::Base64 && line.fields.len() == 1);
    let data: Vec<_> = lines[titles..].iter().filter(is_data).cloned().collect();
    Ok((titles, if 2 * lines::width(&data) > lines::width(&lines[titles..]) { data } else { lines[titles..].to_vec() }))
}

fn unit(data: &[Line<'_>], radix: Radix, hints: Hints, options: &InputOptions) -> Result<Unit> {
    match radix {
        Radix::Decimal | Radix::Octal => integers::unit(data, radix, hints.are_cells, options),
        _ => groups::unit(data, radix, options),
    }
}

fn resolve_radix(data: &[Line<'_>], radix: Radix, hints: Hints, options: &InputOptions) -> Result<Radix> {
    let alternatives = alphabet::alternatives(data, radix, options);
    if alternatives.is_empty() {
        return Ok(radix);
    }
    let (digits, mut candidates) = (lines::fields(data).collect::<Vec<_>>().join(" "), Vec::new());
    for radix in [radix].into_iter().chain(alternatives) {
        let Ok(unit) = unit(data, radix, hints, options) else { continue };
        let layout = Layout::Fields(Frame::Plain, Notation { spelling: Spelling::Plain, radix, unit });
        let (name, flags) = (radix.format().description().into(), format!("--format {}", radix.format()));
        candidates.push(Candidate { layout, data: &digits, name, flags });
    }
    match candidates::resolve(candidates)? {
        Some(Candidate { layout: Layout::Fields(_, notation), .. }) => Ok(notation.radix),
        _ => Ok(radix),
    }
}

pub fn note(notation: Notation) -> Option<String> {
    match (notation.spelling, notation.unit) {
        (Spelling::Booleans, _) => Some("True is read as 1 and False as 0".into()),
        (Spelling::Fractions, Unit::Word(bits)) => {
            Some(format!("each fraction gives its leading {bits} binary digits"))
        }
        (Spelling::WholeFloats, Unit::Digits { .. }) => Some("the floats are whole numbers".into()),
        (_, Unit::Word(bits)) => Some(format!("each number is read as {bits} bits")),
        (_, Unit::LowBits(bits)) => Some(format!("each number gives its low {bits} bits")),
        (_, Unit::Ranged { range, .. }) => Some(range.note()),
        (_, Unit::Digits { .. }) => None,
    }
}
