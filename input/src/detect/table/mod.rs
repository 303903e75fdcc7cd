//! Tables and logs: how their lines split into cells, and which of those hold the data.

mod column;
mod headings;
mod pick;
mod sheet;
mod splitting;
mod stream;

use std::ops::Range;

use anyhow::{Result, bail, ensure};

use self::column::Alphabet;
pub use self::column::{Column, ColumnRole};
pub use self::headings::Meaning;
pub use self::sheet::MAX_ROWS;
use self::sheet::{MAX_COLUMNS, Sheet};
use super::sample::{TextSample, is_nearly_all};
use super::thousands;
use crate::plan::{JsonRows, Table};
use crate::syntax::cells::Splitter;
use crate::syntax::lines::{Line, MAX_TITLE_LINES, is_separating};
use crate::{Choice, Reading};

/// Returns the table and the line of its last heading, or `None` if every field is data.
pub fn detect(sample: &TextSample<'_>, choice: Option<&Choice>, reading: &mut Reading) -> Result<Option<(Table, u64)>> {
    let transcript = transcript(sample);
    let lines = transcript.as_ref().unwrap_or(&sample.lines);
    let Some(sheet) = splitting::sheet(sample, lines, choice) else {
        let needs_no_table = choice.is_none_or(|choice| names_only_column(choice, lines));
        let is_nearly_empty = lines.len() <= 2 && lines.iter().all(|line| line.may_be_annotation());
        ensure!(needs_no_table || !is_nearly_empty, "this has too few rows for a table, so --column finds no data");
        ensure!(needs_no_table, "this has only one column, or more than {MAX_COLUMNS}; leave out --column");
        return Ok(None);
    };
    let table = match choice {
        _ if sheet.is_one_decimal() => {
            reading.notes.push("the comma is a decimal point".into());
            let (splitter, table) = (Splitter::Delimiter(b';'), select(&sheet, 0..2)?);
            Some(Table { splitter, count: 1, taken: 0..1, has_decimal_commas: true, ..table })
        }
        None | Some(Choice::Name(_)) if sheet.splits_thousands() => bail!(thousands::refusal(&lines[lines.len() / 2])),
        Some(Choice::All) => None,
        Some(choice) => Some(select(&sheet, sheet.chosen(choice, reading)?)?),
        None => default_choice(&sheet, reading)?,
    };
    let Some(mut table) = table else { return Ok(None) };
    let is_chosen_by_label =
        matches!((choice, &table.label), (Some(Choice::Name(name)), Some((_, label))) if name == label);
    let has_named_columns = sheet.splitter.is_delimiter() && !sheet.headings.is_empty();
    let has_plain_cells = sheet.splitter.is_delimiter() || sheet.splitter == Splitter::Space;
    table.takes_other_labels = has_plain_cells && !is_chosen_by_label && (choice.is_some() || has_named_columns);
    table.has_hash_prefix = transcript.is_some();
    if choice.is_none() && !table.takes_other_labels && starts_with_other_label(&sheet, &table) {
        bail!(sheet.ask("its first row has another label than the rest, and could be a title or data"));
    }
    Ok(Some((table, sheet.last_heading)))
}

/// Whether the first row lacks the usual label, but has a value of the same width as all the others.
fn starts_with_other_label(sheet: &Sheet<'_>, table: &Table) -> bool {
    let Some((column, label)) = &table.label else { return false };
    let (labels, values) = (&sheet.columns[*column].cells, &sheet.columns[table.taken.start].cells);
    labels.len() == values.len() && labels[0] != label && values.iter().all(|value| value.len() == values[0].len())
}

/// The data columns in rows of JSON; `None` if all are data. `key` prefixes the columns in a suggested flag.
pub fn of_json(
    rows: &[Vec<&str>],
    choice: Option<&Choice>,
    key: &str,
    reading: &mut Reading,
) -> Result<Option<JsonRows>> {
    let Some(sheet) = Sheet::of_json(rows, key, choice) else {
        let is_only = choice.is_none_or(|choice| choice.among(1).is_some());
        ensure!(is_only, "this JSON has no rows of one length; leave out the number in --column");
        return Ok(None);
    };
    let taken = match choice {
        Some(Choice::All) => None,
        Some(choice) => Some(sheet.chosen(choice, reading)?),
        None if sheet.is_nested_stream() => {
            reading.doubts.extend(sheet.doubt_about_odd_column(&sheet.columns));
            None
        }
        None => sheet.pick(reading)?,
    };
    Ok(taken.map(|taken| JsonRows { count: sheet.columns.len(), taken }))
}

/// The lines with their comments, if nearly all of the lines and of the text start with `#`. That is then the prefix of
/// a log, as in a simulator's transcript.
fn transcript<'a>(sample: &TextSample<'a>) -> Option<Vec<Line<'a>>> {
    let prefixed = sample.nonblank_lines().filter(|(_, line)| line.starts_with('#'));
    let lengths: Vec<_> = prefixed.map(|(_, line)| line.len() + "\r\n".len()).collect();
    let is_transcript = lengths.len() >= 2 * MAX_TITLE_LINES
        && is_nearly_all(lengths.len(), sample.nonblank_lines().count())
        && is_nearly_all(lengths.iter().sum(), sample.text.len());
    let lines = sample.nonblank_lines().map(|(number, line)| Line::new(number, line));
    is_transcript.then(|| lines.filter(|line| !line.fields.is_empty()).collect())
}

fn names_only_column(choice: &Choice, lines: &[Line<'_>]) -> bool {
    let Choice::Name(name) = choice else { return choice.among(1).is_some() };
    lines.iter().take(MAX_TITLE_LINES).any(|line| line.text.trim_matches(is_separating).eq_ignore_ascii_case(name))
}

/// The table to read when `--column` is not given.
fn default_choice(sheet: &Sheet<'_>, reading: &mut Reading) -> Result<Option<Table>> {
    if let Some((taken, clock_edge)) = sheet.clocked_data() {
        let (note, clock) = (sheet.note(&taken), clock_edge.column + 1);
        reading.note_choice(format!("{note}, once in each cycle of the clock in column {clock}"));
        return Ok(Some(Table { clock_edge: Some(clock_edge), ..select(sheet, taken)? }));
    }
    if sheet.is_prose() {
        return Ok(None);
    }
    sheet.pick(reading)?.map(|taken| select(sheet, taken)).transpose()
}

fn select(sheet: &Sheet<'_>, taken: Range<usize>) -> Result<Table> {
    let columns = &sheet.columns;
    if taken.len() == 1 && columns[taken.start].role == ColumnRole::Label {
        bail!(sheet.ask(&format!("column {} does not hold numbers", taken.end)));
    }
    let mut nearest_first = columns[..taken.start].iter().rev().chain(&columns[taken.end..]);
    let counter = columns.iter().find(|column| column.role == ColumnRole::Counter);
    let has_comma = |column: &Column<'_>| column.alphabet == Alphabet::Float && column.cells.concat().contains(',');
    Ok(Table {
        splitter: sheet.splitter,
        count: columns.len(),
        is_regular: sheet.is_regular,
        label: nearest_first.find_map(|column| Some((column.index, column.fixed_label()?.into()))),
        counter: counter.filter(|it| !taken.contains(&it.index)).map(|it| (it.index, it.ends_in_colons)),
        takes_other_labels: false,
        clock_edge: None,
        has_decimal_commas: columns[taken.clone()].iter().any(has_comma),
        has_hash_prefix: false,
        taken,
    })
}
