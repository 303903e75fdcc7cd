//! The signals that would end the process.

use std::fs::File;
use std::io::{self, Read};
use std::os::fd::{AsRawFd, RawFd};
use std::sync::atomic::AtomicI32;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;
use std::{mem, process, ptr};

use libc::{SIGALRM, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU, c_int, c_short};
use signal_hook::low_level;

use super::{Interruption, exit_when_safe, request};

pub type Descriptor = RawFd;

/// The first signal that came, or 0.
static FIRST_SIGNAL: AtomicI32 = AtomicI32::new(0);

pub fn descriptor(file: &impl AsRawFd) -> Descriptor {
    file.as_raw_fd()
}

fn on_signal(signal: c_int) {
    let _ = FIRST_SIGNAL.compare_exchange(0, signal, SeqCst, SeqCst);
    match signal {
        SIGINT => request(Interruption::CtrlC),
        SIGTERM => request(Interruption::Termination),
        SIGHUP => request(Interruption::Hangup),
        // The other signals get no report, and are delayed only while a file is being replaced.
        _ => {
            request(Interruption::Termination);
            exit_when_safe();
        }
    }
}

pub fn listen() {
    // SAFETY: it takes no pointers. A file that outgrows its limit is then an error like a full disk.
    unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
    for signal in [SIGINT, SIGHUP, SIGQUIT, SIGALRM, SIGUSR1, SIGUSR2, SIGXCPU, SIGTERM] {
        // SAFETY: zeros are a valid `sigaction`, the pointers are to a live one, and the handler only uses atomics, the
        // clock and `end_by`, all of which a handler may.
        unsafe {
            let mut action: libc::sigaction = mem::zeroed();
            libc::sigaction(signal, ptr::null(), &raw mut action);
            // A background job ignores Ctrl-C, and one under nohup a hangup. That must stay so.
            if action.sa_sigaction != libc::SIG_IGN && low_level::register(signal, move || on_signal(signal)).is_ok() {
                // signal-hook sets SA_RESTART, with which a device that blocks in spite of `poll` would never return.
                libc::sigaction(signal, ptr::null(), &raw mut action);
                action.sa_flags &= !libc::SA_RESTART;
                libc::sigaction(signal, &raw const action, ptr::null_mut());
            }
        }
    }
}

/// Polls a descriptor. Returns true for the event, an error or the end, and false for a timeout or a signal.
fn wait_for(events: c_short, fd: Descriptor, timeout: Duration) -> bool {
    let mut watched = libc::pollfd { fd, events, revents: 0 };
    // SAFETY: it is given one live `pollfd`.
    match unsafe { libc::poll(&raw mut watched, 1, timeout.as_millis() as c_int) } {
        -1 => io::Error::last_os_error().kind() != io::ErrorKind::Interrupted,
        ready => ready > 0,
    }
}

/// Fails with `Interrupted` if nothing comes for a while, or a signal does.
pub fn read(file: &mut File, buffer: &mut [u8], timeout: Duration) -> io::Result<usize> {
    let is_ready = wait_for(libc::POLLIN, file.as_raw_fd(), timeout);
    if is_ready { file.read(buffer) } else { Err(io::ErrorKind::Interrupted.into()) }
}

pub fn has_room(descriptor: Descriptor, timeout: Duration) -> bool {
    wait_for(libc::POLLOUT, descriptor, timeout)
}

pub fn end_by(cause: Interruption) -> ! {
    let signal = if cause == Interruption::ClosedOutput { libc::SIGPIPE } else { FIRST_SIGNAL.load(SeqCst) };
    // PID 1 of a container cannot die by its own signal, so it exits with the status that a shell would give.
    if process::id() != 1 {
        let _ = low_level::emulate_default_handler(signal);
    }
    low_level::exit(128 + signal)
}
