//! The scan as its definition states it, by direct sums. It shares no code with the library.

use std::f64::consts::{PI, SQRT_2};

use num_complex::Complex64;
use statrs::function::gamma::ln_gamma;

/// log₁₀ P of the position, comb, tone, lag, dip and rough families, and the lag sums.
pub fn scan(bits: &[u8]) -> ([f64; 6], Vec<i64>) {
    let x: Vec<i64> = bits.iter().map(|bit| 2 * i64::from(*bit) - 1).collect();
    let len = x.len().next_power_of_two().min(1 << 22);
    let segments: Vec<_> = x.chunks(len).collect();
    let products = |lag: usize| segments.iter().flat_map(move |segment| segment.iter().zip(segment.iter().skip(lag)));
    let r: Vec<i64> = (0..segments[0].len()).map(|lag| products(lag).map(|(a, b)| a * b).sum()).collect();
    let (y, m) = (powers(&segments, len), x.len() as f64 / len as f64);
    let families = [
        position(&x),
        comb(&r, &segments),
        tone(&y, m, len),
        lag(&r, &segments),
        dip(&y, m, len),
        rough(&r, &segments),
    ];
    (families.map(|ln_p| ln_p.min(0.0) / 10_f64.ln()), r)
}

fn least(products: impl Iterator<Item = f64>) -> f64 {
    products.fold(f64::INFINITY, f64::min)
}

fn harmonic(k: usize) -> f64 {
    (1..=k).map(|i| 1.0 / i as f64).sum()
}

/// ln of the upper tail of Gamma(k, 1): by the lower tail's series near the mean, by a continued fraction above.
fn ln_tail(k: f64, x: f64) -> f64 {
    if x <= 0.0 {
        return 0.0;
    }
    let ln_front = k * x.ln() - x - ln_gamma(k);
    if x < k + 1.0 + 2.0 * k.sqrt() {
        let terms = (0..).scan(1.0 / x, |term, i| {
            *term *= x / (k + f64::from(i));
            Some(*term).filter(|term| *term > 1e-25)
        });
        return (-ln_front.exp() * terms.sum::<f64>()).ln_1p();
    }
    ln_front
        - (x - k
            + 1.0
            + (1..300).rev().map(f64::from).fold(0.0, |rest, i| i * (k - i) / (x - k + 2.0 * i + 1.0 + rest)))
        .ln()
}

/// erfc(z) is the tail of Gamma(½, 1) at z².
fn ln_sign(sum: i64, count: f64) -> f64 {
    ln_tail(0.5, ((sum.abs() - 1).max(0) as f64 / (SQRT_2 * count.sqrt())).powi(2))
}

fn position(x: &[i64]) -> f64 {
    let most = (x.len() / 64).min(1 << 20).ilog2();
    let offsets = (0..=most).flat_map(|power| (0..1 << power).map(move |offset| (1 << power, offset)));
    least(offsets.map(|(width, offset): (usize, usize)| {
        let column = x[offset..].iter().step_by(width);
        ln_sign(column.clone().sum(), column.count() as f64) + (width as f64 * f64::from(most + 1)).ln()
    }))
}

/// The products in the sum at lag `d`.
fn terms(segments: &[&[i64]], d: usize) -> f64 {
    segments.iter().map(|segment| segment.len().saturating_sub(d)).sum::<usize>() as f64
}

fn lag(r: &[i64], segments: &[&[i64]]) -> f64 {
    let (last, weight) = (r.len() / 16 * 15, harmonic(r.len() / 16 * 15));
    least((1..=last).map(|d| ln_sign(r[d], terms(segments, d)) + (d as f64 * weight).ln()))
}

fn rough(r: &[i64], segments: &[&[i64]]) -> f64 {
    let (last, bits) = (r.len() / 16 * 15, terms(segments, 0));
    let ends: Vec<_> = (4..).map(|power| 1 << power).take_while(|end| *end < last).chain([last]).collect();
    least(ends.iter().map(|end| {
        let q: f64 = (1..=*end).map(|d| (r[d] * r[d]) as f64 / terms(segments, d)).sum();
        let c = 2.0 * (1.0 + (2.0 + 400.0 / bits.sqrt()) * *end as f64 / bits);
        ln_tail(*end as f64 / c, q / c) + (ends.len() as f64).ln()
    }))
}

