//! The tables of the spectral families.

use super::fold::Fold;
use super::lag_sums::LagSums;
use super::sizes::{LEAST_SEGMENTS, LONGEST_SEGMENT, positions};
use crate::bits::{BitBuffer, Bits};
use crate::error::Result;
use crate::spectrum::simd::Isa;
use crate::tally::codec::{StateReader, StateWriter, consistent};

pub struct Tables {
    pub lag_sums: LagSums,
    pub positions: Fold,
    /// The partial segment at the end of the stream.
    pub open: BitBuffer,
    /// How many of the open bits `positions` has counted.
    folded_bits: u64,
    segment_bits: u64,
}

impl Tables {
    /// For a stream of `bits` bits, in segments of `len`.
    pub fn new(bits: u64, len: usize, isa: Isa, threads: usize) -> Result<Self> {
        let mut open = BitBuffer::default();
        open.reserve(len as u64, len as u64)?;
        let (lag_sums, positions) = (LagSums::new(len, isa, threads)?, Fold::new(positions(bits))?);
        Ok(Self { lag_sums, positions, open, folded_bits: 0, segment_bits: len as u64 })
    }

    /// The tables of a whole stream.
    pub fn of(bits: Bits<'_>, len: usize, isa: Isa, threads: usize) -> Result<Self> {
        let mut tables = Self::new(bits.len(), len, isa, threads)?;
        tables.add(bits);
        Ok(tables)
    }

    #[inline]
    pub fn add(&mut self, mut bits: Bits<'_>) {
        while self.open.len() + bits.len() >= self.segment_bits {
            let head;
            (head, bits) = bits.split_at(self.segment_bits - self.open.len());
            self.open.append(head);
            self.lag_sums.add(self.open.bytes());
            self.close_segment();
        }
        self.open.append(bits);
    }

    fn unfolded(&self) -> Bits<'_> {
        self.open.bits().split_at(self.folded_bits).1
    }

    pub fn fold_open(&mut self) {
        self.positions.add(self.open.bits().split_at(self.folded_bits).1);
        self.folded_bits = self.open.len();
    }

    fn close_segment(&mut self) {
        self.fold_open();
        self.open.remove(0, self.open.len());
        self.folded_bits = 0;
    }

    /// Appends `other`. Our partial segment is left out of the lag sums, and the other's stays open.
    pub fn merge(&mut self, other: &Self) {
        self.close_segment();
        self.lag_sums.merge(&other.lag_sums);
        self.positions.merge(&other.positions);
        self.positions.add(other.unfolded());
        self.open.append(other.open.bits());
        self.folded_bits = self.open.len();
    }

    pub fn save(&mut self, out: &mut StateWriter<'_>) {
        self.fold_open();
        out.u64(self.lag_sums.segments());
        out.u64(self.open.len());
        out.bits(self.open.bits());
        self.lag_sums.save(out);
        self.positions.save(out);
    }

    /// Loads into empty tables of the final segment length.
    pub fn load(&mut self, saved: &mut StateReader<'_>, bits: u64) -> Result<()> {
        let (segments, open_bits) = (saved.u64()?, saved.u64()?);
        consistent(open_bits < LONGEST_SEGMENT)?;
        consistent((LEAST_SEGMENTS..=(bits - open_bits) / LONGEST_SEGMENT).contains(&segments))?;
        self.open.append(saved.bits(open_bits)?);
        self.folded_bits = open_bits;
        self.lag_sums.load(saved, segments)?;
        self.positions.load(saved, bits)
    }
}
