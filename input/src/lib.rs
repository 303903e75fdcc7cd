//! Reads bits from files as people save them, in constant memory. Ambiguous input is refused, so that it is not
//! misread.
//!
//! ```text
//! sample, flags → candidate formats → one Plan, or a request for a flag → a decoder that follows the Plan → bits
//! ```
//!
//! All guessing is in `detect`. `read` follows the `plan`, and stops at the first thing that does not fit it. Both use
//! `syntax`, which says how each format is written and decides nothing. `doubts` looks at the first bits afterwards.

mod advice;
mod bits;
mod cut;
mod detect;
mod doubts;
mod options;
mod plan;
mod read;
mod reader;
mod syntax;
mod undo;

pub use self::bits::bits_at;
pub use self::cut::CutShort;
pub use self::options::{BitOrder, ByteOrder, Choice, Format, InputOptions, Layer, encoding_for_label};
pub use self::reader::{Certainty, Reader};

/// The format is detected from this many bytes at the start, and the rest is read in pieces of the same size.
const SAMPLE_BYTES: usize = 256 << 10;
const MIN_SAMPLE_BYTES: usize = 4 << 10;

/// What was read, for the report.
#[derive(Debug, Default)]
pub struct Reading {
    pub format: Format,
    pub detected: bool,
    /// A description of the plan.
    pub plan: String,
    pub bits: u64,
    /// Title, comment and footer lines.
    pub skipped_lines: u64,
    pub notes: Vec<String>,
    /// Those notes that say which columns or which key were taken.
    pub choices: Vec<String>,
    pub doubts: Vec<String>,
    /// Whether the source was [`CutShort`].
    pub is_cut: bool,
    /// Whether the input is known to hold no more bits than were read.
    pub is_whole: bool,
}

impl Reading {
    fn note_choice(&mut self, note: String) {
        self.notes.push(note.clone());
        self.choices.push(note);
    }
}

/// Reads once, and retries only after a signal. Returns 0 at the end of the input.
fn read_some(source: &mut dyn std::io::Read, buffer: &mut [u8]) -> std::io::Result<usize> {
    loop {
        match source.read(buffer) {
            Err(error) if error.kind() == std::io::ErrorKind::Interrupted => {}
            outcome => return outcome,
        }
    }
}
