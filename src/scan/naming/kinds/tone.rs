//! A chance of a 1 that swings like a sine, steadily or with a drifting phase.

use std::f64::consts::{LN_2, PI, TAU};

use crate::error::Result;
use crate::host::memory;
use crate::report::scan::defect::{Correlation, Defect, Details, Drift, Tone};
use crate::scan::census::Statistic;
use crate::scan::naming::baseband::{Baseband, Component, Mixer};
use crate::scan::naming::cause::{Accepted, Cause};
use crate::scan::naming::claim::Claim;
use crate::scan::naming::effects::{Effects, Swing};
use crate::scan::naming::locate::{SPAN_COST, locate};
use crate::scan::naming::place::Place;
use crate::scan::naming::sample::Sample;
use crate::scan::naming::score::Score;
use crate::scan::naming::spectral::{Feature, Shape, SpectralLine};
use crate::scan::naming::state::{Detector, State};
use crate::scan::sizes::Segments;

/// Tuned on close tones and oscillators: a line that takes more sines than this to describe is one that drifts.
const MOST_COMPONENTS: usize = 3;
/// Derived: the log-likelihood ratio, in units of the noise, at which the first sine confirms a line. A later sine is
/// the best of some thousand windows and frequencies, and needs that much more.
const LEAST_LLRS: [f64; 2] = [10.0, 22.0];
/// Tuned on strong tones: a sine with less than this share of the first one's log-likelihood ratio is a residue of that
/// fit.
const LEFTOVER: f64 = 0.03;
/// Tuned on oscillators with little jitter: steady sines must hold this share of the line's power.
const LEAST_EXPLAINED: f64 = 0.45;
/// Derived: the standard deviations at which the power in blocks confirms a drifting tone, wrongly once in 30,000.
const CONFIRMED: f64 = 4.0;
/// Derived: a line of half-width w loses its phase in 1/(2πw) bits, and shows best in blocks of twice that.
const BLOCK_TIMES_WIDTH: f64 = 2.0 / TAU;
/// Derived: the share of its power that such a line keeps in such a block, (1 + e⁻²)/2.
const KEPT_IN_BLOCK: f64 = 0.57;
/// Tuned on weak drifting tones: from this log-likelihood ratio on, a line's measured width can be trusted.
const PLAIN_LLR: f64 = 200.0;
/// Derived: below this frequency, half a cycle covers a whole 16-bit word.
const SLOW: f64 = 1.0 / 32.0;

#[derive(Clone, Default)]
struct ToneCandidate {
    frequency: f64,
    frequency_error: f64,
    amplitude: f64,
    drifts: bool,
    /// Whether the kept bits have confirmed the tone.
    is_confirmed: bool,
    place: Place,
}

#[derive(Default)]
pub struct ToneDetector {
    /// The sines of one spectral line; tones that are close in frequency share a line.
    candidates: Vec<ToneCandidate>,
}

impl Detector for ToneDetector {
    fn detect(&mut self, state: &mut State<'_>) -> Result<Option<Claim>> {
        let Some(feature @ Feature { shape: Shape::Line(line), .. }) = state.spectrum.feature() else {
            return Ok(None);
        };
        let (sample, segments) = (&state.sample, state.spectrum.segments());
        let mut from_line = ToneCandidate::of_line(&line, segments);
        self.candidates.clear();
        if feature.is_checkable {
            let mixer = Mixer::new(sample, from_line.frequency, 0.0)?;
            if let Some(llr) = self.fit_steady(&mixer, &line, sample, segments)? {
                return Ok(Some(Claim::at(llr, &self.candidates[0].place, sample)));
            }
            if let Some(llr) = from_line.fit_drifting(&mixer, &line, sample, segments)? {
                let claim = Claim::at(llr, &from_line.place, sample);
                return memory::push(&mut self.candidates, from_line).map(|()| Some(claim));
            }
            if !feature.is_from_more_bits || sample.has_cause_past_end() {
                return Ok(None);
            }
            from_line.place = Place::past_sample(sample);
        }
        memory::push(&mut self.candidates, from_line).map(|()| Some(Claim::new(feature.cautious_llr())))
    }

