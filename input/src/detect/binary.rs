//! Whether binary input holds bytes, one bit per byte, or floats.

use anyhow::{Context, Result, bail, ensure};

use super::spelling::MEASUREMENT_ADVICE;
use crate::bits::floats::{self, Precision};
use crate::plan::{Floats, Items};
use crate::syntax::count_bytes;
use crate::{ByteOrder, Format, InputOptions};

/// The fewest bytes in which a pattern is unlikely to be chance.
const MIN_PATTERN_BYTES: usize = 64;
const MIN_HEADER_BYTES: usize = 12;

pub fn items(sample: &[u8], options: &InputOptions) -> Result<Items> {
    refuse_header(sample, options.skip_lines.unwrap_or(0))?;
    let (zeros, ones) = (count_bytes(sample, |byte| byte == 0), count_bytes(sample, |byte| byte == 1));
    if options.word_bits.is_some() || options.valid_bits.is_some() || options.range.is_some() || zeros == sample.len() {
        return Ok(Items::Bytes);
    }
    let invalid_count = sample.len() - zeros - ones;
    if invalid_count == 0 || (invalid_count <= sample.len() / 50 && invalid_count < ones / 8) {
        refuse_wide_bits(sample, ones)?;
        return Ok(Items::Bits { zero: 0 });
    }
    if sample.len() >= MIN_PATTERN_BYTES {
        let width = 8 - sample.iter().fold(0, |all, byte| all | byte).leading_zeros();
        ensure!(
            width > 4,
            "no byte from the start on has more than {width} bits, so this may be one sample per byte.\n\
             Use --valid-bits {width} to test those bits, or --format raw to test whole bytes"
        );
        ensure!(
            ones == 0 || ones + count_bytes(sample, |byte| byte == 0xff) < sample.len(),
            "every byte from the start on is +1 or -1, so this is one sign per byte.\n\
             Use --format signs to read them as 1 and 0, or --format raw to test whole bytes"
        );
    }
    Ok(Items::Bytes)
}

/// A doubt for input that is one digit throughout. It is read as raw bytes, since a stuck source must fail, but could
/// be such a source's text on one line.
pub fn doubt_of_one_digit(sample: &[u8]) -> Option<String> {
    let format = match sample[0] {
        // The base64 digits that spell runs of the bytes 0x00, 0x55, 0xaa and 0xff.
        b'A' | b'V' | b'q' | b'_' | b'/' => "base64",
        byte if byte.is_ascii_hexdigit() => "hex",
        _ => return None,
    };
    let digit = char::from(sample[0]);
    let is_stuck = sample.iter().all(|byte| *byte == sample[0]);
    is_stuck.then(|| format!("every byte near the start is {digit:?}, so this may be text; try --format {format}"))
}

/// Refuses binary data below a text header. `skipped` is the number of lines already left out.
fn refuse_header(sample: &[u8], skipped: usize) -> Result<()> {
    let (mut last_line, mut len) = (skipped, 0);
    for line in sample.split_inclusive(|byte| *byte == b'\n') {
        let is_printable = |text: &str| text.chars().all(|c| !c.is_control() || c.is_whitespace());
        if !line.ends_with(b"\n") || !str::from_utf8(line).is_ok_and(is_printable) {
            break;
        }
        (last_line, len) = (last_line + 1, len + line.len());
    }
    ensure!(
        len <= MIN_HEADER_BYTES || len == sample.len(),
        "{} text and the rest is binary.\n\
         Use --skip-lines {last_line} to leave out the header, or --format raw to test every byte",
        if last_line == 1 { "line 1 is".into() } else { format!("the lines up to line {last_line} are") }
    );
    Ok(())
}

/// Refuses an array of 0 and 1 that was saved as wider integers, which has all its ones in the first or the last byte
/// of each.
fn refuse_wide_bits(sample: &[u8], ones: usize) -> Result<()> {
    for bytes in [8, 4, 2].into_iter().filter(|bytes| sample.len() >= bytes * MIN_PATTERN_BYTES) {
        let varies = (MIN_PATTERN_BYTES / 4..sample.len() / bytes).contains(&ones);
        for (place, order) in [(0, "little"), (bytes - 1, "big")] {
            if varies && sample[place..].iter().step_by(bytes).filter(|byte| **byte == 1).count() == ones {
                bail!(
                    "from the start on, only one byte in {bytes} is ever 1, so this may be one bit in each {0}-bit integer.\n\
                     Use --word-bits {0} --byte-order {order} --valid-bits 1 for that, or --format bit-per-byte",
                    8 * bytes
                );
            }
        }
    }
    Ok(())
}

pub fn floats(sample: &[u8], options: &InputOptions) -> Result<Items> {
    let bytes = if options.format == Format::Float32 { 4 } else { 8 };
    let is_big_endian = options.byte_order == Some(ByteOrder::Big);
    let values: Vec<_> = floats::values(sample, bytes, is_big_endian).collect();
    let are_whole = values.iter().all(floats::is_whole);
    let bits = if are_whole {
        let any_width = options.valid_bits.map(|_| 64);
        let bits = options.word_bits.or(any_width).filter(|bits| *bits <= 64);
        let needed = floats::whole_bits(&values);
        bits.with_context(|| format!("these floats are whole numbers. Give their width, as in --word-bits {needed}"))?
    } else if values.iter().all(floats::is_fraction) {
        Precision::of(&values, None).check(options.word_bits, "these floats are fractions, not bits.")?
    } else {
        bail!("these floats are neither whole numbers from 0 to 2^53 nor fractions from 0 to 1.\n{MEASUREMENT_ADVICE}")
    };
    Ok(Items::Floats(Floats { bytes, is_big_endian, are_whole, bits }))
}
