//! Version and self-test

use std::ffi::CStr;

use libc::c_char;

use super::boundary::without_context;
use super::status::dftt_status;

/// The first number of this header's release. `dftt_version` gives the release of the library that is loaded.
pub const DFTT_VERSION_MAJOR: u32 = 1;
/// The second number of the version, which rises when something is added.
pub const DFTT_VERSION_MINOR: u32 = 4;
/// The third number of the version.
pub const DFTT_VERSION_PATCH: u32 = 0;

// cbindgen can only copy literals, so they are held to Cargo's version here.
const _: () = {
    assert!(matches!(u32::from_str_radix(env!("CARGO_PKG_VERSION_MAJOR"), 10), Ok(DFTT_VERSION_MAJOR)));
    assert!(matches!(u32::from_str_radix(env!("CARGO_PKG_VERSION_MINOR"), 10), Ok(DFTT_VERSION_MINOR)));
    assert!(matches!(u32::from_str_radix(env!("CARGO_PKG_VERSION_PATCH"), 10), Ok(DFTT_VERSION_PATCH)));
};

/// The library's version as a static text, such as "1.4.0".
#[unsafe(no_mangle)]
pub extern "C" fn dftt_version() -> *const c_char {
    CStr::from_bytes_until_nul(concat!(env!("CARGO_PKG_VERSION"), "\0").as_bytes()).unwrap_or_default().as_ptr()
}

/// Checks every method and the scan against known answers, with the code that this processor runs. It returns
/// `DFTT_ERR_SELF_TEST` if one is wrong, and takes well under a second.
#[unsafe(no_mangle)]
pub extern "C" fn dftt_self_test() -> dftt_status {
    without_context(|| Ok(crate::self_test()?))
}
