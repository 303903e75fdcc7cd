//! The files of a run as one stream of bits, and what can be known about its length.

use std::fs::File;
use std::io::{self, IsTerminal, Seek, SeekFrom};
use std::ops::{ControlFlow, Range};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::Args;
use dftt::numbers::whole;
use dftt_input::{Certainty, CutShort, InputOptions, Reader, Reading};

use crate::console::name_of;
use crate::facts::Facts;
use crate::files::{FileKind, Files, named_input};
use crate::interrupt::{self, Interruptible, Interruption, open_unless_stopped};

/// The relative error of a text's length, estimated from its start.
const ESTIMATE_ERROR: f64 = 0.05;
/// The most files that get notes, and the most doubts that are listed.
const MOST_NOTED: usize = 8;
/// The most bits that are still tested after a request to stop. Only the `*` row of a dump can have more than this
/// buffered.
const MOST_BITS_AFTER_STOP: u64 = 1 << 24;

#[derive(Args)]
pub struct Source {
    /// The files to read, as one stream in this order; standard input if there is none, or for -
    #[arg(value_name = "FILE", help_heading = None)]
    pub files: Vec<PathBuf>,
    /// Stop after this many bits, such as 1e8
    #[arg(long, value_name = "N", value_parser = crate::numbers::count, help_heading = "Input")]
    bits: Option<u64>,
    #[command(flatten)]
    options: InputOptions,
}

/// What was read of all the files.
pub struct Stream {
    pub reading: Reading,
    pub facts: Facts,
    /// If several files were named: each one that was read, with its span of the stream.
    pub parts: Vec<(String, Range<u64>)>,
    /// Whether a pipe or a device ended before the reading was done.
    has_pipe_ended: bool,
}

/// What a caller needs of the input, beside what the flags say.
#[derive(Clone, Copy, Default)]
pub struct ReadRequest {
    pub most_bits: Option<u64>,
    /// How many bits the caller can use at once, so that a slow source need not give more first.
    pub first_bits: Option<u64>,
    pub is_hashed: bool,
}

impl Stream {
    /// What cut the stream short, if anything. Ctrl-C can reach the writer of a pipe before it reaches us, so call
    /// this as late as possible.
    pub fn cut_short_by(&self) -> Option<Interruption> {
        interrupt::cause().filter(|_| self.reading.is_cut || self.has_pipe_ended)
    }

    /// False if `--bits`, a failed look or a signal left some of the input unread, or may have.
    pub fn is_read_to_end(&self) -> bool {
        self.reading.is_whole && self.cut_short_by().is_none()
    }

    fn join(&mut self, part: Reading, name: String) {
        let (all, index) = (&mut self.reading, self.parts.len());
        if index == 0 {
            (all.format, all.detected, all.plan) = (part.format, part.detected, part.plan);
        }
        (all.bits, all.skipped_lines) = (all.bits + part.bits, all.skipped_lines + part.skipped_lines);
        (all.is_cut, all.is_whole) = (part.is_cut, part.is_whole);
        let size = format!("{} bits, as {}", whole(part.bits), part.format.description());
        if index < MOST_NOTED || part.format != all.format {
            all.notes.extend([size].iter().chain(&part.notes).map(|note| format!("{name}: {note}")));
        }
        let room = MOST_NOTED.saturating_sub(all.doubts.len());
        all.doubts.extend(part.doubts.iter().take(room).map(|doubt| format!("{name}: {doubt}")));
        self.parts.push((name, all.bits - part.bits..all.bits));
    }
}

/// `None` is standard input.
fn name(path: Option<&Path>) -> String {
    path.map_or("standard input".into(), name_of)
}

fn standard_input() -> io::Result<File> {
    same_file::Handle::stdin()?.as_file().try_clone()
}

fn file_kind(path: Option<&Path>) -> Result<FileKind> {
    path.map_or_else(|| FileKind::of_file(&standard_input()?), FileKind::of_path).context("cannot open it")
}

fn open(path: Option<&Path>, limit: Option<u64>) -> Result<Interruptible> {
    let kind = file_kind(path)?;
    ensure!(kind != FileKind::Directory, "this is a directory; name a file in it");
    let can_block = !kind.is_regular();
    let file = match path {
        None => standard_input(),
        Some(path) if can_block => open_unless_stopped(path),
        Some(path) => File::open(path),
    };
    let file = file.context("cannot open it")?;
    ensure!(path.is_some() || !file.is_terminal(), "it is a terminal; name a file or pipe bits in, or try dftt demo");
    ensure!(
        limit.is_some() || kind != FileKind::Device,
        "this is a device that never ends; say how much to read, as in --bits 1e8"
    );
    Ok(Interruptible { file, can_block })
}

impl Source {
    pub fn standard_input(bits: u64) -> Self {
        Self { files: Vec::new(), bits: Some(bits), options: InputOptions::default() }
    }

