//! The counters of a context, and how they share its memory limit.

use crate::config::{Config, DEFAULT_MEMORY_LIMIT, Form, Method};
use crate::error::Result;
use crate::method::budget::Budget;
use crate::method::exact::Exact;
use crate::method::sequence::Sequences;
use crate::scan::{self, Scanner};
use crate::tally::{MOST_BITS, Tally};

/// A named limit is split for good if that leaves the method this much, which holds the paper's 1e8 bits exactly.
const LEAST_SPLIT_LIMIT: u64 = DEFAULT_MEMORY_LIMIT / 2;

pub fn start(config: &Config) -> Result<Tally> {
    config.validate()?;
    // The binned form is not started here, since the exact form names it as its successor.
    let method =
        if config.method == Method::Proposed { Exact::start(&of_method(config)) } else { Sequences::start(config) }?;
    let scan = config.has_scan().then(|| Scanner::start(config)).transpose()?;
    Tally::new(method, scan, most_scan_bits(config))
}

/// Whether the scan must stay within the memory limit: the limit is named, and the scan is not.
fn shares_limit(config: &Config) -> bool {
    config.memory_limit.is_some() && config.has_scan() && !config.scan
}

/// The options that the method runs under. `Form::Auto` fills any limit before it bins, so a large one is first cut by
/// the scan's memory.
pub fn of_method(config: &Config) -> Config {
    let rest = config.with_memory_limit(config.limit_in_force().saturating_sub(scan::memory(u64::MAX)));
    let is_enough = rest.limit_in_force() >= LEAST_SPLIT_LIMIT && Budget::new(&rest).can_bin(u64::MAX);
    if shares_limit(config) && config.form == Form::Auto && is_enough { rest } else { *config }
}

/// Whether a stream of this length keeps its scan.
pub fn scan_fits(config: &Config, bits: u64) -> bool {
    let blocks = bits / config.block_length() as u64;
    !shares_limit(config) || of_method(config) != *config || Budget::new(config).leaves(scan::memory(bits), blocks)
}

/// The longest stream that keeps its scan, by bisection.
fn most_scan_bits(config: &Config) -> u64 {
    let (mut fitting, mut too_many) = (0, MOST_BITS);
    while too_many > fitting + 1 {
        let middle = u64::midpoint(fitting, too_many);
        *(if scan_fits(config, middle) { &mut fitting } else { &mut too_many }) = middle;
    }
    fitting
}
