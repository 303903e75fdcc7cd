//! The last step of naming: every cause is measured in the original bits.
//!
//! A cause that those bits do not confirm is stated more plainly, or dropped. Each kind has its measurement in a file
//! here.

mod bias;
mod burst;
mod correlation;
mod dip;
mod drift;
mod measurement;
mod pattern;
mod redundant;
mod repeat;
mod scope;
mod tone;
mod value;

use std::f64::consts::LOG10_E;

use self::measurement::{Measurement, ln_share};
use self::scope::{Scope, Spectra};
use super::cause::{Basis, Cause};
use super::evidence::{Evidence, Workspace};
use super::place::length;
use crate::error::Result;
use crate::host::memory;
use crate::report::scan::defect::{Burst, Defect, Details};
use crate::report::scan::{FindingForm, FindingKind, Stretch};

/// Limit: the findings of one scan.
const MOST_FINDINGS: usize = 8;
/// Derived: the bits confirm a cause if ln of its tail is below this, which is 4.5 standard deviations.
const LN_SHOWN: f64 = -12.0;

pub struct Measured {
    /// The strongest first.
    pub defects: Vec<Defect>,
    /// The curve of the strongest pattern.
    pub folded: Vec<Stretch>,
    /// Whether there were too many findings to list.
    pub is_truncated: bool,
}

pub struct Meter<'a> {
    evidence: &'a Evidence<'a>,
    spectra: Spectra<'a>,
}

impl<'a> Meter<'a> {
    pub fn new(evidence: &'a Evidence<'a>, workspace: Workspace<'a>) -> Self {
        Self { evidence, spectra: Spectra::new(workspace) }
    }

    /// Only the span of a finding that is listed may be left out of another's measurement. So whenever a cause with a
    /// span is dropped, the rest are measured again.
    pub fn measure_all(&mut self, mut causes: Vec<Cause>) -> Result<Measured> {
        let mut is_truncated = false;
        loop {
            let mut measurements = Vec::new();
            if let Some(failed) = self.measure_each(&causes, &mut measurements)? {
                causes.remove(failed);
                continue;
            }
            self.keep_significant(&mut measurements);
            redundant::prune(&mut measurements, self.evidence.alarms.spectral.lag.at as u64)?;
            sort_strongest_first(&mut measurements);
            is_truncated |= measurements.len() > MOST_FINDINGS;
            measurements.truncate(MOST_FINDINGS);
            let (count, mut index) = (causes.len(), 0);
            causes.retain(|cause| {
                index += 1;
                cause.draft.span.is_none() || measurements.iter().any(|measurement| measurement.cause == index - 1)
            });
            if causes.len() == count {
                return finish(measurements, is_truncated);
            }
        }
    }

    /// Measures the causes, those with a span first. Stops at a span that the bits do not confirm, and returns its
    /// index.
    fn measure_each(&mut self, causes: &[Cause], measurements: &mut Vec<Measurement>) -> Result<Option<usize>> {
        for has_span in [true, false] {
            for index in (0..causes.len()).filter(|index| causes[*index].draft.span.is_some() == has_span) {
                match self.measure_cause(index, causes)? {
                    Some(measurement) => memory::push(measurements, Measurement { cause: index, ..measurement })?,
                    None if has_span => return Ok(Some(index)),
                    None => {}
                }
            }
        }
        Ok(None)
    }

