//! WAV files as recorders write them, and the sound formats that are refused.

use std::io::{self, Read};

use dftt_input::{InputOptions, Reader};

use crate::common::{gives, read, refuses};
use crate::measurements::{low_nibbles, samples};

fn chunk(name: &[u8], body: &[u8]) -> Vec<u8> {
    [name, &(body.len() as u32).to_le_bytes(), body, &[0][..body.len() % 2]].concat()
}

/// The body of a `fmt ` chunk for integer PCM.
fn pcm(channels: u16, sample_bytes: u16, bits: u16) -> Vec<u8> {
    let frame = channels * sample_bytes;
    let rates = [8000, 8000 * u32::from(frame)].map(u32::to_le_bytes).concat();
    [&[1, 0][..], &channels.to_le_bytes(), &rates, &frame.to_le_bytes(), &bits.to_le_bytes()].concat()
}

fn data(samples: &[i32], sample_bytes: usize) -> Vec<u8> {
    chunk(b"data", &samples.iter().flat_map(|sample| sample.to_le_bytes()[..sample_bytes].to_vec()).collect::<Vec<_>>())
}

fn riff(chunks: &[Vec<u8>]) -> Vec<u8> {
    chunk(b"RIFF", &[b"WAVE".to_vec(), chunks.concat()].concat())
}

/// With a chunk of text, of odd length, before and after the samples.
fn wav(samples: &[i32], channels: u16, sample_bytes: u16) -> Vec<u8> {
    let (format, text) = (chunk(b"fmt ", &pcm(channels, sample_bytes, 8 * sample_bytes)), chunk(b"LIST", b"INFOnoise"));
    riff(&[format, text.clone(), data(samples, sample_bytes.into()), text])
}

#[test]
fn each_sample_of_a_wav_file_is_a_word() {
    let values = samples(7, 0.0, 30.0);
    for sample_bytes in 1..=4 {
        refuses("", wav(&values, 1, sample_bytes), &["WAV", "--valid-bits"]);
        gives("--valid-bits 4", wav(&values, 1, sample_bytes), &low_nibbles(&values));
    }
}

#[test]
fn a_column_is_a_channel() {
    let values = samples(8, 0.0, 300.0);
    let (stereo, right) = (wav(&values, 2, 2), values.iter().copied().skip(1).step_by(2).collect::<Vec<_>>());
    refuses("--valid-bits 4", &stereo, &["2 channels", "--column"]);
    refuses("--valid-bits 4 --column 3", &stereo, &["2 channels"]);
    gives("--valid-bits 4 --column 2", &stereo, &low_nibbles(&right));
    gives("--valid-bits 4 --column all", &stereo, &low_nibbles(&values));
}

#[test]
fn any_number_of_channels_and_longer_chunks_are_valid() {
    let values = samples(1, 0.0, 300.0);
    for channels in [17, 64] {
        let frames: Vec<_> =
            values.iter().flat_map(|value| (1..=channels).map(move |at| value * i32::from(at == channels))).collect();
        gives(&format!("--valid-bits 4 --column {channels}"), wav(&frames, channels, 2), &low_nibbles(&values));
    }
    let format = chunk(b"fmt ", &[pcm(1, 2, 16), vec![4, 0, 1, 2, 3, 4]].concat());
    gives("--valid-bits 4", riff(&[format, chunk(b"fact", &[0; 12]), data(&values, 2)]), &low_nibbles(&values));
}

#[test]
fn padding_is_found_below_the_sample_or_above_it() {
    let values = samples(2, 0.0, 300.0);
    let extension = [&[22, 0, 24, 0, 0, 0, 0, 0, 1, 0][..], &[0; 14]].concat();
    let extensible = [&[0xfe, 0xff][..], &pcm(1, 4, 32)[2..], &extension].concat();
    for (format, bytes, shift) in
        [(pcm(1, 4, 24), 4, 0), (pcm(1, 4, 20), 4, 0), (pcm(1, 2, 12), 2, 4), (extensible, 4, 8)]
    {
        let shifted: Vec<_> = values.iter().map(|value| value << shift).collect();
        let reading =
            gives("--valid-bits 4", riff(&[chunk(b"fmt ", &format), data(&shifted, bytes)]), &low_nibbles(&values));
        assert_eq!(reading.doubts, [""; 0]);
    }
}

