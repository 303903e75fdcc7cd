//! The exact autocorrelation r(d): the sum of x(i)·x(i + d) over the pairs inside each segment.

use bytemuck::cast_slice;

use super::sizes::Segments;
use crate::bits::Bits;
use crate::error::Result;
use crate::host::memory::{self, Pages};
use crate::host::parallel;
use crate::spectrum::simd::Isa;
use crate::spectrum::{Padded, Precision, ROUNDER};
use crate::tally::codec::{StateReader, StateWriter, consistent};

/// The segments that share one inverse transform. The error of single precision grows with their number.
const BATCH: usize = 64;
/// After a batch for which single precision was too inexact, this many go straight to double precision.
const BATCHES_IN_DOUBLE: u32 = 7;

pub struct LagSums {
    segments: u64,
    sums: Pages<i64>,
    transform: Padded,
    /// Up to half a batch of segments that are not in the sums yet. A report reuses this buffer for the spectrum.
    room: Pages<f32>,
    waiting_bytes: usize,
    /// The earlier half of the batch. A report frees it, since naming needs the memory.
    earlier_half: Option<Pages<f32>>,
    /// The buffer of the last batch's earlier half, kept for the next, since fresh pages are slow.
    idle_half: Option<Pages<f32>>,
    batches_left_in_double: u32,
    /// The partial last segment, padded with zeros. A report adds it to the sums, and it is subtracted again only if
    /// the stream goes on.
    last: Vec<u8>,
    /// The length of `last`, or 0 if it is not in the sums.
    last_bits: usize,
}

/// The lag sums for a report, and the buffers that it may use until the next segment is added.
pub struct Finished<'a> {
    pub segments: Segments,
    pub sums: &'a [i64],
    pub transform: &'a mut Padded,
    /// A buffer of L + 1 numbers.
    pub room: &'a mut [f32],
}

/// Calls `add(lag, correction)` to cancel the terms that the zero padding added to a segment of `bits` bits.
pub fn unfill(segment: &[u8], bits: usize, mut add: impl FnMut(usize, i64)) {
    let sign = |at: usize| i64::from(segment[at / 8] >> (7 - at % 8) & 1) * 2 - 1;
    let (len, mut paired_with_filling) = (8 * segment.len(), 0);
    for lag in 0..len {
        add(lag, paired_with_filling - (len - bits).saturating_sub(lag) as i64);
        // At the next lag one more bit pairs with the padding, and one bit's partner lies past the segment's end.
        if lag < bits {
            paired_with_filling += sign(bits - 1 - lag);
        }
        if len - 1 - lag < bits {
            paired_with_filling -= sign(len - 1 - lag);
        }
    }
}

/// The queued segments: all of the `earlier` half-batch, and the first `bytes` of the `later`. Each buffer has L + 1
/// numbers.
fn waiting<'a>(earlier: Option<&'a [f32]>, later: &'a [f32], bytes: usize) -> impl Iterator<Item = &'a [u8]> {
    let segment_bytes = later.len() / 8;
    let earlier = cast_slice(earlier.unwrap_or_default()).chunks_exact(segment_bytes);
    earlier.chain(cast_slice(later)[..bytes].chunks_exact(segment_bytes))
}

impl LagSums {
    pub fn new(len: usize, isa: Isa, threads: usize) -> Result<Self> {
        let (sums, transform) = (Pages::zeroed(len)?, Padded::new(len, isa, threads)?);
        let (room, last) = (Pages::zeroed(len + 1)?, memory::filled(0, len / 8)?);
        Ok(Self {
            segments: 0,
            sums,
            transform,
            room,
            waiting_bytes: 0,
            earlier_half: None,
            idle_half: None,
            batches_left_in_double: 0,
            last,
            last_bits: 0,
        })
    }

    pub fn segments(&self) -> u64 {
        self.segments
    }

    pub fn add(&mut self, segment: &[u8]) {
        self.retract_last();
        self.segments += 1;
        self.enqueue(segment);
    }

    fn enqueue(&mut self, segment: &[u8]) {
        if self.waiting_bytes == BATCH / 2 * segment.len() {
            self.make_room();
        }
        self.room.cast_mut::<u8>()[self.waiting_bytes..][..segment.len()].copy_from_slice(segment);
        self.waiting_bytes += segment.len();
    }

