//! Codes from transforms in single precision. They only select the candidates for the maximum, and the mean power is
//! still exact.

use bytemuck::Zeroable;

use super::CODES;
use super::table::{self, CodeTable, TILE_BLOCKS};
use super::uniform;
use crate::bits::Blocks;
use crate::error::Result;
use crate::host::memory::Pages;
use crate::host::parallel;
use crate::spectrum::simd::{CodeLine, Isa, Kernel, Lanes, MAX_LANES, Single, Vector};
use crate::spectrum::{Autocorrelation, BITS_PER_ROUNDING, LagTotals, RoughScratch, RoughTransform, is_smooth};

/// A bound on the error of u, as a multiple of the square root of the largest power. That root bounds every value
/// inside the transform, and so its rounding errors. The test below finds less than half of this.
const ERROR_PER_ROOT_POWER: f64 = 5.0 * f32::EPSILON as f64;
/// A floor on the largest power in that bound. Without a peak, the error is the chance sum of many small ones.
const LEAST_PEAK: f64 = 64.0;
/// The most values that the error bound may span. Beyond it, too many would have to be computed again.
const MOST_VALUES_IN_ERROR: f64 = 4.0;
/// The most tiles whose powers are summed in single precision before they are rounded to exact lag sums.
const MOST_TILES_PER_ROUNDING: usize = 8;
/// The frequencies that go through one step before any goes through the next, so that few wait for the step before.
const RUN: usize = 64;

fn error_bound(n: usize, largest_power: f64) -> f64 {
    ERROR_PER_ROOT_POWER * largest_power.max(LEAST_PEAK).min(n as f64).sqrt()
}

/// The most that a code can be off, in codes.
fn code_error(n: usize, largest_power: f64) -> f64 {
    (error_bound(n, largest_power) + uniform::ERROR) * CODES as f64
}

fn tiles_per_rounding(n: usize) -> usize {
    (BITS_PER_ROUNDING / TILE_BLOCKS / n).min(MOST_TILES_PER_ROUNDING)
}

pub fn pays(blocks: Blocks<'_>) -> bool {
    let n = blocks.n();
    let values_in_error = code_error(n, n as f64) * blocks.count() as f64 / CODES as f64;
    is_smooth(n) && tiles_per_rounding(n) > 0 && values_in_error <= MOST_VALUES_IN_ERROR
}

/// Fills `table`, and returns its error bound and the mean power. `None` if the exact mean power cannot be recovered.
pub fn encode(blocks: Blocks<'_>, table: &mut CodeTable, isa: Isa, threads: usize) -> Result<Option<(f64, Vec<f64>)>> {
    let (transform, autocorrelation) = (&RoughTransform::new(blocks.n())?, &Autocorrelation::new(blocks.n())?);
    let mut workers = parallel::workers(threads, || {
        let lane_sums = Pages::zeroed((blocks.n() / 2 + 1) * MAX_LANES)?;
        Ok(RoughWorker {
            scratch: transform.scratch()?,
            lane_sums,
            lags: autocorrelation.totals()?,
            largest_power: 0.0,
        })
    })?;
    let pieces = table.refill(blocks, workers.len());
    parallel::for_each(&mut workers, pieces, |worker, (blocks, lines)| {
        let tiles = tiles_per_rounding(blocks.n());
        for (blocks, lines) in blocks.chunks(tiles * TILE_BLOCKS).zip(lines.chunks_mut(tiles * (blocks.n() / 2 - 1))) {
            isa.run(EncodeRoughly { transform, autocorrelation, worker, blocks, lines });
        }
    });
    let code_error =
        code_error(blocks.n(), workers.iter().map(|worker| worker.largest_power).fold(0.0, f32::max).into());
    let means = autocorrelation.means(workers.into_iter().map(|worker| worker.lags), blocks.count())?;
    Ok(means.map(|means| (code_error, means)))
}

struct RoughWorker {
    scratch: RoughScratch,
    lane_sums: Pages<f32>,
    lags: LagTotals,
    largest_power: f32,
}

struct EncodeRoughly<'a> {
    transform: &'a RoughTransform,
    autocorrelation: &'a Autocorrelation,
    worker: &'a mut RoughWorker,
    blocks: Blocks<'a>,
    lines: &'a mut [CodeLine],
}

