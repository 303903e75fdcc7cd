//! One input, from its sample to its last bit.

use std::cell::Cell;
use std::io::Read;
use std::ops::ControlFlow;
use std::rc::Rc;

use anyhow::{Result, ensure};

use crate::bits::{Packer, Reshaper};
use crate::cut::{CutRecorder, CutShort};
use crate::detect::{self, Start, unsupported};
use crate::plan::{Binary, Content, Frame, Layout, Plan};
use crate::read::BoxedDecoder;
use crate::{Format, InputOptions, MIN_SAMPLE_BYTES, Reading, SAMPLE_BYTES, doubts, undo};

/// How well the number of bits in an input can be estimated from its start.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Certainty {
    Exact,
    Roughly,
    NotAtAll,
}

pub struct Reader<'a> {
    plan: Plan,
    decoder: BoxedDecoder<'a>,
    decoded: Packer,
    /// Whether more can follow the last decoded piece, or the error that follows it.
    has_more: Result<bool>,
    /// The length of the sample, unless `--undo` has changed it.
    sample_bytes: Option<u64>,
    limit: u64,
    looks_past_limit: bool,
    is_cut: Rc<Cell<bool>>,
    reading: Reading,
}

impl<'a> Reader<'a> {
    /// Reads the start of `source` and detects its format. The reader will give at most `limit` bits.
    pub fn open(source: impl Read + 'a, options: &InputOptions, limit: Option<u64>) -> Result<Self> {
        Self::open_for(source, options, limit, limit)
    }

    /// `open` for a caller that can use the first `needed` bits. The sample is shortened to match, so that a slow
    /// device need not give much more first.
    pub fn open_for(
        source: impl Read + 'a,
        options: &InputOptions,
        limit: Option<u64>,
        needed: Option<u64>,
    ) -> Result<Self> {
        let wanted = (needed.unwrap_or(u64::MAX) / 8).clamp(MIN_SAMPLE_BYTES as u64, SAMPLE_BYTES as u64);
        let (mut source, mut sample) =
            (undo::without_layers(Box::new(source), options)?, Vec::with_capacity(wanted as usize));
        let is_whole = match source.by_ref().take(wanted).read_to_end(&mut sample) {
            Err(error) if CutShort::is_cause_of(&error) && !sample.is_empty() => false,
            outcome => (outcome? as u64) < wanted,
        };
        ensure!(!sample.is_empty(), "the input is empty");
        let sample_bytes = Some(sample.len() as u64).filter(|_| options.undo.is_empty());

        let is_cut = Rc::new(Cell::new(false));
        let rest: Box<dyn Read> = if is_whole {
            Box::new(std::io::empty())
        } else {
            Box::new(CutRecorder { source, is_cut: is_cut.clone() })
        };
        let mut reading = Reading::default();
        let (plan, mut decoder) = detect::plan(Start { is_whole, sample, rest }, options, &mut reading)?;
        let mut decoded = Packer::default();
        let has_more = decoder.decode(&mut decoded);

        let (format, detected) = (plan.format(), options.format == Format::Auto);
        if detected && matches!(format, Format::Hex | Format::Base64 | Format::Dump | Format::IntelHex) {
            unsupported::refuse_container(decoded.head(), format)?;
        }
        (reading.format, reading.detected, reading.plan) = (format, detected, plan.to_string());
        // Only the first doubt is given, since one about the layout would explain any about the bits.
        reading.doubts.extend(doubts::find(decoded.head(), &plan, options));
        reading.doubts.truncate(1);
        let limit = limit.unwrap_or(u64::MAX);
        Ok(Self { plan, decoder, decoded, has_more, sample_bytes, limit, looks_past_limit: false, is_cut, reading })
    }

    /// Lets the reader go on past its limit, to learn whether the input ends there. Only for a source that cannot
    /// block.
    #[must_use]
    pub fn looking_past_limit(self, looks_past_limit: bool) -> Self {
        Self { looks_past_limit, ..self }
    }

