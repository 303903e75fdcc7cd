//! Codes and power sums from transforms in double precision.

use super::table::{self, CodeTable, TILE_BLOCKS};
use super::uniform::{self, ERROR};
use crate::bits::Blocks;
use crate::error::Result;
use crate::host::memory::{self, Pages};
use crate::host::parallel;
use crate::method::power_sums::PowerSums;
use crate::spectrum::simd::{CodeLine, Isa, Kernel, Lanes, MAX_LANES, Single, Vector};
use crate::spectrum::{BatchScratch, BatchTransform, ROUNDER};

/// The number of cells in the binned form. Its codes are counted as they are, so they must be exact.
pub const BINS: usize = 1024;
/// A place within a bin has 16 bits.
const BIN_STEPS: f64 = 65_536.0;

/// Transforms blocks, fills tables with their codes, and totals their powers.
pub struct Encoder {
    isa: Isa,
    transform: BatchTransform,
    /// The power at which each bin starts.
    edges: Box<[f64; BINS]>,
    workers: Vec<PreciseWorker>,
}

struct PreciseWorker {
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
        let edges = memory::boxed(std::array::from_fn(|bin| -libm::log1p(-(bin as f64) / BINS as f64)))?;
        let workers = parallel::workers(threads, || {
            let lane_sums = Pages::zeroed((n / 2 + 1) * MAX_LANES)?;
            Ok(PreciseWorker { scratch: transform.scratch()?, lane_sums, sums: PowerSums::new(n)? })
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
    edges: &'a [f64; BINS],
    worker: &'a mut PreciseWorker,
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
        for (tile, lines) in blocks.chunks(TILE_BLOCKS).zip(lines.chunks_exact_mut(blocks.n() / 2 - 1)) {
            for (group, blocks) in tile.chunks(V::Single::LANES).enumerate() {
                let pair = transform.paired_powers::<V>(blocks, &mut worker.scratch);
                encode_group::<V, CELLS>(pair, edges, lane_sums, rounder, lines, group);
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
fn encode_group<V: Vector, const CELLS: usize>(
    [first, second]: [&[V]; 2],
    edges: &[f64; BINS],
    sums: &mut [V],
    rounder: V,
    lines: &mut [CodeLine],
    group: usize,
) {
    let last = lines.len() - 1;
    let (first, second, sums) = (&first[..last + 3], &second[..last + 3], &mut sums[..last + 3]);
    macro_rules! summed {
        ($frequency:expr) => {
            add_and_narrow(&mut sums[$frequency], [first[$frequency], second[$frequency]], rounder)
        };
    }
    summed!(0);
    // The loop is software-pipelined over three frequencies. One at a time, every step would wait for the one before.
    let (mut scaled, mut narrow) = (to_cells::<_, CELLS>(summed!(1)), summed!(2));
    for (index, line) in lines[..last].iter_mut().enumerate() {
        put_codes::<V, CELLS>(scaled, [&first[index + 1], &second[index + 1]], edges, line, group);
        (scaled, narrow) = (to_cells::<_, CELLS>(narrow), summed!(index + 3));
    }
    put_codes::<V, CELLS>(scaled, [&first[last + 1], &second[last + 1]], edges, &mut lines[last], group);
}

#[inline(always)]
fn add_and_narrow<V: Vector>(sum: &mut V, pair: [V; 2], rounder: V) -> V::Single {
    for powers in &pair[..V::PER_SINGLE] {
        *sum = sum.add_bits(*powers + rounder);
    }
    Single::narrow(bytemuck::cast_slice(&pair))
}

#[inline(always)]
fn to_cells<S: Single, const CELLS: usize>(power: S) -> S {
    // With u shifted up by its error, a bin can only be one too high, and only for a value just above its edge.
    let (cells, shift) = if CELLS == BINS { (BINS as f64 * BIN_STEPS, ERROR) } else { (CELLS as f64, 0.0) };
    uniform::scaled(power, cells, shift)
}

/// Stores the codes. A bin near its edge is checked against the power in `pair`, in double precision.
#[inline(always)]
fn put_codes<V: Vector, const CELLS: usize>(
    scaled: V::Single,
    pair: [&V; 2],
    edges: &[f64; BINS],
    line: &mut CodeLine,
    group: usize,
) {
    if CELLS != BINS {
        table::put::<V::Single>(line, group, scaled.truncated());
        return;
    }
    let (bins, is_near_edge) = scaled.high_halves((2.0 * ERROR * BINS as f64 * BIN_STEPS) as u16);
    let bins = table::put::<V::Single>(line, group, bins);
    if is_near_edge {
        std::hint::cold_path();
        for (lane, bin) in bins.iter_mut().enumerate() {
            *bin -= u16::from(pair[lane / V::LANES].lanes()[lane % V::LANES] < edges[usize::from(*bin) % BINS]);
        }
    }
}
