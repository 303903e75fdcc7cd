//! The shapes that a defect has in the spectrum, and which of them are symptoms of others.

use super::lags::{GAP, Lags, MOST_ORDER, SeenIn};
use super::line::{LOBE, MOST_MISSING, SpectralLine, alias};
use super::notch::Notch;
use crate::scan::sizes::Segments;

#[derive(Clone, Copy)]
pub enum Shape {
    /// Lines at the harmonics of this period. A bias has the period 1.
    Comb(usize),
    Line(SpectralLine),
    Lags(Lags),
    Notch(Notch),
}

pub fn periods(shapes: &[Shape]) -> impl Iterator<Item = usize> + Clone {
    shapes.iter().filter_map(|shape| if let Shape::Comb(period) = shape { Some(*period) } else { None })
}

fn lines(shapes: &[Shape]) -> impl Iterator<Item = &SpectralLine> + Clone {
    shapes.iter().filter_map(|shape| if let Shape::Line(line) = shape { Some(line) } else { None })
}

fn notches(shapes: &[Shape]) -> impl Iterator<Item = &Notch> {
    shapes.iter().filter_map(|shape| if let Shape::Notch(notch) = shape { Some(notch) } else { None })
}

fn correlated_lags(shapes: &[Shape]) -> impl Iterator<Item = &Lags> + Clone {
    shapes.iter().filter_map(|shape| if let Shape::Lags(lags) = shape { Some(lags) } else { None })
}

impl Shape {
    pub fn follows(&self, named: &[Shape], segments: Segments) -> bool {
        match self {
            Self::Comb(period) => comb_follows(*period, named, segments),
            Self::Line(line) => line_follows(line, named, segments),
            Self::Lags(lags) => lags_follow(lags, named, segments),
            Self::Notch(notch) => notches(named).any(|earlier| earlier.reaches(notch.low.midpoint(notch.high))),
        }
    }

    /// Whether uneven words of this width could cause the shape. A bias always counts as a cause of its own.
    pub fn fits_in_words(&self, width: usize, segments: Segments) -> bool {
        match self {
            Self::Comb(period) => *period > 1 && width.is_multiple_of(*period),
            Self::Line(line) => line_follows(line, &[Self::Comb(width)], segments),
            Self::Lags(lags) => matches!(lags.evidence, SeenIn::Lags) && lags.lag <= width,
            Self::Notch(_) => false,
        }
    }

    /// Converts the shape's frequencies to the half-bins of segments of another length.
    pub fn rescaled(self, factor: f64) -> Self {
        let Self::Line(mut line) = self else { return self };
        (line.centre, line.width) = (line.centre * factor, (line.width * factor).max(1.0));
        line.reach = ((line.reach as f64 * factor) as usize).max(LOBE);
        Self::Line(line)
    }
}

fn comb_follows(period: usize, named: &[Shape], segments: Segments) -> bool {
    periods(named).any(|earlier| earlier.is_multiple_of(period) && period > 1 || earlier == period)
        || lines(named).any(|line| line.has_harmonics_on(period, segments))
}

fn lags_follow(new: &Lags, named: &[Shape], segments: Segments) -> bool {
    let short_reach = correlated_lags(named).map(|earlier| earlier.last_lag).max().unwrap_or(0);
    let distant = || correlated_lags(named).filter(|earlier| earlier.last_lag == 0).map(|earlier| earlier.lag);
    let is_near = |lag: usize| lag.abs_diff(new.lag) <= short_reach.clamp(GAP, MOST_ORDER);
    let is_multiple = |lag: usize| is_near((new.lag + lag / 2) / lag * lag) && new.lag > GAP;
    (short_reach > 0 && new.last_lag > 0 && new.lag <= 2 * short_reach + GAP)
        || (new.lag <= short_reach.min(MOST_ORDER) * 2)
        || distant().any(|lag| if lag > 8 * GAP { is_multiple(lag) } else { new.lag.is_multiple_of(lag) })
        || distant().any(|a| distant().any(|b| new.lag == a + b || new.lag == a.abs_diff(b)))
        || notches(named).any(|notch| (new.lag as f64) < notch.high.recip() && new.coefficient.abs() < notch.energy())
        || (new.last_lag > 0 && lines(named).any(|line| line.is_broad(segments)))
}

fn line_follows(new: &SpectralLine, named: &[Shape], segments: Segments) -> bool {
    let (full, own_error) = (2.0 * segments.len as f64, 2.0 * new.width + 1.0);
    // Two frequencies match only where the tolerance is so narrow that chance would seldom give a match.
    let matches = |distance: f64, error: f64, spacing: f64| distance <= error && error < spacing / 50.0;
    let is_at =
        |place: f64, error: f64| matches((alias(place, segments) - new.centre).abs(), own_error + error, full / 32.0);
    let is_on_comb = |place: f64, error: f64| {
        periods(named).any(|period| {
            let spacing = full / period as f64;
            matches((place - libm::round(place / spacing) * spacing).abs(), own_error + error, spacing)
        })
    };
    let is_slowest = new.centre < (4 * LOBE) as f64;
    // The power that a notch lacks raises the rest of the spectrum.
    let is_rim =
        |notch: &Notch| new.energy < notch.energy() && (new.is_broad(segments) || notch.reaches(new.centre / full));
    if is_on_comb(new.centre, 0.0)
        || (new.drifts && notches(named).any(is_rim))
        || (is_slowest && correlated_lags(named).any(|earlier| earlier.last_lag >= segments.len / 4))
        || (new.is_broad(segments) && correlated_lags(named).any(|earlier| earlier.last_lag > 0))
    {
        return true;
    }
    lines(named).any(|line| {
        let is_in_skirts = (new.centre - line.centre).abs() <= 2.0 * line.reach as f64
            && (new.drifts || new.energy < line.energy / 100.0);
        let is_harmonic =
            (1..=MOST_MISSING).any(|number| is_at(number as f64 * line.centre, number as f64 * line.width));
        let is_sideband = |sign: f64| {
            is_on_comb(new.centre + sign * line.centre, line.width)
                || lines(named).any(|other| is_at(line.centre + sign * other.centre, line.width + other.width))
        };
        is_in_skirts || is_harmonic || is_sideband(-1.0) || is_sideband(1.0)
    })
}
