//! Plain digits become bits: [`layout`] settles from the sample how they are written, and [`scanner`] holds the
//! whole input to that, up to a footer.

mod dieharder;
mod grouping;
mod layout;
mod scanner;
mod wide;

use anyhow::Result;

pub use self::dieharder::DieharderHeader;
use self::grouping::Numbers;
pub use self::layout::{Given, Layout};
use self::scanner::Scanner;
use super::footer::Footer;
use super::lines::{self, Radix};
use super::records::{self, LONGEST_REMARK};
use crate::input::packer::Packer;
use crate::input::{Format, Reading, Words};

/// Starts the lines around base64, and is valid in its URL-safe form.
const ARMOUR: &[u8] = b"-----";

pub struct Digits {
    layout: Layout,
    scanner: Scanner,
    footer: Footer,
    /// The bytes of a declaration before the data, on its line, that are still to come.
    lead_left: usize,
}

impl Digits {
    /// `line` is the number of the text's first line.
    pub fn new(layout: Layout, line: u64) -> Self {
        Self { scanner: Scanner::new(&layout, line), footer: Footer::default(), lead_left: layout.lead_bytes, layout }
    }

    pub fn format(&self) -> Format {
        self.layout.format
    }

    pub fn words(&self) -> Words {
        match self.layout.numbers {
            Numbers::Words { bits } => Words::Numbers { bits, are_decimal: self.layout.radix == Radix::Decimal },
            Numbers::Ranged { range, .. } => Words::Ranged { bits: range.bits },
            Numbers::Joined { width, .. } => Words::Stream {
                group_bits: width.filter(|_| self.layout.radix == Radix::Hex).map(|digits| 4 * digits as u32),
            },
        }
    }

    pub fn decode(&mut self, mut block: &[u8], out: &mut Packer) -> Result<()> {
        if self.lead_left > 0 {
            let lead = block.split_off(..self.lead_left.min(block.len())).unwrap_or_default();
            self.scanner.pass_over(lead);
            self.lead_left -= lead.len();
        }
        let has_armour = self.layout.radix == Radix::Base64 && memchr::memmem::find(block, ARMOUR).is_some();
        if !self.footer.has_begun() && !has_armour {
            let before = (self.scanner.clone(), out.mark());
            if self.scanner.scan(block, out).is_ok() {
                return Ok(());
            }
            self.scanner = before.0;
            out.go_back(before.1);
        }
        // Only once something does not fit: a footer can start with valid digits, which must be taken back.
        records::lines(block).try_for_each(|line| self.decode_line(line, out))
    }

    fn decode_line(&mut self, line: &[u8], out: &mut Packer) -> Result<()> {
        let (number, is_short) = (self.scanner.line, line.len() <= LONGEST_REMARK && self.scanner.is_at_line_start());
        if self.footer.has_begun() || (is_short && line.starts_with(ARMOUR) && number > self.layout.last_title_line) {
            self.scanner.pass_over(line);
            return match lines::split(&String::from_utf8_lossy(line), number).first() {
                None => Ok(()),
                Some(text) if is_short && self.layout.is_remark(text) => self.footer.add(number, line),
                Some(_) => self.footer.check_not_begun(),
            };
        }
        let before = (self.scanner.clone(), out.mark());
        let Err(error) = self.scanner.scan(line, out) else { return Ok(()) };
        let is_remark = |text: &[u8]| {
            lines::split(&String::from_utf8_lossy(text), number).first().is_some_and(|text| self.layout.is_remark(text))
        };
        // Such as `], dtype=uint8)`.
        let closed =
            memchr::memchr2(b']', b'}', line).filter(|at| self.layout.lead_bytes > 0 && is_remark(&line[*at..]));
        let Some(at) = closed.or((is_short && is_remark(line)).then_some(0)) else { return Err(error) };
        self.scanner = before.0;
        out.go_back(before.1);
        self.scanner.scan(&line[..at + usize::from(closed.is_some())], out)?;
        self.scanner.pass_over(&line[at..]);
        self.footer.add(number, &line[at..])
    }

    pub fn finish(&mut self, out: &mut Packer) {
        if self.layout.radix == Radix::Base64 {
            out.trim_to_byte();
        }
    }

    /// `whole` says that the input was read to its end.
    pub fn describe(&self, whole: bool, reading: &mut Reading) {
        let (Scanner { comments, empty_cells, words, .. }, layout) = (&self.scanner, &self.layout);
        reading.notes.extend(layout.notes.iter().cloned());
        reading.skipped_lines += layout.skipped_lines + comments.count;
        reading.notes.extend(comments.note("comment").into_iter().chain(empty_cells.note("empty cell")));
        if let Some(declared) = layout.declared_words.filter(|declared| whole && declared != words) {
            reading.notes.push(format!("the header counts {declared} numbers, but the file has {words}"));
        }
        self.footer.describe(reading);
    }
}
