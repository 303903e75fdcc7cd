//! Finds the fields of a text in which all are data, between separators, line ends and comments.

use std::ops::Range;

use super::misfit::Misfit;
use super::numbers::{Numbers, Progress};
use super::{plain_bits, plain_words};
use crate::bits::Packer;
use crate::plan::{Notation, Spelling, Unit};
use crate::syntax::footer::Sightings;
use crate::syntax::lines::{ENDS_FIELD, is_line_end};
use crate::syntax::radix::Radix;
use crate::syntax::spelling;

/// What follows the `#` of a spreadsheet's errors.
const SPREADSHEET_ERRORS: [&[u8]; 7] = [b"N/A", b"DIV/", b"REF!", b"NUM!", b"VALU", b"NAME", b"NULL"];

/// A field that is no data.
pub struct Fault {
    pub misfit: Misfit,
    pub field: Range<usize>,
}

/// The state at the start of the last line, or of the text if the line began before that.
#[derive(Clone, Copy, Default)]
pub struct LineStart {
    pub offset: usize,
    /// The bytes of the line in earlier texts.
    pub column: u64,
    bits: u64,
    progress: Progress,
}

/// The commonest kinds of text have a quicker way through their plain stretches.
#[derive(Clone, Copy)]
enum ShortCut {
    Bits,
    Words(u32),
}

pub struct Scanner {
    pub numbers: Numbers,
    pub comments: Sightings,
    pub empty_cells: Sightings,
    pub line_start: LineStart,
    short_cut: Option<ShortCut>,
    is_in_comment: bool,
    /// An empty cell counts only if data follows it on its line.
    is_after_empty_cell: bool,
    /// The last byte of the last text.
    previous: u8,
}

impl Scanner {
    pub fn new(notation: Notation, line: u64) -> Self {
        let short_cut = match (notation.spelling, notation.radix, notation.unit) {
            (Spelling::Plain, Radix::Binary, Unit::Digits { group: None, .. }) => Some(ShortCut::Bits),
            (Spelling::Plain, Radix::Decimal, Unit::Word(bits @ 1..=64)) => Some(ShortCut::Words(bits)),
            _ => None,
        };
        Self {
            numbers: Numbers::new(notation, line),
            comments: Sightings::default(),
            empty_cells: Sightings::default(),
            line_start: LineStart::default(),
            short_cut,
            is_in_comment: false,
            is_after_empty_cell: false,
            previous: b'\n',
        }
    }

    /// With `cuts_field`, the next text starts with the rest of this one's last field.
    pub fn scan(&mut self, text: &[u8], cuts_field: bool, out: &mut Packer) -> Result<(), Fault> {
        self.line_start = LineStart { offset: 0, bits: out.len(), progress: self.numbers.progress, ..self.line_start };
        let mut at = match self.is_in_comment {
            true => self.pass_comment(text, 0),
            false if self.numbers.is_in_field() => self.field(text, 0, cuts_field, out)?,
            false => self.take_short_cut(text, 0, out),
        };
        while let Some(&byte) = text.get(at) {
            at = if !ENDS_FIELD[usize::from(byte)] {
                self.field(text, at, cuts_field, out)?
            } else if is_line_end(byte) {
                let next = at + 1 + usize::from(byte == b'\r' && text.get(at + 1) == Some(&b'\n'));
                self.start_line(next, 1, out);
                self.take_short_cut(text, next, out)
            } else if byte == b',' || byte == b';' {
                self.comma(text, at)
            } else {
                at + 1
            };
        }
        self.line_start.column += (text.len() - self.line_start.offset) as u64;
        self.previous = text.last().copied().unwrap_or(self.previous);
        Ok(())
    }

    /// After a fault, takes back what its line has given.
    pub fn take_back_line(&mut self, out: &mut Packer) {
        out.truncate(self.line_start.bits);
        self.numbers.progress = self.line_start.progress;
    }

    #[inline(always)]
    fn start_line(&mut self, offset: usize, lines: u64, out: &Packer) {
        self.numbers.line += lines;
        self.line_start = LineStart { offset, column: 0, bits: out.len(), progress: self.numbers.progress };
        self.is_after_empty_cell = false;
    }

    #[inline(always)]
    fn before(&self, text: &[u8], at: usize) -> u8 {
        if at == 0 { self.previous } else { text[at - 1] }
    }

