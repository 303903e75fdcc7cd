//! The characters of the text formats, and the start of the input as lines of fields.

use super::records::NOT_DATA;

/// Also the most lines of a footer.
pub const MOST_TITLE_LINES: usize = 50;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Radix {
    Binary,
    Octal,
    Decimal,
    Hex,
    Base64,
}

impl Radix {
    pub fn value(self, byte: u8) -> Option<u8> {
        let digit = |base| char::from(byte).to_digit(base).map(|value| value as u8);
        match (self, byte) {
            (Self::Binary, _) => digit(2),
            (Self::Octal, _) => digit(8),
            (Self::Decimal, _) => digit(10),
            (Self::Hex, _) => digit(16),
            (Self::Base64, b'A'..=b'Z') => Some(byte - b'A'),
            (Self::Base64, b'a'..=b'z') => Some(byte - b'a' + 26),
            (Self::Base64, b'0'..=b'9') => Some(byte - b'0' + 52),
            (Self::Base64, b'+' | b'-') => Some(62),
            (Self::Base64, b'/' | b'_') => Some(63),
            (Self::Base64, _) => None,
        }
    }

    /// The bits of one digit; a decimal digit has no whole number of them.
    pub fn digit_bits(self) -> Option<u32> {
        match self {
            Self::Binary => Some(1),
            Self::Octal => Some(3),
            Self::Decimal => None,
            Self::Hex => Some(4),
            Self::Base64 => Some(6),
        }
    }

    /// The letter of `0b` or `0x`.
    pub fn prefix_letter(self) -> Option<u8> {
        match self {
            Self::Binary => Some(b'b'),
            Self::Octal => Some(b'o'),
            Self::Hex => Some(b'x'),
            Self::Decimal | Self::Base64 => None,
        }
    }

    /// A field without its prefix, sign or padding.
    pub fn digits(self, field: &str) -> &str {
        match (self, field.as_bytes()) {
            (Self::Decimal, [b'-' | b'+', ..]) => &field[1..],
            (Self::Base64, _) => field.trim_end_matches('='),
            (_, [b'0', letter, ..]) if Some(letter.to_ascii_lowercase()) == self.prefix_letter() => &field[2..],
            _ => field,
        }
    }

    pub fn spells(self, field: &str) -> bool {
        self.digits(field).bytes().all(|byte| self.value(byte).is_some())
    }

    /// How many characters of the lines are digits, and how many should be.
    pub fn tally(self, lines: &[Line<'_>]) -> (usize, usize) {
        let bytes = lines.iter().flat_map(|line| &line.fields).flat_map(|field| self.digits(field).bytes());
        bytes.fold((0, 0), |(digits, all), byte| (digits + usize::from(self.value(byte).is_some()), all + 1))
    }

    /// Whether at least this percentage of the lines' characters are digits.
    pub fn covers(self, lines: &[Line<'_>], percent: usize) -> bool {
        let (digits, all) = self.tally(lines);
        100 * digits >= percent * all
    }
}

/// Ends a field and means nothing else. 0x1a is the end-of-file mark of DOS.
#[inline]
pub fn is_separator(byte: u8) -> bool {
    static SEPARATORS: [bool; 256] = set_of(b" \t\x0b\x0c\x1a,;:|[]{}()\"'`");
    SEPARATORS[usize::from(byte)]
}

pub const fn set_of(members: &[u8]) -> [bool; 256] {
    let (mut set, mut index) = ([false; 256], 0);
    while index < members.len() {
        set[members[index] as usize] = true;
        index += 1;
    }
    set
}

/// Whether a comment starts with this byte. It must also stand first or follow white space.
/// `/` must be doubled, and is a digit in base64.
pub fn starts_comment(byte: u8) -> bool {
    b"#%/".contains(&byte)
}

pub struct Line<'a> {
    /// From 1.
    pub number: u64,
    pub text: &'a str,
    /// Never empty.
    pub fields: Vec<&'a str>,
}

impl Line<'_> {
    pub fn width(&self) -> usize {
        self.fields.iter().map(|field| field.len()).sum()
    }

