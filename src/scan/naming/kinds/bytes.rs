//! Byte values that are missing, too common or uneven.

use std::ops::Range;

use crate::error::Result;
use crate::host::memory;
use crate::report::scan::defect::{Defect, Details, Lanes, Value};
use crate::report::scan::{FindingForm, ValueCount};
use crate::scan::families::Hits;
use crate::scan::families::tails::deviance;
use crate::scan::naming::byte_model::{self, Fit};
use crate::scan::naming::cause::{Accepted, Basis, Cause};
use crate::scan::naming::claim::{Claim, Standing};
use crate::scan::naming::combine::MOST_APART;
use crate::scan::naming::lanes::{ByteCounts, ByteLanes, total};
use crate::scan::naming::locate::{locate, side_of_gap};
use crate::scan::naming::noise::Noise;
use crate::scan::naming::place::Place;
use crate::scan::naming::sample::{Repair, Sample};
use crate::scan::naming::score::Score;
use crate::scan::naming::spread::quantile;
use crate::scan::naming::state::{Detector, State};

/// Tuned on converters against correlated bits: in windows that straddle the bytes, a defect of bytes keeps at most
/// this share of its log-likelihood ratio. A defect that ignores byte boundaries keeps all of it.
const MOST_WHEN_SHIFTED: f64 = 0.85;
/// Derived: the mean log-likelihood ratio of ideal bytes over the model of independent bits, half of its 247 degrees of
/// freedom.
const EVEN_LLR: f64 = 123.5;
/// Tuned on long streams: the log-likelihood ratio at which the kept bits would have shown a defect that is all along
/// the stream.
const VISIBLE_LLR: f64 = 300.0;
/// Limit: the outlier values that are located separately, each at the cost of a pass over the bits.
const LOCATED_ALONE: usize = 2;

/// One byte lane: its histogram, and the fit if that is abnormal.
type Lane = (ByteCounts, Option<Fit>);

struct ByteCandidate {
    lanes: Vec<Lane>,
    place: Place,
    basis: Basis,
}

#[derive(Default)]
pub struct ByteDetector {
    candidate: Option<ByteCandidate>,
    /// How many defects were named that lie in only a part of the stream.
    local_defects: usize,
    /// Whether a defect was named that another search would only find again.
    is_done: bool,
}

impl Detector for ByteDetector {
    fn detect(&mut self, state: &mut State<'_>) -> Result<Option<Claim>> {
        if self.is_done || state.effects.saturates {
            return Ok(None);
        }
        let (mut span, mut lanes) = (None, state.lanes()?.narrowest()?);
        let (sample, ln_limit) = (&state.sample, state.evidence.direct_limit() - libm::log(3.0));
        let mut fits = fit_lanes(&lanes, ln_limit)?;
        let is_steady = fits.iter().any(|(_, fit)| fit.is_some());
        if is_steady && let Some(part) = locate_values(&fits, self.local_defects < MOST_APART, sample)? {
            lanes = ByteLanes::count(part.clone(), 0, sample)?.narrowest()?;
            (fits, span) = (fit_lanes(&lanes, ln_limit)?, Some(part));
        }
        self.candidate = if fits.iter().any(|(_, fit)| fit.is_some()) {
            let fits = own_defect(fits, span.clone().unwrap_or(sample.all()), ln_limit, sample)?;
            fits.map(|lanes| ByteCandidate { lanes, place: Place::measured(span, sample), basis: Basis::Kept })
        } else if is_steady {
            None
        } else {
            past_sample(state, ln_limit)?
        };
        let Some(found) = &self.candidate else { return Ok(None) };
        let standing = if are_few(&found.lanes) { Standing::Distinct } else { Standing::Open };
        Ok(Some(Claim::at(found.log_likelihood_ratio(), &found.place, sample).with(standing)))
    }

