//! `dftt extract`

use std::io::{self, Write};

use anyhow::Result;
use clap::Args;

use crate::console;
use crate::files::Files;
use crate::input::Packer;
use crate::source::Source;

const EXAMPLES: &str = "\
Examples:
  dftt extract serial.log --word-bits 8 | xxd | head
  dftt extract export.csv --column 4 > bits.bin";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    source: Source,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let mut out = console::for_bytes()?;
    arguments.source.register(&mut Files::new())?;
    let mut write = |bytes: &[u8], bits: u64| Ok(out.write_all(&bytes[..bits.div_ceil(8) as usize]).map(|()| true)?);
    // A file can end in the middle of a byte.
    let mut packer = Packer::default();
    let read = arguments.source.read(|bytes, bits| {
        if packer.len() == 0 && bits.is_multiple_of(8) {
            return write(bytes, bits).map(drop);
        }
        packer.put_packed(bytes, bits);
        packer.drain(false, &mut write)
    });
    let stream = match read.and_then(|stream| packer.drain(true, &mut write).map(|()| stream)) {
        Err(error)
            if error.downcast_ref().is_some_and(|error: &io::Error| error.kind() == io::ErrorKind::BrokenPipe) =>
        {
            return Ok(());
        }
        outcome => outcome?.reading,
    };
    console::unless_pipe_closed(out.flush())?;
    console::notice(&format!("{} bits, read as {}", stream.bits, stream.format.description()));
    stream.notes.iter().for_each(|note| console::notice(note));
    stream.doubts.iter().for_each(|doubt| console::notice(&format!("doubt: {doubt}")));
    if !stream.bits.is_multiple_of(8) {
        console::notice(&format!("the last byte is filled up with {} zeros", 8 - stream.bits % 8));
    }
    Ok(())
}
