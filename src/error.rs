//! What can go wrong. No variant owns heap memory, so running out of it can still be reported.

use std::fmt;

/// The result of any call that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a call was refused. A refused call changes nothing.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Error {
    /// An option is out of range; the text states the range.
    InvalidOption(&'static str),
    /// An argument is out of range; the text states the range.
    InvalidArgument(&'static str),
    /// An element of a feed does not hold what that kind of feed takes.
    NotABit {
        /// The value's position in the feed, from 0.
        index: usize,
        /// The value that is no bit.
        value: u64,
        /// What the feed takes.
        expected: &'static str,
    },
    /// An element of a feed of fractions is not at least 0 and below 1.
    NotAFraction {
        /// The value's position in the feed, from 0.
        index: usize,
        /// The value that is no fraction.
        value: f64,
    },
    /// The context is finalized and takes no more bits.
    Finalized,
    /// There is no result for the bits fed so far.
    NoResult,
    /// There are too few bits for a verdict. Feeding may go on.
    TooFewBits {
        /// The usable bits so far.
        have: u64,
        /// The bits needed in all.
        needed: u64,
        /// A block length that would work with the bits so far, if any does.
        suggested_n: Option<usize>,
    },
    /// The work does not fit the configured memory limit.
    MemoryLimit {
        /// A limit that would do for the call, in bytes. [`memory_needed`](crate::memory_needed) gives one for a whole run.
        needed: u64,
        /// The limit in force, in bytes.
        limit: u64,
    },
    /// The system refused an allocation.
    OutOfMemory {
        /// The size of the request.
        bytes: u64,
    },
    /// Two contexts cannot merge; the text names the option in which they differ.
    OptionMismatch(&'static str),
    /// The bytes are not a whole saved state; the text says what is wrong.
    BadState(&'static str),
    /// The state was saved by a later release.
    NewerState {
        /// The state's format version.
        version: u32,
    },
    /// The method in use has no such result; the text says which has.
    NotApplicable(&'static str),
    /// An option in the text for [`Context::configure`](crate::Context::configure) is unknown or has a wrong value.
    BadOption {
        /// The option as it was written.
        name: OptionName,
        /// What is wrong with it.
        rule: &'static str,
    },
    /// Bits have been fed, so the options can no longer change.
    AlreadyFed,
    /// This build gives a wrong result on this machine; the text names the part of the [self-test](crate::self_test).
    SelfTest(&'static str),
}

/// The start of an option's name, in printable ASCII. `Display` gives it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct OptionName([u8; 24]);

impl OptionName {
    pub(crate) fn new(name: &str) -> Self {
        let mut start = [0; _];
        for (slot, byte) in start.iter_mut().zip(name.bytes()) {
            *slot = if byte.is_ascii_graphic() { byte } else { b'?' };
        }
        Self(start)
    }
}

impl fmt::Display for OptionName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(str::from_utf8(&self.0).unwrap_or_default().trim_end_matches('\0'))
    }
}

impl fmt::Debug for OptionName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\"{self}\"")
    }
}

const MIB: u64 = 1 << 20;

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::InvalidOption(text) | Self::InvalidArgument(text) | Self::NotApplicable(text) => f.write_str(text),
            Self::NotABit { index, value, expected } => write!(
                f,
                "element {index} of the feed is {value:#04x}, expected {expected}; nothing of this feed was taken"
            ),
            Self::NotAFraction { index, value } => write!(
                f,
                "element {index} of the feed is {value:?}, expected at least 0 and below 1; nothing of this feed was taken"
            ),
            Self::BadOption { name, rule } => write!(f, "option {name:?}: {rule}"),
            Self::AlreadyFed => {
                f.write_str("the options cannot change once a bit has been fed; reset the context first")
            }
            Self::SelfTest(part) => {
                write!(f, "the self-test failed in {part}; do not trust this build on this machine")
            }
            Self::Finalized => f.write_str("the context is finalized; reset it to feed again"),
            Self::NoResult => f.write_str("no result for the bits fed so far; finalize or peek first"),
            Self::TooFewBits { have, needed, suggested_n } => {
                let missing = needed.saturating_sub(have);
                write!(f, "too few bits: have {have}, need {needed} ({missing} more)")?;
                suggested_n.map_or(Ok(()), |n| write!(f, "; n = {n} would work with these"))
            }
            Self::MemoryLimit { needed, limit } => write!(
                f,
                "this needs a memory limit of {} MiB ({needed} bytes) so far, and the limit is {limit} bytes; \
                 more bits can need more, and memory_needed gives the limit for a whole run",
                needed.div_ceil(MIB)
            ),
            Self::OutOfMemory { bytes } => {
                write!(f, "out of memory: the system refused {} MiB", bytes.div_ceil(MIB))
            }
            Self::OptionMismatch(option) => write!(f, "cannot merge: the parts differ in {option}"),
            Self::BadState(cause) => write!(f, "cannot open the saved state: {cause}"),
            Self::NewerState { version } => {
                write!(f, "the saved state has format version {version}, newer than this release reads; upgrade dftt")
            }
        }
    }
}

impl std::error::Error for Error {}