    fn accept(&mut self, state: &mut State<'_>) -> Result<Accepted> {
        let candidate = self.candidate.take().expect("only a candidate is accepted");
        state.spectrum.discount(8 * candidate.lanes.len(), candidate.log_likelihood_ratio())?;
        self.is_done = candidate.place.span.is_none() || candidate.place.is_rough || self.local_defects == MOST_APART;
        self.local_defects += 1;
        let sample = &mut state.sample;
        match candidate.place.span.clone() {
            Some(span) => sample.mask_around(span),
            None => {
                sample.add_repair(EvenOut::new(&candidate)?, 8.0 * candidate.surplus() * sample.stream_bits() as f64)?
            }
        }
        Accepted::of(Cause { basis: candidate.basis, ..Cause::new(candidate.draft()?, 0.0) })
    }
}

fn fit_lanes(lanes: &ByteLanes, ln_limit: f64) -> Result<Vec<Lane>> {
    let ln_limit = ln_limit - libm::log(lanes.width() as f64);
    memory::collect(lanes.lanes.iter().map(|counts| (*counts, byte_model::fit(counts, ln_limit))))
}

/// Searches the counts of the whole stream, which have no lanes and no places.
fn past_sample(state: &State<'_>, ln_limit: f64) -> Result<Option<ByteCandidate>> {
    let Some(counts) = state.values_past_sample().map(|values| values.bytes.map(|count| count as f64)) else {
        return Ok(None);
    };
    let Some(fit) = byte_model::fit(&counts, ln_limit) else { return Ok(None) };
    // Past the kept bits, shifted windows cannot be compared. If all bytes are uneven, a spectral line is the likelier
    // cause.
    let Hits { tone, position, .. } = state.evidence.alarms.spectral;
    let is_sharp_line = tone.width <= 2 && tone.ln_p < position.ln_p.min(state.evidence.spectral_limit());
    if fit.outliers.is_none() && (is_sharp_line || state.evidence.tone_outweighs(fit.log_likelihood_ratio, 8)) {
        return Ok(None);
    }
    let would_show = fit.log_likelihood_ratio * state.sample.len() as f64 / (8.0 * total(&counts)) > VISIBLE_LLR;
    let place = if would_show { Place::past_sample(&state.sample) } else { Place::everywhere() };
    Ok(Some(ByteCandidate { lanes: memory::filled((counts, Some(fit)), 1)?, place, basis: Basis::Tables }))
}

/// The span of the sample that has the abnormal counts; `None` for all of it. With `apart`, one of several defects is
/// located alone.
fn locate_values(lanes: &[Lane], apart: bool, sample: &Sample<'_>) -> Result<Option<Range<u64>>> {
    let outliers = if apart && are_few(lanes) { outliers(lanes)? } else { Vec::new() };
    // A value that never occurs is missing everywhere.
    for outlier in outliers.iter().filter(|outlier| outlier.count > 0).take(LOCATED_ALONE) {
        if let Some(span) = locate_outliers(lanes, Some(outlier.value as usize), apart, sample)? {
            return Ok(Some(span));
        }
    }
    let is_settled = outliers.len() == 1 || outliers.iter().any(|outlier| outlier.count == 0);
    if is_settled { Ok(None) } else { locate_outliers(lanes, None, apart, sample) }
}

/// The span in which the value `only`, or else every outlier, is abnormal. With `splits`, the span ends at a gap.
fn locate_outliers(
    lanes: &[Lane],
    only: Option<usize>,
    splits: bool,
    sample: &Sample<'_>,
) -> Result<Option<Range<u64>>> {
    let weights = memory::collect(lanes.iter().map(|lane| value_weights(lane, only)))?;
    let (bytes, len) = (sample.bits.whole_bytes(), sample.len() / 8 * 8);
    let score = |range: Range<u64>| {
        let (first, mut score) = ((range.start / 8) as usize, Score::default());
        let lanes = weights.iter().cycle().skip(first % weights.len());
        for (index, (weights, variance)) in (first..(range.end / 8) as usize).zip(lanes) {
            if !sample.claimed.is_marked(index) {
                score = score + Score { sum: weights[usize::from(bytes[index])], weight: *variance };
            }
        }
        score
    };
    let extent = locate(sample, len, 64, score)?;
    Ok(if splits { side_of_gap(&extent, sample, 64, score)? } else { None }.or(extent.span))
}

