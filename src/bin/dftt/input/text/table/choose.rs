//! Which cells of a table are the data.

use std::collections::BTreeMap;
use std::ops::Range;

use anyhow::{Result, anyhow, bail};

use super::split::Splitter;
use super::{MOST_COLUMNS, Selection, Strobe, without_remark};
use crate::input::options::Choice;
use crate::input::text::behaviour::{Alphabet, Column, Kind, bare};
use crate::input::text::lines::{Line, MOST_TITLE_LINES, body};

/// The rows from which the columns are told, and the most cells in them.
const MOST_ROWS: usize = 2048;
const MOST_CELLS: usize = 1 << 17;
/// In fewer rows, columns can be unlike by chance.
const TELLING_ROWS: usize = 16;
/// Up to this many columns side by side are more likely separate signals than one word.
const FEW_COLUMNS: usize = 3;
/// So many nameless columns of bytes are one stream, however unlike a bad generator has made them.
const MANY_COLUMNS: usize = 16;
const BYTE_DIGITS: usize = 3;
const MOST_LISTED: usize = 12;

/// The sample, as one splitter sees it.
pub struct Sheet<'a> {
    splitter: Splitter,
    columns: Vec<Column<'a>>,
    rows: usize,
    /// Whether nearly all rows have these columns.
    is_regular: bool,
    /// The lines above the rows that have a cell for each column, the nearest first.
    headers: Vec<Vec<&'a str>>,
}

pub enum Verdict {
    /// Every cell is data.
    Stream,
    Columns(Range<usize>),
    Unclear,
}

fn is_heading(cell: &str, column: &Column<'_>) -> bool {
    is_unlike(cell, column) && column.cells.get(column.cells.len() / 2).is_some_and(|usual| *usual != bare(cell))
}

fn is_unlike(cell: &str, column: &Column<'_>) -> bool {
    let has_digit = |cell: &str| cell.contains(|c: char| c.is_ascii_digit());
    let is_word =
        bare(cell).is_empty() || cell.contains(|c: char| c.is_alphabetic() && !c.is_ascii_hexdigit() && c != 'x');
    match column.alphabet {
        Alphabet::Hex => is_word && column.kind != Kind::Constant,
        Alphabet::Other => column.kind == Kind::Counter && !has_digit(cell),
        _ => is_word || !has_digit(cell),
    }
}

impl<'a> Sheet<'a> {
    /// `comments` are the comment lines above the data, which can hold the headings.
    pub fn new(splitter: Splitter, lines: &[Line<'a>], comments: &[&'a str]) -> Option<Self> {
        let cells = |text: &'a str| splitter.cells(&text[..without_remark(text.as_bytes()).len()]);
        let mut counts = BTreeMap::new();
        let body = body(lines);
        body.iter().take(MOST_ROWS).for_each(|line| *counts.entry(cells(line.text).len()).or_insert(0) += 1);
        let (count, share) = counts.into_iter().max_by_key(|(_, rows)| *rows)?;
        // Lines that long are rows of like values, if anything.
        if !(2..=MOST_COLUMNS).contains(&count) || share < 2 {
            return None;
        }
        let most_rows = MOST_ROWS.min(MOST_CELLS / count);
        let table = |lines: &[Line<'a>]| -> Vec<_> {
            lines.iter().map(|line| cells(line.text)).filter(|row| row.len() == count).take(most_rows).collect()
        };
        let columns_of = |rows: &[Vec<&'a str>]| -> Vec<_> {
            (0..count).map(|index| Column::new(rows.iter().map(|row| row[index]))).collect()
        };

        // The later rows show what a heading is, and then all the others can be used.
        let later = columns_of(&table(body));
        // A row of a table with its index in place is data, however damaged.
        let is_index = |cell: &str, column: &Column<'_>| column.kind == Kind::Counter && cell.parse::<f64>().is_ok();
        let is_header = |row: &Vec<&str>| {
            let has = |test: &dyn Fn(&str, &Column<'_>) -> bool| {
                row.iter().zip(&later).any(|(cell, column)| test(cell, column))
            };
            has(&is_heading) && !(matches!(splitter, Splitter::Delimiter(_)) && has(&is_index))
        };
        let mut rows = table(lines);
        let mut headers: Vec<_> =
            comments.iter().map(|text| splitter.cells(text)).filter(|row| row.len() == count).collect();
        headers.extend(rows.drain(..rows.iter().take(MOST_TITLE_LINES).take_while(|row| is_header(row)).count()));
        headers.reverse();
        rows.retain(|row| {
            !row.iter().zip(&later).any(|(cell, column)| column.kind == Kind::Counter && is_heading(cell, column))
        });
        let is_regular = 10 * (share + 1) >= 9 * body.len().min(MOST_ROWS);
        Some(Self { splitter, columns: columns_of(&rows), rows: rows.len(), is_regular, headers })
    }

