//! The tokens of JSON, from text that arrives in pieces. A word is any unquoted scalar, such as a number.

use anyhow::{Error, Result, bail};
use hifijson::Read as _;
use hifijson::escape::Lex as _;

use crate::syntax::set_of;
use crate::syntax::text::TextSource;

/// A longer value is returned in several parts.
const MAX_PART_BYTES: usize = 64 << 10;
/// Up to this length, a word or string is scanned byte by byte and not copied.
const MAX_SHORT_BYTES: usize = 32;
/// A string of this length is a stream of digits, and not a single value.
const STREAM_STRING: usize = 1024;

pub static ENDS_WORD: [bool; 256] = set_of(b" \t\r\n,:[]{}\"");
static BREAKS_STRING: [bool; 256] = set_of(b"\"'\\\n");

/// The text as hifijson reads it. A read error ends it early, and is kept in `error`.
pub struct Lexer<'a> {
    pub text: TextSource<'a>,
    pub line: u64,
    /// The quote that opened the current scalar, if it is a string.
    pub quote: Option<u8>,
    pub error: Option<Error>,
}

impl hifijson::Read for Lexer<'_> {
    #[inline(always)]
    fn peek_next(&mut self) -> Option<u8> {
        self.text.buffered().first().copied().or_else(|| self.wait())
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
        while self.text.buffered().is_empty() && !self.text.has_ended() && self.error.is_none() {
            self.error = self.text.read_more().err();
        }
        self.text.buffered().first().copied()
    }

    /// Skips white space, and peeks at the next byte.
    #[inline(always)]
    pub fn peek_token(&mut self) -> Option<u8> {
        loop {
            match self.peek_next()? {
                b' ' | b'\t' | b'\r' | b'\n' => self.take_next(),
                byte => return Some(byte),
            };
        }
    }

    /// Whether going on could have to wait for the source.
    pub fn may_wait(&self) -> bool {
        self.text.buffered().len() < 8
    }

    /// Starts a word or string whose first byte has been peeked, and takes that byte if it is a quote.
    #[inline(always)]
    pub fn start_scalar(&mut self, first: u8) {
        self.quote = matches!(first, b'"' | b'\'').then_some(first);
        self.text.advance(usize::from(self.quote.is_some()));
    }

    /// The fast path for a word or string that is short, fully buffered and has no escapes.
    #[inline(always)]
    pub fn short_scalar(&mut self) -> Option<&[u8]> {
        let (buffered, quote) = (self.text.buffered(), self.quote);
        let stops = if quote.is_some() { &BREAKS_STRING } else { &ENDS_WORD };
        let len = buffered.iter().take(MAX_SHORT_BYTES).position(|byte| stops[usize::from(*byte)])?;
        if quote.is_some_and(|quote| quote != buffered[len]) {
            return None;
        }
        Some(&self.text.take(len + usize::from(quote.is_some()))[..len])
    }

    /// Appends the text of any word or string. Returns false if more of it is to come.
    pub fn scalar(&mut self, out: &mut Vec<u8>) -> Result<bool> {
        let (start, limit) = (out.len(), out.len() + MAX_PART_BYTES);
        while out.len() < limit && self.peek_next().is_some() {
            let buffered = self.text.buffered();
            let buffered = &buffered[..buffered.len().min(limit - out.len())];
            let end = match self.quote {
                Some(quote) => memchr::memchr3(quote, b'\\', b'\n', buffered),
                None => buffered.iter().position(|byte| ENDS_WORD[usize::from(*byte)]),
            };
            out.extend_from_slice(&buffered[..end.unwrap_or(buffered.len())]);
            self.text.advance(end.unwrap_or(buffered.len()));
            match (end, self.quote) {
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
        if self.error.is_some() && self.quote.is_some() && out.len() >= start + STREAM_STRING {
            // The start of a long string is passed on even if a read error cuts it. The next call returns the error.
            return Ok(false);
        }
        self.error.take().map_or(Ok(out.len() < limit), Err)
    }

    fn unescape(&mut self, out: &mut Vec<u8>) {
        let Some(kind) = self.take_next() else { return };
        if kind == b'u' {
            return self.unescape_unicode(out);
        }
        match self.escape(kind) {
            // Escaped line ends would be counted as lines of the input.
            Ok('\n' | '\r') => out.push(b' '),
            Ok(character) => out.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes()),
            // Python has more escapes, such as `\x`. They are kept as written.
            Err(_) => out.extend([b'\\', kind]),
        }
    }

    /// Decodes `\u` here, since hifijson consumes whatever follows a lone surrogate, even the closing quote.
    fn unescape_unicode(&mut self, out: &mut Vec<u8>) {
        let (mut units, mut has_other_escape) = (vec![self.code_unit()], false);
        if (0xd800..0xdc00).contains(&units[0]) && self.peek_next() == Some(b'\\') {
            self.take_next();
            has_other_escape = self.peek_next() != Some(b'u');
            if !has_other_escape {
                self.take_next();
                units.push(self.code_unit());
            }
        }
        // Line ends would count as lines of the input.
        out.extend(String::from_utf16_lossy(&units).replace(['\n', '\r'], " ").bytes());
        if has_other_escape {
            self.unescape(out);
        }
    }

    /// Takes four hex digits. Fewer give the replacement character.
    fn code_unit(&mut self) -> u16 {
        let mut unit = 0;
        for _ in 0..4 {
            let Some(digit) = self.peek_next().and_then(|byte| char::from(byte).to_digit(16)) else { return 0xfffd };
            self.take_next();
            unit = unit << 4 | digit as u16;
        }
        unit
    }
}
