//! Section 4.1 of Okada and Umeno (arXiv:1701.01960), step by step and under its names. It shares no code with the library.

use std::f64::consts::{PI, TAU};

const ALPHA: f64 = 0.01;
const ALPHA_II: f64 = 0.0001;

pub struct PaperResult {
    /// p_j for j = 1 … n/2 − 1.
    pub p: Vec<f64>,
    pub m_p: usize,
    pub p_t: f64,
    pub is_ideal: bool,
}

/// `bits` holds one ε, 0 or 1, in each byte, and `n` is even.
pub fn paper_test(bits: &[u8], n: usize) -> PaperResult {
    // Step 1: m sequences X of n values x = 2ε − 1.
    let x: Vec<f64> = bits.iter().map(|&epsilon| 2.0 * f64::from(epsilon) - 1.0).collect();
    let m = (bits.len() / n) as f64;

    let mut p = Vec::new();
    for j in 1..n / 2 {
        // Step 2: y = (2/n)|S_j(X)|² = (2/n)(c_j² + s_j²) for each sequence.
        let mut ys = Vec::new();
        for sequence in x.chunks_exact(n) {
            let (mut c_j, mut s_j) = (0.0, 0.0);
            for (k, x_k) in sequence.iter().enumerate() {
                let angle = TAU * (k * j % n) as f64 / n as f64;
                c_j += x_k * angle.cos();
                s_j += x_k * angle.sin();
            }
            ys.push(2.0 / n as f64 * (c_j * c_j + s_j * s_j));
        }

        // Step 3: D = √m·max|F_m(y) − F(y)|, where F is the law of χ²₂. F_m steps from i/m to (i + 1)/m at the i-th y.
        ys.sort_by(f64::total_cmp);
        let mut d = 0.0_f64;
        for (i, y) in ys.iter().enumerate() {
            let f = 1.0 - (-y / 2.0).exp();
            d = d.max(m.sqrt() * f64::max(f - i as f64 / m, (i + 1) as f64 / m - f));
        }
        p.push(1.0 - h(d));
    }

    // Step 4, second-level test I: the proportion of P-values that are at least α.
    let count = p.len() as f64;
    let m_p = p.iter().filter(|&&p_j| p_j >= ALPHA).count();
    let passes_i = (m_p as f64 / count - (1.0 - ALPHA)).abs() < 3.0 * (ALPHA * (1.0 - ALPHA) / count).sqrt();

    // Step 4, second-level test II: χ² of the numbers F_i of P-values in ten equal intervals.
    let mut f = [0.0; 10];
    for p_j in &p {
        f[((10.0 * p_j) as usize).min(9)] += 1.0;
    }
    let chi2: f64 = f.iter().map(|f_i| (f_i - count / 10.0).powi(2) / (count / 10.0)).sum();
    let p_t = igamc_of_nine_halves(chi2 / 2.0);

    PaperResult { p, m_p, p_t, is_ideal: passes_i && p_t >= ALPHA_II }
}

/// Kolmogorov's distribution function, for y above 0.01. The paper misprints y² as y.
pub fn h(y: f64) -> f64 {
    1.0 - 2.0 * (1..1000).map(|i| (-1.0_f64).powi(i - 1) * (-2.0 * (f64::from(i) * y).powi(2)).exp()).sum::<f64>()
}

/// igamc(9/2, x), in closed form.
fn igamc_of_nine_halves(x: f64) -> f64 {
    let series = 2.0 + 4.0 / 3.0 * x + 8.0 / 15.0 * x.powi(2) + 16.0 / 105.0 * x.powi(3);
    libm::erfc(x.sqrt()) + (x / PI).sqrt() * (-x).exp() * series
}
