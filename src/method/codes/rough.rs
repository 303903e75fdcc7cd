//! Codes from transforms in single precision. They only say where to look, and the mean power is still exact.

use bytemuck::Zeroable;

use super::CODES;
use super::table::{self, CodeTable, TILE_BLOCKS};
use super::uniform;
use crate::bits::Blocks;
use crate::error::Result;
use crate::memory::Pages;
use crate::parallel;
use crate::spectrum::simd::{CodeLine, Isa, Kernel, Lanes, MAX_LANES, Single, Vector};
use crate::spectrum::{Autocorrelation, BITS_PER_ROUNDING, LagTotals, RoughScratch, RoughTransform, is_smooth};

/// A bound on the error of u, as a multiple of √n. It is largest beside a full tone, whose coefficient is √n times
/// that of noise; the test below finds less than half of this.
const ERROR_PER_ROOT_N: f64 = 3.0 * f32::EPSILON as f64;
/// A blur that spans more values leaves too many to compute again.
const MOST_BLURRED_VALUES: f64 = 4.0;
/// Longer sums would gather too much error of their own.
const MOST_TILES_PER_ROUNDING: usize = 8;
/// The frequencies that go through one step before any goes through the next, so that few wait for the step before.
const RUN: usize = 64;

/// In codes.
pub fn blur(n: usize) -> f64 {
    (ERROR_PER_ROOT_N * (n as f64).sqrt() + uniform::ERROR) * CODES as f64
}

fn tiles_per_rounding(n: usize) -> usize {
    (BITS_PER_ROUNDING / TILE_BLOCKS / n).min(MOST_TILES_PER_ROUNDING)
}

pub fn pays(blocks: Blocks<'_>) -> bool {
    let n = blocks.n();
    is_smooth(n) && tiles_per_rounding(n) > 0 && blur(n) * blocks.count() as f64 <= MOST_BLURRED_VALUES * CODES as f64
}

/// Fills `table`, and gives the mean power unless that is in doubt.
pub fn encode(blocks: Blocks<'_>, table: &mut CodeTable, isa: Isa, threads: usize) -> Result<Option<Vec<f64>>> {
    let (transform, autocorrelation) = (&RoughTransform::new(blocks.n())?, &Autocorrelation::new(blocks.n())?);
    let mut workers = parallel::workers(threads, || {
        let lane_sums = Pages::zeroed((blocks.n() / 2 + 1) * MAX_LANES)?;
        Ok(Worker { scratch: transform.scratch()?, lane_sums, lags: autocorrelation.totals()? })
    })?;
    let pieces = table.refill(blocks, workers.len());
    parallel::for_each(&mut workers, pieces, |worker, (blocks, lines)| {
        let tiles = tiles_per_rounding(blocks.n());
        for (blocks, lines) in blocks.chunks(tiles * TILE_BLOCKS).zip(lines.chunks_mut(tiles * (blocks.n() / 2 - 1))) {
            isa.run(Encode { transform, autocorrelation, worker, blocks, lines });
        }
    });
    autocorrelation.means(workers.into_iter().map(|worker| worker.lags), blocks.count())
}

struct Worker {
    scratch: RoughScratch,
    lane_sums: Pages<f32>,
    lags: LagTotals,
}

struct Encode<'a> {
    transform: &'a RoughTransform,
    autocorrelation: &'a Autocorrelation,
    worker: &'a mut Worker,
    blocks: Blocks<'a>,
    lines: &'a mut [CodeLine],
}

