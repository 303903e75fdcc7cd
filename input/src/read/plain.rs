//! Text in which every field is data, up to a footer.

use anyhow::{Result, ensure};

use super::by_line::{LineFormat, Part};
use super::numbers::{FieldError, Numbers};
use super::plain_bits;
use crate::Reading;
use crate::bits::Packer;
use crate::plan::{Frame, Notation};
use crate::syntax::count_pairs;
use crate::syntax::lines::{self, Line, MAX_ANNOTATION_BYTES, is_separator, without_comment};
use crate::syntax::radix::Radix;
use crate::syntax::skipped::Skipped;

/// How a spreadsheet's errors start.
const SPREADSHEET_ERRORS: [&[u8]; 7] = [b"#N/A", b"#DIV/", b"#REF!", b"#NUM!", b"#VALU", b"#NAME", b"#NULL"];

/// Short lines are read in batches of this size, since the overhead of a line would exceed the work on its field.
const BATCH_BYTES: usize = 4 << 10;

pub struct PlainLines {
    numbers: Numbers,
    frame: Frame,
    /// Whether the last part ended in a comment that continues.
    is_in_comment: bool,
    /// The remaining bytes of a batch that must be read line by line.
    slow_path_bytes: usize,
}

impl LineFormat for PlainLines {
    const TAKES_PARTS: bool = true;

    #[inline(always)]
    fn take_fast(&mut self, lines: Part<'_>, out: &mut Packer) -> usize {
        if self.is_in_comment || self.slow_path_bytes > 0 {
            return 0;
        }
        if self.numbers.notation.is_plain_bits()
            && let len @ 1.. = plain_bits::put(lines.text, lines.column > 0, out)
        {
            return len;
        }
        if lines::has_end(lines.text) { self.take_batch(lines, out) } else { 0 }
    }

    fn take(&mut self, part: Part<'_>, skipped: &mut Skipped, out: &mut Packer) -> Result<()> {
        self.slow_path_bytes = self.slow_path_bytes.saturating_sub(part.text.len());
        if self.is_in_comment || (part.column == 0 && part.text.starts_with(b"; ")) {
            self.skip_comment(part, skipped);
            return Ok(());
        }
        if skipped.has_footer() {
            return self.continue_footer(part, skipped);
        }
        let checkpoint = self.numbers.begin(part.line, out);
        let data = match self.numbers.put_fields(part.text, part.ends_mid_field, out) {
            Ok(()) => part.text,
            Err(error) if starts_comment(part, &error, self.numbers.notation.radix)? => {
                self.skip_comment(part, skipped);
                &part.text[..error.field.start]
            }
            Err(error) => {
                let (data, annotation) = self.split_off_footer(part, &error)?;
                // A footer can start with valid digits.
                self.numbers.roll_back(checkpoint, out);
                self.numbers.put_cell(data, false, out)?;
                skipped.add_to_footer(part.line, annotation)?;
                data
            }
        };
        skipped.empty_cells.add(part.line, count_empty_cells(data, part.column == 0));
        Ok(())
    }

    fn finish(&mut self, out: &mut Packer) -> Result<()> {
        self.numbers.finish(out);
        Ok(())
    }

    fn describe(&self, is_whole: bool, reading: &mut Reading) {
        let words = self.numbers.progress.words;
        if let Frame::Dieharder { count: Some(declared) } = self.frame
            && is_whole
            && declared != words
        {
            reading.notes.push(format!("the header counts {declared} numbers, but the file has {words}"));
        }
        self.numbers.describe(reading);
    }
}

impl PlainLines {
    pub fn new(frame: Frame, notation: Notation) -> Self {
        Self { numbers: Numbers::new(notation), frame, is_in_comment: false, slow_path_bytes: 0 }
    }

    /// Takes some lines as if they were one, unless any of them has something to report.
    fn take_batch(&mut self, lines: Part<'_>, out: &mut Packer) -> usize {
        let least = BATCH_BYTES.min(lines.text.len() - 1);
        let batch = &lines.text[..least + lines::first_len(&lines.text[least..])];
        if !may_have_empty_cells(batch) && self.numbers.put_if_clean(batch, out) {
            return batch.len();
        }
        self.slow_path_bytes = batch.len();
        0
    }

    fn skip_comment(&mut self, part: Part<'_>, skipped: &mut Skipped) {
        skipped.comments.add(part.line, usize::from(!self.is_in_comment));
        self.is_in_comment = !lines::has_end(part.text);
    }

    /// Splits a line with an error into its data and an annotation after that. If there is no annotation, that error is
    /// returned.
    fn split_off_footer<'t>(&self, part: Part<'t>, error: &FieldError) -> Result<(&'t [u8], &'t [u8])> {
        // Only the last line of an array has both data and an annotation, as in `3], dtype=uint8)`.
        let bracket = memchr::memrchr2(b']', b'}', &part.text[..error.field.start]);
        let data_len = bracket.filter(|_| matches!(self.frame, Frame::Array)).map_or(0, |at| at + 1);
        let (data, annotation) = part.text.split_at(data_len);
        if self.is_annotation(annotation) == Some(true) {
            return Ok((data, annotation));
        }
        Err(self.numbers.error(error, part.text, Some(part.column)))
    }

    fn continue_footer(&self, part: Part<'_>, skipped: &mut Skipped) -> Result<()> {
        match self.is_annotation(part.text) {
            None => Ok(()),
            Some(true) => skipped.add_to_footer(part.line, part.text),
            Some(false) => skipped.check_no_footer(),
        }
    }

    /// Whether the rest of a line is an annotation and not data. `None` if it has no fields.
    fn is_annotation(&self, text: &[u8]) -> Option<bool> {
        let is_short = text.len() <= MAX_ANNOTATION_BYTES && lines::has_end(text);
        let text = String::from_utf8_lossy(text);
        let line = Line::new(0, without_comment(&text));
        (!line.fields.is_empty()).then(|| is_short && self.numbers.notation.is_annotation(&line))
    }
}

/// Whether a field's error is the start of a comment, since `#` and `%` are not digits.
fn starts_comment(part: Part<'_>, error: &FieldError, radix: Radix) -> Result<bool> {
    let (before, rest) = part.text.split_at(error.field.start);
    if !before.last().map_or(part.column == 0, u8::is_ascii_whitespace) {
        return Ok(false);
    }
    ensure!(
        !SPREADSHEET_ERRORS.iter().any(|error| rest.starts_with(error)),
        "line {}: a spreadsheet's error stands in place of a value.\nRepair it, or put a space after # if it is a remark",
        part.line
    );
    Ok(matches!(rest, [b'#' | b'%', ..]) || (rest.starts_with(b"//") && radix != Radix::Base64))
}

#[inline(always)]
fn is_comma(byte: u8) -> bool {
    (byte == b',') | (byte == b';')
}

fn may_have_empty_cells(lines: &[u8]) -> bool {
    let ends_one = |before: u8, byte: u8| is_comma(byte) & ((before == byte) | (before == b'\n') | (before == b'\r'));
    memchr::memchr2(b',', b';', lines).is_some_and(|first| first == 0 || count_pairs(lines, ends_one) > 0)
}

/// Counts the empty cells that have data after them.
fn count_empty_cells(data: &[u8], starts_line: bool) -> usize {
    let Some(last) = data.iter().rposition(|byte| !is_separator(*byte)) else { return 0 };
    count_pairs(&data[..last], |byte, next| (byte == next) & is_comma(byte))
        + usize::from(starts_line && is_comma(data[0]))
}
