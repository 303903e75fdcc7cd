//! Walks JSON, and gives the path of keys to each value. It takes several documents in a row, as JSON Lines has, and
//! the quotes and words of a printed Python dictionary.

mod lexer;

use anyhow::{Error, Result, ensure};
use hifijson::Read as _;
use hifijson::token::Expect;

use self::lexer::{ENDS_WORD, Lexer};
use super::lines::MAX_ANNOTATION_BYTES;
use super::skipped::Skipped;
use super::text::TextSource;

pub const MAX_DEPTH: usize = 128;
/// The fewest values in an array of data. A shorter array is a shape, a range or a list of tags.
pub const MIN_VALUES: usize = 16;
/// The most bytes in all the keys down to a value together.
const MAX_PATH_BYTES: usize = 4096;

/// The location of a value in the JSON.
#[derive(Clone, Copy, Default)]
pub struct JsonPlace {
    /// A hash of `Walker::path`, so that comparing two takes no longer for long keys.
    pub path: u64,
    /// The serial numbers of the value's object and of its key, which reveal a duplicate key.
    pub member: (u64, u64),
    /// Whether the value is in an array, or in any but the first of several documents.
    pub is_in_list: bool,
    /// The value's position in an array that is itself in an array.
    pub position: Option<usize>,
    pub line: u64,
}

struct Level {
    is_array: bool,
    /// Whether this level is an array inside an array.
    is_row: bool,
    /// The number of values so far.
    len: usize,
    /// The place of the array or object itself, and the length of its path.
    place: JsonPlace,
    path_len: usize,
}

pub struct Walker<'a> {
    /// Positioned at the text of the value that `next_value` has come to.
    pub lexer: Lexer<'a>,
    levels: Vec<Level>,
    /// The keys down to the last value, joined by dots.
    pub path: Vec<u8>,
    /// The place of the value that `next_value` has come to.
    pub place: JsonPlace,
    documents: u64,
    /// Counts the objects and their keys.
    serial: u64,
    pub skipped: Skipped,
}

impl<'a> Walker<'a> {
    /// `line` is the number of the text's first line.
    pub fn new(text: TextSource<'a>, line: u64) -> Self {
        let lexer = Lexer { text, line, quote: None, error: None };
        let (levels, path, place, skipped) = Default::default();
        Self { lexer, levels, path, place, documents: 0, serial: 0, skipped }
    }

    /// Goes to the next number, string or word. Returns false at the end of the text, wherever that comes.
    #[inline(always)]
    pub fn next_value(&mut self) -> Result<bool> {
        while self.next_item()? {
            let Some(first) = self.lexer.peek_token() else { break };
            self.place.line = self.lexer.line;
            if first == b'[' || first == b'{' {
                self.open(first == b'[')?;
            } else if first == b'"' || !ENDS_WORD[usize::from(first)] {
                self.lexer.start_scalar(first);
                return Ok(true);
            } else {
                return Err(self.misplaced(Expect::Value));
            }
        }
        self.lexer.error.take().map_or(Ok(false), Err)
    }

    fn open(&mut self, is_array: bool) -> Result<()> {
        let line = self.lexer.line;
        ensure!(self.levels.len() < MAX_DEPTH, "line {line}: the JSON is nested more than {MAX_DEPTH} deep");
        self.lexer.take_next();
        if !is_array {
            self.serial += 1;
            self.place.member.0 = self.serial;
        }
        let is_row = is_array && self.levels.last().is_some_and(|outer| outer.is_array);
        self.levels.push(Level { is_array, is_row, len: 0, place: self.place, path_len: self.path.len() });
        Ok(())
    }

