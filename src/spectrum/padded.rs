//! Lag sums and spectra of segments of L bits followed by L zeros, for a power of two L. Each is a cosine transform of
//! the other, done by a real FFT of length L. All threads share the same two arrays, so they add next to no memory, and
//! no result depends on how many there are.

use bytemuck::{cast_slice, cast_slice_mut};
use num_complex::Complex64;

use super::grid::{Grid, kept_rows};
use super::lanes::{Coefficient, Cx, Fetch};
use super::power_sum::{PowerSum, SegmentSink};
use super::roots::Roots;
use super::segment::SegmentPower;
use super::simd::{Isa, Kernel, MAX_LANES, Vector, prefetch};
use super::witness::Witness;
use crate::error::Result;
use crate::host::memory::{self, Pages};
use crate::host::parallel;

/// Columns or rows in one piece of work.
const SIDE: usize = MAX_LANES;
/// Neighbouring bands stay on one thread, which prefetches each during the one before.
const BANDS_PER_PIECE: usize = 4;
/// How many rows ahead memory is prefetched.
const AHEAD: usize = 16;
/// For shorter segments, single precision does not repay its tables.
const SHORTEST_IN_SINGLE: usize = 1 << 16;

pub struct Padded {
    len: usize,
    grid: Grid,
    double: SegmentPower<f64>,
    single: Option<(SegmentPower<f32>, Witness)>,
    /// The 4L-th roots of unity.
    half_steps: Roots,
    isa: Isa,
    /// The input of a transform, and then its output: by bands of `SIDE` rows, then by position, then real and
    /// imaginary parts, then by row.
    values: Pages<f64>,
    /// The result and a spare buffer. During a transform the first has the columns' spectra, by groups of `SIDE` columns.
    cells: Pages<f64>,
    /// Each thread's buffers.
    workers: Vec<Pages<f64>>,
}

/// The precision of the segments' transforms. The lag sums are exact in both.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Precision {
    Single,
    Double,
}

/// Three buffers of L + 1 numbers each.
pub struct Buffers<'a> {
    /// The input of `cosine`, which overwrites it.
    pub values: &'a mut [f64],
    pub result: &'a mut [f64],
    pub spare: &'a mut [f64],
}

fn sides(len: usize) -> (usize, usize) {
    // Each of the eight legs of a row's first butterflies needs a group of `SIDE` columns.
    let columns = (1 << (len.ilog2() / 2)).max(8 * SIDE);
    (len / columns, columns)
}

/// The first threads get a huge page for long buffers, since small pages map unevenly to the cache's sets. One for each
/// of many threads would not fit the scan's memory.
const THREADS_WITH_HUGE_PAGE: usize = 2;

/// The number of doubles in the buffers of the thread with this index.
fn scratch_len(rows: usize, columns: usize, thread: usize) -> usize {
    let len = 2 * SIDE * (rows + kept_rows(rows)).max(columns);
    if columns >= 2048 && thread < THREADS_WITH_HUGE_PAGE { len.max(memory::HUGE_PAGE_BYTES / 8) } else { len }
}

impl Padded {
    /// An upper bound on the memory of a `Padded`, in bytes.
    pub fn footprint(len: usize, threads: usize) -> u64 {
        let (rows, columns) = sides(len);
        let arrays = (48 * kept_rows(rows) * columns) as u64;
        let powers = SegmentPower::<f64>::plan_bytes(len) + SegmentPower::<f32>::plan_bytes(len) + Witness::bytes(len);
        let shared = arrays + 2 * Grid::plan_bytes(rows, columns) + powers;
        let own = (0..threads).map(|thread| 8 * scratch_len(rows, columns, thread) + parallel::STACK_BYTES);
        shared + own.sum::<usize>() as u64
    }

    /// The segment length `len` is at least 512.
    pub fn new(len: usize, isa: Isa, threads: usize) -> Result<Self> {
        let (rows, columns) = sides(len);
        let (values, cells) =
            (Pages::zeroed(2 * kept_rows(rows) * columns)?, Pages::zeroed(4 * kept_rows(rows) * columns)?);
        let mut numbers = 0..;
        let workers =
            parallel::workers(threads, || Pages::zeroed(scratch_len(rows, columns, numbers.next().unwrap_or(0))))?;
        let mut grid = Grid::new(rows, columns)?;
        grid.row_fft = grid.row_fft.reading_runs(SIDE as u32, (kept_rows(rows) / isa.lanes::<f64>() * SIDE) as u32);
        let (double, half_steps) = (SegmentPower::new(len, isa)?, Roots::new(4 * len)?);
        let single = if len >= SHORTEST_IN_SINGLE {
            Some((SegmentPower::new(len, isa)?, Witness::new(len, isa)?))
        } else {
            None
        };
        Ok(Self { len, grid, double, single, half_steps, isa, values, cells, workers })
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn isa(&self) -> Isa {
        self.isa
    }

    pub fn threads(&self) -> usize {
        self.workers.len()
    }

    /// What the last `cosine` or `correlate` gave.
    pub fn result(&self) -> &[f64] {
        &self.cells[..=self.len]
    }

    pub fn buffers(&mut self) -> Buffers<'_> {
        let (result, spare) = self.cells.split_at_mut(self.values.len());
        Buffers {
            values: &mut self.values[..=self.len],
            result: &mut result[..=self.len],
            spare: &mut spare[..=self.len],
        }
    }

