//! What the mean power spectrum shows of why the proposed test failed. Blocks lose the phase between them, so
//! it can say less than the scan.

use std::f64::consts::TAU;
use std::fmt;

use super::lines::MeanPowers;
use super::peak::{Peak, PeakCheck, PeakKind};
use crate::error::Result;
use crate::host::memory;

/// The longest period of a comb, and the longest lag.
const LONGEST: usize = 2048;
/// The standard deviations that chance does not reach at any of those periods or lags.
const SIGNIFICANT: f64 = 5.5;
/// One line counts for no more than this in a comb, so that it takes several to make one.
const LINE_CAP: f64 = 5.0;
const MANY_LINES: usize = 5;
/// The lags from which the outline of a spectrum is drawn.
const OUTLINE_LAGS: usize = 64;
/// A dip takes at most one in this many of the frequencies. A wider trough is a slope or a hump.
const NARROW: usize = 8;

/// Something that the mean power spectrum shows. `Display` says it in words.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Explanation {
    /// A line that stands above its surroundings, and on no comb.
    Line(Peak),
    /// Many lines at the harmonics of one period.
    Pattern {
        /// The period, in bits.
        period: usize,
    },
    /// The power rises toward one end of the spectrum.
    Slope {
        /// Whether that is the end of the long periods.
        toward_long_periods: bool,
    },
    /// A broad rise inside the spectrum.
    Hump {
        /// About the period at its top, in bits.
        period: f64,
    },
    /// The power rises and falls evenly across the spectrum.
    Ripple {
        /// The number of ripples in n frequencies.
        lag: usize,
    },
    /// The power scatters from one frequency to the next far more than by chance.
    Rough,
    /// Many lines of about one height, on no comb that a block is long enough to show.
    ManyLines,
    /// A narrow band has too little power.
    Dip {
        /// The band's shortest period, in bits.
        shortest_period: f64,
        /// The longest period affected, or `None` if that is the longest that a block has.
        longest_period: Option<f64>,
        /// The mean power in the band; 1 for ideal bits.
        power: f64,
    },
}

/// Explains a fail, and corrects the kinds of the peaks where the whole spectrum tells more than their surroundings
/// did.
pub fn explain(means: &[f64], blocks: u64, check: &mut PeakCheck) -> Result<Vec<Explanation>> {
    let mut explanations = shapes_and_lines(means, blocks, check)?;
    let mut heights = explanations.iter().filter_map(|explanation| match explanation {
        Explanation::Line(peak) => Some(peak.mean_power - 1.0),
        _ => None,
    });
    // With many lines of about one height, none of them is the defect's period.
    if heights.next().zip(heights.nth(MANY_LINES - 2)).is_some_and(|(first, last)| last > first / 3.0) {
        explanations.retain(|explanation| !matches!(explanation, Explanation::Line(_)));
        memory::push(&mut explanations, Explanation::ManyLines)?;
    }
    Ok(explanations)
}

fn shapes_and_lines(means: &[f64], blocks: u64, check: &mut PeakCheck) -> Result<Vec<Explanation>> {
    let spectrum = MeanPowers::new(means, blocks);
    let (half, n) = (spectrum.half(), 2.0 * spectrum.half() as f64);
    let floors = memory::collect((0..half + 1).map(|frequency| spectrum.surroundings(frequency)))?;
    let mut explanations = Vec::new();

    if let Some(period) = comb(spectrum, &floors) {
        let spacing = n / period as f64;
        let is_on_comb = |frequency: f64| (frequency - libm::round(frequency / spacing) * spacing).abs() <= 1.0;
        // A pattern is as correlated many periods on as after one, but for the pairs that the end of a block cuts off.
        let far = (half / 2 / period).max(2) * period;
        let noise = 3.0 / (n * spectrum.blocks).sqrt();
        let repeats = (correlation(means, far) + noise) / (1.0 - far as f64 / n) > 0.6 * correlation(means, period);
        let found = if repeats { Explanation::Pattern { period } } else { Explanation::Ripple { lag: period } };
        memory::push(&mut explanations, found)?;
        let highest = means[1..].iter().copied().fold(0.0, f64::max);
        for peak in &check.significant {
            let is_bias = peak.frequency == 0 && peak.mean_power - 1.0 > 3.0 * (highest - 1.0);
            if peak.kind != PeakKind::Broad && (is_bias || !is_on_comb(peak.frequency as f64)) {
                memory::push(&mut explanations, Explanation::Line(*peak))?;
            }
        }
        for peak in check.significant.iter_mut().chain([&mut check.strongest]) {
            let is_inner = !peak.frequency.is_multiple_of(half);
            match repeats {
                true if is_inner && is_on_comb(peak.frequency as f64) => peak.kind = PeakKind::Periodic,
                false if !explanations.contains(&Explanation::Line(*peak)) => peak.kind = PeakKind::Broad,
                _ => {}
            }
        }
        return Ok(explanations);
    }

    for peak in check.significant.iter().filter(|peak| peak.kind != PeakKind::Broad) {
        let is_beside = |other: &Explanation| matches!(other, Explanation::Line(line) if line.frequency.abs_diff(peak.frequency) <= 3);
        if !explanations.iter().any(is_beside) {
            memory::push(&mut explanations, Explanation::Line(*peak))?;
        }
    }
    // The skirts of a strong line have a shape too, which says nothing new.
    if explanations.is_empty() || check.significant.iter().any(|peak| peak.kind == PeakKind::Broad) {
        let capped = |(mean, floor): (&f64, &f64)| mean.min(floor + LINE_CAP * spectrum.sigma(*floor));
        let without_lines = memory::collect(means.iter().zip(&floors).map(capped))?;
        if let Some(shape) = shape(&without_lines, spectrum)? {
            memory::reserve(&mut explanations, 1)?;
            explanations.insert(if check.strongest.kind == PeakKind::Broad { 0 } else { explanations.len() }, shape);
        }
    }
    Ok(explanations)
}

