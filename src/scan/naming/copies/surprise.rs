//! Whether a copy is significant, given the stream's own entropy. With little entropy, windows are equal by chance.

use std::f64::consts::LN_2;

use super::longest;
use crate::bits::Bits;
use crate::error::Result;
use crate::host::memory;
use crate::scan::families::tails;
use crate::scan::naming::columns::gcd;
use crate::scan::naming::mask::Mask;
use crate::scan::repeats::Match;

/// Limit: the order of the Markov model, whose table should stay in the first-level cache.
const MOST_CONTEXT_BITS: u32 = 12;
/// Limit: the words from which the model is learned, and those of a copy that are judged.
const LEARNED_WORDS: u64 = 1 << 14;
const JUDGED_WORDS: u64 = 4;
/// Limit: the places across the stream at which a distance is tried.
const PROBES: u64 = 64;
/// Tuned on biased streams with copies: with this much information per bit, a short copy that is related to a
/// significant one is kept too.
const RICH: f64 = 0.5;
/// Derived: the distances of this many copies share a factor by chance once in 250, so their GCD is the period.
const MANY: usize = 8;

/// A Markov model of the bits outside the copies.
pub struct Background<'a> {
    bits: Bits<'a>,
    context_bits: u32,
    /// −log₂ P(bit | context), indexed by the context followed by the bit.
    information: Vec<f32>,
    /// The information, in bits, that makes a copy significant among all pairs of places.
    needed: f64,
}

impl<'a> Background<'a> {
    pub fn new(bits: Bits<'a>, covered: &Mask, stream_bits: u64, ln_limit: f64) -> Result<Self> {
        let free_words = covered.clear_in(0..bits.len()) / 64;
        let context_bits = (free_words.clamp(1, LEARNED_WORDS).ilog2()).min(MOST_CONTEXT_BITS);
        let mut information = memory::filled(0.5_f32, 2 << context_bits)?;
        let free = (0..bits.len()).step_by(64).filter(|at| covered.clear_at(*at) == u64::MAX);
        let words = free.step_by((free_words / LEARNED_WORDS).max(1) as usize | 1).map(|at| bits.word_at(at));
        // Stuck bits would make every run seem likely, and are judged apart.
        let mut words = memory::gather(words.filter(|word| *word != 0 && *word != u64::MAX))?;
        words.sort_unstable();
        // Where most words are unique, the repeated ones belong to copies that the anchors missed.
        if 3 * words.chunk_by(u64::eq).filter(|equal| equal.len() == 1).count() > words.len() {
            words.dedup();
        }
        for word in words {
            contexts(word, context_bits).for_each(|index| information[index] += 1.0);
        }
        for pair in information.as_chunks_mut::<2>().0 {
            *pair = pair.map(|count| -libm::log2f(count / (pair[0] + pair[1])));
        }
        Ok(Self { bits, context_bits, information, needed: 2.0 * libm::log2(stream_bits as f64) - ln_limit / LN_2 })
    }

    /// Whether a copy of `len` bits, with this information per bit, is significant. The information is squared as a
    /// safety margin, since the model overestimates low entropies.
    pub fn is_surprising(&self, len: u64, information: f64) -> bool {
        len as f64 * information.min(1.0).powi(2) > self.needed
    }

    /// The information per bit of some words: the least of the model's, and of the entropies of their own shares of
    /// ones and of changes.
    pub fn information(&self, words: impl Iterator<Item = u64>) -> f64 {
        let (mut count, mut modelled, mut ones, mut changes) = (0.0, 0.0, 0.0, 0.0);
        for word in words {
            count += 1.0;
            modelled += contexts(word, self.context_bits).map(|index| f64::from(self.information[index])).sum::<f64>();
            ones += f64::from(word.count_ones());
            changes += f64::from(((word ^ word >> 1) << 1).count_ones());
        }
        let entropy = |hits: f64, trials: f64| 1.0 - tails::binomial_llr(hits, trials, 0.5) / (trials * LN_2);
        (modelled / (count * f64::from(64 - self.context_bits)))
            .min(entropy(ones, 64.0 * count))
            .min(entropy(changes, 63.0 * count))
    }

