//! Tables of which the sample has too few rows, or too few values, to show how the columns behave. Read as plain text,
//! their index would be tested as data.

use std::collections::HashSet;

use anyhow::{Result, bail};

use super::table::MAX_ROWS;
use crate::syntax::lines::{Line, fields, width};
use crate::syntax::radix::MAX_NUMBER_DIGITS;
use crate::syntax::spelling::is_words;

/// The odds against chance at which consecutive numbers in the first column count as an index.
const MIN_ODDS: f64 = 1e3;

/// Refuses lines in which some fields are laid out differently from the rest. `key` prefixes the columns in the
/// suggested flag.
pub fn refuse(lines: &[Line<'_>], key: &str) -> Result<()> {
    let lines_with =
        |test: fn(&Line<'_>) -> bool| -> Vec<_> { lines.iter().filter(|line| test(line)).cloned().collect() };
    // Rows are weighed by their characters, so that titles and footers count for little.
    let are_most = |rows: &[Line<'_>]| 2 * width(rows) > width(lines);
    let (uneven, labelled, numeric) =
        (lines_with(has_one_long_field), lines_with(starts_with_label), lines_with(starts_with_number));
    let (row, symptom, columns) = if are_most(&uneven) {
        let fields = &uneven[0].fields;
        let after = fields.iter().rev().take_while(|field| 2 * field.len() < uneven[0].width()).count();
        // The column is counted from the end, since a timestamp before it can be cut in several ways.
        (&uneven[0], "has a short field beside a long one", format!("-{}", after + 1))
    } else if are_most(&labelled) {
        (&labelled[0], "starts with a label or an index", "2:-1".into())
    } else if are_most(&numeric) && are_numbered(&numeric) {
        (&numeric[0], "and those after it start with a count", "2:-1".into())
    } else {
        return Ok(());
    };
    bail!(
        "line {} {symptom}, so this may be a table: {}\n\
         Choose the data, as in --column {key}{columns}; remove the rest; or use --column {key}all if every field is data",
        row.number,
        row.excerpt()
    )
}

fn has_one_long_field(row: &Line<'_>) -> bool {
    let longest = row.fields.iter().map(|field| field.len()).max().unwrap_or(0);
    // A line of digits can end in a much shorter group, but hardly start with one.
    let factor = if row.fields[0].len() == longest { 8 } else { 2 };
    row.fields.len() > 1 && longest > MAX_NUMBER_DIGITS && longest > factor * (row.width() - longest)
}

/// Whether a row starts with an index and a colon, as in `3: 17 204 96`.
fn starts_with_label(row: &Line<'_>) -> bool {
    let rest = row.text.trim_start().strip_prefix(row.fields[0]).and_then(|rest| rest.strip_prefix(':'));
    row.fields.len() > 2 && rest.is_some_and(|rest| !rest.contains(':'))
}

fn starts_with_number(row: &Line<'_>) -> bool {
    row.fields.len() > 1 && row.fields[0].parse::<u64>().is_ok() && !is_words(row)
}

/// Whether the first fields count the rows, or the values in them.
fn are_numbered(rows: &[Line<'_>]) -> bool {
    let odds = || (fields(rows).collect::<HashSet<_>>().len() as f64).powf(rows.len() as f64);
    rows.len() > 1 && (counts(rows, 1) || counts(rows, rows[0].fields.len() - 1)) && odds() >= MIN_ODDS
}

/// Whether the first fields rise by `step` from 0 or 1.
fn counts(rows: &[Line<'_>], step: usize) -> bool {
    let counts_from =
        |start: usize| rows.iter().zip((start..).step_by(step)).all(|(row, it)| row.fields[0].parse() == Ok(it));
    counts_from(0) || counts_from(1)
}

/// A doubt for a lone counter before an empty cell. A generator that counts could have written that too, so it is not
/// refused.
pub fn doubt_of_bare_index(data: &[Line<'_>]) -> Option<String> {
    let rows = &data[..data.len().min(MAX_ROWS)];
    let is_bare =
        |row: &Line<'_>| row.fields.len() == 1 && row.text.trim_end_matches(' ').ends_with([',', ';', '\t', '|']);
    (rows.len() > 2 && rows.iter().all(is_bare) && counts(rows, 1)).then(|| {
        format!(
            "line {} and those after it count up before an empty cell, as an index does whose values are missing; \
             if they come later, try --skip-lines",
            rows[0].number
        )
    })
}
