//! Opens a file or standard input, and learns what can be known about its length.

use std::fs::File;
use std::io::{self, IsTerminal, Seek, SeekFrom};
use std::path::Path;

use anyhow::{Context, Result, ensure};

use crate::files::named_input;
use crate::input::{InputOptions, Reader};

/// How far the length of a text, judged from its start, is trusted.
const ESTIMATE_ERROR: f64 = 0.05;

pub struct Source {
    file: File,
    /// Where the data starts and how many bytes it has, in a regular file.
    extent: Option<(u64, u64)>,
}

/// `None` or `-` is standard input.
pub fn name(path: Option<&Path>) -> String {
    named_input(path).map_or("standard input".into(), |path| path.to_string_lossy().into_owned())
}

impl Source {
    pub fn open(path: Option<&Path>, options: &InputOptions) -> Result<Self> {
        let mut file = named_input(path).map_or_else(standard_input, File::open).context("cannot open it")?;
        let metadata = file.metadata()?;
        ensure!(!metadata.is_dir(), "this is a directory; name a file in it");
        ensure!(
            named_input(path).is_some() || !file.is_terminal(),
            "it is a terminal; name a file or pipe bits in, or try dftt demo"
        );
        ensure!(
            options.bits.is_some() || !is_endless(&file),
            "this is a device that never ends; say how much to read, as in --bits 1e8"
        );
        // Files under /proc claim to be empty.
        let start = (metadata.is_file() && metadata.len() > 0).then(|| file.stream_position()).transpose()?;
        Ok(Self { file, extent: start.map(|start| (start, metadata.len().saturating_sub(start))) })
    }

    pub fn may_be_endless(&self, options: &InputOptions) -> bool {
        self.extent.is_none() && options.bits.is_none()
    }

    /// A reader, and the number of bits that it will give if that is known. The length of a text is only judged from
    /// its start if that is `enough` for the caller, who is given the likely range and the most that it could be.
    pub fn reader(
        &self,
        options: &InputOptions,
        enough: impl Fn([u64; 2], u64) -> bool,
    ) -> Result<(Reader<&File>, Option<u64>)> {
        let reader = Reader::open(&self.file, options)?;
        let Some((start, bytes)) = self.extent else { return Ok((reader, options.bits)) };
        let estimate = reader.estimate_bits(bytes);
        let limited = |bits: u64| bits.min(options.bits.unwrap_or(u64::MAX));
        let likely = [-1.0, 1.0].map(|sign| limited((estimate as f64 * (1.0 + sign * ESTIMATE_ERROR)) as u64));
        if !reader.is_text() || enough(likely, limited(bytes.saturating_mul(8))) {
            return Ok((reader, Some(limited(estimate))));
        }
        let bits = reader.read(|_, _| Ok(()))?.bits;
        (&self.file).seek(SeekFrom::Start(start))?;
        Ok((Reader::open(&self.file, options)?, Some(bits)))
    }
}

#[cfg(unix)]
fn standard_input() -> io::Result<File> {
    std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned().map(File::from)
}

#[cfg(windows)]
fn standard_input() -> io::Result<File> {
    std::os::windows::io::AsHandle::as_handle(&io::stdin()).try_clone_to_owned().map(File::from)
}

#[cfg(unix)]
fn is_endless(file: &File) -> bool {
    use std::os::unix::fs::{FileTypeExt, MetadataExt};
    let null = std::fs::metadata("/dev/null").map(|null| null.rdev()).ok();
    file.metadata().is_ok_and(|device| device.file_type().is_char_device() && Some(device.rdev()) != null)
}

#[cfg(not(unix))]
fn is_endless(_file: &File) -> bool {
    false
}
