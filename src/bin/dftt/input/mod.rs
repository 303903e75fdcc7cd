//! Reads bits in any supported format, in constant memory. It would rather refuse than misread.

mod binary;
mod container;
mod decoder;
mod doubts;
mod floats;
mod fractions;
mod layers;
mod options;
mod packer;
#[path = "../../../bits/packing.rs"]
mod packing;
mod range;
mod reshaper;
mod text;

use std::io::Read;

use anyhow::{Result, ensure};

use self::decoder::Decoder;
use self::layers::Unwrapped;
pub use self::options::{Format, InputOptions};
pub use self::packer::{Packer, bits_at};
use self::reshaper::{Reshaper, Shape};

/// The format is told from this much of the start, and the rest is read in pieces of the same size.
const SAMPLE_BYTES: u64 = 256 << 10;
const LEAST_SAMPLE_BYTES: u64 = 4 << 10;

/// What was read, for the report.
#[derive(Debug, Default)]
pub struct Reading {
    pub format: Format,
    pub detected: bool,
    pub bits: u64,
    /// Title, comment and footer lines.
    pub skipped_lines: u64,
    pub notes: Vec<String>,
    pub doubts: Vec<String>,
}

/// What a decoder's bits were in the input.
#[derive(Clone, Copy)]
enum Words {
    Numbers {
        bits: u32,
        are_decimal: bool,
    },
    /// What `--range` has left of numbers.
    Ranged {
        bits: u32,
    },
    Stream {
        group_bits: Option<u32>,
    },
}

/// How well the start of an input tells its number of bits.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Certainty {
    Exact,
    Roughly,
    NotAtAll,
}

pub struct Reader<R> {
    source: Unwrapped<R>,
    decoder: Decoder,
    decoded: Packer,
    /// Of the last piece that was decoded.
    outcome: Result<()>,
    has_ended: bool,
    header_bytes: u64,
    sample_bytes: u64,
    shape: Shape,
    limit: u64,
    certainty: Certainty,
    reading: Reading,
}

impl<R: Read> Reader<R> {
    /// Reads the start of `source` and settles the format.
    pub fn open(source: R, options: &InputOptions) -> Result<Self> {
        // A slow device should not have to give much more than was asked for.
        let wanted = options.bits.map_or(SAMPLE_BYTES, |bits| (bits / 8).clamp(LEAST_SAMPLE_BYTES, SAMPLE_BYTES));
        let (mut source, mut piece) = (Unwrapped::new(source, options)?, Vec::new());
        source.by_ref().take(wanted).read_to_end(&mut piece)?;
        ensure!(!piece.is_empty(), "the input is empty");
        let (mut decoder, header_bytes) = Decoder::detect(&piece, wanted as usize, options)?;
        piece.drain(..header_bytes);

        let (mut decoded, mut sample_bytes) = (Packer::default(), 0);
        let ((format, words), outcome) = loop {
            let outcome = decoder.decode(&piece, &mut decoded);
            sample_bytes += piece.len() as u64;
            match decoder.shape() {
                Some(shape) => break (shape, outcome),
                None => outcome?,
            }
            ensure!(!piece.is_empty(), "there is no data");
            piece.clear();
            source.by_ref().take(wanted).read_to_end(&mut piece)?;
        };
        let detected = options.format == Format::Auto;
        if detected && matches!(format, Format::Hex | Format::Base64 | Format::Dump | Format::IntelHex) {
            container::refuse(decoded.head(), format)?;
        }

        let shape = options.shape(format, words)?;
        let mut reading = Reading { format, detected, ..Reading::default() };
        let is_shape_given = options.word_bits.is_some() || options.valid_bits.is_some();
        reading.doubts.extend(doubts::find(decoded.head(), words, shape, is_shape_given));
        reading.notes.extend(shape.range.map(|range| range.note()));
        if let Some(lines) = options.skip_lines.filter(|lines| *lines > 0) {
            reading.skipped_lines = lines as u64;
            reading.notes.push(format!("skipped every line up to line {lines}"));
        }
        let certainty = match &decoder {
            _ if options.range.is_some() || !options.undo.is_empty() || format == Format::Dump => Certainty::NotAtAll,
            Decoder::Text(text) if text.is_uneven() => Certainty::NotAtAll,
            Decoder::Text(_) => Certainty::Roughly,
            _ => Certainty::Exact,
        };
        let (limit, has_ended, header_bytes) =
            (options.bits.unwrap_or(u64::MAX), piece.is_empty(), header_bytes as u64);
        Ok(Self {
            source,
            decoder,
            decoded,
            outcome,
            has_ended,
            header_bytes,
            sample_bytes,
            shape,
            limit,
            certainty,
            reading,
        })
    }

