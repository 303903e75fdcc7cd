//! Measures the edges of a dip, and the mean power between them.

use super::measurement::Measurement;
use super::scope::{Scope, Spectra};
use crate::error::Result;
use crate::report::scan::FindingForm;
use crate::report::scan::defect::{Defect, Details, Dip};
use crate::scan::families::{dip, tails};
use crate::scan::naming::bin_sums::BinSums;

pub fn measure(draft: &Dip, scope: &Scope<'_>, spectra: &mut Spectra<'_>) -> Result<Option<Measurement>> {
    let (power, segments, scratch, unmasked_share) = spectra.of(scope)?;
    let bin_of = |period: f64| (segments.len as f64 / period) as usize;
    let drafted = bin_of(draft.longest_period)..bin_of(draft.shortest_period) + 1;
    let around_lines = BinSums::without_lines(power, segments, scratch).deepest_band(drafted.clone(), 1.0);
    let sums = BinSums::new(power, segments, scratch);
    // A line inside the band counts toward its mean. If the line makes up half of the deficit, the band must end short
    // of it.
    let beside_lines = sums.deepest_band(drafted, 1.0);
    let is_hollow = 1.0 - sums.mean(around_lines.clone()) > (1.0 - sums.mean(beside_lines.clone())) / 2.0;
    let band = if is_hollow { around_lines } else { beside_lines };

    let mean = sums.mean(band.clone());
    let form = if band.start == 1 { FindingForm::LongPeriods } else { FindingForm::Plain };
    let [longest_period, shortest_period] = [band.start, band.end - 1].map(|bin| segments.len as f64 / bin as f64);
    let details = Details::Dip(Dip { shortest_period, longest_period });
    let defect = Defect { form, ..scope.measured(((mean - 1.0) / unmasked_share).max(-1.0), details) };
    // The Bonferroni factor: any start and any width, each weighted by 1/(k·H) for k bins, with H the harmonic number.
    let weight = |bin: usize| bin as f64 * tails::harmonic(sums.last_bin());
    let ln_bonferroni = libm::log(weight(band.start) * weight(band.len()));
    Ok(Some(Measurement::new(defect, dip::ln_tail(mean, sums.terms * band.len() as f64), ln_bonferroni)))
}
