//! The columns and headings that one splitter makes of the sample.

use std::ops::Range;

use anyhow::{Error, anyhow};

use super::column::{Column, ColumnRole, trimmed};
use super::headings::{Meaning, differ, is_heading, is_heading_row};
use crate::Choice;
use crate::detect::sample::is_nearly_all;
use crate::detect::titles;
use crate::plan::numbered;
use crate::syntax::cells::{CellSplitter, Splitter, without_row_comment};
use crate::syntax::lines::{Line, MAX_TITLE_LINES, most_common};
use crate::syntax::radix::MAX_NUMBER_DIGITS;
use crate::syntax::spelling::is_words;

/// The fewest rows in which a difference between columns is unlikely to be chance.
pub const MIN_SIGNIFICANT_ROWS: usize = 16;
/// Up to this many columns side by side are more likely separate signals than one word.
pub const FEW_COLUMNS: usize = 3;
/// This many columns without headings are taken for one stream, even if a bad generator makes them very different.
pub const MANY_COLUMNS: usize = 16;
/// Rows with more cells are read as plain values.
pub const MAX_COLUMNS: usize = 4096;
/// The most rows, and the most cells, that are used to classify the columns.
pub const MAX_ROWS: usize = 2048;
const MAX_CELLS: usize = 1 << 17;
const MAX_LISTED: usize = 12;

pub struct Sheet<'a> {
    pub splitter: Splitter,
    pub columns: Vec<Column<'a>>,
    pub rows: usize,
    /// Whether nearly all rows have these columns.
    pub is_regular: bool,
    /// The lines above the rows that have a cell for each column, the nearest first.
    pub headings: Vec<Vec<&'a str>>,
    /// The line number of the nearest heading, or else of the last title, or 0.
    pub last_heading: u64,
    /// The JSON key that prefixes the columns in `--column`.
    key: &'a str,
}

struct SheetRow<'a> {
    line: u64,
    /// The row's cells, less the empty ones at its end.
    cells: Vec<&'a str>,
    /// The number of cells, with those empty ones.
    written: usize,
}

impl SheetRow<'_> {
    /// Whether the row has only words, in a single cell.
    fn is_title(&self) -> bool {
        matches!(self.cells[..], [only] if is_words(&Line::new(0, only)))
    }
}

/// How many cells most rows have, and whether nearly all do. `None` if they make no table.
fn usual_count(lengths: impl ExactSizeIterator<Item = usize>, least_rows: usize) -> Option<(usize, bool)> {
    let rows = lengths.len();
    let (count, usual_rows) = most_common(lengths)?;
    ((2..=MAX_COLUMNS).contains(&count) && usual_rows >= least_rows)
        .then_some((count, is_nearly_all(usual_rows + 1, rows)))
}

/// The fewest rows that make a table: one if the user picks a column from it, and else two. Column 1 or -1 of similar
/// values just means all of them.
fn least_rows(choice: Option<&Choice>, last_row: &[&str]) -> usize {
    let Some(choice @ Choice::Numbers(..)) = choice else { return 2 };
    let long_cells = last_row.iter().filter(|cell| cell.len() > MAX_NUMBER_DIGITS).count();
    if choice.among(1).is_none() || long_cells == 1 { 1 } else { 2 }
}

