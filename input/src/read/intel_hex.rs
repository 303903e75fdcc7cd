//! The data records of Intel HEX, in the order of their addresses. The ihex crate takes about four times as long.

use anyhow::{Context, Result, bail, ensure};

use super::by_line::{LineFormat, Part};
use crate::Reading;
use crate::bits::Packer;
use crate::syntax::radix::push_hex_bytes;
use crate::syntax::skipped::Skipped;

#[derive(Default)]
pub struct Records {
    /// The base address, once an extended address record has set it.
    base: Option<u64>,
    next_address: Option<u64>,
    gaps: u64,
    has_ended: bool,
    /// The bytes of the last record.
    record: Vec<u8>,
}

/// Decodes the hex after a line's colon into `record`: a length, two bytes of address, a type, data and a checksum.
/// Returns whether the record is as long as it says.
#[inline(always)]
pub fn parse(line: &[u8], record: &mut Vec<u8>) -> bool {
    let Some(digits) = line.trim_ascii().strip_prefix(b":") else { return false };
    record.clear();
    push_hex_bytes(digits, record) && record.first().is_some_and(|len| record.len() == usize::from(*len) + 5)
}

impl LineFormat for Records {
    #[inline]
    fn take(&mut self, part: Part<'_>, skipped: &mut Skipped, out: &mut Packer) -> Result<()> {
        let (number, line) = (part.line, part.text.trim_ascii());
        match line.first() {
            None | Some(b'#' | b';' | 0x1a) => Ok(()),
            Some(b':') => {
                skipped.check_no_footer()?;
                self.take_record(line, out).with_context(|| format!("line {number}"))
            }
            Some(_) => skipped.add_to_footer(number, line),
        }
    }

    fn describe(&self, is_whole: bool, reading: &mut Reading) {
        reading.notes.push("took the data of each record; every checksum is right".into());
        if self.gaps > 0 {
            reading.notes.push(format!("the addresses have {} gaps, which are passed over", self.gaps));
        }
        if is_whole && !self.has_ended {
            reading.notes.push("the end-of-file record is missing, so the file may be cut short".into());
        }
    }
}

impl Records {
    #[inline]
    fn take_record(&mut self, line: &[u8], out: &mut Packer) -> Result<()> {
        let (true, [_, high, low, kind, data @ .., _]) = (parse(line, &mut self.record), &self.record[..]) else {
            bail!("this record of Intel HEX is damaged: it is not the hex digits that its length says")
        };
        let sum = self.record.iter().fold(0_u8, |sum, byte| sum.wrapping_add(*byte));
        ensure!(sum == 0, "the checksum of this record is wrong");
        ensure!(!self.has_ended, "a record follows the end-of-file record");
        match (kind, data) {
            (0, data) => {
                let address = self.base.unwrap_or(0) + u64::from(u16::from_be_bytes([*high, *low]));
                let expected = self.next_address.replace(address + data.len() as u64).unwrap_or(address);
                // Some writers never give the upper half of an address, and let it wrap round.
                let has_wrapped = self.base.is_none() && address == 0 && expected == 1 << 16;
                ensure!(
                    has_wrapped || address >= expected,
                    "the address goes back, so records are repeated or out of order"
                );
                self.gaps += u64::from(address > expected);
                out.put_bytes(data);
            }
            (1, _) => self.has_ended = true,
            (2, [high, low]) => self.base = Some(u64::from(u16::from_be_bytes([*high, *low])) << 4),
            (4, [high, low]) => self.base = Some(u64::from(u16::from_be_bytes([*high, *low])) << 16),
            (3 | 5, _) => {}
            (kind, _) => bail!("Intel HEX has no record of type {kind} and this length"),
        }
        Ok(())
    }
}
