//! Output that gives up on a blocked pipe once the command is told to terminate. After Ctrl-C it waits, since the user
//! can press that again.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use super::input::open_while;
use super::system::{self, Descriptor};
use super::{Interruption, POLL_INTERVAL, cause};

/// The polls that one output gets after a request to terminate: a second in all.
const MOST_WAITS: u32 = 20;
/// A pipe that has any room takes this many bytes without blocking.
const PIECE_BYTES: usize = 2048;

/// Counts the waits since a request to terminate, and returns whether another is allowed.
fn may_wait(waits: &mut u32) -> bool {
    *waits += u32::from(matches!(cause(), Some(Interruption::Termination | Interruption::Hangup)));
    *waits <= MOST_WAITS
}

fn timed_out() -> io::Error {
    io::Error::new(io::ErrorKind::TimedOut, "nobody reads it, and the run was told to end")
}

pub fn open_to_append(path: &Path) -> io::Result<File> {
    let mut waits = 0;
    open_while(path, File::options().append(true), || may_wait(&mut waits)).unwrap_or_else(|| Err(timed_out()))
}

/// A writer that polls for room before each write, so that it never blocks.
pub struct PollingWriter<W> {
    out: W,
    descriptor: Descriptor,
    waits: u32,
}

impl<W: Write> PollingWriter<W> {
    /// `descriptor` is that of the file to which `out` writes.
    pub fn new(descriptor: Descriptor, out: W) -> Self {
        Self { out, descriptor, waits: 0 }
    }
}

impl<W: Write> Write for PollingWriter<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        while !system::has_room(self.descriptor, POLL_INTERVAL) {
            if !may_wait(&mut self.waits) {
                return Err(timed_out());
            }
        }
        let piece = &bytes[..bytes.len().min(PIECE_BYTES)];
        self.out.write_all(piece)?;
        self.out.flush().map(|()| piece.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
