//! The power of L bits followed by L zeros, at the frequencies (j + ½)/2L, for a power of two L from 512.
//!
//! The mirror image of an odd j is an even one, so the eight even residues of j modulo 16 cover all frequencies.
//! Each residue is a complex transform of L/8 values, which fits the cache and is one thread's piece of work.
//! Its input comes from a table, since each value depends on only eight bits.

use std::sync::{Mutex, PoisonError};

use num_complex::Complex;

use super::lanes::{Cx, Fetch, LaneFft};
use super::roots::{Roots, nearest};
use super::simd::{ByteTable, Isa, Kernel, Lanes, Number, Vector};
use super::twiddles::{Twiddles, width};
use crate::error::Result;
use crate::host::{memory, parallel};

pub const RESIDUES: usize = 8;
/// The segments in one piece of work. The sums of their residue stay in the cache from one to the next.
const SEGMENTS_PER_PIECE: usize = 4;
/// Rows that are sliced together.
const ROWS_PER_TILE: usize = 8;

pub struct SegmentPower<T> {
    isa: Isa,
    rows: usize,
    columns: usize,
    /// The tile size: the columns whose bits are stored together, and the rows whose powers are.
    side: usize,
    column_fft: LaneFft<T>,
    /// Transforms every second cell of a row. The last radix-2 pass is done along with the powers.
    half_row_fft: LaneFft<T>,
    last_twiddles: Vec<Complex<T>>,
    roots: Roots,
    residues: Vec<Residue<T>>,
}

struct Residue<T> {
    by_byte: ByteTable<T>,
    by_row: Vec<Complex<T>>,
    twiddles: Twiddles<T>,
}

fn sides(len: usize) -> (usize, usize) {
    let rows = 1 << ((len / RESIDUES).ilog2() / 2);
    (rows, len / RESIDUES / rows)
}

/// Rows start this far apart, so that they do not all fall in the same sets of the cache.
fn row_stride(columns: usize) -> usize {
    columns + 1
}

/// Gives `out` a byte for each place in an eighth of the segment, with the bit at that place from each eighth.
#[inline(always)]
fn interleave_eighths(segment: &[u8], out: &mut [[u8; 8]]) {
    let eighths: [_; 8] = std::array::from_fn(|eighth| &segment[eighth * out.len()..][..out.len()]);
    for (place, out) in out.iter_mut().enumerate() {
        let mut bits = eighths.iter().fold(0, |bits, eighth| bits << 8 | u64::from(eighth[place]));
        // Three rounds of swaps transpose the 8 × 8 matrix of bits.
        for (shift, mask) in [(7, 0x00aa_00aa_00aa_00aa), (14, 0x0000_cccc_0000_cccc), (28, 0x0000_0000_f0f0_f0f0)] {
            let differing = (bits ^ bits >> shift) & mask;
            bits ^= differing ^ differing << shift;
        }
        *out = bits.to_be_bytes();
    }
}

impl<T: Number> SegmentPower<T> {
    pub fn plan_bytes(len: usize) -> u64 {
        (1536 * sides(len).1 + (64 << 10)) as u64
    }

    /// In single precision, the segment length `len` is at least 2048.
    pub fn new(len: usize, isa: Isa) -> Result<Self> {
        let side = width(isa.lanes::<T>());
        let ((rows, columns), roots) = (sides(len), Roots::new(4 * len)?);
        let mut residues = Vec::new();
        for odd in (0..RESIDUES).map(|residue| 4 * residue + 1) {
            let by_byte = ByteTable::new(std::array::from_fn(|eighth| roots.get(odd * eighth * (len / 8) % (4 * len))));
            let by_row = memory::collect((0..rows).map(|row| nearest(roots.get(odd * row * columns))))?;
            let twiddles = Twiddles::new(&roots, rows, odd, 4 * RESIDUES, side)?;
            memory::push(&mut residues, Residue { by_byte, by_row, twiddles })?;
        }
        let (column_fft, half_row_fft) = (LaneFft::new(rows)?, LaneFft::new(columns / 2)?.reading_runs(1, 2));
        let last_twiddles = memory::collect((0..columns / 2).map(|k| nearest(roots.get(4 * len / columns * k))))?;
        Ok(Self { isa, rows, columns, side, column_fft, half_row_fft, last_twiddles, roots, residues })
    }

    pub fn len(&self) -> usize {
        RESIDUES * self.rows * self.columns
    }

    /// The length of one thread's scratch, in numbers.
    pub fn scratch_len(&self) -> usize {
        2 * (self.rows * row_stride(self.columns) + 2 * self.side * self.columns).next_multiple_of(self.side)
    }

    /// Puts a segment's bits in the order that `add` reads: by groups of `side` columns, then by row, a byte for each
    /// column with its bit from each eighth of the segment.
    pub fn slice_up(&self, segment: &mut [u8], scratch: &mut [u8]) {
        let by_row = scratch[..segment.len()].as_chunks_mut().0;
        self.isa.vectorised(
            #[inline(always)]
            || interleave_eighths(segment, by_row),
        );
        let (by_group, row_len, together) = (segment.as_chunks_mut().0, self.columns / 8, self.side / 8);
        // A few rows at a time, so that each cache line is used up on both sides before the next.
        for (rows, first_row) in by_row.chunks_exact(ROWS_PER_TILE * row_len).zip((0..).step_by(ROWS_PER_TILE)) {
            for first in (0..row_len).step_by(together) {
                let tile = &mut by_group[first * self.rows + first_row * together..][..ROWS_PER_TILE * together];
                for part in 0..together {
                    (0..ROWS_PER_TILE).for_each(|row| tile[row * together + part] = rows[row * row_len + first + part]);
                }
            }
        }
    }

