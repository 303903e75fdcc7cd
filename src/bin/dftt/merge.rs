//! `dftt merge`

use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context as _, Result};
use clap::Args;
use dftt::{Config, Context, Error, Form};

use crate::console::name_of;
use crate::files::{Files, Role};
use crate::output::{Origin, OutputOptions};
use crate::{advice, interrupt, numbers};

const EXAMPLES: &str = "\
Example:
  dftt test part1.bin --save-state part1.state
  dftt test part2.bin --save-state part2.state
  dftt merge part1.state part2.state

Exit status: 0 pass, 1 fail, 2 no verdict.";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// States saved with the same options, in the order of their bits
    #[arg(required = true, value_name = "STATE")]
    states: Vec<PathBuf>,
    /// The most memory for the merged test, such as 64M or 2G [default: that of the first state]
    #[arg(long, value_name = "SIZE", value_parser = numbers::bytes)]
    memory_limit: Option<u64>,
    /// Threads to work on [default: all cores]
    #[arg(long, value_name = "T")]
    threads: Option<usize>,
    #[command(flatten)]
    output: OutputOptions,
}

impl Arguments {
    fn open(&self, path: &Path) -> Result<Context> {
        let open = || Ok(Context::import_state(&fs::read(path).context("cannot read it")?, self.threads.unwrap_or(0))?);
        open().map_err(|error: anyhow::Error| error.context(name_of(path)))
    }

    fn merge(&self) -> Result<Context> {
        let first = self.open(&self.states[0])?;
        let config = self.memory_limit.map_or(*first.config(), |limit| first.config().with_memory_limit(limit));
        let advise = |error: Error, path: &Path| match error {
            Error::MemoryLimit { .. } => self.too_little_memory(config).unwrap_or_else(|error| error),
            _ => advice::for_merge(error).context(name_of(path)),
        };
        let mut merged = first;
        if self.memory_limit.is_some() {
            let under_limit = Context::new(&config).and_then(|mut new| new.merge(&merged).map(|()| new));
            merged = under_limit.map_err(|error| advise(error, &self.states[0]))?;
        }
        for path in &self.states[1..] {
            merged.merge(&self.open(path)?).map_err(|error| advise(error, path))?;
        }
        Ok(merged)
    }

    /// The error for a memory limit that is too low. All the parts are read, so that the advised limit holds the last
    /// one too.
    fn too_little_memory(&self, config: Config) -> Result<anyhow::Error> {
        let (mut bits, mut binned) = (0_u64, false);
        for path in &self.states {
            let part = self.open(path)?;
            (bits, binned) = (bits.saturating_add(part.bits_read()), binned || part.is_binned());
        }
        // One binned part makes the merge binned, however few the bits.
        let to_bin = if binned && config.form == Form::Auto { advice::limit_for_any_length(&config)? } else { 0 };
        let needed = advice::limit_for(&config, bits)?.max(to_bin);
        Ok(advice::limit_too_low(&config, bits, needed, ""))
    }
}

pub fn run(arguments: &Arguments) -> Result<ExitCode> {
    let mut files = Files::new();
    arguments.states.iter().try_for_each(|path| files.register(path, Role::Part))?;
    let outputs = arguments.output.resolve(&mut files)?;
    let name = match arguments.states.as_slice() {
        [only] => only.to_string_lossy().into_owned(),
        all => format!("{} saved states", all.len()),
    };
    let mut merged = arguments.merge()?;
    interrupt::catch();
    outputs.conclude(&mut merged, &Origin::named(name), advice::for_merge)
}
