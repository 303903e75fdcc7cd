//! The start of an input, from which every detector works.

use std::io::Read;

use crate::plan::Position;
use crate::syntax::lines::{self, Line, offset_in};

/// The most lines used for detection. More add no information, and would take longer than reading the data.
const MAX_SAMPLED_LINES: usize = 8192;
/// The percentage of a sample that must have a property for the sample to count as having it. The rest allows for
/// titles, for a counter's wraps, and for invalid characters that the decoder will report.
pub const NEARLY_ALL: usize = 90;

pub fn is_nearly_all(count: usize, of: usize) -> bool {
    100 * count >= NEARLY_ALL * of
}

pub struct Start<'a> {
    pub sample: Vec<u8>,
    /// Whether the sample is all of the input.
    pub is_whole: bool,
    pub rest: Box<dyn Read + 'a>,
}

pub struct TextSample<'a> {
    /// Whole lines, unless the last is long.
    pub text: &'a str,
    pub first_line: u64,
    /// The lines that hold more than separators and comments.
    pub lines: Vec<Line<'a>>,
}

impl<'a> TextSample<'a> {
    /// The position of `part`, which is a slice of the text.
    pub fn position_of(&self, part: &str) -> Position {
        let offset = offset_in(self.text.as_bytes(), part.as_bytes());
        let lines_above = lines::count_ends(&self.text.as_bytes()[..offset]);
        Position { offset, line: self.first_line.saturating_add(lines_above) }
    }

    /// The text from the start of `part`, which is a slice of it.
    pub fn from(&self, part: &str) -> &'a str {
        &self.text[offset_in(self.text.as_bytes(), part.as_bytes())..]
    }

    /// The lines that are not blank, with their numbers and their comments.
    pub fn nonblank_lines(&self) -> impl Iterator<Item = (u64, &'a str)> + use<'a> {
        lines::numbered(self.text, self.first_line).filter(|(_, line)| !line.trim().is_empty())
    }

    /// The text below a line.
    pub fn below(&self, line: u64) -> &'a str {
        let next = lines::numbered(self.text, self.first_line).find(|(number, _)| *number > line);
        next.map_or(&self.text[self.text.len()..], |(_, text)| self.from(text))
    }
}

/// Drops the sample's unfinished last line, which would mislead, unless it is much of the text.
pub fn whole_lines(text: &str, is_whole: bool) -> &str {
    let is_data = |line: &&[u8]| line.trim_ascii().first().is_some_and(|first| !b"#%".contains(first));
    if let Some(line) = lines::with_ends(text.as_bytes()).filter(is_data).nth(MAX_SAMPLED_LINES) {
        return &text[..offset_in(text.as_bytes(), line)];
    }
    let end = text.rfind(['\n', '\r']).map_or(0, |at| at + 1);
    if is_whole || text.len() - end > text.len() / 4 { text } else { &text[..end] }
}
