//! From the two tables to the scan's result.

use std::f64::consts::LOG10_E;

use super::families::{Hit, Hits, LN_FAMILIES, comb, lag, position, tails, tone};
use super::fold::Fold;
use super::lag_sums::{LagSums, Segments};
use super::naming::{self, Evidence};
use super::result::{Families, Family, Reach, Scan, Stretch};
use super::stretches::{growing, thin};
use crate::bits::Bits;
use crate::error::Result;
use crate::memory::Pages;
use crate::parallel;
use crate::spectrum::Buffers;

/// A standard normal is below this 9 times in 10.
const NINE_IN_TEN: f64 = 1.2816;
/// The share of its power that a tone has, on average, in the nearest half-bin.
const NEAREST_HALF_BIN: f64 = 0.93;

pub fn judge(lag_sums: &mut LagSums, positions: &mut Fold, kept: Bits<'_>, level: f64) -> Result<Scan> {
    let (segment_count, bits) = (lag_sums.segments(), positions.bits());
    let (segments, sums, transform) = lag_sums.finish();
    // Below this, one product fails the scan.
    let ln_limit = libm::log(level) - LN_FAMILIES;
    let mut power = Pages::<f32>::zeroed(segments.len + 1)?;

    // The power comes from the integers, not from the segments, so that it does not depend on how they were merged.
    let threads = transform.threads();
    as_floats(threads, sums, transform.buffers().values);
    transform.cosine(1.0 / segments.len as f64);
    let Buffers { values, result, spare } = transform.buffers();
    let sharp_limit = sharp_limit(segments, ln_limit);
    as_floats(threads, sums, values);
    parallel::zip(threads, &mut power, result, |power, exact| *power = exact.max(0.0) as f32);
    let by_lag = || (lag::search(values, segments), comb::search(values, segments));
    let others = || {
        let position_sums = &mut result[..super::positions(bits)];
        positions.signed_sums(position_sums);
        let curves = (spectrum(&power, segments, sharp_limit), correlation(sums, segments, ln_limit));
        (position::search(position_sums, bits, |_| 1.0), tone::search(&power, segments, 1.0, spare), curves)
    };
    let ((lag, comb), (position, tone, (spectrum, correlation))) = parallel::both(threads, by_lag, others);
    let hits = Hits { position, comb: comb?, tone, lag: lag? };

    let (pass, ln_p) = (hits.least().ln_p >= ln_limit, (hits.least().ln_p + LN_FAMILIES).min(0.0));
    let (findings, folded) = if pass {
        Default::default()
    } else {
        as_floats(threads, sums, result);
        naming::name(Evidence { segments, power: &power, positions, kept, ln_limit }, transform, hits)?
    };
    Ok(Scan {
        pass,
        p_value: libm::exp(ln_p),
        log10_p: ln_p * LOG10_E,
        segment_bits: segments.len,
        segments: segment_count,
        families: families(&hits, segments),
        findings,
        reach: reach(segments, bits, ln_limit, sharp_limit),
        first_lag_sums: std::array::from_fn(|lag| sums[lag]),
        spectrum: spectrum?,
        correlation: correlation?,
        folded,
    })
}

/// With r(L) = 0 after the last.
fn as_floats(threads: usize, sums: &[i64], out: &mut [f64]) {
    parallel::zip(threads, out, sums, |value, sum| *value = sum as f64);
    out[sums.len()] = 0.0;
}

fn spectrum(power: &[f32], segments: Segments, sharp_limit: f64) -> Result<Vec<Stretch>> {
    let axes = |half_bin| [segments.period(half_bin), 1.0 / segments.count, sharp_limit / segments.count - 1.0];
    thin(power, f64::from, growing(2..=segments.len), axes)
}

fn correlation(sums: &[i64], segments: Segments, ln_limit: f64) -> Result<Vec<Stretch>> {
    let axes = |lag: f64| {
        let (terms, z) =
            (segments.terms(lag as usize), tails::normal_limit(ln_limit - lag::ln_trials(lag as usize, segments)));
        [lag, 1.0 / terms, z / terms.sqrt()]
    };
    thin(sums, |sum| sum as f64, growing(1..=segments.longest_lag()), axes)
}

fn families(hits: &Hits, segments: Segments) -> Families {
    let family = |hit: Hit| Family { log10_p: hit.ln_p.min(0.0) * LOG10_E, period: hit.at as f64, offset: 0, band: 0 };
    Families {
        position: Family { period: hits.position.width as f64, offset: hits.position.at, ..family(hits.position) },
        comb: family(hits.comb),
        tone: Family { period: segments.period(hits.tone.at as f64), band: hits.tone.width, ..family(hits.tone) },
        lag: family(hits.lag),
    }
}

/// The Y at which one half-bin fails.
fn sharp_limit(segments: Segments, ln_limit: f64) -> f64 {
    let m = segments.count;
    m + tails::solve(50.0 * m.sqrt() + 2000.0, ln_limit - tone::ln_sharp_trials(segments), |more| {
        tails::gamma(m, m + more)
    })
}

fn reach(segments: Segments, bits: u64, ln_limit: f64, sharp_limit: f64) -> Reach {
    let z = tails::normal_limit(ln_limit - position::ln_trials(1, super::positions(bits)));
    // A tone adds m·L·A² to the mean of Y, and twice that to its variance.
    let (m, lacking) = (segments.count, sharp_limit - segments.count);
    let spread = NINE_IN_TEN * (m + 2.0 * lacking + NINE_IN_TEN.powi(2)).sqrt();
    let added = lacking + NINE_IN_TEN.powi(2) + spread;
    Reach {
        longest_lag: segments.longest_lag(),
        longest_pattern: segments.longest_comb(),
        longest_tone: segments.len,
        weakest_bias: (z + NINE_IN_TEN) / (2.0 * (bits as f64).sqrt()),
        weakest_tone: (added / (NEAREST_HALF_BIN * segments.terms(0))).sqrt(),
    }
}
