//! Puts new content in the place of a regular file, so that no data is lost and nobody gains or loses access.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::authorship::{OutputKind, kind_of};
use super::{backup, rights, temporary};
use crate::console::name_of;
use crate::interrupt::SignalGuard;

/// Replaces the file at `path` by what `write` writes. With `needs_backup`, the backup's name is put in `backup`.
pub fn replace(
    path: &Path,
    content: OutputKind,
    needs_backup: bool,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    backup: &mut Option<PathBuf>,
) -> io::Result<()> {
    // The guard outlives the temporary file, so that no signal leaves that file behind.
    let guard = SignalGuard::start();
    let exists = path.exists();
    // Until the new file has the old one's permissions, it is as private as a state.
    let new = temporary::written_beside(path, if exists { OutputKind::State } else { content }, write)?;
    if guard.is_exit_pending() {
        return Err(io::ErrorKind::Interrupted.into());
    }
    // A state can hold the tested bits, so it keeps only the permissions of an earlier state or of an empty file.
    let is_made_private =
        cfg!(unix) && content == OutputKind::State && has_content(path) && kind_of(path) != Some(content);
    // Only root can change a file's owner, so another user's file must be overwritten in place to keep its permissions.
    let mut can_rename = !exists || rights::copy(path, &new, is_made_private).is_ok() || is_made_private;
    let mut new = new.into_temp_path();
    if can_rename && needs_backup {
        // A mount point, such as a file that is bound into a container, can be neither linked nor renamed.
        *backup = backup::link_or_move(path).ok();
        can_rename = backup.is_some();
    }
    if can_rename {
        // A rename is atomic: the file is whole or as it was, whenever the program or the machine stops.
        let Err(failure) = new.persist(path) else { return Ok(()) };
        // Overwriting in place would also overwrite a backup that is a hard link.
        if !exists || needs_backup {
            return Err(keep_new_file(failure.path, path, failure.error, "is as it was"));
        }
        new = failure.path;
    }
    if needs_backup {
        match backup::copy(path) {
            Ok(name) => *backup = Some(name),
            Err(error) => return Err(keep_new_file(new, path, error, "is as it was")),
        }
    }
    #[cfg(unix)]
    if is_made_private
        && let Err(error) = std::fs::set_permissions(path, std::os::unix::fs::PermissionsExt::from_mode(0o600))
    {
        return Err(keep_new_file(new, path, error, "cannot be made private, and is as it was"));
    }
    overwrite(path, new)
}

pub fn has_content(path: &Path) -> bool {
    path.metadata().is_ok_and(|file| file.len() > 0)
}

/// Copies the new content into the old file. The file is extended first, so that a full disk leaves it undamaged.
fn overwrite(path: &Path, new: TempPath) -> io::Result<()> {
    let (mut old, mut content, old_len) = match make_room(path, &new) {
        Ok(opened) => opened,
        Err(error) => return Err(keep_new_file(new, path, error, "is as it was")),
    };
    let mut copy_start = || {
        old.rewind()?;
        content.rewind()?;
        io::copy(&mut Read::by_ref(&mut content).take(old_len), &mut old)?;
        old.set_len(content.metadata()?.len())?;
        old.sync_all()
    };
    copy_start().map_err(|error| keep_new_file(new, path, error, "may be damaged"))
}

/// Appends to the old file what the new one has beyond its length. Returns both files, and that length.
fn make_room(path: &Path, new: &Path) -> io::Result<(File, File, u64)> {
    let (mut old, mut content) = (File::options().write(true).open(path)?, File::open(new)?);
    let old_len = old.seek(SeekFrom::End(0))?;
    content.seek(SeekFrom::Start(old_len))?;
    match io::copy(&mut content, &mut old).and_then(|_| old.sync_all()) {
        Ok(()) => Ok((old, content, old_len)),
        Err(error) => old.set_len(old_len).and(Err(error)),
    }
}

/// Keeps the finished output beside `path`, and adds its name and the state of the old file to the error.
fn keep_new_file(finished: TempPath, path: &Path, error: io::Error, fate_of_old: &str) -> io::Error {
    io::Error::other(match backup::keep_finished(finished, path) {
        Ok(name) => format!("{error}; the old file {fate_of_old}, and the new one is whole in {}", name_of(&name)),
        Err(_) => format!("{error}; the old file {fate_of_old}"),
    })
}
