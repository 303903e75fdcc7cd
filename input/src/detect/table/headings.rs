//! Whether a row names the columns below it.

use super::column::{Alphabet, Column, ColumnRole, bare};
use crate::syntax::cells::Splitter;

pub fn is_heading_row(row: &[&str], columns: &[Column<'_>], splitter: Splitter) -> bool {
    // A row of a table with its index in place is data, however damaged.
    let has_index =
        |column: &Column<'_>| column.kind == ColumnRole::Counter && row[column.index].parse::<f64>().is_ok();
    if splitter.is_delimiter() && columns.iter().any(has_index) {
        return false;
    }
    // Among many columns of hex, some have no letters by chance, so that `ab` above them is no name.
    let has_hex = columns.iter().any(|column| column.alphabet == Alphabet::Hex);
    let could_be_hex =
        |column: &Column<'_>| has_hex && column.kind != ColumnRole::Counter && !is_word(row[column.index]);
    columns.iter().any(|column| is_heading(row[column.index], column) && !could_be_hex(column))
}

pub fn is_heading(cell: &str, column: &Column<'_>) -> bool {
    let has_digit = cell.contains(|c: char| c.is_ascii_digit());
    let is_unlike = match column.alphabet {
        // pandas leaves the heading of its index empty. In a column with gaps, that is just one more.
        _ if column.kind == ColumnRole::Empty || (bare(cell).is_empty() && column.has_gaps) => false,
        Alphabet::Hex => is_word(cell) && column.kind != ColumnRole::Constant,
        Alphabet::Other => column.kind == ColumnRole::Counter && !has_digit,
        _ => is_word(cell) || !has_digit,
    };
    is_unlike && column.usual_cell() != bare(cell)
}

/// Whether a cell has a letter that no number has. An empty cell counts too.
fn is_word(cell: &str) -> bool {
    bare(cell).is_empty() || cell.contains(|c: char| c.is_alphabetic() && !c.is_ascii_hexdigit() && c != 'x')
}

/// A heading without the number at its end.
pub fn stem(heading: &str) -> &str {
    heading.trim_end_matches(|c: char| !c.is_alphabetic())
}
