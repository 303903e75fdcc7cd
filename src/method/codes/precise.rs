//! Codes and power sums from transforms in double precision.

use bytemuck::Zeroable;

use super::table::{self, CodeTable, TILE_BLOCKS};
use super::uniform::{self, ERROR, RUN};
use crate::bits::Blocks;
use crate::error::Result;
use crate::memory::{self, Pages};
use crate::method::power_sums::PowerSums;
use crate::parallel;
use crate::spectrum::simd::{CodeLine, Isa, Kernel, Lanes, MAX_LANES, Single, Vector};
use crate::spectrum::{BatchScratch, BatchTransform};

/// The cells of the binned form. Its codes are counted as they are, so they have no blur.
pub const BINS: usize = 1024;
/// Adding this rounds a smaller number to an integer, which then stands in the low bits.
const ROUNDER: f64 = 1.5 * (1_u64 << 52) as f64;

/// Transforms blocks, fills tables with their codes, and totals their powers.
pub struct Encoder {
    isa: Isa,
    transform: BatchTransform,
    /// The power at which each bin starts.
    edges: Vec<f64>,
    workers: Vec<Worker>,
}

struct Worker {
    scratch: BatchScratch,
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

    pub fn new(n: usize, isa: Isa, threads: usize) -> Result<Self> {
        let transform = BatchTransform::new(n)?;
        let edges = memory::collect((0..BINS).map(|bin| -libm::log1p(-(bin as f64) / BINS as f64)))?;
        let workers = parallel::workers(threads, || {
            let lane_sums = Pages::zeroed((n / 2 + 1) * MAX_LANES)?;
            Ok(Worker { scratch: transform.scratch()?, lane_sums, sums: PowerSums::new(n)? })
        })?;
        Ok(Self { isa, transform, edges, workers })
    }

    pub fn threads(&self) -> usize {
        self.workers.len()
    }

    /// Replaces the content of `table`, and adds the blocks' powers to `sums`.
    pub fn encode<const CELLS: usize>(&mut self, blocks: Blocks<'_>, table: &mut CodeTable, sums: &mut PowerSums) {
        let Self { isa, transform, edges, workers } = self;
        let pieces = table.refill(blocks, workers.len());
        parallel::for_each(workers, pieces, |worker, (blocks, lines)| {
            isa.run(Encode::<CELLS> { transform, edges, worker, blocks, lines });
        });
        for worker in workers {
            sums.add(&worker.sums);
            worker.sums.scaled.fill(0);
        }
    }
}

struct Encode<'a, const CELLS: usize> {
    transform: &'a BatchTransform,
    edges: &'a [f64],
    worker: &'a mut Worker,
    blocks: Blocks<'a>,
    lines: &'a mut [CodeLine],
}

impl<const CELLS: usize> Kernel for Encode<'_, CELLS> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let Self { transform, edges, worker, blocks, lines } = self;
        let lane_sums = &mut worker.lane_sums.cast_mut::<V>()[..blocks.n() / 2 + 1];
        let rounder = V::splat(ROUNDER / PowerSums::scale(blocks.n()));
        let (half, mut run) = (blocks.n() / 2, [V::Single::zeroed(); RUN]);
        for (tile, lines) in blocks.chunks(TILE_BLOCKS).zip(lines.chunks_exact_mut(half - 1)) {
            for (group, blocks) in tile.chunks(V::Single::LANES).enumerate() {
                let [first, second] = transform.paired_powers::<V>(blocks, &mut worker.scratch);
                for end in [0, half] {
                    add_powers(&mut lane_sums[end], [first[end], second[end]], rounder);
                }
                for (start, lines) in (1..).step_by(RUN).zip(lines.chunks_mut(RUN)) {
                    let (pair, run) = ([&first[start..], &second[start..]], &mut run[..lines.len()]);
                    let pairs = pair[0].iter().zip(pair[1]);
                    for ((narrow, sum), (first, second)) in run.iter_mut().zip(&mut lane_sums[start..]).zip(pairs) {
                        add_powers(sum, [*first, *second], rounder);
                        *narrow = Single::narrow(bytemuck::cast_slice(&[*first, *second]));
                    }
                    put_codes::<V, CELLS>(run, pair, edges, lines, group);
                }
            }
        }
        let additions = blocks.count().div_ceil(V::Single::LANES) * V::PER_SINGLE;
        let rounders = rounder.lanes()[0].to_bits().wrapping_mul(additions as u64);
        for (lanes, sum) in lane_sums.iter_mut().zip(&mut worker.sums.scaled) {
            *sum += u128::from(lanes.lanes().iter().map(|lane| lane.to_bits().wrapping_sub(rounders)).sum::<u64>());
            *lanes = V::zeroed();
        }
    }
}

#[inline(always)]
fn add_powers<V: Vector>(sum: &mut V, pair: [V; 2], rounder: V) {
    for powers in &pair[..V::PER_SINGLE] {
        *sum = sum.add_bits(*powers + rounder);
    }
}

/// `run` has the powers of `pair` in single precision.
#[inline(always)]
fn put_codes<V: Vector, const CELLS: usize>(
    run: &mut [V::Single],
    pair: [&[V]; 2],
    edges: &[f64],
    lines: &mut [CodeLine],
    group: usize,
) {
    for power in &mut *run {
        // Shifted up, a bin can only be one too high, and only for a value just above its edge.
        *power = uniform::scaled(*power, CELLS as f64, if CELLS == BINS { ERROR } else { 0.0 });
    }
    for (index, (line, scaled)) in lines.iter_mut().zip(&*run).enumerate() {
        let codes = table::put(line, group, *scaled);
        if CELLS == BINS && (*scaled - scaled.floor()).below(Lanes::splat(2.0 * ERROR * BINS as f64)) != 0 {
            std::hint::cold_path();
            for (bin, power) in codes.iter_mut().zip(pair[0][index].lanes().iter().chain(pair[1][index].lanes())) {
                *bin -= u16::from(*power < edges[usize::from(*bin)]);
            }
        }
    }
}
