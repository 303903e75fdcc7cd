//! Ctrl-C, Ctrl-Break and the closing of the console. Windows runs the handler on a new thread.

use std::fs::File;
use std::io::{self, Read};
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU32};
use std::thread;
use std::time::Duration;

use windows_sys::Win32::Foundation::{CloseHandle, STATUS_CONTROL_C_EXIT};
use windows_sys::Win32::System::Console::{CTRL_BREAK_EVENT, CTRL_C_EVENT, SetConsoleCtrlHandler};
use windows_sys::Win32::System::IO::CancelSynchronousIo;
use windows_sys::Win32::System::Threading::{ExitProcess, GetCurrentThreadId, OpenThread, THREAD_TERMINATE};
use windows_sys::core::BOOL;

use super::{Interruption, cause, request};

const CANCEL_EVERY: Duration = Duration::from_millis(10);

static READING_THREAD: AtomicU32 = AtomicU32::new(0);
static IS_READING: AtomicBool = AtomicBool::new(false);

/// Windows ends a process soon after its console is closed, so no write needs watching.
#[derive(Clone, Copy)]
pub struct Descriptor;

pub fn descriptor<T>(_file: &T) -> Descriptor {
    Descriptor
}

pub fn has_room(_descriptor: Descriptor, _timeout: Duration) -> bool {
    true
}

extern "system" fn on_event(event: u32) -> BOOL {
    let is_key = event == CTRL_C_EVENT || event == CTRL_BREAK_EVENT;
    request(if is_key { Interruption::CtrlC } else { Interruption::Termination });
    cancel_reading();
    // After any other event the process ends when the handler returns. Parking gives the outputs the few seconds that
    // Windows allows.
    if !is_key {
        loop {
            thread::park();
        }
    }
    1
}

fn cancel_reading() {
    // SAFETY: these calls take no pointers, and the handle is closed once, after its last use.
    unsafe {
        let reader = OpenThread(THREAD_TERMINATE, 0, READING_THREAD.load(SeqCst));
        if reader.is_null() {
            return;
        }
        // The read may not have begun at the first try.
        while IS_READING.load(SeqCst) {
            CancelSynchronousIo(reader);
            thread::sleep(CANCEL_EVERY);
        }
        CloseHandle(reader);
    }
}

/// To be called on the thread that reads.
pub fn listen() {
    // SAFETY: the handler has the signature that Windows expects, and lives as long as the process.
    unsafe {
        READING_THREAD.store(GetCurrentThreadId(), SeqCst);
        SetConsoleCtrlHandler(Some(on_event), 1);
    }
}

/// Fails if a request to stop comes meanwhile. The handler cancels the read, so no timeout is needed.
pub fn read(file: &mut File, buffer: &mut [u8], _timeout: Duration) -> io::Result<usize> {
    IS_READING.store(true, SeqCst);
    let outcome = if cause().is_some() { Err(io::ErrorKind::Interrupted.into()) } else { file.read(buffer) };
    IS_READING.store(false, SeqCst);
    outcome
}

pub fn end_by(_cause: Interruption) -> ! {
    // SAFETY: it takes no pointers. The status is the one that Windows itself gives after any of these events.
    unsafe { ExitProcess(STATUS_CONTROL_C_EXIT as u32) }
}
