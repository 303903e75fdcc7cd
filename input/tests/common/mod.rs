//! Reads bytes in memory under flags as a user types them.

use std::io::{self, Read};

use clap::Parser;
use dftt_input::{CutShort, InputOptions, Reader, Reading};

#[derive(Parser)]
struct Flags {
    #[command(flatten)]
    options: InputOptions,
}

/// The whole bytes, or the refusal.
pub fn read(flags: &str, input: impl AsRef<[u8]>) -> Result<(Vec<u8>, Reading), String> {
    read_from(flags, input.as_ref())
}

/// The same for a source that is cut short after `input`.
pub fn read_cut(flags: &str, input: &[u8]) -> Result<(Vec<u8>, Reading), String> {
    struct Cut;
    impl Read for Cut {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(CutShort.into())
        }
    }
    read_from(flags, input.chain(Cut))
}

fn read_from(flags: &str, source: impl Read) -> Result<(Vec<u8>, Reading), String> {
    let options = Flags::parse_from(["test"].into_iter().chain(flags.split_whitespace())).options;
    let mut all = Vec::new();
    let keep = |bytes: &[u8], bits: u64| {
        all.extend_from_slice(&bytes[..(bits / 8) as usize]);
        Ok(())
    };
    let reading = Reader::open(source, &options, None).and_then(|reader| reader.read(keep));
    Ok((all, reading.map_err(|error| format!("{error:#}"))?))
}

#[track_caller]
pub fn gives(flags: &str, input: impl AsRef<[u8]>, expected: &[u8]) -> Reading {
    let (bytes, reading) = read(flags, input).unwrap_or_else(|refusal| panic!("{flags}: {refusal}"));
    assert!(bytes == expected, "{flags}: other bytes, by the plan {}", reading.plan);
    reading
}

/// Returns the refusal.
#[track_caller]
pub fn refuses(flags: &str, input: impl AsRef<[u8]>, words: &[&str]) -> String {
    let refusal = read(flags, input).map(|(_, reading)| reading.plan).expect_err("it was read");
    words.iter().for_each(|word| assert!(refusal.contains(word), "no {word:?} in: {refusal}"));
    refusal
}

pub fn listed<T: ToString>(values: impl IntoIterator<Item = T>, gap: &str) -> String {
    values.into_iter().map(|value| value.to_string()).collect::<Vec<_>>().join(gap)
}

pub fn hex(bytes: &[u8]) -> String {
    listed(bytes.iter().map(|byte| format!("{byte:02x}")), "")
}

pub struct Dice(pub rand_mt::Mt64);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(rand_mt::Mt64::new(seed))
    }

    pub fn below(&mut self, end: usize) -> usize {
        (self.0.next_u64() % end as u64) as usize
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    pub fn bytes(&mut self, len: usize) -> Vec<u8> {
        (0..len).map(|_| self.0.next_u64() as u8).collect()
    }

    /// Nearly normal, with this spread.
    pub fn noise(&mut self, spread: f64) -> f64 {
        (0..12).map(|_| self.below(1 << 20) as f64 / f64::from(1 << 20) - 0.5).sum::<f64>() * spread
    }
}