    /// Starts the second half of the batch, or flushes if that half is full or cannot be allocated.
    fn make_room(&mut self) {
        if self.earlier_half.is_none()
            && let Ok(empty) = self.idle_half.take().map_or_else(|| Pages::zeroed(self.room.len()), Ok)
        {
            self.earlier_half = Some(std::mem::replace(&mut self.room, empty));
            self.waiting_bytes = 0;
        } else {
            self.flush();
        }
    }

    fn flush(&mut self) {
        self.flush_without(None);
    }

    /// Adds the queued segments to the sums, and subtracts the segment `taken_out`.
    fn flush_without(&mut self, taken_out: Option<&[u8]>) {
        let (earlier_half, waiting_bytes) = (self.earlier_half.take(), std::mem::take(&mut self.waiting_bytes));
        if waiting_bytes == 0 && taken_out.is_none() {
            return;
        }
        let start_in = if self.batches_left_in_double == 0 { Precision::Single } else { Precision::Double };
        let served = self.transform.correlate(start_in, |sink| {
            if let Some(segment) = taken_out {
                sink.add(segment);
                sink.negate();
            }
            waiting(earlier_half.as_deref(), &self.room, waiting_bytes).for_each(|segment| sink.add(segment));
        });
        self.idle_half = earlier_half;
        self.batches_left_in_double =
            if served == start_in { self.batches_left_in_double.saturating_sub(1) } else { BATCHES_IN_DOUBLE };
        parallel::zip(self.transform.threads(), &mut self.sums, self.transform.result(), |sum, part| {
            debug_assert!((part + ROUNDER - ROUNDER - part).abs() < 1e-3);
            *sum += (part + ROUNDER).to_bits() as i64 - ROUNDER.to_bits() as i64;
        });
    }

    fn retract_last(&mut self) {
        let (last, bits) = (std::mem::take(&mut self.last), std::mem::take(&mut self.last_bits));
        self.retract(&last, bits);
        self.last = last;
    }

    fn retract(&mut self, last: &[u8], bits: usize) {
        if bits > 0 {
            self.flush_without(Some(last));
            let sums = &mut *self.sums;
            unfill(last, bits, |lag, change| sums[lag] -= change);
        }
    }

    pub fn merge(&mut self, other: &Self) {
        self.retract_last();
        self.segments += other.segments;
        self.sums.iter_mut().zip(other.sums.iter()).for_each(|(sum, part)| *sum += part);
        self.retract(&other.last, other.last_bits);
        waiting(other.earlier_half.as_deref(), &other.room, other.waiting_bytes)
            .for_each(|segment| self.enqueue(segment));
    }

