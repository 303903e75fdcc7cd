//! Text that arrives in pieces cut anywhere, as blocks that end where a reader can stop.

use std::io::Read;

use anyhow::{Result, ensure};

use super::encoding::{Cleaner, Encoding};
use super::lines::{self, LONGEST_REMARK};
use crate::{SAMPLE_BYTES, read_some};

/// The longest row of a table or a dump.
const LONGEST_ROW: usize = 1 << 20;

pub struct TextSource<'a> {
    /// `None` once it has ended.
    source: Option<Box<dyn Read + 'a>>,
    cleaner: Cleaner,
    piece: Vec<u8>,
    text: Vec<u8>,
    /// How much of `text` has been handed out.
    used: usize,
}

pub struct Block<'t> {
    pub text: &'t [u8],
    /// Whether it ends inside a field, as it does only if that is very long.
    pub cuts_field: bool,
}

impl<'a> TextSource<'a> {
    /// `rest` is what follows `start`, unless that is all.
    pub fn new(encoding: Encoding, start: &[u8], rest: Option<Box<dyn Read + 'a>>) -> Result<Self> {
        let mut text =
            Self { source: rest, cleaner: Cleaner::new(encoding), piece: Vec::new(), text: Vec::new(), used: 0 };
        text.cleaner.push(start, &mut text.text);
        if text.source.is_none() {
            text.end()?;
        }
        Ok(text)
    }

    /// For a trial on a sample.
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

    /// Waits for another piece. Returns whether the source had not ended before.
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
            let line = lines::with_ends(waiting).next().unwrap_or_default();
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

    /// Whole lines, or `None` at the end.
    pub fn next_rows(&mut self) -> Result<Option<&[u8]>> {
        let len = self.whole_lines(LONGEST_ROW)?;
        ensure!(
            len > 0 || self.waiting().is_empty(),
            "a row is longer than {LONGEST_ROW} bytes, which no table or dump has"
        );
        Ok((len > 0).then(|| self.take(len)))
    }

    /// Whole lines, or a part of one that is too long to be a remark.
    pub fn next_block(&mut self) -> Result<Option<Block<'_>>> {
        let (mut len, mut cuts_field) = (self.whole_lines(2 * LONGEST_REMARK)?, false);
        let waiting = self.waiting();
        if waiting.is_empty() {
            return Ok(None);
        }
        if len == 0 {
            // A few bytes stay, so that a carriage return or a decoration is not parted from what follows it.
            let head = &waiting[..waiting.len() - 2];
            let gap = head.iter().rposition(|byte| b" \t,;".contains(byte));
            let is_safe = |at: &usize| waiting[at - 1] != b'\\' && !b"-_".contains(&waiting[*at]);
            cuts_field = gap.is_none();
            len = gap.map_or_else(|| (1..=head.len()).rfind(is_safe).unwrap_or(head.len()), |gap| gap + 1);
        }
        Ok(Some(Block { text: self.take(len), cuts_field }))
    }

    #[inline(always)]
    pub fn take(&mut self, len: usize) -> &[u8] {
        self.used += len;
        &self.text[self.used - len..self.used]
    }

    /// The bytes up to the last line end. It reads on until there is one, or more than `most` bytes without.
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
