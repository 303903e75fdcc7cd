//! Input that stops on a signal, even while its source is silent.

use std::fs::{File, OpenOptions};
use std::io::{self, Read};
use std::path::Path;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread;

use dftt_input::CutShort;

use super::{PATIENCE, cause, system};

pub struct Interruptible {
    pub file: File,
    /// Whether the file is a pipe or a device, whose reads can block.
    pub is_live: bool,
}

impl Read for Interruptible {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while cause().is_none() {
            let outcome =
                if self.is_live { system::read(&mut self.file, buffer, PATIENCE) } else { self.file.read(buffer) };
            match outcome {
                // Ctrl-C also ends the program that writes to the pipe, perhaps in the middle of a line. That is a cut,
                // and no end of the input.
                Ok(0) | Err(_) if self.is_live && cause().is_some() => break,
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

/// Opens a file on another thread, and waits for as long as `goes_on`. Opening a named pipe blocks until its other end
/// is opened, and no signal interrupts that.
pub fn open_while(path: &Path, options: &OpenOptions, mut goes_on: impl FnMut() -> bool) -> Option<io::Result<File>> {
    let ((sender, opened), own_path, own_options) = (channel(), path.to_owned(), options.clone());
    if thread::Builder::new().spawn(move || drop(sender.send(own_options.open(own_path)))).is_err() {
        return Some(options.open(path));
    }
    while goes_on() {
        match opened.recv_timeout(PATIENCE) {
            Err(RecvTimeoutError::Timeout) => {}
            outcome => return outcome.ok(),
        }
    }
    None
}
