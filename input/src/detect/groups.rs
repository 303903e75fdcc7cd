//! Whether the fields of binary, hex or base64 are groups of digits to join, or numbers that each stand for a word.

use anyhow::{Result, bail};

use super::integers::shortened;
use super::sample::is_nearly_all;
use crate::InputOptions;
use crate::options::{Format, MAX_WORD_BITS};
use crate::plan::{Notation, Unit};
use crate::syntax::lines::{Line, fields, most_common};
use crate::syntax::radix::Radix;

/// The fewest groups among which, if they were zero-padded, one would be expected to start with a zero.
const MIN_GROUPS_FOR_ZERO: usize = 24;

struct Groups<'a> {
    digits: Vec<&'a str>,
    radix: Radix,
    /// The commonest length of a group, and how many have it.
    usual: usize,
    usual_count: usize,
    is_prefixed: bool,
}

pub fn unit(data: &[Line<'_>], radix: Radix, options: &InputOptions) -> Result<Unit> {
    // Fields with an invalid character are ignored here; the decoder will report them.
    let mut digits: Vec<_> =
        fields(data).filter(|field| radix.can_parse(field)).map(|field| radix.digits(field)).collect();
    // The last group may be cut short by the end of the data.
    digits.pop();
    let (usual, usual_count) = most_common(digits.iter().map(|group| group.len())).unwrap_or_default();
    let is_prefixed = radix.prefix_len(data[0].fields[0].as_bytes()) > 0;
    let groups = Groups { digits, radix, usual, usual_count, is_prefixed };
    if radix == Radix::Base64 {
        // Words of prose are valid base64, and can be recognised only by their length.
        return Ok(Unit::Digits { group: (usual > 0).then_some(usual), whole_bytes: groups.end_in_whole_bytes() });
    }
    if let Some(range) = options.range.filter(|_| groups.usual_bits() <= 64 && options.word_bits.is_none()) {
        return Ok(Unit::Ranged { range, each_digit: false });
    }
    if groups.have_lost_zeros() {
        return groups.as_unpadded(data[0].number, options);
    }
    if let Some(given) = options.word_bits.filter(|given| groups.are_words_of(*given)) {
        return Ok(Unit::Word(given));
    }
    if let (None, Some(valid_bits)) = (options.word_bits, options.valid_bits) {
        // The groups may only be there to make a line of bytes easier to read, and then --valid-bits applies to each
        // byte.
        let is_one_a_line = data.iter().all(|line| line.fields.len() == 1) && groups.usual_bits() <= 32;
        if groups.are_short_words() && groups.usual_bits() > 8 && (is_prefixed || is_one_a_line || valid_bits > 8) {
            return Ok(Unit::Word(groups.usual_bits()));
        }
    }
    Ok(Unit::Digits { group: groups.are_short_words().then_some(usual), whole_bytes: false })
}

impl Groups<'_> {
    fn usual_bits(&self) -> u32 {
        self.usual as u32 * self.radix.digit_bits()
    }

    fn is_regular(&self) -> bool {
        self.usual_count >= 2 && is_nearly_all(self.usual_count, self.digits.len())
    }

    fn are_short_words(&self) -> bool {
        self.is_regular() && (self.radix == Radix::Hex || self.is_prefixed) && self.usual_bits() <= 64
    }

    /// Whether each group is one word of this width, though its digits hold more bits or fewer.
    fn are_words_of(&self, word_bits: u32) -> bool {
        if word_bits < self.usual_bits() {
            // 31-bit words, say, written with 8 hex digits.
            let is_nearly = word_bits + self.radix.digit_bits() > self.usual_bits();
            return is_nearly && (self.are_short_words() || (self.is_regular() && word_bits > 64));
        }
        // Small samples can all lose the same number of leading zeros. Groups that are meant to be joined are whole
        // bytes or single digits.
        let are_odd = !self.usual_bits().is_multiple_of(8) && (self.usual > 1 || self.is_prefixed);
        let are_narrower = self.radix == Radix::Hex && word_bits > self.usual_bits();
        are_narrower && self.are_short_words() && are_odd && self.lack_zeros()
    }

    /// Whether each group is a base64 text of its own without the padding, whose spare bits at the end are zero.
    fn end_in_whole_bytes(&self) -> bool {
        let spare_bits = self.usual_bits() % 8;
        let last_value = |group: &str| self.radix.value(group.bytes().last()?);
        let ends_in_zeros = |group: &&str| last_value(group).is_some_and(|value| value.trailing_zeros() >= spare_bits);
        // Zero data ends in zero bits wherever its text is cut, so it proves nothing.
        let has_data = self.digits.iter().filter(|group| last_value(group) != Some(0)).count() >= 6;
        self.digits.len() >= 8 && self.is_regular() && self.digits.iter().all(ends_in_zeros) && has_data
    }

    /// Whether the numbers were printed without leading zeros: they vary in length, and none starts with a zero.
    fn have_lost_zeros(&self) -> bool {
        let are_even = self.usual_count == self.digits.len()
            || (self.usual == 1 && self.is_regular() && self.radix == Radix::Binary);
        !are_even && self.lack_zeros()
    }

    fn lack_zeros(&self) -> bool {
        let has_leading_zero = self.digits.iter().any(|group| group.len() > 1 && group.starts_with('0'));
        !has_leading_zero && (self.is_prefixed || self.digits.len() >= MIN_GROUPS_FOR_ZERO)
    }

    fn as_unpadded(&self, line: u64, options: &InputOptions) -> Result<Unit> {
        let longest = self.digits.iter().map(|group| group.len()).max().unwrap_or(0);
        let long_ones: Vec<_> = self.digits.iter().filter(|group| group.len() == longest).collect();
        let bits = longest as u32 * self.radix.digit_bits();
        let is_standard_width = [8, 16, 32, 64].contains(&bits) && 10 * long_ones.len() >= self.digits.len();
        match (options.word_bits, options.valid_bits) {
            (Some(given), _) => return Ok(Unit::Word(given)),
            _ if is_standard_width => return Ok(Unit::Word(bits)),
            (_, Some(valid @ ..=64)) => return Ok(Unit::LowBits(valid)),
            _ => {}
        }
        let top_digits = long_ones.iter().filter_map(|group| self.radix.value(group.as_bytes()[0])).fold(1, u8::max);
        let mut by_size = self.digits.clone();
        by_size.sort_by_cached_key(|group| (group.len(), group.to_ascii_lowercase()));
        bail!(
            "from line {line} on the numbers vary in length and none starts with 0, so their leading zeros are lost.\n\
             Those near the start run from {} to {}. Give their width, as in --word-bits {}",
            shortened(by_size[0]),
            shortened(by_size[by_size.len() - 1]),
            (bits - self.radix.digit_bits() + top_digits.ilog2() + 1).min(MAX_WORD_BITS)
        )
    }
}

