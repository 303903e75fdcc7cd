//! The step that both forms of the proposed test share: each power y becomes the 16-bit code
//! ⌊65536·u⌋ of u = 1 − exp(−y), stored so that one frequency's codes fill whole cache lines.

use std::array::from_mut;
use std::f64::consts::{LN_2, LOG2_E};

use super::power_sums::{PowerSums, SCALED_POWER_BITS};
use crate::bits::Blocks;
use crate::error::Result;
use crate::memory::Pages;
use crate::parallel;
use crate::spectrum::simd::{CodeLine, Isa, Kernel, LINE_CODES, MAX_LANES, Vector, prefetch};
use crate::spectrum::{BatchScratch, BatchTransform};

pub const CODES: usize = 1 << 16;
/// A tile is one line per frequency.
pub const TILE_BLOCKS: usize = LINE_CODES;
/// The most tiles in one piece of work: few enough that a lane's 64-bit power sum cannot overflow.
const MOST_TILES: usize = (1 << (63 - SCALED_POWER_BITS)) / TILE_BLOCKS;
/// Adding this rounds a smaller number to an integer, which then stands in the low bits.
const ROUNDER: f64 = 1.5 * (1_u64 << 52) as f64;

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

    /// Adds one frequency's codes to a histogram of equal cells, and fetches the next frequency's meanwhile.
    #[inline(always)]
    pub fn count<const CELLS: usize>(&self, frequency: usize, counts: &mut [u32; CELLS]) {
        let mut add = |code: &u16| counts[usize::from(*code) / (CODES / CELLS)] += 1;
        let (lines, last) = self.column(frequency);
        for line in lines {
            prefetch(std::ptr::from_ref(line).wrapping_add(1));
            line.iter().for_each(&mut add);
        }
        last.iter().for_each(add);
    }
}

/// Transforms blocks, fills tables with their codes, and totals their powers.
pub struct Encoder {
    pub(super) isa: Isa,
    pub(super) transform: BatchTransform,
    pub(super) workers: Vec<Worker>,
}

pub struct Worker {
    pub(super) scratch: BatchScratch,
    lane_sums: Pages<u64>,
    sums: PowerSums,
}

impl Encoder {
    pub fn plan_bytes(n: usize) -> u64 {
        BatchTransform::plan_bytes(n)
    }

    pub fn worker_bytes(n: usize) -> u64 {
        BatchTransform::scratch_bytes(n) + 40 * n as u64
    }

    pub fn bytes_per_tile(n: usize) -> u64 {
        CodeTable::bytes_per_tile(n)
    }

    pub fn new(n: usize, isa: Isa, threads: usize) -> Result<Self> {
        let transform = BatchTransform::new(n)?;
        let workers = parallel::workers(threads, || {
            let lane_sums = Pages::zeroed((n / 2 + 1) * MAX_LANES)?;
            Ok(Worker { scratch: transform.scratch()?, lane_sums, sums: PowerSums::new(n)? })
        })?;
        Ok(Self { isa, transform, workers })
    }

    /// Replaces the content of `table`, and adds the blocks' powers to `sums`.
    pub fn encode(&mut self, blocks: Blocks<'_>, table: &mut CodeTable, sums: &mut PowerSums) {
        table.blocks = blocks.count();
        let (frequencies, tiles, threads) = (table.frequencies, table.tiles(), self.workers.len());
        let mut lines = &mut table.lines[..tiles * frequencies];
        // Pieces shrink toward the end, so that the threads finish together.
        let pieces = (0..tiles).scan(0, |first, _| {
            let len = (tiles - *first).div_ceil(2 * threads - 1).min(MOST_TILES);
            let piece = lines.split_off_mut(..len * frequencies).filter(|_| len > 0)?;
            let blocks = blocks.window(*first * TILE_BLOCKS, len * TILE_BLOCKS);
            *first += len;
            Some((blocks, piece))
        });
        let (isa, transform) = (self.isa, &self.transform);
        parallel::for_each(&mut self.workers, pieces, |worker, (blocks, lines)| {
            isa.run(Encode { transform, worker, blocks, lines });
        });
        for worker in &mut self.workers {
            sums.add(&worker.sums);
            worker.sums.scaled.fill(0);
        }
    }
}

