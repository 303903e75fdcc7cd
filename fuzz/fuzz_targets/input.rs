//! The input readers never panic, and what they read does not depend on how the input arrives.
#![no_main]

#[allow(dead_code, reason = "the command uses more of it")]
#[path = "../../src/bin/dftt/input/mod.rs"]
mod input;

/// The readers name this parser in their flags, which are not parsed here.
mod numbers {
    pub fn count(text: &str) -> Result<u64, std::num::ParseIntError> {
        text.parse()
    }
}

use std::io::Read;

use clap::ValueEnum;
use input::{Format, InputOptions, Reader};

struct Pieces<'a>(&'a [u8], usize);

impl Read for Pieces<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let len = buffer.len().min(self.1);
        self.0.read(&mut buffer[..len])
    }
}

fn read(source: Pieces<'_>, options: &InputOptions) -> Option<(Vec<u8>, u64)> {
    let mut all = Vec::new();
    let keep = |bytes: &[u8], bits: u64| {
        all.extend_from_slice(&bytes[..(bits / 8) as usize]);
        Ok(())
    };
    let reading = Reader::open(source, options).and_then(|reader| reader.read(keep)).ok()?;
    assert_eq!(all.len() as u64, reading.bits / 8);
    Some((all, reading.bits))
}

fn pick<T: ValueEnum + Default>(choice: u8) -> T {
    T::value_variants().get(usize::from(choice)).cloned().unwrap_or_default()
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some(([format, word_bits, valid_bits, flags, piece], text)) =
        data.split_first_chunk().map(|(head, text)| (*head, text))
    else {
        return;
    };
    let width = |bits: u8| (1..=64).contains(&bits).then_some(u32::from(bits));
    let options = InputOptions {
        format: pick::<Format>(format),
        // This shrinks the sample to 4 KiB, so that short inputs reach the streaming part too.
        bits: Some(32_768),
        word_bits: width(word_bits),
        valid_bits: width(valid_bits),
        bit_order: pick(flags & 1),
        byte_order: pick(flags >> 1 & 7),
        skip_lines: (flags >= 0xe0).then_some(usize::from(flags >> 4 & 1)),
    };
    assert!(read(Pieces(text, usize::MAX), &options) == read(Pieces(text, usize::from(piece) + 1), &options));
});
