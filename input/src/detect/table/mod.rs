//! Tables and logs: how their lines fall into cells, and which of those hold the data.

mod clock;
mod column;
mod sheet;
mod verdict;

use std::ops::Range;

use anyhow::{Result, bail, ensure};

use self::column::Alphabet;
pub use self::column::{Column, Kind};
use self::sheet::Sheet;
use self::verdict::Verdict;
use super::text::Sample;
use crate::Choice;
use crate::plan::{JsonRows, Remarks, Table};
use crate::syntax::cells::{Cutter, Splitter};
use crate::syntax::lines::{self, Line, MOST_TITLE_LINES};

/// If this share of the lines and of the text starts with `#`, in percent, that is the prefix of a log.
const TRANSCRIPT_SHARE: usize = 90;
const UNCLEAR: &str = "it is not clear which column is the data";

/// With the line of its last heading. `None` if every field is data.
pub fn detect(sample: &Sample<'_>, choice: Option<&Choice>, remarks: &mut Remarks) -> Result<Option<(Table, u64)>> {
    let transcript = transcript(sample);
    let lines = transcript.as_ref().unwrap_or(&sample.lines);
    let above = lines.first().map_or(0, |line| line.number - sample.first_line).min(MOST_TITLE_LINES as u64);
    let comments: Vec<_> =
        sample.text.lines().take(above as usize).map(|line| line.trim_start_matches(['#', '%', '/', ' '])).collect();
    // Each is made only if no coarser one will do.
    let sheets = Splitter::ALL.into_iter().filter_map(|splitter| Sheet::of_lines(splitter, lines, &comments));
    let Some(coarsest) = sheets.clone().next() else { return refuse_choice_of_one(lines, choice).map(|()| None) };
    if is_one_decimal(&coarsest) {
        remarks.notes.push("the comma is a decimal point".into());
        let whole_line =
            Table { splitter: Splitter::Delimiter(b';'), count: 1, taken: 0..1, ..select(&coarsest, 0..2)? };
        return Ok(Some((Table { has_decimal_commas: true, ..whole_line }, 0)));
    }
    let finer = cuts_too_coarsely(&coarsest).then(|| sheets.clone().skip(1).find(|sheet| !cuts_too_coarsely(sheet)));
    let mut sheet = finer.flatten().unwrap_or(coarsest);

    let table = match choice {
        Some(Choice::All) => None,
        Some(choice) => {
            if sheet.find(choice).is_none() {
                sheet = sheets.clone().find(|other| other.find(choice).is_some()).unwrap_or(sheet);
            }
            Some(chosen(&sheet, choice, remarks)?)
        }
        None => evident(&sheet, &lines[lines.len() / 2], remarks)?,
    };
    Ok(table.map(|table| (Table { has_hash_prefix: transcript.is_some(), ..table }, sheet.last_heading)))
}

/// The columns that are data in the rows of JSON. `None` if all are. `key` goes before them in the flag.
pub fn of_json(
    rows: &[Vec<&str>],
    choice: Option<&Choice>,
    key: &str,
    remarks: &mut Remarks,
) -> Result<Option<JsonRows>> {
    let Some(sheet) = Sheet::of_rows(rows).filter(|sheet| sheet.is_regular) else {
        let is_only = |choice: &Choice| choice.among(1).is_some();
        ensure!(choice.is_none_or(is_only), "this JSON has no rows of one length; leave out the number in --column");
        return Ok(None);
    };
    let verdict = match choice {
        Some(Choice::All) => Verdict::Stream,
        Some(choice) => Verdict::Columns(sheet.find(choice).ok_or_else(|| sheet.ask("it has no such column", key))?),
        None if sheet.is_nested_stream() => Verdict::Stream,
        None => {
            let (verdict, doubt) = sheet.verdict();
            remarks.doubt = doubt.map(|doubt| doubt.replace("--column ", &format!("--column {key}")));
            verdict
        }
    };
    match verdict {
        Verdict::Stream => Ok(None),
        Verdict::Unclear => Err(sheet.ask(UNCLEAR, key)),
        Verdict::Columns(taken) => {
            remarks.notes.push(sheet.note(&taken));
            Ok(Some(JsonRows { count: sheet.columns.len(), taken }))
        }
    }
}

/// The lines with their comments, if nearly all of them are comments.
fn transcript<'a>(sample: &Sample<'a>) -> Option<Vec<Line<'a>>> {
    let filled = lines::numbered(sample.text, sample.first_line).filter(|(_, line)| !line.trim().is_empty());
    let hashed = filled.clone().filter(|(_, line)| line.starts_with('#'));
    let (count, bytes) = (hashed.clone().count(), hashed.map(|(_, line)| line.len() + 2).sum::<usize>());
    let is_transcript = count >= 2 * MOST_TITLE_LINES
        && 100 * count >= TRANSCRIPT_SHARE * filled.clone().count()
        && 100 * bytes >= TRANSCRIPT_SHARE * sample.text.len();
    is_transcript
        .then(|| filled.map(|(number, line)| Line::new(number, line)).filter(|line| !line.fields.is_empty()).collect())
}

