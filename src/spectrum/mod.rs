//! Blocks of bits become powers, y = |S|²/n.

mod autocorrelation;
mod batch;
mod checksum;
mod chirp;
mod direct;
mod footprint;
mod general;
mod grid;
mod lanes;
mod low_powers;
mod padded;
mod power_sum;
mod roots;
mod segment;
pub mod simd;
mod twiddles;
mod witness;

pub use autocorrelation::{Autocorrelation, BITS_PER_ROUNDING, LagTotals};
pub use batch::{BatchScratch, BatchTransform, RoughScratch, RoughTransform};
pub use direct::{ByteCoefficients, DirectSums, SUMS_PER_TRANSFORM};
pub use lanes::is_smooth;
pub use low_powers::{LowPowers, LowPowersScratch};
pub use padded::{Buffers, Padded, Precision};
pub use roots::root;
pub use simd::InstructionSet;

/// Adding this to an `f64` rounds it to an integer, and leaves that in the low bits of the mantissa.
pub const ROUNDER: f64 = 1.5 * (1_u64 << 52) as f64;
