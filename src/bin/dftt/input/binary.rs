//! Input that is not text.

use anyhow::{Result, bail, ensure};

use super::options::{Format, InputOptions};
use super::packer::{Packer, low_bits};

/// In fewer bytes, a pattern could be chance.
const TELLING_BYTES: usize = 64;
const TELLING_HEADER_BYTES: usize = 12;

pub fn detect(sample: &[u8], options: &InputOptions) -> Result<Format> {
    let count = |wanted: fn(u8) -> bool| sample.iter().filter(|byte| wanted(**byte)).count();
    let (zeros, ones) = (count(|byte| byte == 0), count(|byte| byte == 1));
    refuse_header(sample, options.skip_lines.unwrap_or(0))?;
    if options.word_bits.is_some() || options.valid_bits.is_some() || options.range.is_some() || zeros == sample.len() {
        return Ok(Format::Raw);
    }
    let strays = sample.len() - zeros - ones;
    if strays == 0 || (strays <= sample.len() / 50 && strays < ones / 8) {
        refuse_wide_bits(sample)?;
        return Ok(Format::BitPerByte);
    }
    if sample.len() >= TELLING_BYTES {
        let width = 8 - sample.iter().fold(0, |all, byte| all | byte).leading_zeros();
        ensure!(
            width > 4,
            "no byte from the start on has more than {width} bits, so this may be one sample per byte.\n\
             Use --valid-bits {width} to test those bits, or --format raw to test whole bytes"
        );
        ensure!(
            ones == 0 || ones + count(|byte| byte == 0xff) < sample.len(),
            "every byte from the start on is +1 or -1, so this is one sign per byte.\n\
             Use --format signs to read them as 1 and 0, or --format raw to test whole bytes"
        );
    }
    Ok(Format::Raw)
}

/// `skipped` lines are gone already.
fn refuse_header(sample: &[u8], skipped: usize) -> Result<()> {
    let is_text = |line: &&[u8]| {
        let is_printable = |text: &str| text.chars().all(|c| !c.is_control() || c.is_whitespace());
        line.ends_with(b"\n") && str::from_utf8(line).is_ok_and(is_printable)
    };
    let lines: Vec<_> = sample.split_inclusive(|byte| *byte == b'\n').take_while(is_text).collect();
    let last = skipped + lines.len();
    ensure!(
        lines.concat().len() <= TELLING_HEADER_BYTES || lines.concat().len() == sample.len(),
        "{} text and the rest is binary.\n\
         Use --skip-lines {last} to leave out the header, or --format raw to test every byte",
        if last == 1 { "line 1 is".into() } else { format!("the lines up to line {last} are") }
    );
    Ok(())
}

/// An array of 0 and 1 saved as wider integers has its ones in a single byte of each.
fn refuse_wide_bits(sample: &[u8]) -> Result<()> {
    let first_one = sample.iter().position(|byte| *byte == 1).unwrap_or_default();
    for bytes in [8, 4, 2].into_iter().filter(|bytes| sample.len() >= bytes * TELLING_BYTES) {
        let place = first_one % bytes;
        let ones = sample[place..].iter().step_by(bytes).filter(|byte| **byte == 1).count();
        let varies = (TELLING_BYTES / 4..sample.len() / bytes).contains(&ones);
        if varies && ones == sample.iter().filter(|byte| **byte == 1).count() && (place == 0 || place == bytes - 1) {
            bail!(
                "from the start on, only one byte in {bytes} is ever 1, so this may be one bit in each {0}-bit integer.\n\
                 Use --word-bits {0} --byte-order {1} --valid-bits 1 for that, or --format bit-per-byte",
                8 * bytes,
                if place == 0 { "little" } else { "big" }
            );
        }
    }
    Ok(())
}

pub struct BitPerByte {
    /// Whether the bytes are +1 and -1.
    pub are_signs: bool,
    offset: u64,
}

impl BitPerByte {
    pub fn new(are_signs: bool, offset: usize) -> Self {
        Self { are_signs, offset: offset as u64 }
    }

    pub fn decode(&mut self, bytes: &[u8], out: &mut Packer) -> Result<()> {
        let clean = bytes.as_chunks::<8>().0.iter().map(|word| u64::from_le_bytes(*word));
        let clean = clean.take_while(|word| word & 0xfefe_fefe_fefe_fefe == 0 && !self.are_signs);
        let (words, zero) =
            (clean.map(|word| out.put(low_bits(word), 8)).count(), if self.are_signs { 0xff } else { 0 });
        for (byte, position) in bytes.iter().zip(self.offset..).skip(8 * words) {
            ensure!(
                *byte == 1 || *byte == zero,
                "the byte at offset {position} is {byte:#04x} in a file of one bit per byte.\n\
                 Repair the file, or use --format raw if it holds packed bytes"
            );
            out.put(u64::from(*byte == 1), 1);
        }
        self.offset += bytes.len() as u64;
        Ok(())
    }
}
