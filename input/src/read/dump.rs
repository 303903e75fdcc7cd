//! The bytes of a dump. Every address must follow from the row before it.

use anyhow::{Context, Result, bail, ensure};

use super::by_line::{LineFormat, Part};
use crate::bits::Packer;
use crate::plan::{Dump, WordOrder};
use crate::syntax::dump::{DumpRow, groups};
use crate::syntax::skipped::Skipped;

/// The most that one `*` may stand for.
const MAX_REPEATED_BYTES: u64 = 1 << 40;

pub struct DumpRows {
    plan: Dump,
    /// The last row. It is held until the next address, which can cut it short or repeat it.
    last: Vec<u8>,
    address: Option<u64>,
    is_starred: bool,
}

impl LineFormat for DumpRows {
    fn take(&mut self, part: Part<'_>, skipped: &mut Skipped, out: &mut Packer) -> Result<()> {
        let (number, line) = (part.line, part.text.trim_ascii());
        if let Some((address, rest)) = self.parse(line) {
            skipped.check_no_footer()?;
            self.take_row(address, rest, out).with_context(|| format!("line {number}"))?;
        } else if line == b"*" {
            self.is_starred = true;
        } else if !matches!(line.first(), None | Some(b'#')) {
            skipped.add_to_footer(number, line)?;
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut Packer) -> Result<()> {
        out.put_bytes(&self.last);
        ensure!(!self.is_starred, "the dump ends with a *, and no address says how many rows that stands for");
        Ok(())
    }
}

impl DumpRows {
    pub fn new(plan: Dump) -> Self {
        Self { plan, last: Vec::new(), address: None, is_starred: false }
    }

    /// The address of a row, and what follows it.
    #[inline]
    fn parse<'l>(&self, line: &'l [u8]) -> Option<(u64, &'l [u8])> {
        let DumpRow { address, rest, .. } = DumpRow::parse(line)?;
        let address = self.plan.address_radix.number(address)?;
        let follows = self.address.is_some_and(|last| address.wrapping_sub(last) == self.last.len() as u64);
        // An annotation such as "4000 bytes" starts like a row.
        let is_annotation =
            || groups(rest).next().is_some_and(|word| word.iter().any(|byte| matches!(byte, b'g'..=b'z')));
        (follows || !is_annotation()).then_some((address, rest))
    }

    fn take_row(&mut self, address: u64, rest: &[u8], out: &mut Packer) -> Result<()> {
        if let Some(last) = self.address {
            self.put_last(address.checked_sub(last), rest.is_empty(), out)?;
        }
        (self.address, self.is_starred) = (Some(address), false);
        self.last.clear();
        let is_clean = self.plan.push_row(rest, self.plan.order == WordOrder::LittleEndian, &mut self.last);
        ensure!(is_clean, "this row of the dump has something other than digits");
        if self.plan.order == WordOrder::Unproven {
            self.check_order(rest)?;
        }
        Ok(())
    }

    /// Puts the held row. `step` is the distance from its address to the next.
    fn put_last(&mut self, step: Option<u64>, is_end: bool, out: &mut Packer) -> Result<()> {
        let len = self.last.len() as u64;
        match step {
            Some(step) if step == len => out.put_bytes(&self.last),
            Some(step) if self.is_starred && len > 0 && step > len && step.is_multiple_of(len) => {
                ensure!(step <= MAX_REPEATED_BYTES, "the * before it stands for more than 2^40 bytes");
                out.put_repeated(&self.last, step / len);
            }
            // The last address is the length, which shows that the last word was padded.
            Some(step) if is_end && step < len && len - step < self.plan.group_bytes as u64 => {
                out.put_bytes(&self.last[..step as usize]);
            }
            _ => bail!("the address does not follow from the row before it, so bytes are lost or repeated"),
        }
        Ok(())
    }

    /// Checks an unproven word order. The sample's rows read the same in either order, so the first row that does not
    /// must confirm the plan.
    fn check_order(&mut self, rest: &[u8]) -> Result<()> {
        let is_symmetric = self.last.chunks(self.plan.group_bytes).all(|group| group.iter().eq(group.iter().rev()));
        let has_letters = self.last.iter().any(u8::is_ascii_graphic);
        if is_symmetric || (!has_letters && !self.plan.may_be_reversed()) {
            return Ok(());
        }
        match self.plan.panel_shows(rest) {
            [true, false] => self.plan.order = WordOrder::AsPrinted,
            [true, true] if !self.plan.may_be_reversed() => {}
            [_, true] => bail!(
                "the characters of this row allow its groups to be little-endian, as xxd -e writes them.\n\
                 Use --byte-order little if they are, or --byte-order big to take them as printed"
            ),
            [_, false] => {}
        }
        Ok(())
    }
}
