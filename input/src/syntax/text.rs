//! Text that arrives in pieces cut anywhere, as blocks that end where a reader can stop.

use std::io::Read;

use anyhow::Result;

use super::encoding::{Cleaner, Encoding};
use super::lines::{self, LONGEST_REMARK};
use crate::{SAMPLE_BYTES, read_some};

pub struct TextSource<'a> {
    /// `None` once the source has ended.
    source: Option<Box<dyn Read + 'a>>,
    cleaner: Cleaner,
    piece: Vec<u8>,
    text: Vec<u8>,
    /// How much of `text` has been handed out.
    used: usize,
}

impl<'a> TextSource<'a> {
    /// `rest` is the source after `start`; `None` if `start` is the whole input.
    pub fn new(encoding: Encoding, start: &[u8], rest: Option<Box<dyn Read + 'a>>) -> Result<Self> {
        let mut text =
            Self { source: rest, cleaner: Cleaner::new(encoding), piece: Vec::new(), text: Vec::new(), used: 0 };
        text.cleaner.push(start, &mut text.text);
        if text.source.is_none() {
            text.end()?;
        }
        Ok(text)
    }

    /// A source that holds only `text`, for a trial on a sample.
    pub fn of(text: &str) -> Self {
        let cleaner = Cleaner::new(Encoding::NARROW);
        Self { source: None, cleaner, piece: Vec::new(), text: format!("{text}\n").into_bytes(), used: 0 }
    }

    pub fn has_ended(&self) -> bool {
        self.source.is_none()
    }

    /// What has been read and not handed out.
    #[inline(always)]
    pub fn waiting(&self) -> &[u8] {
        &self.text[self.used..]
    }

    #[inline(always)]
    pub fn advance(&mut self, bytes: usize) {
        self.used += bytes;
    }

    /// Waits for another piece. Returns false if the source had already ended.
    pub fn read_more(&mut self) -> Result<bool> {
        let Some(source) = &mut self.source else { return Ok(false) };
        self.text.drain(..std::mem::take(&mut self.used));
        self.piece.resize(SAMPLE_BYTES, 0);
        match read_some(source, &mut self.piece)? {
            0 => self.end()?,
            len => self.cleaner.push(&self.piece[..len], &mut self.text),
        }
        Ok(true)
    }

    /// The end of the input ends the last line too.
    fn end(&mut self) -> Result<()> {
        self.source = None;
        self.cleaner.finish(&mut self.text)?;
        self.text.push(b'\n');
        Ok(())
    }

    pub fn skip_lines(&mut self, mut count: usize) -> Result<()> {
        while count > 0 {
            let (waiting, has_ended) = (self.waiting(), self.has_ended());
            let line = &waiting[..lines::first_len(waiting)];
            // A carriage return at the very end may be half of a line end.
            if line.ends_with(b"\n") || (line.ends_with(b"\r") && (has_ended || line.len() < waiting.len())) {
                self.advance(line.len());
                count -= 1;
                continue;
            }
            self.advance(line.len().saturating_sub(1));
            if !self.read_more()? {
                break;
            }
        }
        Ok(())
    }

    /// The next block: whole lines, a part of a line that is longer than `longest`, or nothing at the end. Also whether
    /// it ends inside a field.
    pub fn next_block(&mut self, longest: usize) -> Result<(&[u8], bool)> {
        let (len, cuts_field) = match self.whole_lines(longest)? {
            0 if !self.waiting().is_empty() => place_to_cut(self.waiting()),
            len => (len, false),
        };
        Ok((self.take(len), cuts_field))
    }

    #[inline(always)]
    pub fn take(&mut self, len: usize) -> &[u8] {
        self.used += len;
        &self.text[self.used - len..self.used]
    }

    /// The length of the buffered whole lines. It reads until there is one, and returns 0 after `most` bytes without a
    /// line end.
    fn whole_lines(&mut self, most: usize) -> Result<usize> {
        let mut searched = 0;
        loop {
            let waiting = self.waiting();
            let sure = waiting.strip_suffix(b"\r").unwrap_or(waiting);
            if let Some(at) = memchr::memrchr2(b'\n', b'\r', &sure[searched..]) {
                return Ok(searched + at + 1);
            }
            searched = sure.len();
            if searched > most || !self.read_more()? {
                return Ok(0);
            }
        }
    }
}

/// Where to cut a long line, and whether that is inside a field.
fn place_to_cut(line: &[u8]) -> (usize, bool) {
    // Enough of the line is held back that its last part cannot pass for a remark, and holds all of any remark at its
    // end.
    let last = line.len() - LONGEST_REMARK - 1;
    // No cut goes at a quote, which can be a part of a prefix such as `b'`.
    let is_gap = |at: usize| lines::is_separator(line[at]) && !b"'\"".contains(&line[at]);
    if let Some(end_of_field) = (1..=last).rfind(|at| is_gap(*at) && !is_gap(at - 1)) {
        return (end_of_field, false);
    }
    // No cut goes after a backslash or before `-_#%/`, which mean something only with their neighbour.
    let is_safe = |at: &usize| line[at - 1] != b'\\' && !b"-_#%/".contains(&line[*at]);
    ((1..=last).rfind(is_safe).unwrap_or(last), true)
}