    fn filled(&self) -> impl Iterator<Item = (usize, &Column<'a>)> + Clone {
        self.columns.iter().enumerate().filter(|(_, column)| !column.cells.is_empty())
    }

    fn data(&self) -> impl Iterator<Item = (usize, &Column<'a>)> + Clone {
        self.filled().filter(|(_, column)| column.kind == Kind::Data)
    }

    /// Whether the headings name these columns other than as `bit0, bit1, …` or `A, B, …`.
    fn are_named_apart(&self, range: Range<usize>) -> bool {
        let is_table = matches!(self.splitter, Splitter::Delimiter(_));
        self.headers.first().filter(|_| is_table).is_some_and(|names| {
            let names = &names[range];
            let stem = |name: &'a str| name.trim_end_matches(|c: char| !c.is_alphabetic());
            names.iter().all(|name| !name.is_empty())
                && names.iter().any(|name| name.len() > 2)
                && names.iter().any(|name| stem(name) != stem(names[0]))
        })
    }

    fn is_stream(&self) -> bool {
        let Some((_, model)) = self.data().next().or(self.filled().next()) else { return true };
        let (mut columns, count) = (self.filled().map(|(_, column)| column), self.filled().count());
        if count == 1 {
            return true;
        }
        // A generator that only counts is a broken one, and there is no other data.
        if self.headers.is_empty()
            && count >= FEW_COLUMNS
            && columns.clone().all(|column| column.kind == Kind::Counter && column.alphabet != Alphabet::Other)
        {
            return true;
        }
        let is_ordered = |column: &Column<'_>| matches!(column.kind, Kind::Counter | Kind::Label);
        if columns.clone().any(is_ordered) || self.are_named_apart(0..self.columns.len()) {
            return false;
        }
        let is_small_integer = |column: &Column<'_>| column.width <= BYTE_DIGITS && column.alphabet != Alphabet::Other;
        if count >= MANY_COLUMNS
            && 2 * self.data().count() > count
            && self.headers.is_empty()
            && columns.clone().all(is_small_integer)
        {
            return true;
        }
        // Spaces may only group a line of bits.
        let is_grouped =
            self.splitter == Splitter::Space && columns.clone().all(|column| column.alphabet == Alphabet::Bits);
        let is_loose = is_grouped || !self.is_regular || self.rows < TELLING_ROWS;
        let is_same = |column: &Column<'_>| (column.alphabet == Alphabet::Other) == (model.alphabet == Alphabet::Other);
        // One odd column among many is a stuck bit or byte, and leaving it out would hide that.
        let may_be_stuck = count > FEW_COLUMNS || model.alphabet == Alphabet::Hex || model.kind != Kind::Data;
        columns.all(|column| match column.kind {
            Kind::Data => column.is_like(model) || (is_loose && is_same(column)),
            _ => column.is_like(model) && (may_be_stuck || self.rows < TELLING_ROWS),
        })
    }

    pub fn verdict(&self) -> Verdict {
        if self.is_stream() {
            return Verdict::Stream;
        }
        let Some(((first, model), (last, _))) = self.data().next().zip(self.data().last()) else {
            return Verdict::Unclear;
        };
        if first == last {
            return Verdict::Columns(first..last + 1);
        }
        let belongs = |index: &usize| self.columns[*index].kind != Kind::Counter && self.columns[*index].is_like(model);
        let is_few = self.data().count() <= FEW_COLUMNS;
        let are_signals = is_few
            && (matches!(self.splitter, Splitter::Delimiter(_))
                || !self.headers.is_empty()
                || model.alphabet != Alphabet::Hex);
        if are_signals || !(first..=last).all(|index| belongs(&index)) || self.are_named_apart(first..last + 1) {
            return Verdict::Unclear;
        }
        // Like columns at either end may be stuck, unless a counter shows that they are a part of the time.
        let start =
            (0..first).rev().take_while(belongs).last().filter(|_| self.splitter != Splitter::Tokens).unwrap_or(first);
        Verdict::Columns(start..(last + 1..self.columns.len()).take_while(belongs).last().unwrap_or(last) + 1)
    }

