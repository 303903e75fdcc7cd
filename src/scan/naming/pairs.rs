//! The pairs of bits at one lag, counted separately for each offset of a word, and the correlation that they show.

use std::ops::Range;

use super::columns::gcd;
use super::lanes::LANE_BITS;
use super::sample::Sample;
use crate::bits::Bits;
use crate::error::Result;
use crate::host::memory;
use crate::scan::families::tails::deviance;
use crate::scan::fold::Fold;

/// Limit: the widest word whose offsets are told apart.
const WIDEST_WORD: usize = 64;
/// Derived: with fewer pairs at an offset, its coefficient is far from normally distributed.
const LEAST_PAIRS: u64 = 64;
/// Derived: the standard deviations at which one of 64 offsets is correlated, wrongly once in 2000.
const OFFSET_SIGMAS: f64 = 4.5;
/// Derived: two offsets' coefficients count as equal within this relative difference, plus their noise. It is about
/// what the two digits of a sentence resolve.
const ALIKE: f64 = 0.1;
/// Limit: the bits that are folded at a time.
const PIECE_BITS: usize = 4096;

/// A 2 × 2 contingency table, as four counts: all pairs, and those with a 1 in the earlier bit, the later bit, and
/// both.
#[derive(Clone, Copy, Default)]
pub struct PairCounts([f64; 4]);

impl PairCounts {
    /// Counts all offsets together. `later_bits` are the places of each pair's later bit.
    pub fn of(later_bits: Range<u64>, lag: u64, sample: &Sample<'_>) -> Self {
        let mut counts = [0_u64; 4];
        for at in (later_bits.start.max(lag)..later_bits.end).step_by(64) {
            let in_span = super::mask::before(later_bits.end, at);
            for (count, word) in counts.iter_mut().zip(pair_words(at, lag, sample)) {
                *count += u64::from((word & in_span).count_ones());
            }
        }
        Self(counts.map(|count| count as f64))
    }

    pub fn pairs(self) -> f64 {
        self.0[0]
    }

    /// Pearson's coefficient. It is 0 if either bit is fixed, and ±1 only if one bit always follows the other.
    pub fn coefficient(self) -> f64 {
        let [pairs, earlier, later, both] = self.0;
        let spread = (earlier * (pairs - earlier) * later * (pairs - later)).sqrt();
        match spread {
            0.0 => 0.0,
            _ if both == earlier && both == later => 1.0,
            _ if both == 0.0 && earlier + later == pairs => -1.0,
            _ => (pairs * both - earlier * later) / spread,
        }
    }

    /// The coefficient in standard deviations of independent bits.
    pub fn z(self) -> f64 {
        self.coefficient() * self.pairs().sqrt()
    }

    /// The log-likelihood ratio against independent bits.
    fn log_likelihood_ratio(self) -> f64 {
        let [pairs, earlier, later, both] = self.0;
        let cell = |count: f64, row: f64, column: f64| deviance(count, row * column / pairs.max(1.0));
        cell(both, earlier, later)
            + cell(earlier - both, earlier, pairs - later)
            + cell(later - both, pairs - earlier, later)
            + cell(pairs - earlier - later + both, pairs - earlier, pairs - later)
    }

    fn plus(self, other: Self) -> Self {
        Self(std::array::from_fn(|index| self.0[index] + other.0[index]))
    }
}

/// The entries of `PairCounts`, as a bit for each of the 64 later bits from `at` on.
#[inline(always)]
fn pair_words(at: u64, lag: u64, sample: &Sample<'_>) -> [u64; 4] {
    let unmasked = sample.masked.clear_at(at - lag) & sample.masked.clear_at(at);
    let (earlier, later) = (sample.bits.word_at(at - lag) & unmasked, sample.bits.word_at(at) & unmasked);
    [unmasked, earlier, later, earlier & later]
}

/// The strongest correlation at a lag, and the offsets that have it.
pub struct Relation {
    pub coefficient: f64,
    /// The pairs at those offsets.
    pub pairs: f64,
    /// The width of the word; 0 if the correlation holds at every bit.
    pub word_bits: usize,
    pub offsets: Vec<usize>,
    /// Whether other offsets are correlated too, by other amounts.
    pub has_more: bool,
}

