//! Finds the codes of one frequency that lie in a few ranges.

use crate::method::codes::CodeTable;
use crate::spectrum::simd::{CodeLine, Vector};

/// One or two ranges of codes, each as its lowest and its highest. Candidates cluster around one or two extremes.
#[derive(Clone, Copy)]
pub struct Cover([(u16, u16); 2]);

impl Cover {
    /// Adds a range. If that makes three, the two with the narrower gap are joined. Ranges must come in ascending
    /// order.
    #[inline(always)]
    pub fn extended(cover: Option<Self>, (low, high): (u16, u16)) -> Option<Self> {
        let Some(Self([first, second])) = cover else { return Some(Self([(low, high); 2])) };
        Some(Self(match second.0.saturating_sub(first.1) {
            gap if low.saturating_sub(second.1) > gap => [(first.0, second.1), (low, high)],
            0 => [(first.0, high); 2],
            _ => [first, (second.0, high)],
        }))
    }

    /// The lowest code of each range. A single range is given twice.
    #[inline(always)]
    pub fn starts(self) -> [u16; 2] {
        self.0.map(|range| range.0)
    }

    #[inline(always)]
    fn hits<V: Vector>(&self, line: &CodeLine) -> u32 {
        let [first, second] = self.0;
        V::codes_within(line, first.0, first.1 - first.0) | V::codes_within(line, second.0, second.1 - second.0)
    }

    /// Visits each tile whose line has covered codes, with the line and a bit for each such code.
    #[inline(always)]
    pub fn search<V: Vector>(&self, table: &CodeTable, frequency: usize, mut visit: impl FnMut(usize, &CodeLine, u32)) {
        let (mut lines, last) = table.column(frequency);
        let mut found = [(0, 0); 64];
        let mut tile = 0;
        while lines.len() > 0 {
            // The lines with a hit are first listed without a branch, which the random input would make unpredictable.
            let mut count = 0;
            for line in lines.by_ref().take(found.len()) {
                let hits = self.hits::<V>(line);
                found[count % found.len()] = (tile as u32, hits);
                count += usize::from(hits != 0);
                tile += 1;
            }
            for &(tile, hits) in &found[..count] {
                visit(tile as usize, table.line(tile as usize, frequency), hits);
            }
        }
        if !last.is_empty() {
            let line = table.line(tile, frequency);
            visit(tile, line, self.hits::<V>(line) & ((1 << last.len()) - 1));
        }
    }
}

/// The positions of the set bits.
#[inline(always)]
pub fn ones(mask: impl Into<u64>) -> impl Iterator<Item = usize> {
    let mut mask = mask.into();
    std::iter::from_fn(move || {
        let position = (mask != 0).then(|| mask.trailing_zeros() as usize)?;
        mask &= mask - 1;
        Some(position)
    })
}
