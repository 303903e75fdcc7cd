//! Biased offsets of a whole period: in all of the stream, in a part of it, or between slips.

use crate::error::Result;
use crate::report::scan::defect::{Defect, Details, Pattern};
use crate::scan::naming::cause::{Accepted, Cause};
use crate::scan::naming::claim::Claim;
use crate::scan::naming::columns::Columns;
use crate::scan::naming::combine::MOST_APART;
use crate::scan::naming::cyclic_bits::CyclicBits;
use crate::scan::naming::effects::Effects;
use crate::scan::naming::lanes::LANE_BITS;
use crate::scan::naming::locate::{Extent, locate};
use crate::scan::naming::place::Place;
use crate::scan::naming::sample::Sample;
use crate::scan::naming::score::Score;
use crate::scan::naming::slips::{self, Erase, Slips, Steady};
use crate::scan::naming::spectral::{Feature, Lags, Shape, periods};
use crate::scan::naming::state::{Detector, State};

/// Derived: the standard deviations by which the χ² of a fold confirms what the spectrum has found.
const CONFIRMED: f64 = 4.0;
/// Derived: a pattern with a shorter period than this can reach every byte of a 64-bit word.
const SPARSE_PERIOD: usize = 64;

#[derive(Default)]
pub struct PatternDetector {
    candidate: Option<Cause>,
    slips: Option<Slips>,
}

impl Detector for PatternDetector {
    fn detect(&mut self, state: &mut State<'_>) -> Result<Option<Claim>> {
        let Some(feature) = state.spectrum.feature() else { return Ok(None) };
        let period = match feature.shape {
            Shape::Comb(period @ 2..) => period,
            // A pattern that slips often keeps its phase for only a few periods, and so looks like one lag.
            Shape::Lags(Lags { lag: period @ 2.., coefficient: 0.0.., last_lag: 0, .. }) => period,
            _ => return Ok(None),
        };
        self.slips = if feature.is_checkable { slips::find(period, &state.sample)? } else { None };
        if let Some(slips) = &self.slips {
            self.candidate = Some(Cause::new(slipping_draft(slips), feature.ln_p));
            // A slipping pattern goes first, since between any two slips it would pass for a local defect.
            return Ok(Some(Claim { is_local: true, ..Claim::new(slips.log_likelihood_ratio) }));
        }
        if matches!(feature.shape, Shape::Comb(_)) { self.detect_fold(period, &feature, state) } else { Ok(None) }
    }

    fn accept(&mut self, state: &mut State<'_>) -> Result<Accepted> {
        let cause = self.candidate.take().expect("only a candidate is accepted");
        let (period, span, sample) = (cause.draft.whole_period() as usize, cause.draft.span.clone(), &mut state.sample);
        state.spectrum.take_out_feature(span.is_none())?;
        // An arithmetic generator has a pattern at every power of two, and more of them would say nothing new.
        let is_nested = |other: &usize| *other > 1 && (other.is_multiple_of(period) || period.is_multiple_of(*other));
        if span.is_none() && periods(state.spectrum.history()).filter(is_nested).count() > MOST_APART {
            state.spectrum.cut_short();
        }
        let mut saturates = false;
        if let Some(slips) = self.slips.take() {
            let steady = slips.longest();
            let columns = Columns::within(steady.span.clone(), period, sample)?;
            // Shifted offsets fall in any byte of a word, so the kinds that count values cannot allow for them.
            saturates = period < SPARSE_PERIOD;
            if !saturates {
                mark_claimed(&columns, steady.shift, &slips.stretches, sample);
            }
            let erase = Erase::new(&columns, steady.shift, slips.stretches)?;
            sample.add_repair(erase, sample.stream_bits() as f64 / period as f64)?;
        } else if let Some(span) = span {
            sample.mask_around(span);
        } else if !LANE_BITS.is_multiple_of(period) {
            // The kinds that count values allow for the periods that divide their lanes.
            mark_claimed(&Columns::new(period, sample)?, 0, &[Steady { span: sample.all(), shift: 0 }], sample);
        }
        Ok(Accepted::of(cause)?.with(Effects::saturation(saturates)))
    }
}

