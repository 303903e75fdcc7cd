//! The peak check: does any one frequency hold more power than chance allows?

use std::fmt;

use serde::Serialize;

use super::gamma;
use super::lines::MeanPowers;
use crate::error::Result;
use crate::host::memory;

const MOST_PEAKS: usize = 16;
/// A neighbour must stand this many standard deviations above 1 to say where between two frequencies a tone lies.
const NEIGHBOUR_SIGMAS: f64 = 4.0;

/// What a peak means.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[non_exhaustive]
#[serde(rename_all = "kebab-case")]
pub enum PeakKind {
    /// Frequency 0: a bias, or a change that is slower than a block. The spectrum of blocks cannot tell those apart.
    Bias,
    /// A line that stands above its surroundings: a component that repeats.
    Periodic,
    /// Frequency n/2: bits at odd and at even positions differ.
    OddEven,
    /// No line: the frequencies around it have too much power as well.
    Broad,
}

impl PeakKind {
    /// The name used in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Bias => "bias",
            Self::Periodic => "periodic",
            Self::OddEven => "odd-even",
            Self::Broad => "broad",
        }
    }
}

/// A frequency with high mean power. `Display` says what it means.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Peak {
    /// Cycles per block, from 0 to n/2.
    pub frequency: usize,
    /// What a peak there means.
    pub kind: PeakKind,
    /// n/frequency, in bits. `None` at frequency 0.
    pub period: Option<f64>,
    /// The period placed between two frequencies, where a neighbour's power allows that; else `period`.
    pub refined_period: Option<f64>,
    /// The mean power; 1 for ideal bits.
    pub mean_power: f64,
    /// The chance that ideal bits give such a peak at any frequency.
    pub p_value: f64,
}

/// The peak check.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PeakCheck {
    /// The least likely peak, significant or not. Its P-value is the check's.
    #[serde(flatten)]
    pub strongest: Peak,
    /// Up to 16 peaks that fail on their own, the strongest first, without those that only leak from a stronger one.
    pub significant: Vec<Peak>,
    /// The mean power above which a frequency other than 0 and n/2 fails.
    pub power_limit: f64,
    /// The mean power above which the frequencies 0 and n/2 fail.
    #[serde(skip)]
    pub edge_power_limit: f64,
    /// The check fails below this.
    pub level: f64,
    /// Whether the strongest peak's P-value reaches that level.
    pub pass: bool,
}

