//! Options that suit a length.

use crate::config::{Config, Law, PAPER_N};
use crate::error::{Error, Result};
use crate::float_environment::standard;
use crate::method::block_length::{MIN_BLOCKS, fast_lengths_from, recommend_n};
use crate::method::budget::Budget;
use crate::roster::ROSTER;
use crate::stats::usable_frequencies;

/// The n to take when the user names none: the [recommended](recommend_n) one, but never below the paper's 4000,
/// so that short input gets an error and not a weak test.
pub fn default_n(bits: u64) -> usize {
    recommend_n(bits).unwrap_or(0).max(PAPER_N)
}

/// The bytes that a test of `bits` bits needs, a scan included. As [`Config::memory_limit`] it always works.
///
/// If the limit in `config` is enough, this is the memory for the form that it leads to, and without a scan it
/// is at most that limit. If not, it is more than that limit.
pub fn memory_needed(config: &Config, bits: u64) -> Result<u64> {
    standard(|| config.validate())?;
    let mut wanted = ROSTER.iter().filter(|kind| (kind.is_wanted)(config));
    wanted.try_fold(0, |total: u64, kind| Ok(total.saturating_add((kind.memory)(config, bits)?)))
}

/// The options for a proposed test over `streams` streams whose P-values will be
/// [pooled](crate::Report::pooled_p_values) into one per stream.
///
/// n is the recommended one, or more if that leaves fewer frequencies than streams. The memory limit
/// is raised if that n needs it. Fails with [`Error::TooFewBits`] if there would be no verdict.
pub fn pooled_config(streams: usize, bits_per_stream: u64) -> Result<Config> {
    let too_many = Error::InvalidArgument("pooling takes 1 to 8,000,000 streams and fewer than 2^63 bits");
    let bits =
        bits_per_stream.checked_mul(streams as u64).filter(|bits| streams > 0 && *bits < 1 << 63).ok_or(too_many)?;
    let least = recommend_n(bits).unwrap_or_default().max(streams.saturating_mul(2));
    let n = fast_lengths_from(least).find(|n| usable_frequencies(*n) >= streams).ok_or(too_many)?;
    let needed = MIN_BLOCKS * n as u64;
    if bits < needed {
        return Err(Error::TooFewBits { have: bits, needed, suggested_n: None });
    }
    let config = Config::default().with_n(n).with_law(Law::Finite);
    Ok(match Budget::new(&config).check(bits / n as u64) {
        Err(Error::MemoryLimit { needed, .. }) => config.with_memory_limit(needed),
        _ => config,
    })
}