impl Kernel for EncodeRoughly<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let Self { transform, autocorrelation, worker, blocks, lines } = self;
        let (lanes, half, mut run) = (V::Single::LANES, blocks.n() / 2, [V::Single::zeroed(); RUN]);
        let lane_sums = &mut worker.lane_sums.cast_mut::<V::Single>()[..blocks.n() / 2 + 1];
        for (tile, lines) in blocks.chunks(TILE_BLOCKS).zip(lines.chunks_exact_mut(half - 1)) {
            for (group, blocks) in tile.chunks(lanes).enumerate() {
                let powers = transform.powers::<V::Single>(blocks, &mut worker.scratch);
                let mut largest = powers[0].max(powers[half]);
                for end in [0, half] {
                    lane_sums[end] = lane_sums[end] + powers[end];
                }
                let runs = powers[1..half].chunks(RUN).zip(lane_sums[1..half].chunks_mut(RUN));
                for ((powers, sums), lines) in runs.zip(lines.chunks_mut(RUN)) {
                    for ((scaled, power), sum) in run.iter_mut().zip(powers).zip(sums) {
                        (*scaled, *sum) = (uniform::scaled(*power, CODES as f64, 0.0), *sum + *power);
                        largest = largest.max(*power);
                    }
                    for (line, scaled) in lines.iter_mut().zip(&run) {
                        table::put::<V::Single>(line, group, scaled.truncated());
                    }
                }
                worker.largest_power = largest.lanes().iter().copied().fold(worker.largest_power, f32::max);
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

    /// Patterns of every kind, whole or with some bits flipped: short ones give the largest sums to round, and long
    /// ones weaker peaks. The rest have none: noise, and stretches of the flat sequence of Rudin and Shapiro.
    fn patterns(n: usize, blocks: usize) -> Vec<u8> {
        let (mut random, mut bytes) = (rand_mt::Mt::new(n as u32), vec![0; (n * blocks).div_ceil(8)]);
        for block in 0..blocks {
            let period = 1 + random.next_u32() as usize % [6, 32, 6, 32, 200, n][block % 6];
            let (start, is_flat) = (random.next_u32() as usize, block % 12 == 11);
            let flat = |at: usize| ((start + at) & (start + at) >> 1).count_ones() % 2 == 1;
            let pattern: Vec<_> = (0..period).map(|_| random.next_u32() % 2 == 1).collect();
            let flips = u32::MAX >> (1 + random.next_u32() % 9);
            for at in block * n..(block + 1) * n {
                let bit = if is_flat { flat(at) } else { pattern[at % period] != (random.next_u32() < flips) };
                bytes[at / 8] |= u8::from(bit) << (7 - at % 8);
            }
        }
        bytes
    }

    /// Repeated chirps, shifted in frequency. Their many equal peaks give the largest errors beside the largest power.
    fn combs(n: usize, blocks: usize) -> Vec<u8> {
        let (mut random, mut bytes) = (rand_mt::Mt::new(n as u32), vec![0; (n * blocks).div_ceil(8)]);
        let periods: Vec<_> = (2..n).filter(|period| n.is_multiple_of(*period)).collect();
        for (block, period) in (0..blocks).zip(periods.iter().cycle()) {
            let (shift, phase) = (random.next_u32() as usize % n, random.next_u32() as usize % n);
            for at in 0..n {
                let turn = (phase + shift * at + (at % period).pow(2) * (n / period) / 2) % n;
                bytes[(block * n + at) / 8] |= u8::from(2 * turn < n) << (7 - (block * n + at) % 8);
            }
        }
        bytes
    }

    /// The most by which the root of a power is off, as a share of its block's bound. u changes more slowly than that.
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
                let exact = precise.powers::<V>(blocks, &mut scratch);
                for lane in 0..blocks.count() {
                    let pairs =
                        rough.iter().zip(exact).map(|(rough, exact)| (rough.lanes()[lane], exact.lanes()[lane]));
                    let bound = error_bound(blocks.n(), pairs.clone().map(|pair| pair.0).fold(0.0, f32::max).into());
                    for (rough, exact) in pairs.filter(|(_, exact)| *exact < 12.0) {
                        worst = worst.max((f64::from(rough).sqrt() - exact.sqrt()).abs() / bound);
                    }
                }
            }
            worst
        }
    }

    #[test]
    fn tones_stay_well_inside_the_code_error_and_leave_no_doubt() {
        for n in [4, 6, 40, 162, 1000, 3750, 4000, 4096, 8640, 13_122, 31_250, 32_000, 32_768] {
            let count = (12_000_000_usize / n).min(30_000).next_multiple_of(8);
            let bytes = [patterns(n, count), combs(n, count)].concat();
            let blocks = Bits::new(&bytes, 8 * bytes.len() as u64).blocks(n).0;
            for isa in InstructionSet::available().map(|set| Isa::select(Some(set)).unwrap()) {
                let share = isa.run(WorstError(blocks));
                println!("n = {n}: {share:.2} of the bound");
                assert!(share < 0.5);
                let mut table = CodeTable::new(n, blocks.count()).unwrap();
                assert!(encode(blocks, &mut table, isa, 1).unwrap().is_some());
            }
        }
    }

    #[test]
    fn one_constant_block_widens_the_code_error_on_any_thread() {
        let (n, mut bytes) = (4000, vec![0; 100 * 500]);
        rand_mt::Mt::new(1).fill_bytes(&mut bytes);
        let code_error_of = |bytes: &[u8], threads| {
            let (blocks, isa) = (Bits::new(bytes, 100 * 4000).blocks(n).0, Isa::select(None).unwrap());
            encode(blocks, &mut CodeTable::new(n, 100).unwrap(), isa, threads).unwrap().unwrap().0
        };
        assert_eq!(code_error_of(&bytes, 1), code_error(n, LEAST_PEAK));
        bytes[99 * 500..].fill(0xff);
        for threads in [1, 3] {
            assert!((code_error_of(&bytes, threads) / code_error(n, n as f64) - 1.0).abs() < 1e-6);
        }
    }
}
