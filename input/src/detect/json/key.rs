//! Whether a text is JSON, and which key holds its data.

use std::collections::HashMap;

use anyhow::{Error, Result, anyhow, bail, ensure};

use crate::detect::table::{Column, ColumnRole, Meaning};
use crate::plan::Position;
use crate::read::json::JsonKey;
use crate::syntax::json::{MAX_DEPTH, MIN_VALUES, Walker, hash_of_path, is_named};
use crate::syntax::lines::{self, MAX_TITLE_LINES};
use crate::syntax::text::TextSource;
use crate::{Choice, InputOptions};

/// The shortest string that can be the data by itself, as hex or base64.
const LONG_STRING: usize = 256;
const MAX_SERIES: usize = 1024;
const MAX_SAMPLED: usize = 2048;
const MAX_LISTED: usize = 12;

/// The values under one key.
#[derive(Default)]
struct Series {
    path: String,
    is_in_list: bool,
    has_rows: bool,
    values: Vec<String>,
    /// Whether the sample ends inside this series, which can then have many more values.
    is_cut: bool,
}

impl Series {
    fn column(&self) -> Column<'_> {
        Column::new(0, self.values.iter().map(String::as_str).collect())
    }

    fn is_large(&self) -> bool {
        (self.is_in_list && self.values.len() >= MIN_VALUES)
            || self.values.iter().any(|value| value.len() >= LONG_STRING)
    }

    fn could_be_data(&self) -> bool {
        !self.is_in_list || self.has_rows || self.column().role == ColumnRole::Data
    }
}

/// Where the JSON starts and which key has the data. `None` unless it has keys, rows or escapes; a bare list is plain
/// text.
pub fn find(sample: &str, first_line: u64, options: &InputOptions) -> Result<Option<(Position, JsonKey)>> {
    let titles = lines::with_ends(sample.as_bytes()).take(MAX_TITLE_LINES).take_while(|line| is_title(line));
    let start = Position {
        offset: titles.clone().map(<[u8]>::len).sum(),
        line: first_line.saturating_add(titles.count() as u64),
    };
    let text = &sample[start.offset..];
    let first_bytes: Vec<_> = text.bytes().filter(|byte| !byte.is_ascii_whitespace()).take(2).collect();
    let has_keys = matches!(first_bytes[..], [b'{', b'"' | b'\''] | [b'[', b'{']) && text.contains(':');
    let has_escapes = matches!(first_bytes[..], [b'"', _] | [b'[', b'"'])
        && ["\\u", "\\/", "\\n"].iter().any(|escape| text.contains(escape));
    if !has_keys && !has_escapes && first_bytes != b"[[" {
        return Ok(None);
    }
    let mut series = Vec::new();
    if let Err(error) = survey(Walker::new(TextSource::of(text), start.line), &mut series) {
        let depth = text.bytes().take_while(|byte| !b"]}".contains(byte)).filter(|byte| b"[{".contains(byte)).count();
        // A syntax error after some data is left to the decoder, which reports it with its line.
        if !(has_keys && series.iter().any(Series::is_large)) {
            let is_json = (has_keys && series.iter().any(|series| !series.path.is_empty())) || depth >= MAX_DEPTH;
            return if is_json { Err(error) } else { Ok(None) };
        }
    }
    Ok(Some((start, choose(&series, options.column.as_ref())?)))
}

/// Whether a line above the first bracket is a title.
fn is_title(line: &[u8]) -> bool {
    let has_words = line.iter().any(|byte| matches!(byte.to_ascii_lowercase(), b'g'..=b'w' | b'#' | b'`'));
    !matches!(line.trim_ascii(), [b'{' | b'[' | b'"', ..]) && (has_words || line.trim_ascii().is_empty())
}

fn survey(mut walker: Walker<'_>, all: &mut Vec<Series>) -> Result<()> {
    let (mut indices, mut text, mut last) = (HashMap::new(), Vec::new(), 0);
    while walker.next_value()? {
        let place = walker.place;
        let index = *indices.entry(place.path).or_insert(all.len());
        if index == all.len() {
            ensure!(index < MAX_SERIES, "line {}: the JSON has more than {MAX_SERIES} different keys", place.line);
            let path = String::from_utf8_lossy(&walker.path).into_owned();
            all.push(Series { path, ..Series::default() });
        }
        all[std::mem::replace(&mut last, index)].is_cut = false;
        all[index].is_cut = true;
        text.clear();
        while !walker.lexer.scalar(&mut text)? {}
        let series = &mut all[index];
        series.is_in_list |= place.is_in_list;
        series.has_rows |= place.position.is_some();
        if series.values.len() < MAX_SAMPLED {
            series.values.push(String::from_utf8_lossy(&text).into_owned());
        }
    }
    Ok(())
}

