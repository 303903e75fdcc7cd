//! Input that stops on a signal, even while its source is silent.

use std::fs::{File, OpenOptions};
use std::io::{self, Read};
use std::path::Path;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread;

use dftt_input::CutShort;

use super::{POLL_INTERVAL, cause, system};

pub struct Interruptible {
    pub file: File,
    /// Whether the file is a pipe or a device, whose reads can block.
    pub can_block: bool,
}

impl Read for Interruptible {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while cause().is_none() {
            let outcome = match self.can_block {
                true => system::read(&mut self.file, buffer, POLL_INTERVAL),
                false => self.file.read(buffer),
            };
            match outcome {
                // Ctrl-C also ends the program that writes to the pipe, perhaps in the middle of a line. So the input
                // counts as cut short, not as ended.
                Ok(0) | Err(_) if self.can_block && cause().is_some() => break,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                outcome => return outcome,
            }
        }
        Err(CutShort.into())
    }
}

pub fn open_unless_stopped(path: &Path) -> io::Result<File> {
    open_while(path, File::options().read(true), || cause().is_none()).unwrap_or_else(|| Err(CutShort.into()))
}

/// Opens a file on another thread, and waits for as long as `may_wait`. Opening a named pipe blocks until its
/// other end is opened, and no signal interrupts that.
pub fn open_while(path: &Path, options: &OpenOptions, mut may_wait: impl FnMut() -> bool) -> Option<io::Result<File>> {
    let ((sender, opened), own_path, own_options) = (channel(), path.to_owned(), options.clone());
    if thread::Builder::new().spawn(move || drop(sender.send(own_options.open(own_path)))).is_err() {
        return Some(options.open(path));
    }
    while may_wait() {
        match opened.recv_timeout(POLL_INTERVAL) {
            Err(RecvTimeoutError::Timeout) => {}
            outcome => return outcome.ok(),
        }
    }
    None
}
