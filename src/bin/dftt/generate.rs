//! `dftt gen`

use std::io::Write;

use anyhow::{Context, Result};
use clap::Args;

use crate::generators::{Defects, Generator, Injector, Name};
use crate::{console, numbers};

const EXAMPLES: &str = "\
Examples:
  dftt gen aes-ctr --bits 1e8 --seed 7 > good.bin
  dftt gen mt19937 --bits 1e8 --forced 150 | dftt test -
  dftt gen aes-ctr --bits 1e8 --tone 37.3:0.004 | dftt test -
  dftt gen aes-ctr --bits 1e8 --repeat 512:0.001 | dftt test -";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    name: Name,
    /// How many bits to write, high bit first; zeros fill the last byte
    #[arg(long, value_name = "N", value_parser = numbers::count)]
    bits: u64,
    /// The seed [default: the generator's published state]
    #[arg(long, value_name = "S")]
    seed: Option<u64>,
    #[command(flatten)]
    defects: Defects,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let mut out = console::for_bytes()?;
    if arguments.name == Name::VscStyle {
        console::notice("vsc-style is an unverified reconstruction, not the cipher VSC 2.0");
    }
    let mut generator = Generator::new(arguments.name, arguments.seed);
    let mut injector = Injector::new(&arguments.defects, arguments.seed.unwrap_or(0));
    let mut buffer = vec![0; 1 << 16];
    let mut left = arguments.bits;
    while left > 0 {
        let bits = left.min(8 * buffer.len() as u64);
        let bytes = &mut buffer[..bits.div_ceil(8) as usize];
        generator.fill(bytes);
        injector.apply(bytes);
        bytes[bytes.len() - 1] &= 0xff << (bits.next_multiple_of(8) - bits);
        left -= bits;
        if let Err(error) = out.write_all(bytes) {
            return console::unless_pipe_closed(Err(error)).context(console::STDOUT_FAULT);
        }
    }
    console::unless_pipe_closed(out.flush()).context(console::STDOUT_FAULT)
}