    /// Passes commas, keys and closing brackets, up to where a value must start. Returns false at the end of the text.
    #[inline(always)]
    fn next_item(&mut self) -> Result<bool> {
        let mut has_comma = false;
        while let Some(next) = self.lexer.peek_token() {
            let Some(level) = self.levels.last_mut() else { return self.next_document() };
            if next == if level.is_array { b']' } else { b'}' } {
                self.path.truncate(level.path_len);
                self.levels.pop();
                has_comma = false;
            } else if level.len == 0 || has_comma {
                self.place = JsonPlace { position: level.is_row.then_some(level.len), ..level.place };
                self.place.is_in_list |= level.is_array;
                level.len += 1;
                let (is_array, path_len) = (level.is_array, level.path_len);
                return if is_array { Ok(true) } else { self.key(next, path_len) };
            } else if next == b',' {
                has_comma = true;
            } else {
                return Err(self.misplaced(Expect::CommaOrEnd));
            }
            self.lexer.take_next();
        }
        Ok(false)
    }

    /// Reads a key that starts with `first`, and its colon. `outer_len` is the length of its object's own path.
    fn key(&mut self, first: u8, outer_len: usize) -> Result<bool> {
        self.path.truncate(outer_len);
        self.path.extend((outer_len > 0).then_some(b'.'));
        self.lexer.start_scalar(first);
        if let Some(key) = self.lexer.short_scalar() {
            self.path.extend_from_slice(key);
        } else {
            self.lexer.scalar(&mut self.path)?;
        }
        let line = self.lexer.line;
        ensure!(
            self.path.len() <= MAX_PATH_BYTES,
            "line {line}: the keys of the JSON are longer than {MAX_PATH_BYTES} bytes"
        );
        match self.lexer.peek_token() {
            Some(b':') => self.lexer.take_next(),
            Some(_) => return Err(self.misplaced(Expect::Colon)),
            None => return Ok(false),
        };
        self.serial += 1;
        self.place.member.1 = self.serial;
        self.place.path = hash(self.place.path, &self.path[outer_len..]);
        Ok(true)
    }

    /// Goes to the next document, passing over any footer. Returns false at the end of the text.
    fn next_document(&mut self) -> Result<bool> {
        while let Some(next) = self.lexer.peek_token() {
            let line = self.lexer.line;
            if matches!(next, b'[' | b'{' | b'"') {
                self.skipped.check_no_footer()?;
                self.documents += 1;
                self.place =
                    JsonPlace { path: hash_of_path(b""), is_in_list: self.documents > 1, ..JsonPlace::default() };
                return Ok(true);
            }
            if ENDS_WORD[usize::from(next)] || next.is_ascii_digit() {
                return Err(self.misplaced(Expect::Eof));
            }
            let (mut annotation, mut room) = (Vec::new(), 0..MAX_ANNOTATION_BYTES);
            self.lexer.foreach_until(|byte| annotation.push(byte), |byte| byte == b'\n' || room.next().is_none());
            ensure!(annotation.len() < MAX_ANNOTATION_BYTES, "line {line} is neither JSON nor a footer");
            self.skipped.add_to_footer(line, &annotation)?;
        }
        Ok(false)
    }

    #[cold]
    fn misplaced(&mut self, expected: Expect) -> Error {
        let found = char::from(self.lexer.peek_next().unwrap_or(b' '));
        anyhow::anyhow!("line {}: {found:?} is out of place in the JSON; expected: {expected}", self.lexer.line)
    }

    /// Checks, at the end of the input, that every bracket is closed.
    pub fn finish(&self) -> Result<()> {
        ensure!(self.levels.is_empty(), "the JSON is cut short at line {}", self.lexer.line - 1);
        Ok(())
    }
}

/// FNV-1a, continued from the hash `start`.
fn hash(start: u64, bytes: &[u8]) -> u64 {
    bytes.iter().fold(start, |hash, byte| (hash ^ u64::from(*byte)).wrapping_mul(0x100_0000_01b3))
}

pub fn hash_of_path(path: &[u8]) -> u64 {
    hash(0xcbf2_9ce4_8422_2325, path)
}

/// Whether the user's `name` matches a path. A name may leave out the outer keys, unless it starts with a dot.
pub fn is_named(path: &[u8], name: &str) -> bool {
    match name.strip_prefix('.') {
        Some(whole) if path == whole.as_bytes() => true,
        _ => path.strip_suffix(name.as_bytes()).is_some_and(|above| above.is_empty() || above.ends_with(b".")),
    }
}
