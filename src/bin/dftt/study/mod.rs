//! `dftt study`: many seeded trials, and the share of them that passes each check.

mod defects;
mod figure;
mod journal;
mod plans;
mod rates;
mod runner;
mod table;
mod trials;

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::{Args, Subcommand};

use self::journal::Journal;
use crate::files::{Files, OutputKind, Role};
use crate::generators::{AddedTone, Name};
use crate::{console, numbers, output};

const EXAMPLES: &str = "\
Examples:
  dftt study periodic --paper --plot periodic.svg
  dftt study generators --generator qcg1 --trials 1000 --json
  ./my-generator | dftt study generators --stdin
  dftt study defects
  dftt study calibration --bits 1e6 --trials 20000

An interrupted study goes on where it stopped when the same command is run again.";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(subcommand)]
    kind: StudyName,
    /// Trials of each case [default: about a minute's worth]
    #[arg(long, global = true, value_name = "K", value_parser = numbers::count)]
    trials: Option<u64>,
    /// Run the paper's number of trials, or the full number where the paper has no such study
    #[arg(long, global = true, visible_alias = "full")]
    paper: bool,
    /// Bits in a trial; several sizes make several cases [default: 1e8; 1000 to 1e9 for calibration]
    #[arg(long, global = true, value_name = "N", value_delimiter = ',', value_parser = numbers::count)]
    bits: Vec<u64>,
    /// Bits per sequence in the per-sequence tests; the default is the paper's
    #[arg(short, global = true, default_value_t = trials::PAPER_SEQUENCE_BITS, value_parser = numbers::length)]
    n: usize,
    /// The generators to study
    #[arg(long, global = true, value_name = "NAME", value_delimiter = ',', conflicts_with = "stdin")]
    generator: Vec<Name>,
    /// Study the bits on standard input instead, one trial after another
    #[arg(long, global = true)]
    stdin: bool,
    /// Every trial's seed is derived from this
    #[arg(long, global = true, value_name = "S", default_value_t = 1)]
    seed: u64,
    /// Trials to run at once [default: all cores]
    #[arg(long, global = true, value_name = "T", value_parser = clap::value_parser!(u16).range(..=1024))]
    threads: Option<u16>,
    /// Keep finished trials here [default: dftt-study.journal, removed at the end]
    #[arg(long, global = true, value_name = "FILE")]
    journal: Option<PathBuf>,
    /// Print JSON instead of the table
    #[arg(long, global = true)]
    json: bool,
    /// Draw the rates
    #[arg(long, global = true, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
}

#[derive(Subcommand)]
enum StudyName {
    /// The paper's Experiment 1: every T-th bit forced
    Periodic {
        /// The values of T [default: the paper's 24]
        #[arg(long, value_name = "T", value_delimiter = ',', value_parser = numbers::count)]
        forced: Vec<u64>,
    },
    /// The paper's Experiment 2: nine generators
    Generators,
    /// The weakest tone that each method finds
    Tone {
        /// The tone's period in bits
        #[arg(long, default_value_t = 37.3, value_parser = AddedTone::parse_period)]
        period: f64,
        /// The tone's amplitudes [default: 0.001 to 0.3]
        #[arg(long, value_name = "A", value_delimiter = ',', value_parser = AddedTone::parse_amplitude)]
        amplitude: Vec<f64>,
    },
    /// Weak defects of every kind: how often the scan finds each, and names it rightly
    Defects,
    /// Defects at the limit of NIST's DFT test: how often that test fails each, and how often the default does
    Stock,
    /// The false-alarm rate of each check on AES-CTR
    Calibration,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let plan = plans::plan(arguments)?;
    let mut files = Files::new();
    if arguments.stdin {
        files.input(None)?;
    }
    files.register(journal::path(arguments.journal.as_deref()), Role::Journal)?;
    arguments.plot.iter().try_for_each(|path| output::chart::check_name(path))?;
    let plot = arguments.plot.as_deref().map(|path| files.output(path, OutputKind::Results)).transpose()?;
    let journal = Journal::open(arguments.journal.as_deref(), plan.id())?;
    let threads = match arguments.threads {
        None | Some(0) => std::thread::available_parallelism().map_or(1, usize::from),
        Some(threads) => threads.into(),
    };
    let results = rates::Results::new(&plan, &runner::run(&plan, &journal, threads)?);
    ensure!(!results.cases.is_empty(), "standard input ended before the first trial's {} bits", plan.cases[0].bits);

    console::print(&if arguments.json {
        format!("{}\n", serde_json::to_string_pretty(&results)?)
    } else {
        table::render(&results)
    })?;
    if let Some(target) = plot {
        let svg = figure::render(&results)?;
        target.write(|out| out.write_all(svg.as_bytes()))?;
    }
    journal.close();
    Ok(())
}
