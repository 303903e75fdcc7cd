//! Makes every kind of space and line end ASCII, and removes a terminal's colours.

use anstream::adapter::strip_bytes;

const ESCAPE: u8 = 0x1b;
/// The most bytes of a colour code.
const MAX_CODE_BYTES: usize = 64;

#[derive(Default)]
pub struct Cleaner {
    /// The start of a colour code with which the last piece ended.
    unfinished: Vec<u8>,
}

impl Cleaner {
    /// Cleans the next piece of UTF-8. `None` if that changes nothing.
    pub fn clean(&mut self, piece: &[u8]) -> Option<Vec<u8>> {
        if self.unfinished.is_empty() && piece.is_ascii() && memchr::memchr(ESCAPE, piece).is_none() {
            return None;
        }
        let mut text = std::mem::take(&mut self.unfinished);
        let (ascii, rest) = piece.split_at(piece.iter().take_while(|byte| byte.is_ascii()).count());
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
            self.unfinished = text.split_off(last);
        }
        Some(text.chunk_by(|_, next| *next != ESCAPE).map(without_colour).collect::<Vec<_>>().concat())
    }
}

/// The text after the colour code with which it starts, if any. `anstream` would strip more: control characters, and
/// codes that move the cursor or swallow text. Those can mean lost digits, so they stay for the reader to report.
fn without_colour(text: &[u8]) -> &[u8] {
    match text.iter().take(MAX_CODE_BYTES).position(|byte| matches!(byte, b'm' | b'K')) {
        Some(end) if text.starts_with(&[ESCAPE, b'[']) && strip_bytes(&text[..=end]).next().is_none() => {
            &text[end + 1..]
        }
        _ => text,
    }
}
