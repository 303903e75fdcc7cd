//! Input that is not text.

use anyhow::{Result, bail, ensure};

use super::options::{Format, InputOptions};
use super::packer::{Packer, low_bits};

/// In fewer bytes, a pattern could be chance.
const TELLING_BYTES: usize = 64;

pub fn detect(sample: &[u8], options: &InputOptions) -> Result<Format> {
    let count = |wanted: fn(u8) -> bool| sample.iter().filter(|byte| wanted(**byte)).count();
    let (zeros, ones) = (count(|byte| byte == 0), count(|byte| byte == 1));
    if options.word_bits.is_some() || options.valid_bits.is_some() || zeros == sample.len() {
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
             Convert it: tr '\\377' '\\000' < FILE | dftt test -, or use --format raw to test whole bytes"
        );
    }
    let first_line = sample.iter().take_while(|byte| byte.is_ascii_graphic() || b" \t".contains(byte)).count();
    ensure!(
        first_line < 12 || !matches!(sample.get(first_line), Some(b'\n' | b'\r')),
        "line 1 is text and the rest is binary.\n\
         Remove the header, as in tail -n +2 FILE | dftt test -, or use --format raw to test every byte"
    );
    Ok(Format::Raw)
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

/// `offset` is where `bytes` start in the input.
pub fn decode_bit_per_byte(bytes: &[u8], offset: u64, out: &mut Packer) -> Result<()> {
    let clean = bytes.as_chunks::<8>().0.iter().map(|word| u64::from_le_bytes(*word));
    let words =
        clean.take_while(|word| word & 0xfefe_fefe_fefe_fefe == 0).map(|word| out.put(low_bits(word), 8)).count();
    for (byte, position) in bytes.iter().zip(offset..).skip(8 * words) {
        ensure!(
            *byte <= 1,
            "the byte at offset {position} is {byte:#04x} in a file of one bit per byte.\n\
             Repair the file, or use --format raw if it holds packed bytes"
        );
        out.put(u64::from(*byte), 1);
    }
    Ok(())
}
