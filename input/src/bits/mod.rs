//! From numbers and words to packed bits.

pub mod floats;
mod packer;
mod range;
mod reshaper;

pub use self::packer::{Packer, bits_at, low_bits, word_of};
pub use self::range::{Range, RangeSampler};
pub use self::reshaper::{Reshaper, WordShape};
