//! The law of the power y for ideal bits, against which each frequency is judged. `docs/method.md` derives it.

use crate::config::Law;

/// Frequencies of this order or less have too few different phases for the law at finite n.
const MOST_COARSE_ORDER: usize = 30;

/// The paper's limit law, 1 − e^(−y), or that law with its terms in 1/n and 1/n².
#[derive(Clone, Copy, Default)]
pub struct PowerLaw {
    n: usize,
    is_finite: bool,
    /// Whether the blocks are so many that the frequencies of low order show their discreteness.
    is_long: bool,
}

impl PowerLaw {
    pub fn new(law: Law, n: usize, blocks: u64, is_binned: bool) -> Self {
        let is_long = allows_finite_n(law, n) && blocks > most_blocks(Law::Limit, n);
        Self { n, is_finite: is_long || (is_binned && allows_finite_n(law, n)), is_long }
    }

    pub fn is_finite(self) -> bool {
        self.is_finite
    }

    /// P(y < `power`).
    pub fn below_power(self, power: f64) -> f64 {
        let limit = -libm::expm1(-power);
        if self.is_finite { limit + libm::exp(-power) * self.correction(power) } else { limit }
    }

    /// P(1 − e^(−y) < `u`).
    pub fn below_uniform(self, u: f64) -> f64 {
        if self.is_finite && u < 1.0 { u + (1.0 - u) * self.correction(-libm::log1p(-u)) } else { u }
    }

    /// An upper bound on the slope of `below_uniform`.
    pub fn steepest_slope(self) -> f64 {
        if self.is_finite { 1.0 + 2.0 / self.n as f64 } else { 1.0 }
    }

    /// e^y·(F_n(y) − 1 + e^(−y)). Each `step_k` is L_(k−1)(y) − L_k(y), a difference of Laguerre polynomials.
    fn correction(self, y: f64) -> f64 {
        let step_2 = y * (1.0 - y / 2.0);
        let step_3 = y * (1.0 - y + y * y / 6.0);
        let step_4 = y * (1.0 - 1.5 * y + y * y / 2.0 - y * y * y / 24.0);
        let n = self.n as f64;
        -step_2 / n + (3.0 * step_4 - 8.0 * step_3 / 3.0) / (n * n)
    }

    /// Whether the second level takes this frequency's P-value.
    pub fn judges(self, frequency: usize) -> bool {
        !(self.is_long && (1..=MOST_COARSE_ORDER).any(|order| (frequency * order).is_multiple_of(self.n)))
    }

    /// Whether ideal bits give uniform P-values at this frequency.
    pub fn holds_at(self, frequency: usize) -> bool {
        self.judges(frequency) && !is_lattice_frequency(frequency, self.n)
    }
}

fn allows_finite_n(law: Law, n: usize) -> bool {
    law != Law::Limit && n > MOST_COARSE_ORDER
}

/// The most blocks with which the test cannot see the error of its law: n²/64 for the limit law.
pub fn most_blocks(law: Law, n: usize) -> u64 {
    (n as u64).saturating_pow(if allows_finite_n(law, n) { 4 } else { 2 }) / 64
}

/// Whether the power at this frequency takes values on a lattice: n/3, n/4 and n/6.
///
/// Ideal bits give small P-values there once m is large, so they are no sign of a defect.
pub fn is_lattice_frequency(frequency: usize, n: usize) -> bool {
    [3, 4, 6].into_iter().any(|period| frequency.checked_mul(period) == Some(n))
}
