//! One proposed test over many streams, given back as one P-value per stream.

use super::block_length::{MIN_BLOCKS, fast_lengths_from, is_lattice_frequency, recommend_n};
use super::gamma;
use crate::budget::Budget;
use crate::config::{Config, Law};
use crate::error::{Error, Result};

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

fn usable_frequencies(n: usize) -> usize {
    (1..n / 2).filter(|frequency| !is_lattice_frequency(*frequency, n)).count()
}

/// Deals the frequencies off the lattice round-robin into `out.len()` groups, and combines each by Fisher's rule.
pub fn combine(p_values: &[f64], n: usize, out: &mut [f64]) -> Result<()> {
    let (groups, usable) = (out.len(), usable_frequencies(n));
    if !(1..=usable).contains(&groups) {
        return Err(Error::InvalidArgument("the groups must number from 1 to the frequencies off the lattice"));
    }
    out.fill(0.0);
    let off_lattice = p_values.iter().zip(1..).filter(|(_, frequency)| !is_lattice_frequency(*frequency, n));
    for (index, (p, _)) in off_lattice.enumerate() {
        out[index % groups] -= libm::log(*p);
    }
    for (group, value) in out.iter_mut().enumerate() {
        *value = gamma::upper_tail((usable - group).div_ceil(groups) as f64, *value);
    }
    Ok(())
}
