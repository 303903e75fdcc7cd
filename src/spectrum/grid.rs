//! The four-step FFT: one long block as a grid of short transforms, so that it too can fill the vector lanes.
//!
//! With n = rows × columns and the bits laid out row by row, each column is transformed and multiplied by its twiddle
//! factors, and then each row is transformed. Row r, position k then holds frequency r + rows·k.

use super::lanes::{Coefficient, Cx, LaneFft, RealLaneFft, is_smooth};
use super::roots::Roots;
use super::simd::{Kernel, MAX_LANES, Vector};
use super::twiddles::Twiddles;
use crate::bits::Bits;
use crate::error::Result;
use crate::host::memory::{self, Pages};

/// Shorter sides would leave too many lanes empty.
const SHORTEST_SIDE: usize = 32;

pub struct Grid {
    pub(super) rows: usize,
    pub(super) columns: usize,
    pub(super) column_fft: RealLaneFft,
    pub(super) row_fft: LaneFft,
    pub(super) roots: Roots,
    pub(super) twiddles: Twiddles,
}

pub struct GridScratch {
    slices: Vec<u8>,
    data: Pages<f64>,
    column_spectra: Pages<f64>,
    cells: Pages<f64>,
}

/// The input is real, so only rows 0 … rows/2 are needed; rounded up to whole vectors.
pub(super) fn kept_rows(rows: usize) -> usize {
    (rows / 2 + 1).next_multiple_of(MAX_LANES)
}

impl Grid {
    /// The rows of the squarest grid for n, if there is one.
    pub fn rows_for(n: usize) -> Option<usize> {
        let fits = |rows: &usize| rows.is_multiple_of(2) && n.is_multiple_of(*rows) && n / rows >= SHORTEST_SIDE;
        is_smooth(n).then(|| (n.isqrt()..=n / SHORTEST_SIDE).find(fits)).flatten()
    }

    pub fn plan_bytes(rows: usize, columns: usize) -> u64 {
        256 * (rows + columns) as u64
    }

    pub fn scratch_bytes(rows: usize, columns: usize) -> u64 {
        16 * kept_rows(rows) as u64 * columns as u64 + 256 * (rows + columns) as u64
    }

    pub fn new(rows: usize, columns: usize) -> Result<Self> {
        let roots = Roots::new(rows * columns)?;
        let twiddles = Twiddles::new(&roots, kept_rows(rows), 0, 1, MAX_LANES)?;
        let (column_fft, row_fft) = (RealLaneFft::new(rows)?, LaneFft::new(columns)?);
        Ok(Self { rows, columns, column_fft, row_fft, roots, twiddles })
    }

    pub fn scratch(&self) -> Result<GridScratch> {
        Ok(GridScratch {
            slices: memory::filled(0, self.rows)?,
            data: Pages::zeroed(2 * MAX_LANES * self.columns.max(self.rows / 2))?,
            column_spectra: Pages::zeroed(2 * MAX_LANES * kept_rows(self.rows))?,
            cells: Pages::zeroed(2 * kept_rows(self.rows) * self.columns)?,
        })
    }

    #[inline(always)]
    fn transform_columns<V: Vector>(&self, block: Bits<'_>, scratch: &mut GridScratch) {
        let cells = scratch.cells.cast_mut::<Cx<V>>();
        let spectra = scratch.column_spectra.cast_mut::<Cx<V>>();
        for first in (0..self.columns).step_by(V::LANES) {
            if first.is_multiple_of(8) {
                for (row, slice) in scratch.slices.iter_mut().enumerate() {
                    *slice = block.byte_at((row * self.columns + first) as u64);
                }
                scratch.slices.iter_mut().for_each(|slice| *slice = slice.reverse_bits());
            } else {
                scratch.slices.iter_mut().for_each(|slice| *slice = (u32::from(*slice) >> V::LANES) as u8);
            }
            self.column_fft.run(scratch.slices.as_chunks::<2>().0, scratch.data.cast_mut(), Coefficient, spectra);
            let (column_twiddles, width) =
                (self.twiddles.columns_from::<V>(&self.roots, first), V::LANES.min(self.columns - first));
            for (band, cells) in cells.chunks_exact_mut(self.columns).take(self.bands::<V>()).enumerate() {
                // The cells are too far apart for the hardware prefetcher, so those of the next columns are prefetched
                // here.
                for cell in cells[first + width..].iter().take(V::LANES) {
                    cell.prefetch();
                }
                column_twiddles.band(spectra, band, &mut cells[first..][..width]);
            }
        }
    }

    /// The groups of `V::LANES` rows that hold the rows 0 … rows/2.
    fn bands<V: Vector>(&self) -> usize {
        (self.rows / 2 + 1).div_ceil(V::LANES)
    }

    /// Which lanes of a band count: at the positions below `columns / 2`, at that one, and above it.
    ///
    /// An inner row holds one of each pair of mirror frequencies, so all of it counts. The first and
    /// the last row hold both, and only their frequencies below n/2 count.
    fn counted_lanes(&self, first_row: usize, lanes: usize) -> [u8; 3] {
        let middle = self.columns / 2;
        [0, middle, middle + 1].map(|position| {
            let counts = |row: usize| match row {
                _ if row > self.rows / 2 => false,
                _ if row.is_multiple_of(self.rows / 2) => row + self.rows * position < self.rows * self.columns / 2,
                _ => true,
            };
            (0..lanes).fold(0, |mask, lane| mask | u8::from(counts(first_row + lane)) << lane)
        })
    }
}

/// Counts the frequencies 0 … n/2 − 1 whose power is below the threshold.
pub struct CountBelow<'a> {
    pub grid: &'a Grid,
    pub scratch: &'a mut GridScratch,
    pub block: Bits<'a>,
    pub threshold: f64,
}

impl Kernel for CountBelow<'_> {
    type Output = u32;

    #[inline(always)]
    fn run<V: Vector>(self) -> u32 {
        let Self { grid, scratch, block, threshold } = self;
        grid.transform_columns::<V>(block, scratch);
        let limit = V::splat(threshold * (grid.rows * grid.columns) as f64);
        let (cells, data) = (&*scratch.cells.cast_mut::<Cx<V>>(), scratch.data.cast_mut::<Cx<V>>());
        let mut count = 0;
        for band in 0..grid.bands::<V>() {
            let (row, later) = cells[band * grid.columns..].split_at(grid.columns);
            grid.row_fft.run(row, data);
            let (low, rest) = data[..grid.columns].split_at(grid.columns / 2);
            let mut next_row = later.iter();
            for (part, counted) in
                [low, &rest[..1], &rest[1..]].iter().zip(grid.counted_lanes(band * V::LANES, V::LANES))
            {
                for coefficient in *part {
                    if let Some(cell) = next_row.next() {
                        cell.prefetch();
                    }
                    count += (coefficient.norm_sqr().below(limit) & counted).count_ones();
                }
            }
        }
        count
    }
}
