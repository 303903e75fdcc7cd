//! Which of the values under a key of JSON are the data, and how they are written.

mod key;

use std::borrow::Cow;

use anyhow::Result;

pub use self::key::find;
use self::key::split_name;
use super::notation::{self, Hints};
use super::{short_tables, table};
use crate::plan::{Frame, JsonRows, Layout};
use crate::read::BoxedDecoder;
use crate::read::json::{JsonValues, Value};
use crate::syntax::lines::Line;
use crate::{Choice, InputOptions, Reading};

/// Reads ahead to the first `sample_bytes` of the key's values, which can lie anywhere, and detects their columns and
/// notation.
pub fn layout<'a>(
    mut values: JsonValues<'a>,
    sample_bytes: usize,
    options: &InputOptions,
    reading: &mut Reading,
) -> Result<(Layout, BoxedDecoder<'a>)> {
    let sample = values.sample(sample_bytes)?;
    let name = values.key.name.clone();
    if !name.is_empty() {
        reading.note_choice(format!("took {name:?} of the JSON"));
    }

    let cells: Vec<_> = sample.values().map(|(value, text)| (value, String::from_utf8_lossy(text))).collect();
    let is_all_data = || matches!(columns_of_rows(&cells, None, "", &mut Reading::default()), Ok(None));
    let columns = match &options.column {
        Some(Choice::Name(given)) => split_name(given).1,
        // A number in --column picks an array if there are several. It can also name the only array, if all its columns
        // are data.
        _ if values.key.listing.lines().count() > 1 => None,
        Some(choice) if !name.is_empty() && choice.among(1).is_some() && is_all_data() => None,
        choice => choice.clone(),
    };
    let before_columns = if name.is_empty() { String::new() } else { format!("{name}:") };
    let rows = columns_of_rows(&cells, columns.as_ref(), &before_columns, reading)?;

    let mut text = String::new();
    for (value, cell) in &cells {
        if rows.as_ref().is_none_or(|rows| value.position.is_some_and(|position| rows.taken.contains(&position))) {
            // Two spaces, since one could be mistaken for a thousands separator.
            text.extend([&**cell, if value.ends_mid_field { "" } else { "  " }]);
        }
    }
    let hints = Hints { is_whole: true, has_no_title: true, are_cells: true };
    let (notation, _) = notation::detect(&text, cells[0].0.line, hints, options, reading)?;
    Ok((Layout::Fields(Frame::Json(name, rows.clone()), notation), values.into_decoder(sample, rows, notation)))
}

/// The data columns, if the values are in rows and only some columns are data. `key` prefixes the columns in a
/// suggested flag.
fn columns_of_rows(
    cells: &[(Value, Cow<'_, str>)],
    choice: Option<&Choice>,
    key: &str,
    reading: &mut Reading,
) -> Result<Option<JsonRows>> {
    let (mut rows, mut texts) = (Vec::<Vec<&str>>::new(), Vec::new());
    for row in cells.chunk_by(|_, (next, _)| next.position.is_some_and(|position| position > 0)) {
        if row[0].0.position.is_some() {
            rows.push(row.iter().map(|(_, text)| &**text).collect());
            texts.push((row[0].0.line, rows[rows.len() - 1].join(", ")));
        }
    }
    let columns = table::of_json(&rows, choice, key, reading)?;
    if columns.is_none() && choice.is_none() {
        short_tables::refuse(&texts.iter().map(|(line, text)| Line::new(*line, text)).collect::<Vec<_>>(), key)?;
    }
    Ok(columns)
}
