//! Ctrl-C and other requests to stop. The first only stops the reading, and the command ends once its outputs are
//! written. A second ends it at once, or as soon as no file is half replaced.

mod input;
mod output;
#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod system;

use std::sync::OnceLock;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU64};
use std::time::{Duration, Instant};

pub use self::input::{Interruptible, open_unless_stopped};
pub use self::output::{PollingWriter, open_to_append};
pub use self::system::descriptor;

/// `timeout` signals a command and then its whole group. Within this many milliseconds, that is one request.
const DUPLICATE_MILLISECONDS: u64 = 50;
/// How often a blocked read or write checks for a request to stop.
const POLL_INTERVAL: Duration = Duration::from_millis(50);

#[derive(Clone, Copy, PartialEq)]
pub enum Interruption {
    CtrlC = 1,
    Termination,
    /// The terminal is gone, as when an SSH connection drops.
    Hangup,
    /// Nobody reads the lines of a run that has no end.
    ClosedOutput,
}

impl Interruption {
    pub fn description(self) -> &'static str {
        match self {
            Self::CtrlC => "Ctrl-C",
            Self::Termination => "a request to terminate",
            Self::Hangup => "a hangup",
            Self::ClosedOutput => "a closed output",
        }
    }
}

static START: OnceLock<Instant> = OnceLock::new();
/// The first `Interruption`, or 0.
static CAUSE: AtomicU8 = AtomicU8::new(0);
/// When the first request came, in milliseconds from `START`.
static FIRST_AT: AtomicU64 = AtomicU64::new(u64::MAX);
static IS_EXIT_PENDING: AtomicBool = AtomicBool::new(false);
static IS_CAUGHT: AtomicBool = AtomicBool::new(false);
static IS_GUARDED: AtomicBool = AtomicBool::new(false);

/// From here on, the first request to stop only stops the reading.
pub fn catch() {
    IS_CAUGHT.store(true, SeqCst);
    listen();
}

fn listen() {
    START.get_or_init(|| {
        system::listen();
        Instant::now()
    });
}

/// Records a request to stop. Signal handlers call this, so it neither locks nor allocates.
pub fn request(cause: Interruption) {
    let now = START.get().map_or(0, |start| start.elapsed().as_millis() as u64);
    let first_at = FIRST_AT.fetch_min(now, SeqCst);
    let is_first = CAUSE.compare_exchange(0, cause as u8, SeqCst, SeqCst).is_ok();
    // A shell forwards the terminal's SIGHUP to its jobs, so a second one is a duplicate.
    let is_duplicate = cause == Interruption::Hangup || now.saturating_sub(first_at) <= DUPLICATE_MILLISECONDS;
    if !IS_CAUGHT.load(SeqCst) || !(is_first || is_duplicate) {
        exit_when_safe();
    }
}

/// Ends the process after a request, as soon as no file is half replaced.
fn exit_when_safe() {
    IS_EXIT_PENDING.store(true, SeqCst);
    if !IS_GUARDED.load(SeqCst) {
        end_if_requested();
    }
}

/// Why the command was asked to stop, if it was.
pub fn cause() -> Option<Interruption> {
    use Interruption::*;
    [None, Some(CtrlC), Some(Termination), Some(Hangup), Some(ClosedOutput)][usize::from(CAUSE.load(SeqCst))]
}

/// Ends the process as the request would have, had it not been caught, so that no script takes the run for a pass.
pub fn end_if_requested() {
    if let Some(cause) = cause() {
        system::end_by(cause);
    }
}

/// While a guard lives, no request ends the process, so that no temporary file is left behind.
pub struct SignalGuard(());

impl SignalGuard {
    pub fn start() -> Self {
        IS_GUARDED.store(true, SeqCst);
        listen();
        Self(())
    }

    /// Whether a request is waiting to end the process. Work that can still be abandoned should be.
    pub fn is_exit_pending(&self) -> bool {
        IS_EXIT_PENDING.load(SeqCst)
    }
}

impl Drop for SignalGuard {
    fn drop(&mut self) {
        IS_GUARDED.store(false, SeqCst);
        if self.is_exit_pending() {
            end_if_requested();
        }
    }
}
