//! One P-value for one sequence, as a port of NIST STS wants it.

use super::Context;
use crate::config::{Config, Law, Method};
use crate::error::{Error, Result};
use crate::host::float_environment::standard;
use crate::host::memory;
use crate::method::block_length::LEAST_BITS;
use crate::spectrum::root;
use crate::stats::PeakCheck;

/// One [suite P-value](crate::Report::suite_p_values) for one sequence of one bit per byte, from the proposed test and
/// the scan.
///
/// Below 1000 bits, too few for those, it is that of [`Method::Iwasaki`], or of the peak check if that fails.
pub fn test_sequence(bits: &[u8]) -> Result<f64> {
    let (have, mut p_value) = (bits.len() as u64, [0.0]);
    let config = match have {
        ..2 => return Err(Error::TooFewBits { have, needed: 2, suggested_n: None }),
        2..LEAST_BITS => Config::new(Method::Iwasaki).with_n(bits.len()),
        _ => Config::default().with_law(Law::Finite),
    };
    let mut context = Context::new(&config)?;
    context.feed_bits(bits)?;
    context.finalize()?.suite_p_values(&mut p_value)?;
    if (4..LEAST_BITS).contains(&have) {
        // N₁ hardly moves when one frequency has all the power, as in a constant or an alternating sequence.
        let peak = standard(|| PeakCheck::judge(&powers(&bits[..bits.len() / 2 * 2])?, 1, config.peak_level))?;
        if !peak.pass {
            return Ok(peak.strongest.p_value.min(p_value[0]));
        }
    }
    Ok(p_value[0])
}

/// The power at the frequencies 0 … n/2 of a short block, by direct sums.
fn powers(bits: &[u8]) -> Result<Vec<f64>> {
    let n = bits.len();
    let roots = memory::collect((0..n).map(|k| root(k as u64, n as u64)))?;
    memory::collect((0..n / 2 + 1).map(|frequency| {
        let terms = bits.iter().enumerate().map(|(k, bit)| roots[frequency * k % n] * (2.0 * f64::from(*bit) - 1.0));
        terms.sum::<num_complex::Complex64>().norm_sqr() / n as f64
    }))
}
