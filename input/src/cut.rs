//! Input that is cut short. It has not ended, so its last line or number may be unfinished, and is left out.

use std::cell::Cell;
use std::io::{self, Read};
use std::rc::Rc;
use std::{error, fmt};

/// The error of a source that is stopped before its end, as by Ctrl-C. The bits read so far remain valid.
#[derive(Debug)]
pub struct CutShort;

impl CutShort {
    pub fn is_cause_of(error: &io::Error) -> bool {
        error.get_ref().is_some_and(|cause| cause.is::<Self>())
    }
}

impl fmt::Display for CutShort {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("cut short before there were bits to read")
    }
}

impl error::Error for CutShort {}

impl From<CutShort> for io::Error {
    fn from(cut: CutShort) -> Self {
        Self::other(cut)
    }
}

/// Records a `CutShort` on its way up, since a decoder may report the unfinished data as an error instead.
pub struct CutRecorder<R> {
    pub source: R,
    pub is_cut: Rc<Cell<bool>>,
}

impl<R: Read> Read for CutRecorder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let outcome = self.source.read(buffer);
        if outcome.as_ref().is_err_and(CutShort::is_cause_of) {
            self.is_cut.set(true);
        }
        outcome
    }
}
