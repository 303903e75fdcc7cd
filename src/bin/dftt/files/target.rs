//! Writes an output without losing what was there, unless that is what the user asked for.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::authorship::{OutputKind, kind_of};
use super::identity::{Identity, follow};
use super::nature::is_device_name;
use super::replace::{is_filled, replace};
use super::temporary;
use crate::console::{self, name_of, notice, unless_pipe_closed};
use crate::interrupt::{Patient, descriptor, open_to_append};

pub struct Target {
    name: String,
    way: Way,
    content: OutputKind,
}

enum Way {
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
        let resolve = || -> Result<(Way, Identity)> {
            if is_device_name(path) {
                return Ok((Way::Append(path.into()), Identity::of_path(path)?));
            }
            ensure!(!path.is_dir(), "it is a directory");
            let destination = follow(path).map_err(|error| match error.kind() {
                io::ErrorKind::NotFound => io::Error::other("its folder does not exist"),
                _ => error,
            })?;
            let (identity, metadata) = (Identity::of_path(path)?, fs::metadata(path).ok());
            let way = if Identity::of_stdout().as_ref() == Some(&identity) && destination.path != Path::new("/dev/null")
            {
                Way::Stdout
            } else if Identity::of_stderr().as_ref() == Some(&identity) {
                Way::Stderr
            } else if destination.is_inherited || metadata.as_ref().is_some_and(|found| !found.is_file()) {
                ensure!(metadata.is_some(), "it is not open");
                Way::Append(path.into())
            } else {
                // A rename needs write permission only on the folder, and would get round the file's own protection.
                metadata.as_ref().map(|_| File::options().append(true).open(path)).transpose()?;
                temporary::check_folder(&destination.path, content).context("cannot make a file in its folder")?;
                Way::Replace { path: destination.path, existed: metadata.is_some() }
            };
            Ok((way, identity))
        };
        let name = name_of(path);
        let (way, identity) = resolve().with_context(|| format!("cannot write {name}"))?;
        Ok((Self { name, way, content }, identity))
    }

    pub fn is_stdout(&self) -> bool {
        matches!(self.way, Way::Stdout)
    }

    pub fn write(&self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        self.write_keeping(false, write).map(drop)
    }

    /// With `keeps_earlier`, an earlier result of dftt gets a backup too, which is returned for `settle`.
    pub fn write_keeping(
        &self,
        keeps_earlier: bool,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<Option<PathBuf>> {
        let buffered = |out: &mut dyn Write| {
            let mut out = BufWriter::new(out);
            write(&mut out).and_then(|()| out.flush())
        };
        let (mut backup, mut is_ours) = (None, false);
        let outcome = match &self.way {
            Way::Stdout => buffered(&mut console::raw_out()),
            Way::Stderr => buffered(&mut console::raw_err()),
            Way::Append(path) => {
                open_to_append(path).and_then(|file| buffered(&mut Patient::new(descriptor(&file), file)))
            }
            // On a case-insensitive file system, two new outputs can turn out to be one file only now.
            Way::Replace { path, existed: false } if path.exists() => {
                Err(io::Error::other("something else has made that file meanwhile, and it is left as it is"))
            }
            Way::Replace { path, .. } => {
                is_ours = kind_of(path).is_some_and(|old| old == OutputKind::Results || old == self.content);
                replace(path, self.content, is_filled(path) && (keeps_earlier || !is_ours), buffered, &mut backup)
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
    pub fn settle(&self, earlier: Option<PathBuf>, is_complete: bool) {
        let (Some(earlier), Way::Replace { path, .. }) = (earlier, &self.way) else { return };
        if is_complete || fs::read(path).is_ok_and(|new| fs::read(&earlier).is_ok_and(|old| old == new)) {
            let _ = fs::remove_file(earlier);
        } else {
            notice(&format!("this run is incomplete, so the earlier {} is kept as {}", self.name, name_of(&earlier)));
        }
    }
}
