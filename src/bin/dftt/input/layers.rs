//! What a terminal, a shell or a file opened as text does to binary data: how to see it, and how to undo it.

use std::io::{self, Read};

use anyhow::{Context, Result, ensure};

use super::options::{InputOptions, Layer, MOST_WORD_BITS};
use super::{SAMPLE_BYTES, read_some};

/// In fewer characters or words, a pattern could be chance.
const TELLING_CHARACTERS: usize = 64;
const TELLING_WORDS: usize = 8;
/// Both of two line feeds follow a carriage return once in 65,536 times.
const TELLING_LINE_FEEDS: usize = 2;

/// The characters of the bytes from 0x80 on, as far as they differ from Latin-1: that itself, Windows 1252, and the
/// console's 437.
const CODE_PAGES: [&str; 3] = [
    "",
    "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ",
    "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀\
     αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u{a0}",
];

/// The byte of each UTF-16 unit.
struct CodePage(Vec<Option<u8>>);

impl CodePage {
    fn that_has(units: &[u16]) -> Option<Self> {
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
fn characters(layer: Layer, bytes: &[u8]) -> (Vec<u16>, usize) {
    let (mut units, len): (Vec<_>, _) = if layer == Layer::Utf8 {
        let text = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
        (text.encode_utf16().collect(), text.len())
    } else {
        (bytes.as_chunks().0.iter().map(|unit| u16::from_le_bytes(*unit)).collect(), bytes.len() & !1)
    };
    units.retain(|unit| *unit != 0xfeff);
    (units, len)
}

/// Text has hardly any; a tenth of random bytes are such.
fn has_control_characters(units: impl ExactSizeIterator<Item = u16>) -> bool {
    let len = units.len();
    len >= TELLING_CHARACTERS && 30 * units.filter(|unit| matches!(unit, 1..9 | 14..32)).count() > len
}

/// If binary data seems to have been decoded as characters. The result can pass for text.
pub fn doubt_of_characters(bytes: &[u8]) -> Option<String> {
    let replaced = memchr::memmem::find_iter(bytes, "\u{fffd}").count()
        + bytes.as_chunks().0.iter().filter(|unit| **unit == [0xfd, 0xff]).count()
        + if bytes.is_ascii() { memchr::memchr_iter(b'?', bytes).count() } else { 0 };
    let has_controls = || bytes.iter().filter(|byte| matches!(byte, 1..9 | 14..32)).count() > bytes.len() / 50;
    if replaced >= TELLING_WORDS && 10 * replaced > bytes.len() && has_controls() {
        return Some(
            "many bytes are replacement characters, as when binary is read as text. \
                     What they replaced is lost, so capture it again as binary"
                .into(),
        );
    }
    [(Layer::Utf8, "UTF-8"), (Layer::Utf16, "UTF-16")].into_iter().find_map(|(layer, name)| {
        let (units, len) = characters(layer, bytes);
        let share = |holds: fn(&&u16) -> bool| 100 * units.iter().filter(holds).count() / units.len().max(1);
        let is_mixed =
            len + 3 >= bytes.len() && share(|unit| **unit < 0x80) >= 30 && share(|unit| **unit >= 0x80) >= 20;
        (is_mixed && has_control_characters(units.iter().copied())).then_some(())?;
        let can_undo = CodePage::that_has(&units).is_some();
        // Without a mark, these are as likely to be 16-bit integers.
        (layer == Layer::Utf8 || bytes.starts_with(b"\xff\xfe") || (can_undo && share(|unit| **unit > 0xff) > 0))
            .then_some(())?;
        let way_out =
            if can_undo { format!("try --undo {}", name.to_lowercase()) } else { "capture it again as binary".into() };
        Some(format!(
            "this seems to be binary that was saved as {name} text, as by a shell or a text-mode file; {way_out}"
        ))
    })
}

pub fn doubt_of_line_ends(bytes: &[u8]) -> Option<String> {
    let ends_each = |end: &[u8], word: usize| {
        let mut lines = bytes.chunks_exact(word + end.len());
        lines.len() >= TELLING_WORDS && lines.all(|line| line.ends_with(end))
    };
    let words = 1..=MOST_WORD_BITS as usize / 8;
    let word = words.into_iter().find(|word| ends_each(b"\r\n", *word) || ends_each(b"\n", *word));
    if let Some(bits) = word.map(|word| 8 * word).filter(|_| bytes.iter().any(|byte| *byte != b'\n')) {
        return Some(format!("a line end follows each word of {bits} bits; try --undo line-ends --word-bits {bits}"));
    }
    let mut feeds = memchr::memchr_iter(b'\n', bytes);
    (feeds.clone().count() >= TELLING_LINE_FEEDS && feeds.all(|at| bytes[..at].ends_with(b"\r")))
        .then(|| "a CR stands before every LF, as when binary is written in text mode; try --undo crlf".into())
}

struct Undoing {
    layer: Layer,
    word_bytes: usize,
    page: Option<CodePage>,
    /// The bytes that wait for more, and how many came before them.
    held: Vec<u8>,
    offset: usize,
}

impl Undoing {
    fn apply(&mut self, bytes: &[u8], is_end: bool) -> Result<Vec<u8>> {
        self.held.extend_from_slice(bytes);
        let (mut rest, mut out) = (&self.held[..], Vec::new());
        match self.layer {
            Layer::Crlf => {
                while let Some(at) = memchr::memmem::find(rest, b"\r\n") {
                    out.extend_from_slice(&rest[..at]);
                    rest = &rest[at + 1..];
                }
                let ready = rest.len() - usize::from(!is_end && rest.ends_with(b"\r"));
                out.extend_from_slice(rest.split_off(..ready).unwrap_or_default());
            }
            Layer::LineEnds => {
                while rest.len() >= self.word_bytes + 2 || (is_end && !rest.is_empty()) {
                    let (word, after) = rest.split_at(self.word_bytes.min(rest.len()));
                    out.extend_from_slice(word);
                    let next =
                        after.strip_prefix(b"\r\n").or(after.strip_prefix(b"\n")).or(after.is_empty().then_some(after));
                    let offset = self.offset + self.held.len() - after.len();
                    rest =
                        next.with_context(|| format!("no line end follows the word that ends at offset {offset}"))?;
                }
            }
            Layer::Utf8 | Layer::Utf16 => {
                let (units, len) = characters(self.layer, rest);
                rest = &rest[len..];
                ensure!(
                    rest.len() < 4 && (rest.is_empty() || !is_end),
                    "the bytes at offset {} are no character",
                    self.offset + len
                );
                self.page = self.page.take().or_else(|| CodePage::that_has(&units));
                let bytes =
                    self.page.as_ref().and_then(|page| units.iter().map(|unit| page.0[usize::from(*unit)]).collect());
                out = bytes.context("some characters stand for no byte in Latin-1 or the code pages 1252 and 437")?;
            }
        }
        let used = self.held.len() - rest.len();
        self.offset += used;
        self.held.drain(..used);
        Ok(out)
    }
}

/// A source with the layers of `--undo` taken off.
pub struct Unwrapped<R> {
    source: R,
    layers: Vec<Undoing>,
    ready: io::Cursor<Vec<u8>>,
    has_begun: bool,
    has_ended: bool,
}

impl<R: Read> Unwrapped<R> {
    pub fn new(source: R, options: &InputOptions) -> Result<Self> {
        let word_bytes = options.word_bits.filter(|bits| bits.is_multiple_of(8)).map_or(0, |bits| bits as usize / 8);
        ensure!(
            word_bytes > 0 || !options.undo.contains(&Layer::LineEnds),
            "--undo line-ends needs whole bytes, as in --word-bits 32"
        );
        let layers = options.undo.iter().map(|layer| Undoing {
            layer: *layer,
            word_bytes,
            page: None,
            held: Vec::new(),
            offset: 0,
        });
        Ok(Self { source, layers: layers.collect(), ready: io::Cursor::default(), has_begun: false, has_ended: false })
    }
}

impl<R: Read> Read for Unwrapped<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.layers.is_empty() {
            return self.source.read(buffer);
        }
        while self.ready.position() == self.ready.get_ref().len() as u64 && !self.has_ended {
            let mut bytes = Vec::new();
            // The first piece shows the code page.
            if std::mem::replace(&mut self.has_begun, true) {
                bytes.resize(SAMPLE_BYTES as usize, 0);
                let len = read_some(&mut self.source, &mut bytes)?;
                bytes.truncate(len);
            } else {
                self.source.by_ref().take(super::LEAST_SAMPLE_BYTES).read_to_end(&mut bytes)?;
            }
            self.has_ended = bytes.is_empty();
            let undone = self.layers.iter_mut().try_fold(bytes, |bytes, layer| layer.apply(&bytes, self.has_ended));
            self.ready = io::Cursor::new(undone.map_err(io::Error::other)?);
        }
        self.ready.read(buffer)
    }
}
