//! Transforms with one sequence in each vector lane, for lengths made of 2, 3 and 5.
//!
//! rustfft vectorises inside one transform and pays for it in shuffles. Across transforms there are
//! none, the input comes straight from bits, and the output is already grouped by frequency.

mod butterflies;
mod complex;
mod fetch;
mod fft;
mod forty;
mod input;
mod passes;
mod powers;
mod real;

pub use complex::Cx;
pub use fetch::Fetch;
pub use fft::{LaneFft, is_smooth};
pub use input::InputElement;
pub use powers::PowerFft;
pub use real::{Coefficient, Keep, RealLaneFft};
