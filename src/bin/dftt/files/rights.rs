//! Gives a new file exactly the access rights of the one that it will replace, or fails.

use std::io;
use std::path::Path;

use tempfile::NamedTempFile;

#[cfg(unix)]
pub fn copy(old: &Path, new: &NamedTempFile, only_owner: bool) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, fchown};
    let (wanted, file) = (old.metadata()?, new.as_file());
    // Some file systems have one owner and one mode for all their files, and refuse to set them.
    let made = file.metadata()?;
    if (made.uid(), made.gid()) != (wanted.uid(), wanted.gid()) {
        fchown(file, Some(wanted.uid()), Some(wanted.gid()))?;
    }
    if only_owner {
        return Ok(());
    }
    // The access control list comes first: without it, the list's mask in the mode would become the group's
    // permissions.
    copy_access_list(old, file)?;
    if file.metadata()?.mode() != wanted.mode() {
        file.set_permissions(wanted.permissions())?;
    }
    Ok(())
}

/// Copies the access control list, and removes one that the new file has only inherited from its folder.
#[cfg(all(unix, not(target_vendor = "apple")))]
fn copy_access_list(old: &Path, new: &std::fs::File) -> io::Result<()> {
    use xattr::FileExt;
    const LISTS_AND_LABELS: [&str; 4] =
        ["system.posix_acl_access", "system.nfs4_acl", "security.selinux", "security.SMACK64"];
    for name in LISTS_AND_LABELS {
        let wanted = match xattr::get(old, name) {
            Err(error) if matches!(error.kind(), io::ErrorKind::Unsupported | io::ErrorKind::InvalidInput) => continue,
            outcome => outcome?,
        };
        if wanted != new.get_xattr(name)? {
            match wanted {
                Some(list) => new.set_xattr(name, &list)?,
                None => new.remove_xattr(name)?,
            }
        }
    }
    Ok(())
}

#[cfg(target_vendor = "apple")]
fn copy_access_list(old: &Path, new: &std::fs::File) -> io::Result<()> {
    use std::os::fd::AsRawFd;
    let old = std::fs::File::open(old)?;
    // SAFETY: both descriptors are open, and the state may be null.
    match unsafe { libc::fcopyfile(old.as_raw_fd(), new.as_raw_fd(), std::ptr::null_mut(), libc::COPYFILE_ACL) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

/// Copies the access control list. `ReplaceFileW` would do that too, but it can fail after the old file is gone.
#[cfg(windows)]
pub fn copy(old: &Path, new: &NamedTempFile, _only_owner: bool) -> io::Result<()> {
    use std::os::windows::ffi::OsStrExt;

    use windows_sys::Win32::Security::{DACL_SECURITY_INFORMATION as ACCESS_LIST, GetFileSecurityW, SetFileSecurityW};

    /// An access list has at most 64 KiB.
    const MOST_BYTES: u32 = 1 << 17;
    let [old, new] = [old, new.path()].map(|path| path.as_os_str().encode_wide().chain([0]).collect::<Vec<_>>());
    let (mut buffer, mut needed) = (vec![0_u64; MOST_BYTES as usize / 8], 0);
    let descriptor = buffer.as_mut_ptr().cast();
    // SAFETY: both names end in 0, and the descriptor has the room that is stated. It is read only once it is filled.
    let is_refused = unsafe {
        // File systems such as FAT have no access control lists, so failing to read one is no error.
        GetFileSecurityW(old.as_ptr(), ACCESS_LIST, descriptor, MOST_BYTES, &raw mut needed) != 0
            && SetFileSecurityW(new.as_ptr(), ACCESS_LIST, descriptor) == 0
    };
    if is_refused { Err(io::Error::last_os_error()) } else { Ok(()) }
}