pub struct Pairs {
    /// The counts by the offset of the later bit, in a period that many word widths divide.
    by_offset: Vec<PairCounts>,
}

impl Pairs {
    pub fn count(later_bits: Range<u64>, lag: u64, sample: &Sample<'_>) -> Result<Self> {
        let span = later_bits.start.max(lag)..later_bits.end.max(lag);
        // The lags of a generator with words of 15 or 31 bits are multiples of that width.
        let odd_part = (lag >> lag.trailing_zeros()) as usize;
        let longer = LANE_BITS * (odd_part / gcd(odd_part, LANE_BITS));
        let has_room = odd_part < WIDEST_WORD && span.end - span.start >= LEAST_PAIRS * longer as u64;
        let period = if has_room { longer } else { LANE_BITS };
        let (first, second) = sample.in_halves(span, 64, |half| fold_pairs(half, lag, period, sample));
        let (mut by_offset, second) = (first?, second?);
        for (counts, more) in by_offset.iter_mut().zip(second) {
            *counts = counts.plus(more);
        }
        Ok(Self { by_offset })
    }

    /// The log-likelihood ratio of a coefficient for each offset of a word of `width` bits, less what chance gains.
    pub fn log_likelihood_ratio(&self, width: usize) -> f64 {
        (0..width).map(|offset| self.pooled(width, offset).log_likelihood_ratio() - 0.5).sum()
    }

    fn pooled(&self, width: usize, offset: usize) -> PairCounts {
        self.by_offset[offset..].iter().step_by(width).fold(PairCounts::default(), |sum, counts| sum.plus(*counts))
    }

    /// The χ² of the offsets' coefficients about those of a model with words of this width.
    fn misfit(&self, width: usize) -> f64 {
        let mut chi_square = 0.0;
        for offset in 0..width {
            let pooled = self.pooled(width, offset).coefficient();
            for counts in self.by_offset[offset..].iter().step_by(width) {
                chi_square += counts.pairs() * (counts.coefficient() - pooled).powi(2);
            }
        }
        chi_square
    }

    /// The narrowest word that accounts for the differences between offsets, and the dispersion that it leaves.
    fn word_width(&self) -> (usize, f64) {
        let period = self.by_offset.len();
        let dispersion = |misfit: f64, width: usize| (misfit / (period - width) as f64).max(1.0);
        let (mut best, mut least) = (1, self.misfit(1));
        for width in (2..=WIDEST_WORD).filter(|width| period.is_multiple_of(*width)) {
            let misfit = self.misfit(width);
            let by_chance = (width as f64 + 5.0 * (2.0 * width as f64).sqrt() + 10.0) * dispersion(misfit, width);
            let strongest = (0..width).map(|offset| self.pooled(width, offset).z().abs()).fold(0.0, f64::max);
            if least - misfit > by_chance.max((ALIKE / 2.0 * strongest).powi(2)) {
                (best, least) = (width, misfit);
            }
        }
        (best, dispersion(least, best))
    }

    /// The relation of the offsets with the strongest coefficient of this `sign`; `None` if none has that sign.
    pub fn relation(&self, sign: f64) -> Result<Option<Relation>> {
        let (width, dispersion) = self.word_width();
        let Some(relation) = self.relation_in(width, sign, dispersion)? else { return Ok(None) };
        // The offsets that are listed may repeat with a narrower word than the others do.
        for narrower in (2..relation.word_bits).filter(|narrower| width.is_multiple_of(*narrower)) {
            let comes_again = |offset: &usize| relation.offsets.contains(&((offset + narrower) % width));
            if relation.offsets.iter().all(comes_again)
                && let Some(plainer) = self.relation_in(narrower, sign, dispersion)?
                && (plainer.coefficient / relation.coefficient - 1.0).abs() < ALIKE / 2.0
                && plainer.pairs == relation.pairs
            {
                return Ok(Some(Relation { has_more: relation.has_more, ..plainer }));
            }
        }
        Ok(Some(relation))
    }

