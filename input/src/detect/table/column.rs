//! Classifies a column by how its values change over the sample.

use std::fmt::{self, Display, Formatter};

use super::headings::Meaning;
use crate::detect::sample::is_nearly_all;
use crate::detect::thousands;
use crate::syntax::lines::{is_separating, is_separator};
use crate::syntax::radix::{MAX_NUMBER_DIGITS, Radix};
use crate::syntax::spelling::boolean;

/// The fewest changes in one direction that mark a counter. Random values make as many less than once in 1e12 times.
const MIN_CHANGES: usize = 16;
/// This many equal steps in a row mark a counter; they are far less likely than changes in one direction.
const MIN_STEPS: usize = 4;
/// The longest cycle that is looked for in a clock, and how many rows must agree with it.
const MAX_CYCLE: usize = 64;
const MIN_CYCLE_MATCHES: usize = 48;
/// Two columns of integers are similar if their ranges differ by at most this factor.
const MAX_SPAN_RATIO: f64 = 3.0;
/// The shortest cell that is taken for base64. A shorter one is taken for a word.
const MIN_BASE64: usize = 16;
/// Lengths of identifiers in hex digits: 32 bits, which is rare, 64 bits, and SHA-256.
pub const MIN_IDENTIFIER: usize = 8;
const USUAL_IDENTIFIER: usize = 16;
const MAX_IDENTIFIER: usize = 64;

#[derive(Clone, Copy, PartialEq)]
pub enum ColumnRole {
    /// A column that never changes, or only a few times.
    Constant,
    /// A column that rises or falls: an index, an address or a time.
    Counter,
    /// A column that goes round a short cycle.
    Clock,
    Label,
    Data,
    Empty,
}

impl ColumnRole {
    pub fn name(self) -> &'static str {
        ["constant", "counter", "clock", "label", "data", "empty"][self as usize]
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Alphabet {
    Bits,
    Decimal,
    Float,
    Hex,
    Other,
}

pub struct Column<'a> {
    /// The column's position, counted from 0.
    pub index: usize,
    pub cells: Vec<&'a str>,
    pub role: ColumnRole,
    pub alphabet: Alphabet,
    /// Whether the cells can be read as numbers, in any spelling.
    pub has_numbers: bool,
    /// Whether more than a few cells are empty. Empty cells are not in `cells`.
    pub has_gaps: bool,
    /// Whether each cell was written with a colon after it, as in `12:`. `cells` has them without.
    pub ends_in_colons: bool,
    /// The length of the longest cell.
    pub width: usize,
    /// Whether the column both rises and falls, as a counter does that wraps.
    pub is_non_monotonic: bool,
    /// The greatest value less the least, if they are decimal.
    span: f64,
}

fn nearly_all(cells: &[&str], test: impl Fn(&str) -> bool) -> bool {
    is_nearly_all(cells.iter().filter(|cell| test(cell)).count(), cells.len())
}

pub fn trimmed(cell: &str) -> &str {
    cell.trim_matches(is_separating)
}

/// Whether a cell could be one or more numbers, in any spelling that is read.
fn is_numeric(cell: &str) -> bool {
    let cell = cell.strip_prefix("b'").unwrap_or(cell);
    let digits = cell.trim_end_matches(['u', 'U', 'l', 'L', 'h', 'H']);
    let is_part = |byte: u8| byte.is_ascii_hexdigit() || b"xXh.+-_$\\".contains(&byte) || is_separator(byte);
    let is_base64 = |byte: u8| byte.is_ascii_alphanumeric() || b"+/=-_".contains(&byte);
    let is_grouped = || cell.split(thousands::MARKS).all(|group| Radix::Decimal.number(group.as_bytes()).is_some());
    (digits.bytes().all(is_part) && digits.bytes().any(|byte| byte.is_ascii_hexdigit()))
        || (cell.len() >= MIN_BASE64 && cell.bytes().all(is_base64))
        || boolean(cell.as_bytes()).is_some()
        || is_grouped()
}

/// Whether a cell is a time of day, with or without a date.
pub fn is_time(cell: &str) -> bool {
    let parts: Vec<_> = cell.trim_end_matches('Z').split(':').collect();
    matches!(parts[..], [_, minutes, seconds] if minutes.len() == 2 && value(minutes).and(value(seconds)).is_some())
}

fn value(cell: &str) -> Option<f64> {
    // A long run of digits parses as infinity.
    cell.parse().or_else(|_| cell.replace(',', ".").parse()).ok().filter(|value: &f64| !value.is_infinite())
}

