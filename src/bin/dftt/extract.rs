//! `dftt extract`

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::Args;
use dftt_input::Reading;
use serde_json::json;

use crate::console;
use crate::files::Files;
use crate::source::{ReadRequest, Source};
use crate::whole_bytes::WholeBytes;

const EXAMPLES: &str = "\
Examples:
  dftt extract serial.log --word-bits 8 | xxd | head
  dftt extract export.csv --column 4 > bits.bin";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    source: Source,
    /// Say what was read, or why not, as JSON on standard error
    #[arg(long, help_heading = "Output")]
    json: bool,
}

pub fn run(arguments: &Arguments) -> Result<ExitCode> {
    match write_bits(&arguments.source) {
        Ok(None) => {}
        Ok(Some(reading)) if arguments.json => print_json(&json!({
            "bits": reading.bits,
            "format": reading.format.to_string(),
            "description": reading.format.description(),
            "detected": reading.detected,
            "plan": reading.plan,
            "skipped_lines": reading.skipped_lines,
            "notes": reading.notes,
            "doubts": reading.doubts,
        })),
        Ok(Some(reading)) => describe(&reading),
        Err(error) if arguments.json => {
            print_json(&json!({ "error": format!("{error:#}") }));
            return Ok(ExitCode::from(2));
        }
        Err(error) => return Err(error),
    }
    Ok(ExitCode::SUCCESS)
}

/// Writes to standard error. If that is closed, there is nobody left to tell.
fn print_json(value: &serde_json::Value) {
    let _ = writeln!(io::stderr(), "{value}");
}

/// `None` if the pipe was closed before all the bits were written.
fn write_bits(source: &Source) -> Result<Option<Reading>> {
    let mut out = console::for_bytes()?;
    source.register(&mut Files::new())?;
    // A failed write is kept apart from the reading, so that the input is not blamed for it.
    let (mut packer, mut written) = (WholeBytes::default(), Ok(()));
    let stream = source.read_while(ReadRequest::default(), |bytes, bits| {
        written = out.write_all(&packer.push(bytes, bits));
        Ok(if written.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(0) })
    })?;
    match written.and_then(|()| out.write_all(packer.padded_rest().as_slice())).and_then(|()| out.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(None),
        outcome => outcome.map(|()| Some(stream.reading)).context(console::STDOUT_FAULT),
    }
}

fn describe(reading: &Reading) {
    console::notice(&format!("{} bits, read as {}", reading.bits, reading.format.description()));
    console::notice(&format!("plan: {}", reading.plan));
    reading.notes.iter().for_each(|note| console::notice(note));
    reading.doubts.iter().for_each(|doubt| console::notice(&format!("doubt: {doubt}")));
    if !reading.bits.is_multiple_of(8) {
        console::notice(&format!("the last byte is filled up with {} zeros", 8 - reading.bits % 8));
    }
}
