//! Says what made a scan fail, and where. It never changes the P-value. `docs/architecture.md` has the steps and a
//! glossary.
//!
//! One defect trips several families. `rounds` tells the causes from their symptoms, and cleans the bits to do so.
//! `combine` joins the pieces of one cause. `measure` then takes every number from the original bits.
//!
//! In names, LLR stands for a log-likelihood ratio: that of the bits with a defect against the bits without.
//!
//! Each constant says where it comes from. *Derived* follows from a probability law or from the layout of the data.
//! *Tuned* was chosen by trial, on generated streams with the faults that its comment names. *Limit* bounds time,
//! memory or the length of a report.

mod baseband;
mod bin_sums;
mod byte_model;
mod cause;
mod claim;
mod columns;
mod combine;
mod copies;
mod cyclic_bits;
mod effects;
mod evidence;
mod fixed_bits;
mod kinds;
mod lanes;
mod locate;
mod mask;
mod measure;
mod noise;
mod pairs;
mod place;
mod profile;
mod rounds;
mod sample;
mod score;
mod slips;
mod slow_change;
mod spectral;
mod spread;
mod state;
mod unnamed;
mod word_test;

use self::cause::Cause;
pub use self::evidence::{Alarms, Evidence, StreamSums, Workspace};
use self::measure::{Measured, Meter};
use self::rounds::Search;
pub use self::unnamed::{many_lags_alarm, strongest_alarm};
use crate::error::{Error, Result};
use crate::host::memory;
use crate::report::scan::defect::Defect;
use crate::report::scan::{Finding, FindingForm, Stretch};

/// An upper bound on naming's memory in bytes, for this many kept bits and segments of `len`.
pub fn memory(kept_bits: u64, len: usize) -> u64 {
    // Two masks with a bit per byte, lists that stop growing at 6 MiB, and for each lag 1 byte of position sums and
    // 4.25 of folds.
    kept_bits / 32 + (kept_bits / 2).min(6 << 20) + 21 * len as u64 / 4 + (2 << 20)
}

/// The findings, and the strongest pattern's curve. If memory runs out, the fail stands with no cause named.
pub fn name(evidence: &Evidence<'_>, workspace: Workspace<'_>) -> Result<(Vec<Finding>, Vec<Stretch>)> {
    let unexplained = unnamed::defect(evidence);
    let (defects, folded) = match explain(evidence, workspace) {
        Ok(Measured { defects, folded, .. })
            if !defects.is_empty() && !unnamed::are_among_many_lags(&defects, evidence) =>
        {
            (defects, folded)
        }
        Ok(_) => (memory::filled(unexplained, 1)?, Vec::new()),
        Err(Error::OutOfMemory { .. }) => {
            (memory::filled(Defect { search_ended: true, ..unexplained }, 1)?, Vec::new())
        }
        Err(error) => return Err(error),
    };
    let mut findings = Vec::new();
    for defect in defects {
        memory::push(&mut findings, Finding::new(Defect { stream_bits: evidence.stream_bits(), ..defect })?)?;
    }
    Ok((findings, folded))
}

fn explain(evidence: &Evidence<'_>, mut workspace: Workspace<'_>) -> Result<Measured> {
    if let Some(period) = fixed_bits::exact_period(evidence) {
        let cycle = Defect::new(unnamed::periodic(period));
        return Meter::new(evidence, workspace).measure_all(memory::collect([Cause::new(cycle, 0.0)].into_iter())?);
    }
    let Search { mut causes, is_complete } = rounds::find_causes(evidence, &mut workspace)?;
    if let Some(far) = unnamed::plain_cause(evidence).filter(|_| unnamed::is_out_of_reach(evidence, &causes)) {
        memory::push(&mut causes, far)?;
    }
    let mut meter = Meter::new(evidence, workspace);
    let mut measured = meter.measure_all(causes)?;
    if measured.defects.is_empty() {
        return meter.measure_all(memory::collect(unnamed::plain_cause(evidence).into_iter())?);
    }
    // The sentence for an arithmetic generator already says that there is more.
    let is_arithmetic = measured.defects.iter().any(|defect| defect.form == FindingForm::Arithmetic);
    if let Some(last) = measured.defects.last_mut() {
        last.search_ended = measured.is_truncated || !(is_complete || is_arithmetic);
    }
    Ok(measured)
}
