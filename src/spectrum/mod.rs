//! Blocks of bits become powers, y = |S|²/n.

mod autocorrelation;
mod batch;
mod chirp;
mod direct;
mod footprint;
mod general;
mod grid;
mod lanes;
mod low_powers;
mod padded;
mod roots;
mod segment;
pub mod simd;
mod turn;

pub use autocorrelation::{Autocorrelation, BITS_PER_ROUNDING, LagTotals};
pub use batch::{BatchScratch, BatchTransform, RoughScratch, RoughTransform};
pub use direct::{ByteTable, DirectSums, SUMS_PER_TRANSFORM};
pub use lanes::is_smooth;
pub use low_powers::{LowPowers, LowPowersScratch};
pub use padded::{Buffers, Padded};
pub use simd::InstructionSet;
