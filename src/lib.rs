//! The Okada-Umeno spectral test for random bits, and the DFT tests of NIST SP 800-22.
//!
//! Make a [`Context`], feed it bits, and finalize it for a [`Report`]:
//!
//! ```
//! use dftt::{Config, Context};
//!
//! let mut generator = rand_mt::Mt::new(5489);
//! let mut context = Context::new(&Config::default())?;
//! for _ in 0..100_000 {
//!     context.feed_u32(&[generator.next_u32()], 32)?;
//! }
//! let report = context.finalize()?;
//! assert_eq!(report.p_values.len(), 1999);
//! assert!(report.pass());
//! # Ok::<(), dftt::Error>(())
//! ```
//!
//! The verdict takes in a [`Scan`] of the whole stream, which says what repeats. [`Context::look`] tests a running
//! generator again and again.
//!
//! To see the paper's test on one screen, read [the plain reference](mod@reference), which the fast code is tested against.
//!
//! The library keeps no mutable global state, never prints or exits, and starts threads only when
//! [`Config::threads`] asks, for the length of one call. The same API is exported to C; see `include/dftt.h`.

mod bits;
mod config;
mod context;
mod error;
mod ffi;
mod host;
mod method;
// Public only for the command, and no part of the API.
#[doc(hidden)]
pub mod numbers;
mod report;
mod scan;
mod spectrum;
mod stats;
mod tally;

pub use bits::{BitOrder, RangeRule};
pub use config::{Config, DEFAULT_MEMORY_LIMIT, Form, Law, Method};
pub use context::advice::{default_n, memory_needed, pooled_config};
pub use context::looks::Looks;
pub use context::one_sequence::test_sequence;
pub use context::self_test::self_test;
pub use context::{Context, test};
pub use error::{Error, OptionName, Result};
pub use method::block_length::recommend_n;
pub use method::power_law::is_lattice_frequency;
pub use report::scan::{
    Families, Family, Finding, FindingForm, FindingKind, Offset, Reach, Scan, Stretch, Unseen, ValueCount,
};
pub use report::{Report, ReportJson, Warning};
pub use spectrum::InstructionSet;
pub use stats::{Explanation, Peak, PeakCheck, PeakKind, Proportion, SecondLevel, Sequence, Uniformity};

/// The version of this library.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");

#[cfg(doc)]
pub mod reference {
    //! The paper's test on one screen. This is the text of `tests/common/paper.rs`, and no part of the API.
    //!
    //! ```ignore
    #![doc = include_str!("../tests/common/paper.rs")]
    //! ```
}
