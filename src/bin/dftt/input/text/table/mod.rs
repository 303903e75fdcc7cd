//! Tables and logs: each row is cut down to the cells that hold the data. Every line stays one line, so
//! that later stages can point at it.

mod choose;
mod split;

use std::ops::Range;

use anyhow::{Result, bail, ensure};

use self::choose::{Sheet, Verdict};
use self::split::Splitter;
use super::lines::{Line, MOST_TITLE_LINES, Sightings, is_separator};
use super::records::{self, NOT_DATA};
use crate::input::Reading;
use crate::input::options::Choice;

pub const MOST_COLUMNS: usize = 4096;

/// Only the rows at which a clock comes to a level count.
struct Strobe {
    column: usize,
    level: u8,
    was_at_level: bool,
}

struct Selection {
    splitter: Splitter,
    count: usize,
    is_regular: bool,
    range: Range<usize>,
    /// A word that every row has. It tells rows from other lines of a log, and shows where their cells are.
    label: Option<(usize, Vec<u8>)>,
    /// A column that tells rows from a heading or a total.
    counter: Option<usize>,
    has_decimal_commas: bool,
    strobe: Option<Strobe>,
    note: String,
}

pub struct Table {
    selection: Selection,
    /// Whether `#` starts each line of the log, and so no comment.
    has_hash_prefix: bool,
    last_header: u64,
    line: u64,
    empty_cells: Sightings,
    cells: Vec<Range<usize>>,
}

/// What the columns of a text are, and any doubt about that.
pub struct Found {
    pub table: Option<Table>,
    pub doubt: Option<String>,
}

/// The row up to a comment. Unlike in plain digits, that needs a space after its mark, since logs have `#12` and `50%`.
fn without_remark(row: &[u8]) -> &[u8] {
    let starts_remark = |at: &usize| {
        *at > 1
            && row[at - 1].is_ascii_whitespace()
            && (row[*at..].starts_with(b"# ") || row[*at..].starts_with(b"// "))
    };
    &row[..memchr::memchr2_iter(b'#', b'/', row).find(starts_remark).unwrap_or(row.len())]
}

impl Table {
    /// `line` is the number of the text's first line.
    pub fn detect(lines: &[Line<'_>], comments: &[&str], choice: Option<&Choice>, line: u64) -> Result<Found> {
        let sheets: Vec<_> =
            Splitter::ALL.into_iter().filter_map(|splitter| Sheet::new(splitter, lines, comments)).collect();
        let plain = |doubt| Ok(Found { table: None, doubt });
        let found = |selection: Selection, sheet: &Sheet<'_>, doubt: Option<String>| {
            let headers = lines.iter().take(MOST_TITLE_LINES).filter(|line| sheet.is_header(line.text));
            let last_header = headers.map(|line| line.number).max().unwrap_or(0);
            let has_hash_prefix = lines.iter().any(|line| line.text.starts_with('#'));
            let table = Self {
                selection,
                has_hash_prefix,
                last_header,
                line,
                empty_cells: Sightings::default(),
                cells: Vec::new(),
            };
            Ok(Found { table: Some(table), doubt })
        };
        if let Some(sheet) = sheets.first().filter(|sheet| sheet.is_one_decimal()) {
            let whole_line =
                Selection { splitter: Splitter::Delimiter(b';'), count: 1, range: 0..1, ..sheet.select(0..2)? };
            return found(
                Selection { has_decimal_commas: true, note: "the comma is a decimal point".into(), ..whole_line },
                sheet,
                None,
            );
        }
        // A coarser cut comes first, unless it leaves the data in one cell with something else.
        let fine_enough = sheets.iter().position(|sheet| !sheet.cuts_too_coarsely());
        let sheet = fine_enough.map(|index| &sheets[index]).or(sheets.first());
        match (choice, sheet) {
            (Some(Choice::All), _) | (None | Some(Choice::Numbers(1 | -1, 1 | -1)), None) => plain(None),
            (Some(choice), None) => {
                let is_title = |name: &String| lines.iter().take(MOST_TITLE_LINES).any(|line| line.fields == [name]);
                ensure!(
                    matches!(choice, Choice::Name(name) if is_title(name)),
                    "this has only one column; leave out --column"
                );
                plain(None)
            }
            (Some(choice), Some(sheet)) => {
                let candidates = [sheet].into_iter().chain(&sheets);
                let chosen = candidates.into_iter().find_map(|sheet| Some((sheet, sheet.find(choice)?)));
                let (sheet, range) = chosen.ok_or_else(|| sheet.ask("it has no such column"))?;
                let doubt =
                    sheet.strobe_of(range.start).filter(|_| sheet.clocked_data() == Some(range.start)).map(|strobe| {
                        format!(
                            "column {} is a clock, and each bit is on several rows; try it without --column",
                            strobe.column + 1
                        )
                    });
                found(sheet.select(range)?, sheet, doubt)
            }
            (None, Some(sheet)) if sheet.is_one_integer() => {
                bail!(
                    "line {} seems to have thousands separators: {}",
                    lines[lines.len() / 2].number,
                    lines[lines.len() / 2].excerpt()
                )
            }
            (None, Some(sheet)) => match (sheet.clocked_data(), sheet.verdict()) {
                (Some(data), _) => {
                    let (selection, strobe) = (sheet.select(data..data + 1)?, sheet.strobe_of(data));
                    let clock = strobe.as_ref().map_or(0, |strobe| strobe.column + 1);
                    let note = format!("{}, once in each cycle of the clock in column {clock}", selection.note);
                    found(Selection { strobe, note, ..selection }, sheet, None)
                }
                (None, Verdict::Stream) => plain(sheet.doubt()),
                (None, Verdict::Columns(range)) => found(sheet.select(range)?, sheet, None),
                (None, Verdict::Unclear) if sheet.is_prose() => plain(None),
                (None, Verdict::Unclear) => Err(sheet.ask("it is not clear which column is the data")),
            },
        }
    }