    /// This and the next few give the offset at which to go on.
    #[inline(always)]
    fn take_short_cut(&mut self, text: &[u8], at: usize, out: &mut Packer) -> usize {
        match self.short_cut {
            Some(ShortCut::Bits) if !self.is_after_empty_cell => self.pass_plain_bits(text, at, out),
            Some(ShortCut::Words(bits)) if !self.is_after_empty_cell => self.pass_plain_words(text, at, bits, out),
            _ => at,
        }
    }

    #[inline(always)]
    fn pass_plain_words(&mut self, text: &[u8], at: usize, bits: u32, out: &mut Packer) -> usize {
        let (lines, all) = plain_words::put(&text[at..], bits, out);
        self.numbers.progress.words += lines.words;
        let last_words = all.words - lines.words;
        if lines.line_ends > 0 {
            self.start_line(at + lines.bytes, lines.line_ends, out);
            self.line_start.bits -= last_words * u64::from(bits);
        }
        self.numbers.progress.words += last_words;
        at + all.bytes
    }

    #[inline(always)]
    fn pass_plain_bits(&mut self, text: &[u8], at: usize, out: &mut Packer) -> usize {
        let plain = &text[at..at + plain_bits::plain_len(&text[at..])];
        plain_bits::put(plain, out);
        if let Some(last) = memchr::memrchr2(b'\n', b'\r', plain) {
            self.start_line(at + last + 1, plain_bits::count_lines(plain), out);
        }
        at + plain.len()
    }

    #[inline(always)]
    fn comma(&mut self, text: &[u8], at: usize) -> usize {
        let before = self.before(text, at);
        if is_line_end(before) && text[at..].starts_with(b"; ") {
            self.comments.add(self.numbers.line);
            return self.pass_comment(text, at);
        }
        self.is_after_empty_cell |= before == text[at] || is_line_end(before);
        at + 1
    }

    fn pass_comment(&mut self, text: &[u8], at: usize) -> usize {
        let len = memchr::memchr2(b'\n', b'\r', &text[at..]);
        self.is_in_comment = len.is_none();
        len.map_or(text.len(), |len| at + len)
    }

    #[inline(always)]
    fn field(&mut self, text: &[u8], at: usize, cuts_field: bool, out: &mut Packer) -> Result<usize, Fault> {
        let rest = &text[at..];
        if let Some((value, len)) = self.numbers.short_decimal(rest)
            && rest.get(len).is_some_and(|next| ENDS_FIELD[usize::from(*next)])
            && !self.is_after_empty_cell
        {
            self.numbers.put_value(value.into(), out).map_err(|misfit| Fault { misfit, field: at..at + len })?;
            return Ok(at + len);
        }
        if self.numbers.notation.spelling == Spelling::Booleans
            && let Some((bit, len)) = spelling::leading_boolean(rest)
            && rest.get(len).is_some_and(|next| ENDS_FIELD[usize::from(*next)])
            && !self.is_after_empty_cell
        {
            out.put(bit.into(), 1);
            return Ok(at + len);
        }
        self.unusual_field(text, at, cuts_field, out)
    }

    /// It can also be a comment.
    fn unusual_field(&mut self, text: &[u8], at: usize, cuts_field: bool, out: &mut Packer) -> Result<usize, Fault> {
        let (rest, notation) = (&text[at..], self.numbers.notation);
        let len = rest.iter().position(|byte| ENDS_FIELD[usize::from(*byte)]).unwrap_or(rest.len());
        let fault = |misfit| Fault { misfit, field: at..at + len };
        let is_mark = matches!(rest, [b'#' | b'%', ..]) || (rest.starts_with(b"//") && notation.radix != Radix::Base64);
        if is_mark && self.before(text, at).is_ascii_whitespace() {
            if rest[0] == b'#' && SPREADSHEET_ERRORS.iter().any(|error| rest[1..].starts_with(error)) {
                return Err(fault(Misfit::SpreadsheetError));
            }
            self.comments.add(self.numbers.line);
            return Ok(self.pass_comment(text, at));
        }
        if notation.radix == Radix::Base64 && spelling::is_armour(rest) {
            return Err(fault(Misfit::Unlike));
        }
        if notation.spelling == Spelling::Decorated
            && let Some(prefix) = spelling::quoted_prefix(rest)
        {
            return Ok(at + prefix);
        }
        if std::mem::take(&mut self.is_after_empty_cell) {
            self.empty_cells.add(self.numbers.line);
        }
        self.numbers.put(&rest[..len], cuts_field && len == rest.len(), out).map_err(fault)?;
        Ok(at + len)
    }
}