/// Restores the empty cells at the ends of rows, up to the last column that a heading or another row fills.
fn restore_empty_cells(rows: &mut [SheetRow<'_>], titles: usize) {
    let Some((usual, true)) = usual_count(rows[titles..].iter().map(|row| row.written), 2) else { return };
    // The last line may be a total.
    let usual_rows = rows.iter().rev().skip(1).filter(|row| row.written == usual);
    let width = usual_rows.map(|row| row.cells.len()).max().unwrap_or(0);
    for (index, row) in rows.iter_mut().enumerate() {
        if row.written == usual && row.cells.len() < width && !(index < titles && row.is_title()) {
            row.cells.resize(width, "");
        }
    }
}

fn columns_of<'r, 'a: 'r>(rows: impl Iterator<Item = &'r Vec<&'a str>> + Clone, count: usize) -> Vec<Column<'a>> {
    (0..count).map(|index| Column::new(index, rows.clone().map(|row| row[index]).collect())).collect()
}

impl<'a> Sheet<'a> {
    /// `comments` are the comment lines above the data, which can hold the headings.
    pub fn of_lines(
        splitter: Splitter,
        lines: &[Line<'a>],
        comments: &[&'a str],
        choice: Option<&Choice>,
    ) -> Option<Self> {
        let (mut cell_splitter, body, mut rows) = (CellSplitter::new(splitter), titles::body(lines), Vec::new());
        for line in &lines[..body.end.min(MAX_TITLE_LINES + MAX_ROWS)] {
            let cells = cell_splitter.cells_of(&line.text[..without_row_comment(line.text.as_bytes()).len()]);
            rows.push(SheetRow { line: line.number, written: cells.len() + cell_splitter.empty_at_end, cells });
        }
        restore_empty_cells(&mut rows, body.start);
        let least_rows = least_rows(choice, &rows.last()?.cells);
        let (count, is_regular) = usual_count(rows[body.start..].iter().map(|row| row.cells.len()), least_rows)?;
        let last_title = rows[..body.start].iter().take_while(|row| row.is_title()).last().map_or(0, |row| row.line);
        rows.retain(|row| row.cells.len() == count);
        rows.truncate(MAX_TITLE_LINES + MAX_CELLS / count);

        // Headings are recognised against the later rows. The final columns then use every other row.
        let later =
            columns_of(rows.iter().filter(|row| row.line >= lines[body.start].number).map(|row| &row.cells), count);
        let above =
            rows.iter().take(MAX_TITLE_LINES).take_while(|row| is_heading_row(&row.cells, &later, splitter)).count();
        let last_heading = rows[..above].last().map_or(last_title, |row| row.line);
        let in_comments =
            comments.iter().map(|text| cell_splitter.cells_of(text.trim_start_matches(['#', '%', '/', ' '])));
        let mut headings: Vec<_> = in_comments.filter(|cells| cells.len() == count).collect();
        headings.extend(rows.drain(..above).map(|row| row.cells));
        headings.reverse();
        for counter in later.iter().filter(|column| column.role == ColumnRole::Counter) {
            rows.retain(|row| !is_heading(row.cells[counter.index], counter));
        }
        let columns = columns_of(rows.iter().map(|row| &row.cells), count);
        Some(Self { splitter, columns, rows: rows.len(), is_regular, headings, last_heading, key: "" })
    }

    /// `None` unless nearly all rows have one length.
    pub fn of_json(rows: &[Vec<&'a str>], key: &'a str, choice: Option<&Choice>) -> Option<Self> {
        let (count, is_regular @ true) = usual_count(rows.iter().map(Vec::len), least_rows(choice, rows.last()?))?
        else {
            return None;
        };
        let rows = rows.iter().filter(|row| row.len() == count).take(MAX_ROWS);
        let (splitter, columns) = (Splitter::Delimiter(b','), columns_of(rows.clone(), count));
        Some(Self { splitter, columns, rows: rows.count(), is_regular, headings: Vec::new(), last_heading: 0, key })
    }

    pub fn non_empty(&self) -> impl Iterator<Item = &Column<'a>> {
        self.columns.iter().filter(|column| column.role != ColumnRole::Empty)
    }

    pub fn data(&self) -> impl Iterator<Item = &Column<'a>> {
        self.columns.iter().filter(|column| column.role == ColumnRole::Data)
    }

    pub fn count(&self, role: ColumnRole) -> usize {
        self.columns.iter().filter(|column| column.role == role).count()
    }

    /// A column's heading or, in a log, the label before its value. Empty if there is neither.
    /// Of several headings, such as a name above a unit, a known word is preferred.
    pub fn heading(&self, index: usize) -> &'a str {
        let label = || self.columns[..index].last()?.fixed_label();
        let mut names = self.headings.iter().map(|names| trimmed(names[index]));
        let known = names.clone().find(|name| Meaning::of(name) != Meaning::Unknown);
        known.or(names.next()).or_else(label).unwrap_or_default()
    }

    pub fn has_different_heading(&self, one: &Column<'_>, other: &Column<'_>) -> bool {
        one.index != other.index
            && self.headings.first().is_some_and(|names| differ(names[one.index], names[other.index]))
    }

    /// Whether the headings name these columns other than as `bit0, bit1, …` or `A, B, …`.
    pub fn have_different_headings(&self, columns: Range<usize>) -> bool {
        let Some(names) = self.headings.first().filter(|_| self.splitter.is_delimiter()) else { return false };
        let names = &names[columns];
        names.iter().all(|name| !name.is_empty())
            && names.iter().any(|name| name.len() > 2)
            && names[1..].iter().any(|name| differ(name, names[0]))
    }

    pub fn find(&self, choice: &Choice) -> Option<Range<usize>> {
        let Choice::Name(name) = choice else {
            // Counting back starts at the last column that has something in it.
            let used_columns = self.non_empty().last().map_or(0, |column| column.index + 1);
            return choice.among(used_columns).or(choice.among(self.columns.len()));
        };
        let mut cells = self.headings.iter().flat_map(|row| row.iter().enumerate());
        let exact = cells.clone().find(|(_, cell)| *cell == name);
        let in_heading =
            exact.or(cells.find(|(_, cell)| trimmed(cell).eq_ignore_ascii_case(name))).map(|(index, _)| index);
        let after_label = self.columns.windows(2).find(|pair| pair[0].fixed_label() == Some(name));
        in_heading.or(after_label.map(|pair| pair[1].index)).map(|index| index..index + 1)
    }

    /// The number of a column, and its heading.
    fn name(&self, index: usize) -> String {
        match self.headings.last().map(|row| row[index]) {
            None | Some("") => format!("{}", index + 1),
            Some(heading) => format!("{} {:?}", index + 1, heading.chars().take(30).collect::<String>()),
        }
    }

    pub fn flag(&self, columns: Range<usize>) -> String {
        let first = if columns.len() > 1 { format!("{}:", columns.start + 1) } else { String::new() };
        format!("--column {}{first}{}", self.key, columns.end)
    }

    pub fn note(&self, taken: &Range<usize>) -> String {
        let columns =
            if taken.len() == 1 { format!("column {}", self.name(taken.start)) } else { numbered("column", taken) };
        format!("took {columns} of {}", self.columns.len())
    }

    pub fn ask(&self, why: &str) -> Error {
        let row = |it: &Column<'_>| format!("  {} ({}): {}\n", self.name(it.index), it.role.name(), it.examples());
        let listed: String = self.columns.iter().take(MAX_LISTED).map(row).collect();
        let more = if self.columns.len() > MAX_LISTED { "  ...\n" } else { "" };
        let widest = self.data().reduce(|best, column| if column.width > 2 * best.width { column } else { best });
        // Following the example must not test an identifier in place of a broken generator.
        let broken = widest.and_then(|random| self.columns.iter().find(|other| self.could_be_generator(other, random)));
        let named = self.non_empty().find(|column| Meaning::of(self.heading(column.index)) == Meaning::Output);
        let example = named.or(broken).or(widest).or(self.non_empty().last()).map_or(0, |column| column.index);
        anyhow!(
            "this is a table, and {why}:\n{listed}{more}Choose as in {}; several side by side are named as {1}2:5, or as {1}all",
            self.flag(example..example + 1),
            self.key
        )
    }
}
