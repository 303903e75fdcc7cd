//! Digits that are the bits themselves, in groups that must all have one length.

use super::{FieldResult, Mismatch, Numbers};
use crate::bits::Packer;
use crate::plan::Unit;
use crate::syntax::radix::{NO_DIGIT, Radix};
use crate::syntax::spelling;

impl Numbers {
    /// Packs the digits of a field. In base64 a field can hold several groups, each ended by its padding.
    #[inline]
    pub(super) fn put_groups(&mut self, field: &[u8], has_more: bool, out: &mut Packer) -> FieldResult {
        let mut at = 0;
        loop {
            let digits = put_digits(&field[at..], self.notation.radix, out);
            (at, self.progress.pending_digits) = (at + digits, self.progress.pending_digits + digits);
            if at == field.len() {
                return if has_more { Ok(()) } else { self.end_group(false, out) };
            }
            if self.notation.radix != Radix::Base64 || field[at] != b'=' || self.progress.pending_digits == 0 {
                self.progress.pending_digits = 0;
                return Err(Mismatch::InvalidDigit(at));
            }
            at += field[at..].iter().take_while(|byte| **byte == b'=').count();
            if at == field.len() && has_more {
                // More padding may follow.
                out.trim_to_byte();
                return Ok(());
            }
            self.end_group(true, out)?;
        }
    }

    /// Checks a finished group's length. A short group must be the last, unless padding ends it and a whole base64 text
    /// follows.
    #[inline]
    fn end_group(&mut self, is_padded: bool, out: &mut Packer) -> FieldResult {
        let (digits @ 1.., Unit::Digits { group, whole_bytes }) =
            (std::mem::take(&mut self.progress.pending_digits), self.notation.unit)
        else {
            return Ok(());
        };
        if is_padded || whole_bytes {
            out.trim_to_byte();
        }
        self.progress.words += 1;
        let Some(group) = group else {
            // The sample had a single base64 text. Words of prose are valid base64, and can be recognised only by their
            // length.
            let is_word = self.notation.radix == Radix::Base64 && digits <= spelling::MAX_WORD_LETTERS && !is_padded;
            return if is_word && self.progress.words > 1 { Err(Mismatch::WrongSpelling) } else { Ok(()) };
        };
        match self.progress.short_group.take() {
            Some((line, false)) => return Err(Mismatch::Group(line, group)),
            Some((_, true)) if digits < group && !is_padded => return Err(Mismatch::Group(self.line, group)),
            _ if digits > group => return Err(Mismatch::Group(self.line, group)),
            _ => self.progress.short_group = (digits < group).then_some((self.line, is_padded)),
        }
        Ok(())
    }
}

/// Packs the digits with which a text starts, and returns their number.
#[inline]
fn put_digits(text: &[u8], radix: Radix, out: &mut Packer) -> usize {
    let (values, bits, mut done) = (radix.values(), radix.digit_bits(), 0);
    for digits in text.as_chunks::<8>().0 {
        let digits = digits.map(|digit| values[usize::from(digit)]);
        if digits.iter().fold(0, |all, digit| all | digit) >= NO_DIGIT {
            break;
        }
        out.put(digits.iter().fold(0, |word, digit| word << bits | u64::from(*digit)), 8 * bits);
        done += 8;
    }
    let (mut word, mut count) = (0, 0);
    for digit in text[done..].iter().map_while(|digit| radix.value(*digit)) {
        (word, count) = (word << bits | u64::from(digit), count + 1);
    }
    out.put(word, count * bits);
    done + count as usize
}
