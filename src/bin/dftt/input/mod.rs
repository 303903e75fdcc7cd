//! Reads bits in any supported format, in constant memory. It would rather refuse than misread.

mod binary;
mod container;
mod options;
mod packer;
#[path = "../../../bits/packing.rs"]
mod packing;
mod text;

use std::io::Read;

use anyhow::{Result, ensure};

pub use self::options::{Format, InputOptions};
use self::packer::{Packer, Reshaper};
use self::text::TextDecoder;

/// The format is told from this much of the start, and the rest is read in pieces of the same size.
const SAMPLE_BYTES: u64 = 256 << 10;
const LEAST_SAMPLE_BYTES: u64 = 4 << 10;

/// What was read, for the report.
#[derive(Debug)]
pub struct Reading {
    pub format: Format,
    pub detected: bool,
    pub bits: u64,
    /// Title and comment lines.
    pub skipped_lines: u64,
    pub notes: Vec<String>,
}

#[derive(Clone)]
enum Decoder {
    Raw,
    BitPerByte { offset: u64 },
    Text(Box<TextDecoder>),
}

impl Decoder {
    fn detect(sample: &[u8], whole: bool, options: &InputOptions) -> Result<Self> {
        let format = match options.format {
            Format::Auto => {
                container::refuse(sample, Format::Raw)?;
                if text::is_text(sample) { Format::Auto } else { binary::detect(sample, options)? }
            }
            given => given,
        };
        let is_binary = matches!(format, Format::Raw | Format::BitPerByte);
        ensure!(
            !is_binary || options.skip_lines.is_none(),
            "--skip-lines is for text, and this is {}",
            format.description()
        );
        Ok(match format {
            Format::Raw => Self::Raw,
            Format::BitPerByte => Self::BitPerByte { offset: 0 },
            _ => Self::Text(Box::new(TextDecoder::new(sample, whole, options)?)),
        })
    }

    fn format(&self) -> Format {
        match self {
            Self::Raw => Format::Raw,
            Self::BitPerByte { .. } => Format::BitPerByte,
            Self::Text(text) => text.format(),
        }
    }

    /// An empty `bytes` is the end of the input.
    fn decode(&mut self, bytes: &[u8], out: &mut Packer) -> Result<()> {
        match self {
            Self::Raw => out.put_bytes(bytes),
            Self::BitPerByte { offset } => {
                binary::decode_bit_per_byte(bytes, *offset, out)?;
                *offset += bytes.len() as u64;
            }
            Self::Text(text) => text.decode(bytes, out)?,
        }
        Ok(())
    }
}

pub struct Reader<R> {
    source: R,
    options: InputOptions,
    sample: Vec<u8>,
    sample_bits: u64,
    decoder: Decoder,
    reshaper: Option<Reshaper>,
}

impl<R: Read> Reader<R> {
    /// Reads the start of `source` and settles the format.
    pub fn open(mut source: R, options: &InputOptions) -> Result<Self> {
        // A slow device should not have to give much more than was asked for.
        let wanted = options.bits.map_or(SAMPLE_BYTES, |bits| (bits / 8).clamp(LEAST_SAMPLE_BYTES, SAMPLE_BYTES));
        let mut sample = Vec::new();
        source.by_ref().take(wanted).read_to_end(&mut sample)?;
        ensure!(!sample.is_empty(), "the input is empty");
        let decoder = Decoder::detect(&sample, (sample.len() as u64) < wanted, options)?;

        // A trial run. If it meets an error, so will the real one, unless --bits ends that first.
        let mut trial = Packer::default();
        let _ = decoder.clone().decode(&sample, &mut trial);
        let sample_bits = trial.len();
        if options.format == Format::Auto && matches!(decoder.format(), Format::Hex | Format::Base64) {
            trial.drain(false, |decoded, _| container::refuse(decoded, decoder.format()))?;
        }

        let own_width = if let Decoder::Text(text) = &decoder { text.word_bits() } else { None };
        let word_bits = own_width.or(options.word_bits).unwrap_or(8);
        options.check(word_bits)?;
        Ok(Self {
            source,
            options: *options,
            sample,
            sample_bits,
            decoder,
            reshaper: Reshaper::new(options, word_bits),
        })
    }

    /// The bits in an input of this many bytes: exact for binary formats, else judged from its start.
    pub fn estimate_bits(&self, bytes: u64) -> u64 {
        let decoded = (u128::from(bytes) * u128::from(self.sample_bits) / self.sample.len() as u128) as u64;
        self.reshaper.as_ref().map_or(decoded, |reshaper| reshaper.output_bits(decoded))
    }

    pub fn is_text(&self) -> bool {
        matches!(self.decoder, Decoder::Text(_))
    }

    /// Passes all the bits to `sink`, as packed bytes and a number of bits.
    pub fn read(mut self, mut sink: impl FnMut(&[u8], u64) -> Result<()>) -> Result<Reading> {
        let limit = self.options.bits.unwrap_or(u64::MAX);
        let (mut buffer, mut decoded, mut total) = (self.sample, Packer::default(), 0);
        let mut len = buffer.len();
        loop {
            let outcome = self.decoder.decode(&buffer[..len], &mut decoded);
            let last = len == 0 || outcome.is_err();
            let ready = match &mut self.reshaper {
                Some(reshaper) => {
                    decoded.drain(last, |bytes, bits| reshaper.push(bytes, bits));
                    &mut reshaper.out
                }
                None => &mut decoded,
            };
            let enough = ready.len() >= limit - total;
            // What is wrong after the last bit that was asked for does not matter.
            if !enough {
                outcome?;
            }
            ready.drain(last || enough, |bytes, bits| {
                let bits = bits.min(limit - total);
                total += bits;
                sink(bytes, bits)
            })?;
            if last || enough {
                break;
            }
            buffer.resize(SAMPLE_BYTES as usize, 0);
            len = read_some(&mut self.source, &mut buffer)?;
        }

        let (format, detected) = (self.decoder.format(), self.options.format == Format::Auto);
        let mut reading = Reading { format, detected, bits: total, skipped_lines: 0, notes: Vec::new() };
        if let Decoder::Text(text) = &self.decoder {
            text.describe(total < limit, &mut reading);
        }
        if let Some(bits) = self.reshaper.map(|reshaper| reshaper.left_over()).filter(|bits| *bits > 0 && total < limit)
        {
            reading.notes.push(format!("left out the last {bits} bits, which are not a whole word"));
        }
        if self.options.bits.is_some() && total < limit {
            reading.notes.push(format!("the input ended after {total} of the {limit} bits asked for"));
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
