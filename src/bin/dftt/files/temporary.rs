//! The file in which an output is written before it takes its place.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use tempfile::{Builder, NamedTempFile};

use super::authorship::OutputKind;
use crate::interrupt::SignalGuard;

const PREFIX: &str = ".dftt";

fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

/// A file for a state is private to its owner: a state can hold the tested bits, and those can be keys.
fn named(folder: &Path, content: OutputKind) -> io::Result<NamedTempFile> {
    match content {
        OutputKind::State => Builder::new().prefix(PREFIX).tempfile_in(folder),
        OutputKind::Results => Builder::new().prefix(PREFIX).make_in(folder, |path| File::create_new(path)),
    }
}

pub fn check_folder(path: &Path, content: OutputKind) -> io::Result<()> {
    let _guard = SignalGuard::start();
    named(folder_of(path), content).map(drop)
}

/// A finished file in the folder of `path`, which is removed on drop.
pub fn written_beside(
    path: &Path,
    content: OutputKind,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<NamedTempFile> {
    #[cfg(target_os = "linux")]
    if let Ok(mut file) = unnamed::create(folder_of(path), content) {
        write(&mut file)?;
        file.sync_all()?;
        return Builder::new().prefix(PREFIX).make_in(folder_of(path), |name| unnamed::link(&file, name));
    }
    let mut file = named(folder_of(path), content)?;
    write(&mut file)?;
    file.as_file().sync_all().map(|()| file)
}

/// `O_TMPFILE`: a file that has no name until it is whole, so that not even SIGKILL leaves a part of it behind.
#[cfg(target_os = "linux")]
mod unnamed {
    use std::ffi::CString;
    use std::os::fd::AsRawFd;
    use std::os::unix::ffi::OsStrExt;
    use std::os::unix::fs::OpenOptionsExt;

    use libc::{AT_FDCWD, AT_SYMLINK_FOLLOW};

    use super::{File, OutputKind, Path, io};

    fn path_of(file: &File) -> String {
        format!("/proc/self/fd/{}", file.as_raw_fd())
    }

    /// Fails where the file system has no such files, or there is no /proc through which to name one.
    pub fn create(folder: &Path, content: OutputKind) -> io::Result<File> {
        let mode = if content == OutputKind::State { 0o600 } else { 0o666 };
        let file = File::options().read(true).write(true).custom_flags(libc::O_TMPFILE).mode(mode).open(folder)?;
        std::fs::metadata(path_of(&file)).map(|_| file)
    }

    pub fn link(file: &File, name: &Path) -> io::Result<File> {
        let (source, name) = (CString::new(path_of(file))?, CString::new(name.as_os_str().as_bytes())?);
        // SAFETY: both names are live, and end in 0.
        match unsafe { libc::linkat(AT_FDCWD, source.as_ptr(), AT_FDCWD, name.as_ptr(), AT_SYMLINK_FOLLOW) } {
            0 => file.try_clone(),
            _ => Err(io::Error::last_os_error()),
        }
    }
}