    /// Sets `result` to the lag sums, Σ x(i)·x(i + d), of the segments that `give` passes to the sink. Their error is
    /// far below ½.
    ///
    /// If single precision is tried and fails its check, `give` is called again for double precision. Returns the
    /// precision that served.
    pub fn correlate(&mut self, start_in: Precision, mut give: impl FnMut(&mut dyn SegmentSink)) -> Precision {
        if start_in == Precision::Single && self.correlate_in_single(&mut give) {
            return Precision::Single;
        }
        let mut sum = PowerSum::new(&self.double, None, self.workers.len(), &mut self.cells, &mut self.values);
        give(&mut sum);
        sum.finish();
        self.power_to_lags();
        Precision::Double
    }

    /// Returns whether the sums are exact.
    fn correlate_in_single(&mut self, give: &mut dyn FnMut(&mut dyn SegmentSink)) -> bool {
        let threads = self.threads();
        let Some((plan, witness)) = &mut self.single else { return false };
        witness.clear();
        let mut sum = PowerSum::new(plan, Some(witness), threads, &mut self.cells, &mut self.values);
        give(&mut sum);
        sum.finish();
        self.power_to_lags();
        self.single.as_mut().is_some_and(|(_, witness)| witness.settle(threads, &mut self.cells[..self.len]))
    }

    /// The DCT-II by Makhoul's method, whose order of the input is that of the even frequencies all around the circle.
    fn power_to_lags(&mut self) {
        self.transform(true);
        let scale = 1.0 / self.len as f64;
        self.unscramble(|direct| [scale * direct.re], |mirrored| [-scale * mirrored.im]);
        self.cells[self.len] = 0.0;
    }

    /// The DCT-I: sets `result[j]` to `scale` times v(0) + (−1)^j·v(L) + 2·Σ v(d)·cos(πjd/L) over 0 < d < L. Done
    /// twice, it multiplies by 2L.
    ///
    /// As in FFTPACK, the input is folded so that the real parts of its transform are the results at the even j, and the
    /// imaginary parts the differences between those at the odd j.
    pub fn cosine(&mut self, scale: f64) {
        let (len, values) = (self.len, &mut *self.values);
        let mut odd_result = values[0] - values[len];
        (values[0], values[len / 2]) = (values[0] + values[len], 2.0 * values[len / 2]);
        let (first_half, second_half) = values[1..len].split_at_mut(len / 2 - 1);
        for ((early, late), lag) in first_half.iter_mut().zip(second_half.iter_mut().rev()).zip(1..) {
            let (sum, rotated) = (*early + *late, self.half_steps.get(2 * lag) * (2.0 * (*early - *late)));
            (*early, *late, odd_result) = (sum + rotated.im, sum - rotated.im, odd_result + rotated.re);
        }
        self.transform(false);
        self.unscramble(|direct| [scale * direct.re, -direct.im], |mirrored| [scale * mirrored.re, mirrored.im]);
        self.cells[len] = scale * self.values[self.grid.columns * SIDE];
        for [_, difference] in self.cells[..len].as_chunks_mut().0 {
            odd_result += *difference;
            *difference = scale * odd_result;
        }
    }

    /// Replaces the first L `values` by their transform. With `half_step`, frequency k is multiplied by e^(−πik/2L).
    fn transform(&mut self, half_step: bool) {
        let Self { grid, isa, values, cells, workers, half_steps, .. } = self;
        let groups = cells[..values.len()].chunks_exact_mut(2 * SIDE * kept_rows(grid.rows)).enumerate();
        parallel::for_each(workers, groups, |scratch, (group, cells)| {
            isa.run(ColumnPass { grid, scratch, values, first: group * SIDE, cells });
        });
        let half_steps = half_step.then_some(&*half_steps);
        let pieces = values.chunks_mut(BANDS_PER_PIECE * 2 * SIDE * grid.columns).enumerate();
        parallel::for_each(workers, pieces, |scratch, (piece, out)| {
            isa.run(RowPass { grid, scratch, cells, first: piece * BANDS_PER_PIECE * SIDE, out, half_steps });
        });
    }

