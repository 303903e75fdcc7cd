//! The rows of `--each`: one for each file, on the screen and as CSV.

use dftt::numbers::whole;

use super::screen::{first_finding, shares};
use super::shown::Shown;
use super::style::verdict_tag;
use crate::console::printable;
use crate::facts::Facts;

/// The verdict on one file.
pub struct FileOutcome<'a> {
    pub name: &'a str,
    /// The result, or why there is none.
    pub result: Result<&'a Shown<'a>, &'a str>,
}

/// The widths of the columns, which are known before any file is read.
pub struct ColumnWidths {
    pub name_width: usize,
    pub has_hashes: bool,
}

impl ColumnWidths {
    pub fn heading(&self) -> String {
        self.line(["File", "Bits", "Verdict", "Ones", "Serial", "SHA-256", "First finding"])
    }

    pub fn row(&self, outcome: &FileOutcome<'_>) -> String {
        let report = outcome.result.ok().map(|shown| shown.report);
        let bits = report.map_or("-".into(), |report| whole(report.bits_read).to_string());
        // `format!` would count the colour codes as width, so the verdict is padded by hand.
        let verdict = verdict_tag(report.map(|report| report.pass())) + "   ";
        let [ones, serial] = outcome.facts().map_or(["-".into(), "-".into()], shares);
        let hash = outcome.facts().and_then(Facts::sha256).unwrap_or_default();
        self.line([&printable(outcome.name), &bits, &verdict, &ones, &serial, &hash, &outcome.remark()])
    }

    fn line(&self, [name, bits, verdict, ones, serial, hash, remark]: [&str; 7]) -> String {
        let width = self.name_width.max(4);
        let hash = if self.has_hashes { format!("{hash:<64}  ") } else { String::new() };
        let line = format!("{name:<width$}  {bits:>17}  {verdict}  {ones:>10}  {serial:>9}  {hash}{remark}");
        format!("{}\n", line.trim_end())
    }
}

impl FileOutcome<'_> {
    fn facts(&self) -> Option<&Facts> {
        self.result.ok()?.origin.facts()
    }

    /// One line: the first finding, the column taken and whatever puts the verdict in doubt, or the cause of no verdict.
    fn remark(&self) -> String {
        let shown = match self.result {
            Ok(shown) => shown,
            Err(cause) => return printable(&format!("no verdict: {}", on_one_line(cause))),
        };
        let mut remarks: Vec<_> = first_finding(shown.report, shown.sample_rate).into_iter().collect();
        if let Some(stream) = &shown.origin.stream {
            remarks.extend(stream.reading.choices.iter().cloned());
            remarks.extend(stream.reading.doubts.iter().map(|doubt| format!("doubt: {doubt}")));
        }
        remarks.extend(shown.report.warnings.iter().map(|warning| format!("warning: {warning}")));
        printable(&remarks.join("; "))
    }

    /// A row under `TABLE_OF_FILES`.
    pub fn csv_row(&self) -> String {
        let (bits, verdict) = match self.result {
            Ok(Shown { report, .. }) => (report.bits_read.to_string(), if report.pass() { "pass" } else { "fail" }),
            Err(_) => (String::new(), "none"),
        };
        let cell = |value: Option<f64>| value.map_or(String::new(), |value| format!("{value:?}"));
        let ones = cell(self.facts().and_then(Facts::share_of_ones));
        let serial = cell(self.facts().and_then(Facts::serial_correlation));
        let hash = self.facts().and_then(Facts::sha256).unwrap_or_default();
        format!("{},{bits},{verdict},{ones},{serial},{hash},{}\n", quoted(&as_text(self.name)), quoted(&self.remark()))
    }
}

fn on_one_line(message: &str) -> String {
    message.replace(".\n", ". ").replace(":\n", ": ").replace("\nor ", ", or ").replace('\n', ". ")
}

fn quoted(cell: &str) -> String {
    format!("\"{}\"", cell.replace('"', "\"\""))
}

/// A file name that a spreadsheet will keep as text. It takes `=A1`, `007` or `mar1` for a formula, a number or a date;
/// with `./` in front each is text, and still the same path.
fn as_text(name: &str) -> String {
    let is_rooted = ["/", "\\", "./", "../"].iter().any(|start| name.starts_with(start));
    let is_plain = name.starts_with(char::is_alphabetic) && name.contains(['.', '/', '\\']);
    printable(&if is_rooted || is_plain { name.to_owned() } else { format!("./{name}") })
}
