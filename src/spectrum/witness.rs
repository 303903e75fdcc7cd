//! Exact lag sums from those of single precision, by two facts that are cheap to get from the bits: each sum modulo 4,
//! and a checksum.

use std::sync::{Mutex, PoisonError};

use super::checksum::{BLOCK, Checker, Checksum};
use super::simd::Isa;
use crate::error::Result;
use crate::host::{memory, parallel};

/// The lags that a thread rounds and then checks, while they are in its cache.
const PIECE: usize = 1 << 14;

pub struct Witness {
    isa: Isa,
    checker: Checker,
    facts: Mutex<ExactFacts>,
}

/// What the bits of the segments so far tell exactly about their lag sums.
struct ExactFacts {
    /// The number of segments that were added, less those that were taken out.
    segments: i64,
    checksum: Checksum,
    /// The exact sums at the multiples of L/8, where the error of single precision is greatest.
    at_eighths: [i64; 8],
    /// The XOR of all the segments.
    parities: Vec<u64>,
}

impl Witness {
    pub fn bytes(len: usize) -> u64 {
        Checker::BYTES + len as u64 / 8
    }

    /// A witness for segments of `len` bits.
    pub fn new(len: usize, isa: Isa) -> Result<Self> {
        let parities = memory::filled(0, len / BLOCK)?;
        let facts = ExactFacts { segments: 0, checksum: Checksum::default(), at_eighths: [0; 8], parities };
        Ok(Self { isa, checker: Checker::new()?, facts: Mutex::new(facts) })
    }

    pub fn clear(&mut self) {
        let facts = self.facts.get_mut().unwrap_or_else(PoisonError::into_inner);
        (facts.segments, facts.checksum, facts.at_eighths) = Default::default();
        facts.parities.fill(0);
    }

    pub fn add(&self, segment: &[u8]) {
        let checksum = self.checker.of_bits(segment);
        let at_eighths: [_; 8] = std::array::from_fn(|eighths| {
            self.isa.vectorised(
                #[inline(always)]
                || lag_sum(segment, eighths * segment.len() / 8),
            )
        });
        let mut facts = self.facts.lock().unwrap_or_else(PoisonError::into_inner);
        (facts.segments, facts.checksum) = (facts.segments + 1, facts.checksum.plus(checksum));
        facts.at_eighths.iter_mut().zip(at_eighths).for_each(|(total, sum)| *total += sum);
        for (parities, word) in facts.parities.iter_mut().zip(segment.as_chunks().0) {
            *parities ^= u64::from_ne_bytes(*word);
        }
    }

    /// Changes the sign of the segments so far.
    pub fn negate(&mut self) {
        let facts = self.facts.get_mut().unwrap_or_else(PoisonError::into_inner);
        (facts.segments, facts.checksum) = (-facts.segments, facts.checksum.negated());
        facts.at_eighths = facts.at_eighths.map(|sum| -sum);
    }

    /// Rounds the sum at each lag to the nearest value that it can have. Returns whether all are then exact.
    pub fn settle(&mut self, threads: usize, sums: &mut [f64]) -> bool {
        let facts = self.facts.get_mut().unwrap_or_else(PoisonError::into_inner);
        for (eighths, sum) in facts.at_eighths.iter().enumerate() {
            sums[eighths * sums.len() / 8] = *sum as f64;
        }
        to_unequal_parities(&mut facts.parities);

        let (found, checker, segments) = (Mutex::new(Checksum::default()), &self.checker, facts.segments);
        let pieces = sums.chunks_mut(PIECE).zip(facts.parities.chunks(PIECE / BLOCK)).enumerate();
        parallel::for_each(&mut vec![(); threads], pieces, |(), (piece, (sums, parities))| {
            round(sums, parities, segments);
            let part = checker.of_sums(piece * PIECE, sums);
            let mut found = found.lock().unwrap_or_else(PoisonError::into_inner);
            *found = found.plus(part);
        });
        let expected = facts.checksum.plus(Checksum::of(facts.at_eighths[0].into()));
        found.into_inner().unwrap_or_else(PoisonError::into_inner) == expected
    }
}

/// The exact lag sum of a segment, at a lag of whole 64-bit words that is given in bytes.
#[inline(always)]
fn lag_sum(segment: &[u8], lag_bytes: usize) -> i64 {
    let (earlier, later) = (segment.as_chunks().0, segment[lag_bytes..].as_chunks().0);
    let unequal_bits = |(a, b): (&[u8; 8], &[u8; 8])| (u64::from_ne_bytes(*a) ^ u64::from_ne_bytes(*b)).count_ones();
    let unequal: u32 = earlier.iter().zip(later).map(unequal_bits).sum();
    64 * later.len() as i64 - 2 * i64::from(unequal)
}

/// Turns the bits into a bit for each lag d, the lowest first: the parity of the unequal pairs at that lag. That is the
/// parity of the first d and the last d bits, since every other bit is in two pairs.
fn to_unequal_parities(words: &mut [u64]) {
    let (front, back) = words.split_at_mut(words.len() / 2);
    for (front, back) in front.iter_mut().zip(back.iter_mut().rev()) {
        let both_ends = u64::from_be(*front).reverse_bits() ^ u64::from_be(*back);
        (*front, *back) = (both_ends, both_ends.reverse_bits());
    }
    let mut before = 0_u64;
    for word in words {
        let running =
            [1, 2, 4, 8, 16, 32].into_iter().fold(*word, |running, shift| running ^ running << shift) ^ before;
        (*word, before) = (running ^ *word, (running as i64 >> 63) as u64);
    }
}

/// Rounds each sum to its known value modulo 4. The sum at lag d is segments·(L − d), less twice the unequal pairs.
fn round(sums: &mut [f64], unequal_parities: &[u64], segments: i64) {
    /// Adding this rounds to a multiple of 4.
    const ROUNDER: f64 = 6.0 * (1_u64 << 52) as f64;
    let remainder = |parities: usize, lag: usize| (2 * (parities >> lag & 1) as i64 - segments * lag as i64) & 3;
    let by_four_parities: [[f64; 4]; 16] =
        std::array::from_fn(|parities| std::array::from_fn(|lag| remainder(parities, lag) as f64));
    for (block, parities) in sums.as_chunks_mut::<BLOCK>().0.iter_mut().zip(unequal_parities) {
        for (index, four) in block.as_chunks_mut::<4>().0.iter_mut().enumerate() {
            for (sum, remainder) in four.iter_mut().zip(by_four_parities[(parities >> (4 * index)) as usize % 16]) {
                *sum = (*sum - remainder + ROUNDER) - ROUNDER + remainder;
            }
        }
    }
}