    fn accept(&mut self, state: &mut State<'_>) -> Result<Accepted> {
        let feature = state.spectrum.feature().expect("a tone comes from a feature");
        let is_steady = self.candidates.iter().any(|candidate| candidate.place.span.is_none());
        let Shape::Line(line) = state.spectrum.take_out_feature(is_steady)? else {
            unreachable!("a line stays a line")
        };
        // A tone that decides nearly every bit also explains the counts of all bytes and words.
        let (mut causes, mut effects) = (Vec::new(), Effects::saturation(is_steady && line.is_saturated()));
        for candidate in self.candidates.drain(..) {
            let cause = candidate.cause(&feature, line.harmonics && causes.is_empty());
            memory::push(&mut causes, cause)?;
            if let Some(span) = candidate.place.span {
                state.sample.mask_around(span);
            } else if candidate.frequency < SLOW {
                let swing =
                    Swing { share: candidate.amplitude, count: candidate.amplitude / (PI * candidate.frequency) };
                let level = 0.5 + state.sample.signs(state.sample.all()).mean() / 2.0;
                effects.add(Effects::of_swing(Statistic::Ones, swing, level));
            }
        }
        Ok(Accepted { causes, effects })
    }
}

impl ToneDetector {
    /// Fits a few steady sines to the line, each with its span. Returns their log-likelihood ratio if they explain the
    /// line.
    fn fit_steady(
        &mut self,
        mixer: &Mixer<'_>,
        line: &SpectralLine,
        sample: &Sample<'_>,
        segments: Segments,
    ) -> Result<Option<f64>> {
        let mut baseband = Baseband::new(mixer)?;
        let (reach, noise) = ((3.0 * line.width).max(4.0) / (2 * segments.len) as f64, baseband.noise.max(line.noise));
        let mut components: Vec<Component> = Vec::new();
        loop {
            let next = baseband.take_strongest(reach)?;
            let cost = if next.span.is_some() { SPAN_COST } else { 0.0 };
            let is_real = next.log_likelihood_ratio / noise > LEAST_LLRS[components.len().min(1)] + cost;
            if !is_real
                || components
                    .first()
                    .is_some_and(|first| next.log_likelihood_ratio < LEFTOVER * first.log_likelihood_ratio)
            {
                break;
            }
            if components.len() == MOST_COMPONENTS {
                return Ok(None);
            }
            memory::push(&mut components, next)?;
        }
        let llr: f64 = components.iter().map(|component| component.log_likelihood_ratio).sum();
        let unmasked_share = sample.masked.clear_in(sample.all()) as f64 / sample.len() as f64;
        if components.is_empty()
            || llr < LEAST_EXPLAINED * line.amplitude.powi(2) * sample.len() as f64 * unmasked_share
        {
            return Ok(None);
        }
        for Component { frequency, amplitude, span, .. } in components {
            let frequency_error = 0.3 / span.as_ref().map_or(sample.len(), |span| span.end - span.start) as f64;
            let (amplitude, place) = (amplitude.min(0.5), Place::measured(span, sample));
            let candidate =
                ToneCandidate { frequency, frequency_error, amplitude, drifts: false, is_confirmed: true, place };
            memory::push(&mut self.candidates, candidate)?;
        }
        Ok(Some(llr.min(LN_2 * sample.len() as f64)))
    }
}

impl ToneCandidate {
    fn of_line(line: &SpectralLine, segments: Segments) -> Self {
        let [frequency, frequency_error] =
            [line.centre, line.width].map(|half_bins| half_bins / (2 * segments.len) as f64);
        Self { frequency, frequency_error, amplitude: line.amplitude, drifts: line.drifts, ..Self::default() }
    }

