//! Whether the fields of a text are groups of digits to join, or numbers that each stand for a word.

use std::collections::BTreeMap;

use anyhow::{Context, Result, bail};

use super::lines::{Line, Radix};
use super::refusals;
use crate::input::InputOptions;

#[derive(Clone, Copy)]
pub enum Numbers {
    /// The digits are the bits, however they are grouped. With `width`, a group of another size is damage.
    /// With `whole_bytes`, each group is its own base64 text without the padding.
    Joined { width: Option<usize>, whole_bytes: bool },
    /// Each field is a number that stands for this many bits, leading zeros or not.
    Words { bits: u32 },
}

pub fn detect(data: &[Line<'_>], radix: Radix, options: &InputOptions) -> Result<Numbers> {
    let Some(digit_bits) = radix.digit_bits() else {
        refusals::odd_decimals(data)?;
        return options.word_bits.map(|bits| Numbers::Words { bits }).with_context(|| {
            format!(
                "from line {} on these are decimal integers, and their width in bits is not in the file.\n\
                 Give it, as in --word-bits 32 (31 for C's rand(), 8 for bytes)",
                data[0].number
            )
        });
    };
    // Fields with a stray in them say nothing here; the scanner will point at them.
    let fields = data.iter().flat_map(|line| &line.fields).filter(|field| radix.spells(field));
    let mut groups: Vec<_> = fields.map(|field| radix.digits(field)).collect();
    // The last group may be cut short by the end of the data.
    groups.pop();
    let (usual, usual_count) = most_common_length(&groups);
    let is_regular = usual_count >= 2 && 10 * usual_count >= 9 * groups.len();
    if radix == Radix::Base64 {
        let spare_bits = usual as u32 % 4 * 6 % 8;
        let ends_in_zeros = |group: &&str| {
            group
                .bytes()
                .last()
                .and_then(|byte| radix.value(byte))
                .is_some_and(|value| value.trailing_zeros() >= spare_bits)
        };
        let whole_bytes = groups.len() >= 8 && is_regular && groups.iter().all(ends_in_zeros);
        // Words are valid base64, so only their length gives them away.
        return Ok(Numbers::Joined { width: (usual > 0).then_some(usual), whole_bytes });
    }

    // Numbers printed without their leading zeros vary in length, and none starts with one.
    let has_leading_zero = groups.iter().any(|group| group.len() > 1 && group.starts_with('0'));
    let is_prefixed = radix.digits(data[0].fields[0]) != data[0].fields[0];
    let telling = is_prefixed || groups.len() >= 24;
    let bits = usual as u32 * digit_bits;
    if usual_count == groups.len() || usual == 1 && is_regular || has_leading_zero || !telling {
        let is_short = is_regular && (radix == Radix::Hex || is_prefixed) && bits <= 64;
        return Ok(match options.word_bits {
            // 31-bit words, say, written with 8 hex digits.
            Some(given) if is_short && given < bits && given + digit_bits > bits => Numbers::Words { bits: given },
            _ => Numbers::Joined { width: is_short.then_some(usual), whole_bytes: false },
        });
    }
    let evident = [8, 16, 32, 64].contains(&bits) && groups.iter().all(|group| group.len() <= usual);
    match options.word_bits.or(evident.then_some(bits)) {
        Some(bits) => Ok(Numbers::Words { bits }),
        None => bail!(
            "from line {} on the numbers vary in length and none starts with 0, so their leading zeros are lost.\n\
             Give their width with --word-bits (up to 64), or print them padded with zeros",
            data[0].number
        ),
    }
}

/// The length that most groups have, the longer of equals, and how many have it.
fn most_common_length(groups: &[&str]) -> (usize, usize) {
    let mut counts = BTreeMap::new();
    groups.iter().for_each(|group| *counts.entry(group.len()).or_insert(0) += 1);
    counts.into_iter().max_by_key(|(_, count)| *count).unwrap_or_default()
}
