//! A chance of a 1 that swings like a sine, steadily or with a drifting phase.

use std::f64::consts::{LN_2, TAU};

use crate::error::Result;
use crate::memory;
use crate::scan::naming::baseband::{Baseband, Component, Mixer};
use crate::scan::naming::case::{Case, Claim, Kind};
use crate::scan::naming::locate::{SPAN_COST, locate};
use crate::scan::naming::place::Place;
use crate::scan::naming::sample::Sample;
use crate::scan::naming::score::Score;
use crate::scan::naming::spectral::{Lead, Line, Shape};
use crate::scan::sizes::Segments;
use crate::scan_result::numbers::two_digits;
use crate::scan_result::{FindingKind, as_precise_as};

/// A line that takes more sines than this to describe is one that drifts.
const MOST_COMPONENTS: usize = 3;
/// The gain, in units of the noise, at which the first sine confirms a line, and at which a later one is real.
const LEAST_GAINS: [f64; 2] = [10.0, 22.0];
/// A sine with less than this share of the first one's gain is what is left of that one.
const LEFTOVER: f64 = 0.03;
/// Steady sines must hold this share of the line's power.
const LEAST_EXPLAINED: f64 = 0.45;
/// The standard deviations at which the power in short blocks confirms a drifting tone.
const CONFIRMED: f64 = 4.0;
/// A drifting tone shows best in blocks of this many bits over the half-width of its line.
const BLOCK_TIMES_WIDTH: f64 = 2.0 / TAU;
/// The share of its power that it keeps in such a block.
const KEPT_IN_BLOCK: f64 = 0.57;
/// With this gain, a line stands clear enough of the noise for its width to be right.
const PLAIN_GAIN: f64 = 200.0;
/// Below this frequency a tone leans one way for a whole word.
const SLOW: f64 = 1.0 / 32.0;

#[derive(Clone, Default)]
struct Found {
    frequency: f64,
    frequency_error: f64,
    amplitude: f64,
    drifts: bool,
    harmonics: bool,
    ln_p: f64,
    place: Place,
}

#[derive(Default)]
pub struct Tone {
    /// Close tones make one line.
    suspects: Vec<Found>,
    found: Vec<Found>,
}

impl Kind for Tone {
    fn examine(&mut self, case: &mut Case<'_>) -> Result<Option<Claim>> {
        let Some(lead @ Lead { shape: Shape::Line(line), .. }) = case.spectrum.lead() else { return Ok(None) };
        let (sample, segments) = (&case.sample, case.spectrum.segments());
        let mut from_line = Found::of_line(&line, lead.ln_p, segments);
        self.suspects.clear();
        if lead.is_checkable {
            let mixer = Mixer::new(sample, from_line.frequency)?;
            if let Some(gain) = self.fit_steady(&mixer, &line, &from_line, sample, segments)? {
                return Ok(Some(Claim::at(gain, &self.suspects[0].place, sample)));
            }
            if let Some(gain) = from_line.fit_drifting(&mixer, &line, sample, segments)? {
                let claim = Claim::at(gain, &from_line.place, sample);
                return memory::push(&mut self.suspects, from_line).map(|()| Some(claim));
            }
            if !lead.is_from_more_bits || sample.has_cause_past_end() {
                return Ok(None);
            }
            from_line.place = Place::past_sample(sample);
        }
        memory::push(&mut self.suspects, from_line).map(|()| Some(Claim::new(lead.cautious_gain())))
    }

    fn convict(&mut self, case: &mut Case<'_>) -> Result<()> {
        let is_steady = self.suspects.iter().any(|found| found.place.span.is_none());
        let (shape, segments) = (case.spectrum.take_out_lead(is_steady)?, case.spectrum.segments());
        self.suspects[0].harmonics = matches!(shape, Shape::Line(Line { harmonics: true, .. }));
        if is_steady && matches!(shape, Shape::Line(line) if line.is_saturated()) {
            // It has made every byte and every word.
            case.sample.note_saturation();
        }
        for found in self.suspects.drain(..) {
            case.sample.note_cause(found.place.span.as_ref());
            if found.place.span.is_none() && found.frequency < SLOW {
                case.sample.lean = (case.sample.lean + 2.0 * found.amplitude).min(1.0);
            }
            match found.place.span.clone() {
                Some(span) => case.sample.set_aside_around(span),
                None if found.frequency * (segments.len as f64) < 4.0 => case.sample.note_wandering_level(),
                None => {}
            }
            add_or_join(&mut self.found, found, &case.sample)?;
        }
        Ok(())
    }

    fn report(&mut self, case: &mut Case<'_>) -> Result<()> {
        for found in &self.found {
            let period = found.frequency.recip();
            let period_error = period * found.frequency_error / found.frequency;
            let (drifting, about) = if found.drifts { ("drifting ", "about ") } else { ("", "") };
            let digits = as_precise_as(period, period, period_error);
            let start = memory::text(format_args!("{drifting}tone with a period of {about}{digits} bits"))?;
            let harmonics = if found.harmonics { ", and its harmonics" } else { "" };
            let (comma, place) = (if found.place.span.is_some() { "," } else { "" }, &found.place);
            let swing = two_digits(found.amplitude);
            let on_average = if place.is_rough { "on average, " } else { "" };
            let sentence = format_args!(
                "{start}{harmonics}{comma}{place}: {on_average}the chance of a 1 swings by {swing} each way"
            );
            let finding = case.add_finding(FindingKind::Tone, found.ln_p, place, sentence)?;
            (finding.period, finding.period_error, finding.frequency_at) =
                (Some(period), period_error, Some(start.len()));
            (finding.strength, finding.drifts, finding.harmonics) = (found.amplitude, found.drifts, found.harmonics);
        }
        Ok(())
    }
}

