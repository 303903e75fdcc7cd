//! The sample as one splitter sees it: its columns and their headings.

use std::ops::Range;

use anyhow::{Error, anyhow};

use super::column::{Alphabet, Column, Kind, bare};
use crate::Choice;
use crate::plan::numbered;
use crate::syntax::cells::{Cutter, Splitter, without_remark};
use crate::syntax::lines::{self, Line, MOST_TITLE_LINES, most_common};
use crate::syntax::spelling::is_words;

/// Longer rows are like values, if anything.
const MOST_COLUMNS: usize = 4096;
/// The rows from which the columns are told, and the most cells in them.
const MOST_ROWS: usize = 2048;
const MOST_CELLS: usize = 1 << 17;
const MOST_LISTED: usize = 12;

type Cells<'a> = Vec<&'a str>;

pub struct Sheet<'a> {
    pub splitter: Splitter,
    pub columns: Vec<Column<'a>>,
    pub rows: usize,
    /// Whether nearly all rows have these columns.
    pub is_regular: bool,
    /// The lines above the rows that have a cell for each column, the nearest first.
    pub headings: Vec<Cells<'a>>,
    /// The line of the nearest, or else of the last title, or 0.
    pub last_heading: u64,
}

/// How many cells most rows have, and whether nearly all do. `None` if they make no table.
fn usual_count(lengths: impl ExactSizeIterator<Item = usize>) -> Option<(usize, bool)> {
    let rows = lengths.len();
    let (count, share) = most_common(lengths)?;
    ((2..=MOST_COLUMNS).contains(&count) && share >= 2).then_some((count, 10 * (share + 1) >= 9 * rows))
}

/// Words in the first cell alone.
fn is_title(cells: &[&str]) -> bool {
    matches!(cells, [only] if is_words(&Line::new(0, only)))
}

/// The cells of each line, with its number. The first `titles` may be no rows.
///
/// Empty cells at the end are left out, except in columns that a heading or another row has something in.
fn cut_rows<'a>(cutter: &mut Cutter, lines: &[Line<'a>], titles: usize) -> Vec<(u64, Cells<'a>)> {
    let (mut rows, mut written) = (Vec::new(), Vec::new());
    for line in lines {
        let cells = cutter.cells_of(&line.text[..without_remark(line.text.as_bytes()).len()]);
        written.push(cells.len() + cutter.empty_at_end);
        rows.push((line.number, cells));
    }
    let Some((usual, true)) = usual_count(written[titles..].iter().copied()) else { return rows };
    // The last line may be a total.
    let like_rows = rows.iter().zip(&written).rev().skip(1).filter(|(_, written)| **written == usual);
    let width = like_rows.map(|((_, cells), _)| cells.len()).max().unwrap_or(0);
    for (index, (_, cells)) in rows.iter_mut().enumerate() {
        if written[index] == usual && cells.len() < width && !(index < titles && is_title(cells)) {
            cells.resize(width, "");
        }
    }
    rows
}

fn columns_of<'r, 'a: 'r>(rows: impl Iterator<Item = &'r Cells<'a>> + Clone, count: usize) -> Vec<Column<'a>> {
    (0..count).map(|index| Column::new(rows.clone().map(|row| row[index]))).collect()
}

fn is_heading(cell: &str, column: &Column<'_>) -> bool {
    // pandas leaves the heading of its index empty. In a column with gaps, that is just one more.
    if bare(cell).is_empty() && column.has_gaps {
        return false;
    }
    let has_digit = cell.contains(|c: char| c.is_ascii_digit());
    let is_word =
        bare(cell).is_empty() || cell.contains(|c: char| c.is_alphabetic() && !c.is_ascii_hexdigit() && c != 'x');
    let is_unlike = match column.alphabet {
        Alphabet::Hex => is_word && column.kind != Kind::Constant,
        Alphabet::Other => column.kind == Kind::Counter && !has_digit,
        _ => is_word || !has_digit,
    };
    is_unlike && column.cells.get(column.cells.len() / 2).is_some_and(|usual| *usual != bare(cell))
}