    /// The sums of the whole stream, where `rest` is the bits after the last whole segment.
    pub fn finish(&mut self, rest: Bits<'_>) -> Finished<'_> {
        self.retract_last();
        if rest.len() > 0 {
            let mut last = std::mem::take(&mut self.last);
            last.fill(0);
            rest.copy_to(&mut last[..rest.len().div_ceil(8) as usize]);
            self.enqueue(&last);
            let sums = &mut *self.sums;
            unfill(&last, rest.len() as usize, |lag, change| sums[lag] += change);
            (self.last, self.last_bits) = (last, rest.len() as usize);
        }
        self.flush();
        self.idle_half = None;
        let segments = Segments { len: self.sums.len(), whole: self.segments, rest: self.last_bits };
        Finished { segments, sums: &self.sums, transform: &mut self.transform, room: &mut self.room }
    }

    /// Saves each sum halved and zigzag-coded. Its lowest bit is implied: a sum has the parity of its number of terms.
    pub fn save(&mut self, out: &mut StateWriter<'_>) {
        self.retract_last();
        self.flush();
        self.sums.iter().for_each(|sum| out.varint(((sum >> 1 << 1) ^ (sum >> 63)) as u64));
    }

    pub fn load(&mut self, saved: &mut StateReader<'_>, segments: u64) -> Result<()> {
        let len = self.sums.len() as u64;
        self.segments = segments;
        for (sum, lag) in self.sums.iter_mut().zip(0..) {
            let (code, terms) = (saved.varint()? as i64, segments * (len - lag));
            *sum = ((code >> 1) ^ -(code & 1)) << 1 | (terms & 1) as i64;
            consistent(sum.unsigned_abs() <= terms)?;
        }
        consistent(self.sums[0] == (segments * len) as i64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::InstructionSet;

    fn direct_sum(bytes: &[u8], lag: usize) -> i64 {
        let bit = |at: usize| bytes[at / 8] >> (7 - at % 8) & 1;
        (lag..8 * bytes.len()).map(|at| if bit(at) == bit(at - lag) { 1 } else { -1 }).sum()
    }

    #[test]
    fn every_sum_is_exact_at_every_short_length() {
        for (len, set) in (9..=13).flat_map(|power| InstructionSet::available().map(move |set| (1 << power, set))) {
            let mut random = vec![0; len / 8];
            rand_mt::Mt::new(len as u32).fill_bytes(&mut random);
            let segments = [random, vec![0; len / 8], vec![0x55; len / 8]];
            let mut sums = LagSums::new(len, Isa::select(Some(set)).unwrap(), 2).unwrap();
            for _ in 0..100 {
                segments.iter().for_each(|bytes| sums.add(bytes));
            }
            let expected = |lag| 100 * segments.iter().map(|bytes| direct_sum(bytes, lag)).sum::<i64>();
            assert!(
                sums.finish(Bits::new(&[], 0)).sums.iter().copied().eq((0..len).map(expected)),
                "{set:?}, L = {len}"
            );
        }
    }

    /// Ideal bits, then some that are more and more correlated or biased, and a stuck stream.
    fn streams(len: usize) -> Vec<(String, Vec<u8>)> {
        let mut ideal = vec![0; BATCH * len / 8];
        rand_mt::Mt::new(7).fill_bytes(&mut ideal);
        let mut streams = vec![("ideal".into(), ideal.clone()), ("stuck".into(), vec![0xff; ideal.len()])];
        for every in [64, 8, 2] {
            let (mut copied, mut biased) = (ideal.clone(), ideal.clone());
            (1001..ideal.len()).step_by(every).for_each(|at| copied[at] = copied[at - 1001]);
            biased.iter_mut().step_by(every).for_each(|byte| *byte = 0);
            streams.extend([(format!("copied {every}"), copied), (format!("biased {every}"), biased)]);
        }
        streams
    }

    /// The sums of all segments but the first, less those of the first.
    fn sums_in(transform: &mut Padded, start_in: Precision, bytes: &[u8]) -> (Vec<f64>, Precision) {
        let (first, others) = bytes.split_at(transform.len() / 8);
        let served = transform.correlate(start_in, |sink| {
            sink.add(first);
            sink.negate();
            others.chunks(first.len()).for_each(|segment| sink.add(segment));
        });
        (transform.result()[..transform.len()].iter().map(|sum| sum.round()).collect(), served)
    }

    #[test]
    fn single_precision_serves_ideal_bits_on_every_instruction_set() {
        for set in InstructionSet::available() {
            let mut transform = Padded::new(1 << 16, Isa::select(Some(set)).unwrap(), 2).unwrap();
            for (name, bytes) in streams(1 << 16) {
                let (sums, served) = sums_in(&mut transform, Precision::Single, &bytes);
                assert!(sums == sums_in(&mut transform, Precision::Double, &bytes).0, "{set:?}, {name}");
                assert!(name != "ideal" || served == Precision::Single, "{set:?}");
            }
        }
    }

    #[test]
    fn single_precision_serves_a_whole_batch_of_the_longest_segments_on_every_instruction_set() {
        let (len, mut ideal) = (1 << 22, vec![0; BATCH << 19]);
        rand_mt::Mt::new(7).fill_bytes(&mut ideal);
        for set in InstructionSet::available() {
            let mut transform = Padded::new(len, Isa::select(Some(set)).unwrap(), 2).unwrap();
            let served = transform.correlate(Precision::Single, |sink| {
                ideal.chunks(len / 8).for_each(|segment| sink.add(segment));
            });
            assert_eq!(served, Precision::Single, "{set:?}");
        }
    }

    #[test]
    fn the_longest_segments_fall_back_to_double_precision_where_they_must() {
        let (len, isa) = (1 << 22, Isa::select(None).unwrap());
        let (streams, mut transform) = (streams(len), Padded::new(len, isa, 2).unwrap());
        let (ideal, stuck) = (&streams[0].1, &streams[1].1);
        let (sums, served) = sums_in(&mut transform, Precision::Single, ideal);
        assert_eq!(served, Precision::Single);
        assert!(sums == sums_in(&mut transform, Precision::Double, ideal).0);
        let (sums, served) = sums_in(&mut transform, Precision::Single, stuck);
        assert_eq!(served, Precision::Double);
        assert!(sums.iter().zip(0..).all(|(sum, lag)| *sum == ((BATCH - 2) * (len - lag)) as f64));
    }
}
