//! What a decoder skips, in the data or below it.

use anyhow::{Result, bail, ensure};

use super::lines::{MAX_TITLE_LINES, excerpt};
use crate::Reading;

#[derive(Default)]
pub struct Skipped {
    pub comments: Occurrences,
    pub empty_cells: Occurrences,
    /// Rows that were taken though their label is not the usual one.
    pub other_labels: Occurrences,
    /// Lines of text, which are a footer only if no more data follows.
    footer: Occurrences,
    start_of_footer: String,
}

/// How often something was skipped, and where first.
#[derive(Default)]
pub struct Occurrences {
    count: u64,
    first_line: u64,
}

impl Occurrences {
    pub fn add(&mut self, line: u64, count: usize) {
        if self.count == 0 {
            self.first_line = line;
        }
        self.count += count as u64;
    }

    fn note(&self, what: &str) -> Option<String> {
        let plural = if self.count == 1 { "" } else { "s" };
        (self.count > 0).then(|| format!("skipped {} {what}{plural}, from line {}", self.count, self.first_line))
    }
}

impl Skipped {
    pub fn has_footer(&self) -> bool {
        self.footer.count > 0
    }

    pub fn add_to_footer(&mut self, number: u64, line: &[u8]) -> Result<()> {
        if !self.has_footer() {
            self.start_of_footer = excerpt(&String::from_utf8_lossy(line));
        }
        self.footer.add(number, 1);
        ensure!(
            self.footer.count <= MAX_TITLE_LINES as u64,
            "from line {} on there are more than {MAX_TITLE_LINES} lines that are not data: {}",
            self.footer.first_line,
            self.start_of_footer
        );
        Ok(())
    }

    /// Called for each line of data. Text above it cannot have been a footer, and so is an error.
    #[inline]
    pub fn check_no_footer(&self) -> Result<()> {
        if self.has_footer() {
            let (line, text) = (self.footer.first_line, &self.start_of_footer);
            bail!("line {line} is text in the middle of the data, where bits may be lost: {text}");
        }
        Ok(())
    }

    pub fn describe(&self, reading: &mut Reading) {
        reading.skipped_lines += self.comments.count + self.footer.count;
        reading.notes.extend(self.comments.note("comment").into_iter().chain(self.empty_cells.note("empty cell")));
        if let Occurrences { count: count @ 1.., first_line } = self.other_labels {
            let rows = if count == 1 { "row" } else { "rows" };
            reading.notes.push(format!("took {count} {rows} with another label than the rest, from line {first_line}"));
        }
        if self.has_footer() {
            let (line, text) = (self.footer.first_line, &self.start_of_footer);
            reading.notes.push(format!("skipped the footer, from line {line}: {text}"));
        }
    }
}
