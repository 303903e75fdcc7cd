//! `dftt test --each`: a verdict for each file by itself, with a row as soon as it is known.

use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use anyhow::{Context as _, Result, bail};
use dftt::{Context, Report};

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

struct FileTable<'a> {
    options: &'a OutputOptions,
    layout: ColumnWidths,
    /// Whether the CSV goes to standard output, so that the other rows must not.
    is_stdout_taken: bool,
    csv_text: Option<String>,
    totals: FileTotals,
    /// The first error in showing a row.
    shown: Result<()>,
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
    let mut table = FileTable {
        options,
        layout: ColumnWidths { name_width, has_hashes },
        is_stdout_taken: csv.as_ref().is_some_and(Target::is_stdout),
        csv_text: csv.as_ref().map(|_| TABLE_OF_FILES.into()),
        totals: FileTotals::default(),
        shown: Ok(()),
    };
    if !options.json {
        table.show(|out, layout| out.write_all(layout.heading().as_bytes()));
    }
    for path in source.files.iter().take_while(|_| interrupt::cause().is_none()) {
        if let Err(error) = read(&source.only(path)).and_then(|(context, origin)| table.judge(context, &origin)) {
            table.add(&FileOutcome { name: &path.to_string_lossy(), result: Err(&cause_without_name(&error, path)) });
        }
    }
    Ok(table.finish(source.files.len(), csv))
}

/// An error's text without the file's name, which the row already has.
fn cause_without_name(error: &anyhow::Error, path: &Path) -> String {
    let text = format!("{error:#}");
    text.strip_prefix(&format!("{}: ", name_of(path))).unwrap_or(&text).to_owned()
}

impl FileTable<'_> {
    fn judge(&mut self, mut context: Context, origin: &Origin) -> Result<()> {
        if let Some(cause) = origin.cut_short_by() {
            bail!("cut short by {}", cause.description());
        }
        let config = *context.config();
        let report = context.finalize().map_err(|error| advice::for_test(error, &config, None))?;
        let shown = Shown { report, config: &config, origin, sample_rate: self.options.sample_rate };
        self.add(&FileOutcome { name: &origin.name, result: Ok(&shown) });
        Ok(())
    }

    fn add(&mut self, outcome: &FileOutcome<'_>) {
        match outcome.result {
            Ok(Shown { report, .. }) => {
                self.totals.judged += 1;
                self.totals.failed += usize::from(!report.pass());
                self.totals.failed_by_chance += false_alarm_rate(report);
            }
            Err(_) => self.totals.without_verdict += 1,
        }
        let is_json = self.options.json;
        self.show(|out, layout| match outcome.result {
            Ok(shown) if is_json => json::write(shown, out),
            Err(cause) if is_json => json::write_error(outcome.name, cause, out),
            _ => out.write_all(layout.row(outcome).as_bytes()),
        });
        if let Some(text) = &mut self.csv_text {
            *text += &outcome.csv_row();
        }
    }

    fn show(&mut self, write: impl FnOnce(&mut dyn Write, &ColumnWidths) -> io::Result<()>) {
        if self.shown.is_ok() {
            let outcome = write(&mut console::for_report(self.is_stdout_taken, self.options.json), &self.layout);
            self.shown = unless_pipe_closed(outcome).context("cannot write the rows");
        }
    }

    fn finish(mut self, file_count: usize, csv: Option<Target>) -> ExitCode {
        let summary = self.totals.summary(file_count);
        if self.options.json {
            notice(&summary);
        } else {
            self.show(|out, _| out.write_all(format!("\n{summary}\n").as_bytes()));
        }
        let is_all_judged = self.totals.judged == file_count;
        let has_rows_to_save = self.totals.judged > 0 || interrupt::cause().is_none();
        let mut is_complete = is_written(self.shown) && is_all_judged;
        if let Some((target, text)) = csv.zip(self.csv_text).filter(|_| has_rows_to_save) {
            let saved = target.write_keeping(true, |out| out.write_all(text.as_bytes()));
            is_complete &= is_written(saved.map(|earlier| target.settle(earlier, is_all_judged)));
        }
        ExitCode::from(if is_complete { u8::from(self.totals.failed > 0) } else { 2 })
    }
}

impl FileTotals {
    fn summary(&self, file_count: usize) -> String {
        let Self { judged, failed, without_verdict, failed_by_chance } = self;
        let decimals = (1.0 - failed_by_chance.log10().floor()).clamp(0.0, 6.0) as usize;
        let mut text =
            format!("{failed} of {judged} fail; chance alone would fail {failed_by_chance:.decimals$} on average");
        if *without_verdict > 0 {
            text += &format!("; {without_verdict} more gave no verdict");
        }
        if let Some(cause) = interrupt::cause().filter(|_| judged + without_verdict < file_count) {
            text +=
                &format!("; {} were not read, after {}", file_count - judged - without_verdict, cause.description());
        }
        text
    }
}

/// The chance that ideal bits fail a test like this one: the binomial tails of the proportion, and the other checks' levels.
fn false_alarm_rate(report: &Report) -> f64 {
    let (proportion, uniformity) = (report.second_level.proportion, report.second_level.uniformity);
    let (total, alpha) = (proportion.total as f64, proportion.alpha);
    let chance_of = |passed: f64| {
        let ln_ways = libm::lgamma(total + 1.0) - libm::lgamma(passed + 1.0) - libm::lgamma(total - passed + 1.0);
        (ln_ways + passed * (-alpha).ln_1p() + (total - passed) * alpha.ln()).exp()
    };
    let mut passes: f64 = proportion.allowed().map(|passed| chance_of(passed as f64)).sum();
    let peak_level = report.peak.as_ref().map(|peak| peak.level);
    for level in [uniformity.pass.map(|_| uniformity.level), peak_level, report.scan.as_ref().map(|scan| scan.level)] {
        passes *= 1.0 - level.unwrap_or(0.0);
    }
    (1.0 - passes).max(0.0)
}
