//! Options that suit a length.

use super::counters;
use crate::config::{Config, Law, Method, PAPER_N};
use crate::error::{Error, Result};
use crate::host::float_environment::standard;
use crate::method::block_length::{LEAST_BITS, MIN_BLOCKS, fast_lengths_from, recommend_n};
use crate::method::budget::{Budget, least_limit};
use crate::method::power_law::PowerLaw;
use crate::method::sequence;
use crate::scan;
use crate::stats::usable_frequencies;

/// [`recommend_n`], or 4000 for a stream that is too short for any. A context picks this n by itself.
pub fn default_n(bits: u64) -> usize {
    recommend_n(bits).unwrap_or(PAPER_N)
}

/// The bytes that a test of `bits` bits needs, a scan included. As [`Config::memory_limit`] it always works.
///
/// If the limit in `config` is enough, this is the memory for the form that it leads to, and at most that limit
/// unless the scan comes on top of it. If not, it is more than that limit.
pub fn memory_needed(config: &Config, bits: u64) -> Result<u64> {
    standard(|| config.validate())?;
    let for_method = match config.method {
        Method::Proposed => Budget::new(config).needed(bits / config.block_length() as u64),
        _ => sequence::memory_needed(config, bits),
    }?;
    if !config.has_scan() {
        return Ok(for_method);
    }
    let for_both = for_method.saturating_add(scan::memory(bits));
    Ok(match config.memory_limit {
        Some(limit) if !config.scan && for_method <= limit => for_both.min(limit),
        _ => least_limit(for_both - 1, |limit| counters::scan_fits(&config.with_memory_limit(limit), bits)),
    })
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
    let least = default_n(bits.max(LEAST_BITS)).max(streams.saturating_mul(2));
    let has_enough =
        |n: &usize| usable_frequencies(*n, PowerLaw::new(Law::Finite, *n, bits / *n as u64, false)) >= streams;
    let n = fast_lengths_from(least).find(has_enough).ok_or(too_many)?;
    let needed = MIN_BLOCKS * n as u64;
    if bits < needed {
        return Err(Error::TooFewBits { have: bits, needed, suggested_n: None });
    }
    let config = Config::default().with_n(n).with_law(Law::Finite);
    Ok(match Budget::new(&config).check(bits / n as u64) {
        Err(Error::MemoryLimit { .. }) => config.with_memory_limit(memory_needed(&config, bits)?),
        _ => config,
    })
}
