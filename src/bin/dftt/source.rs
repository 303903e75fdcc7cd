//! The files of a run as one stream of bits, and what can be known about its length.

use std::fs::File;
use std::io::{self, IsTerminal, Seek, SeekFrom};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::Args;
use dftt_input::{Certainty, CutShort, InputOptions, Reader, Reading, bits_at};

use crate::files::{Files, Nature, name_of, named_input};
use crate::interrupt::{self, Cause, Interruptible, open_unless_stopped};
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
    /// Whether a pipe or a device ended before the reading was done.
    has_dried_up: bool,
}

/// What a caller wants of the input, beside what the flags say.
#[derive(Clone, Copy, Default)]
pub struct Demand {
    pub most_bits: Option<u64>,
    /// It has a use for this many at once, and a slow source need not give more first.
    pub first_bits: Option<u64>,
}

impl Stream {
    /// What cut it short, if anything. Ctrl-C can reach the writer of a pipe first, so a later answer is a surer one.
    pub fn cut_short_by(&self) -> Option<Cause> {
        interrupt::cause().filter(|_| self.reading.is_cut || self.has_dried_up)
    }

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

fn open(path: Option<&Path>, limit: Option<u64>) -> Result<Interruptible> {
    let nature = nature(path)?;
    ensure!(nature != Nature::Directory, "this is a directory; name a file in it");
    let is_live = !matches!(nature, Nature::Regular { .. });
    let file = match path {
        None => standard_input(),
        Some(path) if is_live => open_unless_stopped(path),
        Some(path) => File::open(path),
    };
    let file = file.context("cannot open it")?;
    ensure!(path.is_some() || !file.is_terminal(), "it is a terminal; name a file or pipe bits in, or try dftt demo");
    ensure!(
        limit.is_some() || nature != Nature::Device,
        "this is a device that never ends; say how much to read, as in --bits 1e8"
    );
    Ok(Interruptible { file, is_live })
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
                let mut file = open(path, self.bits)?.file;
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
        self.read_while(Demand::default(), |bytes, bits| sink(bytes, bits).map(ControlFlow::Continue))
    }

    /// `read`, until `sink` breaks with the number that it took of its last bits.
    pub fn read_while(
        &self,
        demand: Demand,
        mut sink: impl FnMut(&[u8], u64) -> Result<ControlFlow<u64>>,
    ) -> Result<Stream> {
        let mut stream = Stream { reading: Reading::default(), first_bits: String::new(), has_dried_up: false };
        let (mut left, mut is_done) = (demand.most_bits.or(self.bits), false);
        for (index, path) in self.paths().enumerate() {
            let take = |bytes: &[u8], bits: u64| {
                let shown = bits.min(64 - stream.first_bits.len() as u64);
                stream.first_bits.extend((0..shown).map(|at| char::from(b'0' + bits_at(bytes, at, 1) as u8)));
                sink(bytes, bits).inspect(|flow| is_done |= flow.is_break())
            };
            let (reading, is_live) = match self.read_one(path, left, demand.first_bits, take) {
                // The earlier files still count.
                Err(error) if index > 0 && error.downcast_ref().is_some_and(CutShort::is_cause_of) => {
                    (stream.reading.is_cut, is_done) = (true, true);
                    break;
                }
                outcome => outcome.with_context(|| name(path))?,
            };
            left = left.map(|left| left - reading.bits);
            is_done |= left == Some(0) || reading.is_cut;
            stream.has_dried_up |= is_live && !is_done;
            match self.files.len() {
                0 | 1 => stream.reading = reading,
                _ => join(&mut stream.reading, reading, index, &name(path)),
            }
            if is_done {
                break;
            }
        }
        let all = &mut stream.reading;
        if let Some(asked) = self.bits.filter(|asked| all.bits < *asked && !is_done) {
            all.notes.push(format!("the input ended after {} of the {asked} bits asked for", all.bits));
        }
        Ok(stream)
    }

    /// Also says whether it is a pipe or a device.
    fn read_one(
        &self,
        path: Option<&Path>,
        limit: Option<u64>,
        first_bits: Option<u64>,
        sink: impl FnMut(&[u8], u64) -> Result<ControlFlow<u64>>,
    ) -> Result<(Reading, bool)> {
        let input = open(path, limit)?;
        let is_live = input.is_live;
        let needed = first_bits.filter(|_| is_live).or(limit);
        Ok((Reader::open_for(input, &self.options, limit, needed)?.read_while(sink)?, is_live))
    }
}

fn join(all: &mut Reading, part: Reading, index: usize, name: &str) {
    if index == 0 {
        (all.format, all.detected, all.plan) = (part.format, part.detected, part.plan);
    }
    (all.bits, all.skipped_lines) = (all.bits + part.bits, all.skipped_lines + part.skipped_lines);
    all.is_cut = part.is_cut;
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
