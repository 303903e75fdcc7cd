//! SIGINT and SIGTERM.

use std::fs::File;
use std::io::{self, Read};
use std::os::fd::AsRawFd;
use std::time::Duration;
use std::{mem, ptr};

use libc::c_int;

use super::{Cause, request};

extern "C" fn on_signal(signal: c_int) {
    request(if signal == libc::SIGINT { Cause::CtrlC } else { Cause::Termination });
}

pub fn catch() {
    for signal in [libc::SIGINT, libc::SIGTERM] {
        // SAFETY: zeros are a valid `sigaction`, both pointers are to live ones, and the handler only uses atomics, the
        // clock and `end_by`, all of which a handler may.
        unsafe {
            let (mut old, mut new): (libc::sigaction, libc::sigaction) = mem::zeroed();
            // A shell has its background jobs ignore Ctrl-C, and that must stay so.
            if libc::sigaction(signal, ptr::null(), &raw mut old) == 0 && old.sa_sigaction != libc::SIG_IGN {
                // Without SA_RESTART, a device that blocks in spite of `poll` returns too.
                new.sa_sigaction = on_signal as extern "C" fn(c_int) as libc::sighandler_t;
                libc::sigaction(signal, &raw const new, ptr::null_mut());
            }
        }
    }
}

/// Fails with `Interrupted` if nothing comes for a while, or a signal does.
pub fn read(file: &mut File, buffer: &mut [u8], patience: Duration) -> io::Result<usize> {
    let mut watched = libc::pollfd { fd: file.as_raw_fd(), events: libc::POLLIN, revents: 0 };
    // SAFETY: it is given one live `pollfd`.
    match unsafe { libc::poll(&raw mut watched, 1, patience.as_millis() as c_int) } {
        0 => Err(io::ErrorKind::Interrupted.into()),
        -1 => Err(io::Error::last_os_error()),
        _ => file.read(buffer),
    }
}

pub fn end_by(cause: Cause) -> ! {
    let signal = match cause {
        Cause::CtrlC => libc::SIGINT,
        Cause::Termination => libc::SIGTERM,
        Cause::ClosedOutput => libc::SIGPIPE,
    };
    // SAFETY: a handler may make each of these calls, and the set is a live one.
    unsafe {
        let mut only_this = mem::zeroed();
        libc::sigemptyset(&raw mut only_this);
        libc::sigaddset(&raw mut only_this, signal);
        libc::signal(signal, libc::SIG_DFL);
        libc::pthread_sigmask(libc::SIG_UNBLOCK, &raw const only_this, ptr::null_mut());
        libc::raise(signal);
        // The first process of a container survives that. This is the status that a shell would give.
        libc::_exit(128 + signal)
    }
}
