//! A line in the spectrum, sharp or drifting. Places and distances are in half-bins.

use std::ops::Range;

use super::residual::Residual;
use crate::scan::families::{Hit, summit, tails};
use crate::scan::naming::spread::{quantile, sample};
use crate::scan::sizes::Segments;

/// Derived: a steady tone has all but a twentieth of its power within this many half-bins.
pub const LOBE: usize = 4;
/// Tuned on drifting tones: a line's skirts are smoothed over this fraction of their distance from it.
const SMOOTHING: usize = 16;
/// Limits: the search for harmonics ends once `MOST_MISSING` in a row are missing, or at `MOST_HARMONICS`.
pub const MOST_MISSING: usize = 16;
const MOST_HARMONICS: usize = 4096;
/// Tuned on close tones: a band of this many whole bins can hold two steady lines.
const WIDE_BAND: usize = 16;
/// Tuned on weak drifting tones: the half-bins over which such a line can raise the noise floor without being detected
/// there.
const SHOULDERS: usize = 256;
/// Tuned on weak steady tones: the error of their measured place, in half-bins.
const STEADY_ERROR: f64 = 0.3;
/// Derived: a tone this near the greatest amplitude, ½, decides nearly every bit, and leaves no noise in which to find
/// more.
const SATURATED: f64 = 0.48;

#[derive(Clone, Copy)]
pub struct SpectralLine {
    pub centre: f64,
    /// The half-width of a line that drifts; else the error of `centre`.
    pub width: f64,
    /// The distance at which the line's skirts end.
    pub reach: usize,
    /// The noise floor around the line, as a summed power Y.
    floor: f64,
    /// The line's share of the residual's total power.
    pub energy: f64,
    /// How far the chance of a 1 swings each way.
    pub amplitude: f64,
    /// The noise power around the line before any division; 1 for ideal bits.
    pub noise: f64,
    /// `noise` further out, in case what seems to be around the line is its own weak shoulders.
    pub far_noise: f64,
    pub drifts: bool,
    /// Whether the line is the fundamental of a series of harmonics.
    pub harmonics: bool,
}

fn around(centre: usize, distance: usize, power: &[f32]) -> Range<usize> {
    centre.saturating_sub(distance)..power.len().min(centre + distance + 1)
}

/// The mean Y from `distance` to twice as far on both sides, with other lines clipped, and the number of half-bins in
/// it.
fn ring(power: &[f32], centre: usize, distance: usize) -> Option<(f64, f64)> {
    let (inner, outer) = (around(centre, distance, power), around(centre, 2 * distance, power));
    let (below, above) = (&power[outer.start..inner.start], &power[inner.end..outer.end]);
    let count = below.len() + above.len();
    let value = |index: usize| f64::from(*below.get(index).unwrap_or_else(|| &above[index - below.len()]));
    // Every other half-bin can be a null of the skirts, so the median would not do.
    let cap = (count > 0).then(|| 3.0 * quantile(sample(&mut [0.0; 255], 0..count, value), 0.8))?;
    Some(((0..count).map(|index| value(index).min(cap)).sum::<f64>() / count as f64, count as f64))
}

/// How far from `centre` the power keeps falling, and its level there.
fn skirts(power: &[f32], centre: usize, least: usize, m: f64) -> (usize, f64) {
    let falls = |from: (f64, f64), to: Option<(f64, f64)>| {
        // Neighbouring half-bins are correlated, which halves their number.
        to.is_some_and(|to| from.0 - to.0 > 2.5 * to.0.max(m / 4.0) * (2.0 * (1.0 / from.1 + 1.0 / to.1) / m).sqrt())
    };
    let mut reach = least.min(power.len() / 4);
    while let Some(level) = ring(power, centre, reach) {
        if !falls(level, ring(power, centre, 2 * reach)) && !falls(level, ring(power, centre, 4 * reach)) {
            return (reach, level.0);
        }
        reach *= 2;
    }
    (reach, m)
}

/// The highest half-bin within a distance of a place, and its Y.
fn peak_near(power: &[f32], place: f64, distance: f64) -> (usize, f64) {
    let near = around((libm::round(place) as usize).min(power.len() - 1), distance as usize, power);
    let (index, height) = summit(&power[near.clone()], f64::from);
    (near.start + index, height)
}

/// A line's place between half-bins, by parabolic interpolation of the amplitudes.
fn refine(power: &[f32], peak: usize, floor: f64) -> f64 {
    let amplitude = |at: usize| power.get(at).map_or(0.0, |power| (f64::from(*power) - floor).max(0.0).sqrt());
    let [below, at, above] = [peak.wrapping_sub(1), peak, peak + 1].map(amplitude);
    let shift = 0.5 * (above - below) / (2.0 * at - below - above);
    peak as f64 + if shift.abs() <= 1.0 { shift } else { 0.0 }
}

