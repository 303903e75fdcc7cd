//! A test in progress: feed it bits, then ask for the result.

pub mod advice;
mod counters;
mod evaluate;
pub mod looks;
pub mod one_sequence;
mod options;
pub mod self_test;
mod state;

use std::fmt;
use std::ops::RangeInclusive;

use self::looks::Looks;
use self::options::Options;
use crate::bits::{Ascii, BitOrder, Feed, Fractions, OnePerByte, Packed, RangeRule, Ranged, Words};
use crate::config::Config;
use crate::error::{Error, Result};
use crate::host::float_environment::standard;
use crate::host::memory;
use crate::report::Report;
use crate::tally::Tally;

/// A test in progress.
///
/// Feeds of any shape and size may be mixed, and the result does not depend on how they were split.
/// A call that fails changes nothing.
pub struct Context {
    config: Config,
    /// What `config` was made from, for `configure` to add to.
    options: Options,
    tally: Tally,
    report: Option<Report>,
    /// The options that judged `report`. Those of a look have other levels.
    judged_by: Config,
    finalized: bool,
}

impl Context {
    /// Starts a test, or says which option is wrong.
    pub fn new(config: &Config) -> Result<Self> {
        Ok(Self::around(*config, standard(|| counters::start(config))?))
    }

    fn around(config: Config, tally: Tally) -> Self {
        Self { config, options: Options::new(config), tally, report: None, judged_by: config, finalized: false }
    }

    /// Changes options before the first bit, from text such as `"scan=0 threads=4"`.
    ///
    /// The names are the fields of [`Config`], but for `instruction_set`, and the values are written as the command takes
    /// them. `expected_bits=1e10` refuses at once a length that would not fit the memory limit.
    pub fn configure(&mut self, text: &str) -> Result<()> {
        if self.bits_read() > 0 {
            return Err(Error::AlreadyFed);
        }
        let options = standard(|| self.options.with(text))?;
        *self = Self { options, ..Self::new(&standard(|| options.config())?)? };
        Ok(())
    }

    /// The options in force.
    pub fn config(&self) -> &Config {
        &self.config
    }

    /// The bits fed so far, those of merged parts included.
    pub fn bits_read(&self) -> u64 {
        self.tally.bits_read()
    }

    /// Whether the result has a scan, or before there is a result, whether a scan is running.
    pub(crate) fn has_scan(&self) -> bool {
        self.report.as_ref().map_or(self.tally.has_scan(), |report| report.scan.is_some())
    }

    /// Whether the proposed test has gone over to the binned form.
    pub fn is_binned(&self) -> bool {
        self.tally.has_handed_over()
    }

    /// Feeds packed bytes, high bit first.
    pub fn feed_bytes(&mut self, bytes: &[u8]) -> Result<()> {
        self.feed_packed(bytes, 8 * bytes.len() as u64, BitOrder::MsbFirst)
    }

    /// Feeds the first `bits` bits of packed bytes.
    pub fn feed_packed(&mut self, bytes: &[u8], bits: u64, order: BitOrder) -> Result<()> {
        self.feed(&Packed { bytes, bits, order })
    }

    /// Feeds one bit per byte; each must be 0 or 1.
    pub fn feed_bits(&mut self, bits: &[u8]) -> Result<()> {
        self.feed(&OnePerByte(bits))
    }

    /// Feeds the characters `0` and `1`, and skips white space.
    pub fn feed_ascii(&mut self, text: &[u8]) -> Result<()> {
        self.feed(&Ascii(text))
    }

    /// Feeds the low `valid_bits` of each word, the highest first. A word with a bit set above them is refused.
    pub fn feed_u32(&mut self, words: &[u32], valid_bits: u32) -> Result<()> {
        self.feed(&Words { words, valid_bits })
    }

    /// [`feed_u32`](Self::feed_u32) for 64-bit words.
    pub fn feed_u64(&mut self, words: &[u64], valid_bits: u32) -> Result<()> {
        self.feed(&Words { words, valid_bits })
    }

    /// Feeds unbiased bits from integers that are uniform in `range`, by its [`RangeRule`]. A value outside it is refused,
    /// and the report warns if the values are uneven.
    pub fn feed_range(&mut self, values: &[u64], range: RangeInclusive<u64>) -> Result<()> {
        self.feed(&Ranged { values, rule: RangeRule::new(range)? })
    }

    /// Feeds the top `bits` binary digits of each fraction, from 1 to 53. A value outside [0, 1) is refused.
    pub fn feed_f64(&mut self, values: &[f64], bits: u32) -> Result<()> {
        self.feed(&Fractions::<u64> { patterns: bytemuck::cast_slice(values), bits })
    }

    pub(crate) fn feed(&mut self, feed: &impl Feed) -> Result<()> {
        self.check_open()?;
        if self.tally.feed(feed)? {
            self.report = None;
        }
        Ok(())
    }

    fn check_open(&self) -> Result<()> {
        if self.finalized { Err(Error::Finalized) } else { Ok(()) }
    }

    /// The result so far. Feeding may go on.
    ///
    /// Every peek is another chance of a false alarm. To test until a generator fails, use [`look`](Self::look).
    pub fn peek(&mut self) -> Result<&Report> {
        self.judge(self.config)
    }

