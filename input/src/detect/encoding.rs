//! Whether a sample is text, and in which encoding.

use crate::doubts::layers;
use crate::syntax::count_bytes;
use crate::syntax::encoding::{ESCAPE, Encoding};
use crate::syntax::lines::LONGEST_REMARK;

/// The least share of printable characters in a text, in percent. Of random bytes, under half are printable.
const PRINTABLE: usize = 85;
/// The bytes from which the encoding is told.
const TELLING_BYTES: usize = 16 << 10;

/// Data is ASCII in every format, so the zero bytes give the encoding away, with or without a byte-order mark.
pub fn of(sample: &[u8]) -> Encoding {
    let sample = &sample[..sample.len().min(TELLING_BYTES)];
    if 8 * count_bytes(sample, |byte| byte == 0) > sample.len() {
        for (unit_bytes, is_big_endian) in [(4, false), (4, true), (2, false), (2, true)] {
            let encoding = Encoding { unit_bytes, is_big_endian };
            if 2 * encoding.units(sample).filter(|unit| (9..127).contains(unit)).count() * unit_bytes > sample.len() {
                return encoding;
            }
        }
    }
    Encoding::NARROW
}

pub fn is_text(sample: &[u8]) -> bool {
    // A source stuck on one byte is not writing text, even if that byte is a letter.
    if sample.iter().all(|byte| *byte == sample[0]) && !b"01 \n\r".contains(&sample[0]) {
        return false;
    }
    let is_printable = match of(sample) {
        Encoding::NARROW => is_narrow_text(sample),
        wide => is_mostly_printable(wide.units(sample).map(|unit| char::from_u32(unit).unwrap_or('?'))),
    };
    is_printable && layers::of_characters(sample).is_none()
}

fn is_mostly_printable(characters: impl Iterator<Item = char>) -> bool {
    let (mut printable, mut all) = (0, 0);
    for character in characters {
        let is_garbage =
            character == char::REPLACEMENT_CHARACTER || (character.is_control() && !character.is_whitespace());
        (printable, all) = (printable + usize::from(!is_garbage), all + 1);
    }
    100 * printable >= PRINTABLE * all
}

fn is_narrow_text(sample: &[u8]) -> bool {
    let printable = count_bytes(sample, |byte| matches!(byte, 9..=13 | b' '..=b'~'));
    if 100 * printable >= PRINTABLE * sample.len() {
        return true;
    }
    let valid = sample.utf8_chunks().next().map_or("", |chunk| chunk.valid());
    if valid.len() + 3 >= sample.len() {
        return is_mostly_printable(valid.chars());
    }
    has_legacy_labels(sample)
}

/// Whether this is a table with labels in a legacy code page, which can be mostly non-ASCII. Unlike binary data, it has
/// lines and digits, and next to no other control characters.
fn has_legacy_labels(sample: &[u8]) -> bool {
    let lines = count_bytes(sample, |byte| byte == b'\n').max(count_bytes(sample, |byte| byte == b'\r'));
    let controls = count_bytes(sample, |byte| matches!(byte, 0..9 | 14..32) && byte != ESCAPE);
    let digits = count_bytes(sample, |byte| byte.is_ascii_digit());
    lines * LONGEST_REMARK >= sample.len() && lines >= 20 * (controls + 1) && digits >= lines / 2
}