    /// The same table, for a run over the sample that leaves this one at its start.
    pub fn preview(&mut self, sample: &[u8]) -> Vec<u8> {
        let (line, mut out) = (self.line, Vec::new());
        self.rewrite(sample, &mut out);
        (self.line, self.empty_cells) = (line, Sightings::default());
        self.selection.strobe.iter_mut().for_each(|strobe| strobe.was_at_level = false);
        out
    }

    pub fn rewrite(&mut self, block: &[u8], out: &mut Vec<u8>) {
        for line in records::lines(block) {
            let row = line.trim_ascii_end();
            let is_comment = matches!(row.trim_ascii_start(), [b'%', ..] | [b'/', b'/', ..])
                || row.starts_with(b"; ")
                || !self.has_hash_prefix && row.trim_ascii_start().starts_with(b"#");
            if is_comment || row.iter().all(|byte| is_separator(*byte) || *byte == b'#') {
                out.extend_from_slice(if is_comment { row } else { b"" });
            } else if self.line <= self.last_header || self.take(without_remark(row), out).is_none() {
                out.push(NOT_DATA);
                out.extend_from_slice(row);
            }
            out.push(b'\n');
            self.line += 1;
        }
    }

    /// Appends the data of a row, unless it is not like the others.
    fn take(&mut self, row: &[u8], out: &mut Vec<u8>) -> Option<()> {
        let Selection { splitter, count, is_regular, range, label, counter, has_decimal_commas, strobe, .. } =
            &mut self.selection;
        splitter.split(row, &mut self.cells);
        let cell = |index: usize| self.cells.get(index).map(|cell| &row[cell.clone()]);
        let is_open_ended = range.end == *count && range.len() > 1;
        let is_delimited = matches!(splitter, Splitter::Delimiter(_));
        // A time or a label can have more or fewer words than it had in the sample.
        let shift = match label {
            Some((index, word)) => {
                let is_label = |index: &usize| cell(*index).is_some_and(|cell| trimmed(cell) == word);
                let at = Some(*index)
                    .filter(is_label)
                    .or_else(|| (0..self.cells.len()).find(is_label).filter(|_| !is_delimited))?;
                at as isize - *index as isize
            }
            None if !*is_regular && range.end == *count && !is_open_ended && !is_delimited => {
                self.cells.len() as isize - *count as isize
            }
            None => 0,
        };
        let (start, usual) = (range.start.checked_add_signed(shift)?, count.checked_add_signed(shift)?);
        let end = if is_open_ended { self.cells.len() } else { start + range.len() };
        // Empty cells at the end of a row leave no trace.
        let is_like_others = self.cells.len() == usual
            || is_open_ended
            || (is_delimited && self.cells.len() < usual)
            || (!*is_regular && (range.end < *count));
        let counts = |cell: &[u8]| {
            cell.iter().any(u8::is_ascii_digit) || (!cell.is_empty() && cell.iter().all(u8::is_ascii_hexdigit))
        };
        (is_like_others && counter.is_none_or(|index| shift != 0 || cell(index).map(trimmed).is_some_and(counts)))
            .then_some(())?;
        (is_delimited || (start < end && end <= self.cells.len())).then_some(())?;

        if let Some(Strobe { column, level, was_at_level }) = strobe {
            let is_at_level = cell(*column)? == [*level];
            if std::mem::replace(was_at_level, is_at_level) || !is_at_level {
                return Some(());
            }
        }
        for cell in (start..end.max(start + 1)).map(|index| cell(index).unwrap_or_default()) {
            if cell.is_empty() {
                self.empty_cells.add(self.line);
            }
            out.extend(cell.iter().map(|byte| if *byte == b',' && *has_decimal_commas { b'.' } else { *byte }));
            out.push(b' ');
        }
        Some(())
    }

    pub fn describe(&self, reading: &mut Reading) {
        reading.notes.push(self.selection.note.clone());
        reading.notes.extend(self.empty_cells.note("empty cell"));
    }
}

fn trimmed(cell: &[u8]) -> &[u8] {
    let start = cell.iter().position(|byte| !is_separator(*byte)).unwrap_or(0);
    &cell[start..cell.iter().rposition(|byte| !is_separator(*byte)).map_or(start, |last| last + 1)]
}
