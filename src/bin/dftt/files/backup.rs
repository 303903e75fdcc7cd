//! Backups: a file is kept beside its old place, under a name that is free.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use tempfile::TempPath;

/// A longer name leaves no room for the suffix in the 255 bytes that file systems allow.
const LONGEST_STEM: usize = 240;

/// Backs a file up by a hard link, which leaves it in place until it is replaced. Without hard links, the file is
/// renamed.
pub fn link_or_move(path: &Path) -> io::Result<PathBuf> {
    if let Ok((name, ())) = claim_name(path, "bak", |name| fs::hard_link(path, name)) {
        return Ok(name);
    }
    let (name, _) = claim_name(path, "bak", |name| create_private(name).map(drop))?;
    fs::rename(path, &name).or_else(|error| fs::remove_file(&name).and(Err(error))).map(|()| name)
}

/// Backs a file up by a copy. The copy is private, since it cannot have the permissions of another user's file.
pub fn copy(path: &Path) -> io::Result<PathBuf> {
    let mut old = File::open(path)?;
    let (name, mut copy) = claim_name(path, "bak", create_private)?;
    let copied = io::copy(&mut old, &mut copy).and_then(|_| copy.sync_all());
    copied.or_else(|error| fs::remove_file(&name).and(Err(error))).map(|()| name)
}

/// Keeps a finished output that could not take the place of `path`.
pub fn keep_finished(finished: TempPath, path: &Path) -> io::Result<PathBuf> {
    let (name, _) = claim_name(path, "new", |name| create_private(name).map(drop))?;
    Ok(finished.persist(&name).map(|()| name)?)
}

fn create_private(name: &Path) -> io::Result<File> {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.write(true).create_new(true).open(name)
}

/// Tries `NAME.SUFFIX`, `NAME.SUFFIX2` and so on, until `create` finds that one is not taken.
fn claim_name<T>(path: &Path, suffix: &str, create: impl Fn(&Path) -> io::Result<T>) -> io::Result<(PathBuf, T)> {
    let mut stem = path.file_name().unwrap_or_default().to_owned();
    if stem.len() > LONGEST_STEM {
        let text = stem.to_string_lossy();
        stem = OsString::from(&text[..text.floor_char_boundary(LONGEST_STEM)]);
    }
    let mut number = 1_u64;
    loop {
        let mut name = stem.clone();
        name.push(if number == 1 { format!(".{suffix}") } else { format!(".{suffix}{number}") });
        let name = path.with_file_name(name);
        match create(&name) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => number += 1,
            outcome => return outcome.map(|created| (name, created)),
        }
    }
}
