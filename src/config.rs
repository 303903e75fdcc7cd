//! The options of a test.

use std::fmt;
use std::str::FromStr;

use crate::error::{Error, Result};
use crate::method::block_length::n_for_limit_law;
use crate::spectrum::InstructionSet;

/// Defines an option with a fixed set of values. The numbers are those of the C API and of saved state.
macro_rules! choice {
    ($(#[$doc:meta])* $name:ident, $unknown:literal, $($(#[$variant_doc:meta])* $variant:ident = $code:literal $text:literal,)+) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$variant_doc])* $variant = $code,)+
        }

        impl $name {
            /// Every value.
            pub const ALL: &'static [Self] = &[$(Self::$variant),+];

            /// The name used on the command line and in JSON.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $text,)+
                }
            }

            pub(crate) fn from_code(code: i32) -> Result<Self> {
                let found = Self::ALL.iter().find(|value| **value as i32 == code);
                found.copied().ok_or(Error::InvalidOption($unknown))
            }
        }

        impl FromStr for $name {
            type Err = Error;

            fn from_str(name: &str) -> Result<Self> {
                let found = Self::ALL.iter().find(|value| value.name().eq_ignore_ascii_case(name));
                found.copied().ok_or(Error::InvalidOption($unknown))
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(self.name())
            }
        }
    };
}

choice! {
    /// Which spectral test to run.
    Method, "the method must be proposed, original, present, pareschi or iwasaki",
    /// Okada and Umeno's test: one P-value per frequency.
    #[default]
    Proposed = 0 "proposed",
    /// SP 800-22 of 2001, one P-value per block. Known to be wrong; for comparison only.
    Original = 1 "original",
    /// SP 800-22 rev. 1a, as in NIST STS 2.1.2: one P-value per block.
    Present = 2 "present",
    /// `Present` with Pareschi's numerical estimate of the variance.
    Pareschi = 3 "pareschi",
    /// `Present` with the variance that Iwasaki derived from Parseval's identity.
    Iwasaki = 4 "iwasaki",
}

choice! {
    /// The law that turns a Kolmogorov-Smirnov distance into a P-value.
    Law, "the law must be auto, limit or finite",
    /// `Limit` in the exact form from 5n to n²/64 blocks, which takes in the paper's size; else `Finite`.
    #[default]
    Auto = 0 "auto",
    /// The paper's formula. It rejects good generators when the blocks are few, or very many.
    Limit = 1 "limit",
    /// The limit law corrected for the number of blocks, and in the binned form or past n²/64 blocks for n too.
    Finite = 2 "finite",
}

choice! {
    /// How the proposed test holds its data.
    Form, "the form must be auto, exact or binned",
    /// Exact while that fits the memory limit, binned past it.
    #[default]
    Auto = 0 "auto",
    /// The paper's statistic. Bits past the memory limit are refused.
    Exact = 1 "exact",
    /// Counts in 1024 bins per frequency, in constant memory.
    Binned = 2 "binned",
}

/// The block length of the paper.
pub(crate) const PAPER_N: usize = 4000;
pub(crate) const MAX_PROPOSED_N: usize = 1 << 24;
pub(crate) const MAX_SEQUENCE_N: usize = 1 << 28;
const NIST_N: usize = 1_000_000;
const MAX_THREADS: usize = 1024;

/// The memory limit of the proposed test when none is set: 256 MiB.
pub const DEFAULT_MEMORY_LIMIT: u64 = 256 << 20;

/// The options of a [`Context`](crate::Context). Start from [`Config::default`] or [`Config::new`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Config {
    /// The test to run.
    pub method: Method,
    /// Bits per block: even and 4 to 2^24 for the proposed test, 2 to 2^28 for the others.
    /// `None` is [`recommend_n`](crate::recommend_n) for the proposed test, which is 4000 from 100,000 bits on, and
    /// 1,000,000 for the others.
    pub n: Option<usize>,
    /// A P-value of at least this passes. Default 0.01.
    pub alpha: f64,
    /// Half-width of the proportion's interval, in standard deviations. Default 3.
    pub z: f64,
    /// The uniformity check fails below this. Default 0.0001.
    pub uniformity_level: f64,
    /// The peak check fails below this. Default 0.0001.
    pub peak_level: f64,
    /// The law of the proposed test's statistic.
    pub law: Law,
    /// The form of the proposed test's statistic.
    pub form: Form,
    /// The most memory, in bytes. A scan that does not fit is left out, unless [`scan`](Self::scan) demands it.
    /// `None` is [`DEFAULT_MEMORY_LIMIT`] for the proposed test with the scan on top, and no limit for the others.
    /// See [`memory_needed`](crate::memory_needed).
    pub memory_limit: Option<u64>,
    /// The most threads to work on, the caller's included; 0 is one per core. Default 1, which starts none.
    pub threads: usize,
    /// The vector code to use. `None` is the best this machine has.
    pub instruction_set: Option<InstructionSet>,
    /// Demands the [scan](crate::Scan), with any method and in up to 256 MiB on top of the memory limit. The proposed
    /// test has a scan without this.
    pub scan: bool,
    /// Leaves the scan out of the proposed test, unless [`scan`](Self::scan) demands it.
    pub no_scan: bool,
    /// The scan fails below this. Default 0.0001.
    pub scan_level: f64,
}