    /// The number of bits in an input of this many bytes, and how well that is known.
    pub fn estimate_bits(&self, bytes: u64) -> (u64, Certainty) {
        let rejects_values = self.plan.shape.range.is_some() || self.plan.content.has_range();
        let Some(sample_bytes) = self.sample_bytes.filter(|_| !rejects_values) else {
            return (0, Certainty::NotAtAll);
        };
        let (decoded, certainty) = match &self.plan.content {
            Content::Binary(Binary { span, items }) => {
                let (item_bytes, item_bits) = items.size();
                let count = bytes.min(span.end).saturating_sub(span.start) / item_bytes as u64;
                (count.saturating_mul(item_bits), Certainty::Exact)
            }
            Content::Text(text) => {
                let is_uneven = matches!(text.layout, Layout::Dump(_) | Layout::Fields(Frame::Json(..), _));
                // Only whole lines of the sample are decoded, which can be far from all of a small one.
                let is_small = sample_bytes < SAMPLE_BYTES as u64;
                if is_uneven || is_small || text.skipped_lines > 0 || 50 * text.start.offset as u64 > sample_bytes {
                    return (0, Certainty::NotAtAll);
                }
                let bits = u128::from(bytes) * u128::from(self.decoded.len()) / u128::from(sample_bytes);
                (bits as u64, Certainty::Roughly)
            }
        };
        (self.plan.shape.output_bits(decoded), certainty)
    }

    /// Passes all the bits to `sink`, as packed bytes and a number of bits.
    pub fn read(self, mut sink: impl FnMut(&[u8], u64) -> Result<()>) -> Result<Reading> {
        self.read_while(|bytes, bits| sink(bytes, bits).map(ControlFlow::Continue))
    }

    /// `read`, until `sink` breaks with the number of bits that it took from its last piece.
    pub fn read_while(mut self, sink: impl FnMut(&[u8], u64) -> Result<ControlFlow<u64>>) -> Result<Reading> {
        let mut output = LimitedSink { sink, left: self.limit, given: 0, has_surplus: false };
        let mut reshaper = self.plan.shape.changes_anything().then(|| Reshaper::new(self.plan.shape));
        let has_ended = loop {
            if self.is_cut.get() {
                self.has_more = Ok(false);
            }
            if let Some(reshaper) = &mut reshaper {
                self.decoded.drain(!matches!(self.has_more, Ok(true)), |bytes, bits| {
                    let pushed = reshaper.push(bytes, bits);
                    reshaper.out.drain(false, |bytes, bits| output.give(bytes, bits))?;
                    let wants_more = pushed.is_ok() && !output.has_surplus;
                    if let Err(error) = pushed {
                        self.has_more = Err(error);
                    }
                    Ok(wants_more)
                })?;
            }
            let held = reshaper.as_mut().map_or(&mut self.decoded, |reshaper| &mut reshaper.out);
            held.drain(false, |bytes, bits| output.give(bytes, bits))?;
            let is_full = held.len() >= output.left;
            // An error after the last bit that was asked for does not matter.
            let has_more = match self.has_more {
                Err(_) if is_full => None,
                has_more => Some(has_more?),
            };
            if is_full || has_more == Some(false) {
                held.drain(true, |bytes, bits| output.give(bytes, bits))?;
                if has_more != Some(true) || output.has_surplus || !self.looks_past_limit {
                    break has_more == Some(false) && !output.has_surplus && !self.is_cut.get();
                }
            }
            self.has_more = self.decoder.decode(&mut self.decoded);
        };

        let is_cut = self.is_cut.get() && output.left > 0;
        let mut reading = Reading { bits: output.given, is_cut, is_whole: has_ended, ..self.reading };
        let is_whole = output.left > 0 && !is_cut;
        self.decoder.describe(is_whole, &mut reading);
        if let Some(reshaper) = reshaper {
            reshaper.describe(is_whole, &mut reading);
        }
        Ok(reading)
    }
}

/// Passes bits on, up to a limit.
struct LimitedSink<F> {
    sink: F,
    left: u64,
    given: u64,
    /// Whether any bit came that was not passed on.
    has_surplus: bool,
}

impl<F: FnMut(&[u8], u64) -> Result<ControlFlow<u64>>> LimitedSink<F> {
    /// Returns whether more bits are wanted, if only to learn that there are more.
    fn give(&mut self, bytes: &[u8], bits: u64) -> Result<bool> {
        let (wanted, given_before) = (bits.min(self.left), self.given);
        if wanted > 0 {
            (self.given, self.left) = match (self.sink)(bytes, wanted)? {
                ControlFlow::Continue(()) => (self.given + wanted, self.left - wanted),
                ControlFlow::Break(taken) => (self.given + taken, 0),
            };
        }
        self.has_surplus |= self.given - given_before < bits;
        Ok(!self.has_surplus)
    }
}
