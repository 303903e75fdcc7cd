//! JSON: the values under one key become plain text, on the lines where they stood.

mod walker;

use anyhow::{Result, anyhow, bail, ensure};

use self::walker::{Place, Visitor, Walker};
use super::behaviour::{Column, Kind};
use super::lines::MOST_TITLE_LINES;
use crate::input::Reading;
use crate::input::options::Choice;

/// A shorter array is a shape, a range or a list of tags.
const LEAST_VALUES: usize = 16;
/// A string this long can be the data, as hex or base64.
const LONG_STRING: usize = 256;
/// An inner array that is no longer than this can be a row of a table.
const ROW_CELLS: usize = 4;
const MOST_SERIES: usize = 1024;
const MOST_SAMPLED: usize = 2048;
const MOST_LISTED: usize = 12;

/// The values under one key, or at one position of its rows.
#[derive(Default)]
struct Series {
    path: Vec<u8>,
    position: Option<usize>,
    is_listed: bool,
    values: Vec<Vec<u8>>,
}

#[derive(Default)]
struct Survey {
    series: Vec<Series>,
    current: usize,
}

impl Visitor for Survey {
    fn start(&mut self, place: Place<'_>) -> Result<bool> {
        let position = place.position.map(|position| position.min(ROW_CELLS));
        let known = self.series.iter().position(|series| series.path == place.path && series.position == position);
        self.current = known.unwrap_or(self.series.len());
        if known.is_none() {
            ensure!(
                self.series.len() < MOST_SERIES,
                "line {}: the JSON has more than {MOST_SERIES} different keys",
                place.line
            );
            self.series.push(Series { path: place.path.into(), position, ..Series::default() });
        }
        let series = &mut self.series[self.current];
        series.is_listed |= place.is_listed;
        let is_wanted = series.values.len() < MOST_SAMPLED;
        series.values.extend(is_wanted.then(Vec::new));
        Ok(is_wanted)
    }

    fn text(&mut self, part: &[u8]) {
        self.series[self.current].values.last_mut().into_iter().for_each(|value| value.extend_from_slice(part));
    }
}

impl Series {
    fn column(&self) -> Column<'_> {
        Column::new(self.values.iter().filter_map(|value| str::from_utf8(value).ok()))
    }

    fn is_large(&self) -> bool {
        self.is_listed && self.values.len() >= LEAST_VALUES
            || self.values.iter().any(|value| value.len() >= LONG_STRING)
    }

    fn key(&self) -> String {
        String::from_utf8_lossy(&self.path).escape_debug().to_string()
    }

    fn name(&self) -> String {
        self.position
            .map_or_else(|| format!("\"{}\"", self.key()), |position| format!("position {} of each row", position + 1))
    }
}

/// Whether a path is the one that a user's name stands for, who may leave out its first keys.
fn is_named(path: &[u8], name: &[u8]) -> bool {
    path.strip_suffix(name).is_some_and(|above| above.is_empty() || above.ends_with(b"."))
}

struct Picker {
    /// The name that was given, until a path has matched it; then that path.
    path: Vec<u8>,
    position: Option<usize>,
    is_given: bool,
    /// The arrays of the sample that are not the data. The values of any others are counted.
    passed_over: Vec<Vec<u8>>,
    other: (Vec<u8>, usize),
    first_line: Option<u64>,
    line: u64,
    out: Vec<u8>,
}

impl Visitor for Picker {
    #[inline]
    fn start(&mut self, place: Place<'_>) -> Result<bool> {
        if place.path != self.path {
            if !(self.is_given && is_named(place.path, &self.path)) || self.first_line.is_some() {
                return self.watch(&place).map(|()| false);
            }
            self.path = place.path.into();
        }
        if self.position.is_some() && place.position != self.position {
            return Ok(false);
        }
        if self.first_line.is_none() {
            (self.first_line, self.line) = (Some(place.line), place.line);
        }
        self.out.push(b' ');
        self.out.extend((std::mem::replace(&mut self.line, place.line)..place.line).map(|_| b'\n'));
        Ok(true)
    }

    #[inline]
    fn text(&mut self, part: &[u8]) {
        self.out.extend_from_slice(part);
    }
}

impl Picker {
    /// A second array can start long after the sample.
    fn watch(&mut self, place: &Place<'_>) -> Result<()> {
        if self.is_given || !place.is_listed || self.passed_over.iter().any(|path| path == place.path) {
            return Ok(());
        }
        self.other = if self.other.0 == place.path {
            (std::mem::take(&mut self.other.0), self.other.1 + 1)
        } else {
            (place.path.into(), 1)
        };
        let [first, second] = [&self.path, &self.other.0].map(|path| String::from_utf8_lossy(path));
        ensure!(
            self.other.1 < LEAST_VALUES,
            "the JSON has the array {first:?}, and at line {} the array {second:?}.\nChoose as in --column {}",
            place.line,
            first.escape_debug()
        );
        Ok(())
    }
}

pub struct Json {
    walker: Walker,
    picker: Picker,
    /// For a key that never comes.
    listing: String,
}

/// The lines of words above the first bracket.
pub fn titles(sample: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    let is_title = |line: &&[u8]| {
        let is_mark = |byte: &u8| matches!(byte.to_ascii_lowercase(), b'g'..=b'w' | b'#' | b'`');
        !matches!(line.trim_ascii(), [b'{' | b'[', ..]) && (line.iter().any(is_mark) || line.trim_ascii().is_empty())
    };
    sample.split_inclusive(|byte| *byte == b'\n').take(MOST_TITLE_LINES).take_while(is_title)
}

