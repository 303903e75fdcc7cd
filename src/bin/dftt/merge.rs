//! `dftt merge`

use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context as _, Result, ensure};
use clap::Args;
use dftt::Context;

use crate::output::{self, Origin, OutputOptions};

const EXAMPLES: &str = "\
Example:
  dftt test part1.bin -n 4000 --save-state part1.state
  dftt test part2.bin -n 4000 --save-state part2.state
  dftt merge part1.state part2.state

Exit status: 0 pass, 1 fail, 2 no verdict.";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// States saved with the same options, in the order of their bits
    #[arg(required = true, value_name = "STATE")]
    states: Vec<PathBuf>,
    /// Threads to work on [default: all cores]
    #[arg(long, value_name = "T")]
    threads: Option<usize>,
    #[command(flatten)]
    output: OutputOptions,
}

pub fn run(arguments: &Arguments) -> Result<ExitCode> {
    arguments.output.check_reports(&arguments.states)?;
    let mut merged: Option<Context> = None;
    let mut seen = Vec::new();
    for path in &arguments.states {
        let mut add = |path: &Path| -> Result<()> {
            // The same bits twice would fail a good generator.
            let identity = fs::canonicalize(path).unwrap_or_else(|_| path.into());
            ensure!(!seen.contains(&identity), "this state is named twice");
            seen.push(identity);
            let part =
                Context::import_state(&fs::read(path).context("cannot read it")?, arguments.threads.unwrap_or(0))?;
            match &mut merged {
                Some(merged) => merged.merge(&part).map_err(output::advise)?,
                None => merged = Some(part),
            }
            Ok(())
        };
        add(path).with_context(|| output::printable(&path.to_string_lossy()))?;
    }
    let name = match arguments.states.as_slice() {
        [only] => only.to_string_lossy().into_owned(),
        all => format!("{} saved states", all.len()),
    };
    arguments.output.conclude(&mut merged.context("name at least one state")?, &Origin { name, reading: None })
}