fn is_heading_row(row: &[&str], columns: &[Column<'_>], splitter: Splitter) -> bool {
    let mut cells = row.iter().zip(columns);
    // A row of a table with its index in place is data, however damaged.
    let has_index = cells.clone().any(|(cell, column)| column.kind == Kind::Counter && cell.parse::<f64>().is_ok());
    cells.any(|(cell, column)| is_heading(cell, column)) && !(splitter.is_delimiter() && has_index)
}

impl<'a> Sheet<'a> {
    /// `comments` are the comment lines above the data, which can hold the headings.
    pub fn of_lines(splitter: Splitter, lines: &[Line<'a>], comments: &[&'a str]) -> Option<Self> {
        let mut cutter = Cutter::new(splitter);
        let (titles, sampled) = (lines.len() - lines::body(lines).len(), lines.len().min(MOST_TITLE_LINES + MOST_ROWS));
        let mut rows = cut_rows(&mut cutter, &lines[..sampled], titles);
        let (count, is_regular) = usual_count(rows[titles..].iter().map(|(_, row)| row.len()))?;
        let first_of_body = rows[titles].0;
        let last_title =
            rows[..titles].iter().take_while(|(_, row)| is_title(row)).last().map_or(0, |(number, _)| *number);
        rows.retain(|(_, row)| row.len() == count);
        // In a short text, a footer with as many cells would count for too much.
        let footer = lines.last().filter(|last| is_words(last) && !is_words(&lines[titles]));
        rows.retain(|(number, _)| footer.is_none_or(|footer| footer.number != *number));
        rows.truncate(MOST_TITLE_LINES + MOST_CELLS / count);

        // The later rows show what a heading is, and then all the others can be used.
        let later = columns_of(rows.iter().filter(|(number, _)| *number >= first_of_body).map(|(_, row)| row), count);
        let above =
            rows.iter().take(MOST_TITLE_LINES).take_while(|(_, row)| is_heading_row(row, &later, splitter)).count();
        let last_heading = rows[..above].last().map_or(last_title, |(number, _)| *number);
        let in_comments = comments.iter().map(|text| cutter.cells_of(text)).filter(|row| row.len() == count);
        let mut headings: Vec<_> = in_comments.chain(rows.drain(..above).map(|(_, row)| row)).collect();
        headings.reverse();
        let lacks_count = |row: &Cells<'_>| {
            row.iter().zip(&later).any(|(cell, column)| column.kind == Kind::Counter && is_heading(cell, column))
        };
        rows.retain(|(_, row)| !lacks_count(row));
        let columns = columns_of(rows.iter().map(|(_, row)| row), count);
        Some(Self { splitter, columns, rows: rows.len(), is_regular, headings, last_heading })
    }

    /// For rows that are cut already, and have no headings.
    pub fn of_rows(rows: &[Cells<'a>]) -> Option<Self> {
        let (count, is_regular) = usual_count(rows.iter().map(Vec::len))?;
        let rows = rows.iter().filter(|row| row.len() == count).take(MOST_ROWS);
        let (splitter, columns) = (Splitter::Delimiter(b','), columns_of(rows.clone(), count));
        Some(Self { splitter, columns, rows: rows.count(), is_regular, headings: Vec::new(), last_heading: 0 })
    }

    pub fn filled(&self) -> impl Iterator<Item = (usize, &Column<'a>)> + Clone {
        self.columns.iter().enumerate().filter(|(_, column)| !column.cells.is_empty())
    }

    pub fn data(&self) -> impl Iterator<Item = (usize, &Column<'a>)> + Clone {
        self.filled().filter(|(_, column)| column.kind == Kind::Data)
    }

    pub fn find(&self, choice: &Choice) -> Option<Range<usize>> {
        let Choice::Name(name) = choice else {
            // Counting back starts at the last column that has something in it.
            let filled = self.filled().last().map_or(0, |(index, _)| index + 1);
            return choice.among(filled).or(choice.among(self.columns.len()));
        };
        let headed = |is_same: &dyn Fn(&str) -> bool| {
            self.headings.iter().find_map(|row| row.iter().position(|cell| is_same(cell)))
        };
        let in_heading = headed(&|cell| cell == name).or_else(|| headed(&|cell| bare(cell).eq_ignore_ascii_case(name)));
        // In a log, a label before each value is its heading.
        let after_label =
            self.columns.iter().position(|column| column.fixed_label() == Some(name)).map(|label| label + 1);
        in_heading.or(after_label).filter(|index| *index < self.columns.len()).map(|index| index..index + 1)
    }

    /// The number of a column, and its heading.
    fn name(&self, index: usize) -> String {
        match self.headings.last().map(|row| row[index]) {
            None | Some("") => format!("{}", index + 1),
            Some(heading) => format!("{} {:?}", index + 1, heading.chars().take(30).collect::<String>()),
        }
    }

    pub fn note(&self, taken: &Range<usize>) -> String {
        let columns =
            if taken.len() == 1 { format!("column {}", self.name(taken.start)) } else { numbered("column", taken) };
        format!("took {columns} of {}", self.columns.len())
    }

    /// `key` goes before the columns in the flag.
    pub fn ask(&self, why: &str, key: &str) -> Error {
        let row = |(index, column): (usize, &Column<'_>)| {
            format!("  {} ({}): {}\n", self.name(index), column.kind.name(), column.examples())
        };
        let listed: String = self.columns.iter().enumerate().take(MOST_LISTED).map(row).collect();
        let more = if self.columns.len() > MOST_LISTED { "  ...\n" } else { "" };
        let example = self.data().next().or(self.filled().last()).map_or(1, |(index, _)| index + 1);
        anyhow!(
            "this is a table, and {why}:\n{listed}{more}\
             Choose as in --column {key}{example}; several side by side are named as {key}2:5, or as {key}all"
        )
    }
}
