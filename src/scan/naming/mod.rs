//! Says what made a scan fail. It never changes the P-value.
//!
//! One defect lights up several families. So the strongest hit is named and taken out of the `residual`, and
//! the families search what is left, until nothing is significant. What only follows from a named defect is
//! taken out without a name.

mod columns;
mod correlation;
mod pattern;
mod residual;
mod spread;
mod tone;

use std::f64::consts::LOG10_E;

use self::correlation::Correlation;
use self::residual::Residual;
use self::tone::Tone;
use super::families::{Hits, LN_FAMILIES};
use super::fold::Fold;
use super::lag_sums::Segments;
use super::result::{Finding, FindingKind, Stretch};
use crate::bits::Bits;
use crate::error::Result;
use crate::memory;
use crate::spectrum::Padded;

const MOST_FINDINGS: usize = 8;
/// Each round costs a few transforms.
const MOST_ROUNDS: usize = 20;

pub struct Evidence<'a> {
    pub segments: Segments,
    /// Y at the half-bins 0 … L.
    pub power: &'a [f32],
    pub positions: &'a mut Fold,
    /// The start of the stream.
    pub kept: Bits<'a>,
    /// A product below this is significant.
    pub ln_limit: f64,
}

#[derive(Clone, Copy)]
enum Cause {
    /// A bias is the pattern of period 1.
    Pattern(usize),
    Tone(Tone),
    Correlation(Correlation),
}

#[derive(Clone, Copy)]
struct Defect {
    cause: Cause,
    ln_p: f64,
}

/// The findings, and the strongest pattern's curve. The result of `transform` must hold the lag sums.
pub fn name(
    mut evidence: Evidence<'_>,
    transform: &mut Padded,
    mut hits: Hits,
) -> Result<(Vec<Finding>, Vec<Stretch>)> {
    let mut residual = Residual::new(&evidence, transform)?;
    let mut named: Vec<Defect> = Vec::new();
    for _ in 0..MOST_ROUNDS {
        let mut defect = diagnose(&hits, &named, &mut evidence, &mut residual)?;
        let is_new = !follows(&defect.cause, &named, evidence.segments);
        let leaves_noise = match &mut defect.cause {
            Cause::Pattern(period) => pattern::take_out(*period, &mut residual),
            Cause::Tone(tone) => tone.take_out(&mut residual)?,
            Cause::Correlation(correlation) => correlation.take_out(&mut residual)?,
        };
        if is_new {
            memory::push(&mut named, defect)?;
        }
        if !leaves_noise || named.len() == MOST_FINDINGS {
            break;
        }
        hits = residual.search(evidence.positions, periods(&named))?;
        if hits.least().ln_p >= evidence.ln_limit {
            break;
        }
    }
    drop(residual);
    pattern::drop_shadows(&mut named, &mut evidence)?;
    describe(&mut named, &mut evidence)
}

fn periods(named: &[Defect]) -> impl Iterator<Item = usize> + Clone {
    named.iter().filter_map(|defect| if let Cause::Pattern(period) = defect.cause { Some(period) } else { None })
}

fn tones(named: &[Defect]) -> impl Iterator<Item = &Tone> + Clone {
    named.iter().filter_map(|defect| if let Cause::Tone(tone) = &defect.cause { Some(tone) } else { None })
}

fn correlations(named: &[Defect]) -> impl Iterator<Item = &Correlation> + Clone {
    named.iter().filter_map(|defect| if let Cause::Correlation(found) = &defect.cause { Some(found) } else { None })
}

/// The least P-value is nearly always the right name. The exceptions are where two families see the same energy.
fn diagnose(hits: &Hits, named: &[Defect], evidence: &mut Evidence<'_>, residual: &mut Residual<'_>) -> Result<Defect> {
    let Hits { position, comb, tone, lag } = *hits;
    let steady = position.or(comb).or(tone);
    // The bits of one long header are correlated among themselves, and that can outweigh its coming back.
    let is_shape_of_comb = |lag: usize, residual: &Residual<'_>| {
        comb.ln_p < evidence.ln_limit && pattern::accounts_for(comb.at, lag, residual)
    };
    let line = (tone.ln_p < evidence.ln_limit).then(|| Tone::measure(tone, evidence.power, residual));
    if lag.ln_p < steady.ln_p {
        let persists = steady.ln_p < evidence.ln_limit && correlation::persists(lag.at, residual);
        if !persists && !is_shape_of_comb(lag.at, residual) {
            return Ok(Defect { cause: Cause::Correlation(Correlation::at(lag.at, residual)), ln_p: lag.ln_p });
        }
    }
    // Fixed bits at a short period are a single line too, and tie with it.
    if let Some(line) = line.filter(|_| tone.ln_p < 1.1 * position.or(comb).ln_p) {
        let is_shape = line.drifts
            && (1..=8)
                .any(|lag| is_shape_of_comb(lag, residual) && line.energy < 2.0 * residual.correlation(lag).abs());
        if !is_shape {
            return Ok(Defect { cause: line.cause(residual), ln_p: tone.ln_p });
        }
    }
    pattern::diagnose(hits, line, named, evidence, residual)
}

fn follows(cause: &Cause, named: &[Defect], segments: Segments) -> bool {
    match cause {
        Cause::Pattern(period) => {
            periods(named).any(|earlier| earlier.is_multiple_of(*period) && *period > 1 || earlier == *period)
                || tones(named).any(|tone| tone.has_harmonics_on(*period, segments))
        }
        Cause::Tone(tone) => tone.follows(named, segments),
        Cause::Correlation(correlation) => correlation.follows(named, segments),
    }
}

fn describe(named: &mut [Defect], evidence: &mut Evidence<'_>) -> Result<(Vec<Finding>, Vec<Stretch>)> {
    named.sort_unstable_by(|a, b| a.ln_p.total_cmp(&b.ln_p));
    let (mut findings, mut folded) = (Vec::new(), Vec::new());
    let bias = columns::Columns::new(1, evidence)?.means[0];
    for defect in &*named {
        let mut finding = Finding {
            kind: FindingKind::Bias,
            period: None,
            log10_p: (defect.ln_p + LN_FAMILIES).min(0.0) * LOG10_E,
            strength: bias / 2.0,
            period_error: 0.0,
            drifts: false,
            harmonics: false,
            last_lag: 0,
            offsets: Vec::new(),
            offset_count: 0,
            repeats_exactly: false,
            sampled_bits: None,
        };
        match defect.cause {
            Cause::Pattern(1) => {}
            Cause::Pattern(period) => pattern::describe(period, named, evidence, &mut finding, &mut folded)?,
            Cause::Tone(tone) => tone.describe(evidence.segments, &mut finding),
            Cause::Correlation(correlation) => correlation.describe(&mut finding),
        }
        memory::push(&mut findings, finding)?;
    }
    Ok((findings, folded))
}
