//! Undoes what a terminal, a shell or a file opened as text does to binary data.

use std::collections::VecDeque;
use std::io::{self, Read};

use anyhow::{Context, Result, bail, ensure};

use crate::{InputOptions, Layer, MIN_SAMPLE_BYTES, SAMPLE_BYTES, read_some};

/// For Latin-1, Windows 1252 and the console's 437: the characters of the bytes from 0x80 on, as far as they differ
/// from Latin-1.
const CODE_PAGES: [&str; 3] = [
    "",
    "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ",
    "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀\
     αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u{a0}",
];

/// Maps each UTF-16 code unit back to its byte.
pub struct CodePage(Vec<Option<u8>>);

impl CodePage {
    pub fn covering(units: &[u16]) -> Option<Self> {
        let table = |upper: &str| {
            let (mut bytes, mut upper) = (vec![None; 1 << 16], upper.chars());
            for byte in 0..=u8::MAX {
                let character = if byte.is_ascii() { None } else { upper.next() };
                bytes[character.map_or(usize::from(byte), |c| c as usize)] = Some(byte);
            }
            Self(bytes)
        };
        CODE_PAGES.into_iter().map(table).find(|page| units.iter().all(|unit| page.0[usize::from(*unit)].is_some()))
    }
}

/// The characters at the start, without a byte-order mark, and the number of bytes that they take.
pub fn characters(layer: Layer, bytes: &[u8]) -> (Vec<u16>, usize) {
    let (mut units, len): (Vec<_>, _) = if layer == Layer::Utf8 {
        let text = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
        (text.encode_utf16().collect(), text.len())
    } else {
        (bytes.as_chunks().0.iter().map(|unit| u16::from_le_bytes(*unit)).collect(), bytes.len() & !1)
    };
    units.retain(|unit| *unit != 0xfeff);
    (units, len)
}

/// The source with the layers of `--undo` taken off.
pub fn without_layers<'a>(mut source: Box<dyn Read + 'a>, options: &InputOptions) -> Result<Box<dyn Read + 'a>> {
    let word_bytes = options.word_bits.filter(|bits| bits.is_multiple_of(8)).map_or(0, |bits| bits as usize / 8);
    for &layer in &options.undo {
        ensure!(word_bytes > 0 || layer != Layer::LineEnds, "--undo line-ends needs whole bytes, as in --word-bits 32");
        let (held, ready) = Default::default();
        source =
            Box::new(UndoReader { source, layer, word_bytes, page: None, held, offset: 0, ready, has_ended: false });
    }
    Ok(source)
}

struct UndoReader<'a> {
    source: Box<dyn Read + 'a>,
    layer: Layer,
    word_bytes: usize,
    page: Option<CodePage>,
    /// The bytes that cannot be undone until more arrive, and their offset in the input.
    held: Vec<u8>,
    offset: usize,
    ready: VecDeque<u8>,
    has_ended: bool,
}

impl Read for UndoReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.ready.is_empty() && !self.has_ended {
            let kept = self.held.len();
            if self.offset + kept == 0 {
                // The first piece must be long enough to identify the code page.
                self.source.by_ref().take(MIN_SAMPLE_BYTES as u64).read_to_end(&mut self.held)?;
            } else {
                let mut piece = vec![0; SAMPLE_BYTES];
                let len = read_some(&mut self.source, &mut piece)?;
                self.held.extend_from_slice(&piece[..len]);
            }
            self.has_ended = self.held.len() == kept;
            let used = match self.layer {
                Layer::Crlf => self.drop_returns(),
                Layer::LineEnds => self.drop_line_ends().map_err(io::Error::other)?,
                Layer::Utf8 | Layer::Utf16 => self.encode().map_err(io::Error::other)?,
            };
            self.offset += used;
            self.held.drain(..used);
        }
        self.ready.read(buffer)
    }
}

impl UndoReader<'_> {
    /// Turns CR LF into LF. Like the other two layers, it returns how many of the held bytes it has used.
    fn drop_returns(&mut self) -> usize {
        let (end, mut start) = (self.held.len() - usize::from(!self.has_ended && self.held.ends_with(b"\r")), 0);
        for at in memchr::memmem::find_iter(&self.held, b"\r\n") {
            self.ready.extend(&self.held[start..at]);
            start = at + 1;
        }
        self.ready.extend(&self.held[start..end]);
        end
    }

    fn drop_line_ends(&mut self) -> Result<usize> {
        let mut out = Vec::new();
        let (mut rest, end) = (&self.held[..], self.offset + self.held.len());
        while rest.len() >= self.word_bytes + 2 || (self.has_ended && !rest.is_empty()) {
            let (word, after) = rest.split_at(self.word_bytes.min(rest.len()));
            out.extend_from_slice(word);
            rest = match after {
                [b'\r', b'\n', next @ ..] | [b'\n', next @ ..] | next @ [] => next,
                _ => bail!("no line end follows the word that ends at offset {}", end - after.len()),
            };
        }
        self.ready = out.into();
        Ok(self.held.len() - rest.len())
    }

    fn encode(&mut self) -> Result<usize> {
        const NO_BYTE: &str = "some characters stand for no byte in Latin-1 or the code pages 1252 and 437";
        let (units, len) = characters(self.layer, &self.held);
        let (left, offset) = (self.held.len() - len, self.offset + len);
        ensure!(left < 4 && (left == 0 || !self.has_ended), "the bytes at offset {offset} are no character");
        self.page = self.page.take().or_else(|| CodePage::covering(&units));
        let page = self.page.as_ref().context(NO_BYTE)?;
        self.ready = units.iter().map(|unit| page.0[usize::from(*unit)]).collect::<Option<_>>().context(NO_BYTE)?;
        Ok(len)
    }
}