fn comb(r: &[i64], segments: &[&[i64]]) -> f64 {
    let weight = harmonic(r.len() / 4);
    least((1..=r.len() / 4).map(|period| {
        let sum: i64 = r[period..].iter().step_by(period).sum();
        let columns = |len: usize| (0..period).map(move |column| (column..len).step_by(period).count() as f64);
        let heights = segments.iter().flat_map(|segment| columns(segment.len()));
        let variance: f64 = heights.clone().map(|h| h * (h - 1.0) / 2.0).sum();
        let theta = heights.map(|h| h * (h - 1.0) * (h - 2.0)).sum::<f64>() / (2.0 * variance);
        let k = variance / (theta * theta);
        ln_tail(k, k + sum as f64 / theta) + (period as f64 * weight).ln()
    }))
}

/// The summed power at the periods 2L/j, for j = 2 … L − 2.
fn powers(segments: &[&[i64]], len: usize) -> Vec<f64> {
    let circle: Vec<_> = (0..2 * len).map(|k| (PI * k as f64 / len as f64).sin_cos()).collect();
    let power = |segment: &&[i64], j: usize| {
        let terms = segment.iter().enumerate().map(|(k, x)| (*x as f64, circle[j * k % (2 * len)]));
        let (real, imaginary) = terms.fold((0.0, 0.0), |sum, (x, (sin, cos))| (sum.0 + x * cos, sum.1 + x * sin));
        (real * real + imaginary * imaginary) / len as f64
    };
    (2..=len - 2).map(|j| segments.iter().map(|segment| power(segment, j)).sum()).collect()
}

fn tone(y: &[f64], m: f64, len: usize) -> f64 {
    // In less than one segment, the power is exponential with the mean m.
    let sharp = y.iter().map(|y| ln_tail(m.max(1.0), y / m.min(1.0)) + (2.0 * (len - 3) as f64).ln());
    let whole: Vec<_> = y.iter().step_by(2).copied().collect();
    let drifting = (1..=len.ilog2() - 3).flat_map(|power| {
        let bands = whole.windows(1 << power).step_by(1 << (power - 1));
        let trials = 2.0 * f64::from(len.ilog2() - 3) * bands.len() as f64;
        bands.map(move |band| ln_tail(m * band.len() as f64, band.iter().sum()) + trials.ln())
    });
    least(sharp.chain(drifting))
}

/// ln of the lower tail of Gamma(k, 1), by its series.
fn ln_lower_tail(k: f64, x: f64) -> f64 {
    let (mut term, mut sum, mut index) = (1.0, 0.0, 0.0);
    while term > 1e-18 * sum {
        (sum, index) = (sum + term, index + 1.0);
        term *= x / (k + index);
    }
    k * x.ln() - x - ln_gamma(k + 1.0) + sum.ln()
}

fn dip(y: &[f64], m: f64, len: usize) -> f64 {
    let (whole, mut best): (Vec<_>, _) = (y.iter().step_by(2).copied().collect(), f64::INFINITY);
    for width in (1..=len.ilog2() - 3).map(|power| 1 << power) {
        let bands = whole.windows(width).step_by(width / 2);
        let (terms, weight) = (m * width as f64, f64::from(len.ilog2() - 3) * harmonic(bands.len()));
        for (index, band) in bands.enumerate() {
            // A band above its mean cannot be significant, and one counts as having at least 0.01 of it.
            let sum = band.iter().sum::<f64>().clamp(0.01 * terms, terms);
            best = best.min(ln_lower_tail(terms, sum) + (weight * (index + 1) as f64).ln());
        }
    }
    best
}

/// Over the lags 1 to `last` of one segment of ±1, less the part that chance gives. The sums are too many to be direct.
pub fn root_mean_square_correlation(x: &[i8], last: usize) -> f64 {
    let len = (2 * x.len()).next_power_of_two();
    let mut sums: Vec<_> = (0..len).map(|at| Complex64::from(x.get(at).map_or(0.0, |x| f64::from(*x)))).collect();
    let transform = rustfft::FftPlanner::new().plan_fft_forward(len);
    transform.process(&mut sums);
    sums.iter_mut().for_each(|bin| *bin = (bin.norm_sqr() / len as f64).into());
    transform.process(&mut sums);
    let excess = |d: usize| (sums[d].re / (x.len() - d) as f64).powi(2) - 1.0 / (x.len() - d) as f64;
    ((1..=last).map(excess).sum::<f64>() / last as f64).sqrt()
}
