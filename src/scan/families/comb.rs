//! The family `comb`: a whole period P at which the folded stream is too uneven.
//!
//! The statistic S = r(P) + r(2P) + … is the fold's χ², shifted and scaled to a mean of 0.

use std::f64::consts::LN_2;
use std::ops::RangeInclusive;

use super::{Hit, greatest, least, tails};
use crate::error::Result;
use crate::host::memory;
use crate::scan::sizes::Segments;

const SMALL_PRIMES: [usize; 6] = [2, 3, 5, 7, 11, 13];

/// The variance and the third moment of S for ideal bits.
pub fn moments(period: usize, segments: Segments) -> (f64, f64) {
    let (whole, last) = (segment_moments(period, segments.len), segment_moments(period, segments.rest));
    (segments.whole as f64 * whole.0 + last.0, segments.whole as f64 * whole.1 + last.1)
}

fn segment_moments(period: usize, len: usize) -> (f64, f64) {
    let (short, long_columns) = ((len / period) as f64, (len % period) as f64);
    let columns = [(period as f64 - long_columns, short), (long_columns, short + 1.0)];
    let total = |moment: fn(f64) -> f64| columns.iter().map(|(columns, bits)| columns * moment(*bits)).sum::<f64>();
    (total(|bits| bits * (bits - 1.0) / 2.0), total(|bits| bits * (bits - 1.0) * (bits - 2.0)))
}

/// The most significant period. Each lag sum in `sums` is overwritten by its S.
pub fn search(sums: &mut [f64], segments: Segments) -> Result<Hit> {
    add_multiples(&mut sums[..segments.len])?;
    let ln_weight = libm::log(tails::harmonic(segments.longest_comb()));
    let ln_bonferroni = |period: usize| libm::log(period as f64) + ln_weight;
    let bound = |periods: RangeInclusive<usize>| {
        // From two standard deviations on, the normal tail is a lower bound on the gamma tail.
        let z = greatest(&sums[periods.clone()], |sum| sum) / moments(*periods.end(), segments).0.sqrt();
        tails::normal(z.max(2.0)) - LN_2 + ln_bonferroni(*periods.start())
    };
    least(1..=segments.longest_comb(), bound, |period| {
        let (variance, third) = moments(period, segments);
        let scale = third / (2.0 * variance);
        let shape = variance / (scale * scale);
        tails::gamma(shape, shape + sums[period] / scale) + ln_bonferroni(period)
    })
}

/// Adds to each entry the entries at the multiples of its index.
///
/// Each multiplier is a product of small primes times a rough number, which has no small prime factor. The rough
/// multiples are summed one cache-sized block at a time. Each small prime then takes a single sweep.
fn add_multiples(sums: &mut [f64]) -> Result<()> {
    const BLOCK: usize = 1 << 15;
    let (len, rough) = (sums.len(), rough_numbers(sums.len())?);
    // A large multiplier reaches so few entries that it is faster to loop over the entries first.
    let (small, large) = rough.split_at(rough.partition_point(|number| (*number as usize) < len.isqrt()));
    let mut gathered = memory::filled(0.0, len / rough[0] as usize + 1)?;
    let mut unused = memory::filled(large, len.isqrt() + 2)?;
    for start in (0..len).step_by(BLOCK) {
        let end = len.min(start + BLOCK);
        for multiplier in small.iter().map(|number| *number as usize) {
            let first = start.div_ceil(multiplier);
            let multiples = sums[(first * multiplier).min(end)..end].iter().step_by(multiplier);
            gathered.iter_mut().skip(first).zip(multiples).for_each(|(total, sum)| *total += sum);
        }
        for (index, (total, unused)) in gathered.iter_mut().zip(&mut unused).enumerate().skip(1) {
            let multiples = unused.iter().map_while(|number| sums[..end].get(*number as usize * index));
            let (count, sum) = multiples.fold((0, 0.0), |(count, sum), value| (count + 1, sum + value));
            (*total, *unused) = (*total + sum, &unused[count..]);
        }
    }
    sums.iter_mut().zip(gathered).for_each(|(sum, total)| *sum += total);
    for prime in SMALL_PRIMES {
        (1..len.div_ceil(prime)).rev().for_each(|index| sums[index] += sums[index * prime]);
    }
    Ok(())
}

/// The numbers between 1 and `end` with no small prime factor, by wheel factorisation.
fn rough_numbers(end: usize) -> Result<Vec<u32>> {
    let (wheel, mut rough) = (SMALL_PRIMES.iter().product::<usize>(), Vec::new());
    memory::reserve(&mut rough, end / 4)?;
    let is_rough = |number: &usize| SMALL_PRIMES.iter().all(|prime| !number.is_multiple_of(*prime));
    rough.extend((2..end.min(wheel + 2)).filter(is_rough).map(|number| number as u32));
    for earlier in 0.. {
        match rough[earlier] + wheel as u32 {
            next if (next as usize) < end => rough.push(next),
            _ => break,
        }
    }
    Ok(rough)
}