/// Each value's weight in a score test, whose mean is 0 without the defect, and the variance of those weights.
fn value_weights((counts, fit): &Lane, only: Option<usize>) -> (ByteCounts, f64) {
    let Some(Fit { expected, outliers, .. }) = fit else { return ([0.0; 256], 0.0) };
    let is_off = |value: usize| outliers.is_none_or(|off| off[value]) && only.is_none_or(|only| value == only);
    let deviations: ByteCounts =
        std::array::from_fn(|value| if is_off(value) { counts[value] / expected[value].max(0.5) - 1.0 } else { 0.0 });
    let mean_of = |weights: ByteCounts| weights.iter().zip(expected).map(|(a, b)| a * b).sum::<f64>() / total(expected);
    let mean = mean_of(deviations);
    let weights = deviations.map(|deviation| deviation - mean);
    (weights, mean_of(weights.map(|weight| weight * weight)))
}

/// The fits, if the unevenness belongs to the bytes and so fades in windows that straddle them.
fn own_defect(lanes: Vec<Lane>, span: Range<u64>, ln_limit: f64, sample: &Sample<'_>) -> Result<Option<Vec<Lane>>> {
    let mut all_shifted = Vec::new();
    for shift in [3, 1, 7, 5, 2, 6, 4] {
        let shifted = ByteLanes::count(span.clone(), shift, sample)?.pooled(lanes.len())?;
        if fades_in(&shifted, &lanes) {
            return Ok(Some(lanes));
        }
        memory::push(&mut all_shifted, shifted)?;
    }
    Ok(against_shifted(lanes, &all_shifted, ln_limit))
}

/// Fits each lane against the median histogram of the shifted windows. A steady defect can distort the bytes beyond the
/// model, but distorts those windows alike, so a few values can still stand out.
fn against_shifted(mut lanes: Vec<Lane>, shifted: &[ByteLanes], ln_limit: f64) -> Option<Vec<Lane>> {
    for (lane, (counts, fit)) in lanes.iter_mut().enumerate() {
        let median = |value: usize| {
            quantile(&mut std::array::from_fn::<_, 7, _>(|shift| shifted[shift].lanes[lane][value]), 0.5)
        };
        *fit = byte_model::fit_to(counts, &std::array::from_fn(median), ln_limit);
    }
    lanes.iter().any(|(_, fit)| fit.is_some()).then_some(lanes)
}

fn fades_in(shifted: &ByteLanes, lanes: &[Lane]) -> bool {
    let unevenness = |lane: usize, counts: &ByteCounts| match &lanes[lane].1 {
        Some(Fit { outliers: Some(off), .. }) => {
            let model = byte_model::tree(counts);
            (0..256).filter(|value| off[*value]).map(|value| deviance(counts[value], model[value].max(1e-3))).sum()
        }
        _ => (byte_model::log_likelihood_ratio(counts, &byte_model::independent(counts)) - EVEN_LLR).max(0.0),
    };
    let off_lanes = || (0..lanes.len()).filter(|lane| lanes[*lane].1.is_some());
    let aligned: f64 = off_lanes().map(|lane| unevenness(lane, &lanes[lane].0)).sum();
    let most = if are_few(lanes) { aligned / 4.0 } else { MOST_WHEN_SHIFTED * aligned - 5.0 * (aligned + 50.0).sqrt() };
    off_lanes().map(|lane| unevenness(lane, &shifted.lanes[lane])).sum::<f64>() < most
}

fn fits(lanes: &[Lane]) -> impl Iterator<Item = (&ByteCounts, &Fit)> {
    lanes.iter().filter_map(|(counts, fit)| Some((counts, fit.as_ref()?)))
}

