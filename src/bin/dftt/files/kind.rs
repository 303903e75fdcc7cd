//! The kind of a path or an open file. On Windows, `std` calls everything a file that is no folder.

use std::fs::{self, File, Metadata};
use std::io;
use std::path::Path;

#[derive(Clone, Copy, PartialEq)]
pub enum FileKind {
    Regular {
        bytes: u64,
    },
    Directory,
    /// A terminal, a serial port or a source like `/dev/urandom`.
    Device,
    /// `/dev/null`, `NUL` or a socket.
    Sink,
    /// A pipe or a disk.
    Other,
}

/// Whether Windows reserves this name for a device or a pipe. Even asking for its metadata would open it.
pub fn is_device_name(path: &Path) -> bool {
    cfg!(windows)
        && std::path::absolute(path).is_ok_and(|path| {
            let name = path.to_string_lossy();
            // `\\.\C:\f` has the device prefix, but is a file.
            name.strip_prefix(r"\\.\").is_some_and(|rest| !rest.contains(r":\"))
        })
}

impl FileKind {
    pub fn of_path(path: &Path) -> io::Result<Self> {
        if !is_device_name(path) {
            return fs::metadata(path).map(|metadata| Self::of_metadata(&metadata));
        }
        let name = std::path::absolute(path)?.to_string_lossy().to_uppercase();
        Ok(match &name[4..] {
            "NUL" => Self::Sink,
            name if name.starts_with("PIPE") || name.starts_with("PHYSICALDRIVE") || name.ends_with(':') => Self::Other,
            _ => Self::Device,
        })
    }

    pub fn of_file(file: &File) -> io::Result<Self> {
        #[cfg(windows)]
        if !winapi_util::file::typ(file)?.is_disk() {
            return Ok(Self::Other);
        }
        file.metadata().map(|metadata| Self::of_metadata(&metadata))
    }

    fn of_metadata(metadata: &Metadata) -> Self {
        #[cfg(unix)]
        {
            use std::os::unix::fs::{FileTypeExt, MetadataExt};
            if metadata.file_type().is_char_device() {
                let is_null = fs::metadata("/dev/null").is_ok_and(|null| null.rdev() == metadata.rdev());
                return if is_null { Self::Sink } else { Self::Device };
            }
            if metadata.file_type().is_socket() {
                return Self::Sink;
            }
        }
        match metadata.file_type() {
            kind if kind.is_file() => Self::Regular { bytes: metadata.len() },
            kind if kind.is_dir() => Self::Directory,
            _ => Self::Other,
        }
    }

    pub fn is_regular(self) -> bool {
        matches!(self, Self::Regular { .. })
    }

    /// Whether two uses of such a file can harm each other.
    pub fn holds_data(self) -> bool {
        !matches!(self, Self::Device | Self::Sink)
    }
}
