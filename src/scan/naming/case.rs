//! What the kinds of defect work on, and what each must do.

use std::f64::consts::LOG10_E;
use std::fmt::Display;

use super::place::Place;
use super::sample::Sample;
use super::spectral::Spectrum;
use crate::bits::Bits;
use crate::error::Result;
use crate::memory;
use crate::scan::census::{Tallies, Values, Window};
use crate::scan::families::{DIRECT_SHARE, Hit, Hits, SPECTRAL_SHARE};
use crate::scan::repeats::Match;
use crate::scan::repeats::far::Sighting;
use crate::scan_result::{Finding, FindingKind, Stretch};

/// The least likely thing that each family saw, with its ln P.
pub struct Alarms {
    pub spectral: Hits,
    pub repeat: Option<(f64, Match)>,
    pub burst: (f64, Window),
    pub value: Hit,
}

impl Alarms {
    pub fn spectral_ln_p(&self) -> f64 {
        self.spectral.least().ln_p - libm::log(SPECTRAL_SHARE)
    }

    /// That of the scan.
    pub fn ln_p(&self) -> f64 {
        let direct = self.repeat.map_or(0.0, |(ln_p, _)| ln_p).min(self.burst.0).min(self.value.ln_p);
        self.spectral_ln_p().min(direct - libm::log(DIRECT_SHARE)).min(0.0)
    }
}

pub struct Evidence<'a> {
    /// The start of the stream.
    pub kept: Bits<'a>,
    pub tallies: &'a Tallies,
    /// The furthest of each length, in the whole stream.
    pub windows: &'a [Window],
    /// The sampled windows of a stream that is longer than `kept`, and the bits of their anchor.
    pub sightings: &'a [Sighting],
    pub anchor_bits: u32,
    /// Whether any two windows were found equal.
    pub has_copy: bool,
    /// A repeat, a burst or a value is significant if its ln P, trials included, is below this.
    pub ln_limit: f64,
}

pub trait Kind {
    /// Looks for its strongest defect among the bits that are not set aside, and remembers it.
    fn examine(&mut self, case: &mut Case<'_>) -> Result<Option<Claim>>;

    /// Accepts that defect, and takes it out of the sample or the spectrum.
    fn convict(&mut self, case: &mut Case<'_>) -> Result<()>;

    /// Adds the findings that had to wait until all defects were known.
    fn report(&mut self, _case: &mut Case<'_>) -> Result<()> {
        Ok(())
    }
}

#[derive(Clone, Copy)]
pub struct Claim {
    /// How much likelier the bits are with the defect than without, as a logarithm, less the cost of describing it.
    pub gain: f64,
    pub standing: Standing,
    /// Whether it lies in one small part of the stream, and cannot follow from a defect that lies all along it.
    pub is_local: bool,
}

/// Whether another cause could explain a claim instead.
#[derive(Clone, Copy, PartialEq)]
pub enum Standing {
    /// Nothing in the spectrum could.
    Certain,
    /// Only a hit of about the same gain could.
    Distinct,
    Open,
    /// Many could, and some show only once stronger defects are gone. So it does not go first for being local.
    Symptomatic,
}

impl Claim {
    pub fn new(gain: f64) -> Self {
        Self { gain, standing: Standing::Open, is_local: false }
    }

    /// For a defect that was placed by measuring.
    pub fn at(gain: f64, place: &Place, sample: &Sample<'_>) -> Self {
        Self { is_local: place.span.as_ref().is_some_and(|span| sample.is_small_part(span)), ..Self::new(gain) }
    }

    pub fn with(self, standing: Standing) -> Self {
        Self { standing, ..self }
    }

    /// A local defect goes first, since it would spoil the measurement of the others.
    pub fn beats(self, other: Self) -> bool {
        let waits_for = |claim: Self, rival: Self| claim.standing == Standing::Symptomatic && !rival.is_local;
        if waits_for(self, other) || waits_for(other, self) {
            return self.gain > other.gain;
        }
        let rank = |claim: Self| (claim.is_local, claim.is_local && claim.standing == Standing::Certain, claim.gain);
        rank(self) > rank(other)
    }
}

pub struct Case<'a> {
    pub evidence: &'a Evidence<'a>,
    pub sample: Sample<'a>,
    pub spectrum: Spectrum<'a>,
    pub kept_values: Values,
    pub convictions: usize,
    pub findings: Vec<Finding>,
    /// The curve of the strongest pattern.
    pub folded: Vec<Stretch>,
}

impl<'a> Case<'a> {
    pub fn new(evidence: &'a Evidence<'a>, sample: Sample<'a>, spectrum: Spectrum<'a>) -> Result<Self> {
        let kept_values = if sample.is_whole_stream() {
            evidence.tallies.summary.values
        } else {
            Values::of_stream(evidence.kept.whole_bytes())
        };
        Ok(Self { evidence, sample, spectrum, kept_values, convictions: 0, findings: Vec::new(), folded: Vec::new() })
    }

    /// The counts in which to look for a value that the kept bits are too few for, or do not have. `None` if a cause
    /// that is already named could have spoiled them.
    pub fn values_past_sample(&self) -> Option<Values> {
        if self.sample.is_whole_stream() || self.sample.has_cause_past_end() || self.sample.has_steady_cause() {
            return None;
        }
        let all = self.evidence.tallies.summary.values;
        Some(if self.sample.is_untouched() { all } else { all.since(&self.kept_values) })
    }

    /// `ln_p` has the trials in it, but not the family's share of the level.
    pub fn add_finding(
        &mut self,
        kind: FindingKind,
        ln_p: f64,
        place: &Place,
        sentence: impl Display,
    ) -> Result<&mut Finding> {
        let is_direct = matches!(kind, FindingKind::Repeat | FindingKind::Burst | FindingKind::Value);
        let ln_share = libm::log(if is_direct { DIRECT_SHARE } else { SPECTRAL_SHARE });
        // "Never" and "always" are true only of the bits that were counted.
        let skipped = if kind == FindingKind::Value { &self.sample.busy } else { &self.sample.aside };
        let has_gaps = skipped.marked_bits() > 0 || skipped.end < self.sample.bits.len();
        let has_counted = matches!(kind, FindingKind::Value | FindingKind::Pattern | FindingKind::Correlation);
        let caveat = if has_counted && has_gaps && place.span.is_none() {
            "; the bits of other findings are left out"
        } else {
            ""
        };
        let sentence = memory::text(format_args!("{sentence}{caveat}"))?;
        let mut finding = Finding::new(kind, (ln_p - ln_share).min(0.0) * LOG10_E, sentence);
        (finding.span, finding.is_rough) = (place.span.clone(), place.is_rough);
        memory::push(&mut self.findings, finding)?;
        Ok(self.findings.last_mut().expect("one was just added"))
    }
}
