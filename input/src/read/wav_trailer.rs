//! What follows the samples of a WAV file. A recorder that was killed leaves more samples there than its header counts.

use std::io::{self, Read};

use anyhow::{Result, bail};

use crate::bits::word_of;

/// Refuses anything but whole chunks of metadata. `rest` starts after the `declared` bytes of samples.
pub fn check(mut rest: impl Read, declared: u64) -> Result<()> {
    let mut is_padded = declared % 2 == 1;
    loop {
        let mut head = Vec::new();
        rest.by_ref().take(8).read_to_end(&mut head)?;
        // Some writers leave out the zero that pads a chunk of odd length.
        if is_padded && head.first().is_some_and(|pad| !pad.is_ascii_alphabetic()) {
            head.remove(0);
            rest.by_ref().take(1).read_to_end(&mut head)?;
        }
        // Taggers append ID3 outside any chunk.
        if head.len() < 8 || head.starts_with(b"ID3") || head.starts_with(b"TAG") {
            return Ok(());
        }
        let (name, len) = (&head[..4], word_of(&head[4..], false));
        let is_metadata = name.iter().all(|byte| (b' '..=b'~').contains(byte)) && name != b"RIFF" && name != b"data";
        if !is_metadata || io::copy(&mut rest.by_ref().take(len), &mut io::sink())? < len {
            bail!(
                "the header of this WAV file counts {declared} bytes of samples, but more follow, as when a recorder is killed \
                 or files are joined.\nMend the header of one recording with: sox --ignore-length FILE mended.wav"
            );
        }
        is_padded = len % 2 == 1;
    }
}
