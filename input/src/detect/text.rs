//! The layout of a text.

use anyhow::{Result, ensure};
use encoding_rs::UTF_8;

use super::candidates::{self, Candidate};
use super::notation::{self, Hints};
use super::sample::{Start, TextSample, whole_lines};
use super::{dieharder, dump, encoding, json, table, titles, unsupported};
use crate::plan::{Content, Frame, Layout, Table, Text, WordOrder};
use crate::read::json::JsonValues;
use crate::read::{self, BoxedDecoder, intel_hex};
use crate::syntax::json::Walker;
use crate::syntax::lines::{self, MAX_TITLE_LINES};
use crate::syntax::rows::{Row, Rows};
use crate::syntax::text::TextSource;
use crate::{Choice, Format, InputOptions, Reading};

pub fn content<'a>(
    start: Start<'a>,
    options: &InputOptions,
    reading: &mut Reading,
) -> Result<(Content, BoxedDecoder<'a>)> {
    let (encoding, skipped_lines) = (encoding::of(&start.sample, options.encoding)?, options.skip_lines.unwrap_or(0));
    if encoding != UTF_8 {
        reading.notes.push(format!("the text is in {}", encoding.name()));
    }
    let sample_bytes = start.sample.len();
    let mut source = TextSource::new(encoding, start.sample, start.is_whole, start.rest)?;
    source.skip_lines(skipped_lines)?;
    while skipped_lines > 0 && source.buffered().len() <= sample_bytes && source.read_more()? {}

    // The sample is cut to a fixed length, so that detection does not depend on the sizes of the reads.
    let is_whole = start.is_whole || (source.has_ended() && source.buffered().len() <= sample_bytes);
    let len = if is_whole { source.buffered().len() } else { source.buffered().len().min(sample_bytes) };
    let all = String::from_utf8_lossy(&source.buffered()[..len]).into_owned();
    let (text, first_line) = (whole_lines(&all, is_whole), (skipped_lines as u64).saturating_add(1));
    let sample = TextSample { text, first_line, lines: lines::with_fields(text, first_line) };
    unsupported::refuse_text(text, &sample.lines)?;

    let is_name_missing =
        matches!(&options.column, Some(Choice::Name(name)) if !name.is_ascii() && !all.contains(name));
    ensure!(
        !is_name_missing || !all.contains(char::REPLACEMENT_CHARACTER),
        "the text is not valid {}, so --column cannot find that name.\nGive its encoding, as in --encoding windows-1252",
        encoding.name()
    );

    // No other structured format starts with a brace or a bracket, so JSON needs no comparison with other candidates.
    let (start, (layout, decoder)) = match json::find(&all, first_line, options)? {
        Some((start, key)) => {
            source.advance(start.offset);
            let values = JsonValues::new(Walker::new(source, start.line), key);
            (start, json::layout(values, sample_bytes, options, reading)?)
        }
        None => {
            let (layout, data) = layout(&sample, is_whole, options, reading)?;
            let start = sample.position_of(data);
            source.advance(start.offset);
            let decoder = read::text_decoder(&layout, source, start.line);
            (start, (layout, decoder))
        }
    };
    titles::note(&sample, start, &layout, reading);
    Ok((Content::Text(Text { encoding, skipped_lines, start, layout }), decoder))
}

/// Returns the layout, and the sample from its first data on.
fn layout<'a>(
    sample: &TextSample<'a>,
    is_whole: bool,
    options: &InputOptions,
    reading: &mut Reading,
) -> Result<(Layout, &'a str)> {
    let mut candidates = Vec::new();
    if options.column.is_none() {
        candidates.extend(dieharder::candidate(sample, options)?);
        candidates.extend(intel_hex_candidate(sample, options));
        candidates.extend(dump::candidates(sample, options)?);
    }
    if let Some(Candidate { layout, data, .. }) = candidates::resolve(candidates)? {
        describe(&layout, reading);
        return Ok((layout, data));
    }
    let needs_structure = matches!(options.format, Format::Dieharder | Format::IntelHex | Format::Dump);
    ensure!(!needs_structure, "this is not {}; leave out --format", options.format.description());

    let hints = Hints { is_whole, has_no_title: options.skip_lines.is_some(), are_cells: options.column.is_some() };
    if let Some((table, last_heading)) = table::detect(sample, options.column.as_ref(), reading)? {
        let (data, cells) = cells_of(sample, &table, last_heading);
        let hints = Hints { has_no_title: true, are_cells: true, ..hints };
        let (notation, _) = notation::detect(&cells, sample.position_of(data).line, hints, options, reading)?;
        return Ok((Layout::Fields(Frame::Table(table), notation), data));
    }
    let (frame, data, hints) = match titles::after_declaration(sample) {
        Some(data) => (Frame::Array, data, Hints { has_no_title: true, ..hints }),
        None => (Frame::Plain, sample.text, hints),
    };
    let (notation, last_title) = notation::detect(data, sample.position_of(data).line, hints, options, reading)?;
    Ok((Layout::Fields(frame, notation), last_title.map_or(data, |line| sample.below(line))))
}

fn intel_hex_candidate<'a>(sample: &TextSample<'a>, options: &InputOptions) -> Option<Candidate<'a>> {
    let lines = &sample.lines;
    let titles = lines.iter().take(MAX_TITLE_LINES).position(|line| line.text.trim_start().starts_with(':'))?;
    let records = lines.iter().filter(|line| intel_hex::parse(line.text.as_bytes(), &mut Vec::new())).count();
    // Other hex that starts with a colon has the right length in one line of 256.
    if 2 * records <= lines.len() - titles || !matches!(options.format, Format::Auto | Format::IntelHex | Format::Hex) {
        return None;
    }
    let data = sample.from(lines[titles].text);
    Some(Candidate { layout: Layout::IntelHex, data, name: "Intel HEX".into(), flags: "--format intel-hex".into() })
}

fn describe(layout: &Layout, reading: &mut Reading) {
    match layout {
        Layout::IntelHex => {}
        Layout::Fields(_, notation) => reading.notes.extend(notation::note(*notation)),
        Layout::Dump(dump) => {
            reading.notes.push(format!("took the {} bytes after each address", dump.row_bytes));
            if dump.order == WordOrder::LittleEndian {
                let bits = 8 * dump.group_bytes;
                let note =
                    format!("the {bits}-bit words are taken as little-endian; --byte-order big takes them as printed");
                reading.notes.push(note);
            }
        }
    }
}

/// The text from a table's first row on, and a copy of it with only the data cells, line for line.
fn cells_of<'a>(sample: &TextSample<'a>, table: &Table, last_heading: u64) -> (&'a str, String) {
    let (mut rows, mut data, mut cells) = (Rows::new(table.clone()), None, String::new());
    for (_, line) in lines::numbered(sample.text, sample.first_line).filter(|(number, _)| *number > last_heading) {
        if let Row::Data(taken) = rows.classify(line.as_bytes()) {
            data.get_or_insert(sample.from(line));
            cells += &rows.joined(line.as_bytes(), taken);
        }
        if data.is_some() {
            cells.push('\n');
        }
    }
    (data.unwrap_or(sample.text), cells)
}