    /// Adds the powers of sliced segments to the L sums of `power`, in a scrambled order. `scratch` has a buffer for
    /// each thread. The threads decide the order of the additions, and so their rounding.
    pub fn add(&self, segments: &[u8], power: &mut [T], scratch: &mut [&mut [T]]) {
        let mut sums = power.chunks_exact_mut(self.rows * self.columns);
        let sums: [_; RESIDUES] = std::array::from_fn(|_| Mutex::new(sums.next().unwrap_or_default()));
        let groups = segments.chunks(SEGMENTS_PER_PIECE * self.len() / 8);
        let pieces = groups.flat_map(|group| (0..RESIDUES).map(move |residue| (group, residue)));
        parallel::for_each(scratch, pieces, |scratch, (group, residue)| {
            let power = &mut sums[residue].lock().unwrap_or_else(PoisonError::into_inner);
            for segment in group.chunks_exact(self.len() / 8) {
                let residue = &self.residues[residue];
                self.isa.run(AddResidue { plan: self, slices: segment, residue, power, scratch });
            }
        });
    }

    /// Copies `power` to the L places of `out`, in the order of the even j.
    pub fn unscramble(&self, threads: usize, power: &[T], out: &mut [f64]) {
        const POSITIONS_PER_PIECE: usize = 16;
        let (rows, columns, side) = (self.rows, self.columns, self.side);
        let pieces = out.as_chunks_mut::<RESIDUES>().0.chunks_mut(POSITIONS_PER_PIECE * rows).enumerate();
        parallel::for_each(&mut vec![(); threads], pieces, |(), (piece, out)| {
            for band in 0..rows / side {
                for (position, out) in (POSITIONS_PER_PIECE * piece..).zip(out.chunks_exact_mut(rows)) {
                    let start = (band * columns + position) * side;
                    let lines: [_; RESIDUES] =
                        std::array::from_fn(|residue| &power[residue * rows * columns + start..][..side]);
                    for (lane, out) in out[band * side..][..side].iter_mut().enumerate() {
                        *out = std::array::from_fn(|residue| lines[residue][lane].into());
                    }
                }
            }
        });
    }
}

struct AddResidue<'a, T> {
    plan: &'a SegmentPower<T>,
    slices: &'a [u8],
    residue: &'a Residue<T>,
    power: &'a mut [T],
    scratch: &'a mut [T],
}

impl<T: Number> Kernel for AddResidue<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        self.in_lanes::<T::In<V>>();
    }
}

impl<T: Number> AddResidue<'_, T> {
    #[inline(always)]
    fn in_lanes<V: Lanes<Number = T>>(self) {
        let Self { plan, slices, residue, power, scratch } = self;
        let (rows, columns, stride) = (plan.rows, plan.columns, row_stride(plan.columns));
        // The plan's `side` again, as a constant that the compiler can use.
        let side = width(V::LANES);
        let (samples, rest) = bytemuck::cast_slice_mut::<T, Cx<V>>(scratch).split_at_mut(rows);
        let (data, rest) = rest.split_at_mut(columns);
        let cells = &mut rest[..rows / V::LANES * stride];
        for first in (0..columns).step_by(V::LANES) {
            let slices = slices[(first - first % side) * rows..].chunks_exact(side);
            for ((sample, slice), twiddle) in samples.iter_mut().zip(slices).zip(&residue.by_row) {
                let (re, im) = V::look_up(&residue.by_byte, &slice[first % side..]);
                *sample = Cx { re, im }.times(Cx::splat(*twiddle));
            }
            plan.column_fft.run_while(samples, data, &mut Fetch::runs(&cells[first..], V::LANES, stride));
            let column_twiddles = residue.twiddles.columns_from::<V>(&plan.roots, first);
            for (band, cells) in cells.chunks_exact_mut(stride).enumerate() {
                column_twiddles.band(data, band, &mut cells[first..][..V::LANES]);
            }
        }

        let (power, parts) = (bytemuck::cast_slice_mut::<T, V>(power), side / V::LANES);
        for band in 0..rows / V::LANES {
            let ((row, later), part) = (cells[band * stride..].split_at(stride), band % parts);
            let power = &mut power[(band - part) * columns..];
            // Each band prefetches its share of the sums that come next.
            let next_sums = power.get((parts + part) * columns..).and_then(|next| next.get(..columns));
            let mut fetch =
                (Fetch::whole(later.get(..columns).unwrap_or_default()), Fetch::whole(next_sums.unwrap_or_default()));
            for (parity, half) in data.chunks_exact_mut(columns / 2).enumerate() {
                plan.half_row_fft.run_while(&row[parity..], half, &mut fetch);
            }
            let ((evens, odds), (low, high)) = (data.split_at(columns / 2), power.split_at_mut(parts * columns / 2));
            let sums = low.chunks_exact_mut(parts).zip(high.chunks_exact_mut(parts));
            for (((even, odd), twiddle), (low, high)) in evens.iter().zip(odds).zip(&plan.last_twiddles).zip(sums) {
                let odd = odd.times(Cx::splat(*twiddle));
                low[part] = low[part] + (*even + odd).norm_sqr();
                high[part] = high[part] + (*even - odd).norm_sqr();
            }
        }
    }
}
