//! The kept bits, with the masks and repairs of the causes that are named so far.
//!
//! The bits themselves never change. A local defect is masked, so that counts skip it. Repairs are applied only to a
//! copy, from which the spectrum is made again.

use std::ops::Range;

use super::mask::Mask;
use super::noise::Noise;
use super::score::Score;
use crate::bits::Bits;
use crate::error::Result;
use crate::host::{memory, parallel};
use crate::scan::fold::Fold;
use crate::scan::sizes::LEAST_BITS;

/// Limit: the fewest bits in a pass that repay a second thread.
const LEAST_SHARED_BITS: u64 = 1 << 21;

/// Undoes a steady defect in a copy of the bytes that start at the byte `first`.
pub trait Repair: Sync {
    fn apply(&self, bytes: &mut [u8], first: usize, noise: &mut Noise);

    fn changes_bits(&self) -> bool {
        true
    }
}

pub struct Sample<'a> {
    pub bits: Bits<'a>,
    /// The position counts of the whole stream.
    positions: &'a Fold,
    /// The bits that belong to a named defect.
    pub masked: Mask,
    /// The bits of `masked`, and the bytes in which a named pattern has offsets. The kinds that count values and shares
    /// skip them.
    pub claimed: Mask,
    repairs: Vec<Box<dyn Repair>>,
    /// About how many bits of the stream the named defects have changed.
    changed_bits: f64,
    revision: usize,
    has_steady_cause: bool,
    has_cause_past_end: bool,
    threads: usize,
}

impl<'a> Sample<'a> {
    pub fn new(bits: Bits<'a>, positions: &'a Fold, threads: usize) -> Result<Self> {
        Ok(Self {
            bits,
            positions,
            masked: Mask::new(bits.len())?,
            claimed: Mask::new(bits.len())?,
            repairs: Vec::new(),
            changed_bits: 0.0,
            revision: 0,
            has_steady_cause: false,
            has_cause_past_end: false,
            threads,
        })
    }

    /// The threads for a pass over this many bits.
    pub fn threads_for(&self, bits: u64) -> usize {
        if bits < LEAST_SHARED_BITS { 1 } else { self.threads }
    }

    /// Runs `work` on both halves of a range, in parallel if that pays. The cut is a multiple of `grain` from the
    /// start, and does not depend on the threads.
    pub fn in_halves<T: Send>(&self, range: Range<u64>, grain: u64, work: impl Fn(Range<u64>) -> T + Sync) -> (T, T) {
        let bits = range.end.saturating_sub(range.start);
        let middle = range.start + bits / 2 / grain * grain;
        parallel::both(self.threads_for(bits), || work(range.start..middle), || work(middle..range.end))
    }

    /// The sum of x = ±1 over those bits of a range that are not masked.
    pub fn signs(&self, range: Range<u64>) -> Score {
        let sum = |half| Score::of_words(half, |at| (self.bits.word_at(at), self.masked.clear_at(at)));
        let (first, second) = self.in_halves(range, 64, sum);
        first + second
    }

    /// The length of the sample, less any tail that is masked.
    pub fn len(&self) -> u64 {
        self.masked.end
    }

    pub fn all(&self) -> Range<u64> {
        0..self.len()
    }

    pub fn stream_bits(&self) -> u64 {
        self.positions.bits()
    }

    pub fn is_whole_stream(&self) -> bool {
        self.bits.len() == self.stream_bits()
    }

    /// The number of kept bits; `None` if they are the whole stream.
    pub fn sampled_bits(&self) -> Option<u64> {
        (!self.is_whole_stream()).then_some(self.bits.len())
    }

    /// Whether the span is at most half of the sample, or of the stream if it lies past that.
    pub fn is_small_part(&self, span: &Range<u64>) -> bool {
        2 * (span.end - span.start) <= if span.end > self.bits.len() { self.stream_bits() } else { self.len() }
    }

    pub fn is_untouched(&self) -> bool {
        self.changed_bits == 0.0
    }

    pub fn changed_bits(&self) -> f64 {
        self.changed_bits
    }

    /// The whole stream's position counts, unless a named defect has changed enough bits to distort them.
    pub fn whole_stream_positions(&self) -> Option<&Fold> {
        let is_negligible = !self.is_whole_stream() && self.changed_bits.powi(2) < self.stream_bits() as f64;
        (self.is_untouched() || is_negligible).then_some(self.positions)
    }

    /// For the 64 bits from `position` on: which equal the bit `lag` later, and which of those pairs are not masked.
    #[inline(always)]
    pub fn agreeing_at(&self, position: u64, lag: u64) -> (u64, u64) {
        let unmasked = self.masked.clear_at(position) & self.masked.clear_at(position + lag);
        (!(self.bits.word_at(position) ^ self.bits.word_at(position + lag)), unmasked)
    }

    /// A counter that grows with every change that could alter a kind's claim.
    pub fn revision(&self) -> usize {
        self.revision
    }

    pub fn has_steady_cause(&self) -> bool {
        self.has_steady_cause
    }