/// The period whose harmonics together stand furthest above their surroundings.
fn comb(spectrum: MeanPowers<'_>, floors: &[f64]) -> Option<usize> {
    let n = 2 * spectrum.half();
    let rise = |at: usize| ((spectrum.means[at] - floors[at]) / spectrum.sigma(floors[at])).clamp(-LINE_CAP, LINE_CAP);
    // The floors are medians, which lie a little below the mean, so the mean rise is subtracted.
    let offset = (1..=spectrum.half()).map(rise).sum::<f64>() / spectrum.half() as f64;
    let spread =
        ((1..=spectrum.half()).map(|at| (rise(at) - offset).powi(2)).sum::<f64>() / spectrum.half() as f64).sqrt();
    let spread = if spectrum.roughness > 1.0 { spread.max(1.0) } else { 1.0 };
    let score = |period: usize| {
        let harmonics = (1..=period / 2).map(|harmonic| rise((harmonic * n + period / 2) / period) - offset.max(0.0));
        harmonics.sum::<f64>() / ((period / 2) as f64).sqrt() / spread
    };
    let best =
        (4..=LONGEST.min(n / 3)).rev().map(|period| (score(period), period)).max_by(|a, b| a.0.total_cmp(&b.0))?;
    (best.0 > SIGNIFICANT).then_some(best.1)
}

/// The circular autocorrelation of a block at a lag, from the mean powers.
fn correlation(means: &[f64], lag: usize) -> f64 {
    let half = means.len() - 1;
    let (step_sin, step_cos) = libm::sincos(TAU * lag as f64 / (2 * half) as f64);
    let (mut sin, mut cos, mut sum) = (0.0, 1.0, 0.0);
    for (frequency, mean) in means.iter().enumerate() {
        sum += mean * cos * if frequency.is_multiple_of(half) { 0.5 } else { 1.0 };
        (sin, cos) = (sin * step_cos + cos * step_sin, cos * step_cos - sin * step_sin);
    }
    sum / half as f64
}

fn shape(means: &[f64], spectrum: MeanPowers<'_>) -> Result<Option<Explanation>> {
    let half = means.len() - 1;
    // Fewer lags for a very long block, to bound the work.
    let lags = (LONGEST * LONGEST / half).clamp(OUTLINE_LAGS, LONGEST).min(half);
    let by_lag = memory::collect((1..lags + 1).map(|lag| (correlation(means, lag), lag)))?;
    let (size, lag) =
        by_lag.iter().fold((0.0, 1), |best, (c, lag)| if c.abs() > best.0 { (c.abs(), *lag) } else { best });
    let sigma = spectrum.sigma(1.0) / (2.0 * half as f64).sqrt();
    // Any correlation leaves a trough somewhere, so a dip must have a larger likelihood ratio than the strongest lag.
    let least_llr = (size / sigma).max(SIGNIFICANT * spectrum.scatter()).powi(2) / 2.0 + libm::log(half as f64);
    if let Some(dip) = dip(means, spectrum, least_llr)? {
        return Ok(Some(dip));
    }
    if size < SIGNIFICANT * sigma * spectrum.scatter().min(2.0) {
        return Ok((spectrum.scatter() > 1.0).then_some(Explanation::Rough));
    }
    let is_small = |(c, other): &(f64, usize)| other.is_multiple_of(lag) || c.abs() < (0.4 * size).max(4.5 * sigma);
    if lag > 1 && by_lag.iter().all(is_small) {
        return Ok(Some(Explanation::Ripple { lag }));
    }
    let telling = || by_lag.iter().take(OUTLINE_LAGS).filter(|(c, _)| c.abs() > 3.5 * sigma);
    let steps = 8 * OUTLINE_LAGS;
    let height =
        |step: usize| telling().map(|(c, lag)| c * libm::cos(TAU * (lag * step) as f64 / (2 * steps) as f64)).sum();
    let top =
        (0..=steps).map(|step| (height(step), step)).max_by(|a: &(f64, _), b| a.0.total_cmp(&b.0)).unwrap_or_default();
    Ok(Some(match top.1 {
        _ if height(0) > 0.9 * top.0 => Explanation::Slope { toward_long_periods: true },
        _ if height(steps) > 0.9 * top.0 => Explanation::Slope { toward_long_periods: false },
        step => hump_or_slope(means, step as f64 / steps as f64),
    }))
}

