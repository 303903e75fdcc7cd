//! Input that gives way to a request to stop, however silent its source is.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread;
use std::time::Duration;

use dftt_input::CutShort;

use super::{cause, system};

/// How often a wait looks whether it should stop.
const PATIENCE: Duration = Duration::from_millis(50);

pub struct Interruptible {
    pub file: File,
    /// Whether it is a pipe or a device, which can keep us waiting.
    pub is_live: bool,
}

impl Read for Interruptible {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while cause().is_none() {
            let outcome =
                if self.is_live { system::read(&mut self.file, buffer, PATIENCE) } else { self.file.read(buffer) };
            match outcome {
                // Ctrl-C also ends the program that writes to us, wherever it was in its line.
                Ok(0) | Err(_) if self.is_live && cause().is_some() => break,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                outcome => return outcome,
            }
        }
        Err(CutShort.into())
    }
}

/// Opening a named pipe waits for a writer, and nothing interrupts that. So another thread does the waiting.
pub fn open_unless_stopped(path: &Path) -> io::Result<File> {
    let ((sender, opened), own_path) = (channel(), path.to_owned());
    if thread::Builder::new().spawn(move || drop(sender.send(File::open(own_path)))).is_err() {
        return File::open(path);
    }
    while cause().is_none() {
        match opened.recv_timeout(PATIENCE) {
            Err(RecvTimeoutError::Timeout) => {}
            outcome => return outcome.map_err(io::Error::other)?,
        }
    }
    Err(CutShort.into())
}
