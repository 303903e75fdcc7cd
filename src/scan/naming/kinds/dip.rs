//! A band of periods with too little power.

use crate::error::Result;
use crate::report::scan::FindingForm;
use crate::report::scan::defect::{Defect, Details, Dip};
use crate::scan::naming::cause::{Accepted, Cause};
use crate::scan::naming::claim::{Claim, Standing};
use crate::scan::naming::spectral::{Feature, Shape};
use crate::scan::naming::state::{Detector, State};

#[derive(Default)]
pub struct DipDetector {
    candidate: Option<Cause>,
}

impl Detector for DipDetector {
    fn detect(&mut self, state: &mut State<'_>) -> Result<Option<Claim>> {
        let Some(feature @ Feature { shape: Shape::Notch(notch), .. }) = state.spectrum.feature() else {
            return Ok(None);
        };
        let form = if notch.reaches_longest_period { FindingForm::LongPeriods } else { FindingForm::Plain };
        let dip = Details::Dip(Dip { shortest_period: notch.high.recip(), longest_period: notch.low.recip() });
        self.candidate = Some(feature.unconfirmed(Defect { form, strength: notch.mean - 1.0, ..Defect::new(dip) }));
        // The power of ±1 bits has a fixed total, so any other defect leaves a dip somewhere.
        Ok(Some(Claim::new(-feature.ln_p).with(Standing::Symptomatic)))
    }

    fn accept(&mut self, state: &mut State<'_>) -> Result<Accepted> {
        state.spectrum.take_out_feature(true)?;
        Accepted::of(self.candidate.take().expect("only a candidate is accepted"))
    }
}
