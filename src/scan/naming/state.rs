//! The state that the kinds of defect share, and the trait that each implements.

use super::cause::{Accepted, Cause};
use super::claim::Claim;
use super::effects::Effects;
use super::evidence::Evidence;
use super::lanes::{ByteLanes, LANES};
use super::sample::Sample;
use super::spectral::Spectrum;
use crate::error::Result;
use crate::host::memory;
use crate::report::scan::defect::Details;
use crate::scan::census::Values;

pub trait Detector {
    /// Finds this kind's strongest defect in the bits that are not masked, and remembers it as the candidate.
    fn detect(&mut self, state: &mut State<'_>) -> Result<Option<Claim>>;

    /// Accepts the candidate as a cause, and takes it out of the sample or the spectrum.
    fn accept(&mut self, state: &mut State<'_>) -> Result<Accepted>;

    /// A period that the kind came across in the bits, and that the spectrum should try first.
    fn take_period_hint(&mut self) -> Option<usize> {
        None
    }
}

pub struct State<'a> {
    pub evidence: &'a Evidence<'a>,
    pub sample: Sample<'a>,
    pub spectrum: Spectrum<'a>,
    pub kept_values: Values,
    /// The causes that were accepted so far, and the sum of their effects.
    pub causes: Vec<Cause>,
    pub effects: Effects,
    /// A cache of the whole sample's byte counts, with the sample's revision at the time.
    lanes: Option<(usize, ByteLanes)>,
}

impl<'a> State<'a> {
    pub fn new(evidence: &'a Evidence<'a>, sample: Sample<'a>, spectrum: Spectrum<'a>) -> Self {
        let kept_values = if sample.is_whole_stream() {
            evidence.tallies.summary.values
        } else {
            Values::of_stream(evidence.kept.whole_bytes())
        };
        Self { evidence, sample, spectrum, kept_values, causes: Vec::new(), effects: Effects::default(), lanes: None }
    }

    pub fn record(&mut self, accepted: Accepted) -> Result<()> {
        self.effects.add(accepted.effects);
        for cause in accepted.causes {
            // The searches past the kept bits allow for a bias themselves.
            if cause.draft.details != Details::Bias {
                self.sample.note_cause(cause.draft.span.as_ref());
            }
            memory::push(&mut self.causes, cause)?;
        }
        Ok(())
    }

    /// The byte counts of the whole sample, which several kinds ask for in one round.
    pub fn lanes(&mut self) -> Result<ByteLanes> {
        let (revision, lanes) = match self.lanes.take() {
            Some((revision, lanes)) if revision == self.sample.revision() => (revision, lanes),
            _ => (self.sample.revision(), ByteLanes::count(self.sample.all(), 0, &self.sample)?),
        };
        self.lanes.insert((revision, lanes)).1.pooled(LANES)
    }

    /// The whole stream's counts, for a defect of values that is too faint for the kept bits or lies past them. `None`
    /// if a cause that is already named could have distorted the counts.
    pub fn values_past_sample(&self) -> Option<Values> {
        if self.sample.is_whole_stream() || self.sample.has_cause_past_end() || self.sample.has_steady_cause() {
            return None;
        }
        let all = self.evidence.tallies.summary.values;
        Some(if self.sample.is_untouched() { all } else { all.since(&self.kept_values) })
    }
}
