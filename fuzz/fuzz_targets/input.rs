//! The input readers never panic, and what they read does not depend on how the input arrives.
#![no_main]

use std::io::Read;

use clap::ValueEnum;
use dftt_input::{Format, InputOptions, Reader, encoding_for_label};

/// This shrinks the sample to 4 KiB, so that short inputs reach the streaming part too.
const LIMIT: u64 = 32_768;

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
    let reading = Reader::open(source, options, Some(LIMIT)).and_then(|reader| reader.read(keep)).ok()?;
    assert_eq!(all.len() as u64, reading.bits / 8);
    Some((all, reading.bits))
}

fn pick<T: ValueEnum>(choice: u8) -> Option<T> {
    T::value_variants().get(usize::from(choice)).cloned()
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some(([format, word_bits, valid_bits, flags, more, piece], text)) =
        data.split_first_chunk().map(|(head, text)| (*head, text))
    else {
        return;
    };
    let width = |bits: u8| (1..=66).contains(&bits).then_some(if bits == 66 { 4096 } else { u32::from(bits) });
    let one_of = |choices: &[&'static str], first: u8| choices.get(usize::from(more.wrapping_sub(first))).copied();
    let options = InputOptions {
        format: pick::<Format>(format).unwrap_or_default(),
        word_bits: width(word_bits),
        valid_bits: width(valid_bits),
        bit_order: pick(flags & 1).unwrap_or_default(),
        byte_order: pick(flags >> 1 & 7),
        skip_lines: (flags >= 0xe0).then_some(usize::from(flags >> 4 & 1)),
        column: one_of(&["1", "2", "-1", "2:3", "all", "data"], 1).and_then(|column| column.parse().ok()),
        range: one_of(&["1:6", "-9:90", "0:18446744073709551615"], 8).and_then(|range| range.parse().ok()),
        addresses: pick(more.wrapping_sub(24)),
        undo: pick(more.wrapping_sub(16)).into_iter().collect(),
        encoding: one_of(&["utf-16le", "utf-16be", "latin1", "sjis"], 32).and_then(|it| encoding_for_label(it).ok()),
    };
    let [whole, in_pieces] = [usize::MAX, usize::from(piece) + 1].map(|len| read(Pieces(text, len), &options));
    // A fault beyond the last bit that was asked for is met or not, as the pieces fall.
    let is_cut_short = whole.iter().chain(&in_pieces).any(|(_, bits)| *bits == LIMIT);
    assert!(whole == in_pieces || (is_cut_short && (whole.is_none() || in_pieces.is_none())));
});
