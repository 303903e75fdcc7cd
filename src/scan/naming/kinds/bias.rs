//! Ones and zeros that are not equally likely, all along the stream.

use std::fmt::from_fn;

use crate::error::Result;
use crate::scan::families::{position, tails};
use crate::scan::naming::case::{Case, Claim, Kind};
use crate::scan::naming::columns::Columns;
use crate::scan::naming::place::{Place, sampled};
use crate::scan::naming::spectral::{Line, Shape};
use crate::scan::sizes::MOST_POSITIONS;
use crate::scan_result::FindingKind;
use crate::scan_result::numbers::percent;

/// The standard deviations at which the bits confirm what the spectrum has found.
const CONFIRMED: f64 = 3.0;

#[derive(Default)]
pub struct Bias {
    /// That of the lead, once one is accepted.
    ln_p: Option<f64>,
}

impl Kind for Bias {
    fn examine(&mut self, case: &mut Case<'_>) -> Result<Option<Claim>> {
        let Some(Shape::Comb(1)) = case.spectrum.lead().map(|lead| lead.shape) else { return Ok(None) };
        let column = Columns::new(1, &case.sample)?;
        if column.mean(0).abs() * column.height().sqrt() < CONFIRMED {
            return Ok(None);
        }
        let bits = column.height().min(case.sample.len() as f64);
        Ok(Some(Claim::new(tails::binomial_gain(bits * (0.5 + column.mean(0) / 2.0), bits, 0.5))))
    }

    fn convict(&mut self, case: &mut Case<'_>) -> Result<()> {
        self.ln_p = case.spectrum.lead().map(|lead| lead.ln_p);
        case.spectrum.take_out_lead(true).map(drop)
    }

    /// It is measured last, without all that other findings have set aside.
    fn report(&mut self, case: &mut Case<'_>) -> Result<()> {
        let column = Columns::new(1, &case.sample)?;
        let Some(ln_p) = self.ln_p.or_else(|| beside_tones(&column, case)) else { return Ok(()) };
        let (share, other) = (0.5 + column.mean(0) / 2.0, if case.sample.is_partial() { "other " } else { "" });
        if column.mean(0).abs() * column.height().sqrt() < CONFIRMED {
            return Ok(());
        }
        let sampled_bits = case.sample.sampled_bits().filter(|bits| column.bits <= *bits);
        let sentence = from_fn(|f| match share {
            0.0 | 1.0 => write!(
                f,
                "bias: {} is {share}{}",
                if other.is_empty() { "every bit" } else { "each of the other bits" },
                sampled(sampled_bits)
            ),
            _ => write!(f, "bias: {} of the {other}bits are ones{}", percent(share), sampled(sampled_bits)),
        });
        let finding = case.add_finding(FindingKind::Bias, ln_p, &Place::everywhere(), sentence)?;
        (finding.strength, finding.sampled_bits) = (share - 0.5, sampled_bits);
        Ok(())
    }
}

/// The skirts of a slow tone hide a bias from the spectrum. If steady tones are all that it has found, the bits can
/// tell: each adds no more to their sum than half a turn of it does. It gives the ln P of such a bias.
fn beside_tones(column: &Columns, case: &Case<'_>) -> Option<f64> {
    let (history, segments, mut from_tones) = (case.spectrum.history(), case.spectrum.segments(), 0.0);
    for shape in history {
        let Shape::Line(line @ Line { drifts: false, harmonics: false, .. }) = shape else { return None };
        from_tones += line.amplitude * segments.period(line.centre);
    }
    let sum = (column.mean(0).abs() * column.height() - from_tones).max(0.0);
    let ln_p = tails::sign(sum, column.height()) + position::ln_trials(1, MOST_POSITIONS as usize);
    (history.len() == case.convictions && !history.is_empty() && ln_p < case.evidence.ln_limit).then_some(ln_p)
}
