//! The stages between text and bits, chosen from a sample: lines → the chosen cells → plain digits → bits.

use anyhow::{Result, ensure};

use super::digits::{DieharderHeader, Digits, Given, Layout};
use super::dump::Dump;
use super::intel_hex::IntelHex;
use super::lines::{self, Line, MOST_TITLE_LINES};
use super::records::{self, Records};
use super::spelling::Spelling;
use super::table::Table;
use crate::input::packer::Packer;
use crate::input::{Format, InputOptions, Reading, Words};

/// If this share of the lines and of the text starts with `#`, in percent, that is the prefix of a log.
const TRANSCRIPT_SHARE: usize = 90;
const LEAST_TRANSCRIPT_LINES: usize = 2 * MOST_TITLE_LINES;

/// More would tell nothing new, and take longer than reading the data.
const MOST_SAMPLED_LINES: usize = 8192;

pub struct Sample<'a> {
    pub text: &'a [u8],
    pub first_line: u64,
    /// Whether it is all of the input.
    pub is_whole: bool,
    /// Whether an earlier stage has left nothing but the data.
    pub is_picked: bool,
}

pub struct Body {
    records: Records,
    stages: Stages,
    doubt: Option<String>,
}

#[allow(clippy::large_enum_variant, reason = "there is only one")]
enum Stages {
    IntelHex(IntelHex),
    Dump(Dump),
    Digits { table: Option<Table>, spelling: Option<Spelling>, digits: Digits, buffers: [Vec<u8>; 2] },
}

impl Sample<'_> {
    fn lines<'t>(&self, text: &'t str) -> Vec<Line<'t>> {
        lines::split(text, self.first_line)
    }

    /// The sample ends anywhere, so its last line would mislead unless it is long.
    fn whole_lines(&self) -> &[u8] {
        let is_data = |line: &&[u8]| line.trim_ascii().first().is_some_and(|first| !lines::starts_comment(*first));
        if let Some(line) = records::lines(self.text).filter(is_data).nth(MOST_SAMPLED_LINES) {
            return &self.text[..line.as_ptr().addr() - self.text.as_ptr().addr()];
        }
        let end = memchr::memrchr2(b'\n', b'\r', self.text).map_or(0, |at| at + 1);
        if self.is_whole || self.text.len() - end > self.text.len() / 4 { self.text } else { &self.text[..end] }
    }

    fn table(&self, text: &str, options: &InputOptions) -> Result<(Option<Table>, Option<String>)> {
        let hashed = records::lines(text.as_bytes()).filter(|line| line.starts_with(b"#")).map(<[u8]>::len);
        let (hashed, hashed_bytes) = (hashed.clone().count(), hashed.sum::<usize>());
        let filled = records::lines(text.as_bytes()).filter(|line| !line.trim_ascii().is_empty());
        let is_transcript = hashed >= LEAST_TRANSCRIPT_LINES
            && 100 * hashed >= TRANSCRIPT_SHARE * filled.count()
            && 100 * hashed_bytes >= TRANSCRIPT_SHARE * text.len();
        let lines = if is_transcript { lines::split_with_comments(text, self.first_line) } else { self.lines(text) };
        let above = lines.first().map_or(0, |line| line.number - self.first_line) as usize;
        let comments: Vec<_> = text
            .lines()
            .take(above.min(MOST_TITLE_LINES))
            .map(|line| line.trim_start_matches(['#', '%', '/', ' ']))
            .collect();
        Table::detect(&lines, &comments, options.column.as_ref(), self.first_line)
            .map(|found| (found.table, found.doubt))
    }
}

