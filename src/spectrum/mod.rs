//! Blocks of bits become powers, y = |S|²/n. Every path works in double precision.

mod batch;
mod chirp;
mod counter;
mod direct;
mod footprint;
mod general;
mod grid;
mod lanes;
mod roots;
pub mod simd;

pub use batch::{BatchScratch, BatchTransform};
pub use counter::{Counter, CounterScratch};
pub use direct::{DirectSums, SUMS_PER_TRANSFORM};
pub use lanes::is_smooth;
pub use simd::InstructionSet;
