//! Shows and saves results.

pub mod chart;
mod csv;
mod json;
pub mod looks;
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

use self::looks::LookLog;
use crate::console::{notice, printable, unless_pipe_closed};
use crate::files::{Content, Files, Target};
use crate::interrupt::Cause;
use crate::numbers::grouped;
use crate::source::Stream;

/// Where the bits came from.
pub struct Origin {
    pub name: String,
    /// `None` if they were not read from a file or pipe.
    pub stream: Option<Stream>,
    /// Only with `--until-fail`.
    pub looks: Option<LookLog>,
}

impl Origin {
    pub fn named(name: String) -> Self {
        Self { name, stream: None, looks: None }
    }

    fn cut_short_by(&self) -> Option<Cause> {
        self.stream.as_ref().and_then(Stream::cut_short_by)
    }
}

/// A result, and all that showing it takes.
pub struct Shown<'a> {
    pub report: &'a Report,
    /// The options as they were given. The report has the levels that judged it.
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
    /// Shows text that comes before the report, on standard error if it would spoil JSON or a state.
    pub fn show_early(&self, text: &str) -> io::Result<()> {
        if self.options.json || self.is_stdout_taken() {
            anstream::stderr().write_all(text.as_bytes())
        } else {
            let mut out = anstream::stdout().lock();
            out.write_all(text.as_bytes()).and_then(|()| out.flush())
        }
    }

    fn is_stdout_taken(&self) -> bool {
        self.state.as_ref().is_some_and(Target::is_stdout)
    }

    /// Judges, writes everything that was asked for, and gives the exit code of the verdict.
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
        let bits = context.bits_read();
        let config = *context.config();
        let report = match &origin.looks {
            Some(LookLog { rule, .. }) => context.look(rule.longest_bits()),
            None => context.finalize(),
        };
        if let Some(cause) = origin.cut_short_by() {
            notice(&format!("cut short by {} after {} bits", cause.description(), grouped(bits)));
        }
        let report = report.map_err(advise).with_context(|| {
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
        unless_pipe_closed(match (self.is_stdout_taken(), self.options.json) {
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
