//! Walks JSON, and says under which keys each value stands. It takes several documents in a row, as JSON Lines has,
//! and the quotes and words of a printed Python dictionary.

use anyhow::{Error, Result, bail, ensure};
use hifijson::Read as _;
use hifijson::escape::{self, Lex as _};
use hifijson::token::{Expect, Lex as _};

use super::footer::Footer;
use super::lines::LONGEST_REMARK;
use super::set_of;
use super::text::TextSource;

pub const MOST_DEPTH: usize = 128;
/// A shorter array is a shape, a range or a list of tags.
pub const LEAST_VALUES: usize = 16;
/// In bytes, for all the keys down to a value together.
const LONGEST_PATH: usize = 4096;
/// A longer value comes in parts.
const LONGEST_PART: usize = 64 << 10;

static ENDS_WORD: [bool; 256] = set_of(b" \t\r\n,:[]{}\"");

/// Where a value stands.
#[derive(Clone, Copy)]
pub struct Place {
    /// A hash of `Walker::path`, so that comparing two takes no longer for long keys.
    pub path: u64,
    /// The numbers of the object that it is in and of its key there, counted through the input.
    pub member: (u64, u64),
    /// Whether it is in an array, or in any but the first of several documents.
    pub is_listed: bool,
    /// Its position in an array that is itself in one.
    pub position: Option<usize>,
    pub line: u64,
}

struct Level {
    is_array: bool,
    /// Its values so far.
    len: usize,
    /// That of the array or object itself, and the length of its path.
    place: Place,
    path_len: usize,
}

/// The text as hifijson reads it. It ends early at a fault of the source.
struct Lexer<'a> {
    text: TextSource<'a>,
    line: u64,
    fault: Option<Error>,
}

impl hifijson::Read for Lexer<'_> {
    #[inline(always)]
    fn peek_next(&mut self) -> Option<u8> {
        self.text.waiting().first().copied().or_else(|| self.wait())
    }

    #[inline(always)]
    fn take_next(&mut self) -> Option<u8> {
        let byte = self.peek_next()?;
        self.text.advance(1);
        self.line += u64::from(byte == b'\n');
        Some(byte)
    }
}

impl Lexer<'_> {
    #[cold]
    fn wait(&mut self) -> Option<u8> {
        while self.text.waiting().is_empty() && self.fault.is_none() {
            match self.text.read_more() {
                Ok(true) => {}
                Ok(false) => break,
                Err(fault) => self.fault = Some(fault),
            }
        }
        self.text.waiting().first().copied()
    }

    /// Appends the text of a word or string, whose `quote` has been taken. Returns false if more of it is to come.
    #[inline]
    fn scalar(&mut self, quote: Option<u8>, out: &mut Vec<u8>) -> Result<bool> {
        let (start, limit) = (out.len(), out.len() + LONGEST_PART);
        while out.len() < limit && self.peek_next().is_some() {
            let waiting = self.text.waiting();
            let waiting = &waiting[..waiting.len().min(limit - out.len())];
            let end = match quote {
                Some(quote) => memchr::memchr3(quote, b'\\', b'\n', waiting),
                None => waiting.iter().position(|byte| ENDS_WORD[usize::from(*byte)]),
            };
            out.extend_from_slice(&waiting[..end.unwrap_or(waiting.len())]);
            self.text.advance(end.unwrap_or(waiting.len()));
            match (end, quote) {
                (None, _) => {}
                (Some(_), None) => return Ok(true),
                (Some(_), Some(_)) => match self.take_next() {
                    Some(b'\\') => self.unescape(out),
                    Some(b'\n') if self.peek_next().is_some() => {
                        bail!("line {}: a string of the JSON does not end on its line", self.line - 1)
                    }
                    _ => return Ok(true),
                },
            }
        }
        if self.fault.is_some() && quote.is_some() && out.len() > start {
            // What a string had before a fault of the source counts. The next call gives the fault.
            return Ok(false);
        }
        self.fault.take().map_or(Ok(out.len() < limit), Err)
    }

    fn unescape(&mut self, out: &mut Vec<u8>) {
        let Some(kind) = self.take_next() else { return };
        match self.escape(kind) {
            // These would count as lines of the input.
            Ok('\n' | '\r') => out.push(b' '),
            Ok(character) => out.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes()),
            // Python has more kinds, and labels can have them.
            Err(escape::Error::InvalidKind(_)) => out.extend([b'\\', kind]),
            Err(_) => out.extend_from_slice("\u{fffd}".as_bytes()),
        }
    }

    /// Takes the quote with which a value starts, if it has one.
    #[inline]
    fn opening_quote(&mut self) -> Option<u8> {
        self.peek_next().filter(|byte| matches!(byte, b'"' | b'\'')).and_then(|_| self.take_next())
    }
}

pub struct Walker<'a> {
    lexer: Lexer<'a>,
    levels: Vec<Level>,
    /// The keys down to the last value, joined by dots.
    pub path: Vec<u8>,
    /// That of the value that `text` reads.
    quote: Option<u8>,
    documents: u64,
    /// Counts the objects and their keys.
    serial: u64,
    pub footer: Footer,
}

impl<'a> Walker<'a> {
    /// `line` is the number of the text's first line.
    pub fn new(text: TextSource<'a>, line: u64) -> Self {
        let (lexer, footer) = (Lexer { text, line, fault: None }, Footer::default());
        Self { lexer, levels: Vec::new(), path: Vec::new(), quote: None, documents: 0, serial: 0, footer }
    }

    /// Whether going on could have to wait for the source.
    pub fn may_wait(&self) -> bool {
        self.lexer.text.waiting().len() < 8
    }

