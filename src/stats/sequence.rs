//! The law of N₁ in each per-sequence method.

use std::f64::consts::SQRT_2;

use crate::config::{Config, Method};
use crate::error::{Error, Result};
use crate::host::float_environment::standard;

/// One block's result in a per-sequence method.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Sequence {
    /// N₁: how many of the frequencies 0 … ⌊n/2⌋ − 1 have a power below the method's threshold.
    pub n1: u64,
    /// N₁ less its expected value, in standard deviations.
    pub d: f64,
    /// The two-sided P-value of d.
    pub p_value: f64,
}

impl Sequence {
    /// The result that `method` gives for a known N₁.
    ///
    /// `Present`, `Pareschi` and `Iwasaki` share their N₁, so one transform serves all three.
    /// `Original` counts below another threshold.
    pub fn from_n1(method: Method, n: usize, n1: u64) -> Result<Self> {
        if method == Method::Proposed {
            return Err(Error::NotApplicable("N1 belongs to the per-sequence methods"));
        }
        Config::new(method).with_n(n).validate()?;
        if n1 > n as u64 / 2 {
            return Err(Error::InvalidArgument("N1 must be at most n/2"));
        }
        Ok(standard(|| judge_sequence(method, n, n1)))
    }
}

pub fn judge_sequence(method: Method, n: usize, n1: u64) -> Sequence {
    let divisor = match method {
        Method::Original => 2.0,
        Method::Pareschi => 3.8,
        Method::Iwasaki => 0.095 / (0.0475 - (0.05 * libm::log(20.0)).powi(2)),
        Method::Present | Method::Proposed => 4.0,
    };
    let d = (n1 as f64 - 0.95 * n as f64 / 2.0) / (n as f64 / divisor * 0.95 * 0.05).sqrt();
    // The erfc of statrs is good to 1e-10, which now and then changes the last digit that STS prints.
    Sequence { n1, d, p_value: libm::erfc(d.abs() / SQRT_2) }
}
