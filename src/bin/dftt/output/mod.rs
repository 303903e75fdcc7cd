//! Shows and saves results.

pub mod chart;
mod csv;
pub mod json;
pub mod looks;
mod plot;
mod scan_plot;
pub mod screen;
mod shown;
mod stream_plot;
mod style;
pub mod table_of_files;

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context as _, Result};
use clap::Args;
use dftt::numbers::whole;
use dftt::{Context, Error};

use self::looks::LookLog;
pub use self::shown::{Origin, Shown};
use crate::console::{self, notice, printable, unless_pipe_closed};
use crate::files::{Files, OutputKind, Target};

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct OutputOptions {
    /// Print JSON instead of the report
    #[arg(long)]
    pub json: bool,
    /// The bits per second, to give the frequency of a tone
    #[arg(long, value_name = "HZ", value_parser = crate::numbers::rate)]
    pub sample_rate: Option<f64>,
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
        let (csv, plot) = (target(&self.csv, OutputKind::Results)?, target(&self.plot, OutputKind::Results)?);
        Ok(Outputs { options: self, csv, plot, state: target(&self.save_state, OutputKind::State)? })
    }
}

pub struct Outputs<'a> {
    options: &'a OutputOptions,
    pub csv: Option<Target>,
    plot: Option<Target>,
    state: Option<Target>,
}

impl Outputs<'_> {
    /// Shows text that comes before the report, on standard error if it would spoil JSON or a state.
    pub fn show_early(&self, text: &str) -> io::Result<()> {
        console::for_report(self.options.json || self.is_stdout_taken(), false).write_all(text.as_bytes())
    }

    fn is_stdout_taken(&self) -> bool {
        self.state.as_ref().is_some_and(Target::is_stdout)
    }

    /// Judges, writes everything that was asked for, and gives the exit code. If one output fails, the others are still
    /// written.
    pub fn conclude(
        &self,
        context: &mut Context,
        origin: &Origin,
        advise: impl Fn(Error) -> anyhow::Error,
    ) -> Result<ExitCode> {
        // The state goes first, since it can be all that is left of a capture.
        let saved = self.state.as_ref().map(|target| save_state(context, target));
        let (is_saved, mut earlier_state) = (matches!(saved, Some(Ok(_))), None);
        let mut is_all_written = saved.is_none_or(|saved| is_written(saved.map(|backup| earlier_state = backup)));
        let (bits, config) = (context.bits_read(), *context.config());
        let report = match &origin.looks {
            Some(LookLog { rule, .. }) => context.look(rule.longest_bits()),
            None => context.finalize(),
        };
        if let Some(target) = &self.state {
            target.release_backup(earlier_state, report.is_ok() && origin.cut_short_by().is_none());
        }
        if let Some(cause) = origin.cut_short_by() {
            notice(&format!("cut short by {} after {} bits", cause.description(), whole(bits)));
        }
        let report = report.map_err(advise).with_context(|| {
            let format =
                origin.stream.as_ref().map(|stream| format!(", read as {}", stream.reading.format.description()));
            let saved = if is_saved { " (the state is saved)" } else { "" };
            format!("{}{}{saved}", printable(&origin.name), format.unwrap_or_default())
        })?;
        let shown = Shown { report, config: &config, origin, sample_rate: self.options.sample_rate };
        is_all_written &= is_written(self.show(&shown));
        if let Some(target) = &self.csv {
            is_all_written &= is_written(target.write(|out| csv::write(report, out)));
        }
        if let Some(target) = &self.plot {
            let svg = plot::render(&shown);
            is_all_written &= is_written(svg.and_then(|svg| target.write(|out| out.write_all(svg.as_bytes()))));
        }
        Ok(ExitCode::from(if is_all_written { u8::from(!report.pass()) } else { 2 }))
    }

    fn show(&self, shown: &Shown<'_>) -> Result<()> {
        let mut out = console::for_report(self.is_stdout_taken(), self.options.json);
        let outcome = match self.options.json {
            true => json::write(shown, &mut out),
            false => out.write_all(screen::render(shown).as_bytes()),
        };
        unless_pipe_closed(outcome).context("cannot write the report")
    }
}

fn save_state(context: &mut Context, target: &Target) -> Result<Option<PathBuf>> {
    let state = context.export_state().context("cannot save the state")?;
    target.write_with_backup(true, |out| out.write_all(&state))
}

/// Reports an output's error, and returns whether there was none.
pub fn is_written(outcome: Result<()>) -> bool {
    outcome.inspect_err(|error| notice(&format!("{error:#}"))).is_ok()
}
