//! Follows a pattern whose offsets shift along the stream, as when bits or bytes are lost.
//!
//! A CUSUM test watches the bits that a `Template` covers. After each alarm, every shift is tried on the next rows.

mod erase;
mod template;

use std::ops::Range;

pub use self::erase::Erase;
use self::template::Template;
use super::place::length;
use super::sample::Sample;
use crate::error::Result;
use crate::host::memory;
use crate::scan::families::tails;

/// Limit: trying every shift takes the period times the template's offsets.
const LONGEST_PERIOD: usize = 1 << 16;
/// Limit: the stretches that are listed.
const MOST_STRETCHES: usize = 1 << 16;
/// Derived: the CUSUM's threshold, a log-likelihood ratio that chance reaches about once in 5e8 bits.
const ALARM: f64 = 20.0;
/// Derived: the log-likelihood ratio by which a shift must beat the next best, besides ln(period). One in 1e5 is wrong.
const CLEAR_ADVANTAGE: f64 = 12.0;
/// Limit: how often the rows in which a shift is sought are doubled.
const DOUBLINGS: u32 = 6;
/// Tuned on frames with lost bytes: the share of the stream in which the pattern must be followed.
const LEAST_FOLLOWED: f64 = 0.6;

/// A stretch without a slip.
#[derive(Clone)]
pub struct Steady {
    pub span: Range<u64>,
    /// How many bits later than in the template the offsets lie.
    pub shift: usize,
}

pub struct Slips {
    pub period: usize,
    /// At least two, in order. Neighbours differ in their shift.
    pub stretches: Vec<Steady>,
    /// The log-likelihood ratio of the template's bits against fair ones.
    pub log_likelihood_ratio: f64,
}

impl Slips {
    pub fn longest(&self) -> Steady {
        self.stretches.iter().max_by_key(|steady| length(&steady.span)).expect("a slip has two sides").clone()
    }

    /// A span in which the offsets can be measured, well clear of any slip. The first stretch is preferred unless it is
    /// short, since its offsets are those of the source.
    pub fn clear_span(&self) -> Range<u64> {
        let (first, longest) = (self.stretches[0].span.clone(), self.longest().span);
        let span = if 4 * length(&first) >= length(&longest) { first } else { longest };
        let margin = length(&span) / 32;
        (if span.start <= margin.min(self.period as u64 + 64) { 0 } else { span.start + margin })..span.end - margin
    }
}

/// `None` if the pattern does not slip, or cannot be followed.
pub fn find(period: usize, sample: &Sample<'_>) -> Result<Option<Slips>> {
    let template = if period <= LONGEST_PERIOD { Template::learn(period, sample)? } else { None };
    let Some(template) = template.filter(|template| !template.fits_all_along(sample)) else { return Ok(None) };
    let columns = memory::filled([0; 2], template.period)?;
    let mut tracker = Tracker { template: &template, sample, columns, work_left: sample.len() + (1 << 24) };
    let (stretches, followed_bits) = tracker.follow()?;
    if stretches.len() < 2 || (followed_bits as f64) < LEAST_FOLLOWED * sample.len() as f64 {
        return Ok(None);
    }
    let covered = followed_bits as f64 * template.offsets.len() as f64 / template.period as f64;
    let log_likelihood_ratio = tails::binomial_llr(covered * template.agreement, covered, 0.5);
    let slips = Slips { period: template.period, stretches, log_likelihood_ratio };
    // A true slip restores the template's fit. The high bits of a counter change along the stream, and fit no shift better.
    let (main_shift, mut shifted, mut unshifted) = (slips.longest().shift, 0.0, 0.0);
    for Steady { span, shift } in &slips.stretches {
        shifted += template.mismatches(span, *shift, sample);
        unshifted += template.mismatches(span, main_shift, sample);
    }
    Ok((unshifted - shifted > shifted - covered * (1.0 - template.agreement)).then_some(slips))
}

struct Tracker<'a> {
    template: &'a Template,
    sample: &'a Sample<'a>,
    /// For each offset, the sum of x = ±1 and the number of bits, in the rows where a shift is sought.
    columns: Vec<[i32; 2]>,
    /// The remaining budget of additions for seeking shifts.
    work_left: u64,
}

