//! The step that both forms of the proposed test share: each power y becomes a 16-bit code, the number of the cell
//! in which u = 1 − exp(−y) lies.

mod precise;
mod rough;
mod table;
mod uniform;

pub use self::precise::{BINS, Encoder};
pub use self::table::{CodeTable, TILE_BLOCKS, is_tied};
use crate::bits::Blocks;
use crate::error::Result;
use crate::method::power_sums::PowerSums;
use crate::spectrum::simd::Isa;

/// The number of cells in the exact form.
pub const CODES: usize = 1 << 16;

/// The codes of all the blocks of the exact form.
pub struct Encoded {
    pub table: CodeTable,
    /// How many codes a value may lie outside the cell of its code.
    pub code_error: f64,
    /// At the frequencies 0 … n/2.
    pub mean_power: Vec<f64>,
}

impl Encoded {
    /// Encodes the blocks. `most_blocks` is how many the memory limit has room for.
    pub fn new(blocks: Blocks<'_>, most_blocks: usize, isa: Isa, threads: usize) -> Result<Self> {
        let n = blocks.n();
        let mut table = CodeTable::new(n, CodeTable::cheapest_capacity(n, blocks.count(), most_blocks))?;
        if rough::pays(blocks)
            && let Some((code_error, mean_power)) = rough::encode(blocks, &mut table, isa, threads)?
        {
            return Ok(Self { table, code_error, mean_power });
        }
        let mut sums = PowerSums::new(n)?;
        Encoder::new(n, isa, threads)?.encode::<CODES>(blocks, &mut table, &mut sums);
        Ok(Self { table, code_error: uniform::ERROR * CODES as f64, mean_power: sums.means(blocks.count() as u64)? })
    }
}