fn alphabet(cells: &[&str]) -> Alphabet {
    let is_decimal = |cell: &&str| Radix::Decimal.can_parse(cell);
    if nearly_all(cells, |cell| cell.trim_start_matches("0b").bytes().all(|byte| byte & !1 == b'0')) {
        Alphabet::Bits
    } else if cells.iter().all(is_decimal) {
        Alphabet::Decimal
    } else if nearly_all(cells, |cell| cell.trim_start_matches("0x").bytes().all(|byte| byte.is_ascii_hexdigit())) {
        Alphabet::Hex
    } else if nearly_all(cells, |cell| value(cell).is_some()) {
        Alphabet::Float
    } else {
        Alphabet::Other
    }
}

/// How often a value is above the one before, and how often below. Without `values`, the cells are compared.
fn rises_and_falls(cells: &[&str], values: Option<&[f64]>) -> (usize, usize) {
    let step = |row: usize| match values {
        Some(values) => values[row].total_cmp(&values[row - 1]),
        None => (cells[row].len(), cells[row]).cmp(&(cells[row - 1].len(), cells[row - 1])),
    };
    let steps = (1..cells.len()).map(step);
    (steps.clone().filter(|step| step.is_gt()).count(), steps.filter(|step| step.is_lt()).count())
}

fn role(cells: &[&str], has_numbers: bool, rises: usize, falls: usize) -> ColumnRole {
    let changes = rises + falls;
    let are_times = falls == 0 && rises > 0 && cells.iter().all(|cell| is_time(cell));
    let is_one_way = is_nearly_all(rises.max(falls), changes);
    if cells.is_empty() {
        ColumnRole::Empty
    } else if (is_one_way && changes >= MIN_CHANGES) || has_equal_steps(cells) || are_times {
        ColumnRole::Counter
    } else if changes < MIN_CHANGES && 4 * changes < cells.len() {
        ColumnRole::Constant
    } else if !has_numbers {
        ColumnRole::Label
    } else if has_cycle(cells) {
        ColumnRole::Clock
    } else {
        ColumnRole::Data
    }
}

impl<'a> Column<'a> {
    pub fn new(index: usize, mut cells: Vec<&'a str>) -> Self {
        let ends_in_colons = nearly_all(&cells, |cell| cell.ends_with(':'));
        cells.iter_mut().for_each(|cell| *cell = trimmed(cell));
        let has_gaps = !nearly_all(&cells, |cell| !cell.is_empty());
        cells.retain(|cell| !cell.is_empty());
        // A few damaged cells do not change a column's role. The decoder reports them.
        let has_numbers = nearly_all(&cells, is_numeric);
        cells.retain(|cell| !has_numbers || is_numeric(cell));

        let alphabet = alphabet(&cells);
        let is_decimal = matches!(alphabet, Alphabet::Decimal | Alphabet::Float);
        let values: Vec<_> = cells.iter().filter(|_| is_decimal).filter_map(|cell| value(cell)).collect();
        let span = values.iter().copied().fold(f64::MIN, f64::max) - values.iter().copied().fold(f64::MAX, f64::min);
        let (rises, falls) = rises_and_falls(&cells, (values.len() == cells.len()).then_some(&values));
        let (role, is_non_monotonic) = (role(&cells, has_numbers, rises, falls), rises > 0 && falls > 0);
        let width = cells.iter().map(|cell| cell.len()).max().unwrap_or(0);
        Self { index, cells, role, alphabet, has_numbers, has_gaps, ends_in_colons, width, is_non_monotonic, span }
    }

