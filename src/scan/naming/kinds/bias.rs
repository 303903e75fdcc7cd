//! Ones and zeros that are not equally likely, all along the stream.

use std::fmt::from_fn;

use crate::error::Result;
use crate::scan::families::tails;
use crate::scan::naming::case::{Case, Claim, Kind};
use crate::scan::naming::columns::Columns;
use crate::scan::naming::place::{Place, sampled};
use crate::scan::naming::spectral::Shape;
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
        Ok(Claim::likely(tails::binomial_gain(bits * (0.5 + column.mean(0) / 2.0), bits, 0.5)))
    }

    fn convict(&mut self, case: &mut Case<'_>) -> Result<()> {
        self.ln_p = case.spectrum.lead().map(|lead| lead.ln_p);
        case.spectrum.take_out_lead(true).map(drop)
    }

    /// It is measured last, without all that other findings have set aside.
    fn report(&mut self, case: &mut Case<'_>) -> Result<()> {
        let Some(ln_p) = self.ln_p else { return Ok(()) };
        let column = Columns::new(1, &case.sample)?;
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
