//! Options as text, such as `scan=0 threads=4`.

use super::advice::memory_needed;
use crate::config::{Config, is_level};
use crate::error::{Error, OptionName, Result};
use crate::numbers::typed;
use crate::tally::MOST_BITS;

const UNKNOWN: &str = "there is no such option; there are method, n, expected_bits, law, form, memory_limit, alpha, z, \
                       uniformity_level, peak_level, scan, scan_level and threads";

/// What a caller has asked for so far. n is picked last, so the order of the options does not matter.
#[derive(Clone, Copy)]
pub struct Options {
    /// The options, with n only if the caller has named one.
    named: Config,
    expected_bits: Option<u64>,
}

impl Options {
    pub fn new(named: Config) -> Self {
        Self { named, expected_bits: None }
    }

    /// These options, changed by each `name=value` in `text`.
    pub fn with(mut self, text: &str) -> Result<Self> {
        for option in text.split_ascii_whitespace() {
            let (name, outcome) = match option.split_once('=') {
                Some((name, value)) => (name, self.set(name, value)),
                None => (option, Err(Error::InvalidOption("expected name=value, with spaces only between options"))),
            };
            if let Err(Error::InvalidOption(rule)) = outcome {
                return Err(Error::BadOption { name: OptionName::new(name), rule });
            }
        }
        Ok(self)
    }

    /// Refuses at once a memory limit that would run out before the expected length.
    pub fn config(&self) -> Result<Config> {
        let Some(bits) = self.expected_bits else { return Ok(self.named) };
        let config = self.named.for_length(bits);
        let (needed, limit) = (memory_needed(&config.with_scan(false), bits)?, config.limit_in_force());
        if needed > limit { Err(Error::MemoryLimit { needed, limit }) } else { Ok(config) }
    }

    fn set(&mut self, name: &str, value: &str) -> Result<()> {
        let config = &mut self.named;
        match name {
            "method" => config.method = value.parse()?,
            "law" => config.law = value.parse()?,
            "form" => config.form = value.parse()?,
            "n" => config.n = Some(usize::try_from(count(value)?).unwrap_or(usize::MAX)),
            "expected_bits" => self.expected_bits = Some(length(value)?),
            "memory_limit" => config.memory_limit = Some(or_refuse(typed::size(value), typed::SIZE_RULE)?),
            "alpha" => config.alpha = level(value)?,
            "z" => config.z = or_refuse(value.parse().ok(), "expected a number above 0, such as 3")?,
            "uniformity_level" => config.uniformity_level = level(value)?,
            "peak_level" => config.peak_level = level(value)?,
            "scan" => *config = config.with_scan(switch(value)?),
            "scan_level" => config.scan_level = level(value)?,
            "threads" => config.threads = or_refuse(value.parse().ok(), "expected a whole number; 0 is one per core")?,
            _ => return Err(Error::InvalidOption(UNKNOWN)),
        }
        Ok(())
    }
}

fn or_refuse<T>(value: Option<T>, rule: &'static str) -> Result<T> {
    value.ok_or(Error::InvalidOption(rule))
}

fn count(text: &str) -> Result<u64> {
    or_refuse(typed::count(text), typed::COUNT_RULE)
}

fn length(text: &str) -> Result<u64> {
    or_refuse(Some(count(text)?).filter(|bits| *bits < MOST_BITS), "a context holds fewer than 2^63 bits")
}

fn level(text: &str) -> Result<f64> {
    or_refuse(text.parse().ok().filter(|level| is_level(*level)), "expected a number above 0 and below 1")
}

fn switch(text: &str) -> Result<bool> {
    match text {
        _ if text == "1" || text.eq_ignore_ascii_case("true") => Ok(true),
        _ if text == "0" || text.eq_ignore_ascii_case("false") => Ok(false),
        _ => Err(Error::InvalidOption("expected 1 or 0")),
    }
}
