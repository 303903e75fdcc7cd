//! Text that is passed over below the data, or in it.

use anyhow::{Result, bail, ensure};

use super::lines::{MOST_TITLE_LINES, excerpt};
use crate::Reading;

/// It is a footer only if no more data follows.
#[derive(Default)]
pub struct Footer {
    /// Its first line, and the start of that.
    start: Option<(u64, String)>,
    lines: u64,
}

impl Footer {
    pub fn has_begun(&self) -> bool {
        self.start.is_some()
    }

    pub fn add(&mut self, number: u64, line: &[u8]) -> Result<()> {
        self.lines += 1;
        let (first, text) = self.start.get_or_insert_with(|| (number, excerpt(&String::from_utf8_lossy(line))));
        ensure!(
            self.lines <= MOST_TITLE_LINES as u64,
            "from line {first} on there are more than {MOST_TITLE_LINES} lines that are not data: {text}"
        );
        Ok(())
    }

    /// To call for a line of data.
    #[inline]
    pub fn check_not_begun(&self) -> Result<()> {
        let Some((line, text)) = &self.start else { return Ok(()) };
        bail!("line {line} is text in the middle of the data, where bits may be lost: {text}")
    }

    pub fn describe(&self, reading: &mut Reading) {
        if let Some((line, text)) = &self.start {
            reading.skipped_lines += self.lines;
            reading.notes.push(format!("skipped the footer, from line {line}: {text}"));
        }
    }
}

/// How often something was passed over, and where first.
#[derive(Clone, Copy, Default)]
pub struct Sightings {
    pub count: u64,
    first_line: u64,
}

impl Sightings {
    pub fn add(&mut self, line: u64) {
        if self.count == 0 {
            self.first_line = line;
        }
        self.count += 1;
    }

    pub fn note(self, what: &str) -> Option<String> {
        let plural = if self.count == 1 { "" } else { "s" };
        (self.count > 0).then(|| format!("skipped {} {what}{plural}, from line {}", self.count, self.first_line))
    }
}
