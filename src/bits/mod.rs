//! Feeds of any shape become one packed stream, high bit first, that is read back as blocks.

mod buffer;
mod feeds;
mod packing;
mod range;
mod range_watch;
mod text_watch;
mod word_watch;

pub use buffer::{BitBuffer, Bits, Blocks};
pub use feeds::{Ascii, BitOrder, Feed, Fractions, OnePerByte, Packed, Words};
pub use range::{RangeRule, Ranged};
pub use range_watch::RangeWatch;
pub use text_watch::TextWatch;
pub use word_watch::WordWatch;