    pub fn excerpt(&self) -> String {
        excerpt(self.text)
    }
}

/// How often something was passed over, and where first.
#[derive(Clone, Copy, Default)]
pub struct Sightings {
    pub count: u64,
    first_line: u64,
}

impl Sightings {
    pub fn add(&mut self, line: u64) {
        if self.count == 0 {
            self.first_line = line;
        }
        self.count += 1;
    }

    pub fn note(self, what: &str) -> Option<String> {
        let plural = if self.count == 1 { "" } else { "s" };
        (self.count > 0).then(|| format!("skipped {} {what}{plural}, from line {}", self.count, self.first_line))
    }
}

/// The start of a line, safe to print.
pub fn excerpt(text: &str) -> String {
    let mut characters = text.trim().chars().filter(|c| *c != char::from(NOT_DATA));
    let start: String = characters.by_ref().take(40).collect();
    format!("{:?}", if characters.next().is_some() { start + "..." } else { start })
}

/// Appends the bytes that pairs of hex digits stand for.
#[inline]
pub fn hex_bytes(digits: &[u8], bytes: &mut Vec<u8>) -> Option<()> {
    static VALUES: [u8; 256] = {
        let (mut values, mut byte) = ([u8::MAX; 256], 0);
        while byte < 128 {
            if let Some(value) = (byte as u8 as char).to_digit(16) {
                values[byte] = value as u8;
            }
            byte += 1;
        }
        values
    };
    let ((pairs, odd), mut all) = (digits.as_chunks::<2>(), 0);
    bytes.extend(pairs.iter().map(|pair| {
        let [high, low] = pair.map(|digit| VALUES[usize::from(digit)]);
        all |= high | low;
        high << 4 | low
    }));
    (odd.is_empty() && all < 16).then_some(())
}

/// The lines that hold more than separators and comments.
pub fn split(text: &str, first_line: u64) -> Vec<Line<'_>> {
    split_and_trim(text, first_line, without_comment)
}

pub fn split_with_comments(text: &str, first_line: u64) -> Vec<Line<'_>> {
    split_and_trim(text, first_line, |line| line)
}

fn split_and_trim(text: &str, first_line: u64, trim: fn(&str) -> &str) -> Vec<Line<'_>> {
    let lines = text.split('\n').flat_map(|line| line.strip_suffix('\r').unwrap_or(line).split('\r'));
    let lines = lines.zip(0..).map(|(text, index)| {
        let text = trim(text);
        let fields = text.split(|c| u8::try_from(c).is_ok_and(is_separator)).filter(|field| !field.is_empty());
        Line { number: first_line.saturating_add(index), text, fields: fields.collect() }
    });
    lines.filter(|line| !line.fields.is_empty()).collect()
}

/// The lines that are past any title.
pub fn body<'l, 'a>(lines: &'l [Line<'a>]) -> &'l [Line<'a>] {
    &lines[(lines.len() / 2).min(MOST_TITLE_LINES)..]
}

pub fn fields<'a>(lines: &[Line<'a>]) -> impl Iterator<Item = &'a str> + Clone {
    lines.iter().flat_map(|line| line.fields.iter().copied())
}

fn without_comment(line: &str) -> &str {
    if line.starts_with("; ") {
        return "";
    }
    let bytes = line.as_bytes();
    // One line of base64 in 4096 starts with two slashes.
    let could_be_base64 =
        |rest: &str| rest.trim_end().bytes().all(|byte| Radix::Base64.value(byte).is_some()) && rest.len() > 16;
    let is_comment = |at: &usize| {
        starts_comment(bytes[*at])
            && (*at == 0 || bytes[at - 1].is_ascii_whitespace())
            && (bytes[*at] != b'/' || (line[*at..].starts_with("//") && !could_be_base64(&line[*at..])))
    };
    &line[..(0..line.len()).find(is_comment).unwrap_or(line.len())]
}
