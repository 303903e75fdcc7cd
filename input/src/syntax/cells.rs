//! The ways to split a line into cells.

use std::fmt::{self, Display, Formatter};
use std::ops::Range;

use super::set_of;

#[derive(Clone, Copy, PartialEq)]
pub enum Splitter {
    /// Splits at one character, as in CSV: cells can be empty or quoted.
    Delimiter(u8),
    Space,
    /// Splits at white space, `=`, brackets, commas and the like, and at a colon after a letter or before a space.
    Words,
    /// Splits as `Words` does, and at every colon.
    Tokens,
}

impl Splitter {
    /// The splitters from the coarsest to the finest, which is the likeliest to split a timestamp.
    pub const ALL: [Self; 7] = [
        Self::Delimiter(b'\t'),
        Self::Delimiter(b';'),
        Self::Delimiter(b','),
        Self::Delimiter(b'|'),
        Self::Space,
        Self::Words,
        Self::Tokens,
    ];

    pub fn is_delimiter(self) -> bool {
        matches!(self, Self::Delimiter(_))
    }
}

impl Display for Splitter {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Delimiter(delimiter) => write!(f, "{:?}", char::from(*delimiter)),
            Self::Space => f.write_str("spaces"),
            Self::Words | Self::Tokens => f.write_str("spaces and punctuation"),
        }
    }
}

pub struct CellSplitter {
    splitter: Splitter,
    /// Where the cells of the last line that was split lie.
    pub cells: Vec<Range<usize>>,
    /// The number of empty cells at the end of that line, which are not in `cells`.
    pub empty_at_end: usize,
}

static ENDS_WORD: [bool; 256] = set_of(b" \t,;|=<>[](){}\"");

impl CellSplitter {
    pub fn new(splitter: Splitter) -> Self {
        Self { splitter, cells: Vec::new(), empty_at_end: 0 }
    }

    #[inline]
    pub fn split(&mut self, line: &[u8]) {
        self.cells.clear();
        match self.splitter {
            Splitter::Delimiter(delimiter) => self.split_delimited(line, delimiter),
            Splitter::Space => self.split_at_gaps(line, |at| line[at] <= b' '),
            Splitter::Words => self.split_at_gaps(line, |at| ENDS_WORD[usize::from(line[at])] || ends_label(line, at)),
            Splitter::Tokens => self.split_at_gaps(line, |at| ENDS_WORD[usize::from(line[at])] || line[at] == b':'),
        }
    }

    pub fn cells_of<'a>(&mut self, line: &'a str) -> Vec<&'a str> {
        self.split(line.as_bytes());
        self.cells.iter().map(|cell| &line[cell.clone()]).collect()
    }

    #[inline(always)]
    fn split_at_gaps(&mut self, line: &[u8], is_gap: impl Fn(usize) -> bool) {
        let mut start = 0;
        for at in (0..line.len()).filter(|at| is_gap(*at)).chain([line.len()]) {
            if at > start {
                self.cells.push(start..at);
            }
            start = at + 1;
        }
    }

    /// Cells come without their quotes and the spaces around them. Empty ones at the end are left out.
    #[inline(always)]
    fn split_delimited(&mut self, line: &[u8], delimiter: u8) {
        let is_padding = |at: usize| matches!(line[at], b' ' | b'"');
        let find = |wanted: u8, from: usize| from + line[from..].iter().take_while(|byte| **byte != wanted).count();
        let mut start = 0;
        while start <= line.len() {
            while line.get(start) == Some(&b' ') {
                start += 1;
            }
            let mut end = start;
            // A doubled quote closes one quoted stretch and opens the next.
            while line.get(end) == Some(&b'"') {
                end = line.len().min(find(b'"', end + 1) + 1);
            }
            let mut cell = start..find(delimiter, end);
            start = cell.end + 1;
            while !cell.is_empty() && is_padding(cell.start) {
                cell.start += 1;
            }
            while !cell.is_empty() && is_padding(cell.end - 1) {
                cell.end -= 1;
            }
            self.cells.push(cell);
        }
        self.empty_at_end = 0;
        while self.cells.pop_if(|cell| cell.start == cell.end).is_some() {
            self.empty_at_end += 1;
        }
    }
}

/// Whether the byte at `at` is a colon that ends a label, and is not part of a time.
#[inline(always)]
fn ends_label(line: &[u8], at: usize) -> bool {
    let follows_letter = || at > 0 && line[at - 1].is_ascii_alphabetic() && !line[at - 1].is_ascii_hexdigit();
    line[at] == b':' && (line.get(at + 1).is_none_or(|next| *next == b' ') || follows_letter())
}

/// A row up to its comment. Here a comment needs a space after its `#` or `//`, since logs have cells such as `#12`.
#[inline]
pub fn without_row_comment(row: &[u8]) -> &[u8] {
    for at in memchr::memchr2_iter(b'#', b'/', row) {
        if at > 1 && row[at - 1].is_ascii_whitespace() && matches!(row[at..], [b'#', b' ', ..] | [b'/', b'/', b' ', ..])
        {
            return &row[..at];
        }
    }
    row
}