    /// The bits in an input of this many bytes.
    pub fn estimate_bits(&self, bytes: u64) -> (u64, Certainty) {
        let bytes = u128::from(bytes.saturating_sub(self.header_bytes));
        let decoded = match &self.decoder {
            Decoder::Floats(format, floats) => {
                bytes / if *format == Format::Float32 { 4 } else { 8 } * u128::from(floats.bits)
            }
            _ => bytes * u128::from(self.decoded.len()) / u128::from(self.sample_bytes),
        } as u64;
        (if self.shape.changes_anything() { self.shape.output_bits(decoded) } else { decoded }, self.certainty)
    }

    /// Passes all the bits to `sink`, as packed bytes and a number of bits.
    pub fn read(self, mut sink: impl FnMut(&[u8], u64) -> Result<()>) -> Result<Reading> {
        let Self { mut source, mut decoder, mut decoded, mut outcome, mut has_ended, limit, mut reading, .. } = self;
        let mut reshaper = self.shape.changes_anything().then(|| Reshaper::new(self.shape));
        let (mut buffer, total) = (vec![0; SAMPLE_BYTES as usize], std::cell::Cell::new(0));
        let mut give = |bytes: &[u8], bits: u64| {
            let bits = bits.min(limit - total.get());
            total.set(total.get() + bits);
            sink(bytes, bits).map(|()| total.get() < limit)
        };
        loop {
            let last = has_ended || outcome.is_err();
            match &mut reshaper {
                Some(reshaper) => decoded.drain(last, |bytes, bits| {
                    let fault = reshaper.push(bytes, bits).err();
                    let wants_more =
                        reshaper.out.drain(false, &mut give).map(|()| fault.is_none() && total.get() < limit);
                    fault.into_iter().for_each(|fault| outcome = Err(fault));
                    wants_more
                })?,
                None => decoded.drain(false, &mut give)?,
            }
            let held = reshaper.as_mut().map_or(&mut decoded, |reshaper| &mut reshaper.out);
            let enough = held.len() >= limit - total.get();
            // What is wrong after the last bit that was asked for does not matter.
            if !enough {
                outcome?;
            }
            if last || enough {
                held.drain(true, &mut give)?;
                break;
            }
            let len = read_some(&mut source, &mut buffer)?;
            (outcome, has_ended) = (decoder.decode(&buffer[..len], &mut decoded), len == 0);
        }

        reading.bits = total.get();
        let is_whole = reading.bits < limit;
        if let Decoder::Text(text) = &decoder {
            text.describe(is_whole, &mut reading);
        }
        if let Some(bits) = reshaper.map(|reshaper| reshaper.left_over()).filter(|bits| *bits > 0 && is_whole) {
            reading.notes.push(format!("left out the last {bits} bits, which are not a whole word"));
        }
        Ok(reading)
    }
}

fn read_some(source: &mut impl Read, buffer: &mut [u8]) -> std::io::Result<usize> {
    loop {
        match source.read(buffer) {
            Err(error) if error.kind() == std::io::ErrorKind::Interrupted => {}
            outcome => return outcome,
        }
    }
}
