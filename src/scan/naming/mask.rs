//! A bitmap that marks bytes of the kept bits, so that counts can skip them.

use std::ops::Range;

use crate::bits::Bits;
use crate::error::Result;
use crate::host::memory::Pages;

/// For each byte value, its bits expanded to bytes of 0x00 or 0xff.
static BYTE_MASKS: [u64; 256] = {
    let (mut table, mut index) = ([0; 256], 0);
    while index < 8 * table.len() {
        table[index / 8] |= ((((index / 8) >> (index % 8)) as u64 & 1) * 0xff) << (8 * (index % 8));
        index += 1;
    }
    table
};

pub struct Mask {
    marks: Pages<u8>,
    marked_bytes: u64,
    /// Every bit from this position on counts as marked.
    pub end: u64,
}

impl Mask {
    pub fn new(bits: u64) -> Result<Self> {
        Ok(Self { marks: Pages::zeroed((bits / 64) as usize + 1)?, marked_bytes: 0, end: bits })
    }

    pub fn marked_bits(&self) -> u64 {
        8 * self.marked_bytes
    }

    /// About how many bits are not marked.
    pub fn clear_bits(&self) -> u64 {
        self.end.saturating_sub(self.marked_bits())
    }

    /// Marks every byte that overlaps the range.
    pub fn mark(&mut self, bits: Range<u64>) {
        let (mut byte, end) = (bits.start / 8, bits.end.min(self.end).div_ceil(8));
        while byte < end {
            let count = (8 - byte % 8).min(end - byte);
            let (marks, new) = (&mut self.marks[(byte / 8) as usize], ((0xff00_u16 >> count) as u8) >> (byte % 8));
            self.marked_bytes += u64::from((new & !*marks).count_ones());
            *marks |= new;
            byte += count;
        }
    }

    #[inline(always)]
    pub fn is_marked(&self, byte: usize) -> bool {
        self.marks[byte / 8] << (byte % 8) >= 0x80
    }

    /// A 1 for each of the 64 bits from `position` on that is not marked.
    #[inline(always)]
    pub fn clear_at(&self, position: u64) -> u64 {
        let first = (position / 64) as usize;
        if position + 64 <= self.end && self.marks[first..=first + 1] == [0, 0] {
            return u64::MAX;
        }
        self.clear_near_marks(position)
    }

    fn clear_near_marks(&self, position: u64) -> u64 {
        let clear = before(self.end, position);
        let marks = Bits::new(&self.marks, 8 * self.marks.len() as u64).word_at(position / 8) >> 55;
        let (first_eight, ninth) = (BYTE_MASKS[(marks >> 1) as usize], (marks & 1) * 0xff);
        clear & !(first_eight << (position % 8) | ninth << (position % 8) >> 8)
    }

    /// Whether any bit of the range is marked. It can also be true for a mark within 64 bits of the range.
    pub fn has_marks_in(&self, bits: Range<u64>) -> bool {
        if bits.end > self.end {
            return true;
        }
        let marks = &self.marks[(bits.start / 64) as usize..bits.end.div_ceil(64) as usize];
        marks.iter().fold(0, |all, marks| all | marks) != 0
    }

    /// The number of unmarked bits in the range.
    pub fn clear_in(&self, bits: Range<u64>) -> u64 {
        if self.marked_bytes == 0 {
            return bits.end.min(self.end).saturating_sub(bits.start);
        }
        let inner = bits.start.next_multiple_of(64)..bits.end.min(self.end) / 64 * 64;
        if inner.start >= inner.end {
            return self.clear_by_words(bits);
        }
        let marks = &self.marks[(inner.start / 64) as usize..(inner.end / 64) as usize];
        let clear_bytes: u64 = marks.iter().map(|marks| u64::from(marks.count_zeros())).sum();
        self.clear_by_words(bits.start..inner.start)
            + 8 * clear_bytes
            + self.clear_by_words(inner.end..bits.end.min(self.end))
    }

    fn clear_by_words(&self, bits: Range<u64>) -> u64 {
        bits.clone().step_by(64).map(|at| u64::from((self.clear_at(at) & before(bits.end, at)).count_ones())).sum()
    }
}

/// A 1 for each of the 64 bits from `position` on that lies before `end`.
#[inline(always)]
pub fn before(end: u64, position: u64) -> u64 {
    !u64::MAX.unbounded_shr(end.saturating_sub(position).min(64) as u32)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_range_counts_the_bits_whose_bytes_are_not_marked() {
        let mut mask = Mask::new(1000).unwrap();
        mask.mark(70..130);
        mask.mark(500..501);
        mask.end = 901;
        let is_clear = |bit: &u64| *bit < 901 && !(64..136).contains(bit) && !(496..504).contains(bit);
        for start in (0..1000).step_by(7) {
            for end in (start..1000).step_by(13) {
                assert_eq!(mask.clear_in(start..end), (start..end).filter(is_clear).count() as u64, "{start}..{end}");
            }
        }
    }
}
