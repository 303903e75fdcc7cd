//! Our own statistics as their definitions state them: a direct DFT and a sort. It shares no code with the library. The
//! paper's test is in `paper.rs`.

use std::f64::consts::TAU;

/// |S_j|²/n for j = 0 … ⌊n/2⌋, for each whole block of one-bit-per-byte input.
pub fn powers(bits: &[u8], n: usize) -> Vec<Vec<f64>> {
    let circle: Vec<_> = (0..n).map(|k| (TAU * k as f64 / n as f64).sin_cos()).collect();
    let power = |block: &[u8], j: usize| {
        let (mut real, mut imaginary) = (0.0, 0.0);
        for (k, bit) in block.iter().enumerate() {
            let (x, (sin, cos)) = (2.0 * f64::from(*bit) - 1.0, circle[j * k % n]);
            real += x * cos;
            imaginary -= x * sin;
        }
        (real * real + imaginary * imaginary) / n as f64
    };
    bits.chunks_exact(n).map(|block| (0..=n / 2).map(|j| power(block, j)).collect()).collect()
}

/// The paper's law of the power.
pub fn limit_law(power: f64) -> f64 {
    1.0 - (-power).exp()
}

/// By the three-term recurrence.
fn laguerre(degree: u32, y: f64) -> f64 {
    let (mut previous, mut current) = (0.0, 1.0);
    for k in (0..degree).map(f64::from) {
        (previous, current) = (current, ((2.0 * k + 1.0 - y) * current - k * previous) / (k + 1.0));
    }
    current
}

/// F_n, the law of the power with its terms in 1/n and 1/n².
pub fn finite_law(power: f64, n: usize) -> f64 {
    let (g, n) = (|k: u32| (-power).exp() * (laguerre(k - 1, power) - laguerre(k, power)), n as f64);
    limit_law(power) - g(2) / n + (3.0 * g(4) - 8.0 * g(3) / 3.0) / (n * n)
}

/// The frequencies that the second level takes under the default law. Past n²/64 blocks, their order is above 30.
pub fn judged_frequencies(n: usize, m: u64) -> Vec<usize> {
    let order = |j: usize| (1..).find(|multiple| (multiple * j).is_multiple_of(n)).unwrap();
    (1..n / 2).filter(|j| n <= 30 || 64 * m <= (n * n) as u64 || order(*j) > 30).collect()
}

fn by_frequency(powers: &[Vec<f64>], statistic: impl Fn(&[f64], f64) -> f64) -> Vec<f64> {
    let sorted_powers = |j: usize| {
        let mut values: Vec<_> = powers.iter().map(|block| block[j]).collect();
        values.sort_by(f64::total_cmp);
        values
    };
    (1..powers[0].len() - 1).map(|j| statistic(&sorted_powers(j), powers.len() as f64)).collect()
}

pub fn distances(powers: &[Vec<f64>], law: impl Fn(f64) -> f64) -> Vec<f64> {
    by_frequency(powers, |sorted, m| {
        let ranked = sorted.iter().map(|power| law(*power)).zip(1..);
        ranked.map(|(u, i)| (f64::from(i) / m - u).max(u - f64::from(i - 1) / m)).fold(0.0, f64::max)
    })
}

/// The edges are those of 1024 bins that are equally likely under the limit law.
pub fn binned_distances(powers: &[Vec<f64>], law: impl Fn(f64) -> f64) -> Vec<f64> {
    let edges = (1..1024).map(|bin| -(1.0 - f64::from(bin) / 1024.0).ln());
    let edges: Vec<_> = edges.map(|edge| (edge, law(edge))).collect();
    by_frequency(powers, |sorted, m| {
        let share_below = |edge: f64| sorted.partition_point(|power| *power < edge) as f64 / m;
        edges.iter().map(|(edge, expected)| (share_below(*edge) - expected).abs()).fold(0.0, f64::max)
    })
}

pub fn mean_power(powers: &[Vec<f64>]) -> Vec<f64> {
    (0..powers[0].len()).map(|j| powers.iter().map(|block| block[j]).sum::<f64>() / powers.len() as f64).collect()
}

pub fn kolmogorov(x: f64) -> f64 {
    1.0 - super::paper::h(x)
}

pub fn finite_p_value(distance: f64, m: usize) -> f64 {
    let (x, m) = (distance * (m as f64).sqrt(), m as f64);
    kolmogorov(x + 1.0 / (6.0 * m.sqrt()) + (x - 1.0) / (4.0 * m))
}

pub fn n1(block_powers: &[f64], threshold: f64) -> u64 {
    block_powers[..block_powers.len() - 1].iter().filter(|power| **power < threshold).count() as u64
}
