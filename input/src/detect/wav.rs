//! The header of a WAV file.

use std::io::{self, Read};
use std::ops::Range;

use anyhow::{Result, bail, ensure};

use super::Start;
use crate::bits::word_of;
use crate::plan::{Binary, Items, Samples};
use crate::syntax::riff::next_chunk;
use crate::{CutShort, InputOptions, Reading};

const MAX_CHUNK_BYTES: u64 = u32::MAX as u64;
/// The bytes of an extensible `fmt ` chunk.
const FORMAT_BYTES: u64 = 40;
const PCM: u64 = 1;
const FLOAT: u64 = 3;
/// With this format tag, the true tag stands in the chunk's extension.
const EXTENSIBLE: u64 = 0xfffe;

pub fn has_signature(sample: &[u8]) -> bool {
    sample.starts_with(b"RIFF") && sample.get(8..12) == Some(b"WAVE")
}

/// A recorder that cannot seek back to its header leaves a length of 0, or one close to 2 or 4 GiB.
fn is_placeholder(len: u64) -> bool {
    matches!(len, 0 | 0x7fff_0000..=0x8000_0100 | 0xffff_0000..)
}

/// Reads up to the samples, past chunks of any length. Returns the body of the `fmt ` chunk, and the samples' span.
fn read_to_samples(source: impl Read) -> Result<(Vec<u8>, Range<u64>)> {
    let (mut source, mut riff, mut format, mut last_len) = (source.take(MAX_CHUNK_BYTES), [0; 12], Vec::new(), 0);
    source.read_exact(&mut riff)?;
    while let Some((name, len)) = next_chunk(&mut source, last_len)?.filter(|(name, _)| *name != [0; 4]) {
        if name == *b"data" {
            let (start, riff_len) = (MAX_CHUNK_BYTES - source.limit(), word_of(&riff[4..8], false));
            // A real length can equal a placeholder. That matters if the RIFF header counts a chunk after the samples.
            let has_trailer =
                (start + len..MAX_CHUNK_BYTES).contains(&riff_len) && (len > 0 || !is_placeholder(riff_len));
            let is_open = is_placeholder(len) && !has_trailer;
            return Ok((format, start..if is_open { u64::MAX } else { start + len }));
        }
        let mut body = source.by_ref().take(len);
        if name == *b"fmt " && format.is_empty() {
            body.by_ref().take(FORMAT_BYTES).read_to_end(&mut format)?;
        }
        io::copy(&mut body, &mut io::sink())?;
        last_len = len;
    }
    bail!("this WAV file has no samples")
}

/// What a `fmt ` chunk says, with all channels taken and no padding, and whether the chunk is extensible.
fn parse_format(body: &[u8]) -> Result<(Samples, bool)> {
    ensure!(body.len() >= 16, "this WAV file is damaged: it has no whole fmt chunk before its samples");
    let field = |at: usize| body.get(at..at + 2).map_or(0, |bytes| word_of(bytes, false));
    let is_extensible = field(0) == EXTENSIBLE;
    let tag = if is_extensible { field(24) } else { field(0) };
    ensure!(
        tag != FLOAT,
        "the samples of this WAV file are floats, whose low bits are not the converter's; record it as integer PCM"
    );
    ensure!(tag == PCM, "the samples of this WAV file are not PCM, but of format {tag}; record it as integer PCM");
    let (channels, frame_bytes) = (field(2) as usize, field(12) as usize);
    let bits = if is_extensible && field(18) > 0 { field(18) } else { field(14) } as u32;
    let bytes = frame_bytes.checked_div(channels).unwrap_or(0);
    ensure!(
        bytes * channels == frame_bytes && (1..=8).contains(&bytes) && (1..=8 * bytes as u32).contains(&bits),
        "this WAV file is damaged: it has {channels} channels of {bits} bits in frames of {frame_bytes} bytes"
    );
    Ok((Samples { bytes, bits, low_padding: 0, channels, taken: 0..channels }, is_extensible))
}

/// The number of padding bits below the valid ones. The standard puts all padding there, but ALSA puts it above. So the
/// samples decide: padding below is all zeros, and padding above is zeros or copies of the sign.
fn low_padding(samples: &Samples, is_extensible: bool, data: &[u8], reading: &mut Reading) -> u32 {
    let &Samples { bytes, bits, .. } = samples;
    let padding = 8 * bytes as u32 - bits;
    if padding == 0 {
        return 0;
    }
    let words = data.chunks_exact(bytes).map(|sample| word_of(sample, false));
    let is_padded_below = words.clone().all(|word| word.trailing_zeros() >= padding);
    let is_padded_above = words.clone().all(|word| word >> bits == 0 || word >> (bits - 1) == (2 << padding) - 1);
    let is_like_alsa = !is_extensible && padding >= 8;
    if !is_padded_below && (is_padded_above || is_like_alsa) {
        reading.notes.push(format!("each sample lies in the low {bits} bits of its {bytes} bytes"));
        return 0;
    }
    if !is_padded_below {
        reading.doubts.push(format!("the header calls the low {padding} bits of each sample padding, but they vary"));
    } else if is_padded_above && is_like_alsa && words.clone().any(|word| word != 0) {
        reading.doubts.push(format!(
                "the low {padding} bits of each sample are 0, and are taken for padding; if arecord wrote this, they are stuck"
            ));
    }
    padding
}

/// Moves `start` on to the sound's first frame, which can lie beyond it.
pub fn samples(start: &mut Start<'_>, options: &InputOptions, reading: &mut Reading) -> Result<Binary> {
    ensure!(has_signature(&start.sample), "this is not a WAV file; leave out --format");
    let old_sample = std::mem::take(&mut start.sample);
    let mut source = old_sample.chain(&mut start.rest);
    let (format, span) = read_to_samples(&mut source)?;
    let (samples @ Samples { channels, bits, .. }, is_extensible) = parse_format(&format)?;
    ensure!(
        options.word_bits.is_none_or(|given| given == bits),
        "the samples of this WAV file have {bits} bits; leave out --word-bits"
    );

    let taken = match &options.column {
        Some(choice) => choice.among(channels),
        None => (channels == 1).then_some(0..1),
    };
    let (Some(taken), Some(_)) = (taken.clone(), options.valid_bits) else {
        let column = if taken.is_none() { "--column 1 " } else { "" };
        let (s, all) = if channels == 1 { ("", "") } else { ("s", "; --column all takes the channels in turn") };
        bail!(
            "this is a WAV file with {channels} channel{s} of {bits}-bit samples. Those are measurements, so only their low bits can be random.\n\
             Use {column}--valid-bits {} to test that many of each{all}",
            options.valid_bits.unwrap_or(1)
        );
    };
    match source.take(old_sample.len() as u64).read_to_end(&mut start.sample) {
        Err(error) if !CutShort::is_cause_of(&error) => return Err(error.into()),
        _ => {}
    }
    let len = (span.end - span.start).min(start.sample.len() as u64) as usize;
    let low_padding = low_padding(&samples, is_extensible, &start.sample[..len], reading);
    Ok(Binary { span, items: Items::Samples(Samples { low_padding, taken, ..samples }) })
}
