//! What a column is, told from how it behaves over the sample.

use std::cmp::Ordering;

use super::lines::is_separator;
use super::spelling::boolean;

/// A trait must hold for this share of rows, in percent, which leaves room for a counter's wraps and for strays.
const NEARLY_ALL: usize = 90;
/// Random values change in one direction this often in a row less than once in 1e12 times.
const TELLING_CHANGES: usize = 16;
/// The same for equal steps, which are far less likely.
const TELLING_STEPS: usize = 4;
/// The longest cycle that is looked for in a clock, and how many rows must agree with it.
const LONGEST_CYCLE: usize = 64;
const TELLING_AGREEMENTS: usize = 48;
/// Columns of like integers span ranges that are within this factor of each other.
const LIKE_SPAN: f64 = 3.0;
/// Fewer letters are a word, though they could be base64.
const SHORTEST_BASE64: usize = 16;

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Kind {
    /// It never changes, or only a few times.
    Constant,
    /// It rises or falls: an index, an address or a time.
    Counter,
    /// It goes round a short cycle.
    Clock,
    Label,
    Data,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Constant => "constant",
            Self::Counter => "counter",
            Self::Clock => "clock",
            Self::Label => "label",
            Self::Data => "data",
        }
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
    pub cells: Vec<&'a str>,
    pub kind: Kind,
    pub alphabet: Alphabet,
    /// Of its longest cell.
    pub width: usize,
    /// The greatest value less the least, if they are decimal.
    span: f64,
}

fn nearly_all(count: usize, of: usize) -> bool {
    100 * count >= NEARLY_ALL * of
}

pub fn bare(cell: &str) -> &str {
    cell.trim_matches(|c| u8::try_from(c).is_ok_and(is_separator))
}

/// Whether it could be one or more numbers in any spelling that is read.
fn is_numeric(cell: &str) -> bool {
    let cell = cell.strip_prefix("b'").unwrap_or(cell);
    let is_base64 = cell.len() >= SHORTEST_BASE64
        && cell.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+/=-_".contains(&byte));
    let digits = cell.trim_end_matches(['u', 'U', 'l', 'L', 'h', 'H']);
    let is_part = |byte: u8| byte.is_ascii_hexdigit() || b"xXh.+-_$\\".contains(&byte) || is_separator(byte);
    is_base64
        || boolean(cell.as_bytes()).is_some()
        || (digits.bytes().all(is_part) && digits.bytes().any(|byte| byte.is_ascii_hexdigit()))
}

impl<'a> Column<'a> {
    pub fn new(cells: impl Iterator<Item = &'a str>) -> Self {
        let mut cells: Vec<_> = cells.map(bare).filter(|cell| !cell.is_empty()).collect();
        // A few damaged cells do not change what a column is. A later stage points at them.
        if nearly_all(cells.iter().filter(|cell| is_numeric(cell)).count(), cells.len()) {
            cells.retain(|cell| is_numeric(cell));
        }
        let share =
            |holds: &dyn Fn(&str) -> bool| nearly_all(cells.iter().filter(|cell| holds(cell)).count(), cells.len());
        let is_decimal =
            |cell: &str| cell.strip_prefix(['-', '+']).unwrap_or(cell).bytes().all(|byte| byte.is_ascii_digit());
        let is_hex = |cell: &str| cell.trim_start_matches("0x").bytes().all(|byte| byte.is_ascii_hexdigit());
        let alphabet = match () {
            () if share(&|cell| cell.trim_start_matches("0b").bytes().all(|byte| byte & !1 == b'0')) => Alphabet::Bits,
            () if cells.iter().all(|cell| is_decimal(cell)) => Alphabet::Decimal,
            () if share(&is_hex) => Alphabet::Hex,
            () if share(&|cell| cell.replace(',', ".").parse::<f64>().is_ok()) => Alphabet::Float,
            () => Alphabet::Other,
        };
        let is_number = matches!(alphabet, Alphabet::Decimal | Alphabet::Float | Alphabet::Bits);
        let values: Vec<f64> =
            cells.iter().filter(|_| is_number).filter_map(|cell| cell.replace(',', ".").parse().ok()).collect();
        let span = values.iter().copied().fold(f64::MIN, f64::max) - values.iter().copied().fold(f64::MAX, f64::min);

        let changes: Vec<_> = match values.len() == cells.len() && alphabet != Alphabet::Bits {
            true => values.windows(2).map(|pair| pair[0].total_cmp(&pair[1])).collect(),
            false => cells.windows(2).map(|pair| (pair[0].len(), pair[0]).cmp(&(pair[1].len(), pair[1]))).collect(),
        };
        let [rises, falls] =
            [Ordering::Less, Ordering::Greater].map(|way| changes.iter().filter(|change| **change == way).count());
        let is_one_way = nearly_all(rises.max(falls), rises + falls);
        let kind = match () {
            () if (is_one_way && rises + falls >= TELLING_CHANGES) || has_equal_steps(&cells) => Kind::Counter,
            // A few values run one way by chance, unless most of them stay as they were.
            () if rises + falls < TELLING_CHANGES && 4 * (rises + falls) <= changes.len() => Kind::Constant,
            () if !share(&is_numeric) => Kind::Label,
            () if has_cycle(&cells) => Kind::Clock,
            () => Kind::Data,
        };
        Self { width: cells.iter().map(|cell| cell.len()).max().unwrap_or(0), cells, kind, alphabet, span }
    }