    fn measure_cause(&mut self, index: usize, causes: &[Cause]) -> Result<Option<Measurement>> {
        let (cause, kept_bits) = (&causes[index], self.evidence.kept.len());
        for draft in std::iter::once(&cause.draft).chain(&cause.plainer) {
            for leaves_out in [true, false] {
                let scope = Scope::new(draft, index, causes, leaves_out, self.evidence)?;
                if scope.is_usable()
                    && let Some(mut measurement) = self.measure_draft(&scope)?
                    && self.is_shown(&measurement)
                {
                    // The count and the longest of many runs or copies leave out those that are named apart.
                    measurement.defect.others_left_out |= draft.parts() > 1 && scope.overlaps_finding_like();
                    // The tables of a long stream can give a smaller P-value than its kept bits do.
                    if cause.basis == Basis::Tables && cause.ln_p < measurement.ln_p() {
                        (measurement.ln_tail, measurement.ln_bonferroni, measurement.is_marginal) =
                            (cause.ln_p, 0.0, false);
                    }
                    return Ok(Some(measurement));
                }
                if !scope.leaves_little() {
                    break;
                }
            }
        }
        // A cause that only the tables show lies after the kept bits. The tables cannot give the numbers of a drift
        // there.
        let draft = if cause.draft.kind() == FindingKind::Drift { cause.plainer.as_ref() } else { Some(&cause.draft) };
        let Some(draft) = draft.filter(|draft| cause.basis == Basis::Tables && draft.kind() != FindingKind::Value)
        else {
            return Ok(None);
        };
        let start = draft.span.as_ref().map_or(kept_bits, |span| span.start.max(kept_bits));
        let span = Some(start..self.evidence.stream_bits()).filter(|span| length(span) > 0);
        Ok(Some(Measurement::new(Defect { span, is_rough: true, ..draft.clone() }, cause.ln_p, 0.0)))
    }

    fn measure_draft(&mut self, scope: &Scope<'_>) -> Result<Option<Measurement>> {
        match &scope.draft.details {
            Details::Repeat(draft) => Ok(repeat::measure(draft, scope)),
            Details::Burst(draft) => Ok(burst::measure(draft, scope)),
            Details::Value(draft) => value::measure(draft, scope),
            _ if !scope.has_bits() => Ok(None),
            Details::Bias => bias::measure(scope),
            Details::Pattern(draft) => pattern::measure(draft, scope),
            Details::Correlation(draft) => correlation::measure(draft, scope),
            Details::Tone(draft) => tone::measure(draft, scope, &mut self.spectra),
            Details::Dip(draft) => dip::measure(draft, scope, &mut self.spectra),
            Details::Drift(draft) => Ok(drift::measure(draft, scope, self.spectra.scratch())),
        }
    }

    fn is_shown(&self, measurement: &Measurement) -> bool {
        measurement.ln_tail < LN_SHOWN.max(libm::log(self.evidence.level) + ln_share(measurement.defect.kind()))
    }

    /// Gives each measurement its P-value, sorts by it, and drops the insignificant ones. If none is significant, the
    /// strongest is what made the scan fail, and gets the P-value of that alarm.
    fn keep_significant(&self, measurements: &mut Vec<Measurement>) {
        for measurement in measurements.iter_mut() {
            measurement.defect.log10_p = (measurement.ln_p() - ln_share(measurement.defect.kind())).min(0.0) * LOG10_E;
        }
        sort_strongest_first(measurements);
        let fails = |measurement: &Measurement| measurement.defect.log10_p < libm::log10(self.evidence.level);
        if measurements.iter().any(|measurement| fails(measurement) && !measurement.is_marginal) {
            return measurements.retain(|measurement| fails(measurement) && !measurement.is_marginal);
        }
        measurements.truncate(1);
        if let Some(only) = measurements.first_mut().filter(|only| !fails(only)) {
            only.defect.log10_p = self.evidence.strongest.log10_p;
        }
    }
}

fn sort_strongest_first(measurements: &mut [Measurement]) {
    measurements.sort_unstable_by(|a, b| a.defect.log10_p.total_cmp(&b.defect.log10_p).then(a.cause.cmp(&b.cause)));
}

fn finish(mut measurements: Vec<Measurement>, is_truncated: bool) -> Result<Measured> {
    if let [Measurement { defect: only, .. }] = &mut measurements[..]
        && matches!(only.details, Details::Burst(Burst { count: 1, elsewhere: None, .. }))
        && only.form == FindingForm::Plain
    {
        only.form = FindingForm::LoneStretch;
    }
    let curve = measurements.iter_mut().map(|measurement| &mut measurement.curve).find(|curve| !curve.is_empty());
    let folded = curve.map(std::mem::take).unwrap_or_default();
    Ok(Measured {
        defects: memory::collect(measurements.into_iter().map(|measurement| measurement.defect))?,
        folded,
        is_truncated,
    })
}
