//! Narrows one frequency's values down to the codes that can hold its largest deviation.
//!
//! The deviation of the empirical distribution is known exactly at the edges of a histogram's cells.
//! Inside a cell it exceeds that at the edges by at most the cell's width, which rules out most cells:
//! first in a coarse histogram, then code by code in what is left.

use super::candidates::{Candidates, Cell};
use crate::error::Result;
use crate::memory::{self, Pages};
use crate::method::codes::{CODES, CodeTable};
use crate::spectrum::simd::{CodeLine, Isa, Kernel, Vector};

const COARSE_CELLS: usize = 4096;
const CELL_CODES: usize = CODES / COARSE_CELLS;
/// Cells that are ruled out together.
const RUN_CELLS: usize = 16;

pub struct Screen {
    coarse: Pages<[u32; COARSE_CELLS]>,
    /// The values that a uniform distribution puts up to the end of each coarse cell, rounded down.
    expected: Pages<[u32; COARSE_CELLS]>,
    /// Counts by code. Only those of the coarse cells in question are cleared and read.
    fine: Pages<[u32; CODES]>,
    survivors: Vec<Cell>,
}

impl Screen {
    pub const BYTES: u64 = (4 * CODES + 20 * COARSE_CELLS) as u64;

    pub fn new(blocks: usize) -> Result<Self> {
        let mut expected = Pages::<[u32; COARSE_CELLS]>::zeroed(1)?;
        for (values, cells) in expected[0].iter_mut().zip(1..) {
            *values = (cells * blocks as u64 / COARSE_CELLS as u64) as u32;
        }
        Ok(Self { coarse: Pages::zeroed(1)?, expected, fine: Pages::zeroed(1)?, survivors: Vec::new() })
    }

    pub fn candidates(&mut self, isa: Isa, table: &CodeTable, frequency: usize) -> Result<Candidates> {
        let cells = isa.run(Narrow { screen: self, table, frequency })?;
        Candidates::new(frequency, table.blocks(), cells)
    }
}

/// The lower edge of a code. Its deviation is (values below)/m − code/65536, times 65536·m.
#[derive(Clone, Copy)]
struct Edge {
    code: usize,
    deviation: i64,
    blocks: i64,
}

impl Edge {
    fn before(cell: Cell, blocks: i64) -> Self {
        let deviation = i64::from(cell.values_below) * CODES as i64 - i64::from(cell.code) * blocks;
        Self { code: usize::from(cell.code), deviation, blocks }
    }

    fn step(&mut self, values: u32) {
        self.code += 1;
        self.deviation += i64::from(values) * CODES as i64 - self.blocks;
    }

    /// The largest deviation from here to the end of the codes that have these counts.
    fn largest_deviation(mut self, counts: &[u32]) -> i64 {
        counts.iter().fold(self.deviation.abs(), |largest, values| {
            self.step(*values);
            largest.max(self.deviation.abs())
        })
    }

    /// Adds to `survivors` the codes inside which the deviation may reach `largest`.
    fn sift(mut self, counts: &[u32], largest: i64, survivors: &mut Vec<Cell>) -> Result<()> {
        for &values in counts {
            let start = self;
            self.step(values);
            if self.deviation.max(-start.deviation) + self.blocks >= largest && values > 0 {
                let values_below = ((start.deviation + start.code as i64 * self.blocks) / CODES as i64) as u32;
                memory::push(survivors, Cell { code: start.code as u16, values_below, values })?;
            }
        }
        Ok(())
    }
}

/// Two ranges of codes that cover a list of cells. Candidates cluster around one or two extremes.
pub struct Cover([(u16, u16); 2]);

impl Cover {
    pub fn new(cells: &[Cell], width: usize) -> Self {
        let range = |cells: &[Cell]| (cells[0].code, cells[cells.len() - 1].code - cells[0].code + (width - 1) as u16);
        match (1..cells.len()).max_by_key(|&index| cells[index].code - cells[index - 1].code) {
            Some(widest_gap) => Self([range(&cells[..widest_gap]), range(&cells[widest_gap..])]),
            None => Self([range(cells); 2]),
        }
    }

