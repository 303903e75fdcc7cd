//! Standard output and standard error, and text that is safe to show on them.

use std::io::{self, IsTerminal, Write};

use anyhow::{Result, ensure};

/// Prints with colour only on a terminal that wants it.
pub fn print(text: &str) -> Result<()> {
    let mut out = anstream::stdout().lock();
    unless_pipe_closed(out.write_all(text.as_bytes()).and_then(|()| out.flush()))
}

/// Standard output, for raw bytes.
pub fn for_bytes() -> Result<io::StdoutLock<'static>> {
    ensure!(!io::stdout().is_terminal(), "the output is raw bytes; send it to a file or a pipe");
    Ok(io::stdout().lock())
}

/// A reader that has had enough is no error.
pub fn unless_pipe_closed(outcome: io::Result<()>) -> Result<()> {
    match outcome {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        outcome => Ok(outcome?),
    }
}

pub fn notice(text: &str) {
    // If standard error is closed there is nobody left to tell.
    let _ = writeln!(io::stderr(), "dftt: {text}");
}

/// A name with its control characters spelled out, so that it cannot steer a terminal or break XML.
pub fn printable(name: &str) -> String {
    let is_unsafe = |c: char| {
        c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
    };
    name.chars().map(|c| if is_unsafe(c) { c.escape_default().to_string() } else { c.to_string() }).collect()
}
