//! Reasons to doubt a verdict.

use std::fmt;

/// A reason why ideal bits could fail more often than they should, or faulty ones pass. `Display` says what to do.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Warning {
    /// There are too many blocks for n: under the limit law, n is below 8√m.
    BlocksTooShort {
        /// The n to use for this many bits.
        recommended_n: usize,
    },
    /// The limit law was demanded with m below 5n.
    LimitLawOnFewBlocks,
    /// At this m the binned statistic takes too few distinct values for the uniformity check.
    CoarseBins,
    /// A per-sequence method has more than n/100 blocks.
    TooManySequences,
    /// The method is `original`.
    ObsoleteMethod,
    /// No word that was fed had its top bits set, as when a 64-bit type holds the values of a 32-bit generator.
    TopBitsNeverSet {
        /// The width that the words were said to have.
        valid_bits: u32,
        /// The width that they use.
        used_bits: u32,
    },
    /// The bytes that were fed as packed bits are text, as when a hex file is fed as it is.
    BytesAreText,
    /// The scan was left out, since it does not fit the memory limit.
    ScanDoesNotFit,
    /// The scan was left out, since a merged part has none.
    PartWithoutScan,
    /// The values of a range are uneven. The fields give the class of values whose count deviates most.
    UnevenValues {
        /// The least value of the class.
        first: u64,
        /// The greatest value of the class.
        last: u64,
        /// How often its values occur.
        count: u64,
        /// How often they would if the values were uniform.
        expected: u64,
    },
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::BlocksTooShort { recommended_n } => {
                return write!(f, "n is below 8*sqrt(m), so good generators can fail; use n = {recommended_n}");
            }
            Self::TopBitsNeverSet { valid_bits, used_bits } => {
                let unset = valid_bits - used_bits;
                return write!(
                    f,
                    "the top {unset} of the {valid_bits} valid bits were never set in any word, which fails any generator; \
                     if it gives {used_bits} bits a word, feed them with valid_bits = {used_bits}"
                );
            }
            Self::UnevenValues { first, last, count, expected } => {
                f.write_str("the values of the range are uneven, which the bits taken from them may not show: ")?;
                if first == last { write!(f, "{first} occurs") } else { write!(f, "{first} to {last} occur") }?;
                return write!(f, " {count} times ({expected} expected)");
            }
            Self::LimitLawOnFewBlocks => "the limit law can fail good generators when m is below 5n; use the finite law",
            Self::CoarseBins => {
                "at this m the binned P-values are coarse, so good generators can fail; use the exact form, or one block less"
            }
            Self::TooManySequences => "with more than n/100 sequences good generators can fail; use a larger n",
            Self::BytesAreText => {
                "the bytes that were tested are all text, which fails any generator; if they are hex or base64, decode \
                 them first, and if they are the characters 0 and 1, take them as ASCII"
            }
            Self::ScanDoesNotFit => {
                "the scan was left out, since it does not fit the memory limit, so many defects go unseen; raise the \
                 limit, or ask for the scan to have it on top"
            }
            Self::PartWithoutScan => {
                "there is no scan, since a merged part has none, so many defects go unseen; test that part again with one"
            }
            Self::ObsoleteMethod => "the original method is known to be wrong and is for comparison only",
        })
    }
}
