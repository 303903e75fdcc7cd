//! Input that is not text: bytes, single bits, floats and audio samples.

use std::io::{self, Read};

use anyhow::{Result, ensure};

use super::{BoxedDecoder, Decoder};
use crate::bits::{Packer, floats, low_bits, word_of};
use crate::plan::{Binary, Floats, Items, Samples};
use crate::syntax::riff;
use crate::{Reading, SAMPLE_BYTES, read_some};

const CACHE_LINE: usize = 64;

pub struct BinaryReader<'a> {
    plan: Binary,
    source: Box<dyn Read + 'a>,
    buffer: Vec<u8>,
    /// The bytes in `buffer` that are still to be decoded.
    buffered: std::ops::Range<usize>,
    /// The position in the input of the first byte that is `buffered`.
    offset: u64,
    has_begun: bool,
}

impl<'a> BinaryReader<'a> {
    /// `sample` starts where the plan's span does.
    pub fn boxed(plan: Binary, sample: Vec<u8>, source: Box<dyn Read + 'a>) -> BoxedDecoder<'a> {
        let (offset, buffered) = (plan.span.start, 0..sample.len());
        Box::new(Self { plan, source, buffer: sample, buffered, offset, has_begun: false })
    }

    /// Reads the next piece. Returns false at the end of the input.
    fn read_more(&mut self) -> Result<bool> {
        let kept = self.buffered.len();
        self.buffer.resize(self.buffer.len().max(kept + CACHE_LINE + SAMPLE_BYTES), 0);
        // Reads start on a cache line. On Zen 3 the kernel copies several times more slowly to just past the start of a
        // page, where large buffers begin.
        let start = self.buffer[kept..].as_ptr().addr().wrapping_neg() % CACHE_LINE;
        self.buffer.copy_within(self.buffered.clone(), start);
        let added = read_some(&mut self.source, &mut self.buffer[start + kept..][..SAMPLE_BYTES])?;
        self.buffered = start..start + kept + added;
        Ok(added > 0)
    }
}

impl Decoder for BinaryReader<'_> {
    fn decode(&mut self, out: &mut Packer) -> Result<bool> {
        let (item_bytes, _) = self.plan.items.size();
        let bytes_left = self.plan.span.end - self.offset;
        if self.has_begun && bytes_left < item_bytes as u64 {
            let mut rest = self.buffer[self.buffered.clone()].chain(&mut self.source);
            io::copy(&mut rest.by_ref().take(bytes_left), &mut io::sink())?;
            return riff::check_trailer(rest, self.plan.span.end - self.plan.span.start).map(|()| false);
        }
        if std::mem::replace(&mut self.has_begun, true) && !self.read_more()? {
            let is_float = matches!(self.plan.items, Items::Floats(_));
            ensure!(!is_float || self.buffered.is_empty(), "the input ends in the middle of a float");
            return Ok(false);
        }
        let len = (self.buffered.len() as u64).min(bytes_left) as usize / item_bytes * item_bytes;
        let bytes = &self.buffer[self.buffered.clone()][..len];
        match &self.plan.items {
            Items::Bytes => out.put_bytes(bytes),
            Items::Bits { zero } => put_bits(bytes, *zero, self.offset, out)?,
            Items::Floats(floats) => put_floats(bytes, *floats, self.offset - self.plan.span.start, out)?,
            Items::Samples(samples) => put_samples(bytes, samples, out),
        }
        self.buffered.start += len;
        self.offset += len as u64;
        Ok(true)
    }

    fn describe(&self, is_whole: bool, reading: &mut Reading) {
        let Binary { span, .. } = &self.plan;
        if is_whole && span.end != u64::MAX && self.offset < span.end {
            let (declared, found) = (span.end - span.start, self.offset - span.start);
            reading.notes.push(format!("the header counts {declared} bytes of samples, but the file has {found}"));
        }
    }
}

fn put_bits(bytes: &[u8], zero: u8, offset: u64, out: &mut Packer) -> Result<()> {
    let mut done = 0;
    for word in bytes.as_chunks::<8>().0.iter().map(|word| u64::from_le_bytes(*word)) {
        if zero != 0 || word & 0xfefe_fefe_fefe_fefe != 0 {
            break;
        }
        out.put(low_bits(word), 8);
        done += 8;
    }
    for (byte, position) in bytes[done..].iter().zip(offset + done as u64..) {
        ensure!(
            *byte == 1 || *byte == zero,
            "the byte at offset {position} is {byte:#04x} in a file of one bit per byte.\n\
             Repair the file, or use --format raw if it holds packed bytes"
        );
        out.put(u64::from(*byte == 1), 1);
    }
    Ok(())
}

/// `offset` is the position of `bytes` in the array, for messages.
fn put_floats(bytes: &[u8], plan: Floats, offset: u64, out: &mut Packer) -> Result<()> {
    let (bits, limit) = (plan.bits, 2.0_f64.powi(plan.bits as i32));
    for (value, number) in floats::values(bytes, plan.bytes, plan.is_big_endian).zip(offset / plan.bytes as u64 + 1..) {
        let fits = if plan.are_whole { floats::is_whole(&value) && value < limit } else { floats::is_fraction(&value) };
        ensure!(fits, "float {number} is {value}, which does not make a word of {bits} bits like the others");
        out.put(if plan.are_whole { value as u64 } else { floats::fraction_word(value, bits) }, bits);
    }
    Ok(())
}

fn put_samples(bytes: &[u8], plan: &Samples, out: &mut Packer) {
    for frame in bytes.chunks_exact(plan.bytes * plan.channels) {
        for sample in frame[plan.taken.start * plan.bytes..plan.taken.end * plan.bytes].chunks_exact(plan.bytes) {
            out.put(word_of(sample, false) >> plan.low_padding, plan.bits);
        }
    }
}
