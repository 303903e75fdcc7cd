//! Gives a new file the access rights of the one that it will replace.

use std::io;
use std::path::Path;

use tempfile::NamedTempFile;

#[cfg(unix)]
pub fn copy(old: &Path, new: &NamedTempFile) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
    const GROUP: u32 = 0o070;
    let (old, file) = (old.metadata()?, new.as_file());
    // Only root can give a file away. If even the group cannot stay, another must not get its rights.
    let group_stays =
        fchown(file, Some(old.uid()), Some(old.gid())).or_else(|_| fchown(file, None, Some(old.gid()))).is_ok();
    let mode = old.mode() & if group_stays { 0o7777 } else { 0o777 & !GROUP };
    match file.set_permissions(std::fs::Permissions::from_mode(mode)) {
        // Some file systems have one mode for all their files, and refuse to set it.
        Err(_) if file.metadata()?.mode() == old.mode() => Ok(()),
        outcome => outcome,
    }
}

/// `ReplaceFileW` would do this too, but it can fail after the old file is gone.
#[cfg(windows)]
pub fn copy(old: &Path, new: &NamedTempFile) -> io::Result<()> {
    use std::os::windows::ffi::OsStrExt;

    use windows_sys::Win32::Security::{DACL_SECURITY_INFORMATION as ACCESS_LIST, GetFileSecurityW, SetFileSecurityW};

    /// An access list has at most 64 KiB.
    const MOST_BYTES: u32 = 1 << 17;
    let [old, new] = [old, new.path()].map(|path| path.as_os_str().encode_wide().chain([0]).collect::<Vec<_>>());
    let (mut buffer, mut needed) = (vec![0_u64; MOST_BYTES as usize / 8], 0);
    let descriptor = buffer.as_mut_ptr().cast();
    // SAFETY: both names end in 0, and the descriptor has the room that is stated. It is read only once it is filled.
    unsafe {
        // File systems such as FAT have no lists, and some shares let nobody set one. The folder's then applies.
        if GetFileSecurityW(old.as_ptr(), ACCESS_LIST, descriptor, MOST_BYTES, &raw mut needed) != 0 {
            SetFileSecurityW(new.as_ptr(), ACCESS_LIST, descriptor);
        }
    }
    Ok(())
}
