//! Indications that words are wider than the generator's values.

use crate::advice;
use crate::bits::{Reshaper, WordShape, bits_at};

/// The fewest words to check. A random bit keeps its value over this many once in 8 million times.
const MIN_WORDS: usize = 24;
/// Most input shows no unused bit within this many bytes, and then the rest need not be checked.
const QUICK_CHECK_BYTES: usize = 1024;

/// The top bits that carry no information in some words: they are constant, or only extend the sign.
struct UnusedBits {
    bits: u32,
    are_fixed: bool,
}

impl UnusedBits {
    /// `words` must be left-aligned.
    fn of(words: &[u64]) -> Self {
        let varying = words.iter().fold(0, |all, word| all | word ^ words[0]);
        let unlike_the_next = words.iter().fold(0, |all, word| all | word ^ word << 1);
        match varying.leading_zeros() {
            0 => Self { bits: unlike_the_next.leading_zeros(), are_fixed: false },
            bits => Self { bits, are_fixed: true },
        }
    }

    /// `None` if no bit is unused, or if all are, as from a source that is stuck.
    fn find(bytes: &[u8], shape: WordShape) -> Option<Self> {
        if Self::of(&words(&bytes[..bytes.len().min(QUICK_CHECK_BYTES)], shape)).bits == 0 {
            return None;
        }
        let words = words(bytes, shape);
        Some(Self::of(&words))
            .filter(|unused| words.len() >= MIN_WORDS && (1..shape.valid_bits.min(64)).contains(&unused.bits))
    }

    fn describe(&self, word_bits: u32) -> String {
        let which = if self.bits == 1 { "the top bit".into() } else { format!("each of the top {} bits", self.bits) };
        let how = if self.are_fixed { "is the same in all" } else { "only repeats the sign" };
        format!("in the first words of {word_bits} bits, {which} {how}")
    }
}

/// The valid bits of each word, or the top 64 of them, left-aligned.
fn words(bytes: &[u8], shape: WordShape) -> Vec<u64> {
    let (mut reshaper, mut words) =
        (Reshaper::new(WordShape { range: None, reverse_bits: false, ..shape }), Vec::new());
    let kept = shape.valid_bits.min(64);
    let collect = |bytes: &[u8], bits: u64| {
        words.extend((0..bits).step_by(shape.valid_bits as usize).map(|at| bits_at(bytes, at, kept) << (64 - kept)));
        Ok(true)
    };
    let pushed = reshaper.push(bytes, 8 * bytes.len() as u64);
    pushed.and_then(|()| reshaper.out.drain(true, collect)).expect("only a range refuses a word");
    words
}

/// The doubt about words of a known width, if some of their bits are unused.
pub fn of_words(bytes: &[u8], shape: WordShape) -> Option<String> {
    let unused = UnusedBits::find(bytes, shape)?;
    let (symptom, valid_bits) = (unused.describe(shape.valid_bits), shape.valid_bits - unused.bits);
    Some(format!("{symptom}, so the generator's words may be narrower; try --valid-bits {valid_bits}"))
}

/// The doubt about decimal numbers that are measurements, or that do not cover the range of any word width.
pub fn of_decimals(bytes: &[u8], shape: WordShape) -> Option<String> {
    let (words, bits) = (words(bytes, shape), shape.valid_bits);
    if bits > 64 || words.len() < MIN_WORDS {
        return None;
    }
    let unused = UnusedBits::find(bytes, shape);
    let is_signed = unused.as_ref().is_some_and(|unused| !unused.are_fixed);
    let value =
        |word: &u64| if is_signed { i128::from(*word as i64 >> (64 - bits)) } else { i128::from(word >> (64 - bits)) };
    let values: Vec<_> = words.iter().map(value).collect();
    if let Some(low_bits) = advice::bits_of_measurements(&values).filter(|low_bits| *low_bits < bits) {
        return Some(format!("the first numbers {}; try --valid-bits {low_bits}", advice::MEASUREMENT_SYMPTOM));
    }
    let (least, greatest) = (*values.iter().min()?, *values.iter().max()?);
    if least == greatest || advice::fills(least, greatest, values.len(), bits - unused.map_or(0, |unused| unused.bits))
    {
        return None;
    }
    Some(format!(
        "the first numbers only run from {least} to {greatest}, which does not fill {bits} bits; \
         if those are the generator's limits, try --range={least}:{greatest} without --word-bits"
    ))
}

/// The doubt about a plain stream: it names the width and order in which the largest share of each word is unused.
pub fn of_stream(bytes: &[u8], group_bits: Option<u32>) -> Option<String> {
    let mut best: Option<(WordShape, UnusedBits)> = None;
    for bits in group_bits.into_iter().chain([8, 16, 32, 64]) {
        let orders = if bits > 8 && bits.is_multiple_of(8) { &[false, true][..] } else { &[false] };
        for &swap_bytes in orders {
            let shape = WordShape { word_bits: bits, valid_bits: bits, swap_bytes, range: None, reverse_bits: false };
            let Some(unused) = UnusedBits::find(bytes, shape) else { continue };
            if best.as_ref().is_none_or(|(other, most)| unused.bits * other.word_bits > most.bits * bits) {
                best = Some((shape, unused));
            }
        }
    }
    let (WordShape { word_bits, swap_bytes, .. }, unused) = best?;
    Some(format!(
        "{}, so these may be integers that are wider than their values; try --word-bits {word_bits}{} --valid-bits {}",
        unused.describe(word_bits),
        if swap_bytes { " --byte-order little" } else { "" },
        word_bits - unused.bits
    ))
}
