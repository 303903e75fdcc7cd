//! `dftt test --each`: a verdict for each file by itself, with a row as soon as it is known.

use std::io::Write;
use std::path::Path;
use std::process::ExitCode;

use anyhow::{Context as _, Result, bail};
use dftt::{Config, Context, Report};
use statrs::distribution::{Binomial, Discrete};

use crate::console::{self, name_of, notice, unless_pipe_closed};
use crate::files::{Files, TABLE_OF_FILES, Target};
use crate::output::table_of_files::{ColumnWidths, FileOutcome};
use crate::output::{Origin, OutputOptions, Shown, is_written, json};
use crate::source::Source;
use crate::{advice, interrupt};

#[derive(Default)]
struct FileTotals {
    judged: usize,
    failed: usize,
    without_verdict: usize,
    /// How many of the judged files would fail on average if all were good.
    failed_by_chance: f64,
}

/// `read` gives the bits of one file.
pub fn run(
    source: &Source,
    options: &OutputOptions,
    has_hashes: bool,
    read: impl Fn(&Source) -> Result<(Context, Origin)>,
) -> Result<ExitCode> {
    let mut files = Files::new();
    let csv = options.resolve(&mut files)?.csv;
    source.files.iter().try_for_each(|path| files.lone_input(path))?;
    interrupt::catch();
    let name_width = source.files.iter().map(|path| name_of(path).chars().count()).max().unwrap_or(0);
    let columns = ColumnWidths { name_width, has_hashes };
    let out = || console::for_report(csv.as_ref().is_some_and(Target::is_stdout), options.json);

    // After an error in printing, the files are still judged, for the CSV and the exit status.
    let mut printed = if options.json { Ok(()) } else { out().write_all(columns.heading().as_bytes()) };
    let (mut totals, mut csv_text) = (FileTotals::default(), String::from(TABLE_OF_FILES));
    for path in source.files.iter().take_while(|_| interrupt::cause().is_none()) {
        let judged = read(&source.only(path)).and_then(judge);
        let outcome = match &judged {
            Ok((report, config, origin)) => FileOutcome {
                name: &origin.name,
                result: Ok(&Shown { report, config, origin, sample_rate: options.sample_rate }),
            },
            Err(error) => FileOutcome { name: &path.to_string_lossy(), result: Err(&cause_without_name(error, path)) },
        };
        printed = printed.and_then(|()| match outcome.result {
            Ok(shown) if options.json => json::write(shown, &mut out()),
            Err(cause) if options.json => json::write_error(outcome.name, cause, &mut out()),
            _ => out().write_all(columns.row(&outcome).as_bytes()),
        });
        csv_text += &outcome.csv_row();
        totals.add(&outcome);
    }

    let summary = totals.summary(source.files.len());
    if options.json {
        notice(&summary);
    } else {
        printed = printed.and_then(|()| out().write_all(format!("\n{summary}\n").as_bytes()));
    }
    let is_all_judged = totals.judged == source.files.len();
    let has_rows_to_save = totals.judged > 0 || interrupt::cause().is_none();
    let mut is_complete = is_written(unless_pipe_closed(printed).context("cannot write the rows")) && is_all_judged;
    if let Some(target) = csv.filter(|_| has_rows_to_save) {
        let saved = target.write_with_backup(true, |out| out.write_all(csv_text.as_bytes()));
        is_complete &= is_written(saved.map(|earlier| target.release_backup(earlier, is_all_judged)));
    }
    Ok(ExitCode::from(if is_complete { u8::from(totals.failed > 0) } else { 2 }))
}

fn judge((context, origin): (Context, Origin)) -> Result<(Report, Config, Origin)> {
    if let Some(cause) = origin.cut_short_by() {
        bail!("cut short by {}", cause.description());
    }
    let config = *context.config();
    let report = context.into_report().map_err(|error| advice::for_test(error, &config, None))?;
    Ok((report, config, origin))
}

/// An error's text without the file's name, which the row already has.
fn cause_without_name(error: &anyhow::Error, path: &Path) -> String {
    let text = format!("{error:#}");
    text.strip_prefix(&format!("{}: ", name_of(path))).unwrap_or(&text).to_owned()
}

impl FileTotals {
    fn add(&mut self, outcome: &FileOutcome<'_>) {
        match outcome.result {
            Ok(Shown { report, .. }) => {
                self.judged += 1;
                self.failed += usize::from(!report.pass());
                self.failed_by_chance += false_alarm_rate(report);
            }
            Err(_) => self.without_verdict += 1,
        }
    }

    fn summary(&self, file_count: usize) -> String {
        let Self { judged, failed, without_verdict, failed_by_chance } = self;
        let decimals = (1.0 - failed_by_chance.log10().floor()).clamp(0.0, 6.0) as usize;
        let mut text =
            format!("{failed} of {judged} fail; chance alone would fail {failed_by_chance:.decimals$} on average");
        if *without_verdict > 0 {
            text += &format!("; {without_verdict} more gave no verdict");
        }
        let unread = file_count - judged - without_verdict;
        if let Some(cause) = interrupt::cause().filter(|_| unread > 0) {
            text += &format!("; {unread} were not read, after {}", cause.description());
        }
        text
    }
}

/// The chance that ideal bits fail a test like this one: the binomial tails of the proportion, and the other checks' levels.
fn false_alarm_rate(report: &Report) -> f64 {
    let (proportion, uniformity) = (report.second_level.proportion, report.second_level.uniformity);
    let binomial = Binomial::new(1.0 - proportion.alpha, proportion.total).expect("alpha is a probability");
    let mut passes: f64 = proportion.allowed().map(|passed| binomial.pmf(passed)).sum();
    let peak_level = report.peak.as_ref().map(|peak| peak.level);
    for level in [uniformity.pass.map(|_| uniformity.level), peak_level, report.scan.as_ref().map(|scan| scan.level)] {
        passes *= 1.0 - level.unwrap_or(0.0);
    }
    (1.0 - passes).max(0.0)
}
