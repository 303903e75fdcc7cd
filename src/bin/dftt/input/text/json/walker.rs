//! Walks JSON that arrives in pieces cut anywhere, and says under which keys each value stands. It takes several
//! documents in a row, as JSON Lines has, and the quotes and words of a printed Python dictionary.

use anyhow::{Result, bail, ensure};

use crate::input::text::footer::Footer;
use crate::input::text::records::LONGEST_REMARK;

pub const MOST_DEPTH: usize = 128;
/// In bytes, for all the keys down to a value together.
pub const LONGEST_PATH: usize = 4096;

/// Where a value stands.
pub struct Place<'a> {
    /// Its keys, joined by dots.
    pub path: &'a [u8],
    /// Whether it is in an array, or in any but the first of several documents.
    pub is_listed: bool,
    /// Its position in an array that is itself in one.
    pub position: Option<usize>,
    pub line: u64,
}

pub trait Visitor {
    /// Whether the value's text is wanted.
    fn start(&mut self, place: Place<'_>) -> Result<bool>;
    /// It can come in parts.
    fn text(&mut self, part: &[u8]);
}

struct Level {
    is_array: bool,
    position: usize,
    /// The length of the path above its keys.
    path_len: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Between,
    Word,
    /// A line of text below the JSON.
    Remark,
    Quoted {
        quote: u8,
        is_escaped: bool,
    },
}

pub struct Walker {
    levels: Vec<Level>,
    path: Vec<u8>,
    state: State,
    is_key: bool,
    is_wanted: bool,
    arrays: usize,
    documents: u64,
    line: u64,
    previous: u8,
    pub footer: Footer,
    remark: Vec<u8>,
}

fn ends_word(byte: &u8) -> bool {
    matches!(byte, 0..=b' ' | b',' | b':' | b'[' | b']' | b'{' | b'}' | b'"')
}

impl Walker {
    /// `line` is the number of the text's first line.
    pub fn new(line: u64) -> Self {
        let (levels, path) = (Vec::new(), Vec::new());
        Self {
            levels,
            path,
            state: State::Between,
            is_key: false,
            is_wanted: false,
            arrays: 0,
            documents: 0,
            line,
            previous: b',',
            footer: Footer::default(),
            remark: Vec::new(),
        }
    }

    pub fn walk(&mut self, mut text: &[u8], visitor: &mut impl Visitor) -> Result<()> {
        while let Some(&byte) = text.first() {
            let len = match self.state {
                State::Between => self.punctuation(byte, visitor)?,
                State::Remark if byte == b'\n' => {
                    self.state = State::Between;
                    self.footer.add(self.line, &std::mem::take(&mut self.remark)).map(|()| 0)?
                }
                State::Remark => {
                    self.remark.push(byte);
                    ensure!(self.remark.len() <= LONGEST_REMARK, "line {} is neither JSON nor a footer", self.line);
                    1
                }
                State::Word => {
                    let end = text.iter().position(ends_word);
                    self.state = if end.is_some() { State::Between } else { State::Word };
                    self.take(&text[..end.unwrap_or(text.len())], visitor)?
                }
                State::Quoted { quote, is_escaped: true } => {
                    self.state = State::Quoted { quote, is_escaped: false };
                    self.take(if b"nrt".contains(&byte) { b" " } else { &text[..1] }, visitor)?
                }
                State::Quoted { quote, .. } if byte == quote || byte == b'\\' => {
                    self.state = if byte == quote { State::Between } else { State::Quoted { quote, is_escaped: true } };
                    1
                }
                State::Quoted { quote, .. } => {
                    ensure!(byte != b'\n', "line {}: a string of the JSON does not end on its line", self.line);
                    self.take(&text[..memchr::memchr3(quote, b'\\', b'\n', text).unwrap_or(text.len())], visitor)?
                }
            };
            text = &text[len..];
        }
        Ok(())
    }

    #[inline]
    fn take(&mut self, part: &[u8], visitor: &mut impl Visitor) -> Result<usize> {
        if self.is_key {
            self.path.extend_from_slice(part);
            ensure!(
                self.path.len() <= LONGEST_PATH,
                "line {}: the keys of the JSON are longer than {LONGEST_PATH} bytes",
                self.line
            );
        } else if self.is_wanted {
            visitor.text(part);
        }
        Ok(part.len())
    }

    /// Returns how many bytes it used.
    #[inline]
    fn punctuation(&mut self, byte: u8, visitor: &mut impl Visitor) -> Result<usize> {
        if byte <= b' ' {
            self.line += u64::from(byte == b'\n');
            return Ok(1);
        }
        let follows_value = !matches!(self.previous, b',' | b':' | b'[' | b'{') && !self.levels.is_empty();
        let in_object = self.levels.last().is_some_and(|level| !level.is_array);
        let expects_key = in_object && self.previous != b':';
        self.previous = byte;
        match (byte, self.levels.last_mut()) {
            (b',', Some(level)) if follows_value => level.position += 1,
            (b':', _) if in_object && self.is_key => self.is_key = false,
            (b']' | b'}', Some(level)) if level.is_array == (byte == b']') && !self.is_key => {
                self.path.truncate(level.path_len);
                self.arrays -= usize::from(level.is_array);
                self.levels.pop();
                self.documents += u64::from(self.levels.is_empty());
            }
            (b'[' | b'{', _) if !follows_value && !expects_key => {
                self.footer.check_not_begun()?;
                ensure!(
                    self.levels.len() < MOST_DEPTH,
                    "line {}: the JSON is nested more than {MOST_DEPTH} deep",
                    self.line
                );
                self.levels.push(Level { is_array: byte == b'[', position: 0, path_len: self.path.len() });
                self.arrays += usize::from(byte == b'[');
            }
            (_, Some(level)) if !follows_value && (byte == b'"' || !ends_word(&byte)) => {
                let is_quoted = byte == b'"' || byte == b'\'';
                self.state = if is_quoted { State::Quoted { quote: byte, is_escaped: false } } else { State::Word };
                // Any byte will do that is no punctuation.
                (self.is_key, self.previous) = (expects_key, b'"');
                if expects_key {
                    self.path.truncate(level.path_len);
                    self.path.extend((level.path_len > 0).then_some(b'.'));
                } else {
                    let position = level.position;
                    let is_row = self.levels.len() > 1
                        && self.levels[self.levels.len() - 2..].iter().all(|level| level.is_array);
                    let is_listed = self.arrays > 0 || self.documents > 0;
                    self.is_wanted = visitor.start(Place {
                        path: &self.path,
                        is_listed,
                        position: is_row.then_some(position),
                        line: self.line,
                    })?;
                }
                return Ok(usize::from(is_quoted));
            }
            (_, None) if self.documents > 0 && !ends_word(&byte) && !byte.is_ascii_digit() => {
                self.state = State::Remark;
                return Ok(0);
            }
            _ => bail!("line {}: {:?} is out of place in the JSON", self.line, char::from(byte)),
        }
        Ok(1)
    }

    pub fn finish(&self) -> Result<()> {
        ensure!(self.levels.is_empty(), "the JSON is cut short at line {}", self.line);
        Ok(())
    }
}
