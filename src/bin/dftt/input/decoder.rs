//! Tells the format from the start of the input, and hands the bytes to its reader.

use anyhow::{Context, Result};

use super::binary::{self, BitPerByte};
use super::floats::Floats;
use super::options::{Format, InputOptions};
use super::packer::Packer;
use super::text::{self, TextDecoder};
use super::{Words, container, layers};

pub enum Decoder {
    Raw,
    BitPerByte(BitPerByte),
    Floats(Format, Floats),
    Text(Box<TextDecoder>),
}

impl Decoder {
    /// Also gives the length of a header above binary data, which must not be decoded.
    pub fn detect(sample: &[u8], sample_bytes: usize, options: &InputOptions) -> Result<(Self, usize)> {
        let line_ends = memchr::memchr_iter(b'\n', sample).map(|at| at + 1);
        let header = std::iter::once(0).chain(line_ends).nth(options.skip_lines.unwrap_or(0));
        let data = &sample[header.filter(|header| *header < sample.len()).unwrap_or(0)..];
        let is_text = || text::is_text(data) && layers::doubt_of_characters(data).is_none();
        let format = match options.format {
            Format::Auto => {
                container::refuse(data, Format::Raw)?;
                if is_text() { Format::Auto } else { binary::detect(data, options)? }
            }
            given => given,
        };
        let decoder = match format {
            Format::Raw => Self::Raw,
            Format::BitPerByte => Self::BitPerByte(BitPerByte::new(false, header.unwrap_or(0))),
            Format::Signs if !is_text() => Self::BitPerByte(BitPerByte::new(true, header.unwrap_or(0))),
            Format::Float32 | Format::Float64 => Self::Floats(format, Floats::new(data, options)?),
            _ => return Ok((Self::Text(Box::new(TextDecoder::new(sample, sample_bytes, options))), 0)),
        };
        anyhow::ensure!(options.column.is_none(), "--column is for text, and this is {}", format.description());
        let header = header.filter(|header| *header < sample.len());
        Ok((decoder, header.context("no data follows that many lines near the start; see to --skip-lines")?))
    }

    /// `None` until it has seen enough.
    pub fn shape(&self) -> Option<(Format, Words)> {
        let stream = Words::Stream { group_bits: None };
        match self {
            Self::Raw => Some((Format::Raw, stream)),
            Self::BitPerByte(bytes) => Some((if bytes.are_signs { Format::Signs } else { Format::BitPerByte }, stream)),
            Self::Floats(format, floats) => Some((*format, Words::Numbers { bits: floats.bits, are_decimal: false })),
            Self::Text(text) => text.shape(),
        }
    }

    /// An empty `bytes` is the end of the input.
    pub fn decode(&mut self, bytes: &[u8], out: &mut Packer) -> Result<()> {
        match self {
            Self::Raw => out.put_bytes(bytes),
            Self::BitPerByte(decoder) => decoder.decode(bytes, out)?,
            Self::Floats(_, floats) => floats.decode(bytes, out)?,
            Self::Text(text) => text.decode(bytes, out)?,
        }
        Ok(())
    }
}