    /// Appends the text of the value that `next_value` has come to. Returns false if more of it is to come.
    #[inline]
    pub fn text(&mut self, out: &mut Vec<u8>) -> Result<bool> {
        self.lexer.scalar(self.quote, out)
    }

    /// Goes to the next number, string or word. `None` is the end of the text, wherever that comes.
    #[inline]
    pub fn next_value(&mut self) -> Result<Option<Place>> {
        while let Some(mut place) = self.next_item()? {
            let Some(first) = self.lexer.ws_peek() else { break };
            place.line = self.lexer.line;
            if first != b'[' && first != b'{' {
                if first != b'"' && ENDS_WORD[usize::from(first)] {
                    return Err(self.misplaced(Expect::Value));
                }
                self.quote = self.lexer.opening_quote();
                return Ok(Some(place));
            }
            ensure!(
                self.levels.len() < MOST_DEPTH,
                "line {}: the JSON is nested more than {MOST_DEPTH} deep",
                place.line
            );
            self.lexer.take_next();
            if first == b'{' {
                self.serial += 1;
                place.member.0 = self.serial;
            }
            self.levels.push(Level { is_array: first == b'[', len: 0, place, path_len: self.path.len() });
        }
        self.lexer.fault.take().map_or(Ok(None), Err)
    }

    /// Passes commas, keys and closing brackets, up to where a value must start.
    #[inline]
    fn next_item(&mut self) -> Result<Option<Place>> {
        let mut has_comma = false;
        while let Some(next) = self.lexer.ws_peek() {
            let Some(level) = self.levels.last_mut() else { return self.next_document() };
            if next == if level.is_array { b']' } else { b'}' } {
                self.path.truncate(level.path_len);
                self.levels.pop();
                has_comma = false;
            } else if level.len == 0 || has_comma {
                level.len += 1;
                let (position, outer) = (level.len - 1, level.place);
                if !level.is_array {
                    return self.member_of(outer);
                }
                let is_row = self.levels.len() > 1 && self.levels[self.levels.len() - 2].is_array;
                return Ok(Some(Place { is_listed: true, position: is_row.then_some(position), ..outer }));
            } else if next == b',' {
                has_comma = true;
            } else {
                return Err(self.misplaced(Expect::CommaOrEnd));
            }
            self.lexer.take_next();
        }
        Ok(None)
    }

    /// Reads a key and its colon.
    fn member_of(&mut self, object: Place) -> Result<Option<Place>> {
        let outer_len = self.levels[self.levels.len() - 1].path_len;
        self.path.truncate(outer_len);
        self.path.extend((outer_len > 0).then_some(b'.'));
        let quote = self.lexer.opening_quote();
        self.lexer.scalar(quote, &mut self.path)?;
        let line = self.lexer.line;
        ensure!(
            self.path.len() <= LONGEST_PATH,
            "line {line}: the keys of the JSON are longer than {LONGEST_PATH} bytes"
        );
        if self.lexer.expect(Lexer::ws_peek, b':').is_none() {
            return if self.lexer.peek_next().is_none() { Ok(None) } else { Err(self.misplaced(Expect::Colon)) };
        }
        self.serial += 1;
        let path = hash(object.path, &self.path[outer_len..]);
        Ok(Some(Place { path, member: (object.member.0, self.serial), position: None, ..object }))
    }

    /// Passes any lines of text below the JSON.
    fn next_document(&mut self) -> Result<Option<Place>> {
        while let Some(next) = self.lexer.ws_peek() {
            let line = self.lexer.line;
            if matches!(next, b'[' | b'{' | b'"') {
                self.footer.check_not_begun()?;
                self.documents += 1;
                let is_listed = self.documents > 1;
                return Ok(Some(Place { path: hash_of_path(b""), member: (0, 0), is_listed, position: None, line }));
            }
            if ENDS_WORD[usize::from(next)] || next.is_ascii_digit() {
                return Err(self.misplaced(Expect::Eof));
            }
            let (mut remark, mut room) = (Vec::new(), 0..LONGEST_REMARK);
            self.lexer.foreach_until(|byte| remark.push(byte), |byte| byte == b'\n' || room.next().is_none());
            ensure!(remark.len() < LONGEST_REMARK, "line {line} is neither JSON nor a footer");
            self.footer.add(line, &remark)?;
        }
        Ok(None)
    }

    #[cold]
    fn misplaced(&mut self, expected: Expect) -> Error {
        let found = char::from(self.lexer.peek_next().unwrap_or(b' '));
        anyhow::anyhow!("line {}: {found:?} is out of place in the JSON; expected: {expected}", self.lexer.line)
    }

    /// To call at the end of the input.
    pub fn finish(&self) -> Result<()> {
        ensure!(self.levels.is_empty(), "the JSON is cut short at line {}", self.lexer.line - 1);
        Ok(())
    }
}

/// FNV-1a, which can go on from the hash of the start.
fn hash(start: u64, bytes: &[u8]) -> u64 {
    bytes.iter().fold(start, |hash, byte| (hash ^ u64::from(*byte)).wrapping_mul(0x100_0000_01b3))
}

pub fn hash_of_path(path: &[u8]) -> u64 {
    hash(0xcbf2_9ce4_8422_2325, path)
}

/// Whether a path is one that a user's name stands for. That may leave out the first keys, unless it starts with a dot.
pub fn is_named(path: &[u8], name: &str) -> bool {
    match name.strip_prefix('.') {
        Some(whole) if path == whole.as_bytes() => true,
        _ => path.strip_suffix(name.as_bytes()).is_some_and(|above| above.is_empty() || above.ends_with(b".")),
    }
}