impl Kernel for Encode<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let Self { transform, autocorrelation, worker, blocks, lines } = self;
        let (lanes, half, mut run) = (V::Single::LANES, blocks.n() / 2, [V::Single::zeroed(); RUN]);
        let lane_sums = &mut worker.lane_sums.cast_mut::<V::Single>()[..blocks.n() / 2 + 1];
        for (tile, lines) in blocks.chunks(TILE_BLOCKS).zip(lines.chunks_exact_mut(half - 1)) {
            for (group, blocks) in tile.chunks(lanes).enumerate() {
                let powers = transform.powers::<V::Single>(blocks, &mut worker.scratch);
                for end in [0, half] {
                    lane_sums[end] = lane_sums[end] + powers[end];
                }
                let runs = powers[1..half].chunks(RUN).zip(lane_sums[1..half].chunks_mut(RUN));
                for ((powers, sums), lines) in runs.zip(lines.chunks_mut(RUN)) {
                    for ((scaled, power), sum) in run.iter_mut().zip(powers).zip(sums) {
                        (*scaled, *sum) = (uniform::scaled(*power, CODES as f64, 0.0), *sum + *power);
                    }
                    for (line, scaled) in lines.iter_mut().zip(&run) {
                        table::put::<V::Single>(line, group, scaled.truncated());
                    }
                }
            }
        }
        let sums = lane_sums.iter().map(|sums| sums.lanes().iter().map(|sum| f64::from(*sum)).sum());
        autocorrelation.add(sums, blocks.count(), &mut worker.lags);
        lane_sums.fill(Zeroable::zeroed());
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::InstructionSet;
    use crate::bits::Bits;
    use crate::spectrum::BatchTransform;

    /// Short patterns of every kind, whole or with some bits flipped. They give the largest sums to round.
    fn patterns(n: usize, blocks: usize) -> Vec<u8> {
        let (mut random, mut bytes) = (rand_mt::Mt::new(n as u32), vec![0; (n * blocks).div_ceil(8)]);
        for block in 0..blocks {
            let (period, pattern) =
                (1 + random.next_u32() as usize % if block % 2 == 0 { 6 } else { 32 }, random.next_u32());
            let flips = u32::MAX >> (2 + random.next_u32() % 8);
            for at in block * n..(block + 1) * n {
                let bit = (pattern >> (at % period) & 1 == 1) != (random.next_u32() < flips);
                bytes[at / 8] |= u8::from(bit) << (7 - at % 8);
            }
        }
        bytes
    }

    /// The most by which a coefficient's modulus, over √n, is off. u changes more slowly than that.
    struct WorstError<'a>(Blocks<'a>);

    impl Kernel for WorstError<'_> {
        type Output = f64;

        #[inline(always)]
        fn run<V: Vector>(self) -> f64 {
            let (rough, precise) = (RoughTransform::new(self.0.n()).unwrap(), BatchTransform::new(self.0.n()).unwrap());
            let (mut rough_scratch, mut scratch) = (rough.scratch().unwrap(), precise.scratch().unwrap());
            let mut worst = 0.0_f64;
            for blocks in self.0.chunks(V::LANES) {
                let rough = rough.powers::<V::Single>(blocks, &mut rough_scratch);
                for (rough, exact) in rough.iter().zip(precise.powers::<V>(blocks, &mut scratch)) {
                    for (rough, exact) in rough.lanes().iter().zip(exact.lanes()).filter(|(_, exact)| **exact < 12.0) {
                        worst = worst.max((f64::from(*rough).sqrt() - exact.sqrt()).abs());
                    }
                }
            }
            worst
        }
    }

    #[test]
    fn tones_stay_well_inside_the_blur_and_leave_no_doubt() {
        for n in [4, 6, 40, 162, 1000, 3750, 4000, 4096, 8640, 13_122, 31_250, 32_768] {
            let bytes = patterns(n, (8_000_000 / n).min(20_000));
            let blocks = Bits::new(&bytes, 8 * bytes.len() as u64).blocks(n).0;
            for isa in InstructionSet::available().map(|set| Isa::select(Some(set)).unwrap()) {
                let share = isa.run(WorstError(blocks)) / (ERROR_PER_ROOT_N * (n as f64).sqrt());
                println!("n = {n}: {share:.2} of the bound");
                assert!(share < 0.5);
                let mut table = CodeTable::new(n, blocks.count()).unwrap();
                assert!(encode(blocks, &mut table, isa, 1).unwrap().is_some());
            }
        }
    }
}
