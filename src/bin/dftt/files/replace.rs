//! Puts new content in the place of a regular file, so that no data is lost and nobody gains or loses access.

use std::fs::File;
use std::io::{self, Seek, Write};
use std::path::Path;

use tempfile::NamedTempFile;

use super::authorship::{Content, may_discard};
use super::{backup, rights};
use crate::interrupt::Hold;

/// `kept_as` is told the new name of an old file that must not be lost.
pub fn replace(
    path: &Path,
    content: Content,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    kept_as: impl FnOnce(&Path),
) -> io::Result<()> {
    // It outlives the temporary file, so that not even a second Ctrl-C leaves that behind.
    let hold = Hold::start();
    let exists = path.exists();
    // Until it has the old file's rights, it is as private as a state.
    let mut new = temporary_beside(path, if exists { Content::State } else { content })?;
    write(&mut new)?;
    if hold.is_pressed() {
        return Err(io::ErrorKind::Interrupted.into());
    }
    new.as_file().sync_all()?;

    let needs_backup = exists && !may_discard(path, content);
    if exists && rights::copy(path, &new).is_err() {
        // Only root can give a file away, so another user's file keeps its rights only by staying the same file.
        if needs_backup {
            kept_as(&backup::copy(path)?);
        }
        return overwrite(path, new.as_file_mut());
    }
    if needs_backup {
        kept_as(&backup::link_or_move(path)?);
    }
    // The file is whole or as it was, whenever the program or the machine stops.
    new.into_temp_path().persist(path).map_err(|failure| failure.error)
}

fn overwrite(path: &Path, new: &mut File) -> io::Result<()> {
    let mut old = File::options().write(true).open(path)?;
    new.rewind()?;
    let len = io::copy(new, &mut old)?;
    old.set_len(len)?;
    old.sync_all()
}

/// One for a state is private to its owner: a state can hold the tested bits, and those can be keys.
pub fn temporary_beside(path: &Path, content: Content) -> io::Result<NamedTempFile> {
    let (mut builder, folder) = (tempfile::Builder::new(), path.parent().unwrap_or(path));
    match content {
        Content::State => builder.prefix(".dftt").tempfile_in(folder),
        Content::Results => builder.prefix(".dftt").make_in(folder, |path| File::create_new(path)),
    }
}
