//! The decoders. Each follows its part of the plan, and stops at the first thing that does not fit.

mod binary;
mod by_line;
mod dump;
pub mod intel_hex;
pub mod json;
mod numbers;
mod plain;
mod plain_bits;
mod table;

use anyhow::Result;

pub use self::binary::BinaryReader;
use self::by_line::LineReader;
use crate::Reading;
use crate::bits::Packer;
use crate::plan::{Dump, Frame, Layout, WordOrder};
use crate::syntax::text::TextSource;

pub type BoxedDecoder<'a> = Box<dyn Decoder + 'a>;

pub trait Decoder {
    /// Decodes the next piece, the first of which is the sample. Returns whether more can follow.
    fn decode(&mut self, out: &mut Packer) -> Result<bool>;

    /// Adds the decoder's notes on what it has skipped. `is_whole` says that the input was read to its end.
    fn describe(&self, is_whole: bool, reading: &mut Reading);
}

/// The decoder for any text but JSON. `source` starts at the data, which is on this `line`.
pub fn text_decoder<'a>(layout: &Layout, source: TextSource<'a>, line: u64) -> BoxedDecoder<'a> {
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
pub fn try_layout(layout: &Layout, sample: &str) -> Option<Packer> {
    if let Layout::Dump(dump @ Dump { order: WordOrder::Unproven, .. }) = layout {
        // The caller compares word orders, so an unproven one is not an error here.
        return try_layout(&Layout::Dump(Dump { order: WordOrder::AsPrinted, ..*dump }), sample);
    }
    let mut bits = Packer::default();
    text_decoder(layout, TextSource::of(sample), 1).decode(&mut bits).ok().map(|_| bits)
}
