//! r(d): the sum of x(i)·x(i + d) over the pairs inside each segment, exactly.

use super::sizes::Segments;
use crate::bits::Bits;
use crate::error::Result;
use crate::memory::{self, Pages};
use crate::parallel;
use crate::spectrum::Padded;
use crate::spectrum::simd::Isa;
use crate::tally::codec::{Reader, Writer, consistent};

/// Powers are summed in floating point for this many segments, or twice that in a merge. The sums then reach 2^31
/// at most and are good to 1e-13 of that, whatever the bits, so they round to the right integers.
const MOST_PENDING: u32 = 256;
/// Adding this rounds to an integer, which then stands in the low bits.
pub const ROUNDER: f64 = 1.5 * (1_u64 << 52) as f64;

pub struct LagSums {
    segments: u64,
    sums: Pages<i64>,
    transform: Padded,
    /// The segments whose powers `transform` holds.
    pending: u32,
    /// The last, shorter segment, filled up with zeros. A report adds it to the sums, and it is taken out again
    /// only if the stream goes on.
    last: Vec<u8>,
    /// Its bits, or 0 if it is not in the sums.
    last_bits: usize,
}

/// Passes `add` what takes the pairs with the filling out of each lag sum of a segment of `bits` bits, which zeros fill up.
pub fn unfill(segment: &[u8], bits: usize, mut add: impl FnMut(usize, i64)) {
    let sign = |at: usize| i64::from(segment[at / 8] >> (7 - at % 8) & 1) * 2 - 1;
    let (len, mut paired_with_filling) = (8 * segment.len(), 0);
    for lag in 0..len {
        add(lag, paired_with_filling - (len - bits).saturating_sub(lag) as i64);
        // At the next lag one more bit reaches the filling, and one reaches past its end.
        if lag < bits {
            paired_with_filling += sign(bits - 1 - lag);
        }
        if len - 1 - lag < bits {
            paired_with_filling -= sign(len - 1 - lag);
        }
    }
}

impl LagSums {
    pub fn new(len: usize, isa: Isa, threads: usize) -> Result<Self> {
        let (sums, transform) = (Pages::zeroed(len)?, Padded::new(len, isa, threads)?);
        Ok(Self { segments: 0, sums, transform, pending: 0, last: memory::filled(0, len / 8)?, last_bits: 0 })
    }

    pub fn segments(&self) -> u64 {
        self.segments
    }

    pub fn add(&mut self, segment: &[u8]) {
        self.retract_last();
        self.segments += 1;
        self.add_pending(1, |transform| transform.add_power(segment));
    }

    fn add_pending(&mut self, segments: u32, add: impl FnOnce(&mut Padded)) {
        if self.pending == 0 {
            self.transform.clear_power();
        }
        add(&mut self.transform);
        self.pending += segments;
        if self.pending >= MOST_PENDING {
            self.flush();
        }
    }

    fn flush(&mut self) {
        self.flush_times(1);
    }

    fn flush_times(&mut self, sign: i64) {
        if std::mem::take(&mut self.pending) > 0 {
            self.transform.correlate();
            parallel::zip(self.transform.threads(), &mut self.sums, self.transform.result(), |sum, part| {
                debug_assert!((part + ROUNDER - ROUNDER - part).abs() < 1e-3);
                *sum += sign * ((part + ROUNDER).to_bits() as i64 - ROUNDER.to_bits() as i64);
            });
        }
    }

    fn retract_last(&mut self) {
        let (last, bits) = (std::mem::take(&mut self.last), std::mem::take(&mut self.last_bits));
        self.retract(&last, bits);
        self.last = last;
    }

    fn retract(&mut self, last: &[u8], bits: usize) {
        if bits > 0 {
            self.flush();
            self.add_pending(1, |transform| transform.add_power(last));
            self.flush_times(-1);
            let sums = &mut *self.sums;
            unfill(last, bits, |lag, change| sums[lag] -= change);
        }
    }

    pub fn merge(&mut self, other: &Self) {
        self.retract_last();
        self.segments += other.segments;
        self.sums.iter_mut().zip(other.sums.iter()).for_each(|(sum, part)| *sum += part);
        self.retract(&other.last, other.last_bits);
        if other.pending > 0 {
            self.add_pending(other.pending, |transform| transform.add_power_of(&other.transform));
        }
    }

    /// The sums with the bits after the last whole segment, and the transform, which is free for other work until the
    /// next segment.
    pub fn finish(&mut self, rest: Bits<'_>) -> (Segments, &[i64], &mut Padded) {
        self.retract_last();
        if rest.len() > 0 {
            let mut last = std::mem::take(&mut self.last);
            last.fill(0);
            rest.copy_to(&mut last[..rest.len().div_ceil(8) as usize]);
            self.add_pending(1, |transform| transform.add_power(&last));
            let sums = &mut *self.sums;
            unfill(&last, rest.len() as usize, |lag, change| sums[lag] += change);
            (self.last, self.last_bits) = (last, rest.len() as usize);
        }
        self.flush();
        let segments = Segments { len: self.sums.len(), whole: self.segments, rest: self.last_bits };
        (segments, &self.sums, &mut self.transform)
    }

    /// A sum has the parity of its terms, so its lowest bit is left out. The sign goes in its place.
    pub fn save(&mut self, out: &mut Writer<'_>) {
        self.retract_last();
        self.flush();
        self.sums.iter().for_each(|sum| out.varint(((sum >> 1 << 1) ^ (sum >> 63)) as u64));
    }

    pub fn load(&mut self, saved: &mut Reader<'_>, segments: u64) -> Result<()> {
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
            assert!(sums.finish(Bits::new(&[], 0)).1.iter().copied().eq((0..len).map(expected)), "{set:?}, L = {len}");
        }
    }

    #[test]
    fn constant_bits_are_exact_at_the_largest_pending_sum() {
        let (len, isa) = (1 << 22, Isa::select(None).unwrap());
        let (mut one, mut many) = (LagSums::new(len, isa, 2).unwrap(), LagSums::new(len, isa, 2).unwrap());
        one.add(&vec![0xff; len / 8]);
        (1..MOST_PENDING).for_each(|_| many.merge(&one));
        one.merge(&many);
        assert!(
            one.finish(Bits::new(&[], 0))
                .1
                .iter()
                .zip(0..)
                .all(|(sum, lag)| *sum == i64::from(MOST_PENDING) * (len as i64 - lag))
        );
    }
}
