//! Shows and saves results.

pub mod chart;
mod csv;
mod json;
mod plot;
mod scan_plot;
pub mod screen;

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context as _, Result, anyhow, ensure};
use clap::Args;
use dftt::{Config, Context, Error, Report};

use crate::input::Reading;

/// Where the bits came from.
pub struct Origin {
    pub name: String,
    /// `None` if they were not read from a file or pipe.
    pub reading: Option<Reading>,
}

/// A result, and all that showing it takes.
pub struct Shown<'a> {
    pub report: &'a Report,
    pub config: &'a Config,
    pub origin: &'a Origin,
    /// Bits per second.
    pub sample_rate: Option<f64>,
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct OutputOptions {
    /// Print JSON instead of the report
    #[arg(long)]
    json: bool,
    /// The bits per second, to give the frequency of a tone
    #[arg(long, value_name = "HZ", value_parser = crate::numbers::rate)]
    sample_rate: Option<f64>,
    /// Write a row for each frequency or sequence
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Draw the power spectrum, the P-values and their histogram, and the scan
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
    /// Save what was read for `dftt merge`, even if it is too little for a verdict
    #[arg(long, value_name = "FILE")]
    save_state: Option<PathBuf>,
}

impl OutputOptions {
    /// Refuses, before any work, outputs that cannot be written or that would replace an input.
    pub fn check(&self, inputs: &[PathBuf]) -> Result<()> {
        self.save_state.iter().try_for_each(|path| check_target(path, inputs))?;
        self.check_reports(inputs)
    }

    /// `check` for a merge, whose new state may replace one of its parts.
    pub fn check_reports(&self, inputs: &[PathBuf]) -> Result<()> {
        self.plot.iter().try_for_each(|path| chart::check_name(path))?;
        self.save_state.iter().try_for_each(|path| check_target(path, &[]))?;
        let targets: Vec<_> = [&self.csv, &self.plot, &self.save_state].into_iter().flatten().collect();
        ensure!(
            (1..targets.len()).all(|index| !targets[..index].contains(&targets[index])),
            "two outputs name the same file"
        );
        [&self.csv, &self.plot].into_iter().flatten().try_for_each(|path| check_target(path, inputs))
    }

    /// Finalizes, writes everything that was asked for, and gives the exit code of the verdict.
    pub fn conclude(&self, context: &mut Context, origin: &Origin) -> Result<ExitCode> {
        if let Some(path) = &self.save_state {
            write_atomically(path, &context.export_state()?)?;
        }
        let config = *context.config();
        let report = context.finalize().map_err(advise).with_context(|| {
            let format = origin.reading.as_ref().map(|reading| format!(", read as {}", reading.format.description()));
            let saved = if self.save_state.is_some() { " (the state is saved)" } else { "" };
            format!("{}{}{saved}", printable(&origin.name), format.unwrap_or_default())
        })?;
        let shown = Shown { report, config: &config, origin, sample_rate: self.sample_rate };
        print(&if self.json { format!("{}\n", json::render(&shown)) } else { screen::render(&shown) })?;
        if let Some(path) = &self.csv {
            write_atomically(path, csv::render(report).as_bytes())?;
        }
        if let Some(path) = &self.plot {
            write_atomically(path, plot::render(&shown)?.as_bytes())?;
        }
        Ok(ExitCode::from(u8::from(!report.pass())))
    }
}

pub fn check_target(path: &Path, inputs: &[PathBuf]) -> Result<()> {
    let name = printable(&path.to_string_lossy());
    let is_input =
        |target: PathBuf| inputs.iter().any(|input| fs::canonicalize(input).is_ok_and(|input| input == target));
    ensure!(!fs::canonicalize(path).is_ok_and(is_input), "{name} is the input, and writing there would destroy it");
    ensure!(!path.is_dir(), "cannot write {name}: it is a directory");
    ensure!(folder_of(path).is_dir(), "cannot write {name}: its folder does not exist");
    Ok(())
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The file is whole or as it was, whenever the program or the machine stops.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> Result<()> {
    let write = || -> io::Result<()> {
        // A pipe or a device must be written to, not replaced.
        if fs::metadata(path).is_ok_and(|target| !target.is_file()) {
            return fs::write(path, bytes);
        }
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.into());
        // Not `tempfile_in`, whose files only their owner can read.
        let mut temporary =
            tempfile::Builder::new().prefix(".dftt").make_in(folder_of(&target), |path| fs::File::create_new(path))?;
        temporary.write_all(bytes)?;
        temporary.as_file().sync_all()?;
        temporary.persist(target).map(drop).map_err(|failure| failure.error)
    };
    unless_pipe_closed(write()).with_context(|| format!("cannot write {}", printable(&path.to_string_lossy())))
}

/// Adds the flag that mends a library error.
pub fn advise(error: Error) -> anyhow::Error {
    match error {
        Error::TooFewBits { suggested_n: Some(n), .. } => anyhow!("{error}: use -n {n}"),
        Error::MemoryLimit { needed, .. } => anyhow!("{error}: use --memory-limit {}M", needed.div_ceil(1 << 20)),
        Error::OptionMismatch("n") => anyhow!("{error}; give every part the same -n"),
        Error::OptionMismatch("whether they have a scan") => anyhow!("{error}; save every part with --scan, or none"),
        _ => error.into(),
    }
}

/// Prints with colour only on a terminal that wants it.
pub fn print(text: &str) -> Result<()> {
    let mut out = anstream::stdout().lock();
    unless_pipe_closed(out.write_all(text.as_bytes()).and_then(|()| out.flush()))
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
