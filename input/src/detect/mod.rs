//! Turns a sample and the flags into one plan, or into an error that asks the user for a flag.
//!
//! A candidate format with a structure that the sample confirms (a header, checksums, addresses, a grammar) outranks
//! one that only matches an alphabet. If several rank equally, `candidates` compares their bits, and asks the user if
//! they differ.

mod alphabet;
mod binary;
mod candidates;
mod dieharder;
mod dump;
mod encoding;
mod groups;
mod integers;
mod json;
mod notation;
mod sample;
mod short_tables;
mod spelling;
mod table;
mod text;
mod thousands;
mod titles;
pub mod unsupported;
mod wav;

use anyhow::{Context, Result, ensure};

use crate::bits::WordShape;
use crate::plan::{Binary, Content, Items, Layout, Plan, Text, Unit};
use crate::read::{BinaryReader, BoxedDecoder};
use crate::{BitOrder, ByteOrder, Format, InputOptions, Reading};

pub use sample::Start;

/// The plan, and a decoder that follows it from the first byte of data.
pub fn plan<'a>(
    mut start: Start<'a>,
    options: &InputOptions,
    reading: &mut Reading,
) -> Result<(Plan, BoxedDecoder<'a>)> {
    if let Some(lines) = options.skip_lines.filter(|lines| *lines > 0) {
        reading.skipped_lines = lines as u64;
        reading.notes.push(format!("skipped every line up to line {lines}"));
    }
    let header = header_bytes(&start.sample, options.skip_lines.unwrap_or(0));
    let one_digit_doubt = binary::doubt_of_one_digit(&start.sample).filter(|_| options.format == Format::Auto);
    let (content, decoder) = match binary_content(&mut start, header.unwrap_or(0), options, reading)? {
        Some(mut binary) => {
            ensure!(options.encoding.is_none(), "--encoding is for text, and this is read as binary data");
            let header = header.context("no data follows that many lines near the start; check --skip-lines")? as u64;
            binary.span = binary.span.start + header..binary.span.end.saturating_add(header);
            reading.doubts.extend(one_digit_doubt);
            (Content::Binary(binary.clone()), BinaryReader::boxed(binary, start.sample, start.rest))
        }
        None => text::content(start, options, reading)?,
    };
    let shape = shape(&content, options)?;
    reading.notes.extend(shape.range.map(|range| range.note()));
    Ok((Plan { content, shape }, decoder))
}

/// The length in bytes of the first `lines` lines; `None` if nothing follows them.
fn header_bytes(sample: &[u8], lines: usize) -> Option<usize> {
    let mut line_starts = std::iter::once(0).chain(memchr::memchr_iter(b'\n', sample).map(|at| at + 1));
    line_starts.nth(lines).filter(|start| *start < sample.len())
}

/// What binary input holds after `header` bytes, with `start` moved on to its data; `None` if the sample is text.
fn binary_content(
    start: &mut Start<'_>,
    header: usize,
    options: &InputOptions,
    reading: &mut Reading,
) -> Result<Option<Binary>> {
    let sample = &start.sample[header..];
    if options.format == Format::Wav || (options.format == Format::Auto && wav::has_signature(sample)) {
        start.sample.drain(..header);
        return wav::samples(start, options, reading).map(Some);
    }
    if options.format == Format::Auto {
        unsupported::refuse_container(sample, Format::Raw)?;
    }
    let items = match options.format {
        Format::Auto | Format::Signs if options.encoding.is_some() || encoding::is_text(sample) => return Ok(None),
        Format::Auto => binary::items(sample, options)?,
        Format::Raw => Items::Bytes,
        Format::BitPerByte => Items::Bits { zero: 0 },
        Format::Signs => Items::Bits { zero: 0xff },
        Format::Float32 | Format::Float64 => binary::floats(sample, options)?,
        _ => return Ok(None),
    };
    ensure!(options.column.is_none(), "--column is for text and WAV files, and this is other binary data");
    start.sample.drain(..header);
    Ok(Some(Binary { span: 0..u64::MAX, items }))
}

/// Checks the flags that transform the decoded words.
fn shape(content: &Content, options: &InputOptions) -> Result<WordShape> {
    let word_bits = content.word_bits().or(options.word_bits).unwrap_or(8);
    // For floats, WAV samples and dumps, --byte-order applies to the input's own words, and the decoder applies it.
    let has_used_order = match content {
        Content::Binary(binary) => matches!(binary.items, Items::Floats(_) | Items::Samples(_)),
        Content::Text(Text { layout, .. }) => matches!(layout, Layout::Dump(_)) && options.word_bits.is_none(),
    };
    let range = options.range.filter(|_| !content.has_range());
    let swap_bytes = options.byte_order == Some(ByteOrder::Little) && !has_used_order;
    let valid_bits = options.valid_bits.unwrap_or(word_bits);
    ensure!(valid_bits <= word_bits, "--valid-bits is more than the {word_bits} bits of a word; set --word-bits");
    let has_width = !content.notation().is_some_and(|notation| matches!(notation.unit, Unit::LowBits(_)));
    ensure!(
        !swap_bytes || (word_bits.is_multiple_of(8) && word_bits > 8 && has_width),
        "--byte-order little needs words of several whole bytes, such as --word-bits 32"
    );
    ensure!(
        range.is_none_or(|range| word_bits <= 64 && range.high - range.low < 1 << valid_bits),
        "--range does not suit words of {valid_bits} bits; set --word-bits, up to 64"
    );
    Ok(WordShape { word_bits, valid_bits, swap_bytes, range, reverse_bits: options.bit_order == BitOrder::Lsb })
}
