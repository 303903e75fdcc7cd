//! Writes an output without losing what was there, unless that is what the user asked for.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use tempfile::NamedTempFile;

use super::identity::{Identity, follow};
use super::nature::is_device_name;
use super::{name_of, rights};
use crate::output::unless_pipe_closed;

/// Who may read a new file. One that is replaced keeps its permissions.
#[derive(Clone, Copy, PartialEq)]
pub enum Secrecy {
    Usual,
    /// Only its owner. A state can hold the tested bits, and those can be keys.
    Private,
}

pub struct Target {
    name: String,
    way: Way,
    secrecy: Secrecy,
}

enum Way {
    Stdout,
    Stderr,
    /// A pipe, a device or an inherited file is written to, not replaced.
    Append(PathBuf),
    /// The file is whole or as it was, whenever the program or the machine stops.
    Replace {
        path: PathBuf,
        existed: bool,
    },
}

impl Target {
    pub(super) fn resolve(path: &Path, secrecy: Secrecy) -> Result<(Self, Identity)> {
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
                // Replacing asks only the folder's leave, and would get round a file's protection.
                metadata.as_ref().map(|_| File::options().append(true).open(path)).transpose()?;
                temporary_beside(&destination.path, secrecy).context("cannot make a file in its folder")?;
                Way::Replace { path: destination.path, existed: metadata.is_some() }
            };
            Ok((way, identity))
        };
        let name = name_of(path);
        let (way, identity) = resolve().with_context(|| format!("cannot write {name}"))?;
        Ok((Self { name, way, secrecy }, identity))
    }

    pub fn is_stdout(&self) -> bool {
        matches!(self.way, Way::Stdout)
    }

    pub fn write(&self, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        let buffered = |out: &mut dyn Write| {
            let mut out = BufWriter::new(out);
            content(&mut out).and_then(|()| out.flush())
        };
        let outcome = match &self.way {
            Way::Stdout => buffered(&mut io::stdout().lock()),
            Way::Stderr => buffered(&mut io::stderr().lock()),
            Way::Append(path) => File::options().append(true).open(path).and_then(|mut file| buffered(&mut file)),
            Way::Replace { path, existed } => self.replace(path, *existed, buffered),
        };
        unless_pipe_closed(outcome).with_context(|| format!("cannot write {}", self.name))
    }

    fn replace(
        &self,
        path: &Path,
        existed: bool,
        content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> io::Result<()> {
        let exists = path.exists();
        // Where `o` and `O` are one file, two new outputs turn out to be the same only now.
        if exists && !existed {
            return Err(io::Error::other("something else has made that file meanwhile, and it is left as it is"));
        }
        let mut temporary = temporary_beside(path, if exists { Secrecy::Private } else { self.secrecy })?;
        if exists {
            rights::copy(path, &temporary)?;
        }
        content(&mut temporary)?;
        temporary.as_file().sync_all()?;
        temporary.into_temp_path().persist(path).map_err(|failure| failure.error)
    }
}

fn is_null(path: &Path) -> bool {
    path == Path::new("/dev/null")
}

fn temporary_beside(path: &Path, secrecy: Secrecy) -> io::Result<NamedTempFile> {
    let (mut builder, folder) = (tempfile::Builder::new(), path.parent().unwrap_or(path));
    match secrecy {
        Secrecy::Private => builder.prefix(".dftt").tempfile_in(folder),
        Secrecy::Usual => builder.prefix(".dftt").make_in(folder, |path| File::create_new(path)),
    }
}