#[test]
fn more_samples_than_the_header_counts_are_not_cut_in_silence() {
    let values = samples(3, 0.0, 3000.0);
    let start = riff(&[chunk(b"fmt ", &pcm(1, 2, 16)), data(&values[..1000], 2)]);
    for rest in [data(&values[1000..], 2)[8..].to_vec(), vec![0; 5000], start.clone()] {
        refuses("--valid-bits 4", [start.clone(), rest].concat(), &["header", "2000 bytes"]);
    }
}

#[test]
fn other_sound_formats_are_to_be_converted() {
    let starts: [&[u8]; 7] = [
        b"RF64",
        b"BW64",
        b"RIFX\0\0\0\0WAVE",
        b"riff\x2e\x91\xcf\x11",
        b"FORM\0\0\0\0AIFF",
        b".snd\0\0\0\x18",
        b"caff\0\x01",
    ];
    for start in starts {
        refuses(
            "",
            [start, &data(&samples(4, 0.0, 3000.0), 2)].concat(),
            &["Convert it to a plain WAV file", "4 GiB", "-t raw"],
        );
    }
}

#[test]
fn chunks_of_any_length_can_surround_the_samples() {
    let values = samples(5, 0.0, 300.0);
    let format = chunk(b"fmt ", &pcm(1, 2, 16));
    for (name, len) in [(b"JUNK", 1 << 20), (b"bext", (256 << 10) - 50), (b"LIST", 300_001)] {
        let long = chunk(name, &vec![b'x'; len]);
        let file = riff(&[long.clone(), format.clone(), long.clone(), data(&values, 2), long.clone()]);
        gives("--valid-bits 4", file, &low_nibbles(&values));
        assert_eq!(read("--valid-bits 4", riff(&[format.clone(), data(&[], 2), long])).unwrap().1.bits, 0);
    }
}

/// The start of a file of one-byte samples, with these lengths in its RIFF header and its data chunk.
fn header(channels: u16, riff_len: u32, data_len: u32) -> Vec<u8> {
    let format = chunk(b"fmt ", &pcm(channels, 1, 8));
    [&b"RIFF"[..], &riff_len.to_le_bytes(), b"WAVE", &format, b"data", &data_len.to_le_bytes()].concat()
}

#[test]
fn a_chunk_after_gibibytes_of_samples_is_not_read_as_samples() {
    // Taking one channel of many makes the reading quick.
    const CHANNELS: u16 = 4096;
    let list = chunk(b"LIST", &[b'x'; 3 * CHANNELS as usize]);
    let options = InputOptions { valid_bits: Some(1), column: "1".parse().ok(), ..InputOptions::default() };
    for len in [0x7fff_f000, 0x8000_0000, 0xc000_0000] {
        let start = header(CHANNELS, 36 + len + list.len() as u32, len);
        let file = start.chain(io::repeat(0).take(len.into())).chain(&list[..]);
        let reading = Reader::open(file, &options, None).unwrap().read(|_, _| Ok(())).unwrap();
        assert_eq!(reading.bits, u64::from(len) / u64::from(CHANNELS));
    }
}

#[test]
fn a_recording_with_placeholders_for_its_lengths_is_read_to_its_end() {
    let values = samples(6, 0.0, 30.0);
    for (riff_len, len) in [(36, 0), (!0, 0), (!0, !0), (0x7fff_f024, 0x7fff_f000), (0x8000_0024, 0x8000_0000)] {
        let file = [&header(1, riff_len, len), &data(&values, 1)[8..]].concat();
        let notes = gives("--valid-bits 4", file, &low_nibbles(&values)).notes;
        assert_eq!(notes, [""; 0]);
    }
}
