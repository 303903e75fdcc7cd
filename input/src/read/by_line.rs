//! Text that is read a line at a time, which is all but JSON.

use anyhow::{Result, ensure};

use super::{BoxedDecoder, Decoder};
use crate::Reading;
use crate::bits::Packer;
use crate::syntax::lines::{self, MAX_ANNOTATION_BYTES};
use crate::syntax::skipped::Skipped;
use crate::syntax::text::TextSource;

/// The longest row of a table or a dump.
const MAX_LINE_BYTES: usize = 1 << 20;

/// A line with its end, or a part of a long one.
#[derive(Clone, Copy)]
pub struct Part<'t> {
    pub text: &'t [u8],
    pub line: u64,
    /// The bytes of the line in earlier parts.
    pub column: u64,
    /// Whether the part ends inside a field, which happens only if that field is very long.
    pub ends_mid_field: bool,
}

pub trait LineFormat {
    /// Whether a line can have any length, and so may come in parts.
    const TAKES_PARTS: bool = false;

    /// A fast path for a part, or for the first few of some lines. Returns the number of bytes taken.
    fn take_fast(&mut self, _lines: Part<'_>, _out: &mut Packer) -> usize {
        0
    }

    fn take(&mut self, part: Part<'_>, skipped: &mut Skipped, out: &mut Packer) -> Result<()>;

    /// Called after the last line.
    fn finish(&mut self, _out: &mut Packer) -> Result<()> {
        Ok(())
    }

    /// As [`Decoder::describe`].
    fn describe(&self, _is_whole: bool, _reading: &mut Reading) {}
}

pub struct LineReader<'a, F> {
    format: F,
    source: TextSource<'a>,
    line: u64,
    column: u64,
    skipped: Skipped,
}

impl<'a, F: LineFormat + 'a> LineReader<'a, F> {
    pub fn boxed(format: F, source: TextSource<'a>, line: u64) -> BoxedDecoder<'a> {
        Box::new(Self { format, source, line, column: 0, skipped: Skipped::default() })
    }
}

impl<F: LineFormat> Decoder for LineReader<'_, F> {
    fn decode(&mut self, out: &mut Packer) -> Result<bool> {
        let (mut text, ends_mid_field) =
            self.source.next_block(if F::TAKES_PARTS { 3 * MAX_ANNOTATION_BYTES } else { MAX_LINE_BYTES })?;
        if text.is_empty() {
            return self.format.finish(out).map(|()| false);
        }
        let is_part = !lines::has_end(text);
        ensure!(F::TAKES_PARTS || !is_part, "a row is longer than {MAX_LINE_BYTES} bytes, which no table or dump has");
        while !text.is_empty() {
            let rest = Part { text, line: self.line, column: self.column, ends_mid_field };
            let mut len = if self.skipped.has_footer() { 0 } else { self.format.take_fast(rest, out) };
            if len > 0 {
                self.line += lines::count_ends(&text[..len]);
            } else {
                len = lines::first_len(text);
                self.format.take(Part { text: &text[..len], ..rest }, &mut self.skipped, out)?;
                self.line += u64::from(!is_part);
            }
            self.column = if is_part { self.column + len as u64 } else { 0 };
            text = &text[len..];
        }
        Ok(true)
    }

    fn describe(&self, is_whole: bool, reading: &mut Reading) {
        self.format.describe(is_whole, reading);
        self.skipped.describe(reading);
    }
}
