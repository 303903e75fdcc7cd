//! The chunks of a WAV file.

use std::io::{self, Read};

use anyhow::{Result, ensure};

use crate::bits::word_of;

/// The end of a `sox` command that pipes in samples with no header, and so with no limit on their length.
pub const RAW_SAMPLES: &str =
    "-D -B -t raw - remix 1 | dftt test - --format raw --word-bits BITS_OF_A_SAMPLE --valid-bits 1";

/// The next chunk's name and length; `None` at the end of the input. `last_len` is the length of the chunk before it.
pub fn next_chunk(source: &mut impl Read, last_len: u64) -> io::Result<Option<([u8; 4], u64)>> {
    let mut head = Vec::new();
    source.take(8).read_to_end(&mut head)?;
    // A chunk of odd length is padded with a zero, though some writers leave that out.
    if last_len % 2 == 1 && head.first().is_some_and(|pad| !pad.is_ascii_alphabetic()) {
        head.remove(0);
        source.take(1).read_to_end(&mut head)?;
    }
    Ok(head.split_first_chunk().filter(|_| head.len() == 8).map(|(name, len)| (*name, word_of(len, false))))
}

/// Refuses anything but whole chunks of metadata after the `declared` bytes of samples.
pub fn check_trailer(mut rest: impl Read, declared: u64) -> Result<()> {
    let mut last_len = declared;
    // Taggers append ID3 outside any chunk.
    let is_chunk = |(name, _): &([u8; 4], u64)| !name.starts_with(b"ID3") && !name.starts_with(b"TAG");
    while let Some((name, len)) = next_chunk(&mut rest, last_len)?.filter(is_chunk) {
        let is_metadata = name.iter().all(|byte| (b' '..=b'~').contains(byte)) && name != *b"RIFF" && name != *b"data";
        ensure!(
            is_metadata && io::copy(&mut rest.by_ref().take(len), &mut io::sink())? == len,
            "the header of this WAV file counts {declared} bytes of samples, but more follow, as when a recorder is killed \
             or files are joined.\nMend the header of one recording with: sox --ignore-length FILE mended.wav\n\
             A header counts at most 4 GiB. For more, pipe in one channel: sox --ignore-length FILE {RAW_SAMPLES}"
        );
        last_len = len;
    }
    Ok(())
}
