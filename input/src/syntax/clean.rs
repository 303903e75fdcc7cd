//! Makes every kind of space and line end ASCII, and removes a terminal's colours.

use anstream::adapter::strip_bytes;
use encoding_rs::Encoding;

const ESCAPE: u8 = 0x1b;
/// The most bytes of a colour code.
const MAX_CODE_BYTES: usize = 64;

/// Cleans the next piece of UTF-8. `None` if that changes nothing. `unfinished` carries the start of a colour code from
/// the end of one piece to the next.
pub fn clean(piece: &[u8], unfinished: &mut Vec<u8>) -> Option<Vec<u8>> {
    if unfinished.is_empty() && piece.is_ascii() && memchr::memchr(ESCAPE, piece).is_none() {
        return None;
    }
    let mut text = std::mem::take(unfinished);
    let (ascii, rest) = piece.split_at(Encoding::ascii_valid_up_to(piece));
    text.extend_from_slice(ascii);
    for character in String::from_utf8_lossy(rest).chars() {
        match character {
            _ if character.is_ascii() => text.push(character as u8),
            '\u{feff}' | '\u{200b}' => {}
            '\u{85}' | '\u{2028}' | '\u{2029}' => text.push(b'\n'),
            _ if character.is_whitespace() => text.push(b' '),
            _ => text.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes()),
        }
    }
    if let Some(last) = text.iter().rposition(|byte| !b"[0123456789;:".contains(byte))
        && text[last] == ESCAPE
        && text.len() - last < MAX_CODE_BYTES
    {
        *unfinished = text.split_off(last);
    }
    let (mut plain, mut start) = (Vec::with_capacity(text.len()), 0);
    for end in memchr::memchr_iter(ESCAPE, &text).chain([text.len()]) {
        plain.extend_from_slice(without_colour(&text[start..end]));
        start = end;
    }
    Some(plain)
}

/// The text after the colour code with which it starts, if any. `anstream` would strip more: control characters, and
/// codes that move the cursor or swallow text. Those can mean lost digits, so they stay for the decoder to report.
fn without_colour(text: &[u8]) -> &[u8] {
    match text.iter().take(MAX_CODE_BYTES).position(|byte| matches!(byte, b'm' | b'K')) {
        Some(end) if text.starts_with(&[ESCAPE, b'[']) && strip_bytes(&text[..=end]).next().is_none() => {
            &text[end + 1..]
        }
        _ => text,
    }
}