impl MeanPowers<'_> {
    /// The sum of m powers is Gamma(m, 1), or Gamma(m/2, 2) where the coefficient is real.
    fn shape(&self, frequency: usize) -> f64 {
        if frequency.is_multiple_of(self.half()) { self.blocks / 2.0 } else { self.blocks }
    }

    fn tail(&self, frequency: usize, mean: f64) -> f64 {
        gamma::upper_tail(self.shape(frequency), self.shape(frequency) * mean)
    }

    /// 1 − (1 − tail)^(n/2 + 1), in a form that keeps tiny values.
    fn p_value(&self, frequency: usize, mean: f64) -> f64 {
        libm::expm1(self.means.len() as f64 * libm::log1p(-self.tail(frequency, mean))).abs()
    }

    fn limit(&self, frequency: usize, level: f64) -> f64 {
        let (mut passes, mut fails) = (0.0, 1000.0);
        for _ in 0..60 {
            let middle = f64::midpoint(passes, fails);
            *(if self.p_value(frequency, middle) < level { &mut fails } else { &mut passes }) = middle;
        }
        passes
    }

    /// The frequency whose `mean` is least likely. Where the tails have reached 0, the larger mean.
    fn least_likely(&self, mean: impl Fn(usize) -> f64) -> usize {
        let inner = (1..self.half()).rev().max_by(|a, b| mean(*a).total_cmp(&mean(*b))).unwrap_or(1);
        let rank = |frequency| (self.tail(frequency, mean(frequency)), -mean(frequency));
        [0, self.half()].into_iter().fold(inner, |best, edge| if rank(edge) < rank(best) { edge } else { best })
    }

    fn peak(&self, frequency: usize) -> Peak {
        let n = 2.0 * self.half() as f64;
        let (kind, position) = match frequency {
            0 => (PeakKind::Bias, None),
            _ if frequency == self.half() => (PeakKind::OddEven, Some(frequency as f64)),
            _ => (PeakKind::Periodic, Some(frequency as f64 + self.offset(frequency))),
        };
        let mean_power = self.means[frequency];
        Peak {
            frequency,
            kind: if self.is_line(frequency) { kind } else { PeakKind::Broad },
            period: position.map(|_| n / frequency as f64),
            refined_period: position.map(|position| n / position),
            mean_power,
            p_value: self.p_value(frequency, mean_power),
        }
    }

    /// A tone's offset from this frequency. Its amplitude falls as the inverse of the distance, so the higher neighbour
    /// locates it.
    fn offset(&self, frequency: usize) -> f64 {
        // Raised surroundings are subtracted, unless they are only the tone's own skirts.
        let is_foreign = |floor: &f64| self.is_raised(*floor) && 200.0 * (floor - 1.0) > self.means[frequency];
        let floor = Some(self.surroundings(frequency)).filter(is_foreign).unwrap_or(1.0);
        let [below, at, above] =
            [frequency - 1, frequency, frequency + 1].map(|frequency| self.means[frequency] - floor);
        let neighbour = below.max(above);
        if neighbour < NEIGHBOUR_SIGMAS * floor / self.blocks.sqrt() || neighbour > at {
            return 0.0;
        }
        (neighbour.sqrt() / (neighbour.sqrt() + at.sqrt())).copysign(above - below)
    }

    /// The mean power less the most that `peaks` can have leaked to it.
    fn unexplained(&self, frequency: usize, peaks: &[Peak]) -> f64 {
        let leak = |peak: &Peak| match peak.frequency.abs_diff(frequency) {
            0 => f64::INFINITY,
            // Worst for a tone half-way between two frequencies; doubled for its mirror image.
            distance => 2.0 * (peak.mean_power - 1.0).max(0.0) / (2.0 * distance as f64 - 1.0).powi(2),
        };
        (self.means[frequency] - peaks.iter().map(leak).sum::<f64>()).max(0.0)
    }
}

impl PeakCheck {
    pub(crate) fn judge(means: &[f64], blocks: u64, level: f64) -> Result<Self> {
        let smooth = MeanPowers::smooth(means, blocks);
        let top = smooth.least_likely(|frequency| means[frequency]);
        // Measuring the roughness is slow, and only serves to name what fails.
        let spectrum = if smooth.p_value(top, means[top]) < level { MeanPowers::new(means, blocks) } else { smooth };
        let strongest = spectrum.peak(top);
        let mut significant = Vec::new();
        while significant.len() < MOST_PEAKS {
            let frequency = spectrum.least_likely(|frequency| spectrum.unexplained(frequency, &significant));
            if spectrum.p_value(frequency, spectrum.unexplained(frequency, &significant)) >= level {
                break;
            }
            memory::push(&mut significant, spectrum.peak(frequency))?;
        }
        let (power_limit, edge_power_limit) = (spectrum.limit(1, level), spectrum.limit(0, level));
        Ok(Self { strongest, significant, power_limit, edge_power_limit, level, pass: strongest.p_value >= level })
    }
}

impl Peak {
    /// A few characters for a plot, such as `37.3 bits` or `bias or drift`.
    pub fn label(&self) -> impl fmt::Display {
        fmt::from_fn(|f| match (self.kind, self.refined_period) {
            (PeakKind::Periodic, Some(period)) => write!(f, "{period:.*} bits", if period < 10.0 { 2 } else { 1 }),
            (PeakKind::Bias, _) => f.write_str("bias or drift"),
            (PeakKind::OddEven, _) => f.write_str("odd/even"),
            (kind, _) => f.write_str(kind.name()),
        })
    }
}

impl fmt::Display for Peak {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.kind {
            PeakKind::Bias => {
                f.write_str("too much power at frequency 0: a bias, or a change that is slower than a block")
            }
            // Any slower tone leaks to frequency 1 too.
            PeakKind::Periodic if self.frequency == 1 && self.refined_period >= self.period => {
                write!(f, "too much power at frequency 1: a period of about {}, or a longer one", self.label())
            }
            PeakKind::Periodic => write!(f, "periodic component, every {}", self.label()),
            PeakKind::OddEven => f.write_str("odd/even imbalance, every 2 bits"),
            PeakKind::Broad => write!(f, "part of a broad rise of the spectrum, at frequency {}", self.frequency),
        }
    }
}