    /// A source of just one of the files.
    pub fn only(&self, file: &Path) -> Self {
        Self { files: vec![file.into()], bits: self.bits, options: self.options.clone() }
    }

    fn paths(&self) -> impl Iterator<Item = Option<&Path>> {
        self.files.iter().map(|path| named_input(path)).chain(self.files.is_empty().then_some(None))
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
        let mut all = true;
        for path in self.paths() {
            // Files under /proc claim to be empty.
            all &= matches!(file_kind(path).with_context(|| name(path))?, FileKind::Regular { bytes: 1.. });
        }
        Ok(all)
    }

    pub fn may_be_endless(&self) -> Result<bool> {
        Ok(!self.is_regular()? && self.bits.is_none())
    }

    /// Calls `look` with each regular file's reader and its length in bytes, and sums the results. Each file is rewound
    /// afterwards.
    fn look_at_each(&self, mut look: impl FnMut(Reader<'_>, u64) -> Result<u64>) -> Result<u64> {
        let (limit, mut total) = (self.bits.unwrap_or(u64::MAX), 0_u64);
        for path in self.paths() {
            let mut look_at = || -> Result<u64> {
                let mut file = open(path, self.bits)?.file;
                let start = file.stream_position()?;
                let bytes = file.metadata()?.len().saturating_sub(start);
                let bits = look(Reader::open(&file, &self.options, self.bits)?, bytes)?;
                file.seek(SeekFrom::Start(start))?;
                Ok(bits)
            };
            total = total.saturating_add(look_at().with_context(|| name(path))?);
        }
        Ok(total.min(limit))
    }

    /// The number of bits that the source will give, if that is known. A text's length is estimated from its start if
    /// `enough(likely range, upper bound)` accepts that, and else counted.
    pub fn length(&self, enough: impl Fn([u64; 2], u64) -> bool) -> Result<Option<u64>> {
        if !self.is_regular()? {
            return Ok(self.bits);
        }
        let (mut certainty, mut unlimited, mut most) = (Certainty::Exact, 0.0, 0_u64);
        let estimate = self.look_at_each(|reader, bytes| {
            let (bits, own) = reader.estimate_bits(bytes);
            certainty = certainty.max(own);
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

    /// Passes packed bytes and their number of bits to `sink`, until it breaks with the number that it took from its
    /// last piece.
    pub fn read_while(
        &self,
        request: ReadRequest,
        mut sink: impl FnMut(&[u8], u64) -> Result<ControlFlow<u64>>,
    ) -> Result<Stream> {
        let facts = Facts::new(request.is_hashed);
        let mut stream = Stream { reading: Reading::default(), facts, parts: Vec::new(), has_pipe_ended: false };
        let (mut left, mut is_done, mut bits_after_stop) = (request.most_bits.or(self.bits), false, 0);
        for (index, path) in self.paths().enumerate() {
            let take = |bytes: &[u8], bits: u64| {
                if bits_after_stop > MOST_BITS_AFTER_STOP {
                    return Ok(ControlFlow::Break(0));
                }
                bits_after_stop += if interrupt::cause().is_some() { bits } else { 0 };
                let flow = sink(bytes, bits)?;
                stream.facts.add(bytes, flow.break_value().unwrap_or(bits));
                is_done |= flow.is_break();
                Ok(flow)
            };
            let (mut reading, can_block) = match self.read_one(path, left, request.first_bits, take) {
                // The earlier files still count.
                Err(error) if index > 0 && error.downcast_ref().is_some_and(CutShort::is_cause_of) => {
                    (stream.reading.is_cut, stream.reading.is_whole, is_done) = (true, false, true);
                    break;
                }
                outcome => outcome.with_context(|| name(path))?,
            };
            reading.is_cut |= bits_after_stop > MOST_BITS_AFTER_STOP;
            reading.is_whole &= index + 1 >= self.files.len();
            left = left.map(|left| left - reading.bits);
            is_done |= left == Some(0) || reading.is_cut;
            stream.has_pipe_ended |= can_block && !is_done;
            match self.files.len() {
                0 | 1 => stream.reading = reading,
                _ => stream.join(reading, name(path)),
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

    /// Reads one file, and also returns whether it is a pipe or a device.
    fn read_one(
        &self,
        path: Option<&Path>,
        limit: Option<u64>,
        first_bits: Option<u64>,
        sink: impl FnMut(&[u8], u64) -> Result<ControlFlow<u64>>,
    ) -> Result<(Reading, bool)> {
        let input = open(path, limit)?;
        let can_block = input.can_block;
        let needed = first_bits.filter(|_| can_block).or(limit);
        let reader = Reader::open_for(input, &self.options, limit, needed)?.looking_past_limit(!can_block);
        Ok((reader.read_while(sink)?, can_block))
    }
}
