//! Intel HEX: records of a length, an address, a type, data and a checksum.

use anyhow::{Context, Result, bail, ensure};

use super::footer::Footer;
use super::lines::{Line, MOST_TITLE_LINES, hex_bytes};
use super::records;
use crate::input::Reading;
use crate::input::packer::Packer;

/// The bytes of a record besides its data.
const FRAME_BYTES: usize = 5;

pub struct IntelHex {
    line: u64,
    first_line: u64,
    titles: u64,
    base: u64,
    next_address: Option<u64>,
    gaps: u64,
    has_ended: bool,
    record: Vec<u8>,
    footer: Footer,
}

/// Leaves the record's bytes in `bytes`, if it is as long as it says.
fn parse(line: &[u8], bytes: &mut Vec<u8>) -> Option<()> {
    bytes.clear();
    hex_bytes(line.trim_ascii().strip_prefix(b":")?, bytes)?;
    (bytes.len() == FRAME_BYTES + usize::from(*bytes.first()?)).then_some(())
}

impl IntelHex {
    /// `line` is the number of the text's first line.
    pub fn detect(lines: &[Line<'_>], line: u64) -> Option<Self> {
        let is_record = |line: &&Line<'_>| parse(line.text.as_bytes(), &mut Vec::new()).is_some();
        let titles = lines.iter().take(MOST_TITLE_LINES).position(|line| line.text.trim_start().starts_with(':'))?;
        // Other hex that starts with a colon has the right length in one line of 256.
        (2 * lines.iter().filter(is_record).count() > lines.len() - titles).then(|| Self {
            line,
            first_line: lines[titles].number,
            titles: titles as u64,
            base: 0,
            next_address: None,
            gaps: 0,
            has_ended: false,
            record: Vec::new(),
            footer: Footer::default(),
        })
    }

    pub fn decode(&mut self, block: &[u8], out: &mut Packer) -> Result<()> {
        for line in records::lines(block) {
            let (number, text) = (self.line, line.trim_ascii());
            self.line += 1;
            if text.starts_with(b":") && number >= self.first_line {
                self.footer.check_not_begun()?;
                self.take(text, out).with_context(|| format!("line {number}"))?;
            } else if number >= self.first_line && !matches!(text.first(), None | Some(b'#' | b';' | 0x1a)) {
                self.footer.add(number, text)?;
            }
        }
        Ok(())
    }

    fn take(&mut self, text: &[u8], out: &mut Packer) -> Result<()> {
        parse(text, &mut self.record)
            .context("this record of Intel HEX is damaged: it is not the hex digits that its length says")?;
        ensure!(
            self.record.iter().fold(0_u8, |sum, byte| sum.wrapping_add(*byte)) == 0,
            "the checksum of this record is wrong"
        );
        ensure!(!self.has_ended, "a record follows the end-of-file record");
        let (offset, data) =
            (u16::from_be_bytes([self.record[1], self.record[2]]), &self.record[4..self.record.len() - 1]);
        match (self.record[3], data) {
            (0, _) => {
                let (address, expected) = (self.base + u64::from(offset), self.next_address);
                // Some writers let the address wrap round instead of giving its upper half.
                let has_wrapped = offset == 0 && expected.is_some_and(|expected| expected.is_multiple_of(1 << 16));
                ensure!(
                    has_wrapped || expected.is_none_or(|expected| address >= expected),
                    "the address goes back, so records are repeated or out of order"
                );
                self.gaps += u64::from(expected.is_some_and(|expected| address > expected));
                self.next_address = Some(address + data.len() as u64);
                out.put_bytes(data);
            }
            (1, _) => self.has_ended = true,
            (kind @ (2 | 4), [high, low]) => {
                self.base = u64::from(u16::from_be_bytes([*high, *low])) << if kind == 2 { 4 } else { 16 }
            }
            (3 | 5, _) => {}
            (kind, _) => bail!("Intel HEX has no record of type {kind} and this length"),
        }
        Ok(())
    }

    pub fn describe(&self, whole: bool, reading: &mut Reading) {
        reading.skipped_lines += self.titles;
        reading.notes.push("took the data of each record; every checksum is right".into());
        reading
            .notes
            .extend((self.gaps > 0).then(|| format!("the addresses have {} gaps, which are passed over", self.gaps)));
        reading.notes.extend(
            (whole && !self.has_ended)
                .then(|| "the end-of-file record is missing, so the file may be cut short".into()),
        );
        self.footer.describe(reading);
    }
}
