//! Text in which every field is data, up to a footer.

use anyhow::Result;

use super::Decoder;
use super::misfit::Misfit;
use super::scanner::{Fault, Scanner};
use crate::Reading;
use crate::bits::Packer;
use crate::plan::{Frame, Notation};
use crate::syntax::footer::Footer;
use crate::syntax::lines::{self, LONGEST_REMARK, Line, is_line_end, without_comment};
use crate::syntax::text::TextSource;

pub struct PlainReader<'a> {
    source: TextSource<'a>,
    body: Body,
    declared_words: Option<u64>,
}

struct Body {
    scanner: Scanner,
    footer: Footer,
    /// Whether a closing bracket can end the data.
    is_array: bool,
    /// Whether one did, at the end of the last piece of a long line.
    follows_bracket: bool,
}

impl<'a> PlainReader<'a> {
    pub fn new(frame: &Frame, notation: Notation, source: TextSource<'a>, line: u64) -> Self {
        let (scanner, is_array) = (Scanner::new(notation, line), matches!(frame, Frame::Array));
        let declared_words = if let Frame::Dieharder { count } = frame { *count } else { None };
        Self {
            source,
            body: Body { scanner, footer: Footer::default(), is_array, follows_bracket: false },
            declared_words,
        }
    }
}

impl Decoder for PlainReader<'_> {
    fn decode(&mut self, out: &mut Packer) -> Result<bool> {
        let Some(block) = self.source.next_block()? else {
            self.body.scanner.numbers.finish(out);
            return Ok(false);
        };
        let mut below = block.text;
        if !self.body.footer.has_begun() {
            let Err(fault) = self.body.scanner.scan(block.text, block.cuts_field, out) else {
                let last = block.text.iter().rfind(|byte| !b" \t,;".contains(byte));
                self.body.follows_bracket = self.body.is_array && matches!(last, Some(b']' | b'}'));
                return Ok(true);
            };
            below = self.body.begin_footer(block.text, &fault, out)?;
        }
        lines::with_ends(below).try_for_each(|line| self.body.add_to_footer(line))?;
        Ok(true)
    }

    fn describe(&self, is_whole: bool, reading: &mut Reading) {
        let Scanner { numbers, comments, empty_cells, .. } = &self.body.scanner;
        reading.skipped_lines += comments.count;
        reading.notes.extend(comments.note("comment").into_iter().chain(empty_cells.note("empty cell")));
        let words = numbers.progress.words;
        if let Some(declared) = self.declared_words.filter(|declared| is_whole && *declared != words) {
            reading.notes.push(format!("the header counts {declared} numbers, but the file has {words}"));
        }
        numbers.describe(reading);
        self.body.footer.describe(reading);
    }
}

impl Body {
    /// Whether some text is a remark; `None` if it has no fields.
    fn is_remark(&self, text: &[u8]) -> Option<bool> {
        let text = String::from_utf8_lossy(text);
        let line = Line::new(0, without_comment(&text));
        let is_short = text.len() <= LONGEST_REMARK && text.bytes().last().is_some_and(is_line_end);
        (!line.fields.is_empty()).then(|| is_short && self.scanner.numbers.notation.is_remark(&line))
    }

    /// A fault is the start of the footer if its line is a remark. Gives the text below that line.
    fn begin_footer<'t>(&mut self, text: &'t [u8], fault: &Fault, out: &mut Packer) -> Result<&'t [u8]> {
        let start = self.scanner.line_start;
        let line = lines::with_ends(&text[start.offset..]).next().unwrap_or_default();
        // Such as `], dtype=uint8)`.
        let bracket = memchr::memrchr2(b']', b'}', &text[start.offset..fault.field.start]).filter(|_| self.is_array);
        let (data, remark) = line.split_at(bracket.map_or(0, |at| at + 1));
        let is_closed = bracket.is_some() || (self.follows_bracket && fault.field.start == 0);
        let is_damage = matches!(fault.misfit, Misfit::SpreadsheetError) || (start.column > 0 && !is_closed);
        if is_damage || self.is_remark(remark) != Some(true) {
            let (numbers, column) =
                (&self.scanner.numbers, start.column + (fault.field.start - start.offset) as u64 + 1);
            return Err(fault.misfit.error(
                numbers.notation.format(),
                numbers.line,
                &text[fault.field.clone()],
                Some(column),
            ));
        }
        // A footer can start with valid digits.
        self.scanner.take_back_line(out);
        if let Err(fault) = self.scanner.scan(data, false, out) {
            return self.begin_footer(data, &fault, out);
        }
        self.add_to_footer(remark)?;
        Ok(&text[start.offset + line.len()..])
    }

    fn add_to_footer(&mut self, line: &[u8]) -> Result<()> {
        match self.is_remark(line) {
            None => {}
            Some(true) => self.footer.add(self.scanner.numbers.line, line)?,
            Some(false) => self.footer.check_not_begun()?,
        }
        self.scanner.numbers.line += 1;
        Ok(())
    }
}
