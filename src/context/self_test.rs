//! Known answers for an installed build. They were computed apart from this library, with numpy, scipy and mpmath.

use super::test;
use crate::config::{Config, Form, Law, Method};
use crate::error::{Error, Result};
use crate::host::float_environment::standard;
use crate::host::memory;
use crate::report::scan::{Families, FindingKind};

const BYTES: usize = 1 << 17;
/// The known P-values have ten decimals.
const P_TOLERANCE: f64 = 1e-8;
/// The scan keeps its spectrum in single precision.
const LOG10_P_TOLERANCE: f64 = 1e-4;

/// One part of the self-test: its name, and whether it gives the known answer for the known bytes.
type KnownAnswer = (&'static str, fn(&[u8]) -> Result<bool>);

const PARTS: [KnownAnswer; 8] = [
    ("the proposed test", |bytes| {
        proposed_gives(Config::default(), bytes, [0.500_039_550_0, 0.845_750_251_5, 0.790_226_318_1])
    }),
    ("the proposed test at n = 4006, with the limit law", |bytes| {
        let config = Config::default().with_n(4006).with_law(Law::Limit);
        proposed_gives(config, bytes, [0.509_259_517_4, 0.872_936_356_3, 0.230_475_366_4])
    }),
    ("the binned form of the proposed test", |bytes| {
        let config = Config::default().with_form(Form::Binned);
        proposed_gives(config, bytes, [0.499_540_909_6, 0.513_268_473_7, 0.790_226_318_1])
    }),
    ("the original method", |bytes| mean_p_value_is(Method::Original, 100_000, bytes, 0.720_691_411_2)),
    ("the present method", |bytes| mean_p_value_is(Method::Present, 1_000_000, bytes, 0.383_328_522_6)),
    ("the pareschi method", |bytes| mean_p_value_is(Method::Pareschi, 10_007, bytes, 0.501_327_167_9)),
    ("the iwasaki method", |bytes| mean_p_value_is(Method::Iwasaki, 16_384, bytes, 0.503_866_157_2)),
    ("the scan", scan_finds_planted_defects),
];

/// Holds every method and the scan to known answers, through the code that this processor runs.
///
/// It fails with [`Error::SelfTest`] if one is wrong, and takes well under a second.
pub fn self_test() -> Result<()> {
    let bytes = known_bytes()?;
    for (name, is_right) in PARTS {
        if !standard(|| is_right(&bytes))? {
            return Err(Error::SelfTest(name));
        }
    }
    Ok(())
}

/// SplitMix64 from the state 0, each word high byte first.
fn known_bytes() -> Result<Vec<u8>> {
    let mut bytes = memory::filled(0, BYTES)?;
    for (word, step) in bytes.as_chunks_mut().0.iter_mut().zip(1_u64..) {
        let mut mixed = step.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        mixed = (mixed ^ mixed >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        *word = (mixed ^ mixed >> 31).to_be_bytes();
    }
    Ok(bytes)
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

fn agree<const N: usize>(measured: [f64; N], known: [f64; N], tolerance: f64) -> bool {
    measured.into_iter().zip(known).all(|(measured, known)| (measured - known).abs() <= tolerance)
}

/// `known` has the mean P-value, and those of the uniformity check and the peak check.
fn proposed_gives(config: Config, bytes: &[u8], known: [f64; 3]) -> Result<bool> {
    let report = test(&config.with_scan(false), bytes)?;
    let peak_p_value = report.peak.as_ref().map_or(f64::NAN, |check| check.strongest.p_value);
    let measured = [mean(&report.p_values), report.second_level.uniformity.p_value, peak_p_value];
    Ok(report.pass() && agree(measured, known, P_TOLERANCE))
}

fn mean_p_value_is(method: Method, n: usize, bytes: &[u8], known: f64) -> Result<bool> {
    let report = test(&Config::new(method).with_n(n), bytes)?;
    Ok(agree([mean(&report.p_values)], [known], P_TOLERANCE))
}

/// The bytes must pass as they are, and fail with a missing byte, a pattern, a stuck run and a copy.
fn scan_finds_planted_defects(bytes: &[u8]) -> Result<bool> {
    const KNOWN_LOG10_P: [f64; 4] = [-887.320_766, -740.909_446, -12.500_293, -5.692_779];
    let mut spoiled = memory::collect(bytes.iter().map(|byte| if *byte == 0x11 { 0x12 } else { *byte }))?;
    spoiled.iter_mut().step_by(32).for_each(|byte| *byte |= 1);
    spoiled[1000..1016].fill(0xff);
    spoiled.copy_within(10_000..10_512, 90_000);
    let planted = [
        (FindingKind::Repeat, Some(640_000.0), Some(720_000)),
        (FindingKind::Pattern, Some(256.0), None),
        (FindingKind::Value, None, None),
        (FindingKind::Burst, None, Some(8000)),
    ];

    let config = Config::default();
    let Some(scan) = test(&config, &spoiled)?.scan else { return Ok(false) };
    let Families { position, comb, tone, lag, .. } = scan.families;
    let found =
        scan.findings.iter().map(|found| (found.kind, found.period, found.span.as_ref().map(|span| span.start)));
    Ok(agree([position, comb, tone, lag].map(|family| family.log10_p), KNOWN_LOG10_P, LOG10_P_TOLERANCE)
        && scan.findings.len() == planted.len()
        && planted.iter().all(|defect| found.clone().any(|finding| finding == *defect))
        && test(&config, bytes)?.pass())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_part_fails_on_other_bytes() {
        let [known, mut other] = [(); 2].map(|()| known_bytes().unwrap());
        other[5000..5064].reverse();
        for (name, is_right) in PARTS {
            assert_eq!([is_right(&known), is_right(&other)], [Ok(true), Ok(false)], "{name}");
        }
    }
}
