//! Whether a sample is text or binary data, and which encoding the text has.

use anyhow::{Result, bail};
use encoding_rs::{Encoding, UTF_8};

use crate::bits::word_of;
use crate::doubts::layers;
use crate::syntax::count_bytes;
use crate::syntax::lines::MAX_ANNOTATION_BYTES;

/// The least share of printable characters in a text, in percent. Of random bytes, under half are printable.
const PRINTABLE: usize = 85;
/// The bytes that are checked for wide text.
const CHECKED_BYTES: usize = 16 << 10;

/// The encoding of the byte-order mark, else the one `given`, else UTF-8. Refuses wide text that is not in it.
pub fn of(sample: &[u8], given: Option<&'static Encoding>) -> Result<&'static Encoding> {
    let encoding = Encoding::for_bom(sample).map(|(marked, _)| marked).or(given).unwrap_or(UTF_8);
    let Some(name) = wide_text(sample).filter(|name| *name != encoding.name()) else { return Ok(encoding) };
    let advice = match name.starts_with("UTF-32") {
        true => format!(", which is not read.\nConvert it: iconv -f {name} -t UTF-8 FILE | dftt test -"),
        false => format!(" with no byte-order mark.\nUse --encoding {name}"),
    };
    bail!("this seems to be text in {name}{advice}\nIf it is binary data, use --format raw")
}

pub fn is_text(sample: &[u8]) -> bool {
    // A source stuck on one byte is not writing text, even if that byte is a letter.
    if sample.iter().all(|byte| *byte == sample[0]) && !b"01 \n\r".contains(&sample[0]) {
        return false;
    }
    (wide_text(sample).is_some() || is_narrow_text(sample)) && layers::of_characters(sample).is_none()
}

/// The name of the encoding, if the sample is text in UTF-16 or UTF-32. Its digits are ASCII, so it has many zero
/// bytes.
fn wide_text(sample: &[u8]) -> Option<&'static str> {
    let sample = &sample[..sample.len().min(CHECKED_BYTES)];
    if 64 * count_bytes(sample, |byte| byte == 0) <= sample.len() {
        return None;
    }
    for (name, size) in [("UTF-32LE", 4), ("UTF-32BE", 4), ("UTF-16LE", 2), ("UTF-16BE", 2)] {
        let narrowed = |unit: &[u8]| word_of(unit, name.ends_with("BE")).min(0xff) as u8;
        let units: Vec<_> = sample.chunks_exact(size).map(narrowed).collect();
        let (ascii, others) = (count_printable(&units), count_bytes(&units, |unit| unit >= 0xa0));
        let is_mostly_ascii = 2 * ascii > units.len() && 100 * (ascii + others) >= PRINTABLE * units.len();
        let is_marked = sample.get(..size).is_some_and(|first| word_of(first, name.ends_with("BE")) == 0xfeff);
        if is_mostly_ascii || (is_marked && ascii + others == units.len()) || is_labelled_table(&units) {
            return Some(name);
        }
    }
    None
}

fn count_printable(bytes: &[u8]) -> usize {
    count_bytes(bytes, |byte| matches!(byte, 9..=13 | b' '..=b'~'))
}

fn is_narrow_text(sample: &[u8]) -> bool {
    if 100 * count_printable(sample) >= PRINTABLE * sample.len() {
        return true;
    }
    let valid = sample.utf8_chunks().next().map_or("", |chunk| chunk.valid());
    if valid.len() + 3 < sample.len() {
        return is_labelled_table(sample);
    }
    let is_printable = |c: &char| *c != char::REPLACEMENT_CHARACTER && (!c.is_control() || c.is_whitespace());
    100 * valid.chars().filter(is_printable).count() >= PRINTABLE * valid.chars().count()
}

/// Whether this is a table whose labels can make it mostly non-ASCII. Unlike binary data, it has lines and digits, and
/// almost no control characters but the escape of a colour code.
fn is_labelled_table(sample: &[u8]) -> bool {
    let lines = count_bytes(sample, |byte| byte == b'\n').max(count_bytes(sample, |byte| byte == b'\r'));
    let controls = count_bytes(sample, |byte| matches!(byte, 0..9 | 14..32) && byte != 0x1b);
    let digits = count_bytes(sample, |byte| byte.is_ascii_digit());
    lines * MAX_ANNOTATION_BYTES >= sample.len() && lines >= 20 * (controls + 1) && digits >= lines / 2
}