    fn relation_in(&self, width: usize, sign: f64, dispersion: f64) -> Result<Option<Relation>> {
        let classes = memory::collect((0..width).map(|offset| self.pooled(width, offset)))?;
        let noise = |counts: &PairCounts| (dispersion / counts.pairs().max(1.0)).sqrt();
        let strongest = classes.iter().map(|counts| sign * counts.coefficient()).fold(0.0, f64::max);
        let is_alike = |counts: &PairCounts| match sign * counts.coefficient() {
            own if own == strongest => own > 0.0,
            _ if strongest == 1.0 => false,
            own => own > (3.0 * noise(counts)).max((1.0 - ALIKE) * strongest - 3.0 * noise(counts)),
        };
        let mut relation =
            Relation { coefficient: 0.0, pairs: 0.0, word_bits: width, offsets: Vec::new(), has_more: false };
        for (offset, counts) in classes.iter().enumerate() {
            if is_alike(counts) {
                memory::push(&mut relation.offsets, offset)?;
                relation.coefficient += counts.coefficient();
                relation.pairs += counts.pairs();
            } else {
                relation.has_more |= counts.coefficient().abs() > OFFSET_SIGMAS * noise(counts);
            }
        }
        if relation.offsets.is_empty() {
            return Ok(None);
        }
        relation.coefficient /= relation.offsets.len() as f64;
        let of_all = self.pooled(1, 0).coefficient();
        if relation.offsets.len() == width && (of_all / relation.coefficient - 1.0).abs() < ALIKE {
            relation = Relation { coefficient: of_all, word_bits: 0, offsets: Vec::new(), ..relation };
        }
        Ok(Some(relation))
    }
}

fn fold_pairs(later_bits: Range<u64>, lag: u64, period: usize, sample: &Sample<'_>) -> Result<Vec<PairCounts>> {
    let mut folds = [Fold::new(period)?, Fold::new(period)?, Fold::new(period)?, Fold::new(period)?];
    let mut pieces = [[[0; 8]; PIECE_BITS / 64]; 4];
    for start in later_bits.clone().step_by(PIECE_BITS) {
        let end = later_bits.end.min(start + PIECE_BITS as u64);
        for (index, at) in (start..end).step_by(64).enumerate() {
            for (piece, word) in pieces.iter_mut().zip(pair_words(at, lag, sample)) {
                piece[index] = word.to_be_bytes();
            }
        }
        for (fold, piece) in folds.iter_mut().zip(&pieces) {
            fold.add(Bits::new(piece.as_flattened(), end - start));
        }
    }
    folds.iter_mut().for_each(Fold::flush);
    let counts_at = |offset: usize| PairCounts(folds.each_ref().map(|fold| fold.ones_at(period, offset) as f64));
    let mut by_offset = memory::collect((0..period).map(counts_at))?;
    by_offset.rotate_right((later_bits.start % period as u64) as usize);
    Ok(by_offset)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scan::naming::sample::tests::{random_bytes, with_sample};

    fn relation_of(bytes: &[u8], lag: u64) -> Relation {
        with_sample(bytes, |sample| Pairs::count(sample.all(), lag, sample).unwrap().relation(1.0).unwrap().unwrap())
    }

    #[test]
    fn offsets_that_differ_are_not_averaged() {
        let mut bytes = random_bytes(1 << 15);
        for (index, byte) in bytes.iter_mut().enumerate() {
            // Bit 5 always follows bit 2, and bit 6 follows bit 3 in every fifth byte.
            let followers = if index % 5 == 0 { 0b0000_0110 } else { 0b0000_0100 };
            *byte = *byte & !followers | *byte >> 3 & followers;
        }
        let relation = relation_of(&bytes, 3);
        assert_eq!((relation.coefficient, relation.word_bits, relation.has_more), (1.0, 8, true));
        assert_eq!(relation.offsets, [5]);
    }

    #[test]
    fn a_correlation_of_every_bit_has_no_offsets() {
        let mut bytes = random_bytes(1 << 15);
        for index in (8..bytes.len()).step_by(11) {
            bytes[index] = bytes[index - 8];
        }
        let relation = relation_of(&bytes, 64);
        assert!(relation.word_bits == 0 && (relation.coefficient - 1.0 / 11.0).abs() < 0.01);
    }
}
