//! Shows and saves results.

pub mod chart;
mod csv;
mod json;
mod plot;
mod scan_plot;
pub mod screen;
mod stream_plot;

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context as _, Result};
use clap::Args;
use dftt::{Config, Context, Error, Report};

use crate::console::{printable, unless_pipe_closed};
use crate::files::{Content, Files, Target};
use crate::source::Stream;

/// Where the bits came from.
pub struct Origin {
    pub name: String,
    /// `None` if they were not read from a file or pipe.
    pub stream: Option<Stream>,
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
    /// Refuses, before any work, outputs that cannot be written or that would replace an input or each other.
    pub fn resolve(&self, files: &mut Files) -> Result<Outputs<'_>> {
        self.plot.iter().try_for_each(|path| chart::check_name(path))?;
        let mut target =
            |path: &Option<PathBuf>, content| path.as_deref().map(|path| files.output(path, content)).transpose();
        let (csv, plot) = (target(&self.csv, Content::Results)?, target(&self.plot, Content::Results)?);
        Ok(Outputs { options: self, csv, plot, state: target(&self.save_state, Content::State)? })
    }
}

pub struct Outputs<'a> {
    options: &'a OutputOptions,
    csv: Option<Target>,
    plot: Option<Target>,
    state: Option<Target>,
}

impl Outputs<'_> {
    /// Finalizes, writes everything that was asked for, and gives the exit code of the verdict.
    pub fn conclude(
        &self,
        context: &mut Context,
        origin: &Origin,
        advise: impl Fn(Error) -> anyhow::Error,
    ) -> Result<ExitCode> {
        if let Some(target) = &self.state {
            let state = context.export_state()?;
            target.write(|out| out.write_all(&state))?;
        }
        let config = *context.config();
        let report = context.finalize().map_err(advise).with_context(|| {
            let format =
                origin.stream.as_ref().map(|stream| format!(", read as {}", stream.reading.format.description()));
            let saved = if self.state.is_some() { " (the state is saved)" } else { "" };
            format!("{}{}{saved}", printable(&origin.name), format.unwrap_or_default())
        })?;
        let shown = Shown { report, config: &config, origin, sample_rate: self.options.sample_rate };
        let show = |out: &mut dyn Write| {
            let mut out = io::BufWriter::new(out);
            if self.options.json {
                json::write(&shown, &mut out)
            } else {
                out.write_all(screen::render(&shown).as_bytes())
            }?;
            out.flush()
        };
        // A report after the state would spoil it.
        let is_taken = self.state.as_ref().is_some_and(Target::is_stdout);
        unless_pipe_closed(match (is_taken, self.options.json) {
            (true, _) => show(&mut anstream::stderr().lock()),
            (false, true) => show(&mut io::stdout().lock()),
            (false, false) => show(&mut anstream::stdout().lock()),
        })?;
        self.csv.iter().try_for_each(|target| target.write(|out| csv::write(report, out)))?;
        if let Some(target) = &self.plot {
            let svg = plot::render(&shown)?;
            target.write(|out| out.write_all(svg.as_bytes()))?;
        }
        Ok(ExitCode::from(u8::from(!report.pass())))
    }
}
