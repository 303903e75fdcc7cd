//! The ways in which a line falls into cells.

use std::ops::Range;

use crate::input::text::lines::set_of;

#[derive(Clone, Copy, PartialEq)]
pub enum Splitter {
    /// As in CSV: cells can be empty or quoted.
    Delimiter(u8),
    Space,
    /// Also at `=`, brackets, commas and the like, and at a colon after a letter or before a space.
    Words,
    /// Also at every colon.
    Tokens,
}

impl Splitter {
    /// In the order in which they are tried: a later one cuts finer, and so is likelier to cut a time to pieces.
    pub const ALL: [Self; 7] = [
        Self::Delimiter(b'\t'),
        Self::Delimiter(b';'),
        Self::Delimiter(b','),
        Self::Delimiter(b'|'),
        Self::Space,
        Self::Words,
        Self::Tokens,
    ];

    #[inline]
    pub fn split(self, line: &[u8], cells: &mut Vec<Range<usize>>) {
        cells.clear();
        match self {
            Self::Delimiter(delimiter) => split_delimited(line, delimiter, cells),
            Self::Space => split_at(line, cells, |at| line[at] <= b' '),
            Self::Words => split_at(line, cells, |at| match line[at] {
                b':' => {
                    line.get(at + 1).is_none_or(|next| *next == b' ')
                        || at > 0 && line[at - 1].is_ascii_alphabetic() && !line[at - 1].is_ascii_hexdigit()
                }
                byte => ENDS_WORD[usize::from(byte)],
            }),
            Self::Tokens => split_at(line, cells, |at| line[at] == b':' || ENDS_WORD[usize::from(line[at])]),
        }
    }

    pub fn cells(self, line: &str) -> Vec<&str> {
        let mut cells = Vec::new();
        self.split(line.as_bytes(), &mut cells);
        cells.into_iter().map(|cell| &line[cell]).collect()
    }
}

static ENDS_WORD: [bool; 256] = set_of(b" \t,;|=<>[](){}\"");

#[inline(always)]
fn split_at(line: &[u8], cells: &mut Vec<Range<usize>>, is_gap: impl Fn(usize) -> bool) {
    let mut start = 0;
    for at in (0..line.len()).filter(|at| is_gap(*at)).chain([line.len()]) {
        if at > start {
            cells.push(start..at);
        }
        start = at + 1;
    }
}

/// Cells come without their quotes and the spaces around them. Empty ones at the end are left out.
#[inline(always)]
fn split_delimited(line: &[u8], delimiter: u8, cells: &mut Vec<Range<usize>>) {
    let is_padding = |at: usize| matches!(line[at], b' ' | b'"');
    let (mut start, mut is_quoted) = (0, false);
    for at in 0..=line.len() {
        match line.get(at) {
            Some(b'"') => is_quoted = !is_quoted,
            Some(byte) if *byte != delimiter || is_quoted => {}
            _ => {
                let first = (start..at).find(|at| !is_padding(*at)).unwrap_or(at);
                cells.push(first..(first..at).rfind(|at| !is_padding(*at)).map_or(first, |last| last + 1));
                start = at + 1;
            }
        }
    }
    while cells.pop_if(|cell| cell.start == cell.end).is_some() {}
}
