//! Writes an output without losing what was there, unless that is what the user asked for.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::authorship::OutputKind;
use super::identity::{Identity, follow};
use super::nature::is_device_name;
use super::replace::replace;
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
            let way = if Identity::of_stdout().as_ref() == Some(&identity) && !is_null(&destination.path) {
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
        let buffered = |out: &mut dyn Write| {
            let mut out = BufWriter::new(out);
            write(&mut out).and_then(|()| out.flush())
        };
        let outcome = match &self.way {
            Way::Stdout => buffered(&mut console::raw_out()),
            Way::Stderr => buffered(&mut console::raw_err()),
            Way::Append(path) => {
                open_to_append(path).and_then(|file| buffered(&mut Patient::new(descriptor(&file), file)))
            }
            Way::Replace { path, existed } => self.replace(path, *existed, buffered),
        };
        unless_pipe_closed(outcome).with_context(|| format!("cannot write {}", self.name))
    }

    fn replace(
        &self,
        path: &Path,
        existed: bool,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> io::Result<()> {
        // On a case-insensitive file system, two new outputs can turn out to be one file only now.
        if path.exists() && !existed {
            return Err(io::Error::other("something else has made that file meanwhile, and it is left as it is"));
        }
        let mut backup = None;
        let outcome = replace(path, self.content, write, &mut backup);
        if let Some(backup) = backup {
            let what = if self.content == OutputKind::State { "a state or a result" } else { "a result" };
            notice(&format!("{} was not {what} of dftt, so the old file is kept as {}", self.name, name_of(&backup)));
        }
        outcome
    }
}

fn is_null(path: &Path) -> bool {
    path == Path::new("/dev/null")
}
