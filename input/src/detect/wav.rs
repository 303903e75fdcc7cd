//! The header of a WAV file.

use anyhow::{Context, Result, bail, ensure};

use crate::InputOptions;
use crate::bits::word_of;
use crate::plan::{Binary, Items, Remarks, Samples};

/// A recorder that cannot go back to its header leaves a length of 0, or of this much or more.
const OPEN_ENDED: usize = 0x7fff_0000;
const PCM: u64 = 1;
const FLOAT: u64 = 3;
/// With this format tag, the true tag stands in the chunk's extension.
const EXTENSIBLE: u64 = 0xfffe;

pub fn has_signature(sample: &[u8]) -> bool {
    sample.starts_with(b"RIFF") && sample.get(8..12) == Some(b"WAVE")
}

/// Where the body of the first chunk of this name starts, and its length as the header counts it.
fn find_chunk(sample: &[u8], name: &[u8]) -> Option<(usize, usize)> {
    let mut at = 12_usize;
    loop {
        let head = sample.get(at..at.checked_add(8)?)?;
        let len = word_of(&head[4..], false) as usize;
        if head.starts_with(name) {
            return Some((at + 8, len));
        }
        at = (at + 8).checked_add(len)?;
        // A chunk of odd length is padded with a zero, though some writers leave that out.
        at += usize::from(len % 2 == 1 && !sample.get(at)?.is_ascii_alphabetic());
    }
}

/// What the `fmt ` chunk says.
struct Header {
    channels: usize,
    /// The bytes of a sample, and its valid bits.
    bytes: usize,
    bits: u32,
    is_extensible: bool,
}

impl Header {
    fn read(sample: &[u8]) -> Result<Self> {
        let body = find_chunk(sample, b"fmt ").and_then(|(start, len)| sample.get(start..)?.get(..len));
        let body =
            body.filter(|body| body.len() >= 16).context("this WAV file is damaged: it has no whole fmt chunk")?;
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
        Ok(Self { channels, bytes, bits, is_extensible })
    }

    /// The number of padding bits below the valid ones. The standard puts all padding there, but ALSA puts it above. So
    /// the samples decide: padding below is all zeros, and padding above is zeros or copies of the sign.
    fn low_padding(&self, data: &[u8], remarks: &mut Remarks) -> u32 {
        let (padding, bits) = (8 * self.bytes as u32 - self.bits, self.bits);
        if padding == 0 {
            return 0;
        }
        let words = data.chunks_exact(self.bytes).map(|sample| word_of(sample, false));
        let is_padded_below = words.clone().all(|word| word.trailing_zeros() >= padding);
        let is_padded_above = words.clone().all(|word| word >> bits == 0 || word >> (bits - 1) == (2 << padding) - 1);
        let is_like_alsa = !self.is_extensible && padding >= 8;
        if !is_padded_below && (is_padded_above || is_like_alsa) {
            remarks.notes.push(format!("each sample lies in the low {bits} bits of its {} bytes", self.bytes));
            return 0;
        }
        if !is_padded_below {
            remarks.doubt =
                Some(format!("the header calls the low {padding} bits of each sample padding, but they vary"));
        } else if is_padded_above && is_like_alsa && words.clone().any(|word| word != 0) {
            remarks.doubt = Some(format!(
                "the low {padding} bits of each sample are 0, and are taken for padding; if arecord wrote this, they are stuck"
            ));
        }
        padding
    }
}

pub fn samples(sample: &[u8], options: &InputOptions, remarks: &mut Remarks) -> Result<Binary> {
    ensure!(has_signature(sample), "this is not a WAV file; leave out --format");
    let (start, len) = find_chunk(sample, b"data").context("this WAV file has no samples near its start")?;
    let header @ Header { channels, bytes, bits, .. } = Header::read(sample)?;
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
    let end = if len == 0 || len >= OPEN_ENDED { u64::MAX } else { start as u64 + len as u64 };
    let low_padding = header.low_padding(&sample[start..end.min(sample.len() as u64) as usize], remarks);
    Ok(Binary { span: start as u64..end, items: Items::Samples(Samples { bytes, bits, low_padding, channels, taken }) })
}
