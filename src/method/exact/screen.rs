//! Narrows one frequency's values down to the codes that can hold its largest deviation.
//!
//! The deviation of the empirical distribution is known at the edges of a histogram's cells. Inside a cell it exceeds
//! that at the edges by at most the cell's width and the error bound, which rules out most cells: first in a coarse
//! histogram, then code by code in what is left.
//!
//! Inexact codes can put neighbours in the wrong order. So each code that is left takes along all those within twice
//! the error bound, which is enough to give its ranks their true values. The ranks of the others may get wrong values,
//! but no further off than the error bound, so they still cannot hold the maximum.

use super::candidates::{Candidates, Cell};
use super::cover::{Cover, ones};
use super::histogram::Histogram;
use crate::error::Result;
use crate::host::memory;
use crate::method::codes::{CODES, CodeTable, Encoded, TILE_BLOCKS, is_tied};
use crate::method::power_law::PowerLaw;
use crate::method::sizes::MOST_COARSE_CELLS;
use crate::spectrum::simd::{Isa, Kernel, Vector};

/// Cells that are ruled out together.
const RUN_CELLS: usize = 32;
const MOST_MEMBERS: usize = 4096;

/// A value's code and its block.
pub type CodedValue = (u16, u32);

pub struct Screen {
    blocks: usize,
    code_error: f64,
    law: PowerLaw,
    histogram: Histogram,
    /// The cumulative count of values at the end of each coarse cell.
    totals: Vec<u32>,
    /// The `totals` that the law would give, in fixed point and rounded down.
    expected: Vec<u32>,
    fraction_bits: u32,
    /// Each code that has values and lies in a coarse cell that was not ruled out.
    codes: Vec<Cell>,
    members: Vec<CodedValue>,
    has_all_members: bool,
}

impl Screen {
    pub fn new(encoded: &Encoded, law: PowerLaw) -> Result<Self> {
        let blocks = encoded.table.blocks();
        // More cells take more time, but wider cells rule out fewer values.
        let cells = (32 * blocks.isqrt()).next_power_of_two().clamp(RUN_CELLS, MOST_COARSE_CELLS);
        let fraction_bits = 30 - blocks.next_power_of_two().ilog2();
        let all = (blocks << fraction_bits) as f64;
        let expected = |cell: usize| (all * law.below_uniform((cell + 1) as f64 / cells as f64)) as u32;
        let mut members = Vec::new();
        memory::reserve(&mut members, MOST_MEMBERS)?;
        Ok(Self {
            blocks,
            code_error: encoded.code_error,
            law,
            histogram: Histogram::new()?,
            totals: memory::filled(0, cells)?,
            expected: memory::collect((0..cells).map(expected))?,
            fraction_bits,
            codes: Vec::new(),
            members,
            has_all_members: false,
        })
    }

    /// Finds the candidates of one frequency. After an error the screen must not be used again.
    pub fn find(&mut self, isa: Isa, table: &CodeTable, frequency: usize, out: &mut Candidates) -> Result<()> {
        isa.run(Narrow { screen: self, table, frequency })?;
        out.frequency = frequency;
        self.sift_codes(&mut out.cells)?;
        out.divide(self.blocks, self.code_error, self.law)
    }

    /// The code and block of every value of the last candidates, and of some others. `None` if they were too many to
    /// list.
    pub fn members(&self) -> Option<&[CodedValue]> {
        self.has_all_members.then_some(&self.members)
    }

    /// log₂ of the number of codes in a coarse cell.
    fn cell_bits(&self) -> u32 {
        (CODES.ilog2() - self.totals.len().trailing_zeros()) % u16::BITS
    }

    fn margin(&self) -> u16 {
        (2.0 * self.code_error) as u16 + 1
    }

    #[inline(always)]
    fn count_coarse(&mut self, table: &CodeTable, frequency: usize) {
        let (shift, counts, mut total) = (self.cell_bits(), self.histogram.lend(), 0);
        table.count(frequency, |code| usize::from(code) >> shift, counts);
        for (running, count) in self.totals.iter_mut().zip(&*counts) {
            total += count;
            *running = total;
        }
        counts[..self.totals.len()].fill(0);
    }

