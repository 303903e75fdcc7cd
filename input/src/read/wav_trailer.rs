//! What follows the samples of a WAV file. A recorder that was killed leaves more samples there than its header counts.

use std::io::{self, Read};

use anyhow::{Result, bail};

use crate::syntax::riff::{RAW_SAMPLES, next_chunk};

/// Refuses anything but whole chunks of metadata. `rest` starts after the `declared` bytes of samples.
pub fn check(mut rest: impl Read, declared: u64) -> Result<()> {
    let mut last_len = declared;
    while let Some((name, len)) = next_chunk(&mut rest, last_len)? {
        // Taggers append ID3 outside any chunk.
        if name.starts_with(b"ID3") || name.starts_with(b"TAG") {
            break;
        }
        let is_metadata = name.iter().all(|byte| (b' '..=b'~').contains(byte)) && name != *b"RIFF" && name != *b"data";
        if !is_metadata || io::copy(&mut rest.by_ref().take(len), &mut io::sink())? < len {
            bail!(
                "the header of this WAV file counts {declared} bytes of samples, but more follow, as when a recorder is killed \
                 or files are joined.\nMend the header of one recording with: sox --ignore-length FILE mended.wav\n\
                 A header counts at most 4 GiB. For more, pipe in one channel: sox --ignore-length FILE {RAW_SAMPLES}"
            );
        }
        last_len = len;
    }
    Ok(())
}
