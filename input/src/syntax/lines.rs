//! Lines, and the fields and comments in them.

use super::radix::Radix;
use super::{count_pairs, set_of};

/// The most lines of a title, and of a footer.
pub const MAX_TITLE_LINES: usize = 50;
/// The longest annotation, which is a title, a footer or another line of words that is not data.
pub const MAX_ANNOTATION_BYTES: usize = 4 << 10;

/// The bytes that separate fields, line ends included. 0x1a is the end-of-file mark of DOS.
static ENDS_FIELD: [bool; 256] = set_of(b"\r\n \t\x0b\x0c\x1a,;:|[]{}()\"'`");

#[inline]
pub fn is_separator(byte: u8) -> bool {
    ENDS_FIELD[usize::from(byte)]
}

pub fn is_separating(character: char) -> bool {
    u8::try_from(character).is_ok_and(is_separator)
}

/// The letters of a legacy code page are not valid UTF-8, and so arrive as replacement characters.
pub fn is_letter(character: char) -> bool {
    character.is_alphabetic() || character == char::REPLACEMENT_CHARACTER
}

#[inline]
pub fn has_end(line: &[u8]) -> bool {
    matches!(line.last(), Some(b'\n' | b'\r'))
}

/// The length of the first line, with its end.
#[inline]
pub fn first_len(text: &[u8]) -> usize {
    memchr::memchr2(b'\n', b'\r', text).map_or(text.len(), |at| at + 1 + usize::from(text[at..].starts_with(b"\r\n")))
}

/// The lines of a text, each with its end.
pub fn with_ends(mut text: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    std::iter::from_fn(move || text.split_off(..first_len(text)).filter(|line| !line.is_empty()))
}

/// The number of line ends. The text must not stop between a CR and its LF.
pub fn count_ends(text: &[u8]) -> u64 {
    if memchr::memchr(b'\r', text).is_none() {
        return memchr::memchr_iter(b'\n', text).count() as u64;
    }
    let ends = count_pairs(text, |byte, next| (byte == b'\n') | ((byte == b'\r') & (next != b'\n')));
    ends as u64 + u64::from(has_end(text))
}

/// The offset of `part`, which is a slice of `text`.
pub fn offset_in(text: &[u8], part: &[u8]) -> usize {
    part.as_ptr().addr() - text.as_ptr().addr()
}

#[derive(Clone)]
pub struct Line<'a> {
    /// The line's number, from 1.
    pub number: u64,
    /// The line, less its line end and its comment.
    pub text: &'a str,
    pub fields: Vec<&'a str>,
}

impl<'a> Line<'a> {
    pub fn new(number: u64, text: &'a str) -> Self {
        Self { number, text, fields: text.split(is_separating).filter(|field| !field.is_empty()).collect() }
    }

    pub fn width(&self) -> usize {
        self.fields.iter().map(|field| field.len()).sum()
    }

    pub fn may_be_annotation(&self) -> bool {
        self.text.len() <= MAX_ANNOTATION_BYTES
    }

    pub fn excerpt(&self) -> String {
        excerpt(self.text)
    }
}

/// Every line, with its number and without its end.
pub fn numbered(text: &str, first_line: u64) -> impl Iterator<Item = (u64, &str)> + Clone {
    let lines = text.split('\n').flat_map(|line| line.strip_suffix('\r').unwrap_or(line).split('\r'));
    lines.zip(0..).map(move |(line, index)| (first_line.saturating_add(index), line))
}

/// The lines that hold more than separators and comments.
pub fn with_fields(text: &str, first_line: u64) -> Vec<Line<'_>> {
    let lines = numbered(text, first_line).map(|(number, line)| Line::new(number, without_comment(line)));
    lines.filter(|line| !line.fields.is_empty()).collect()
}

/// The total length of the lines' fields.
pub fn width(lines: &[Line<'_>]) -> usize {
    lines.iter().map(Line::width).sum()
}

pub fn fields<'a>(lines: &[Line<'a>]) -> impl Iterator<Item = &'a str> + Clone {
    lines.iter().flat_map(|line| line.fields.iter().copied())
}

/// A comment starts with `#`, `%` or `//`, first or after white space, or with `; ` in the first column.
pub fn without_comment(line: &str) -> &str {
    if line.starts_with("; ") {
        return "";
    }
    let bytes = line.as_bytes();
    for at in memchr::memchr3_iter(b'#', b'%', b'/', bytes) {
        let starts_word = at == 0 || bytes[at - 1].is_ascii_whitespace();
        if starts_word && (bytes[at] != b'/' || (line[at..].starts_with("//") && !could_be_base64(&line[at..]))) {
            return &line[..at];
        }
    }
    line
}

impl Radix {
    /// How many characters of the lines' fields are digits of this radix, and how many characters there are.
    pub fn tally(self, lines: &[Line<'_>]) -> (usize, usize) {
        let bytes = fields(lines).flat_map(|field| self.digits(field).bytes());
        bytes.fold((0, 0), |(digits, all), byte| (digits + usize::from(self.value(byte).is_some()), all + 1))
    }

    /// Whether at least this percentage of the lines' characters are digits.
    pub fn covers(self, lines: &[Line<'_>], percent: usize) -> bool {
        let (digits, all) = self.tally(lines);
        100 * digits >= percent * all
    }
}

/// One line of base64 in 4096 starts with two slashes, and is not a comment.
fn could_be_base64(text: &str) -> bool {
    text.split_whitespace().all(|word| Radix::Base64.can_parse(word))
        && text.split_whitespace().next().is_some_and(|word| word.len() > 16)
}

/// The commonest item and its count; on a tie, the greatest item.
pub fn most_common<T: Ord>(items: impl IntoIterator<Item = T>) -> Option<(T, usize)> {
    let mut counts = std::collections::BTreeMap::new();
    items.into_iter().for_each(|item| *counts.entry(item).or_insert(0) += 1);
    counts.into_iter().max_by_key(|(_, count)| *count)
}

/// The start of a line, safe to print.
pub fn excerpt(text: &str) -> String {
    let mut characters = text.trim().chars();
    let start: String = characters.by_ref().take(40).collect();
    format!("{:?}", if characters.next().is_some() { start + "..." } else { start })
}
