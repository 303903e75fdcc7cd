//! How well a kind of defect explains the bits, and the order in which such claims are accepted.

use std::cmp::Ordering;

use super::place::Place;
use super::sample::Sample;

#[derive(Clone, Copy, Debug)]
pub struct Claim {
    /// The log-likelihood ratio of the bits with the defect against without, less the cost of describing it.
    pub log_likelihood_ratio: f64,
    pub standing: Standing,
    /// Whether the defect is confined to a small part of the stream, and cannot be the symptom of a steady one.
    pub is_local: bool,
}

/// Whether another cause could explain a claim instead.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Standing {
    /// No spectral defect could explain the claim.
    Certain,
    /// Only a spectral hit of about the same log-likelihood ratio could explain the claim.
    Distinct,
    Open,
    /// Many causes could explain the claim, and some of them show only once stronger defects are gone.
    Symptomatic,
}

impl Claim {
    pub fn new(log_likelihood_ratio: f64) -> Self {
        Self { log_likelihood_ratio, standing: Standing::Open, is_local: false }
    }

    /// The claim of a defect whose place was measured.
    pub fn at(llr: f64, place: &Place, sample: &Sample<'_>) -> Self {
        Self { is_local: place.span.as_ref().is_some_and(|span| sample.is_small_part(span)), ..Self::new(llr) }
    }

    pub fn with(self, standing: Standing) -> Self {
        Self { standing, ..self }
    }

    /// A local defect goes first, since it would spoil the measurement of the others. A likely symptom does not.
    fn precedence(self) -> u8 {
        match self.standing {
            Standing::Certain if self.is_local => 2,
            Standing::Distinct | Standing::Open if self.is_local => 1,
            _ => 0,
        }
    }

    /// A strict weak order: by precedence, and then by log-likelihood ratio.
    pub fn beats(self, other: Self) -> bool {
        self.precedence()
            .cmp(&other.precedence())
            .then(self.log_likelihood_ratio.total_cmp(&other.log_likelihood_ratio))
            == Ordering::Greater
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn beating_is_an_order() {
        let mut claims = Vec::new();
        for standing in [Standing::Certain, Standing::Distinct, Standing::Open, Standing::Symptomatic] {
            for log_likelihood_ratio in [10.0, 50.0, 100.0] {
                claims.extend([false, true].map(|is_local| Claim { log_likelihood_ratio, standing, is_local }));
            }
        }
        for a in &claims {
            for b in &claims {
                assert!(!(a.beats(*b) && b.beats(*a)), "{a:?} and {b:?} beat each other");
                for c in claims.iter().filter(|c| a.beats(**c)) {
                    assert!(a.beats(*b) || b.beats(*c), "{b:?} has no place between {a:?} and {c:?}");
                }
            }
        }
    }

    #[test]
    fn a_local_claim_goes_first_unless_it_is_a_likely_symptom() {
        let local = |log_likelihood_ratio, standing| Claim { log_likelihood_ratio, standing, is_local: true };
        assert!(local(10.0, Standing::Open).beats(Claim::new(100.0)));
        assert!(Claim::new(100.0).beats(local(50.0, Standing::Symptomatic)));
        assert!(local(5.0, Standing::Certain).beats(local(10.0, Standing::Open)));
    }
}
