//! Signs that bits were read otherwise than they were meant. A broken generator can show them too, so they
//! change nothing.

use super::packer::bits_at;
use super::reshaper::{Reshaper, Shape};
use super::{Words, floats, layers, range};

/// The start of the decoded bits that is looked at.
const LOOKED_AT_BYTES: usize = 32 << 10;
/// One bit keeps its value over this many words once in 8 million times.
const TELLING_WORDS: usize = 24;

/// The valid bits of each word, or the top 64 of them, at the top.
fn words(bytes: &[u8], shape: Shape) -> Vec<u64> {
    let (mut reshaper, mut words) = (Reshaper::new(Shape { range: None, reverse_bits: false, ..shape }), Vec::new());
    let kept = shape.valid_bits.min(64);
    let collect = |bytes: &[u8], bits: u64| {
        words.extend((0..bits).step_by(shape.valid_bits as usize).map(|at| bits_at(bytes, at, kept) << (64 - kept)));
        Ok(true)
    };
    reshaper
        .push(bytes, 8 * bytes.len() as u64)
        .and_then(|()| reshaper.out.drain(true, collect))
        .map_or(Vec::new(), |()| words)
}

/// How many top bits never vary or only repeat the sign, and which of the two.
fn idle_bits(words: &[u64]) -> Option<(u32, &'static str)> {
    let varying = words.iter().fold(0, |all, word| all | word ^ words[0]);
    let unlike_the_next = words.iter().fold(0, |all, word| all | word ^ word << 1);
    let (fixed, copies) = (varying.leading_zeros(), unlike_the_next.leading_zeros());
    let idle = if fixed > 0 { (fixed, "is the same in all") } else { (copies, "only repeats the sign") };
    // Words that never change at all are from a source that is stuck.
    Some(idle).filter(|_| words.len() >= TELLING_WORDS && varying != 0 && idle.0 > 0)
}

fn top(bits: u32, word_bits: u32, how: &str) -> String {
    let which = if bits == 1 { "the top bit".into() } else { format!("each of the top {bits} bits") };
    format!("in the first words of {word_bits} bits, {which} {how}")
}

/// For words whose width is known.
fn narrow_words(bytes: &[u8], shape: Shape, are_decimal: bool) -> Option<String> {
    let (words, bits) = (words(bytes, shape), shape.valid_bits);
    let idle = idle_bits(&words).filter(|(idle, _)| *idle < bits);
    if are_decimal && bits <= 64 && words.len() >= TELLING_WORDS {
        let values = words.iter().map(|word| i128::from(word >> (64 - bits)));
        let (least, greatest) = (values.clone().min()?, values.max()?);
        if least < greatest && !range::fills(least, greatest, words.len(), bits - idle.map_or(0, |idle| idle.0)) {
            return Some(format!(
                "the first numbers only run from {least} to {greatest}, which does not fill {bits} bits; \
                 if those are the generator's limits, try --range={least}:{greatest} without --word-bits"
            ));
        }
    }
    idle.map(|(idle, how)| {
        format!("{}, so the generator's words may be narrower; try --valid-bits {}", top(idle, bits, how), bits - idle)
    })
}

/// For a plain stream: the width and order in which the largest share of each word is idle.
fn wider_integers(bytes: &[u8], group_bits: Option<u32>) -> Option<String> {
    let shapes = group_bits.into_iter().chain([8, 16, 32, 64]).flat_map(|bits| [(bits, false), (bits, true)]);
    let found = shapes.filter(|(bits, swap)| !swap || (*bits > 8 && bits.is_multiple_of(8))).filter_map(
        |(bits, swap_bytes)| {
            let (idle, how) = idle_bits(&words(bytes, Shape { swap_bytes, ..Shape::plain(bits) }))?;
            (idle < bits).then_some((f64::from(idle) / f64::from(bits), bits, swap_bytes, idle, how))
        },
    );
    let (_, bits, swap_bytes, idle, how) = found.min_by(|a, b| b.0.total_cmp(&a.0))?;
    Some(format!(
        "{}, so these may be integers that are wider than their values; try --word-bits {bits}{} --valid-bits {}",
        top(idle, bits, how),
        if swap_bytes { " --byte-order little" } else { "" },
        bits - idle
    ))
}

/// `bytes` are the first decoded bits, before `shape` is applied. `is_shape_given` says that a flag set it.
pub fn find(bytes: &[u8], words: Words, shape: Shape, is_shape_given: bool) -> Option<String> {
    let bytes = &bytes[..bytes.len().min(LOOKED_AT_BYTES)];
    let group_bits = match words {
        Words::Ranged { .. } => return None,
        Words::Numbers { are_decimal, .. } => return narrow_words(bytes, shape, are_decimal),
        Words::Stream { group_bits } => group_bits,
    };
    layers::doubt_of_characters(bytes).or_else(|| layers::doubt_of_line_ends(bytes)).or_else(|| match shape.range {
        Some(_) => None,
        None if is_shape_given => floats::doubt(bytes).or_else(|| narrow_words(bytes, shape, false)),
        None => floats::doubt(bytes).or_else(|| wider_integers(bytes, group_bits)),
    })
}