/// The narrow band whose lack of power is likeliest, if its log-likelihood ratio is above `least_llr`.
fn dip(means: &[f64], spectrum: MeanPowers<'_>, least_llr: f64) -> Result<Option<Explanation>> {
    let (half, mut before) = (spectrum.half(), memory::filled(0.0, means.len() + 1)?);
    for (frequency, mean) in means.iter().enumerate() {
        before[frequency + 1] = before[frequency] + mean;
    }
    let (mut best, mut most, mut width) = (None, least_llr, 2);
    while width <= half / NARROW {
        for start in (1..=half - width).step_by(width.div_ceil(4)) {
            let power = (before[start + width] - before[start]) / width as f64;
            let ratio = power.clamp(0.01, 1.0);
            let llr = spectrum.blocks * width as f64 * (ratio - 1.0 - libm::log(ratio)) / spectrum.roughness.powi(2);
            if llr > most {
                (best, most) = (Some((start, width, power)), llr);
            }
        }
        width += width.div_ceil(8);
    }
    let period = |frequency: usize| 2.0 * half as f64 / frequency as f64;
    Ok(best.map(|(start, width, power)| Explanation::Dip {
        shortest_period: period(start + width - 1),
        longest_period: (start > 1).then(|| period(start)),
        power,
    }))
}

/// A hump stands clearly above both ends of the spectrum. `place` is that of the outline's top, from 0 to 1.
fn hump_or_slope(means: &[f64], place: f64) -> Explanation {
    let (half, reach) = (means.len() - 1, means.len() / 32);
    let around = |centre: usize| {
        let near = &means[centre.saturating_sub(reach)..=half.min(centre + reach)];
        near.iter().sum::<f64>() / near.len() as f64
    };
    let [long, top, short] = [0, (place * half as f64) as usize, half].map(around);
    if 4.0 * (top - long.max(short)) > (long - short).abs() {
        Explanation::Hump { period: 2.0 / place }
    } else {
        Explanation::Slope { toward_long_periods: long > short }
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line(peak) => peak.fmt(f),
            Self::Rough => f.write_str("the spectrum is rough all over, as when a long stretch of bits comes again"),
            Self::ManyLines => f.write_str(
                "the spectrum has many lines of about one height, as when a stretch or a pulse comes again and again",
            ),
            Self::Pattern { period } => {
                write!(f, "pattern that repeats every {period} bits, with lines at its harmonics")
            }
            Self::Slope { toward_long_periods: true } => {
                f.write_str("the spectrum rises toward long periods, as when neighbouring bits tend to agree")
            }
            Self::Slope { toward_long_periods: false } => {
                f.write_str("the spectrum rises toward short periods, as when neighbouring bits tend to differ")
            }
            Self::Hump { period } => {
                write!(
                    f,
                    "the spectrum has a broad hump near a period of {period:.1} bits, as when nearby bits are correlated"
                )
            }
            Self::Dip { shortest_period, longest_period: Some(longest), power } => write!(
                f,
                "the spectrum has too little power at periods from {shortest_period:.2} to {longest:.2} bits: {power:.3} of normal"
            ),
            Self::Dip { shortest_period, power, .. } => write!(
                f,
                "the spectrum has too little power at periods above about {shortest_period:.0} bits: {power:.3} of normal, as with AC coupling"
            ),
            Self::Ripple { lag } => {
                write!(f, "the spectrum ripples, as when bits {lag} apart (or n - {lag} apart) are correlated")
            }
        }
    }
}
