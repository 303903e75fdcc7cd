//! Which values of JSON are the data.

use std::collections::HashMap;

use anyhow::{Error, Result, anyhow, bail, ensure};

use super::notation::{self, Known};
use super::table::{self, Column, Kind};
use crate::plan::{Frame, JsonKey, Layout, Position, Remarks};
use crate::read::{Input, JsonValues};
use crate::syntax::json::{LEAST_VALUES, MOST_DEPTH, Walker, is_named};
use crate::syntax::lines::{self, MOST_TITLE_LINES};
use crate::syntax::text::TextSource;
use crate::{Choice, InputOptions};

/// A string this long can be the data, as hex or base64.
const LONG_STRING: usize = 256;
const MOST_SERIES: usize = 1024;
const MOST_SAMPLED: usize = 2048;
const MOST_LISTED: usize = 12;

/// The values under one key.
struct Series {
    path: String,
    hash: u64,
    is_listed: bool,
    has_rows: bool,
    values: Vec<String>,
}

impl Series {
    fn column(&self) -> Column<'_> {
        Column::new(0, self.values.iter().map(String::as_str).collect())
    }

    fn is_large(&self) -> bool {
        (self.is_listed && self.values.len() >= LEAST_VALUES)
            || self.values.iter().any(|value| value.len() >= LONG_STRING)
    }

    fn could_be_data(&self) -> bool {
        !self.is_listed || self.has_rows || self.column().kind == Kind::Data
    }
}

/// Where the JSON starts and which key has the data. `None` unless it has keys, rows or escapes; a bare list is plain text.
pub fn find(sample: &str, first_line: u64, options: &InputOptions) -> Result<Option<(Position, JsonKey)>> {
    let titles = lines::with_ends(sample.as_bytes()).take(MOST_TITLE_LINES).take_while(|line| is_title(line));
    let start = Position {
        offset: titles.clone().map(<[u8]>::len).sum(),
        line: first_line.saturating_add(titles.count() as u64),
    };
    let text = &sample[start.offset..];
    let marks: Vec<_> = text.bytes().filter(|byte| !byte.is_ascii_whitespace()).take(2).collect();
    let has_keys = matches!(marks[..], [b'{', b'"' | b'\''] | [b'[', b'{']) && text.contains(':');
    let has_escapes = matches!(marks[..], [b'"', _] | [b'[', b'"'])
        && ["\\u", "\\/", "\\n"].iter().any(|escape| text.contains(escape));
    if !has_keys && !has_escapes && marks != b"[[" {
        return Ok(None);
    }
    let mut series = Vec::new();
    if let Err(fault) = survey(Walker::new(TextSource::of(text), start.line), &mut series) {
        let depth = text.bytes().take_while(|byte| !b"]}".contains(byte)).filter(|byte| b"[{".contains(byte)).count();
        // A fault that comes after some data will be met again, with its line.
        if !(has_keys && series.iter().any(Series::is_large)) {
            let is_json = (has_keys && series.iter().any(|series| !series.path.is_empty())) || depth >= MOST_DEPTH;
            return if is_json { Err(fault) } else { Ok(None) };
        }
    }
    Ok(Some((start, choose(&series, options.column.as_ref())?)))
}

/// A line of words above the first bracket.
fn is_title(line: &[u8]) -> bool {
    let has_words = line.iter().any(|byte| matches!(byte.to_ascii_lowercase(), b'g'..=b'w' | b'#' | b'`'));
    !matches!(line.trim_ascii(), [b'{' | b'[' | b'"', ..]) && (has_words || line.trim_ascii().is_empty())
}

fn survey(mut walker: Walker<'_>, all: &mut Vec<Series>) -> Result<()> {
    let (mut indices, mut text) = (HashMap::new(), Vec::new());
    while walker.next_value()? {
        let place = walker.place;
        let index = *indices.entry(place.path).or_insert(all.len());
        if index == all.len() {
            ensure!(index < MOST_SERIES, "line {}: the JSON has more than {MOST_SERIES} different keys", place.line);
            let path = String::from_utf8_lossy(&walker.path).into_owned();
            all.push(Series { path, hash: place.path, is_listed: false, has_rows: false, values: Vec::new() });
        }
        text.clear();
        while !walker.text(&mut text)? {}
        let series = &mut all[index];
        series.is_listed |= place.is_listed;
        series.has_rows |= place.position.is_some();
        if series.values.len() < MOST_SAMPLED {
            series.values.push(String::from_utf8_lossy(&text).into_owned());
        }
    }
    Ok(())
}