    pub fn has_cause_past_end(&self) -> bool {
        self.has_cause_past_end
    }

    /// Records a named cause's span, or `None` for a steady cause. Past the kept bits, other kinds cannot tell its
    /// symptoms from defects.
    pub fn note_cause(&mut self, span: Option<&Range<u64>>) {
        if self.is_whole_stream() {
            return;
        }
        self.revision += 1;
        match span {
            None => self.has_steady_cause = true,
            Some(span) => self.has_cause_past_end |= span.end > self.bits.len(),
        }
    }

    /// Leaves a span out of all later counts. It may reach past the kept bits.
    pub fn mask(&mut self, span: Range<u64>) {
        self.changed_bits += (span.end - span.start) as f64;
        self.revision += 1;
        if span.end + 8 > self.len() && (LEAST_BITS..self.len()).contains(&span.start) {
            (self.masked.end, self.claimed.end) = (span.start, span.start);
        }
        self.masked.mark(span.clone());
        self.claimed.mark(span);
    }

    /// Sets a span aside with a margin, since what its estimated edges miss would be taken for another defect.
    pub fn mask_around(&mut self, span: Range<u64>) {
        let margin = 64 + (span.end - span.start).min(self.len().saturating_sub(span.end - span.start)) / 32;
        self.mask(span.start.saturating_sub(margin)..self.stream_bits().min(span.end + margin));
    }

    /// Extrapolates a defect that has changed this many of the kept bits to the rest of the stream.
    pub fn note_more_past_end(&mut self, changed_bits: u64) {
        self.changed_bits += changed_bits as f64 * (self.stream_bits() as f64 / self.bits.len() as f64 - 1.0);
    }

    pub fn mark_claimed(&mut self, span: Range<u64>) {
        self.revision += 1;
        self.claimed.mark(span);
    }

    pub fn add_repair(&mut self, repair: impl Repair + 'static, changed_bits: f64) -> Result<()> {
        self.changed_bits += changed_bits;
        memory::push(&mut self.repairs, memory::boxed(repair)?)
    }

    /// The share of ones for the random bits that replace the masked ones. Fair bits would put steps into a biased
    /// stream.
    pub fn filling(&self) -> f64 {
        if !self.repairs.is_empty() || self.masked.marked_bits() == 0 {
            return 0.5;
        }
        // The noise in the share of a few unmasked bits would be a bias in the many that replace the rest.
        let signs = self.signs(self.all());
        if signs.sum.powi(2) > 9.0 * signs.weight { 0.5 + signs.mean() / 2.0 } else { 0.5 }
    }

    /// Whether `cleaned` can differ from the bits in this range.
    pub fn is_cleaned_in(&self, range: Range<u64>) -> bool {
        self.repairs.iter().any(|repair| repair.changes_bits()) || self.masked.has_marks_in(range)
    }

    /// Writes a byte-aligned span to `out`, with the repairs made and with random bits for those that are masked. The
    /// rest of `out` is zeroed.
    pub fn cleaned(&self, span: Range<u64>, filling: f64, out: &mut [u8]) {
        let (start, bits) = (span.start, span.end - span.start);
        let (out, spare) = out.split_at_mut(bits.div_ceil(8) as usize);
        spare.fill(0);
        self.bits.slice(span).copy_to(out);
        let mut noise = Noise::new(start);
        for repair in self.repairs.iter().filter(|repair| repair.changes_bits()) {
            repair.apply(out, (start / 8) as usize, &mut noise);
        }
        for (bytes, at) in out.chunks_mut(8).zip((start..).step_by(64)) {
            let masked = !self.masked.clear_at(at);
            if masked != 0 {
                noise.replace(bytes, masked, filling);
            }
        }
        if let Some(last) = out.last_mut() {
            *last &= 0xff << (bits.next_multiple_of(8) - bits);
        }
    }
}

#[cfg(test)]
pub mod tests {
    use super::*;

    pub fn random_bytes(count: usize) -> Vec<u8> {
        let mut noise = Noise::new(7);
        (0..count).map(|_| noise.word() as u8).collect()
    }

    pub fn with_sample<T>(bytes: &[u8], work: impl FnOnce(&mut Sample<'_>) -> T) -> T {
        let (bits, mut positions) = (Bits::new(bytes, 8 * bytes.len() as u64), Fold::new(64).unwrap());
        positions.add(bits);
        positions.flush();
        work(&mut Sample::new(bits, &positions, 1).unwrap())
    }

    #[test]
    fn bits_that_are_masked_do_not_count_and_only_they_are_cleaned() {
        with_sample(&[0xff; 1024], |sample| {
            sample.mask(800..1600);
            assert_eq!(sample.signs(sample.all()).weight, 8192.0 - 800.0);
            let mut cleaned = [0; 1024];
            sample.cleaned(sample.all(), 0.0, &mut cleaned);
            assert!(cleaned.iter().enumerate().all(|(index, byte)| (*byte == 0) == (100..200).contains(&index)));
        });
    }
}
