//! A band of periods with too little power.

use crate::error::Result;
use crate::report::scan::FindingForm;
use crate::report::scan::defect::{Defect, Details, Dip};
use crate::scan::naming::case::{Case, DefectKind};
use crate::scan::naming::cause::{Cause, Conviction};
use crate::scan::naming::claim::{Claim, Standing};
use crate::scan::naming::spectral::{Lead, Shape};

#[derive(Default)]
pub struct DipDetector {
    suspect: Option<Cause>,
}

impl DefectKind for DipDetector {
    fn examine(&mut self, case: &mut Case<'_>) -> Result<Option<Claim>> {
        let Some(lead @ Lead { shape: Shape::Notch(notch), .. }) = case.spectrum.lead() else { return Ok(None) };
        let form = if notch.reaches_longest_period { FindingForm::LongPeriods } else { FindingForm::Plain };
        let dip = Details::Dip(Dip { shortest_period: notch.high.recip(), longest_period: notch.low.recip() });
        self.suspect = Some(lead.unconfirmed(Defect { form, strength: notch.mean - 1.0, ..Defect::new(dip) }));
        // The power of ±1 bits has a fixed total, so any other defect leaves a dip somewhere.
        Ok(Some(Claim::new(-lead.ln_p).with(Standing::Symptomatic)))
    }

    fn convict(&mut self, case: &mut Case<'_>) -> Result<Conviction> {
        case.spectrum.take_out_lead(true)?;
        Conviction::of(self.suspect.take().expect("only a suspect is convicted"))
    }
}