    fn information_of(&self, copy: Match) -> f64 {
        let words = (copy.len() / 64).min(JUDGED_WORDS * u64::from(copy.len().ilog2() - 6));
        self.information((0..words).map(|index| self.bits.word_at(copy.start + index * (copy.len() / words))))
    }

    /// Keeps the related copies that are neither chance nor a pattern of up to `longest_pattern` bits.
    pub fn surprising(&self, mut copies: Vec<Match>, longest_pattern: u64) -> Result<Vec<Match>> {
        let top = longest(&copies);
        if !self.is_surprising(top.len(), self.information_of(top)) || self.is_pattern(&copies, longest_pattern) {
            return Ok(Vec::new());
        }
        // A strong correlation at a distance gives long runs of agreement, which are no copies. But at a distance that
        // is too long for the spectrum, many such runs are a loop with errors.
        let is_long_loop = copies.len() >= MANY && common_period(&copies) > longest_pattern;
        if !is_long_loop && !self.is_surprising(top.len(), self.information_at_distance(&copies)) {
            return Ok(Vec::new());
        }

        copies.retain(|copy| {
            let information = self.information_of(*copy);
            (64 * copy.len() >= top.len() && information > RICH) || self.is_surprising(copy.len(), information)
        });
        Ok(copies)
    }

    /// −log₂ of the share of bits that agree at the distance of the longest copy, outside it and any loops.
    fn information_at_distance(&self, copies: &[Match]) -> f64 {
        let top = longest(copies);
        let is_outside = |at: &u64| {
            let latest = copies[copies.partition_point(|copy| copy.start <= *at).saturating_sub(1)];
            let is_in_loop = latest.span().contains(at) && latest.len() >= latest.distance.max(top.len() / 16);
            !top.span().contains(at) && !is_in_loop
        };
        let room = self.bits.len() - top.distance - 64;
        let places = (0..PROBES).map(|probe| top.distance + probe * room / PROBES).filter(is_outside);
        let agreeing = |at: u64| (self.bits.word_at(at) ^ self.bits.word_at(at - top.distance)).count_zeros();
        let (hits, trials) = places.fold((128, 256), |(hits, trials), at| (hits + agreeing(at), trials + 64));
        -libm::log2(f64::from(hits) / f64::from(trials))
    }

    /// Whether the copied bits recur with a short period, all along the stream.
    fn is_pattern(&self, copies: &[Match], longest_pattern: u64) -> bool {
        let (top, common) = (longest(copies), common_period(copies));
        let middle = top.start + top.len() / 2 - 32;
        // A few copies can all lie at multiples of some multiple of the period, so the divisors of their GCD are tried
        // too.
        let divisors = 1..=if copies.len() < MANY { 64 } else { 1 };
        let periods = divisors.filter(|divisor| common.is_multiple_of(*divisor)).map(|divisor| common / divisor);
        periods.filter(|period| *period <= longest_pattern && *period > top.len()).any(|period| {
            let periods_seen = (self.bits.len() - 64 - middle % period) / period + 1;
            let places = (0..PROBES).map(|probe| middle % period + probe * periods_seen / PROBES * period);
            10 * places.filter(|at| self.bits.word_at(*at) == self.bits.word_at(middle)).count() as u64 >= 9 * PROBES
        })
    }
}

/// The model's index for each bit of a word that has a full context.
fn contexts(word: u64, context_bits: u32) -> impl Iterator<Item = usize> {
    (0..64 - context_bits).map(move |shift| (word >> shift) as usize & ((2 << context_bits) - 1))
}

pub fn common_period(copies: &[Match]) -> u64 {
    copies.iter().fold(0, |common, copy| gcd(common, copy.distance as usize)) as u64
}