    /// Fills `result` with `N` numbers for each frequency in natural order. They come from the coefficient at that
    /// frequency or, for the rows that a real transform leaves out, at its mirror image.
    fn unscramble<const N: usize>(
        &mut self,
        of_direct: impl Fn(Complex64) -> [f64; N] + Sync,
        of_mirrored: impl Fn(Complex64) -> [f64; N] + Sync,
    ) {
        const POSITIONS_PER_PIECE: usize = 16;
        let (rows, columns, lines) =
            (self.grid.rows, self.grid.columns, cast_slice::<f64, [[f64; SIDE]; 2]>(&self.values));
        let pieces = self.cells[..self.len].as_chunks_mut::<N>().0.chunks_mut(POSITIONS_PER_PIECE * rows).enumerate();
        parallel::for_each(&mut self.workers, pieces, |_, (piece, result)| {
            for band in 0..=rows / 2 / SIDE {
                for (position, out) in (piece * POSITIONS_PER_PIECE..).zip(result.chunks_exact_mut(rows)) {
                    // Row r also holds the mirror images of the frequencies of row rows − r.
                    let (direct, mirrored) =
                        (&lines[band * columns + position], &lines[(band + 1) * columns - 1 - position]);
                    for (lane, row) in (0..SIDE).zip(band * SIDE..rows / 2 + 1) {
                        out[(rows - row) & (rows - 1)] =
                            of_mirrored(Complex64::new(mirrored[0][lane], mirrored[1][lane]));
                        out[row] = of_direct(Complex64::new(direct[0][lane], direct[1][lane]));
                    }
                }
            }
        });
    }
}

/// Transforms `SIDE` columns.
struct ColumnPass<'a> {
    grid: &'a Grid,
    scratch: &'a mut [f64],
    values: &'a [f64],
    first: usize,
    cells: &'a mut [f64],
}

impl Kernel for ColumnPass<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let Self { grid, scratch, values, first, cells } = self;
        let cells = cast_slice_mut::<f64, Cx<V>>(cells);
        let (samples, rest) = scratch.split_at_mut(SIDE * grid.rows);
        let (samples, rest) = (cast_slice_mut::<f64, V>(samples), cast_slice_mut::<f64, Cx<V>>(rest));
        let (spectra, data) = rest.split_at_mut(kept_rows(grid.rows));
        // All the columns are gathered at once, since the cache cannot hold so many lines that lie a row apart.
        for row in 0..grid.rows {
            prefetch(values.as_ptr().wrapping_add((row + AHEAD) * grid.columns + first));
            for (part, line) in values[row * grid.columns + first..][..SIDE].chunks_exact(V::LANES).enumerate() {
                samples[part * grid.rows + row] = V::load(line);
            }
        }
        for (column, samples) in (first..first + SIDE).step_by(V::LANES).zip(samples.chunks_exact(grid.rows)) {
            let mut fetch = Fetch::runs(&cells[column - first..], V::LANES, SIDE);
            grid.column_fft.transform_pairs(cast_slice::<V, Cx<V>>(samples), data, &mut fetch);
            grid.column_fft.separate(data, Coefficient, spectra);
            let column_twiddles = grid.twiddles.columns_from::<V>(&grid.roots, column);
            for (band, out) in cells.chunks_exact_mut(SIDE).enumerate() {
                column_twiddles.band(spectra, band, &mut out[column - first..][..V::LANES]);
            }
        }
    }
}

/// Transforms some bands of `SIDE` rows.
struct RowPass<'a> {
    grid: &'a Grid,
    scratch: &'a mut [f64],
    cells: &'a [f64],
    first: usize,
    out: &'a mut [f64],
    half_steps: Option<&'a Roots>,
}

impl Kernel for RowPass<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let Self { grid, scratch, cells, first, out, half_steps } = self;
        let (cells, out) = (cast_slice::<f64, Cx<V>>(cells), cast_slice_mut::<f64, V>(out));
        let (parts, stride) = (SIDE / V::LANES, kept_rows(grid.rows) / V::LANES * SIDE);
        let data = cast_slice_mut::<f64, Cx<V>>(scratch);
        for index in 0..out.len() / (2 * grid.columns) {
            let (row, part) = (&cells[(first / V::LANES + index) * SIDE..], index % parts);
            let out = &mut out[(index - part) * 2 * grid.columns..][..parts * 2 * grid.columns];
            let mut fetch = (Fetch::runs(&row[SIDE..], SIDE, stride), Fetch::whole(if part == 0 { out } else { &[] }));
            grid.row_fft.run_while(row, data, &mut fetch);
            if let Some(roots) = half_steps {
                let by_lane: [_; MAX_LANES] = std::array::from_fn(|lane| roots.get(first + index * V::LANES + lane));
                let by_lane =
                    Cx { re: V::load(&by_lane.map(|root| root.re)), im: V::load(&by_lane.map(|root| root.im)) };
                for (position, coefficient) in data[..grid.columns].iter_mut().enumerate() {
                    *coefficient = coefficient.times(by_lane.times(Cx::splat(roots.get(position * grid.rows))));
                }
            }
            for (out, coefficient) in out.chunks_exact_mut(2 * parts).zip(&*data) {
                (out[part], out[parts + part]) = (coefficient.re, coefficient.im);
            }
        }
    }
}