fn choose(all: &[Series], choice: Option<&Choice>) -> Result<JsonKey> {
    let large: Vec<_> = all.iter().filter(|series| series.is_large()).collect();
    let listed = if large.is_empty() { all.iter().collect() } else { large.clone() };
    let key_of = |name: &str| JsonKey {
        name: name.into(),
        is_whole_path: true,
        given: None,
        passed_over: None,
        listing: listing(&listed),
    };
    let series = match (choice, &listed[..]) {
        (Some(Choice::Name(name)), _) => {
            let name = split_name(name).0;
            let mut named: Vec<_> = all.iter().filter(|series| is_named(series.path.as_bytes(), name)).collect();
            if named.iter().any(|series| series.is_large()) {
                named.retain(|series| series.is_large());
            }
            let is_exact = |series: &&&Series| series.path == name || name.strip_prefix('.') == Some(&series.path);
            return match (named.iter().find(is_exact), &named[..]) {
                (Some(exact), _) => Ok(key_of(&exact.path)),
                (None, [only]) => Ok(JsonKey { given: Some(name.into()), ..key_of(&only.path) }),
                (None, []) => Ok(JsonKey { given: Some(name.into()), is_whole_path: false, ..key_of(name) }),
                (None, _) => Err(ask(&named, "several of its keys have that name")),
            };
        }
        // There the choice is among the columns of its rows.
        (Some(_), [only]) => return Ok(key_of(&only.path)),
        (Some(choice), _) => match choice.among(listed.len()) {
            Some(chosen) if chosen.len() == 1 => return Ok(key_of(&listed[chosen.start].path)),
            Some(_) => bail!(ask(&listed, "only one of its arrays can be read")),
            None => bail!(ask(&listed, "it has no such array")),
        },
        (None, [only])
            if only.path.is_empty() || (only.is_large() && (only.has_rows || only.column().kind != Kind::Counter)) =>
        {
            only
        }
        (None, _) => match &large.iter().filter(|series| series.could_be_data()).collect::<Vec<_>>()[..] {
            [only] => **only,
            _ => bail!(ask(&listed, "it is not clear which array is the data")),
        },
    };
    Ok(JsonKey { passed_over: Some(large.iter().map(|series| series.hash).collect()), ..key_of(&series.path) })
}

/// A key, and the columns of its rows that follow it, as in `data:2:5`.
fn split_name(name: &str) -> (&str, Option<Choice>) {
    let Some((key, columns)) = name.split_once(':') else { return (name, None) };
    match columns.parse() {
        Ok(Choice::Name(_)) | Err(_) => (name, None),
        Ok(columns) => (key, Some(columns)),
    }
}

fn listing(listed: &[&Series]) -> String {
    let row = |(series, number): (&&Series, usize)| {
        let column = series.column();
        format!("  {number} {:?} ({}): {}\n", series.path, column.kind.name(), column.examples())
    };
    listed.iter().zip(1..).take(MOST_LISTED).map(row).collect()
}

fn ask(listed: &[&Series], why: &str) -> Error {
    let example = listed.iter().find(|series| series.could_be_data()).or(listed.first());
    let key = example.map_or("KEY".into(), |series| series.path.escape_debug().to_string());
    anyhow!("this is JSON, and {why}:\n{}Choose as in --column {key}", listing(listed))
}

/// Reads on to the first `sample_bytes` of the key's values, which can lie anywhere, and settles the rest from them.
pub fn layout<'a>(
    key: JsonKey,
    source: TextSource<'a>,
    line: u64,
    sample_bytes: usize,
    options: &InputOptions,
    remarks: &mut Remarks,
) -> Result<(Layout, Input<'a>)> {
    let mut values = JsonValues::new(Walker::new(source, line), key);
    let sample = values.sample(sample_bytes);
    let Some(first_line) = sample.values().next().map(|(value, _)| value.line) else {
        return Err(sample.goes_on.err().unwrap_or_else(|| anyhow!("the JSON has no values")));
    };
    let name = values.key.name.clone();
    if !name.is_empty() {
        remarks.notes.push(format!("took {name:?} of the JSON"));
    }

    let cells: Vec<_> = sample.values().map(|(value, text)| (value, String::from_utf8_lossy(text))).collect();
    let rows = cells.chunk_by(|(_, _), (next, _)| next.position.is_some_and(|position| position > 0));
    let rows: Vec<Vec<&str>> = rows
        .filter(|row| row[0].0.position.is_some())
        .map(|row| row.iter().map(|(_, text)| &**text).collect())
        .collect();
    let (columns, before_columns) = match &options.column {
        Some(Choice::Name(given)) => (split_name(given).1, format!("{}:", split_name(given).0)),
        _ if values.key.listing.lines().count() > 1 => (None, format!("{name}:")),
        columns => (columns.clone(), String::new()),
    };
    let rows = table::of_json(&rows, columns.as_ref(), &before_columns, remarks)?;

    let mut text = String::new();
    for (value, cell) in &cells {
        if rows.as_ref().is_none_or(|rows| value.position.is_some_and(|position| rows.taken.contains(&position))) {
            text.extend([&**cell, if value.cuts_field { "" } else { " " }]);
        }
    }
    let known = Known { is_whole: true, has_no_title: true, are_cells: true };
    let (notation, _) = notation::detect(&text, first_line, known, options, remarks)?;
    Ok((Layout::Fields(Frame::Json(values.key.clone(), rows), notation), Input::Json(sample, Box::new(values))))
}
