//! Which file a path or a stream leads to.

use std::fs::{self, File};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::io;
use std::path::{Path, PathBuf};

use same_file::Handle;

use super::kind::{FileKind, is_device_name};

/// The most symbolic links in a chain that Linux follows.
const MOST_LINKS: usize = 40;

#[derive(Clone, PartialEq)]
pub enum Identity {
    /// A regular file, by a hash of its `Handle`. The handle itself would keep the file open: there can be thousands,
    /// and Windows replaces no open file.
    File(u64),
    /// A file that does not exist yet, or a pipe or a device, which opening could block or disturb. It is known by its
    /// path.
    Place { path: PathBuf, holds_data: bool },
}

/// Where a path ends once every symbolic link is followed, even one to nothing.
pub struct Destination {
    pub path: PathBuf,
    /// Whether the path led through a descriptor that this process inherited, as `/dev/fd/3` does.
    pub is_inherited: bool,
}

pub fn follow(path: &Path) -> io::Result<Destination> {
    // Windows drops a name's trailing dots and spaces, but not once it is joined to a canonical folder. So that is done
    // first.
    let (mut path, mut is_inherited) = (if cfg!(windows) { std::path::absolute(path)? } else { path.into() }, false);
    for _ in 0..MOST_LINKS {
        let name =
            path.file_name().filter(|name| path.as_os_str().as_encoded_bytes().ends_with(name.as_encoded_bytes()));
        let name = name.ok_or(io::ErrorKind::IsADirectory)?;
        let folder =
            fs::canonicalize(path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new(".")))?;
        is_inherited |= folder.ends_with("fd") && (folder.starts_with("/proc") || folder.starts_with("/dev"));
        path = folder.join(name);
        match fs::read_link(&path) {
            Ok(target) => path = folder.join(target),
            Err(_) => return Ok(Destination { path, is_inherited }),
        }
    }
    Err(io::Error::other("too many levels of symbolic links"))
}

impl Identity {
    pub fn of_path(path: &Path) -> io::Result<Self> {
        let kind = FileKind::of_path(path).ok();
        if kind.is_some_and(FileKind::is_regular) {
            let file = File::open(path).or_else(|_| File::options().append(true).open(path))?;
            return Ok(Self::of_handle(&Handle::from_file(file)?));
        }
        let path = if is_device_name(path) { std::path::absolute(path)? } else { follow(path)?.path };
        Ok(Self::Place { path, holds_data: kind.is_none_or(FileKind::holds_data) })
    }

    fn of_handle(handle: &Handle) -> Self {
        Self::File(BuildHasherDefault::<DefaultHasher>::default().hash_one(handle))
    }

    fn of_stream(handle: io::Result<Handle>, unix_path: &str) -> Option<Self> {
        let handle = handle.ok()?;
        match FileKind::of_file(handle.as_file()) {
            Ok(FileKind::Regular { .. }) => Some(Self::of_handle(&handle)),
            _ => Self::of_path(Path::new(unix_path)).ok().filter(|_| cfg!(unix)),
        }
    }

    pub fn of_stdin() -> Option<Self> {
        Self::of_stream(Handle::stdin(), "/dev/stdin")
    }

    pub fn of_stdout() -> Option<Self> {
        Self::of_stream(Handle::stdout(), "/dev/stdout")
    }

    pub fn of_stderr() -> Option<Self> {
        Self::of_stream(Handle::stderr(), "/dev/stderr")
    }

    /// Whether two uses of the file can harm each other. Those of a terminal, a socket or `/dev/null` cannot.
    pub fn holds_data(&self) -> bool {
        !matches!(self, Self::Place { holds_data: false, .. })
    }
}
