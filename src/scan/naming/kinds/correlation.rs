//! Bits that depend on those a fixed distance before them.

use std::ops::Range;

use crate::error::Result;
use crate::report::scan::defect::{Correlation, Defect, Details, Drift, Tone};
use crate::scan::census::Statistic;
use crate::scan::naming::cause::{Accepted, Cause};
use crate::scan::naming::claim::{Claim, Standing};
use crate::scan::naming::combine::MOST_APART;
use crate::scan::naming::effects::{Effects, Swing};
use crate::scan::naming::lanes::{LANE_BITS, LANES};
use crate::scan::naming::locate::locate;
use crate::scan::naming::noise::Noise;
use crate::scan::naming::pairs::{Pairs, Relation};
use crate::scan::naming::place::Place;
use crate::scan::naming::sample::{Repair, Sample};
use crate::scan::naming::score::Score;
use crate::scan::naming::spectral::{Feature, Lags, SeenIn, Shape};
use crate::scan::naming::state::{Detector, State};

/// Derived: the standard deviations at which the bits confirm the spectrum's feature. The first cause needs few. A
/// later feature comes from the residual spectrum, and needs enough for a search of many lags.
const CONFIRMED: [f64; 2] = [3.0, 5.0];
/// Tuned on wandering shares: a positive correlation that reaches past this lag is called a drift.
const SLOW_LAGS: usize = 1000;
/// Tuned on single stretches: the fewest blocks with excess variance that make a drift and not a burst.
const LEAST_BLOCKS: f64 = 6.0;
/// Tuned on tied data lines beside a second fault: the coefficient above which a bit counts as tied to another.
const TIED: f64 = 0.8;
/// Derived: the largest excursion of a wandering share, in its standard deviations.
const WANDER_SIGMAS: f64 = 4.5;

struct LagCandidate {
    feature: Feature,
    lags: Lags,
    place: Place,
    /// Whether the kept bits have confirmed the correlation.
    is_confirmed: bool,
    /// `None` unless the correlation was seen in single lags.
    relation: Option<Relation>,
}

#[derive(Default)]
pub struct CorrelationDetector {
    candidate: Option<LagCandidate>,
    /// How many isolated lags were accepted that hold at every bit of the stream.
    distant_lags: usize,
}

impl Detector for CorrelationDetector {
    fn detect(&mut self, state: &mut State<'_>) -> Result<Option<Claim>> {
        let Some(feature @ Feature { shape: Shape::Lags(mut lags), .. }) = state.spectrum.feature() else {
            return Ok(None);
        };
        // For nearly constant bits the coefficient is a ratio of two tiny numbers, and can be NaN or out of range.
        lags.coefficient = if lags.coefficient.is_nan() { 0.0 } else { lags.coefficient.clamp(-1.0, 1.0) };
        let candidate = self.candidate.insert(LagCandidate {
            feature,
            lags,
            place: Place::everywhere(),
            is_confirmed: false,
            relation: None,
        });
        if !feature.is_checkable {
            return Ok(Some(Claim::new(feature.cautious_llr())));
        }
        let (sample, confirmed) = (&state.sample, CONFIRMED[usize::from(!state.causes.is_empty())]);
        let llr = match lags.evidence {
            SeenIn::Lags => candidate.check_pairs(confirmed, sample)?,
            _ => candidate.check_blocks(confirmed, sample)?,
        };
        candidate.is_confirmed = llr.is_some();
        if llr.is_none() && feature.is_from_more_bits && !sample.has_cause_past_end() {
            candidate.place = Place::past_sample(sample);
            return Ok(Some(Claim::new(feature.cautious_llr())));
        }
        Ok(llr.map(|llr| Claim::at(llr, &candidate.place, sample).with(Standing::Symptomatic)))
    }

    fn accept(&mut self, state: &mut State<'_>) -> Result<Accepted> {
        let candidate = self.candidate.take().expect("only a candidate is accepted");
        let (accepted, sample) = (Accepted::of(candidate.cause())?, &mut state.sample);
        state.spectrum.take_out_feature(candidate.place.span.is_none())?;
        if let Some(span) = candidate.place.span {
            sample.mask_around(span);
            return Ok(accepted);
        }
        if candidate.wanders() {
            let swing = Swing { share: WANDER_SIGMAS * candidate.lags.coefficient.sqrt() / 2.0, count: f64::INFINITY };
            return Ok(accepted.with(Effects::of_swing(Statistic::Ones, swing, 0.5)));
        }
        let Some(relation) = candidate.relation.filter(|relation| relation.word_bits > 0) else {
            self.distant_lags += usize::from(candidate.lags.last_lag == 0);
            if self.distant_lags > MOST_APART {
                state.spectrum.ignore_single_lags();
            }
            return Ok(accepted);
        };
        let is_tie = relation.coefficient.abs() > TIED;
        // Tied neighbours put zeros in the spectrum, which cannot be divided out, so the bits are cleaned instead.
        if is_tie && candidate.lags.last_lag > 0 && LANE_BITS.is_multiple_of(relation.word_bits) {
            let share = relation.offsets.len() as f64 / relation.word_bits as f64;
            sample.add_repair(Untie::new(&relation, sample), share * sample.stream_bits() as f64)?;
        }
        // The byte model explains an exact tie. One that fails now and then makes rare values, which are symptoms.
        Ok(accepted.with(Effects::saturation(is_tie && relation.coefficient.abs() < 1.0)))
    }
}

