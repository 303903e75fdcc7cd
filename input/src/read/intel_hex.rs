//! The data records of Intel HEX, in the order of their addresses.

use anyhow::{Context, Result, bail, ensure};

use super::Decoder;
use crate::Reading;
use crate::bits::Packer;
use crate::syntax::footer::Footer;
use crate::syntax::intel_hex::{Record, record};
use crate::syntax::lines;
use crate::syntax::text::TextSource;

pub struct IntelHexReader<'a> {
    source: TextSource<'a>,
    line: u64,
    memory: Memory,
    footer: Footer,
}

#[derive(Default)]
struct Memory {
    /// What the addresses count from, once a record has said so.
    base: Option<u64>,
    next_address: Option<u64>,
    gaps: u64,
    has_ended: bool,
}

impl<'a> IntelHexReader<'a> {
    pub fn new(source: TextSource<'a>, line: u64) -> Self {
        Self { source, line, memory: Memory::default(), footer: Footer::default() }
    }
}

impl Decoder for IntelHexReader<'_> {
    fn decode(&mut self, out: &mut Packer) -> Result<bool> {
        let (Some(block), mut room) = (self.source.next_rows()?, Vec::new()) else { return Ok(false) };
        for line in lines::with_ends(block).map(<[u8]>::trim_ascii) {
            match line.first() {
                None | Some(b'#' | b';' | 0x1a) => {}
                Some(b':') => {
                    self.footer.check_not_begun()?;
                    self.memory.take(record(line, &mut room), out).with_context(|| format!("line {}", self.line))?;
                }
                Some(_) => self.footer.add(self.line, line)?,
            }
            self.line += 1;
        }
        Ok(true)
    }

    fn describe(&self, is_whole: bool, reading: &mut Reading) {
        reading.notes.push("took the data of each record; every checksum is right".into());
        if self.memory.gaps > 0 {
            reading.notes.push(format!("the addresses have {} gaps, which are passed over", self.memory.gaps));
        }
        if is_whole && !self.memory.has_ended {
            reading.notes.push("the end-of-file record is missing, so the file may be cut short".into());
        }
        self.footer.describe(reading);
    }
}

impl Memory {
    fn take(&mut self, record: Option<Record<'_>>, out: &mut Packer) -> Result<()> {
        let record =
            record.context("this record of Intel HEX is damaged: it is not the hex digits that its length says")?;
        ensure!(record.has_right_sum, "the checksum of this record is wrong");
        ensure!(!self.has_ended, "a record follows the end-of-file record");
        match (record.kind, record.data) {
            (0, data) => {
                self.go_to(record.address, data.len())?;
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

    fn go_to(&mut self, offset: u16, len: usize) -> Result<()> {
        let address = self.base.unwrap_or(0) + u64::from(offset);
        let expected = self.next_address.replace(address + len as u64).unwrap_or(address);
        // Some writers never give the upper half of an address, and let it wrap round.
        let has_wrapped = self.base.is_none() && address == 0 && expected == 1 << 16;
        ensure!(has_wrapped || address >= expected, "the address goes back, so records are repeated or out of order");
        self.gaps += u64::from(address > expected);
        Ok(())
    }
}
