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

fn by_frequency(powers: &[Vec<f64>], statistic: impl Fn(&[f64], f64) -> f64) -> Vec<f64> {
    let sorted_uniforms = |j: usize| {
        let mut values: Vec<_> = powers.iter().map(|block| 1.0 - (-block[j]).exp()).collect();
        values.sort_by(f64::total_cmp);
        values
    };
    (1..powers[0].len() - 1).map(|j| statistic(&sorted_uniforms(j), powers.len() as f64)).collect()
}

pub fn distances(powers: &[Vec<f64>]) -> Vec<f64> {
    by_frequency(powers, |sorted, m| {
        let deviations = sorted.iter().zip(1..).map(|(u, i)| (f64::from(i) / m - u).max(u - f64::from(i - 1) / m));
        deviations.fold(0.0, f64::max)
    })
}

pub fn binned_distances(powers: &[Vec<f64>]) -> Vec<f64> {
    by_frequency(powers, |sorted, m| {
        let edges = (1..1024).map(|bin| f64::from(bin) / 1024.0);
        edges.map(|edge| (sorted.partition_point(|u| *u < edge) as f64 / m - edge).abs()).fold(0.0, f64::max)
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