    /// The length at which the next [`look`](Self::look) is due in a run of at most `longest_bits`, or `None` if the run
    /// is over. It is over sooner if n does not suit that many bits.
    pub fn next_look(&self, longest_bits: u64) -> Result<Option<u64>> {
        Ok(Looks::new(&self.config, longest_bits)?.next_after(self.bits_read()))
    }

    /// The result so far, at the levels of one of the [`Looks`] of a run of at most `longest_bits`. Feeding may go on.
    ///
    /// Look when [`next_look`](Self::next_look) says so, and once more if the bits end sooner. The last look is the verdict:
    /// to finalize as well would be one chance more of a false alarm.
    ///
    /// ```
    /// let longest = 1_000_000;
    /// let mut context = dftt::Context::new(&dftt::Config::default())?;
    /// let mut generator = rand_mt::Mt::new(5489);
    /// while let Some(due) = context.next_look(longest)? {
    ///     while context.bits_read() < due {
    ///         context.feed_u32(&[generator.next_u32()], 32)?;
    ///     }
    ///     if !context.look(longest)?.pass() {
    ///         break;
    ///     }
    /// }
    /// assert_eq!(context.bits_read(), longest);
    /// # Ok::<(), dftt::Error>(())
    /// ```
    pub fn look(&mut self, longest_bits: u64) -> Result<&Report> {
        self.check_open()?;
        self.judge(Looks::new(&self.config, longest_bits)?.levels(self.bits_read()))
    }

    fn judge(&mut self, levels: Config) -> Result<&Report> {
        if self.report.is_none() || self.judged_by != levels {
            self.report = Some(standard(|| evaluate::report(&levels, self.tally.measure(&levels)?))?);
            self.judged_by = levels;
        }
        self.report()
    }

    /// Ends the feed and gives the result. After [`Error::TooFewBits`], feeding may go on.
    pub fn finalize(&mut self) -> Result<&Report> {
        self.peek()?;
        self.finalized = true;
        self.report()
    }

    /// The result of [`finalize`](Self::finalize), or of a [`peek`](Self::peek) or [`look`](Self::look) with no bit fed since.
    pub fn report(&self) -> Result<&Report> {
        self.report.as_ref().ok_or(Error::NoResult)
    }

    /// [`finalize`](Self::finalize), for a caller who wants to keep the result and not the context.
    pub fn into_report(mut self) -> Result<Report> {
        self.peek()?;
        self.report.ok_or(Error::NoResult)
    }

    /// Forgets every bit and the result, and keeps the options.
    pub fn reset(&mut self) {
        self.tally.clear();
        self.report = None;
        self.finalized = false;
    }

    /// Adds the blocks of `other` after those of this context.
    ///
    /// The options must agree, except for threads, memory limit and form. Parts cut at block edges
    /// give exactly the result of one run in the same form. If both end inside a block, the
    /// unfinished block of `other` counts as unused. Parts cut at multiples of 2^22 bits give exactly
    /// the scan of one run, and other cuts a valid one. If only one of the two has a scan, the whole has none, and
    /// its report says so; that is refused if the scan was demanded.
    pub fn merge(&mut self, other: &Self) -> Result<()> {
        self.check_open()?;
        if (self.config.scan || other.config.scan) && self.tally.has_scan() != other.tally.has_scan() {
            return Err(Error::OptionMismatch("whether they have a scan"));
        }
        standard(|| self.config.check_mergeable(&other.config).and_then(|()| self.tally.merge(&other.tally)))?;
        self.report = None;
        Ok(())
    }

    /// The options and all that was fed, as bytes that every later release opens on any machine.
    pub fn export_state(&mut self) -> Result<Vec<u8>> {
        let mut bytes = memory::filled(0, self.write_state(&mut []))?;
        self.write_state(&mut bytes);
        Ok(bytes)
    }

    /// Writes as much of the state as fits, and returns its whole length.
    pub(crate) fn write_state(&mut self, out: &mut [u8]) -> usize {
        standard(|| state::write(&self.config, &mut self.tally, out))
    }

    /// Opens a saved state, ready for more bits. `threads` is as in [`Config::threads`]; the other
    /// options are the saved ones.
    pub fn import_state(bytes: &[u8], threads: usize) -> Result<Self> {
        let (config, tally) = standard(|| state::read(bytes, threads, None))?;
        Ok(Self::around(config, tally))
    }

    /// [`import_state`](Self::import_state) for a host that will not let a state decide how much memory it takes.
    ///
    /// The saved memory limit is lowered until it and any scan together fit `memory_cap` bytes. The context then
    /// behaves as under that limit: exact bits can become binned, a scan that was not demanded can be left out, and
    /// what cannot fit is refused.
    pub fn import_state_capped(bytes: &[u8], threads: usize, memory_cap: u64) -> Result<Self> {
        let (config, tally) = standard(|| state::read(bytes, threads, Some(memory_cap)))?;
        Ok(Self::around(config, tally))
    }
}

/// Tests packed bytes, high bit first, in one call.
pub fn test(config: &Config, bytes: &[u8]) -> Result<Report> {
    let mut context = Context::new(config)?;
    context.feed_bytes(bytes)?;
    context.into_report()
}

impl fmt::Debug for Context {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Context")
            .field("config", &self.config)
            .field("bits_read", &self.bits_read())
            .field("finalized", &self.finalized)
            .finish_non_exhaustive()
    }
}