impl Json {
    /// `None` unless the sample is JSON with keys or with rows. A bare list is read as plain text.
    pub fn detect(sample: &[u8], choice: Option<&Choice>, line: u64) -> Result<Option<Self>> {
        let mut marks = sample.iter().filter(|byte| !byte.is_ascii_whitespace());
        let (first, second) = (marks.next(), marks.next());
        let has_keys = matches!((first, second), (Some(b'{'), Some(b'"' | b'\'')) | (Some(b'['), Some(b'{')))
            && sample.contains(&b':');
        if !has_keys && (first, second) != (Some(&b'['), Some(&b'[')) {
            return Ok(None);
        }
        let opened = sample.iter().take_while(|byte| !b"]}".contains(byte)).filter(|byte| b"[{".contains(byte));
        let mut survey = Survey::default();
        match Walker::new(line).walk(sample, &mut survey) {
            // A fault that comes after some data will be met again, with its line.
            Err(_) if has_keys && survey.series.iter().any(Series::is_large) => {}
            Err(error) if has_keys && survey.series.iter().any(|series| !series.path.is_empty()) => return Err(error),
            Err(error) if opened.count() >= walker::MOST_DEPTH => return Err(error),
            Err(_) => return Ok(None),
            Ok(()) => {}
        }
        let series = whole_arrays(survey.series);
        let large: Vec<_> = series.iter().filter(|series| series.is_large()).collect();
        let listed = if large.is_empty() { series.iter().collect() } else { large.clone() };
        let row = |(series, number): (&&Series, usize)| {
            format!("  {number} {} ({}): {}\n", series.name(), series.column().kind.name(), series.column().examples())
        };
        let listing: String = listed.iter().zip(1..).take(MOST_LISTED).map(row).collect();
        let ask = |why: &str| {
            let example = large.iter().position(|series| series.column().kind == Kind::Data).unwrap_or(0);
            let key = listed.get(example).filter(|series| series.position.is_none() && !series.path.is_empty());
            anyhow!(
                "this is JSON, and {why}:\n{listing}Choose as in --column {}",
                key.map_or((example + 1).to_string(), |series| series.key())
            )
        };

        let (path, position) = match choice {
            Some(Choice::Name(name)) => (name.as_bytes().to_vec(), None),
            Some(Choice::Numbers(number, same)) if number == same => {
                let index = usize::try_from(if *number < 0 { listed.len() as i64 + number } else { number - 1 });
                index
                    .ok()
                    .and_then(|index| listed.get(index))
                    .map(|series| (series.path.clone(), series.position))
                    .ok_or_else(|| ask("it has no such array"))?
            }
            Some(_) if !has_keys => (Vec::new(), None),
            Some(_) => bail!(ask("only one of its arrays can be read")),
            None => {
                let data: Vec<_> =
                    large.iter().filter(|series| !series.is_listed || series.column().kind == Kind::Data).collect();
                match (&large[..], &data[..]) {
                    ([only], _) if only.column().kind != Kind::Counter => (only.path.clone(), only.position),
                    (_, [only]) => (only.path.clone(), only.position),
                    ([], _) if !has_keys => (Vec::new(), None),
                    _ => bail!(ask("it is not clear which array is the data")),
                }
            }
        };
        let passed_over = large.iter().map(|series| series.path.clone()).collect();
        let picker = Picker {
            path,
            position,
            is_given: choice.is_some(),
            passed_over,
            other: Default::default(),
            first_line: None,
            line,
            out: Vec::new(),
        };
        Ok(Some(Self { walker: Walker::new(line), picker, listing }))
    }

    /// The chosen values of the next piece, and any fault after them. An empty `text` is the end.
    pub fn pick(&mut self, text: &[u8]) -> (&[u8], Result<()>) {
        self.picker.out.clear();
        let mut outcome = self.walker.walk(if text.is_empty() { b"\n" } else { text }, &mut self.picker);
        if text.is_empty() {
            outcome = outcome.and(self.walker.finish());
            if self.picker.first_line.is_none() {
                outcome = outcome.and(Err(anyhow!(
                    "the JSON has no values under that key. It starts with:\n{}",
                    self.listing.trim_end()
                )));
            }
        }
        (&self.picker.out, outcome)
    }

    /// The line of the first value that was picked.
    pub fn first_line(&self) -> Option<u64> {
        self.picker.first_line
    }

    pub fn describe(&self, reading: &mut Reading) {
        self.walker.footer.describe(reading);
        let chosen = Series { path: self.picker.path.clone(), position: self.picker.position, ..Series::default() };
        if !chosen.path.is_empty() || chosen.position.is_some() {
            reading.notes.push(format!("took {} of the JSON", chosen.name()));
        }
    }
}

/// Joins the positions of rows again, unless the rows are short and their cells unlike.
fn whole_arrays(all: Vec<Series>) -> Vec<Series> {
    let is_table = |path: &[u8]| {
        let cells: Vec<_> = all.iter().filter(|series| series.path == path && series.position.is_some()).collect();
        let is_odd =
            |series: &&Series| series.column().kind == Kind::Counter || !series.column().is_like(&cells[0].column());
        (2..=ROW_CELLS).contains(&cells.len()) && cells[0].is_large() && cells.iter().any(is_odd)
    };
    let tables: Vec<_> = all.iter().map(|series| series.position.is_some() && is_table(&series.path)).collect();
    let mut joined: Vec<Series> = Vec::new();
    for (mut series, is_table) in all.into_iter().zip(tables) {
        series.position = series.position.filter(|_| is_table);
        match joined.iter_mut().find(|other| other.path == series.path && other.position == series.position) {
            Some(other) => other.values.append(&mut series.values),
            None => joined.push(series),
        }
    }
    joined
}
