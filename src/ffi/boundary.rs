//! The one way in from C: stops panics, sets the floating-point environment, turns errors into codes, and keeps their messages.

use std::fmt::{self, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use libc::c_char;

use super::status::*;
use crate::host::float_environment::standard;
use crate::{Context, Error};

/// A test in progress. It is opaque: make it with `dftt_init` and release it with `dftt_free`.
pub struct dftt_ctx {
    context: Context,
    log: Log,
}

struct Log {
    message: Mutex<[u8; DFTT_MESSAGE_SIZE]>,
    /// After a panic the context may be half changed, and no verdict may come from it.
    broken: AtomicBool,
}

pub(super) enum Failure {
    Library(Error),
    Null,
    ShortBuffer { needed: usize, capacity: usize },
    StructSize { given: usize, ours: usize },
    Panic,
}

pub(super) type Outcome<T = ()> = Result<T, Failure>;

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Library(error)
    }
}

impl Failure {
    pub fn status(&self) -> dftt_status {
        match self {
            Self::Library(error) => status_of(*error),
            Self::Null => DFTT_ERR_NULL,
            Self::ShortBuffer { .. } => DFTT_ERR_SHORT_BUFFER,
            Self::StructSize { .. } => DFTT_ERR_ARGUMENT,
            Self::Panic => DFTT_ERR_INTERNAL,
        }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Library(error) => error.fmt(f),
            Self::Null => f.write_str("a required pointer is NULL"),
            Self::ShortBuffer { needed, capacity } => {
                write!(f, "the buffer holds {capacity} items, and {needed} are needed")
            }
            Self::StructSize { given, ours } => write!(
                f,
                "the struct's size is wrong: it is given as {given} bytes, and it has {ours} in this release. Pass its \
                 sizeof, and set up a config with dftt_config_init"
            ),
            Self::Panic => f.write_str("internal error in dftt; free this context, and please report it"),
        }
    }
}

/// Writes as much of `text` as fits, ends it with NUL, and returns the room that all of it needs.
pub(super) fn write_c_text(text: impl fmt::Display, out: &mut [u8]) -> usize {
    struct Cursor<'a>(&'a mut [u8], usize);
    impl Write for Cursor<'_> {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            let room = self.0.get_mut(self.1..).unwrap_or_default();
            let len = room.len().min(text.len());
            room[..len].copy_from_slice(&text.as_bytes()[..len]);
            self.1 += text.len();
            Ok(())
        }
    }
    let mut cursor = Cursor(out, 0);
    let _ = write!(cursor, "{text}\0");
    let Cursor(out, len) = cursor;
    if let Some(last) = out.iter_mut().take(len).next_back() {
        *last = 0;
    }
    len
}

pub(super) fn contained<T>(call: impl FnOnce() -> Outcome<T>) -> Outcome<T> {
    standard(|| caught(call))
}

fn caught<T>(call: impl FnOnce() -> Outcome<T>) -> Outcome<T> {
    catch_unwind(AssertUnwindSafe(call)).unwrap_or(Err(Failure::Panic))
}

pub(super) fn without_context(call: impl FnOnce() -> Outcome) -> dftt_status {
    contained(call).map_or_else(|failure| failure.status(), |()| DFTT_OK)
}

impl Log {
    fn check(&self) -> Outcome {
        if self.broken.load(Ordering::Relaxed) { Err(Failure::Panic) } else { Ok(()) }
    }

    fn run(&self, call: impl FnOnce() -> Outcome) -> dftt_status {
        let Err(failure) = self.check().and_then(|()| caught(call)) else { return DFTT_OK };
        self.broken.fetch_or(matches!(failure, Failure::Panic), Ordering::Relaxed);
        // Printing a refused NaN compares it, which would trip the host's traps.
        standard(|| write_c_text(&failure, &mut *self.message.lock().unwrap_or_else(PoisonError::into_inner)));
        failure.status()
    }
}

impl dftt_ctx {
    pub(super) fn new(context: Context) -> Self {
        Self { context, log: Log { message: Mutex::new([0; _]), broken: AtomicBool::new(false) } }
    }

    pub(super) fn context(&self) -> Outcome<&Context> {
        self.log.check().map(|()| &self.context)
    }

    pub(super) fn message(&self) -> *const c_char {
        self.log.message.lock().unwrap_or_else(PoisonError::into_inner).as_ptr().cast()
    }
}

/// # Safety
/// `ctx` is NULL or live, and no call changes it meanwhile.
pub(super) unsafe fn reading(ctx: *const dftt_ctx, call: impl FnOnce(&Context) -> Outcome) -> dftt_status {
    // SAFETY: this function's contract.
    unsafe { ctx.as_ref() }.map_or(DFTT_ERR_NULL, |ctx| ctx.log.run(|| standard(|| call(&ctx.context))))
}

/// The context's own methods set the floating-point environment when they need to, which keeps tiny feeds cheap.
///
/// # Safety
/// `ctx` is NULL or live, and no other call uses it meanwhile.
pub(super) unsafe fn changing(ctx: *mut dftt_ctx, call: impl FnOnce(&mut Context) -> Outcome) -> dftt_status {
    // SAFETY: this function's contract.
    unsafe { ctx.as_mut() }.map_or(DFTT_ERR_NULL, |ctx| ctx.log.run(|| call(&mut ctx.context)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_status_and_retires_the_context() {
        let ctx = dftt_ctx::new(Context::new(&crate::Config::default()).unwrap());
        assert_eq!(ctx.log.run(|| panic!("a bug")), DFTT_ERR_INTERNAL);
        assert_eq!(ctx.log.run(|| Ok(())), DFTT_ERR_INTERNAL);
        assert!(ctx.context().is_err());
    }
}