/// The alias of a frequency that lies past either end of the spectrum.
pub fn alias(place: f64, segments: Segments) -> f64 {
    let len = segments.len as f64;
    len - (place.abs() % (2.0 * len) - len).abs()
}

impl SpectralLine {
    pub fn measure(hit: Hit, residual: &Residual<'_>) -> Self {
        let mut line = Self::at(hit, residual);
        // Two steady lines together can outweigh each alone, as one wide band.
        if hit.width >= WIDE_BAND {
            let (peak, _) = peak_near(residual.power, hit.at as f64, hit.width as f64);
            let sharp = Self::at(Hit { at: peak, width: 1, ..hit }, residual);
            if !sharp.drifts && sharp.energy > line.energy / 5.0 {
                line = sharp;
            }
        }
        line.fundamental(residual).map_or(line, |at| Self::at(Hit { at, width: 1, ..hit }, residual))
    }

    fn at(hit: Hit, residual: &Residual<'_>) -> Self {
        let (power, segments) = (&*residual.power, residual.segments);
        let (reach, floor) = skirts(power, hit.at, LOBE.max(2 * hit.width), segments.count());
        let excess = |range: Range<usize>| power[range].iter().map(|y| f64::from(*y) - floor).sum::<f64>();
        let (peak, _) = peak_near(power, hit.at as f64, hit.width as f64);
        let (lobe, whole) = (excess(around(peak, LOBE, power)), excess(around(hit.at, reach, power)));
        let near = 2 * hit.width + 4 * LOBE;
        let beside = excess(around(hit.at, near, power)) - lobe;
        // A weak, steady tone is far likelier as one half-bin than as a band of eight, so such a band needs no margin.
        let margin = if hit.width >= 8 { 0.0 } else { 3.5 * floor * (4.0 * near as f64 / segments.count()).sqrt() };
        let drifts = beside > 0.25 * lobe + margin;

        let (centre, width) = if drifts {
            // The centre and the width come from the quartiles of the line's power, which noise in the skirts hardly
            // moves.
            let core = around(hit.at, reach.min(4 * near), power);
            let total = excess(core.clone());
            let quartile = |share: f64| {
                let mut sum = 0.0;
                let reaches = |at: &usize| {
                    sum += f64::from(power[*at]) - floor;
                    sum >= share * total
                };
                core.clone().find(reaches).unwrap_or(hit.at) as f64
            };
            (quartile(0.5), ((quartile(0.75) - quartile(0.25)) / 2.0).max(1.0))
        } else {
            (refine(power, peak, floor), STEADY_ERROR)
        };
        // A tone of amplitude A adds m·L·A² to the whole bins, and as much to those between. A drifting tone still has
        // a third of that in tails below the noise, which a more distant floor recovers.
        let far_floor = ring(power, hit.at, 4 * reach).filter(|_| drifts && 256 * reach < segments.len);
        let whole = far_floor.map_or(whole, |(far_floor, _)| {
            let span = around(hit.at, 4 * reach, power);
            (excess(span.clone()) + (floor - far_floor) * span.len() as f64).min(2.0 * whole).max(whole)
        });
        let energy = whole.max(lobe).max(0.0) / segments.terms(0);
        let taken_out = residual.divisor_at(peak);
        let noise = taken_out * floor / segments.count();
        let beyond_shoulders = ring(power, hit.at, SHOULDERS.min(segments.len / SHOULDERS).max(reach));
        let far_noise = beyond_shoulders.map_or(noise, |(level, _)| noise.min(taken_out * level / segments.count()));
        let amplitude = (energy / 2.0 * taken_out).sqrt().min(0.5);
        Self {
            centre: centre.max(1.0),
            width,
            reach,
            floor,
            energy,
            amplitude,
            noise,
            far_noise,
            drifts,
            harmonics: false,
        }
    }

    /// The fundamental, if this line is a harmonic. The lines of a pulse train are about equally high, so the highest
    /// need not be the first.
    fn fundamental(&self, residual: &Residual<'_>) -> Option<usize> {
        let highest = if self.drifts { 0 } else { MOST_HARMONICS.min(self.centre as usize / (8 * LOBE)) };
        let place = (2..=highest).rev().map(|harmonic| self.centre / harmonic as f64).find(|place| {
            (1..=4).all(|harmonic| self.has_peer(alias(place * f64::from(harmonic), residual.segments), 0.25, residual))
        })?;
        Some(peak_near(residual.power, place, 1.0).0)
    }

    /// Whether there is a clear line at `place` with at least this share of the tone's height.
    pub fn has_peer(&self, place: f64, share: f64, residual: &Residual<'_>) -> bool {
        let excess = |place: f64| peak_near(residual.power, place, 1.0).1 - self.floor;
        excess(place) > (share * excess(self.centre)).max(5.0 * self.floor / residual.segments.count().sqrt())
    }

