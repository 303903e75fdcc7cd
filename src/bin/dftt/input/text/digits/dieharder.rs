//! The header of dieharder's text files.

use anyhow::{Context, Result, bail};

use super::grouping::Numbers;
use super::layout::Layout;
use crate::input::text::lines::{Line, MOST_TITLE_LINES, Radix};
use crate::input::{Format, InputOptions};

pub struct DieharderHeader<'a> {
    kind: &'a str,
    count: Option<&'a str>,
    numbit: &'a str,
    last_line: u64,
}

impl<'a> DieharderHeader<'a> {
    pub fn find(lines: &[Line<'a>]) -> Option<Self> {
        let entry = |key: &str| {
            let is_entry = |line: &&Line<'_>| line.fields.len() == 2 && line.fields[0].eq_ignore_ascii_case(key);
            lines.iter().take(MOST_TITLE_LINES).find(is_entry).map(|line| (line.fields[1], line.number))
        };
        let (kind, count, numbit) = (entry("type")?, entry("count"), entry("numbit")?);
        let last_line = kind.1.max(numbit.1).max(count.map_or(0, |count| count.1));
        Some(Self { kind: kind.0, count: count.map(|count| count.0), numbit: numbit.0, last_line })
    }

    pub fn layout(&self, options: &InputOptions) -> Result<Layout> {
        let radix = match self.kind.to_ascii_lowercase().as_str() {
            "d" | "u" | "i" => Radix::Decimal,
            "o" => Radix::Octal,
            "x" => Radix::Hex,
            "b" => Radix::Binary,
            kind => bail!(
                "the dieharder header has type {kind:?}; save integers, as type d, o, x or b, since fractions are not bits"
            ),
        };
        let declared = self.numbit.parse().ok().filter(|bits| (1..=64).contains(bits));
        let bits = options
            .word_bits
            .or(declared)
            .context("the dieharder header's numbit must be from 1 to 64; or give --word-bits")?;
        Ok(Layout {
            format: Format::Dieharder,
            radix,
            numbers: options
                .range
                .map_or(Numbers::Words { bits }, |range| Numbers::Ranged { range, digit_by_digit: false }),
            lead_bytes: 0,
            last_title_line: self.last_line,
            skipped_lines: self.last_line.saturating_sub(options.skip_lines.unwrap_or(0) as u64),
            declared_words: self.count.and_then(|count| count.parse().ok()),
            notes: vec![format!(
                "skipped the header, up to line {}; each number is read as {bits} bits",
                self.last_line
            )],
        })
    }
}