struct Encode<'a> {
    transform: &'a BatchTransform,
    worker: &'a mut Worker,
    blocks: Blocks<'a>,
    lines: &'a mut [CodeLine],
}

impl Kernel for Encode<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let Self { transform, worker, blocks, lines } = self;
        let half = blocks.n() / 2;
        let lane_sums = &mut worker.lane_sums.cast_mut::<V>()[..=half];
        let rounder = V::splat(ROUNDER / PowerSums::scale(blocks.n()));
        for (tile, lines) in blocks.chunks(TILE_BLOCKS).zip(lines.chunks_exact_mut(half - 1)) {
            for (group, blocks) in tile.chunks(V::LANES).enumerate() {
                let powers = transform.powers::<V>(blocks, &mut worker.scratch);
                for edge in [0, half] {
                    lane_sums[edge] = lane_sums[edge].add_bits(powers[edge] + rounder);
                }
                let (powers, last_powers) = powers[1..half].as_chunks::<INTERLEAVED>();
                let (sums, last_sums) = lane_sums[1..half].as_chunks_mut();
                let (lines, last_lines) = lines.as_chunks_mut();
                for ((powers, sums), lines) in powers.iter().zip(sums).zip(lines) {
                    add_and_store(*powers, rounder, sums, lines, group * V::LANES);
                }
                for ((power, sum), line) in last_powers.iter().zip(last_sums).zip(last_lines) {
                    add_and_store([*power], rounder, from_mut(sum), from_mut(line), group * V::LANES);
                }
            }
        }
        let rounders = rounder.lanes()[0].to_bits().wrapping_mul(blocks.count().div_ceil(V::LANES) as u64);
        for (lanes, sum) in lane_sums.iter_mut().zip(&mut worker.sums.scaled) {
            *sum += u128::from(lanes.lanes().iter().map(|lane| lane.to_bits().wrapping_sub(rounders)).sum::<u64>());
            *lanes = V::zeroed();
        }
    }
}

/// The Taylor series of 65536·2^(−r), good to 1e-14 for |r| ≤ ½.
const SERIES: [f64; 12] = {
    let mut series = [CODES as f64; 12];
    let mut degree = 1;
    while degree < series.len() {
        series[degree] = series[degree - 1] * -LN_2 / degree as f64;
        degree += 1;
    }
    series
};

/// Series evaluated side by side, since each step of one waits for the step before.
const INTERLEAVED: usize = 6;

/// Adds each vector of powers to its sums, and stores its codes at `position` of its line.
#[inline(always)]
fn add_and_store<V: Vector, const N: usize>(
    powers: [V; N],
    rounder: V,
    sums: &mut [V; N],
    lines: &mut [CodeLine; N],
    position: usize,
) {
    let (mut exponents, mut rests) = (powers, powers);
    for index in 0..N {
        sums[index] = sums[index].add_bits(powers[index] + rounder);
        // Every power from 11.1 on has the last code; the cap keeps the result below 65536.
        let power = powers[index].min(V::splat(20.0));
        exponents[index] = power.neg_mul_add(V::splat(LOG2_E), V::splat(ROUNDER));
        rests[index] = power.mul_add(V::splat(LOG2_E), exponents[index] - V::splat(ROUNDER));
    }
    let mut series = [V::splat(SERIES[SERIES.len() - 1]); N];
    for coefficient in SERIES.iter().rev().skip(1) {
        for index in 0..N {
            series[index] = series[index].mul_add(rests[index], V::splat(*coefficient));
        }
    }
    for index in 0..N {
        let tail = series[index].add_bits(exponents[index].low_bits_as_exponent());
        (V::splat(CODES as f64) - tail).store_codes(&mut lines[index][position..]);
    }
}
