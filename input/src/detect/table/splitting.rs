//! Chooses the coarsest way to split the lines of a table or a log that gives the data a column of its own.

use super::column::{Alphabet, Column, ColumnRole, is_time};
use super::sheet::Sheet;
use crate::Choice;
use crate::detect::sample::TextSample;
use crate::detect::thousands;
use crate::syntax::cells::{CellSplitter, Splitter};
use crate::syntax::lines::{Line, MAX_TITLE_LINES};

/// The sheet of the coarsest splitter that isolates the data. `None` if the lines make no table.
pub fn sheet<'a>(sample: &TextSample<'a>, lines: &[Line<'a>], choice: Option<&Choice>) -> Option<Sheet<'a>> {
    let comments = (lines.first()?.number - sample.first_line).min(MAX_TITLE_LINES as u64);
    let comments: Vec<_> = sample.text.lines().take(comments as usize).collect();
    // The iterator is lazy, so a sheet is made only if no coarser one will do.
    let mut sheets = Splitter::ALL.into_iter().filter_map(|it| Sheet::of_lines(it, lines, &comments, choice));

    let mut finer = sheets.clone();
    let mut sheet = finer.next()?;
    if !sheet.is_one_decimal() && sheet.is_too_coarse() {
        sheet = finer.find(|finer| !finer.is_too_coarse()).unwrap_or(sheet);
    }
    match choice {
        Some(choice) if sheet.find(choice).is_none() => sheets.find(|it| it.find(choice).is_some()).or(Some(sheet)),
        _ => Some(sheet),
    }
}

impl Sheet<'_> {
    fn is_too_coarse(&self) -> bool {
        // A delimiter can turn up by chance, as among the characters of a dump.
        let is_accidental =
            !self.is_regular && self.non_empty().all(|column| column.is_text() && column.role != ColumnRole::Data);
        is_accidental || self.non_empty().any(|column| self.hides_data(column))
    }

    /// Whether a column's cells have data at one end and something else at the other, as `time -> 156` has.
    fn hides_data(&self, column: &Column<'_>) -> bool {
        let is_grouped =
            thousands::SEPARATORS.iter().any(|it| thousands::find(column.cells.iter().copied(), *it).is_some());
        let Some([first, last]) = ends_of(column).filter(|_| !is_grouped) else { return false };
        let (prefix, last_word) = column.usual_cell().rsplit_once(' ').unwrap_or_default();
        let ends_in_value = !last_word.is_empty() && !last_word.contains(':');
        let is_data = |end: &Column<'_>| match column.role {
            // The seconds of a timestamp can look random too, but are neither a separate word nor similar to the data.
            ColumnRole::Counter => {
                end.role == ColumnRole::Data
                    && (ends_in_value || self.data().all(|data| data.alphabet == end.alphabet && data.is_similar(end)))
            }
            _ => matches!(end.role, ColumnRole::Data | ColumnRole::Clock),
        };
        if is_data(&first) != (is_data(&last) && !is_time(column.usual_cell())) {
            return true;
        }
        // The first value of a row may be stuck. It is recognised by its similarity to the other columns.
        let starts_row = |end: &Column<'_>| self.columns[column.index + 1..].iter().all(|next| next.is_similar(end));
        // One or two rows are too few to compare columns, but a log's prefix ends in punctuation.
        let follows_prefix = self.rows <= 2 && prefix.trim_end().ends_with([':', ']', '>']) && last.has_numbers;
        ends_in_value && (follows_prefix || (starts_row(&last) && !starts_row(&first)))
    }

    /// Whether the only comma is a decimal comma.
    pub fn is_one_decimal(&self) -> bool {
        let ([whole, decimals], Splitter::Delimiter(b',')) = (&self.columns[..], self.splitter) else { return false };
        let is_below_two =
            whole.role == ColumnRole::Constant && whole.cells.iter().all(|cell| matches!(*cell, "0" | "1"));
        is_below_two && has_leading_zeros(decimals) && self.headings.is_empty()
    }

    /// Whether the cells are split at thousands separators: a number has a column of three padded digits after it.
    pub fn splits_thousands(&self) -> bool {
        let is_lead = |lead: &Column<'_>| {
            // Before a comma, a constant is likelier a channel.
            (lead.role == ColumnRole::Data || (lead.role == ColumnRole::Constant && !self.splitter.is_delimiter()))
                && lead.cells.iter().all(|cell| !cell.starts_with('0') && matches!(cell.parse(), Ok(-999..=999)))
                && lead.cells.iter().any(|cell| cell.len() < 3)
        };
        let is_group = |group: &Column<'_>| has_leading_zeros(group) && group.cells.iter().all(|cell| cell.len() == 3);
        let may_cut = self.headings.is_empty() && !matches!(self.splitter, Splitter::Delimiter(b'\t' | b';' | b'|'));
        let (first, rest) = (&self.columns[0], &self.columns[1..]);
        let is_one_number = first.role == ColumnRole::Data && !has_leading_zeros(first) && rest.iter().all(is_group);
        may_cut && (is_one_number || self.columns.windows(2).any(|pair| is_lead(&pair[0]) && is_group(&pair[1])))
    }
}

/// Two columns, of the first and of the last word in each cell, if most cells have several words.
fn ends_of<'a>(column: &Column<'a>) -> Option<[Column<'a>; 2]> {
    let (mut cell_splitter, mut firsts, mut lasts) = (CellSplitter::new(Splitter::Tokens), Vec::new(), Vec::new());
    for cell in &column.cells {
        if let [first, .., last] = cell_splitter.cells_of(cell)[..] {
            firsts.push(first);
            lasts.push(last);
        }
    }
    (2 * firsts.len() > column.cells.len()).then(|| [firsts, lasts].map(|cells| Column::new(column.index, cells)))
}

fn has_leading_zeros(column: &Column<'_>) -> bool {
    let is_padded = |cell: &&str| cell.len() > 1 && cell.starts_with('0');
    column.alphabet == Alphabet::Decimal && column.role == ColumnRole::Data && column.cells.iter().any(is_padded)
}