impl LagCandidate {
    fn wanders(&self) -> bool {
        self.lags.last_lag > SLOW_LAGS && self.lags.coefficient > 0.0
    }

    /// A long run of weak lags shows better as a share that wanders or, if their signs alternate, as a tone.
    fn cause(&self) -> Cause {
        let Lags { lag, coefficient, last_lag, evidence } = self.lags;
        let correlation = Details::Correlation(Correlation::at(lag, last_lag));
        let correlation = Defect { strength: coefficient, ..self.place.draft(correlation) };
        let drift = self.place.draft(Details::Drift(Drift::default()));
        let (draft, plainer) = match evidence {
            _ if self.wanders() && self.is_confirmed => (drift, Some(correlation)),
            SeenIn::Lags => (correlation, None),
            _ if coefficient > 0.0 => (correlation, Some(drift)),
            _ => {
                let tone = Tone { period: 2.0, period_error: 2.0 / last_lag as f64, drifts: true, harmonics: false };
                (correlation, Some(self.place.draft(Details::Tone(tone))))
            }
        };
        let cause =
            if self.is_confirmed { Cause::new(draft, self.feature.ln_p) } else { self.feature.unconfirmed(draft) };
        Cause { plainer, ..cause }
    }

    /// Locates the candidate by the pairs of bits at its lag. Returns its log-likelihood ratio if the bits confirm it.
    fn check_pairs(&mut self, confirmed: f64, sample: &Sample<'_>) -> Result<Option<f64>> {
        let (lag, sign) = (self.lags.lag as u64, self.lags.coefficient.signum());
        let bias = sample.signs(sample.all()).mean();
        let extent = locate(sample, sample.len().saturating_sub(lag), 64, |range| {
            let pairs = Score::of_words(range, |at| sample.agreeing_at(at, lag));
            Score { sum: sign * (pairs.sum - bias * bias * pairs.weight), ..pairs }
        })?;
        if extent.z() < confirmed {
            return Ok(None);
        }
        // The later bit of each pair is the one that depends on the other.
        let later_bits = extent.span.clone().map(|earlier| {
            let start = if earlier.start == 0 && lag < earlier.end / 16 { 0 } else { earlier.start + lag };
            start..earlier.end + lag
        });
        let pairs = Pairs::count(later_bits.clone().unwrap_or(sample.all()), lag, sample)?;
        (self.place, self.relation) = (Place::measured(later_bits, sample), pairs.relation(sign)?);
        Ok(self.relation.as_ref().map(|relation| pairs.log_likelihood_ratio(relation.word_bits.max(1)) - extent.cost()))
    }

    /// `check_pairs` for a run of lags that shows only in sums of many bits: it tests the variance of block sums.
    fn check_blocks(&mut self, confirmed: f64, sample: &Sample<'_>) -> Result<Option<f64>> {
        const ALTERNATING: u64 = 0x5555_5555_5555_5555;
        let block = (self.lags.last_lag as u64 / 3).min(sample.len() / 8).max(1).next_multiple_of(64);
        let flips = if self.lags.coefficient < 0.0 { ALTERNATING } else { 0 };
        let signs = |range: Range<u64>| {
            Score::of_words(range, |at| (sample.bits.word_at(at) ^ flips, sample.masked.clear_at(at)))
        };
        let mean = signs(sample.all()).mean();
        // Half of a squared standard normal has the variance ½.
        let excess = |sum: Score| match sum.weight {
            0.0 => Score::default(),
            bits => Score { sum: ((sum.mean() - mean).powi(2) * bits - 1.0) / 2.0, weight: 0.5 },
        };
        let extent = locate(sample, sample.len(), block, |range| {
            range.clone().step_by(block as usize).map(|start| excess(signs(start..range.end.min(start + block)))).sum()
        })?;
        let (blocks, variance) = (2.0 * extent.score.weight, 1.0 + extent.score.mean());
        let llr = blocks * (variance - 1.0 - libm::log(variance)) / 2.0 - extent.cost();
        if variance <= 1.0 || blocks < LEAST_BLOCKS || llr < confirmed * confirmed / 2.0 {
            return Ok(None);
        }
        self.place = Place::measured(extent.span, sample);
        // The log-likelihood ratio is capped, since it cannot exceed the information in the bits.
        Ok(Some(llr.min(0.5 * blocks * block as f64)))
    }
}

/// Replaces tied bits, which only copy others, by random ones.
struct Untie {
    masks: [u8; LANES],
    /// The stream's own share, since unbiased bits among biased ones would be a pattern.
    share_of_ones: f64,
}

impl Untie {
    fn new(tie: &Relation, sample: &Sample<'_>) -> Self {
        let mut masks = [0; LANES];
        for bit in (0..LANE_BITS).filter(|bit| tie.offsets.contains(&(bit % tie.word_bits))) {
            masks[bit / 8] |= 0x80 >> (bit % 8);
        }
        Self { masks, share_of_ones: 0.5 + sample.signs(sample.all()).mean() / 2.0 }
    }
}

impl Repair for Untie {
    fn apply(&self, bytes: &mut [u8], first: usize, noise: &mut Noise) {
        let coins = std::iter::repeat_with(|| noise.coins(self.share_of_ones)).flat_map(u64::to_be_bytes);
        let masks = self.masks.iter().cycle().skip(first % LANES);
        for ((byte, mask), coins) in bytes.iter_mut().zip(masks).zip(coins) {
            *byte = *byte & !mask | coins & mask;
        }
    }
}