impl Body {
    pub fn new(sample: &Sample<'_>, options: &InputOptions) -> Result<Self> {
        let (mut text, line) = (String::from_utf8_lossy(sample.whole_lines()).into_owned(), sample.first_line);
        let of = |stages, doubt| {
            let in_rows = !matches!(stages, Stages::Digits { table: None, .. });
            Ok(Self { records: Records::new(in_rows), stages, doubt })
        };
        let digits = |layout, table, spelling| Stages::Digits {
            table,
            spelling,
            digits: Digits::new(layout, line),
            buffers: Default::default(),
        };
        let may_be = |formats: &[Format]| {
            !sample.is_picked
                && options.column.is_none()
                && (options.format == Format::Auto || formats.contains(&options.format))
        };

        let lines = sample.lines(&text);
        let header = may_be(&[Format::Dieharder]).then(|| DieharderHeader::find(&lines)).flatten();
        if let Some(header) = header {
            return of(digits(header.layout(options)?, None, None), None);
        }
        if let Some(records) =
            may_be(&[Format::IntelHex, Format::Hex]).then(|| IntelHex::detect(&lines, line)).flatten()
        {
            return of(Stages::IntelHex(records), None);
        }
        if let Some(dump) =
            may_be(&[Format::Dump, Format::Hex]).then(|| Dump::detect(text.as_bytes(), line, options)).flatten()
        {
            return of(Stages::Dump(dump), None);
        }
        let is_structured = matches!(options.format, Format::Dieharder | Format::IntelHex | Format::Dump);
        ensure!(!is_structured, "this is not {}; leave out --format", options.format.description());

        let (mut table, doubt) = if sample.is_picked { (None, None) } else { sample.table(&text, options)? };
        if let Some(table) = &mut table {
            text = String::from_utf8_lossy(&table.preview(text.as_bytes())).into_owned();
        }
        let lines = sample.lines(&text);
        let near = if sample.is_whole { "" } else { " near the start" };
        ensure!(!lines.is_empty(), "there is no data{near}, only blank, comment or skipped lines");
        let spelling = Spelling::detect(&lines, options)?;
        if let Some(spelling) = spelling {
            let mut plain = Vec::new();
            spelling.rewrite(text.as_bytes(), &mut plain);
            text = String::from_utf8_lossy(&plain).into_owned();
        }
        let given = Given {
            radix: spelling.and_then(Spelling::radix),
            first_line: line,
            has_no_title: sample.is_picked || options.skip_lines.is_some(),
            is_one_column: sample.is_picked || table.is_some() || options.column.is_some(),
        };
        of(digits(Layout::detect(&text, &given, options)?, table, spelling), doubt)
    }

    pub fn format(&self) -> Format {
        match &self.stages {
            Stages::IntelHex(_) => Format::IntelHex,
            Stages::Dump(_) => Format::Dump,
            Stages::Digits { spelling: Some(Spelling::Signs), .. } => Format::Signs,
            Stages::Digits { digits, .. } => digits.format(),
        }
    }

    pub fn words(&self) -> Words {
        match &self.stages {
            Stages::Digits { spelling: Some(Spelling::Fractions { bits }), .. } => {
                Words::Numbers { bits: *bits, are_decimal: false }
            }
            Stages::Digits { digits, .. } => digits.words(),
            Stages::Dump(_) | Stages::IntelHex(_) => Words::Stream { group_bits: None },
        }
    }

    /// An empty `text` is the end.
    pub fn decode(&mut self, text: &[u8], out: &mut Packer) -> Result<()> {
        self.records.push(text, |block| match &mut self.stages {
            Stages::IntelHex(records) => records.decode(block, out),
            Stages::Dump(dump) => dump.decode(block, out),
            Stages::Digits { table, spelling, digits, buffers: [cells, plain] } => {
                let mut block = block;
                if let Some(table) = table {
                    cells.clear();
                    table.rewrite(block, cells);
                    block = cells;
                }
                if let Some(spelling) = spelling {
                    plain.clear();
                    spelling.rewrite(block, plain);
                    block = plain;
                }
                digits.decode(block, out)
            }
        })?;
        match &mut self.stages {
            Stages::Dump(dump) if text.is_empty() => dump.finish(out)?,
            Stages::Digits { digits, .. } if text.is_empty() => digits.finish(out),
            _ => {}
        }
        Ok(())
    }

    /// `whole` says that the input was read to its end.
    pub fn describe(&self, whole: bool, reading: &mut Reading) {
        // It comes from an earlier stage than the others, and so is their cause.
        self.doubt.iter().for_each(|doubt| reading.doubts = vec![doubt.clone()]);
        match &self.stages {
            Stages::IntelHex(records) => records.describe(whole, reading),
            Stages::Dump(dump) => dump.describe(reading),
            Stages::Digits { table, spelling, digits, .. } => {
                table.iter().for_each(|table| table.describe(reading));
                reading.notes.extend(spelling.and_then(Spelling::note).map(String::from));
                digits.describe(whole, reading);
            }
        }
    }
}
