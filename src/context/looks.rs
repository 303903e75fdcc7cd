//! The rule for looking at a running test: when, and at which levels.

use super::counters;
use crate::config::{Config, Form, Law, Method};
use crate::error::{Error, Result};
use crate::host::float_environment::standard;
use crate::method::block_length::{MIN_BLOCKS, most_sequences};
use crate::method::budget::Budget;
use crate::method::power_law::{PowerLaw, most_blocks};
use crate::stats::{self, LIMIT_LAW_BLOCKS_PER_N};
use crate::tally::MOST_BITS;

/// The first look waits for n over this many blocks. With fewer, the slight error of the finite law would show in the
/// proportion of so many P-values.
const N_PER_FIRST_BLOCK: u64 = 1000;

/// A look at each doubling of the length, and one at the end. Each has an equal share of every level, so that all of
/// them together fail ideal bits no more often than one test does.
///
/// [`Context::next_look`](crate::Context::next_look) and [`Context::look`](crate::Context::look) follow it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Looks {
    config: Config,
    first_bits: u64,
    longest_bits: u64,
}

impl Looks {
    /// For a run of at most `longest_bits`.
    pub fn new(config: &Config, longest_bits: u64) -> Result<Self> {
        standard(|| config.validate())?;
        if longest_bits == 0 || longest_bits >= MOST_BITS {
            return Err(Error::InvalidArgument("the longest run must have from 1 to 2^63 - 1 bits"));
        }
        let n = config.block_length();
        let (fewest_blocks, most_blocks) = match (config.method, config.law) {
            (Method::Proposed, Law::Limit) => {
                ((LIMIT_LAW_BLOCKS_PER_N * n as u64).max(MIN_BLOCKS), most_blocks(Law::Limit, n))
            }
            (Method::Proposed, law) => ((n as u64 / N_PER_FIRST_BLOCK).max(MIN_BLOCKS), most_blocks(law, n)),
            _ => (1, most_sequences(n)),
        };
        if config.method == Method::Proposed && most_blocks < MIN_BLOCKS {
            return Err(Error::InvalidOption("this n is too short to suit any length"));
        }
        let fewest_bits = (fewest_blocks * n as u64).max(if config.has_scan() { crate::scan::LEAST_BITS } else { 0 });
        // Bits that fill no further block do not count against n.
        let longest_bits = match longest_bits / n as u64 > most_blocks {
            true => (most_blocks - u64::from(has_coarse_bins(config, most_blocks))) * n as u64,
            false => longest_bits,
        };
        Ok(Self { config: *config, first_bits: fewest_bits.next_power_of_two(), longest_bits })
    }

    /// The length at the last look. It is less than was asked for if n does not suit that many bits.
    pub fn longest_bits(&self) -> u64 {
        self.longest_bits
    }

    /// The number of looks in a run of that length.
    pub fn count(&self) -> usize {
        self.doublings().count() + 1
    }

    /// The length at the first look past `bits`, or `None` if the run ends there.
    pub fn next_after(&self, bits: u64) -> Option<u64> {
        self.doublings().chain([self.longest_bits]).find(|look| *look > bits)
    }

    /// The options that judge a look at `bits` bits: the three levels are lower, and z is higher.
    pub fn levels(&self, bits: u64) -> Config {
        let (config, count) = (self.config, self.count() as f64);
        if count == 1.0 {
            return config;
        }
        standard(|| {
            let plain_rate = stats::proportion_fail_rate(self.p_values_in(self.longest_bits), config.alpha, config.z);
            // With few P-values one test fails more often than z promises, and that is no licence.
            let rate = plain_rate.min(stats::normal_rate(config.z)) / count;
            let share = |level: f64| (level / count).max(f64::MIN_POSITIVE);
            Config {
                z: stats::z_for_fail_rate(self.p_values_in(bits), config.alpha, config.z, rate),
                uniformity_level: share(config.uniformity_level),
                peak_level: share(config.peak_level),
                scan_level: share(config.scan_level),
                ..config
            }
        })
    }

    fn p_values_in(&self, bits: u64) -> u64 {
        let (n, blocks) = (self.config.block_length(), bits / self.config.block_length() as u64);
        if self.config.method != Method::Proposed {
            return blocks.max(1);
        }
        let law = PowerLaw::new(self.config.law, n, blocks, false);
        (1..n / 2).filter(|frequency| law.judges(*frequency)).count() as u64
    }

    /// The lengths at all looks but the last.
    fn doublings(&self) -> impl Iterator<Item = u64> {
        let n = self.config.block_length() as u64;
        let powers = (self.first_bits.ilog2()..MOST_BITS.ilog2()).map(|power| 1 << power);
        let lengths = powers.map(move |bits| if has_coarse_bins(&self.config, bits / n) { bits + n } else { bits });
        lengths.take_while(|bits| *bits < self.longest_bits)
    }
}

/// Whether this many blocks would be binned and give coarse P-values. One more or less then does not.
fn has_coarse_bins(config: &Config, blocks: u64) -> bool {
    let may_bin = config.method == Method::Proposed && config.form != Form::Exact;
    may_bin
        && standard(|| {
            blocks > Budget::new(&counters::of_method(config)).exact_blocks()
                && stats::binned_law_is_coarse(config.law, config.block_length(), blocks)
        })
}