    /// Visits each tile whose line has covered codes, with the line and a bit for at least each such code.
    #[inline(always)]
    pub fn search<V: Vector>(&self, table: &CodeTable, frequency: usize, mut visit: impl FnMut(usize, &CodeLine, u32)) {
        let [first, second] = self.0;
        let (mut lines, last) = table.column(frequency);
        let mut found = [(0, 0); 256];
        let mut tile = 0;
        while lines.len() > 0 {
            // Listed without a branch first: which lines have a hit is as random as the input.
            let mut count = 0;
            for line in lines.by_ref().take(found.len()) {
                let hits = V::codes_within(line, first.0, first.1) | V::codes_within(line, second.0, second.1);
                found[count % found.len()] = (tile as u32, hits);
                count += usize::from(hits != 0);
                tile += 1;
            }
            for &(tile, hits) in &found[..count] {
                visit(tile as usize, table.line(tile as usize, frequency), hits);
            }
        }
        if !last.is_empty() {
            visit(tile, table.line(tile, frequency), (1 << last.len()) - 1);
        }
    }
}

/// The positions of the set bits.
#[inline(always)]
pub fn ones(mut mask: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let position = (mask != 0).then(|| mask.trailing_zeros() as usize)?;
        mask &= mask - 1;
        Some(position)
    })
}

struct Narrow<'a> {
    screen: &'a mut Screen,
    table: &'a CodeTable,
    frequency: usize,
}

impl Kernel for Narrow<'_> {
    type Output = Result<Vec<Cell>>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let Self { screen: Screen { coarse, expected, fine, survivors }, table, frequency } = self;
        let (coarse, fine, blocks) = (&mut coarse[0], &mut fine[0], table.blocks() as i64);
        coarse.fill(0);
        table.count(frequency, coarse);
        sift_coarse(coarse, &expected[0], survivors)?;

        let codes_of = |cell: &Cell| usize::from(cell.code)..usize::from(cell.code) + CELL_CODES;
        survivors.iter().for_each(|cell| fine[codes_of(cell)].fill(0));
        Cover::new(survivors, CELL_CODES).search::<V>(table, frequency, |_, line, hits| {
            let mut add =
                |code: u16, values: u32| fine[usize::from(code)] = fine[usize::from(code)].wrapping_add(values);
            // Tied lines are counted at once, or degenerate input would crawl through here.
            if hits == u32::MAX && *line == [line[0]; _] {
                return add(line[0], hits.count_ones());
            }
            ones(hits).for_each(|position| add(line[position], 1));
        });

        let at_edges =
            survivors.iter().map(|cell| Edge::before(*cell, blocks).largest_deviation(&fine[codes_of(cell)]));
        let largest = at_edges.max().unwrap_or_default();
        let mut cells = Vec::new();
        for cell in survivors.iter() {
            Edge::before(*cell, blocks).sift(&fine[codes_of(cell)], largest, &mut cells)?;
        }
        Ok(cells)
    }
}

/// Turns `counts` into running totals, and leaves in `survivors` the cells that can hold the maximum.
///
/// It works in whole counts, which vectorise. Rounding `expected` down costs one count of slack.
#[inline(always)]
fn sift_coarse(
    counts: &mut [u32; COARSE_CELLS],
    expected: &[u32; COARSE_CELLS],
    survivors: &mut Vec<Cell>,
) -> Result<()> {
    let mut total = 0;
    for count in counts.iter_mut() {
        total += *count;
        *count = total;
    }
    let deviation = |cell: usize| counts[cell].wrapping_sub(expected[cell]) as i32;
    let largest = (0..COARSE_CELLS).fold(0, |largest, cell| largest.max(deviation(cell).abs()));
    let reach = largest - total.div_ceil(COARSE_CELLS as u32) as i32 - 2;

    survivors.clear();
    for first in (0..COARSE_CELLS).step_by(RUN_CELLS) {
        let start = |cell: usize| cell.checked_sub(1).map_or((0, 0), |before| (counts[before], deviation(before)));
        let run = first..first + RUN_CELLS;
        if !run.clone().fold(-start(first).1 >= reach, |any, cell| any | (deviation(cell).abs() >= reach)) {
            continue;
        }
        for cell in run {
            let (values_below, deviation_before) = start(cell);
            let values = counts[cell] - values_below;
            if values > 0 && deviation(cell).max(-deviation_before) >= reach {
                memory::push(survivors, Cell { code: (cell * CELL_CODES) as u16, values_below, values })?;
            }
        }
    }
    Ok(())
}