impl Default for Config {
    fn default() -> Self {
        Self::new(Method::Proposed)
    }
}

impl Config {
    /// The defaults for a method.
    pub fn new(method: Method) -> Self {
        Self {
            method,
            n: None,
            alpha: 0.01,
            z: 3.0,
            uniformity_level: 1e-4,
            peak_level: 1e-4,
            law: Law::Auto,
            form: Form::Auto,
            memory_limit: None,
            threads: 1,
            instruction_set: None,
            scan: false,
            no_scan: false,
            scan_level: 1e-4,
        }
    }

    /// Sets [`n`](Self::n).
    #[must_use]
    pub fn with_n(self, n: usize) -> Self {
        Self { n: Some(n), ..self }
    }

    /// Sets [`law`](Self::law).
    #[must_use]
    pub fn with_law(self, law: Law) -> Self {
        Self { law, ..self }
    }

    /// Sets [`form`](Self::form).
    #[must_use]
    pub fn with_form(self, form: Form) -> Self {
        Self { form, ..self }
    }

    /// Sets [`memory_limit`](Self::memory_limit).
    #[must_use]
    pub fn with_memory_limit(self, bytes: u64) -> Self {
        Self { memory_limit: Some(bytes), ..self }
    }

    /// Sets [`threads`](Self::threads).
    #[must_use]
    pub fn with_threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Demands the scan, or leaves it out.
    #[must_use]
    pub fn with_scan(self, scan: bool) -> Self {
        Self { scan, no_scan: !scan, ..self }
    }

    /// The options for a stream of known length. Only [`Law::Limit`] needs that: past 1e9 bits it gets a larger n,
    /// unless one is named.
    #[must_use]
    pub fn for_length(self, bits: u64) -> Self {
        let is_limit = self.method == Method::Proposed && self.law == Law::Limit;
        Self { n: self.n.or(is_limit.then(|| n_for_limit_law(bits)).filter(|n| *n > PAPER_N)), ..self }
    }

    /// Whether a context with these options starts with a scan.
    pub fn has_scan(&self) -> bool {
        self.scan || (self.method == Method::Proposed && !self.no_scan)
    }

    /// The bits per block, with the method's default filled in. [`Report::n`](crate::Report::n) can be less.
    pub fn block_length(&self) -> usize {
        let default = if self.method == Method::Proposed { PAPER_N } else { NIST_N };
        self.n.unwrap_or(default)
    }

    /// The memory limit with the method's default filled in; `u64::MAX` if there is none.
    pub fn limit_in_force(&self) -> u64 {
        self.memory_limit.unwrap_or(if self.method == Method::Proposed { DEFAULT_MEMORY_LIMIT } else { u64::MAX })
    }

    pub(crate) fn thread_count(&self) -> usize {
        match self.threads {
            // Counting the cores reads files, and allocates in a way that cannot fail gracefully.
            0 if crate::host::memory::ensure_headroom(1 << 20).is_err() => 1,
            0 => std::thread::available_parallelism().map_or(1, |cores| cores.get().min(MAX_THREADS)),
            threads => threads,
        }
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let n = self.block_length();
        if self.method == Method::Proposed {
            require(
                n.is_multiple_of(2) && (4..=MAX_PROPOSED_N).contains(&n),
                "n must be even and from 4 to 2^24 for the proposed test",
            )?;
        } else {
            require((2..=MAX_SEQUENCE_N).contains(&n), "n must be from 2 to 2^28")?;
        }
        require(self.threads <= MAX_THREADS, "threads must be at most 1024")?;
        require(is_level(self.peak_level), "the peak level must be above 0 and below 1")?;
        require(is_level(self.scan_level), "the scan level must be above 0 and below 1")?;
        self.validate_second_level()
    }

    pub(crate) fn validate_second_level(&self) -> Result<()> {
        require(is_level(self.alpha), "alpha must be above 0 and below 1")?;
        require(self.z > 0.0 && self.z.is_finite(), "z must be a finite number above 0")?;
        require(is_level(self.uniformity_level), "the uniformity level must be above 0 and below 1")
    }

    /// Checks the options that decide a result. Threads, memory and form only decide how it is reached.
    pub(crate) fn check_mergeable(&self, other: &Self) -> Result<()> {
        let options = [
            ("the method", self.method == other.method),
            ("n", self.block_length() == other.block_length()),
            ("alpha", self.alpha == other.alpha),
            ("z", self.z == other.z),
            ("the uniformity level", self.uniformity_level == other.uniformity_level),
            ("the peak level", self.peak_level == other.peak_level),
            ("the law", self.law == other.law),
            ("the scan level", !(self.has_scan() && other.has_scan()) || self.scan_level == other.scan_level),
        ];
        match options.into_iter().find(|(_, same)| !same) {
            Some((option, _)) => Err(Error::OptionMismatch(option)),
            None => Ok(()),
        }
    }
}

pub(crate) fn is_level(value: f64) -> bool {
    value > 0.0 && value < 1.0
}

fn require(holds: bool, rule: &'static str) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::InvalidOption(rule)) }
}