    /// Whether some cell has data at one end and something else at the other, as `time -> 156` has.
    pub fn cuts_too_coarsely(&self) -> bool {
        self.filled().any(|(_, column)| {
            let tokens: Vec<_> = column
                .cells
                .iter()
                .map(|cell| Splitter::Tokens.cells(cell))
                .filter(|tokens| tokens.len() > 1)
                .collect();
            let [first, last] = [true, false]
                .map(|first| Column::new(tokens.iter().map(|row| row[if first { 0 } else { row.len() - 1 }])));
            // The seconds of a time can look random too, but not like the data.
            let is_data = |end: &Column<'_>| {
                let is_like_data = self.data().all(|(_, data)| data.is_like(end) && data.alphabet == end.alphabet);
                end.kind == Kind::Data && (column.kind != Kind::Counter || is_like_data)
            };
            2 * tokens.len() > column.cells.len() && is_data(&first) != is_data(&last)
        })
    }

    /// A whole part and decimals, parted by a comma.
    pub fn is_one_decimal(&self) -> bool {
        let [whole, decimals] = &self.columns[..] else { return false };
        let is_fraction = whole.cells.iter().all(|cell| *cell == "0" || *cell == "1")
            && whole.kind == Kind::Constant
            && has_zeros_in_front(decimals);
        self.splitter == Splitter::Delimiter(b',') && is_fraction && self.headers.is_empty()
    }

    /// Thousands, in groups of three digits.
    pub fn is_one_integer(&self) -> bool {
        let is_group =
            |column: &Column<'_>| has_zeros_in_front(column) && column.cells.iter().all(|cell| cell.len() == 3);
        let is_lead = |column: &Column<'_>| column.kind == Kind::Data && !has_zeros_in_front(column);
        self.splitter == Splitter::Delimiter(b',')
            && is_lead(&self.columns[0])
            && self.columns[1..].iter().all(is_group)
    }

    pub fn find(&self, choice: &Choice) -> Option<Range<usize>> {
        let count = self.columns.len();
        let index = |number: i64| {
            usize::try_from(if number < 0 { count as i64 + number } else { number - 1 })
                .ok()
                .filter(|index| *index < count)
        };
        match choice {
            Choice::Numbers(first, last) => Some(index(*first)?..index(*last)? + 1).filter(|range| !range.is_empty()),
            Choice::Name(name) => {
                let find = |same: &dyn Fn(&str) -> bool| {
                    self.headers.iter().find_map(|names| names.iter().position(|cell| same(cell)))
                };
                let in_header =
                    find(&|cell| cell == name).or_else(|| find(&|cell| bare(cell).eq_ignore_ascii_case(name)));
                // In a log, a label before each value is its heading.
                let labelled =
                    || self.columns.iter().position(|column| column.fixed_label() == Some(name)).map(|label| label + 1);
                in_header.or_else(labelled).filter(|index| *index < count).map(|index| index..index + 1)
            }
            Choice::All => Some(0..count),
        }
    }

    fn name(&self, index: usize) -> String {
        let heading = self.headers.last().map(|names| names[index]).filter(|name| !name.is_empty());
        heading.map_or(format!("{}", index + 1), |name| {
            format!("{} {:?}", index + 1, name.chars().take(30).collect::<String>())
        })
    }

    pub fn ask(&self, why: &str) -> anyhow::Error {
        let row = |(index, column): (usize, &Column<'_>)| {
            format!("  {} ({}): {}\n", self.name(index), column.kind.name(), column.examples())
        };
        let listed: String = self.filled().take(MOST_LISTED).map(row).collect();
        let more = if self.filled().count() > MOST_LISTED { "  ...\n" } else { "" };
        let example = self.data().next().or(self.filled().last()).map_or(1, |(index, _)| index + 1);
        anyhow!(
            "this is a table, and {why}:\n{listed}{more}Choose as in --column {example}; several side by side are named as 2:5, or as all"
        )
    }

    /// The clock whose edges say when a column of bits holds a new one, as in a logic analyser's export.
    pub fn strobe_of(&self, data: usize) -> Option<Strobe> {
        let is_signal = |column: &Column<'_>| {
            column.alphabet == Alphabet::Bits && column.width == 1 && column.cells.len() == self.rows
        };
        let changes = |index: usize| {
            (1..self.rows).filter(move |row| self.columns[index].cells[*row] != self.columns[index].cells[row - 1])
        };
        let count = Some(data).filter(|data| is_signal(&self.columns[*data])).map(|data| changes(data).count())?;
        // Unrelated bits would all change at one level once in 2^32 times.
        let clocks = (0..self.columns.len()).filter(|clock| {
            count >= 2 * TELLING_ROWS && is_signal(&self.columns[*clock]) && changes(*clock).count() >= 2 * count
        });
        clocks.into_iter().find_map(|column| {
            let is_stable_at = |level: &&str| changes(data).all(|row| self.columns[column].cells[row] != *level);
            ["1", "0"].into_iter().find(is_stable_at).map(|level| Strobe {
                column,
                level: level.as_bytes()[0],
                was_at_level: false,
            })
        })
    }

    /// A signal and its clock, if the columns of data are just that.
    pub fn clocked_data(&self) -> Option<usize> {
        let is_only_signal = |data: usize, clock: usize| self.data().all(|(index, _)| index == data || index == clock);
        self.data()
            .map(|(index, _)| index)
            .find(|data| self.strobe_of(*data).is_some_and(|strobe| is_only_signal(*data, strobe.column)))
    }

    /// Why a stream could be a table after all.
    pub fn doubt(&self) -> Option<String> {
        let (index, odd) = self.filled().find(|(_, column)| column.kind != Kind::Data)?;
        let (data, _) = self.data().next().filter(|_| self.data().count() == 1 && self.rows >= 2 * TELLING_ROWS)?;
        Some(format!(
            "column {} is a {}, so it may be no part of the data; try --column {}",
            index + 1,
            odd.kind.name(),
            data + 1
        ))
    }

    pub fn select(&self, range: Range<usize>) -> Result<Selection> {
        if let Some(index) = range.clone().find(|index| self.columns[*index].kind == Kind::Label && range.len() == 1) {
            bail!(self.ask(&format!("column {} does not hold numbers", index + 1)));
        }
        let labels = self.columns.iter().enumerate().filter_map(|(index, column)| Some((index, column.fixed_label()?)));
        let label = labels
            .clone()
            .rfind(|(index, _)| *index < range.start)
            .or(labels.clone().find(|(index, _)| *index >= range.end));
        let has_comma = |column: &Column<'_>| {
            column.alphabet == Alphabet::Float && column.cells.iter().any(|cell| cell.contains(','))
        };
        let taken = match range.len() {
            1 => format!("column {}", self.name(range.start)),
            _ => format!("columns {} to {}", range.start + 1, range.end),
        };
        Ok(Selection {
            splitter: self.splitter,
            count: self.columns.len(),
            is_regular: self.is_regular,
            label: label.map(|(index, word)| (index, word.as_bytes().to_vec())),
            counter: self
                .columns
                .iter()
                .position(|column| column.kind == Kind::Counter)
                .filter(|index| !range.contains(index)),
            has_decimal_commas: self.columns[range.clone()].iter().any(has_comma),
            strobe: None,
            note: format!("took {taken} of {}", self.columns.len()),
            range,
        })
    }

    pub fn is_header(&self, line: &str) -> bool {
        self.headers.contains(&self.splitter.cells(line))
    }

    pub fn is_prose(&self) -> bool {
        self.filled().all(|(_, column)| {
            column.alphabet == Alphabet::Other && column.kind != Kind::Data && column.kind != Kind::Counter
        })
    }
}

fn has_zeros_in_front(column: &Column<'_>) -> bool {
    let is_padded = |cell: &&str| cell.len() > 1 && cell.starts_with('0');
    column.alphabet == Alphabet::Decimal && column.kind == Kind::Data && column.cells.iter().any(is_padded)
}