    /// The word that nearly every row has here, if it is not a number.
    pub fn fixed_label(&self) -> Option<&'a str> {
        let word = *self.cells.get(self.cells.len() / 2)?;
        let is_fixed = nearly_all(self.cells.iter().filter(|cell| **cell == word).count(), self.cells.len());
        // Those two change at noon.
        (is_fixed && !is_numeric(word) && !word.contains(|c: char| c.is_ascii_digit()) && word != "AM" && word != "PM")
            .then_some(word)
    }

    /// Whether both could be parts of one stream, even of a generator with a stuck bit or byte.
    pub fn is_like(&self, other: &Self) -> bool {
        use Alphabet::*;
        let are_data = self.kind == Kind::Data && other.kind == Kind::Data;
        match (self.alphabet, other.alphabet) {
            (Decimal, Decimal) | (Float, Float) if are_data => {
                self.span.max(other.span) <= LIKE_SPAN * self.span.min(other.span)
            }
            (Decimal, Decimal) => self.width.abs_diff(other.width) <= 1,
            (Decimal, Bits) | (Bits, Decimal) if are_data => false,
            (Other, Other) | (Float, Float) => {
                self.width.abs_diff(other.width) <= 1 && is_numeric(self.cells[0]) == is_numeric(other.cells[0])
            }
            (Other | Float, _) | (_, Other | Float) => false,
            _ => self.width == other.width,
        }
    }

    pub fn examples(&self) -> String {
        let shown = self
            .cells
            .iter()
            .take(4)
            .map(|cell| cell.chars().take(20).flat_map(char::escape_debug).collect::<String>());
        shown.collect::<Vec<_>>().join(", ")
    }
}

fn has_equal_steps(cells: &[&str]) -> bool {
    [10, 16, 8, 2].into_iter().any(|radix| {
        let values: Vec<_> =
            cells.iter().map_while(|cell| i128::from_str_radix(cell.trim_start_matches("0x"), radix).ok()).collect();
        let steps: Vec<_> = values.windows(2).map(|pair| pair[1].wrapping_sub(pair[0])).collect();
        values.len() == cells.len()
            && steps.len() >= TELLING_STEPS
            && steps[0] != 0
            && steps.iter().all(|step| *step == steps[0])
    })
}

fn has_cycle(cells: &[&str]) -> bool {
    let cycles = (2..=LONGEST_CYCLE).take_while(|cycle| cycle + TELLING_AGREEMENTS <= cells.len());
    cycles.into_iter().any(|cycle| cells.iter().zip(&cells[cycle..]).all(|(cell, later)| cell == later))
}
