//! Indications that binary data has gone through a terminal, a shell or a file opened as text.

use crate::Layer;
use crate::options::MAX_WORD_BITS;
use crate::syntax::count_bytes;
use crate::undo::{CodePage, characters};

/// The fewest characters or words in which a pattern is unlikely to be chance.
const MIN_CHARACTERS: usize = 64;
const MIN_WORDS: usize = 8;
/// In random bytes, two line feeds both follow a carriage return once in 65,536 times.
const MIN_LINE_FEEDS: usize = 2;

/// Whether this is a control character. Text has hardly any; a tenth of random bytes are.
fn is_control(unit: u16) -> bool {
    matches!(unit, 1..9 | 14..32)
}

/// A doubt if binary data seems to have been decoded as characters. The result can be mistaken for text.
pub fn of_characters(bytes: &[u8]) -> Option<String> {
    let controls = count_bytes(bytes, |byte| is_control(byte.into()));
    if controls <= bytes.len() / 100 {
        return None;
    }
    if controls > bytes.len() / 50 && has_many_replacements(bytes) {
        let cause = "many bytes are replacement characters, as when binary is read as text";
        return Some(format!("{cause}. What they replaced is lost, so capture it again as binary"));
    }
    of_encoding(bytes, Layer::Utf8, "UTF-8").or_else(|| of_encoding(bytes, Layer::Utf16, "UTF-16"))
}

fn has_many_replacements(bytes: &[u8]) -> bool {
    let in_utf_8 = memchr::memmem::find_iter(bytes, "\u{fffd}").count();
    let in_utf_16 = bytes.as_chunks().0.iter().filter(|unit| **unit == [0xfd, 0xff]).count();
    let in_ascii = if bytes.is_ascii() { memchr::memchr_iter(b'?', bytes).count() } else { 0 };
    let replaced = in_utf_8 + in_utf_16 + in_ascii;
    replaced >= MIN_WORDS && 10 * replaced > bytes.len()
}

fn of_encoding(bytes: &[u8], layer: Layer, name: &str) -> Option<String> {
    let (units, len) = characters(layer, bytes);
    let count = |test: fn(u16) -> bool| units.iter().filter(|unit| test(**unit)).count();
    let is_mixed = (30..=80).contains(&(100 * count(|unit| unit < 0x80) / units.len().max(1)));
    if len + 3 < bytes.len() || !is_mixed || units.len() < MIN_CHARACTERS || 30 * count(is_control) <= units.len() {
        return None;
    }
    let can_undo = CodePage::covering(&units).is_some();
    // Without a byte-order mark or a code page's own characters, the units are as likely to be 16-bit integers.
    let has_code_page_characters = can_undo && 100 * count(|unit| unit > 0xff) >= units.len();
    if layer == Layer::Utf16 && !bytes.starts_with(b"\xff\xfe") && !has_code_page_characters {
        return None;
    }
    let remedy =
        if can_undo { format!("try --undo {}", name.to_lowercase()) } else { "capture it again as binary".into() };
    Some(format!("this seems to be binary that was saved as {name} text, as by a shell or a text-mode file; {remedy}"))
}

pub fn of_line_ends(bytes: &[u8]) -> Option<String> {
    let ends_each = |end: &[u8], word: usize| {
        let mut lines = bytes.chunks_exact(word + end.len());
        lines.len() >= MIN_WORDS && lines.all(|line| line.ends_with(end))
    };
    let word = (1..=MAX_WORD_BITS as usize / 8).find(|word| ends_each(b"\r\n", *word) || ends_each(b"\n", *word));
    if let Some(bits) = word.map(|word| 8 * word).filter(|_| bytes.iter().any(|byte| *byte != b'\n')) {
        return Some(format!("a line end follows each word of {bits} bits; try --undo line-ends --word-bits {bits}"));
    }
    let mut feeds = memchr::memchr_iter(b'\n', bytes);
    if feeds.clone().count() >= MIN_LINE_FEEDS && feeds.all(|at| bytes[..at].ends_with(b"\r")) {
        return Some("a CR stands before every LF, as when binary is written in text mode; try --undo crlf".into());
    }
    None
}
