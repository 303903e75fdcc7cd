//! The header of a WAV file.

use anyhow::{Context, Result, bail, ensure};
use hound::{SampleFormat, WavReader};

use crate::InputOptions;
use crate::plan::{Binary, Items, Samples};

/// A recorder that cannot go back to its header leaves a length of 0, or of this much or more.
const OPEN_ENDED: u32 = 0x7fff_0000;
/// A length that any usual frame divides.
const STAND_IN: u32 = 4 * 3 * 720_720;

pub fn has_signature(sample: &[u8]) -> bool {
    sample.starts_with(b"RIFF") && sample.get(8..12) == Some(b"WAVE")
}

/// Where the samples start, and their bytes as the header counts them.
fn data_chunk(sample: &[u8]) -> Option<(usize, u32)> {
    let mut at = 12_usize;
    loop {
        let (name, len) = sample.get(at..at.checked_add(8)?)?.split_at(4);
        let len = u32::from_le_bytes(len.try_into().ok()?);
        if name == b"data" {
            return Some((at + 8, len));
        }
        at = at.checked_add(usize::try_from(8 + u64::from(len) + u64::from(len % 2)).ok()?)?;
    }
}

pub fn samples(sample: &[u8], options: &InputOptions) -> Result<Binary> {
    ensure!(has_signature(sample), "this is not a WAV file; leave out --format");
    let (start, len) = data_chunk(sample).context("this WAV file has no samples near its start")?;
    // hound refuses a length that is no whole number of frames, as that of a cut or endless recording may be.
    let header = [&sample[..start - 4], &STAND_IN.to_le_bytes()].concat();
    let reader = WavReader::new(&header[..]).context("this WAV file is damaged, or its samples are not PCM")?;
    let (spec, bytes) = (reader.spec(), (STAND_IN / reader.len().max(1)) as usize);
    let (bits, channels) = (u32::from(spec.bits_per_sample), usize::from(spec.channels));
    ensure!(
        spec.sample_format == SampleFormat::Int,
        "the samples of this WAV file are floats, whose low bits are not the converter's; record it as integer PCM"
    );
    ensure!(bytes <= 8 && bits as usize <= 8 * bytes, "this WAV file has samples of {bits} bits in {bytes} bytes");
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
    let end = if len == 0 || len >= OPEN_ENDED { u64::MAX } else { start as u64 + u64::from(len) };
    Ok(Binary { span: start as u64..end, items: Items::Samples(Samples { bytes, bits, channels, taken }) })
}
