//! The readers. Each follows its part of the plan, and stops at the first thing that does not fit.

mod binary;
mod by_line;
mod dump;
mod intel_hex;
mod json;
mod json_values;
mod mismatch;
mod numbers;
mod plain;
mod plain_bits;
mod table;

use std::io::Read;

use anyhow::Result;

use self::by_line::LineReader;
pub use self::json_values::{JsonSample, JsonValues, Value};
use crate::Reading;
use crate::bits::Packer;
use crate::plan::{Content, Dump, Frame, Layout, Plan, WordOrder};
use crate::syntax::text::TextSource;

pub trait Decoder {
    /// Decodes the next piece, the first of which is the sample. Returns whether more can follow.
    fn decode(&mut self, out: &mut Packer) -> Result<bool>;

    /// Adds the decoder's notes on what it has skipped. `is_whole` says that the input was read to its end.
    fn describe(&self, is_whole: bool, reading: &mut Reading);
}

/// The input after detection, with none of its data consumed.
pub enum Input<'a> {
    Binary { sample: Vec<u8>, rest: Box<dyn Read + 'a> },
    Text(TextSource<'a>),
    Json(JsonSample, Box<JsonValues<'a>>),
}

pub fn decoder<'a>(plan: &Plan, input: Input<'a>) -> Box<dyn Decoder + 'a> {
    match (&plan.content, input) {
        (Content::Binary(binary), Input::Binary { sample, rest }) => {
            Box::new(binary::BinaryReader::new(binary.clone(), sample, rest))
        }
        (Content::Text(text), Input::Text(mut source)) => {
            source.advance(text.start.offset);
            text_decoder(&text.layout, source, text.start.line)
        }
        (Content::Text(text), Input::Json(sample, values))
            if let Layout::Fields(Frame::Json(_, rows), notation) = &text.layout =>
        {
            Box::new(json::JsonReader::new(sample, *values, rows.clone(), *notation))
        }
        _ => unreachable!("detection gives each plan the input that it is for"),
    }
}

fn text_decoder<'a>(layout: &Layout, source: TextSource<'a>, line: u64) -> Box<dyn Decoder + 'a> {
    match layout {
        Layout::IntelHex => LineReader::boxed(intel_hex::Records::default(), source, line),
        Layout::Dump(dump) => LineReader::boxed(dump::DumpRows::new(*dump), source, line),
        Layout::Fields(Frame::Table(table), notation) => {
            LineReader::boxed(table::TableRows::new(table.clone(), *notation), source, line)
        }
        Layout::Fields(frame, notation) => {
            LineReader::boxed(plain::PlainLines::new(frame.clone(), *notation), source, line)
        }
    }
}

/// The bits that a layout gives for a sample; `None` on an error.
pub fn trial(layout: &Layout, sample: &str) -> Option<Packer> {
    let mut bits = Packer::default();
    if let Layout::Dump(dump @ Dump { order: WordOrder::Unproven, .. }) = layout {
        // A trial is run to settle the word order, so an unproven order is not an error here.
        return trial(&Layout::Dump(Dump { order: WordOrder::AsPrinted, ..*dump }), sample);
    }
    text_decoder(layout, TextSource::of(sample), 1).decode(&mut bits).ok().map(|_| bits)
}
