//! The files of a run as one stream of bits, and what can be known about its length.

use std::fs::File;
use std::io::{self, IsTerminal, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::Args;
use dftt_input::{Certainty, InputOptions, Reader, Reading, bits_at};

use crate::files::{Files, Nature, name_of, named_input};
use crate::numbers::grouped;

/// How far the length of a text, judged from its start, is trusted.
const ESTIMATE_ERROR: f64 = 0.05;
/// Of more files, only the first ones get notes.
const MOST_NOTED: usize = 8;

#[derive(Args)]
pub struct Source {
    /// The files to read, as one stream in this order; standard input if there is none, or for -
    #[arg(value_name = "FILE", help_heading = None)]
    files: Vec<PathBuf>,
    /// Stop after this many bits, such as 1e8
    #[arg(long, value_name = "N", value_parser = crate::numbers::count, help_heading = "Input")]
    bits: Option<u64>,
    #[command(flatten)]
    options: InputOptions,
}

/// What was read of all the files.
pub struct Stream {
    pub reading: Reading,
    /// Up to 64, as 0 and 1.
    pub first_bits: String,
}

impl Stream {
    /// The first bits in hex, as far as they make whole digits.
    pub fn first_hex(&self) -> String {
        let digit =
            |bits: &[u8]| char::from_digit(bits.iter().fold(0, |value, bit| value << 1 | u32::from(bit & 1)), 16);
        self.first_bits.as_bytes().chunks_exact(4).filter_map(digit).collect()
    }
}

/// `None` is standard input.
fn name(path: Option<&Path>) -> String {
    path.map_or("standard input".into(), name_of)
}

fn nature(path: Option<&Path>) -> Result<Nature> {
    path.map_or_else(|| Nature::of_file(&standard_input()?), Nature::of_path).context("cannot open it")
}

impl Source {
    pub fn standard_input(bits: u64) -> Self {
        Self { files: Vec::new(), bits: Some(bits), options: InputOptions::default() }
    }

    fn paths(&self) -> impl Iterator<Item = Option<&Path>> {
        self.files.iter().map(|path| named_input(Some(path))).chain(self.files.is_empty().then_some(None))
    }

    pub fn name(&self) -> String {
        let first = self.paths().next().flatten().map_or("standard input".into(), |path| path.to_string_lossy());
        if self.files.len() > 1 { format!("{first} and {} more", self.files.len() - 1) } else { first.into() }
    }

    pub fn register(&self, files: &mut Files) -> Result<()> {
        self.paths().try_for_each(|path| files.input(path))
    }

    fn open(&self, path: Option<&Path>) -> Result<File> {
        let nature = nature(path)?;
        ensure!(nature != Nature::Directory, "this is a directory; name a file in it");
        let file = path.map_or_else(standard_input, File::open).context("cannot open it")?;
        ensure!(
            path.is_some() || !file.is_terminal(),
            "it is a terminal; name a file or pipe bits in, or try dftt demo"
        );
        ensure!(
            self.bits.is_some() || nature != Nature::Device,
            "this is a device that never ends; say how much to read, as in --bits 1e8"
        );
        Ok(file)
    }

    /// Whether every file can be read twice. A pipe must not even be opened twice.
    fn is_regular(&self) -> Result<bool> {
        self.paths().try_fold(true, |all, path| {
            // Files under /proc claim to be empty.
            Ok(matches!(nature(path).with_context(|| name(path))?, Nature::Regular { bytes: 1.. }) && all)
        })
    }

    pub fn may_be_endless(&self) -> Result<bool> {
        Ok(!self.is_regular()? && self.bits.is_none())
    }

    /// Gives each regular file's reader and its bytes, and leaves the file where it was.
    fn look_at_each(&self, mut look: impl FnMut(Reader<'_>, u64) -> Result<u64>) -> Result<u64> {
        let (limit, mut total) = (self.bits.unwrap_or(u64::MAX), 0_u64);
        for path in self.paths() {
            let mut look_at = || -> Result<u64> {
                let mut file = self.open(path)?;
                let start = file.stream_position()?;
                let bits =
                    look(Reader::open(&file, &self.options, self.bits)?, file.metadata()?.len().saturating_sub(start))?;
                Ok(file.seek(SeekFrom::Start(start)).map(|_| bits)?)
            };
            total = total.saturating_add(look_at().with_context(|| name(path))?);
        }
        Ok(total.min(limit))
    }

    /// The number of bits that it will give, if that is known. The length of a text is only judged from its start
    /// if that is `enough` for the caller, who is given the likely range and the most that it could be.
    pub fn length(&self, enough: impl Fn([u64; 2], u64) -> bool) -> Result<Option<u64>> {
        if !self.is_regular()? {
            return Ok(self.bits);
        }
        let (mut certainty, mut unlimited, mut most) = (Certainty::Exact, 0.0, 0_u64);
        let estimate = self.look_at_each(|reader, bytes| {
            let (bits, own) = reader.estimate_bits(bytes);
            certainty = if own > certainty { own } else { certainty };
            (unlimited, most) = (unlimited + bits as f64, most.saturating_add(bytes.saturating_mul(8)));
            Ok(bits)
        })?;
        let limited = |bits: u64| bits.min(self.bits.unwrap_or(u64::MAX));
        let likely = [-1.0, 1.0].map(|sign| limited((unlimited * (1.0 + sign * ESTIMATE_ERROR)) as u64));
        if certainty == Certainty::Exact || (certainty == Certainty::Roughly && enough(likely, limited(most))) {
            return Ok(Some(estimate));
        }
        self.look_at_each(|reader, _| Ok(reader.read(|_, _| Ok(()))?.bits)).map(Some)
    }

    /// Passes all the bits to `sink`, as packed bytes and a number of bits.
    pub fn read(&self, mut sink: impl FnMut(&[u8], u64) -> Result<()>) -> Result<Stream> {
        let (mut all, mut first_bits, mut left) = (Reading::default(), String::new(), self.bits);
        let mut take = |bytes: &[u8], bits: u64| {
            let shown = bits.min(64 - first_bits.len() as u64);
            first_bits.extend((0..shown).map(|at| char::from(b'0' + bits_at(bytes, at, 1) as u8)));
            sink(bytes, bits)
        };
        for (index, path) in self.paths().enumerate() {
            let read = self.open(path).and_then(|file| Reader::open(file, &self.options, left)?.read(&mut take));
            let reading = read.with_context(|| name(path))?;
            left = left.map(|left| left - reading.bits);
            match self.files.len() {
                0 | 1 => all = reading,
                _ => join(&mut all, reading, index, &name(path)),
            }
            if left == Some(0) {
                break;
            }
        }
        if let Some(asked) = self.bits.filter(|asked| all.bits < *asked) {
            all.notes.push(format!("the input ended after {} of the {asked} bits asked for", all.bits));
        }
        Ok(Stream { reading: all, first_bits })
    }
}

fn join(all: &mut Reading, part: Reading, index: usize, name: &str) {
    if index == 0 {
        (all.format, all.detected, all.plan) = (part.format, part.detected, part.plan);
    }
    (all.bits, all.skipped_lines) = (all.bits + part.bits, all.skipped_lines + part.skipped_lines);
    let size = format!("{} bits, as {}", grouped(part.bits), part.format.description());
    if index < MOST_NOTED || part.format != all.format {
        all.notes.extend([size].iter().chain(&part.notes).map(|note| format!("{name}: {note}")));
    }
    let room = MOST_NOTED.saturating_sub(all.doubts.len());
    all.doubts.extend(part.doubts.iter().take(room).map(|doubt| format!("{name}: {doubt}")));
}

#[cfg(unix)]
fn standard_input() -> io::Result<File> {
    std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned().map(File::from)
}

#[cfg(windows)]
fn standard_input() -> io::Result<File> {
    std::os::windows::io::AsHandle::as_handle(&io::stdin()).try_clone_to_owned().map(File::from)
}