    /// The coarse cells that can hold the maximum, with their margins. The arithmetic is in integers, which vectorise.
    #[inline(always)]
    fn sift_coarse(&self) -> Cover {
        let deviation = |(total, expected): (&u32, &u32)| (total << self.fraction_bits).wrapping_sub(*expected) as i32;
        let largest =
            self.totals.iter().zip(&self.expected).fold(0, |largest, edge| largest.max(deviation(edge).abs()));
        let (last, width) = (self.totals.len() - 1, 1_usize << self.cell_bits());
        let per_code = (self.blocks << self.fraction_bits) as f64 / CODES as f64 * self.law.steepest_slope();
        // Rounding `expected` down costs one unit on each side.
        let reach = largest - ((width as f64 + 2.0 * self.code_error) * per_code) as i32 - 3;
        let margin = self.margin();
        let codes = |first: usize, end: usize| {
            let (low, high) = (first.min(last) * width, (end.min(last) + 1) * width - 1);
            ((low as u16).saturating_sub(margin), (high as u16).saturating_add(margin))
        };

        // The deviation at the very first edge is 0.
        let mut cover = if reach <= 0 { Cover::extended(None, codes(0, 0)) } else { None };
        let runs = self.totals.as_chunks::<RUN_CELLS>().0.iter().zip(self.expected.as_chunks::<RUN_CELLS>().0);
        for (run, (totals, expected)) in runs.enumerate() {
            let edges = totals.iter().zip(expected).enumerate();
            let near = edges.fold(0_u32, |near, (at, edge)| near | u32::from(deviation(edge).abs() >= reach) << at);
            for at in ones(near) {
                let (cell, deviation) = (run * RUN_CELLS + at, deviation((&totals[at], &expected[at])));
                // A surplus at an edge makes the cell before it a candidate, and a shortfall the cell after it.
                let (first, end) = (cell + usize::from(deviation < reach), cell + usize::from(-deviation >= reach));
                cover = Cover::extended(cover, codes(first, end));
            }
        }
        cover.expect("the largest deviation is within reach")
    }

    #[inline(always)]
    fn count_codes<V: Vector>(&mut self, table: &CodeTable, frequency: usize, cover: Cover) {
        let (members, mut add, mut has_all) = (&mut self.members, self.histogram.adder(), true);
        members.clear();
        cover.search::<V>(
            table,
            frequency,
            #[inline(always)]
            |tile, line, hits| {
                if hits == u32::MAX && is_tied(line) {
                    has_all = false;
                    return add(line[0], TILE_BLOCKS as u32);
                }
                has_all &= members.len() + TILE_BLOCKS <= MOST_MEMBERS;
                for position in ones(hits) {
                    add(line[position], 1);
                    if has_all {
                        members.push((line[position], (tile * TILE_BLOCKS + position) as u32));
                    }
                }
            },
        );
        self.has_all_members = has_all;
    }

    #[inline(always)]
    fn list_codes(&mut self, cover: Cover) -> Result<()> {
        // A range starts inside a coarse cell, and reaches at least to its end.
        let ([_, second_start], shift) = (cover.starts(), self.cell_bits());
        let mut below = cover
            .starts()
            .map(usize::from)
            .map(|start| self.totals[start >> shift] - self.histogram.total(start..((start >> shift) + 1) << shift));
        self.codes.clear();
        self.histogram.drain(|code, values| {
            let below = &mut below[usize::from(code >= second_start)];
            *below += values;
            memory::push(&mut self.codes, Cell { low: code, high: code, values_below: *below - values, values })
        })
    }

    /// The codes that can hold the maximum, joined with those in their margins.
    fn sift_codes(&self, cells: &mut Vec<Cell>) -> Result<()> {
        let (codes, blocks, margin) = (&self.codes, self.blocks as f64, self.margin());
        let expected_below = |code: u32| blocks * self.law.below_uniform(f64::from(code) / CODES as f64);
        // The larger deviation at the two edges of a code, in values.
        let deviation = |code: &Cell| {
            let surplus = f64::from(code.values_below + code.values) - expected_below(u32::from(code.low) + 1);
            surplus.max(expected_below(code.low.into()) - f64::from(code.values_below))
        };
        let largest = codes.iter().map(deviation).fold(0.0, f64::max);
        let reach = largest - ((1.0 + 2.0 * self.code_error) * blocks * self.law.steepest_slope() + 1.0) / CODES as f64;

        cells.clear();
        for (index, code) in codes.iter().enumerate().filter(|(_, code)| deviation(code) >= reach) {
            let is_near = |other: &&Cell| other.low.abs_diff(code.low) <= margin;
            let mut first = *codes[..index].iter().rev().take_while(is_near).last().unwrap_or(code);
            let last = codes[index + 1..].iter().take_while(is_near).last().unwrap_or(code);
            first = cells.pop_if(|before| before.high >= first.low).unwrap_or(first);
            let values = last.values_below + last.values - first.values_below;
            memory::push(cells, Cell { high: last.high, values, ..first })?;
        }
        Ok(())
    }
}

struct Narrow<'a> {
    screen: &'a mut Screen,
    table: &'a CodeTable,
    frequency: usize,
}

impl Kernel for Narrow<'_> {
    type Output = Result<()>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Result<()> {
        let Self { screen, table, frequency } = self;
        screen.count_coarse(table, frequency);
        let cover = screen.sift_coarse();
        screen.count_codes::<V>(table, frequency, cover);
        screen.list_codes(cover)
    }
}
