//! Powers become first-level statistics: one per frequency, or one per block.

pub mod binned;
mod codes;
pub mod exact;
mod power_sums;
pub mod sequence;

pub use codes::{Encoder, TILE_BLOCKS};