impl Tracker<'_> {
    /// The stretches, and the number of bits that the template fits. There are no stretches if a limit is reached.
    fn follow(&mut self) -> Result<(Vec<Steady>, u64)> {
        let (len, least_bits) = (self.sample.len(), self.template.least_rows() * self.template.period as u64);
        let (mut stretches, mut followed_bits, mut next) = (Vec::<Steady>::new(), 0, Some((0, 0)));
        while let Some((start, shift)) = next {
            let misfit = self.first_misfit(start, shift);
            let span = start..misfit.start;
            if length(&span) >= least_bits {
                followed_bits += length(&span);
                match stretches.last_mut() {
                    Some(last) if last.shift == shift => last.span.end = span.end,
                    _ => memory::push(&mut stretches, Steady { span, shift })?,
                }
            }
            next = match self.next_fit(misfit.start, least_bits) {
                // The shift is unchanged, so the alarm was false. Going on past it keeps it from recurring.
                Some((at, same)) if same == shift => Some((at.max(misfit.end), shift)),
                other => other,
            };
            next = next.filter(|(start, _)| *start < len);
            if self.work_left == 0 || stretches.len() == MOST_STRETCHES {
                return Ok((Vec::new(), 0));
            }
        }
        Ok((stretches, followed_bits))
    }

    /// The bits from where the CUSUM last left 0 to its alarm. It is empty, at the sample's end, if there is no alarm.
    fn first_misfit(&self, start: u64, shift: usize) -> Range<u64> {
        let (template, len) = (self.template, self.sample.len());
        // A shift can spoil only a few offsets, as when a run of zeros moves by one bit.
        let worse = template.agreement - (template.agreement - 0.5) / if template.is_fixed() { 16.0 } else { 3.0 };
        let for_match = libm::log(worse / template.agreement);
        let for_mismatch = libm::log((1.0 - worse) / (1.0 - template.agreement));
        let (mut sum, mut rise) = (0.0, start);
        for at in (start..len).step_by(64) {
            let (covered, mismatches) = template.compare(at, shift, self.sample);
            sum += f64::from(covered - mismatches) * for_match + f64::from(mismatches) * for_mismatch;
            if sum <= 0.0 {
                (sum, rise) = (0.0, at + 64);
            } else if sum > ALARM {
                return rise..at + 64;
            }
        }
        len..len
    }

    /// The first place after `from` at which one shift clearly fits, and that shift.
    fn next_fit(&mut self, from: u64, least_bits: u64) -> Option<(u64, usize)> {
        // The word at `from` may still have bits from before the slip.
        let (mut at, mut step) = (from + 64, least_bits);
        while at < self.sample.len() && self.work_left > 0 {
            if let Some(shift) = self.clear_shift(at, least_bits) {
                return Some((at, shift));
            }
            at += step;
            step = (2 * step).min(self.sample.len() / 64).max(least_bits);
        }
        None
    }

    /// Folds more and more bits from `start` on, until one shift stands out.
    fn clear_shift(&mut self, start: u64, least_bits: u64) -> Option<usize> {
        let (template, mut folded) = (self.template, start);
        // A mismatch's log-likelihood ratio is capped, since a bit that seemed fixed may not be.
        let for_mismatch = libm::log(template.agreement / (1.0 - template.agreement)).min(3.0);
        self.columns.fill([0; 2]);
        for doubling in 0..=DOUBLINGS {
            let end = self.sample.len().min(start + (least_bits << doubling));
            let work = end - folded + (template.period * template.offsets.len()) as u64;
            self.work_left = self.work_left.saturating_sub(work);
            if self.work_left == 0 {
                return None;
            }
            self.fold(folded..end);
            folded = end;
            let (mut best, mut second) = (([i32::MIN, 0], 0), i32::MIN);
            for shift in 0..template.period {
                let score = self.score(shift);
                second = second.max(score[0].min(best.0[0]));
                if score[0] > best.0[0] {
                    best = (score, shift);
                }
            }
            let ([sum, bits], shift) = best;
            let advantage = f64::from(sum - second) / 2.0 * for_mismatch;
            let fits = f64::from(sum) >= 0.75 * (2.0 * template.agreement - 1.0) * f64::from(bits);
            if fits && advantage > CLEAR_ADVANTAGE + libm::log(template.period as f64) {
                return Some(shift);
            }
        }
        None
    }

    fn fold(&mut self, span: Range<u64>) {
        let mut offset = (span.start % self.columns.len() as u64) as usize;
        for at in span.clone().step_by(64) {
            let (word, unmasked) = (self.sample.bits.word_at(at), self.sample.masked.clear_at(at));
            for bit in 0..(span.end - at).min(64) {
                let (is_one, counts) = ((word << bit >> 63) as i32, (unmasked << bit >> 63) as i32);
                self.columns[offset][0] += (2 * is_one - 1) * counts;
                self.columns[offset][1] += counts;
                offset = if offset + 1 == self.columns.len() { 0 } else { offset + 1 };
            }
        }
    }

    /// The folded bits' agreements less disagreements with the shifted template, and the number of bits that it covers.
    fn score(&self, shift: usize) -> [i32; 2] {
        let (mut sum, mut bits) = (0, 0);
        for (offset, side) in &self.template.offsets {
            let column = self.columns[(offset + shift) % self.columns.len()];
            (sum, bits) = (sum + side * column[0], bits + column[1]);
        }
        [sum, bits]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scan::naming::sample::tests::{random_bytes, with_sample};

    fn slips_of(header: [u8; 2], lost_bytes: &[usize]) -> Option<Slips> {
        let mut bytes = random_bytes(1 << 17);
        for frame in bytes.chunks_mut(64) {
            frame[..2].copy_from_slice(&header);
        }
        for lost in lost_bytes.iter().rev() {
            bytes.remove(*lost);
        }
        with_sample(&bytes, |sample| find(512, sample).unwrap())
    }

    #[test]
    fn each_lost_byte_is_one_slip_within_a_few_frames_of_its_place() {
        let lost_bytes = [20_000, 24_000, 70_010, 120_030];
        for header in [[0xa5, 0x5a], [0, 0]] {
            let stretches = slips_of(header, &lost_bytes).unwrap().stretches;
            assert_eq!(stretches.len(), lost_bytes.len() + 1);
            for (steady, lost) in stretches.iter().zip(lost_bytes) {
                assert!(steady.span.end.abs_diff(8 * lost as u64) < 3 * 512, "{:?} for byte {lost}", steady.span);
            }
        }
    }

    #[test]
    fn a_steady_pattern_has_no_slips() {
        assert!(slips_of([0xa5, 0x5a], &[]).is_none());
    }
}