/// `od -An` prints 16 bytes a line in hex, each group after one space.
pub fn is_od_row(line: &Line<'_>) -> bool {
    line.width() == 32 && line.fields.len() > 1 && line.text == format!(" {}", line.fields.join(" "))
}

/// Asks for the byte order of what looks like `od` output: `od` prints machine words, but nothing proves that it wrote
/// this.
pub fn ask_about_od_words(data: &[Line<'_>], notation: Notation, options: &InputOptions) -> Result<()> {
    let (Radix::Hex, Unit::Digits { group: Some(digits @ (4 | 8 | 16)), .. }) = (notation.radix, notation.unit) else {
        return Ok(());
    };
    let is_symmetric = |field: &str| field.as_bytes().chunks(2).eq(field.as_bytes().chunks(2).rev());
    let is_order_given = options.format != Format::Auto || options.byte_order.is_some() || options.word_bits.is_some();
    if !is_order_given
        && data[..data.len() - 1].iter().all(is_od_row)
        && data.len() > 1
        && !fields(data).all(is_symmetric)
    {
        bail!(
            "these are words of {0} bits as od -An prints them, and their byte order is not in the file.\n\
             Use --word-bits {0} --byte-order little for the bytes of the file that was dumped, or --byte-order big for the words as printed",
            4 * digits
        );
    }
    Ok(())
}
