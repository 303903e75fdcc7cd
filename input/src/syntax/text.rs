//! Decodes text that arrives in arbitrary pieces, and hands it out in blocks that end where a decoder can stop.

use std::io::{self, Cursor, Read};
use std::ops::Range;

use anyhow::Result;
use encoding_rs::Encoding;
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::clean::clean;
use super::lines::{self, MAX_ANNOTATION_BYTES};
use crate::{SAMPLE_BYTES, read_some};

#[derive(Default)]
pub struct TextSource<'a> {
    /// The input as UTF-8; `None` once it has ended.
    source: Option<Box<dyn Read + 'a>>,
    unfinished_colour: Vec<u8>,
    text: Vec<u8>,
    /// The part of `text` that has been read and not handed out.
    buffered: Range<usize>,
}

/// Fails once with `WouldBlock`, so that the sample can be decoded without waiting for the input after it.
struct Pause {
    is_due: bool,
}

impl Read for Pause {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        if std::mem::take(&mut self.is_due) { Err(io::ErrorKind::WouldBlock.into()) } else { Ok(0) }
    }
}

/// Some processors copy three times as slowly to an address that lies just after the source's, modulo a page. A large
/// allocation starts 16 bytes into a page, which is such a place.
const ALIGNMENT: usize = 1024;

struct AlignedBuffer(Vec<u8>);

impl AsMut<[u8]> for AlignedBuffer {
    fn as_mut(&mut self) -> &mut [u8] {
        let start = self.0.as_ptr().align_offset(ALIGNMENT);
        &mut self.0[start..][..SAMPLE_BYTES]
    }
}

impl<'a> TextSource<'a> {
    /// Decodes the sample, and no more. Invalid bytes become replacement characters.
    pub fn new(encoding: &'static Encoding, sample: Vec<u8>, is_whole: bool, rest: impl Read + 'a) -> Result<Self> {
        let bytes = Cursor::new(sample).chain(Pause { is_due: !is_whole }).chain(rest);
        let buffer = AlignedBuffer(vec![0; SAMPLE_BYTES + ALIGNMENT]);
        let decoder = DecodeReaderBytesBuilder::new().encoding(Some(encoding)).build_with_buffer(bytes, buffer)?;
        let mut text = Self { source: Some(Box::new(decoder)), ..Self::default() };
        // The only possible error here is the pause.
        while let Ok(true) = text.read_more() {}
        Ok(text)
    }

    /// A source that holds only `text`, to try a layout on a sample.
    pub fn of(text: &str) -> Self {
        Self { text: format!("{text}\n").into_bytes(), buffered: 0..text.len() + 1, ..Self::default() }
    }

    pub fn has_ended(&self) -> bool {
        self.source.is_none()
    }

    #[inline(always)]
    pub fn buffered(&self) -> &[u8] {
        &self.text[self.buffered.clone()]
    }

    #[inline(always)]
    pub fn advance(&mut self, bytes: usize) {
        self.buffered.start += bytes;
    }

    /// Waits for another piece. Returns false if the source had already ended.
    pub fn read_more(&mut self) -> Result<bool> {
        let Some(source) = &mut self.source else { return Ok(false) };
        let kept = self.buffered.len();
        self.text.copy_within(std::mem::replace(&mut self.buffered, 0..kept), 0);
        self.text.resize(self.text.len().max(kept + SAMPLE_BYTES), 0);
        self.buffered.end += read_some(source, &mut self.text[kept..][..SAMPLE_BYTES])?;
        if self.buffered.end == kept {
            // The end of the input ends the last line too.
            (self.source, self.text[kept], self.buffered.end) = (None, b'\n', kept + 1);
        }
        if let Some(clean) = clean(&self.text[kept..self.buffered.end], &mut self.unfinished_colour) {
            self.text.resize(self.text.len().max(kept + clean.len()), 0);
            self.buffered.end = kept + clean.len();
            self.text[kept..self.buffered.end].copy_from_slice(&clean);
        }
        Ok(true)
    }

    pub fn skip_lines(&mut self, mut count: usize) -> Result<()> {
        while count > 0 {
            let line = &self.buffered()[..lines::first_len(self.buffered())];
            // A carriage return at the very end may be half of a line end.
            if line.ends_with(b"\n") || line.len() < self.buffered.len() {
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
        let (len, ends_mid_field) = match self.whole_lines(longest)? {
            0 if !self.buffered().is_empty() => place_to_cut(self.buffered()),
            len => (len, false),
        };
        Ok((self.take(len), ends_mid_field))
    }

    #[inline(always)]
    pub fn take(&mut self, len: usize) -> &[u8] {
        self.advance(len);
        &self.text[self.buffered.start - len..self.buffered.start]
    }

    /// The length of the buffered whole lines. It reads until there is one, and returns 0 after `most` bytes without a
    /// line end.
    fn whole_lines(&mut self, most: usize) -> Result<usize> {
        let mut searched = 0;
        loop {
            let buffered = self.buffered();
            let settled = buffered.strip_suffix(b"\r").unwrap_or(buffered);
            if let Some(at) = memchr::memrchr2(b'\n', b'\r', &settled[searched..]) {
                return Ok(searched + at + 1);
            }
            searched = settled.len();
            if searched > most || !self.read_more()? {
                return Ok(0);
            }
        }
    }
}

/// Where to cut a long line, and whether that is inside a field.
fn place_to_cut(line: &[u8]) -> (usize, bool) {
    // Enough of the line is held back that its last part cannot be mistaken for an annotation, and holds all of any
    // annotation at its end.
    let last = line.len() - MAX_ANNOTATION_BYTES - 1;
    // No cut goes at a quote, which can be a part of a prefix such as `b'`.
    let is_gap = |at: usize| lines::is_separator(line[at]) && !b"'\"".contains(&line[at]);
    if let Some(end_of_field) = (1..=last).rfind(|at| is_gap(*at) && !is_gap(at - 1)) {
        return (end_of_field, false);
    }
    // No cut goes after a backslash or before `-_#%/`, which mean something only with their neighbour.
    let is_safe = |at: &usize| line[at - 1] != b'\\' && !b"-_#%/".contains(&line[*at]);
    ((1..=last).rfind(is_safe).unwrap_or(last), true)
}
