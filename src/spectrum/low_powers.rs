//! Counts the low powers of single blocks, by whichever transform suits the length.

use super::chirp::{Chirp, ChirpScratch};
use super::footprint;
use super::general::{General, GeneralScratch};
use super::grid::{CountBelow, Grid, GridScratch};
use super::simd::Isa;
use crate::bits::Bits;
use crate::error::Result;

/// Above this length, rustfft's transform of an awkward length could take more memory than `Chirp` does at n = 2^28.
const LONGEST_GENERAL: usize = 1 << 24;

pub enum LowPowers {
    Grid(Grid),
    General(General),
    Chirp(Chirp),
}

pub enum LowPowersScratch {
    Grid(GridScratch),
    General(GeneralScratch),
    Chirp(ChirpScratch),
}

impl LowPowers {
    /// Upper bounds on the bytes of the plan and of each scratch.
    pub fn footprint(n: usize) -> (u64, u64) {
        match Grid::rows_for(n) {
            Some(rows) => (Grid::plan_bytes(rows, n / rows), Grid::scratch_bytes(rows, n / rows)),
            None if n <= LONGEST_GENERAL => (footprint::real_plan_bytes(n), footprint::real_scratch_bytes(n)),
            None => (Chirp::plan_bytes(n), Chirp::scratch_bytes(n)),
        }
    }

    pub fn new(n: usize) -> Result<Self> {
        match Grid::rows_for(n) {
            Some(rows) => Grid::new(rows, n / rows).map(Self::Grid),
            None if n <= LONGEST_GENERAL => General::new(n).map(Self::General),
            None => Chirp::new(n).map(Self::Chirp),
        }
    }

    pub fn scratch(&self) -> Result<LowPowersScratch> {
        match self {
            Self::Grid(grid) => grid.scratch().map(LowPowersScratch::Grid),
            Self::General(general) => general.scratch().map(LowPowersScratch::General),
            Self::Chirp(chirp) => chirp.scratch().map(LowPowersScratch::Chirp),
        }
    }

    /// Counts the frequencies 0 … ⌊n/2⌋ − 1 whose power is below the threshold.
    pub fn count_below(&self, isa: Isa, block: Bits<'_>, threshold: f64, scratch: &mut LowPowersScratch) -> u32 {
        match (self, scratch) {
            (Self::Grid(grid), LowPowersScratch::Grid(scratch)) => {
                isa.run(CountBelow { grid, scratch, block, threshold })
            }
            (Self::General(general), LowPowersScratch::General(scratch)) => {
                let powers = general.powers(block, scratch).take(block.len() as usize / 2);
                powers.filter(|power| *power < threshold).count() as u32
            }
            (Self::Chirp(chirp), LowPowersScratch::Chirp(scratch)) => chirp.count_below(block, threshold, scratch),
            _ => unreachable!("a scratch belongs to the plan that made it"),
        }
    }
}