/// A text with one column takes `--column` only if it names that.
fn refuse_choice_of_one(lines: &[Line<'_>], choice: Option<&Choice>) -> Result<()> {
    let is_heading = |line: &Line<'_>, name: &str| column::bare(line.text).eq_ignore_ascii_case(name);
    let is_named = match choice {
        Some(Choice::Name(name)) => lines.iter().take(MOST_TITLE_LINES).any(|line| is_heading(line, name)),
        _ => choice.is_none_or(|choice| choice.among(1).is_some()),
    };
    ensure!(is_named, "this has only one column; leave out --column");
    Ok(())
}

fn chosen(sheet: &Sheet<'_>, choice: &Choice, remarks: &mut Remarks) -> Result<Table> {
    let taken = sheet.find(choice).ok_or_else(|| sheet.ask("it has no such column", ""))?;
    if let Some((_, strobe)) = sheet.clocked_data().filter(|(data, _)| *data == taken.start) {
        let clock = strobe.column + 1;
        remarks.doubt =
            Some(format!("column {clock} is a clock, and each bit is on several rows; try it without --column"));
    }
    remarks.notes.push(sheet.note(&taken));
    select(sheet, taken)
}

/// `example` is a line to show in a refusal.
fn evident(sheet: &Sheet<'_>, example: &Line<'_>, remarks: &mut Remarks) -> Result<Option<Table>> {
    ensure!(
        !is_one_integer(sheet),
        "line {} seems to have thousands separators: {}",
        example.number,
        example.excerpt()
    );
    if let Some((data, strobe)) = sheet.clocked_data() {
        let (taken, clock) = (data..data + 1, strobe.column + 1);
        remarks.notes.push(format!("{}, once in each cycle of the clock in column {clock}", sheet.note(&taken)));
        return Ok(Some(Table { strobe: Some(strobe), ..select(sheet, taken)? }));
    }
    let verdict;
    (verdict, remarks.doubt) = sheet.verdict();
    match verdict {
        Verdict::Columns(taken) => {
            remarks.notes.push(sheet.note(&taken));
            select(sheet, taken).map(Some)
        }
        Verdict::Unclear if !sheet.is_prose() => Err(sheet.ask(UNCLEAR, "")),
        Verdict::Stream | Verdict::Unclear => Ok(None),
    }
}

fn select(sheet: &Sheet<'_>, taken: Range<usize>) -> Result<Table> {
    if taken.len() == 1 && sheet.columns[taken.start].kind == Kind::Label {
        bail!(sheet.ask(&format!("column {} does not hold numbers", taken.end), ""));
    }
    let label_at = |index: usize| Some((index, sheet.columns[index].fixed_label()?.to_owned()));
    let has_comma =
        |column: &Column<'_>| column.alphabet == Alphabet::Float && column.cells.iter().any(|cell| cell.contains(','));
    Ok(Table {
        splitter: sheet.splitter,
        count: sheet.columns.len(),
        is_regular: sheet.is_regular,
        // The nearest.
        label: (0..taken.start).rev().chain(taken.end..sheet.columns.len()).find_map(label_at),
        counter: sheet
            .columns
            .iter()
            .position(|column| column.kind == Kind::Counter)
            .filter(|index| !taken.contains(index)),
        strobe: None,
        has_decimal_commas: sheet.columns[taken.clone()].iter().any(has_comma),
        has_hash_prefix: false,
        taken,
    })
}

/// Whether some cell has data at one end and something else at the other, as `time -> 156` has.
fn cuts_too_coarsely(sheet: &Sheet<'_>) -> bool {
    let mut cutter = Cutter::new(Splitter::Tokens);
    for (index, column) in sheet.filled() {
        let cells = column.cells.iter().map(|cell| cutter.cells_of(cell));
        let (firsts, lasts): (Vec<_>, Vec<_>) =
            cells.filter(|tokens| tokens.len() > 1).map(|tokens| (tokens[0], tokens[tokens.len() - 1])).unzip();
        if 2 * firsts.len() <= column.cells.len() {
            continue;
        }
        let [first, last] = [firsts, lasts].map(|end| Column::new(end.into_iter()));
        let stands_apart = ends_in_value(column.cells[column.cells.len() / 2]);
        let is_data = |end: &Column<'_>| match column.kind {
            // The seconds of a time can look random too, but neither stand apart nor look like the data.
            Kind::Counter => {
                end.kind == Kind::Data && (stands_apart || sheet.data().all(|(_, data)| data.is_twin(end)))
            }
            _ => matches!(end.kind, Kind::Data | Kind::Clock),
        };
        // The first of a row of values need not vary.
        let later = &sheet.columns[index + 1..];
        let is_like_later = |end: &Column<'_>| later.iter().all(|next| next.is_like(end));
        let starts_row = stands_apart && is_like_later(&last) && !is_like_later(&first);
        if is_data(&first) != is_data(&last) || starts_row {
            return true;
        }
    }
    false
}

/// Whether its last word is no time.
fn ends_in_value(cell: &str) -> bool {
    cell.rsplit_once(' ').is_some_and(|(_, word)| !word.contains(':'))
}

fn has_zeros_in_front(column: &Column<'_>) -> bool {
    let is_padded = |cell: &&str| cell.len() > 1 && cell.starts_with('0');
    column.alphabet == Alphabet::Decimal && column.kind == Kind::Data && column.cells.iter().any(is_padded)
}

/// A whole part and decimals, parted by a comma.
fn is_one_decimal(sheet: &Sheet<'_>) -> bool {
    let ([whole, decimals], Splitter::Delimiter(b',')) = (&sheet.columns[..], sheet.splitter) else { return false };
    let is_below_two = whole.kind == Kind::Constant && whole.cells.iter().all(|cell| *cell == "0" || *cell == "1");
    is_below_two && has_zeros_in_front(decimals) && sheet.headings.is_empty()
}

/// Thousands, in groups of three digits.
fn is_one_integer(sheet: &Sheet<'_>) -> bool {
    let ([lead, groups @ ..], Splitter::Delimiter(b',')) = (&sheet.columns[..], sheet.splitter) else { return false };
    let is_group = |column: &Column<'_>| has_zeros_in_front(column) && column.cells.iter().all(|cell| cell.len() == 3);
    lead.kind == Kind::Data && !has_zeros_in_front(lead) && groups.iter().all(is_group)
}