    /// The tone as a cause. In case its peak proves too broad for a line, the plainer finding is a drift if it is slow,
    /// and else a short-lag correlation.
    fn cause(&self, feature: &Feature, harmonics: bool) -> Cause {
        let period = self.frequency.recip();
        let tone =
            Tone { period, period_error: period * period * self.frequency_error, drifts: self.drifts, harmonics };
        let draft = Defect { strength: self.amplitude, ..self.place.draft(Details::Tone(tone)) };
        let plainer = if self.frequency < SLOW / 32.0 {
            Some(self.place.draft(Details::Drift(Drift::default())))
        } else {
            // A broad peak's correlation is about cos(2π·frequency·lag), which is far from 0 at one of the first two
            // lags.
            let lag = if libm::cos(TAU * self.frequency).abs() > 0.5 { 1.0 } else { 2.0 };
            let (strength, last_lag) = (libm::cos(TAU * self.frequency * lag), (0.5 / self.frequency_error) as usize);
            let correlation = Details::Correlation(Correlation::at(lag as usize, last_lag));
            self.drifts.then_some(Defect { strength, ..self.place.draft(correlation) })
        };
        Cause {
            plainer,
            ..if self.is_confirmed { Cause::new(draft, feature.ln_p) } else { feature.unconfirmed(draft) }
        }
    }

    /// Locates a drifting tone by the power in blocks within its coherence length. Returns its log-likelihood ratio if
    /// the bits confirm it.
    fn fit_drifting(
        &mut self,
        mixer: &Mixer<'_>,
        line: &SpectralLine,
        sample: &Sample<'_>,
        segments: Segments,
    ) -> Result<Option<f64>> {
        let noise = line.far_noise.max(0.01);
        let longest = ((BLOCK_TIMES_WIDTH / self.frequency_error) as u64).min(segments.len as u64);
        let (block, whole) = best_block(longest, |block| mixer.whole_excess_power(block, noise));
        let mut extent = locate(sample, sample.len(), block, |range| mixer.excess_power(range, block, noise))?;
        // Powers have an exponential tail, so the normal approximation in `locate` overrates a few high blocks.
        if extent.span.is_some() && power_llr(extent.score) < power_llr(whole) + SPAN_COST {
            (extent.span, extent.score) = (None, whole);
        }
        if extent.z() < CONFIRMED {
            return Ok(None);
        }
        let bits = extent.score.weight * block as f64;
        if extent.span.is_some() {
            self.amplitude = (self.amplitude * (sample.len() as f64 / bits).sqrt()).min(0.5);
        }
        if 4 * block <= longest {
            // The line was measured too narrow, and so too weak. A tone adds A² to the power for each bit of a block.
            self.frequency_error = BLOCK_TIMES_WIDTH / block as f64;
            let from_blocks = (extent.score.mean() * noise / (KEPT_IN_BLOCK * block as f64)).sqrt();
            self.amplitude = self.amplitude.max(from_blocks).min(0.5);
        }
        let llr = power_llr(extent.score) - extent.cost();
        (self.drifts, self.is_confirmed, self.place) = (true, true, Place::measured(extent.span, sample));
        Ok(Some(llr.min(LN_2 * bits)))
    }
}

/// The log-likelihood ratio of blocks with this excess power.
fn power_llr(score: Score) -> f64 {
    let excess = score.mean().max(0.0);
    score.weight * (excess - libm::log1p(excess))
}

/// The block length at which a tone's log-likelihood ratio is largest, and its score. Only the top of a weak line
/// stands out of the noise, so its width can suggest far too long a block.
fn best_block(longest: u64, score: impl Fn(u64) -> Score) -> (u64, Score) {
    let mut block = longest.max(8).next_multiple_of(8);
    let mut best = (block, score(block));
    while block >= 32 && 64 * block > longest && power_llr(best.1) < PLAIN_LLR {
        block = (block / 4).next_multiple_of(8);
        let shorter = score(block);
        if power_llr(shorter) > power_llr(best.1) {
            best = (block, shorter);
        }
    }
    best
}
