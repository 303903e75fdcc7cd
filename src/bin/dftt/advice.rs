//! Turns the library's refusals into flags that work.

use anyhow::{Error, Result, anyhow};
use dftt::numbers::whole;
use dftt::{Config, Form, Method};

const MIB: u64 = 1 << 20;
/// The length for which the cost of an open-ended input is given.
const EXAMPLE_BITS: u64 = 1_000_000_000;

/// The memory limit that a run of this many bits needs. A scan comes on top of the limit or is left out, so it needs none.
pub fn limit_for(config: &Config, bits: u64) -> Result<u64> {
    Ok(dftt::memory_needed(&config.with_scan(false), bits)?)
}

pub fn fits(config: &Config, bits: u64) -> Result<bool> {
    Ok(limit_for(config, bits)? <= config.limit_in_force())
}

fn size(bytes: u64) -> String {
    if bytes.is_multiple_of(MIB) { format!("{}M", bytes / MIB) } else { format!("{bytes} bytes") }
}

pub fn limit_too_low(config: &Config, bits: u64, needed: u64, other_way: &str) -> Error {
    let (bits, limit, needed) = (whole(bits), size(config.limit_in_force()), needed.div_ceil(MIB));
    anyhow!("{bits} bits need more than the memory limit of {limit}: use --memory-limit {needed}M{other_way}")
}

/// The limit under which the binned form holds as many bits as could ever be read.
pub fn limit_for_any_length(config: &Config) -> Result<u64> {
    limit_for(config, u64::from(u32::MAX) * config.block_length() as u64)
}

/// The refusal of a test that does not fit its limit. `bits` is its whole length, if that is known.
pub fn too_little_memory(config: &Config, bits: Option<u64>) -> Error {
    let advise = || -> Result<Error> {
        let (proposed, limit) = (config.method == Method::Proposed, size(config.limit_in_force()));
        if let Some(bits) = bits {
            let can_bin = proposed && config.form == Form::Exact && fits(&config.with_form(Form::Auto), bits)?;
            let other_way = if can_bin { ", or --form auto for the binned statistic" } else { "" };
            return Ok(limit_too_low(config, bits, limit_for(config, bits)?, other_way));
        }
        if proposed && config.form != Form::Exact {
            let needed = limit_for_any_length(config)?.div_ceil(MIB);
            return Ok(anyhow!("this n needs more than the memory limit of {limit}: use --memory-limit {needed}M"));
        }
        let mib = |bits: u64| limit_for(&config.with_memory_limit(1), bits).map(|bytes| bytes.div_ceil(MIB));
        let (start, more) = (mib(0)?, mib(EXAMPLE_BITS)? - mib(0)?);
        let per_bit = ((more + 1) * MIB) as f64 / EXAMPLE_BITS as f64;
        Ok(anyhow!(
            "the input needs more than the memory limit of {limit}, and its length is not known.\n\
             It takes {start}M and about {per_bit:.3} bytes per bit, so 1e9 bits need a --memory-limit of {}M. \
             With --bits the figure is exact",
            start + more
        ))
    };
    advise().unwrap_or_else(|error| error)
}

/// Adds advice on flags to an error from a run of `test`, whose length may be known.
pub fn for_test(error: dftt::Error, config: &Config, bits: Option<u64>) -> Error {
    match error {
        dftt::Error::TooFewBits { suggested_n: Some(n), .. } => anyhow!("{error}: use -n {n}"),
        // A file can have grown while it was read, so a length that would fit is not trusted.
        dftt::Error::MemoryLimit { .. } => {
            too_little_memory(config, bits.filter(|bits| !fits(config, *bits).unwrap_or(true)))
        }
        _ => error.into(),
    }
}

/// Adds advice to an error from `merge`, whose options can only be changed by saving the parts again.
pub fn for_merge(error: dftt::Error) -> Error {
    match error {
        dftt::Error::TooFewBits { suggested_n: Some(_), .. } => {
            anyhow!("{error}; save the parts again with it, or merge more of them")
        }
        dftt::Error::OptionMismatch("n") => anyhow!("{error}; give every part the same -n"),
        dftt::Error::OptionMismatch("whether they have a scan") => {
            anyhow!("{error}; test again the part that has none, or save the others without --scan")
        }
        _ => error.into(),
    }
}
