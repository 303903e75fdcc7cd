//! Ones and zeros that are not equally likely, all along the stream.

use crate::error::Result;
use crate::report::scan::defect::{Defect, Details};
use crate::scan::families::tails;
use crate::scan::naming::case::{Case, DefectKind};
use crate::scan::naming::cause::{Cause, Conviction};
use crate::scan::naming::claim::Claim;
use crate::scan::naming::columns::Columns;
use crate::scan::naming::spectral::{Lead, Shape};

/// Derived: the standard deviations at which the bits confirm what the spectrum has found, wrongly once in 370.
const CONFIRMED: f64 = 3.0;

#[derive(Default)]
pub struct BiasDetector {
    suspect: Option<Cause>,
}

impl DefectKind for BiasDetector {
    fn examine(&mut self, case: &mut Case<'_>) -> Result<Option<Claim>> {
        let Some(lead @ Lead { shape: Shape::Comb(1), .. }) = case.spectrum.lead() else { return Ok(None) };
        let column = Columns::new(1, &case.sample)?;
        if column.mean(0).abs() * column.height().sqrt() < CONFIRMED {
            return Ok(None);
        }
        let draft = Defect { strength: column.mean(0) / 2.0, ..Defect::new(Details::Bias) };
        self.suspect = Some(lead.unconfirmed(draft));
        let bits = column.height().min(case.sample.len() as f64);
        Ok(Some(Claim::new(tails::binomial_gain(bits * (0.5 + column.mean(0) / 2.0), bits, 0.5))))
    }

    fn convict(&mut self, case: &mut Case<'_>) -> Result<Conviction> {
        case.spectrum.take_out_lead(true)?;
        Conviction::of(self.suspect.take().expect("only a suspect is convicted"))
    }
}