fn are_few(lanes: &[Lane]) -> bool {
    fits(lanes).all(|(_, fit)| fit.outliers.is_some())
}

/// Byte values with abnormal counts, the largest deviation first.
fn outliers(lanes: &[Lane]) -> Result<Vec<ValueCount>> {
    let mut values = Vec::new();
    for value in (0..256).filter(|value| fits(lanes).any(|(_, fit)| fit.outliers.is_some_and(|off| off[*value]))) {
        let count = fits(lanes).map(|(counts, _)| counts[value] as u64).sum();
        let expected = fits(lanes).map(|(_, fit)| fit.expected[value]).sum();
        memory::push(&mut values, ValueCount { value: value as u64, count, expected })?;
    }
    byte_model::sort_by_deviation(&mut values);
    Ok(values)
}

impl ByteCandidate {
    fn log_likelihood_ratio(&self) -> f64 {
        fits(&self.lanes).map(|(_, fit)| fit.log_likelihood_ratio).sum()
    }

    /// The share of the bytes that would have to change to give the expected counts.
    fn surplus(&self) -> f64 {
        let mut surplus = 0.0;
        for (counts, fit) in fits(&self.lanes) {
            surplus +=
                counts.iter().zip(fit.expected).map(|(count, expected)| (count - expected).max(0.0)).sum::<f64>();
        }
        surplus / self.lanes.iter().map(|(counts, _)| total(counts)).sum::<f64>()
    }

    fn draft(&self) -> Result<Defect> {
        let (form, values) = if are_few(&self.lanes) {
            (FindingForm::Plain, outliers(&self.lanes)?)
        } else {
            (FindingForm::UnevenBytes, Vec::new())
        };
        let bytes = memory::gather((0..self.lanes.len()).filter(|lane| self.lanes[*lane].1.is_some()))?;
        let lanes = (bytes.len() < self.lanes.len()).then_some(Lanes { word_bits: 8 * self.lanes.len(), bytes });
        Ok(Defect {
            form,
            ..self.place.draft(Details::Value(Value { word_bits: 8, values, lanes, ..Value::default() }))
        })
    }
}

/// Replaces as few bytes as will give the expected counts.
struct EvenOut {
    lanes: Vec<Option<LaneRepair>>,
}

struct LaneRepair {
    /// For each value, the chance that it is replaced, in units of 2^-32.
    replaced: [u32; 256],
    /// The cumulative distribution of the replacement values, in the same units.
    up_to: [u32; 256],
}

impl EvenOut {
    fn new(found: &ByteCandidate) -> Result<Self> {
        let in_units = |chance: f64| (chance * 2.0_f64.powi(32)) as u32;
        let lanes = found.lanes.iter().map(|(counts, fit)| {
            let expected = &fit.as_ref()?.expected;
            let (lacking, mut so_far) = (std::array::from_fn(|value| (expected[value] - counts[value]).max(0.0)), 0.0);
            let up_to = lacking.map(|count| {
                so_far += count;
                in_units(so_far / total(&lacking))
            });
            Some(LaneRepair {
                replaced: std::array::from_fn(|value| in_units(1.0 - expected[value] / counts[value])),
                up_to,
            })
        });
        Ok(Self { lanes: memory::collect(lanes)? })
    }
}

impl Repair for EvenOut {
    fn apply(&self, bytes: &mut [u8], first: usize, noise: &mut Noise) {
        for (byte, lane) in bytes.iter_mut().zip(self.lanes.iter().cycle().skip(first % self.lanes.len())) {
            let Some(LaneRepair { replaced, up_to }) = lane else { continue };
            let draw = noise.word();
            if (draw as u32) < replaced[usize::from(*byte)] {
                *byte = up_to.partition_point(|chance| *chance <= (draw >> 32) as u32).min(255) as u8;
            }
        }
    }
}
