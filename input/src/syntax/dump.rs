//! A row of a dump: an address, groups of digits, and perhaps a character panel, with the same bytes as text.

use super::radix::{Radix, push_hex_bytes};
use crate::plan::Dump;

const MIN_ADDRESS_DIGITS: usize = 4;

#[derive(Clone, Copy, Default)]
pub struct DumpRow<'a> {
    pub address: &'a [u8],
    pub has_colon: bool,
    /// All that follows the address.
    pub rest: &'a [u8],
}

impl<'a> DumpRow<'a> {
    /// Splits a trimmed line into its address and the rest.
    #[inline]
    pub fn parse(line: &'a [u8]) -> Option<Self> {
        let line = line.strip_prefix(b"0x").unwrap_or(line);
        let (address, rest) = line.split_at(line.iter().take_while(|byte| byte.is_ascii_hexdigit()).count());
        let has_colon = rest.starts_with(b":");
        let rest = &rest[usize::from(has_colon)..];
        let is_address = address.len() >= MIN_ADDRESS_DIGITS && rest.first().is_none_or(u8::is_ascii_whitespace);
        is_address.then_some(Self { address, has_colon, rest })
    }
}

#[inline]
pub fn groups(text: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    text.split(|byte| *byte <= b' ').filter(|group| !group.is_empty())
}

impl Dump {
    /// Appends the bytes of a row, and returns whether it held nothing else. `is_swapped` reverses each group.
    #[inline]
    pub fn push_row(&self, rest: &[u8], is_swapped: bool, bytes: &mut Vec<u8>) -> bool {
        // A short row's character panel starts at the usual column, and can look like digits.
        let (data, after) = rest.split_at(self.span.min(rest.len()));
        if after.first().is_some_and(|byte| !byte.is_ascii_whitespace()) {
            return false;
        }
        for group in groups(data) {
            let start = bytes.len();
            if !self.push_group(group, bytes) {
                return false;
            }
            if is_swapped {
                bytes[start..].reverse();
            }
        }
        true
    }

    #[inline(always)]
    fn push_group(&self, group: &[u8], bytes: &mut Vec<u8>) -> bool {
        if self.radix == Radix::Hex {
            return group.len() <= 2 * self.group_bytes && push_hex_bytes(group, bytes);
        }
        let is_negative = self.radix == Radix::Decimal && group[0] == b'-';
        let Some(magnitude) = self.radix.number(&group[usize::from(is_negative)..]) else { return false };
        let value = if is_negative { magnitude.wrapping_neg() } else { magnitude };
        bytes.extend((0..self.group_bytes).rev().map(|place| (value >> (8 * place)) as u8));
        let largest = u64::MAX >> (64 - 8 * self.group_bytes);
        magnitude <= if is_negative { largest / 2 + 1 } else { largest }
    }

    /// Whether the rows have a character panel, which shows their bytes as text.
    pub fn has_panel(&self) -> bool {
        self.span != usize::MAX
    }

    /// Whether `xxd -e` may have written these groups. By default it writes 4 bytes, and plain `xxd` 2.
    pub fn may_be_reversed(&self) -> bool {
        self.group_bytes == 4 || self.group_bytes == 8
    }

    /// Whether a row's character panel matches its bytes: as printed, and with each group reversed.
    pub fn panel_shows(&self, rest: &[u8]) -> [bool; 2] {
        let panel = rest.get(self.span..).unwrap_or_default();
        [false, true].map(|is_swapped| {
            let mut shown = Vec::new();
            self.push_row(rest, is_swapped, &mut shown);
            shown.iter_mut().filter(|byte| !matches!(**byte, b' '..=b'~')).for_each(|byte| *byte = b'.');
            !panel.is_empty() && memchr::memmem::find(panel, shown.trim_ascii()).is_some()
        })
    }
}
