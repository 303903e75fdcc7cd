//! Codes, stored so that those of one frequency fill whole cache lines.

use crate::bits::Blocks;
use crate::error::Result;
use crate::host::memory::{self, Pages};
use crate::method::power_sums::SCALED_POWER_BITS;
use crate::spectrum::simd::{CodeLine, LINE_CODES, MAX_LANES, Single, prefetch};

/// The blocks in a tile, which has one cache line of codes for each frequency.
pub const TILE_BLOCKS: usize = LINE_CODES;
/// The most tiles in one piece of work: few enough that a lane's 64-bit power sum cannot overflow.
const MOST_TILES: usize = (1 << (63 - SCALED_POWER_BITS)) / TILE_BLOCKS;

pub struct CodeTable {
    lines: Pages<CodeLine>,
    frequencies: usize,
    blocks: usize,
}

impl CodeTable {
    pub fn bytes_per_tile(n: usize) -> u64 {
        (n / 2 - 1) as u64 * size_of::<CodeLine>() as u64
    }

    pub fn new(n: usize, capacity: usize) -> Result<Self> {
        let frequencies = n / 2 - 1;
        let lines = Pages::zeroed(capacity.div_ceil(TILE_BLOCKS).saturating_mul(frequencies))?;
        Ok(Self { lines, frequencies, blocks: 0 })
    }

    /// A capacity of at least `blocks`, under a limit that has room for `most`.
    pub fn cheapest_capacity(n: usize, blocks: usize, most: usize) -> usize {
        let bytes_for = |blocks: usize| blocks.div_ceil(TILE_BLOCKS) as u64 * Self::bytes_per_tile(n);
        let bytes = memory::cheapest_size(bytes_for(blocks), bytes_for(most));
        bytes.div_ceil(Self::bytes_per_tile(n)) as usize * TILE_BLOCKS
    }

    pub fn blocks(&self) -> usize {
        self.blocks
    }

    fn tiles(&self) -> usize {
        self.blocks.div_ceil(TILE_BLOCKS)
    }

    /// The codes of one frequency in one tile.
    #[inline(always)]
    pub fn line(&self, tile: usize, frequency: usize) -> &CodeLine {
        &self.lines[tile * self.frequencies + frequency - 1]
    }

    /// The lines of one frequency in every full tile, and its codes in the unfinished one.
    #[inline(always)]
    pub fn column(&self, frequency: usize) -> (impl ExactSizeIterator<Item = &CodeLine>, &[u16]) {
        let (full, rest) = self.lines.split_at(self.blocks / TILE_BLOCKS * self.frequencies);
        let last = rest.get(frequency - 1).map_or(&[][..], |line| &line[..self.blocks % TILE_BLOCKS]);
        (full.chunks_exact(self.frequencies).map(move |tile| &tile[frequency - 1]), last)
    }

    /// Adds one frequency's codes to a histogram, and fetches the next frequency's meanwhile.
    #[inline(always)]
    pub fn count(&self, frequency: usize, cell_of: impl Fn(u16) -> usize, counts: &mut [u32]) {
        let (lines, last) = self.column(frequency);
        for line in lines {
            prefetch(std::ptr::from_ref(line).wrapping_add(1));
            if is_tied(line) {
                counts[cell_of(line[0])] += LINE_CODES as u32;
            } else {
                line.iter().for_each(|code| counts[cell_of(*code)] += 1);
            }
        }
        last.iter().for_each(|code| counts[cell_of(*code)] += 1);
    }

    /// Reuses the table for `blocks`, and returns them in pieces, each with its tiles. The pieces shrink toward the
    /// end, so that the threads finish together.
    pub(super) fn refill<'a>(
        &'a mut self,
        blocks: Blocks<'a>,
        threads: usize,
    ) -> impl Iterator<Item = (Blocks<'a>, &'a mut [CodeLine])> {
        self.blocks = blocks.count();
        let (frequencies, tiles) = (self.frequencies, self.tiles());
        let mut lines = &mut self.lines[..tiles * frequencies];
        (0..tiles).scan(0, move |first, _| {
            let len = (tiles - *first).div_ceil(2 * threads - 1).min(MOST_TILES);
            let piece = lines.split_off_mut(..len * frequencies).filter(|_| len > 0)?;
            let blocks = blocks.window(*first * TILE_BLOCKS, len * TILE_BLOCKS);
            *first += len;
            Some((blocks, piece))
        })
    }
}

/// Whether all the codes of a line are equal. Such lines are counted at once, or each addition would wait for the last.
#[inline(always)]
pub fn is_tied(line: &CodeLine) -> bool {
    line[0] == line[LINE_CODES - 1] && line.iter().fold(true, |all, code| all & (*code == line[0]))
}

/// Puts the codes of the `group`-th `S::LANES` blocks, and returns their place.
#[inline(always)]
pub(super) fn put<S: Single>(line: &mut CodeLine, group: usize, codes: [u16; MAX_LANES]) -> &mut [u16] {
    let place = &mut line[group * S::LANES % TILE_BLOCKS..][..S::LANES];
    place.copy_from_slice(&codes[..S::LANES]);
    place
}
