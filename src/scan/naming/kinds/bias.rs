//! Ones and zeros that are not equally likely, all along the stream.

use crate::error::Result;
use crate::report::scan::defect::{Defect, Details};
use crate::scan::families::tails;
use crate::scan::naming::cause::{Accepted, Cause};
use crate::scan::naming::claim::Claim;
use crate::scan::naming::columns::Columns;
use crate::scan::naming::spectral::{Feature, Shape};
use crate::scan::naming::state::{Detector, State};

/// Derived: the standard deviations at which the bits confirm what the spectrum has found, wrongly once in 370.
const CONFIRMED: f64 = 3.0;

#[derive(Default)]
pub struct BiasDetector {
    candidate: Option<Cause>,
}

impl Detector for BiasDetector {
    fn detect(&mut self, state: &mut State<'_>) -> Result<Option<Claim>> {
        let Some(feature @ Feature { shape: Shape::Comb(1), .. }) = state.spectrum.feature() else { return Ok(None) };
        let column = Columns::new(1, &state.sample)?;
        if column.mean(0).abs() * column.height().sqrt() < CONFIRMED {
            return Ok(None);
        }
        let draft = Defect { strength: column.mean(0) / 2.0, ..Defect::new(Details::Bias) };
        self.candidate = Some(feature.unconfirmed(draft));
        let bits = column.height().min(state.sample.len() as f64);
        Ok(Some(Claim::new(tails::binomial_llr(bits * (0.5 + column.mean(0) / 2.0), bits, 0.5))))
    }

    fn accept(&mut self, state: &mut State<'_>) -> Result<Accepted> {
        state.spectrum.take_out_feature(true)?;
        Accepted::of(self.candidate.take().expect("only a candidate is accepted"))
    }
}