    /// The middle cell, which is far from any title or total.
    pub fn usual_cell(&self) -> &'a str {
        self.cells.get(self.cells.len() / 2).unwrap_or(&"")
    }

    /// Whether the cells are not plain numbers, which includes base64 and times.
    pub fn is_text(&self) -> bool {
        self.alphabet == Alphabet::Other
    }

    /// Whether the cells are runs of digits, too long to be numbers.
    pub fn is_long(&self) -> bool {
        self.width > MAX_NUMBER_DIGITS
    }

    pub fn could_be_bytes(&self) -> bool {
        self.width <= "255".len() && !self.is_text()
    }

    /// The word that nearly every row has in this column, if that is not a number.
    pub fn fixed_label(&self) -> Option<&'a str> {
        let word = self.usual_cell();
        // AM and PM are not a fixed label, since they change at noon.
        let is_word =
            !is_numeric(word) && !word.contains(|c: char| c.is_ascii_digit()) && !matches!(word, "" | "AM" | "PM");
        // Even in a short log, the first row can be a title.
        let rows = &self.cells[usize::from(self.cells.len() > 2)..];
        (is_word && !self.has_gaps && nearly_all(rows, |cell| cell == word)).then_some(word)
    }

    /// Whether the column starts by rising in steps of one, as an index does. A generator that counts rises faster, if
    /// a row has several values.
    pub fn is_row_index(&self) -> bool {
        let [first, second, ..] = self.cells[..] else { return false };
        self.role == ColumnRole::Counter && value(first).is_some_and(|first| value(second) == Some(first + 1.0))
    }

    /// Whether this column could be a generator that sticks, cycles or counts, with the random-looking column `taken`
    /// only an identifier. The names decide, or else the widths. `name` is `None` for a part of a log's own text.
    pub fn could_be_generator(&self, name: Option<&str>, taken: &Self, name_of_taken: &str) -> bool {
        let (meaning, meaning_of_taken) = (Meaning::of(name.unwrap_or_default()), Meaning::of(name_of_taken));
        let do_names_decide = name != Some("") && [meaning, meaning_of_taken] != [Meaning::Unknown; 2];
        match self.role {
            ColumnRole::Data => false,
            _ if meaning == Meaning::Output && meaning_of_taken < Meaning::Item => true,
            ColumnRole::Counter | ColumnRole::Empty => false,
            _ if meaning_of_taken == Meaning::Identifier => true,
            ColumnRole::Clock if self.is_long() && self.width >= taken.width => true,
            _ if self.has_numbers && self.width > MAX_IDENTIFIER.max(taken.width) => true,
            _ if !self.has_numbers || name.is_none() => false,
            _ if do_names_decide && meaning >= meaning_of_taken => true,
            // Short text with digits is a date or a version.
            _ if meaning_of_taken > Meaning::Unknown || (self.is_text() && self.width < MIN_BASE64) => false,
            _ if self.width.min(taken.width) >= MIN_IDENTIFIER => true,
            _ if meaning != Meaning::Unknown => false,
            _ if name == Some("") => (USUAL_IDENTIFIER..=MAX_IDENTIFIER).contains(&taken.width),
            _ => taken.width >= MIN_IDENTIFIER || self.width >= taken.width.max(2),
        }
    }

    /// Whether both columns have the same type of number, whatever their size.
    pub fn has_digits_of(&self, other: &Self) -> bool {
        use Alphabet::*;
        matches!((self.alphabet, other.alphabet), (Bits | Decimal, Bits | Decimal) | (Hex, Hex) | (Float, Float))
            && self.is_long() == other.is_long()
    }

    /// Whether both columns could be parts of one stream, even of a generator with a stuck bit or byte.
    pub fn is_similar(&self, other: &Self) -> bool {
        use Alphabet::*;
        let are_data = self.role == ColumnRole::Data && other.role == ColumnRole::Data;
        let have_similar_widths = self.width.abs_diff(other.width) <= 1;
        match (self.alphabet, other.alphabet) {
            (Decimal, Decimal) | (Float, Float) if are_data => {
                self.span.max(other.span) <= MAX_SPAN_RATIO * self.span.min(other.span)
            }
            (Decimal, Decimal) => have_similar_widths,
            (Decimal, Bits) | (Bits, Decimal) if are_data => false,
            (Other, Other) | (Float, Float) => have_similar_widths && self.has_numbers == other.has_numbers,
            (Other | Float, _) | (_, Other | Float) => false,
            _ => self.width == other.width,
        }
    }

    pub fn examples(&self) -> String {
        let start = |cell: &&str| cell.chars().take(20).flat_map(char::escape_debug).collect::<String>();
        self.cells.iter().take(4).map(start).collect::<Vec<_>>().join(", ")
    }
}

impl Display for Column<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "column {} is a {}", self.index + 1, self.role.name())
    }
}

fn has_equal_steps(cells: &[&str]) -> bool {
    [10, 16, 8, 2].into_iter().any(|radix| {
        let values: Vec<_> =
            cells.iter().map_while(|cell| i128::from_str_radix(cell.trim_start_matches("0x"), radix).ok()).collect();
        let steps: Vec<_> = values.windows(2).map(|pair| pair[1].wrapping_sub(pair[0])).collect();
        values.len() == cells.len()
            && steps.len() >= MIN_STEPS
            && steps[0] != 0
            && steps.iter().all(|step| *step == steps[0])
    })
}

fn has_cycle(cells: &[&str]) -> bool {
    let mut cycles = (2..=MAX_CYCLE).take_while(|cycle| cycle + MIN_CYCLE_MATCHES <= cells.len());
    cycles.any(|cycle| cells.iter().zip(&cells[cycle..]).all(|(cell, later)| cell == later))
}
