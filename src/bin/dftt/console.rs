//! Standard output and standard error, and text that is safe to show on them.

use std::io::{self, IsTerminal, Write};
use std::path::Path;

use anyhow::{Context, Result, ensure};

use crate::interrupt::{PollingWriter, descriptor};

pub const STDOUT_FAULT: &str = "cannot write to standard output";

/// Standard output for text, with colour only on a terminal that wants it.
fn out() -> impl Write {
    PollingWriter::new(descriptor(&io::stdout()), anstream::stdout().lock())
}

/// Standard output with no colour handling, for JSON and other data.
pub fn raw_out() -> impl Write {
    PollingWriter::new(descriptor(&io::stdout()), io::stdout().lock())
}

pub fn raw_err() -> impl Write {
    PollingWriter::new(descriptor(&io::stderr()), io::stderr().lock())
}

/// Where a report goes: to standard error if a file of results takes standard output.
pub fn for_report(is_stdout_taken: bool, is_json: bool) -> Box<dyn Write> {
    match (is_stdout_taken, is_json) {
        (true, _) => Box::new(PollingWriter::new(descriptor(&io::stderr()), anstream::stderr().lock())),
        (false, true) => Box::new(raw_out()),
        (false, false) => Box::new(out()),
    }
}

pub fn print(text: &str) -> Result<()> {
    unless_pipe_closed(out().write_all(text.as_bytes())).context(STDOUT_FAULT)
}

/// Standard output, for raw bytes.
pub fn for_bytes() -> Result<io::StdoutLock<'static>> {
    ensure!(!io::stdout().is_terminal(), "the output is raw bytes; send it to a file or a pipe");
    Ok(io::stdout().lock())
}

/// Ignores a closed pipe: a reader such as `head` that has had enough is no error.
pub fn unless_pipe_closed(outcome: io::Result<()>) -> Result<()> {
    match outcome {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        outcome => Ok(outcome?),
    }
}

pub fn notice(text: &str) {
    // If standard error is closed there is nobody left to tell.
    let _ = raw_err().write_all(format!("dftt: {text}\n").as_bytes());
}

/// A name with its control characters spelled out, so that it cannot steer a terminal or break XML.
pub fn printable(name: &str) -> String {
    let is_unsafe = |c: char| {
        c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
    };
    name.chars().map(|c| if is_unsafe(c) { c.escape_default().to_string() } else { c.to_string() }).collect()
}

pub fn name_of(path: &Path) -> String {
    printable(&path.to_string_lossy())
}