impl Tone {
    /// Describes the line by a few sines, each with its span, and gives their gain if that works.
    fn fit_steady(
        &mut self,
        mixer: &Mixer<'_>,
        line: &Line,
        from_line: &Found,
        sample: &Sample<'_>,
        segments: Segments,
    ) -> Result<Option<f64>> {
        let mut baseband = Baseband::new(mixer)?;
        let (reach, noise) = ((3.0 * line.width).max(4.0) / (2 * segments.len) as f64, baseband.noise.max(line.noise));
        let mut components: Vec<Component> = Vec::new();
        loop {
            let next = baseband.take_strongest(reach)?;
            let cost = if next.span.is_some() { SPAN_COST } else { 0.0 };
            let is_real = next.gain / noise > LEAST_GAINS[components.len().min(1)] + cost;
            if !is_real || components.first().is_some_and(|first| next.gain < LEFTOVER * first.gain) {
                break;
            }
            if components.len() == MOST_COMPONENTS {
                return Ok(None);
            }
            memory::push(&mut components, next)?;
        }
        let gain: f64 = components.iter().map(|component| component.gain).sum();
        let live_share = sample.aside.clear_in(sample.all()) as f64 / sample.len() as f64;
        if components.is_empty() || gain < LEAST_EXPLAINED * line.amplitude.powi(2) * sample.len() as f64 * live_share {
            return Ok(None);
        }
        for Component { frequency, amplitude, span, gain: own_gain } in components {
            let bits = span.as_ref().map_or(sample.len(), |span| span.end - span.start);
            let (frequency_error, ln_p) = (0.3 / bits as f64, from_line.ln_p * own_gain / gain);
            let place = Place::measured(span, sample);
            let found =
                Found { frequency, frequency_error, amplitude: amplitude.min(0.5), ln_p, place, ..Found::default() };
            add_or_join(&mut self.suspects, found, sample)?;
        }
        Ok(Some(gain.min(LN_2 * sample.len() as f64)))
    }
}

impl Found {
    fn of_line(line: &Line, ln_p: f64, segments: Segments) -> Self {
        let [frequency, frequency_error] =
            [line.centre, line.width].map(|half_bins| half_bins / (2 * segments.len) as f64);
        Self { frequency, frequency_error, amplitude: line.amplitude, drifts: line.drifts, ln_p, ..Self::default() }
    }

    /// Places it by the power in blocks over which it keeps its phase, and gives its gain if it is there.
    fn fit_drifting(
        &mut self,
        mixer: &Mixer<'_>,
        line: &Line,
        sample: &Sample<'_>,
        segments: Segments,
    ) -> Result<Option<f64>> {
        let noise = line.far_noise.max(0.01);
        let longest = ((BLOCK_TIMES_WIDTH / self.frequency_error) as u64).min(segments.len as u64);
        let (block, whole) = best_block(longest, |block| mixer.whole_excess_power(block, noise));
        let mut extent = locate(sample, sample.len(), block, |range| mixer.excess_power(range, block, noise))?;
        // A power has a long tail, so a few high blocks say less than `locate` takes them to.
        if extent.span.is_some() && power_gain(extent.score) < power_gain(whole) + SPAN_COST {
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
        let gain = power_gain(extent.score) - extent.cost();
        (self.drifts, self.place) = (true, Place::measured(extent.span, sample));
        Ok(Some(gain.min(LN_2 * bits)))
    }
}

/// The log-likelihood ratio of blocks with this excess power.
fn power_gain(score: Score) -> f64 {
    let excess = score.mean().max(0.0);
    score.weight * (excess - libm::log1p(excess))
}

/// The length of block in which a tone shows best, and its score. Only the top of a weak line stands out of the noise,
/// so its width can promise far too long a one.
fn best_block(longest: u64, score: impl Fn(u64) -> Score) -> (u64, Score) {
    let mut block = longest.max(8).next_multiple_of(8);
    let mut best = (block, score(block));
    while block >= 32 && 64 * block > longest && power_gain(best.1) < PLAIN_GAIN {
        block = (block / 4).next_multiple_of(8);
        let shorter = score(block);
        if power_gain(shorter) > power_gain(best.1) {
            best = (block, shorter);
        }
    }
    best
}

/// One tone that stops and starts again, or whose phase jumps, is one finding.
fn add_or_join(list: &mut Vec<Found>, new: Found, sample: &Sample<'_>) -> Result<()> {
    let is_same =
        |old: &&mut Found| (old.frequency - new.frequency).abs() < 4.0 * old.frequency_error.max(new.frequency_error);
    let Some(old) = list.iter_mut().find(is_same) else { return memory::push(list, new) };
    old.place = old.place.joined(&new.place);
    if old.place.span == Some(0..sample.stream_bits()) {
        old.place = Place::everywhere();
    }
    old.ln_p += new.ln_p;
    Ok(())
}
