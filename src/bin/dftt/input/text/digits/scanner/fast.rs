//! Short cuts through the commonest text. Each leaves the scanner as `step` would have.

use super::{Field, Scanner};
use crate::input::packer::{Packer, low_bits};

const EACH_BYTE: u64 = 0x0101_0101_0101_0101;

impl Scanner {
    /// The common shapes of 0/1 text, eight bytes at a time. It stops at anything else, for `step` to judge.
    #[inline(always)]
    pub(super) fn scan_plain_bits<'a>(&mut self, mut text: &'a [u8], out: &mut Packer) -> &'a [u8] {
        const EVEN_BYTES: u64 = 0x0001_0001_0001_0001;
        if self.field.held_bits > 0 || self.field.marked && self.field.digits == 0 {
            return text;
        }
        let (mut line, mut column, mut previous, mut in_field) =
            (self.line, self.column, self.previous, self.field.digits > 0);
        while let Some(bytes) = text.first_chunk::<8>() {
            let word = u64::from_le_bytes(*bytes);
            let not_digits = (word & !EACH_BYTE) ^ (EACH_BYTE * u64::from(b'0'));
            let gap = bytes[1];
            let taken = if not_digits == 0 {
                out.put(low_bits(word), 8);
                (column, in_field) = (column + 8, true);
                8
            } else if word & !EVEN_BYTES == EVEN_BYTES * u64::from(u16::from_le_bytes([b'0', gap]))
                && b", \n;\t".contains(&gap)
            {
                out.put((word & EVEN_BYTES).wrapping_mul(0x8000_4000_2000_1000) >> 60, 4);
                (line, column, in_field) = if gap == b'\n' { (line + 4, 0, false) } else { (line, column + 8, false) };
                8
            } else if not_digits & 0xff == 0 && !gap.eq_ignore_ascii_case(&b'b') {
                let run = not_digits.trailing_zeros() / 8;
                out.put(low_bits(word) >> (8 - run), run);
                (column, in_field) = (column + u64::from(run), true);
                run as usize
            } else if bytes[0] == b' ' {
                (column, in_field) = (column + 1, false);
                1
            } else if bytes[0] == b'\n' || bytes[0] == b'\r' {
                (line, column, in_field) = (line + u64::from((previous, bytes[0]) != (b'\r', b'\n')), 0, false);
                1
            } else {
                break;
            };
            (previous, text) = (text[taken - 1], &text[taken..]);
        }
        // Two digits stand for any number that is past the place of a prefix.
        self.field = Field { digits: 2 * usize::from(in_field), ..Field::default() };
        (self.line, self.column, self.previous) = (line, column, previous);
        text
    }

    /// Whole numbers between spaces and line feeds, as earlier stages write them.
    #[inline(always)]
    pub(super) fn scan_plain_decimals<'a>(&mut self, mut text: &'a [u8], bits: u32, out: &mut Packer) -> &'a [u8] {
        while let Some(bytes) = text.first_chunk::<20>().filter(|_| self.field.digits == 0 && !self.field.marked) {
            let digits = bytes[..19].iter().take_while(|byte| byte.is_ascii_digit());
            let (len, value) =
                digits.fold((0, 0), |(len, value), digit| (len + 1, 10 * value + u64::from(digit - b'0')));
            let ends_line = bytes[len] == b'\n' && (len > 0 || self.previous != b'\r');
            if !(ends_line || bytes[len] == b' ') || value > u64::MAX >> (64 - bits) {
                break;
            }
            if len > 0 {
                out.put(value, bits);
                self.words += 1;
            }
            self.line += u64::from(ends_line);
            self.column = if ends_line { 0 } else { self.column + len as u64 + 1 };
            (self.previous, text) = (bytes[len], &text[len + 1..]);
        }
        text
    }
}