    /// Whether the line's harmonics lie on the comb of this period, which may then hold only those too weak to take out
    /// singly.
    pub fn has_harmonics_on(&self, period: usize, segments: Segments) -> bool {
        let spacing = segments.period(period as f64);
        self.harmonics && spacing > 12.0 && (self.centre - libm::round(self.centre / spacing) * spacing).abs() < 1.0
    }

    pub fn is_broad(&self, segments: Segments) -> bool {
        self.width > segments.len as f64 / 256.0
    }

    /// The nearer end of the spectrum.
    fn end(&self, segments: Segments) -> usize {
        if self.centre < segments.len as f64 / 2.0 { 0 } else { segments.len }
    }

    pub fn distance_to_end(&self, segments: Segments) -> f64 {
        (self.centre - self.end(segments) as f64).abs()
    }

    /// Whether the peak reaches either end of the spectrum, and so has no period.
    pub fn reaches_end(&self, residual: &Residual<'_>) -> bool {
        let (power, distance) = (&*residual.power, self.distance_to_end(residual.segments));
        let level = |place: usize, distance: usize| {
            let near = &power[around(place, distance, power)];
            near.iter().map(|y| f64::from(*y) - self.floor).sum::<f64>() / near.len() as f64
        };
        let span = (distance / 2.0) as usize;
        distance <= self.reach as f64
            && level(self.end(residual.segments), span) > 0.5 * level(self.centre as usize, span / 2)
    }

    /// Takes the line and its harmonics out of the residual. Returns whether enough noise is left to search.
    pub fn take_out(&mut self, residual: &mut Residual<'_>) -> bool {
        let (segments, m) = (residual.segments, residual.segments.count());
        residual.transform_mut().buffers().result.fill(1.0);
        flatten(libm::round(self.centre) as usize, self.reach, self.floor, residual);
        let (mut missing, mut error) = (0, self.width);
        for harmonic in (2..=MOST_HARMONICS).take_while(|_| !self.drifts).map(|harmonic| harmonic as f64) {
            let (place, distance) = (alias(harmonic * self.centre, segments), 1.0 + harmonic * error);
            let (peak, height) = peak_near(residual.power, place, distance);
            let level = ring(residual.power, peak, 4 * LOBE).map_or(m, |ring| ring.0.max(m));
            // The limit allows one false harmonic in a million places.
            let is_faint = tails::gamma(m, height * m / level) + libm::log(2.0 * distance + 1.0) > -14.0;
            let is_skirt = peak_near(residual.power, peak as f64, (self.centre / 2.0).min(4.0 * LOBE as f64)).0 != peak;
            if is_faint || is_skirt {
                missing += 1;
                if missing == MOST_MISSING {
                    break;
                }
                continue;
            }
            let (reach, floor) = skirts(residual.power, peak, LOBE, m);
            // Each harmonic places the fundamental more finely.
            let direction = (segments.len as f64 - harmonic * self.centre % (2.0 * segments.len as f64)).signum();
            self.centre += direction * (refine(residual.power, peak, floor) - place) / harmonic;
            (missing, error, self.harmonics) = (0, 1.0 / harmonic, true);
            flatten(peak, reach, floor, residual);
        }
        residual.allow_for_line(|factors, half_bin| factors[half_bin]);
        !self.is_saturated()
    }

    pub fn is_saturated(&self) -> bool {
        self.amplitude >= SATURATED
    }
}

/// Divides a line's surroundings by their own moving average, whatever its shape, and notes the factors in the
/// transform's result. Even and odd half-bins are averaged apart, since the skirts ripple between them.
fn flatten(centre: usize, reach: usize, floor: f64, residual: &mut Residual<'_>) {
    let m = residual.segments.count();
    let (power, transform) = residual.parts();
    let buffers = transform.buffers();
    let (totals, span) = (buffers.spare, around(centre, reach + reach / SMOOTHING, power));
    for at in span.clone() {
        totals[at] = f64::from(power[at]) + if at >= span.start + 2 { totals[at - 2] } else { 0.0 };
    }
    for at in around(centre, reach, power) {
        let half = (at.abs_diff(centre) / SMOOTHING).min(at - span.start).min(span.end - 1 - at) / 2;
        let before = if at >= span.start + 2 * half + 2 { totals[at - 2 * half - 2] } else { 0.0 };
        let mean = (totals[at + 2 * half] - before) / (2 * half + 1) as f64;
        power[at] = if half > 0 && mean > 0.0 { f64::from(power[at]) * floor / mean } else { floor } as f32;
        buffers.result[at] = buffers.result[at].max(mean / floor.max(m));
    }
}
