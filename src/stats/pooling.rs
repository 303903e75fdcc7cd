//! One proposed test over many streams, given back as one P-value per stream.

use super::gamma;
use crate::error::{Error, Result};
use crate::method::power_law::PowerLaw;

pub fn usable_frequencies(n: usize, law: PowerLaw) -> usize {
    (1..n / 2).filter(|frequency| law.holds_at(*frequency)).count()
}

/// Deals the frequencies off the lattice round-robin into `out.len()` groups, and combines each by Fisher's rule.
pub fn combine(p_values: &[f64], n: usize, law: PowerLaw, out: &mut [f64]) -> Result<()> {
    let (groups, usable) = (out.len(), usable_frequencies(n, law));
    if !(1..=usable).contains(&groups) {
        return Err(Error::InvalidArgument("the groups must number from 1 to the frequencies off the lattice"));
    }
    out.fill(0.0);
    let off_lattice = p_values.iter().zip(1..).filter(|(_, frequency)| law.holds_at(*frequency));
    for (index, (p, _)) in off_lattice.enumerate() {
        out[index % groups] -= libm::log(*p);
    }
    for (group, value) in out.iter_mut().enumerate() {
        *value = gamma::upper_tail((usable - group).div_ceil(groups) as f64, *value);
    }
    Ok(())
}