fn choose(all: &[Series], choice: Option<&Choice>) -> Result<JsonKey> {
    let has_large = all.iter().any(Series::is_large);
    let listed: Vec<_> = all.iter().filter(|series| series.is_large() || !has_large).collect();
    let key = match (choice, &listed[..]) {
        (Some(Choice::Name(name)), _) => named(all, split_name(name).0)?,
        // With a single array, a number chooses among the columns of its rows.
        (Some(_), [only]) => key_of(&only.path),
        (Some(choice), _) => match choice.among(listed.len()) {
            Some(chosen) if chosen.len() == 1 => key_of(&listed[chosen.start].path),
            Some(_) => bail!(ask(&listed, "only one of its arrays can be read")),
            None => bail!(ask(&listed, "it has no such array")),
        },
        (None, _) => {
            let Some(series) = default_choice(&listed) else {
                bail!(ask(&listed, "it is not clear which array is the data"))
            };
            let is_settled = |series: &&Series| series.is_large() || (series.is_in_list && !series.is_cut);
            let ignored_paths =
                Some(all.iter().filter(is_settled).map(|it| hash_of_path(it.path.as_bytes())).collect());
            JsonKey { ignored_paths, ..key_of(&series.path) }
        }
    };
    Ok(JsonKey { listing: listing(&listed), ..key })
}

fn key_of(path: &str) -> JsonKey {
    JsonKey { name: path.into(), path: Some(hash_of_path(path.as_bytes())), ..JsonKey::default() }
}

fn named(all: &[Series], name: &str) -> Result<JsonKey> {
    let mut named: Vec<_> = all.iter().filter(|series| is_named(series.path.as_bytes(), name)).collect();
    if named.iter().any(|series| series.is_large()) {
        named.retain(|series| series.is_large());
    }
    if let Some(exact) = named.iter().find(|series| series.path == name || name.strip_prefix('.') == Some(&series.path))
    {
        return Ok(key_of(&exact.path));
    }
    match named[..] {
        [] => Ok(JsonKey { given: Some(name.into()), path: None, ..key_of(name) }),
        [only] => Ok(JsonKey { given: Some(name.into()), ..key_of(&only.path) }),
        _ => Err(ask(&named, "several of its keys have that name")),
    }
}

/// The series that is unambiguously the data; `None` if the user must choose.
fn default_choice<'s>(listed: &[&'s Series]) -> Option<&'s Series> {
    if let [only] = listed {
        let is_index = !only.has_rows && only.column().role == ColumnRole::Counter;
        if only.path.is_empty() || (only.is_large() && !is_index) {
            return Some(only);
        }
    }
    let candidates: Vec<_> = listed.iter().filter(|series| series.is_large() && series.could_be_data()).collect();
    let [only] = candidates[..] else { return None };
    let taken = only.column();
    let mut others = listed.iter().filter(|other| !other.could_be_data());
    (!others.any(|other| other.column().could_be_generator(Some(&other.path), &taken, &only.path))).then_some(only)
}

/// Splits a choice such as `data:2:5` into a key and the columns of its rows.
pub fn split_name(name: &str) -> (&str, Option<Choice>) {
    let Some((key, columns)) = name.split_once(':') else { return (name, None) };
    match columns.parse() {
        Ok(Choice::Name(_)) | Err(_) => (name, None),
        Ok(columns) => (key, Some(columns)),
    }
}

fn listing(listed: &[&Series]) -> String {
    let row = |(series, number): (&&Series, usize)| {
        let column = series.column();
        format!("  {number} {:?} ({}): {}\n", series.path, column.role.name(), column.examples())
    };
    listed.iter().zip(1..).take(MAX_LISTED).map(row).collect()
}

fn ask(listed: &[&Series], why: &str) -> Error {
    let named = listed.iter().find(|series| Meaning::of(&series.path) == Meaning::Output);
    let random = listed.iter().find(|it| it.could_be_data() && Meaning::of(&it.path) != Meaning::Identifier);
    let example = named.or(random).or(listed.last());
    let key = example.map_or("KEY".into(), |series| series.path.escape_debug().to_string());
    anyhow!("this is JSON, and {why}:\n{}Choose as in --column {key}", listing(listed))
}