impl PatternDetector {
    fn detect_fold(&mut self, period: usize, feature: &Feature, state: &State<'_>) -> Result<Option<Claim>> {
        let sample = &state.sample;
        let draft =
            |place: &Place| place.draft(Details::Pattern(Pattern { period: period as u64, ..Pattern::default() }));
        self.candidate = Some(feature.unconfirmed(draft(&Place::everywhere())));
        if !feature.is_checkable {
            return Ok(Some(Claim::new(feature.cautious_llr())));
        }
        let mut columns = Columns::within(sample.all(), period, sample)?;
        let mut llr = columns.log_likelihood_ratio();
        columns.subtract_others(periods(state.spectrum.history()));
        let extent = locate_offsets(&columns, sample)?;
        if let Some(span) = extent.span.clone() {
            drop(columns);
            columns = Columns::within(span, period, sample)?;
            llr = columns.log_likelihood_ratio() - extent.cost();
            // A stretch with a bias shifts every offset alike, which is no pattern.
            if !columns.is_mostly_fixed() {
                columns.subtract_others([1].into_iter());
            }
        }
        if is_uneven(&columns) {
            let place = Place::measured(extent.span, sample);
            self.candidate = Some(Cause::new(draft(&place), feature.ln_p));
            return Ok(Some(Claim::at(llr, &place, sample)));
        }
        if feature.is_from_more_bits {
            self.candidate = Some(feature.unconfirmed(draft(&Place::past_sample(sample))));
        }
        // A faint pattern whose phase slips shows in the segments but in no fold. So can a symptom, so this is claimed
        // only as the first cause.
        Ok(state.causes.is_empty().then(|| Claim::new(feature.cautious_llr())))
    }
}

fn slipping_draft(slips: &Slips) -> Defect {
    let (first, second) = (&slips.stretches[0].span, &slips.stretches[1].span);
    Defect::new(Details::Pattern(Pattern {
        period: slips.period as u64,
        slips: slips.stretches.len() as u64 - 1,
        measured_in: Some(slips.clear_span()),
        first_slip: Some(first.end.saturating_sub(slips.period as u64)..second.start),
        ..Pattern::default()
    }))
}

fn is_uneven(columns: &Columns) -> bool {
    let (period, margin) = (columns.period() as f64, columns.margin());
    columns.chi_square() > period + CONFIRMED * (2.0 * period).sqrt()
        || columns.all_means().any(|mean| mean.abs() > margin || columns.is_surely_fixed(mean, 1.0))
}

/// The extent of the biased offsets. If no offset stands out, that of the agreement with the bit one period before.
fn locate_offsets(columns: &Columns, sample: &Sample<'_>) -> Result<Extent> {
    let (period, margin) = (columns.period() as u64, columns.margin());
    if columns.all_means().all(|mean| mean.abs() <= margin) {
        return locate(sample, sample.len(), 64, |range| Score::of_words(range, |at| sample.agreeing_at(at, period)));
    }
    let is_off = CyclicBits::new(columns.period(), |offset| columns.mean(offset).abs() > margin)?;
    let leans_to_one = CyclicBits::new(columns.period(), |offset| columns.mean(offset) > 0.0)?;
    let agreeing = |at: u64| {
        (!(sample.bits.word_at(at) ^ leans_to_one.word_at(at)), is_off.word_at(at) & sample.masked.clear_at(at))
    };
    locate(sample, sample.len(), period.next_multiple_of(64), |range| Score::of_words(range, agreeing))
}

/// Marks the pattern's bytes, so that the kinds that count values skip them. `columns` were folded at `folded_shift`.
fn mark_claimed(columns: &Columns, folded_shift: usize, stretches: &[Steady], sample: &mut Sample<'_>) {
    let (period, mut offset, margin) = (columns.period() as u64, 0, columns.margin() as f32);
    let is_off = |mean: f32| mean.abs() > margin || mean.abs() == 1.0;
    for run in columns.means.chunk_by(|a, b| is_off(*a) == is_off(*b)) {
        for Steady { span, shift } in stretches.iter().filter(|_| is_off(run[0])) {
            let first = span.start / period * period + (offset + period + *shift as u64 - folded_shift as u64) % period;
            for start in (first..span.end).step_by(period as usize) {
                sample.mark_claimed(start..start + run.len() as u64);
            }
        }
        offset += run.len() as u64;
    }
}
