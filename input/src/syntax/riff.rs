//! The chunks of a WAV file.

use std::io::{self, Read};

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
