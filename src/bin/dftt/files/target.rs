//! Writes an output without losing what was there, unless that is what the user asked for.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::authorship::{OutputKind, kind_of};
use super::identity::{Identity, follow};
use super::kind::is_device_name;
use super::replace::{has_content, replace};
use super::temporary;
use crate::console::{self, name_of, notice, unless_pipe_closed};
use crate::interrupt::{PollingWriter, descriptor, open_to_append};

pub struct Target {
    name: String,
    mode: WriteMode,
    content: OutputKind,
}

enum WriteMode {
    Stdout,
    Stderr,
    /// A pipe, a device or an inherited file is written to, not replaced.
    Append(PathBuf),
    Replace {
        path: PathBuf,
        existed: bool,
    },
}

impl Target {
    pub(super) fn resolve(path: &Path, content: OutputKind) -> Result<(Self, Identity)> {
        let resolve = || -> Result<(WriteMode, Identity)> {
            if is_device_name(path) {
                return Ok((WriteMode::Append(path.into()), Identity::of_path(path)?));
            }
            ensure!(!path.is_dir(), "it is a directory");
            let destination = follow(path).map_err(|error| match error.kind() {
                io::ErrorKind::NotFound => io::Error::other("its folder does not exist"),
                _ => error,
            })?;
            let (identity, metadata) = (Identity::of_path(path)?, fs::metadata(path).ok());
            let is_null = destination.path == Path::new("/dev/null");
            let mode = if Identity::of_stdout().as_ref() == Some(&identity) && !is_null {
                WriteMode::Stdout
            } else if Identity::of_stderr().as_ref() == Some(&identity) {
                WriteMode::Stderr
            } else if destination.is_inherited || metadata.as_ref().is_some_and(|found| !found.is_file()) {
                ensure!(metadata.is_some(), "it is not open");
                WriteMode::Append(path.into())
            } else {
                // A rename needs write permission only on the folder, and would get round the file's own protection.
                metadata.as_ref().map(|_| File::options().append(true).open(path)).transpose()?;
                temporary::check_folder(&destination.path, content).context("cannot make a file in its folder")?;
                WriteMode::Replace { path: destination.path, existed: metadata.is_some() }
            };
            Ok((mode, identity))
        };
        let name = name_of(path);
        let (mode, identity) = resolve().with_context(|| format!("cannot write {name}"))?;
        Ok((Self { name, mode, content }, identity))
    }

    pub fn is_stdout(&self) -> bool {
        matches!(self.mode, WriteMode::Stdout)
    }

    pub fn write(&self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        self.write_with_backup(false, write).map(drop)
    }

    /// With `keeps_earlier`, an earlier result of dftt gets a backup too, which is returned for `release_backup`.
    pub fn write_with_backup(
        &self,
        keeps_earlier: bool,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<Option<PathBuf>> {
        let buffered = |out: &mut dyn Write| {
            let mut out = BufWriter::new(out);
            write(&mut out).and_then(|()| out.flush())
        };
        let (mut backup, mut is_ours) = (None, false);
        let outcome = match &self.mode {
            WriteMode::Stdout => buffered(&mut console::raw_out()),
            WriteMode::Stderr => buffered(&mut console::raw_err()),
            WriteMode::Append(path) => {
                open_to_append(path).and_then(|file| buffered(&mut PollingWriter::new(descriptor(&file), file)))
            }
            // On a case-insensitive file system, two new outputs can turn out to be one file only now.
            WriteMode::Replace { path, existed: false } if path.exists() => {
                Err(io::Error::other("something else has made that file meanwhile, and it is left as it is"))
            }
            WriteMode::Replace { path, .. } => {
                is_ours = kind_of(path).is_some_and(|old| old == OutputKind::Results || old == self.content);
                replace(path, self.content, has_content(path) && (keeps_earlier || !is_ours), buffered, &mut backup)
            }
        };
        if let Some(backup) = backup.take_if(|_| !is_ours || outcome.is_err()) {
            let what = if self.content == OutputKind::State { "a state or a result" } else { "a result" };
            let cause = if is_ours { "could not be replaced".into() } else { format!("was not {what} of dftt") };
            notice(&format!("{} {cause}, so the old file is kept as {}", self.name, name_of(&backup)));
        }
        unless_pipe_closed(outcome).map(|()| backup).with_context(|| format!("cannot write {}", self.name))
    }

    /// Removes the backup of an earlier result if a complete run supersedes it, or if nothing has changed.
    pub fn release_backup(&self, earlier: Option<PathBuf>, is_complete: bool) {
        let (Some(earlier), WriteMode::Replace { path, .. }) = (earlier, &self.mode) else { return };
        if is_complete || fs::read(path).is_ok_and(|new| fs::read(&earlier).is_ok_and(|old| old == new)) {
            let _ = fs::remove_file(earlier);
        } else {
            notice(&format!("this run is incomplete, so the earlier {} is kept as {}", self.name, name_of(&earlier)));
        }
    }
}
