//! r(d): the sum of x(i)·x(i + d) over the pairs inside each segment, exactly.

use crate::error::Result;
use crate::memory::Pages;
use crate::parallel;
use crate::spectrum::Padded;
use crate::spectrum::simd::Isa;
use crate::tally::codec::{Reader, Writer, consistent};

/// Powers are summed in floating point for this many segments, or twice that in a merge. The sums then reach 2^31
/// at most and are good to 1e-13 of that, whatever the bits, so they round to the right integers.
const MOST_PENDING: u32 = 256;

/// m segments of L bits.
#[derive(Clone, Copy)]
pub struct Segments {
    pub len: usize,
    pub count: f64,
}

impl Segments {
    /// The terms of r(lag), and so its variance for ideal bits.
    #[inline]
    pub fn terms(self, lag: usize) -> f64 {
        self.count * (self.len - lag) as f64
    }

    pub fn longest_lag(self) -> usize {
        self.len / 16 * 15
    }

    pub fn longest_comb(self) -> usize {
        self.len / 4
    }

    /// The period of a half-bin.
    pub fn period(self, half_bin: f64) -> f64 {
        2.0 * self.len as f64 / half_bin
    }
}

pub struct LagSums {
    segments: u64,
    sums: Pages<i64>,
    transform: Padded,
    /// The segments whose powers `transform` holds.
    pending: u32,
}

impl LagSums {
    pub fn new(len: usize, isa: Isa, threads: usize) -> Result<Self> {
        Ok(Self { segments: 0, sums: Pages::zeroed(len)?, transform: Padded::new(len, isa, threads)?, pending: 0 })
    }

    pub fn segments(&self) -> u64 {
        self.segments
    }

    pub fn add(&mut self, segment: &[u8]) {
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
        /// Adding this rounds to an integer, which then stands in the low bits.
        const ROUNDER: f64 = 1.5 * (1_u64 << 52) as f64;
        if std::mem::take(&mut self.pending) > 0 {
            self.transform.correlate();
            parallel::zip(self.transform.threads(), &mut self.sums, self.transform.result(), |sum, part| {
                debug_assert!((part + ROUNDER - ROUNDER - part).abs() < 1e-3);
                *sum += (part + ROUNDER).to_bits() as i64 - ROUNDER.to_bits() as i64;
            });
        }
    }

    pub fn merge(&mut self, other: &Self) {
        self.segments += other.segments;
        self.sums.iter_mut().zip(other.sums.iter()).for_each(|(sum, part)| *sum += part);
        if other.pending > 0 {
            self.add_pending(other.pending, |transform| transform.add_power_of(&other.transform));
        }
    }

    /// The sums, and the transform, which is free for other work until the next segment.
    pub fn finish(&mut self) -> (Segments, &[i64], &mut Padded) {
        self.flush();
        (Segments { len: self.sums.len(), count: self.segments as f64 }, &self.sums, &mut self.transform)
    }

    /// A sum has the parity of its terms, so its lowest bit is left out. The sign goes in its place.
    pub fn save(&mut self, out: &mut Writer<'_>) {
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
            assert!(sums.finish().1.iter().copied().eq((0..len).map(expected)), "{set:?}, L = {len}");
        }
    }

    #[test]
    fn constant_bits_are_exact_at_the_largest_pending_sum() {
        let (len, isa) = (1 << 22, Isa::select(None).unwrap());
        let (mut one, mut many) = (LagSums::new(len, isa, 2).unwrap(), LagSums::new(len, isa, 2).unwrap());
        one.add(&vec![0xff; len / 8]);
        (1..MOST_PENDING).for_each(|_| many.merge(&one));
        one.merge(&many);
        assert!(one.finish().1.iter().zip(0..).all(|(sum, lag)| *sum == i64::from(MOST_PENDING) * (len as i64 - lag)));
    }
}
