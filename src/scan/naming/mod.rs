//! Says what made a scan fail, and where. It never changes the P-value.
//!
//! One defect lights up several families. So in each round every kind says how much of the bits it could explain, and
//! the one that explains most is named and takes its defect out. What is gone then was a symptom.

mod baseband;
mod byte_model;
mod case;
mod columns;
mod copies;
mod kinds;
mod lanes;
mod locate;
mod mask;
mod noise;
mod offsets;
mod place;
mod profile;
mod sample;
mod score;
mod spectral;
mod spread;
mod unnamed;

pub use self::case::{Alarms, Evidence};
use self::case::{Case, Claim, Kind, Standing};
use self::sample::Sample;
pub use self::spectral::{Spectrum, StreamSums};
use super::fold::Fold;
use crate::error::Result;
use crate::memory;
use crate::scan_result::{Finding, Stretch};

const MOST_FINDINGS: usize = 8;
/// Each costs a few passes over the bits.
const MOST_ROUNDS: usize = 32;

/// An upper bound on what naming takes, for this many kept bits and segments of `len`.
pub fn memory(kept_bits: u64, len: usize) -> u64 {
    // Two masks of a bit a byte, lists that stop growing at 6 MiB, and for each lag 1 byte of position sums and 4.25 of folds.
    kept_bits / 32 + (kept_bits / 2).min(6 << 20) + 21 * len as u64 / 4 + (2 << 20)
}

struct Examiner {
    kind: Box<dyn Kind>,
    claim: Option<Claim>,
    /// Whether the kind is to be asked again.
    is_due: bool,
    /// Whether a local defect was named since it was last asked. That may have hidden a steady one, whose symptoms must not be named first.
    may_have_missed: bool,
    /// The sample's revision when it was last asked.
    revision: usize,
}

/// The findings, and the strongest pattern's curve.
pub fn name<'a>(
    evidence: &'a Evidence<'a>,
    positions: &'a Fold,
    spectrum: Spectrum<'a>,
    alarms: &Alarms,
) -> Result<(Vec<Finding>, Vec<Stretch>)> {
    let mut case = Case::new(evidence, Sample::new(evidence.kept, positions, spectrum.threads())?, spectrum)?;
    let (mut direct, mut spectral) = (examiners(kinds::DIRECT)?, examiners(kinds::SPECTRAL)?);
    let mut is_done = false;
    for _ in 0..MOST_ROUNDS {
        if !play_round(&mut direct, &mut spectral, &mut case)? {
            // Asking takes time, so a kind that had no claim is asked again only once the others are done.
            direct.iter_mut().for_each(|examiner| examiner.is_due = examiner.revision != case.sample.revision());
            is_done = direct.iter().all(|examiner| !examiner.is_due);
            if is_done {
                break;
            }
        }
    }

    for examiner in direct.iter_mut().chain(&mut spectral) {
        examiner.kind.report(&mut case)?;
    }
    let Case { mut findings, folded, spectrum, .. } = case;
    if findings.is_empty() {
        memory::push(&mut findings, unnamed::finding(alarms, evidence, spectrum.first_segments())?)?;
    }
    findings.sort_unstable_by(|a, b| a.log10_p.total_cmp(&b.log10_p).then_with(|| a.sentence.cmp(&b.sentence)));
    let may_have_more = !is_done || spectrum.was_cut_short() || findings.len() > MOST_FINDINGS;
    findings.truncate(MOST_FINDINGS);
    if let Some(last) = findings.last_mut().filter(|_| may_have_more) {
        last.sentence = memory::text(format_args!("{}; the search ended here, and there may be more", last.sentence))?;
    }
    Ok((findings, folded))
}

/// Returns whether there was anything to do.
fn play_round(direct: &mut [Examiner], spectral: &mut [Examiner], case: &mut Case<'_>) -> Result<bool> {
    if !strongest(direct, case)?.is_some_and(|(_, claim)| claim.is_local) {
        direct.iter_mut().for_each(|examiner| examiner.is_due = examiner.may_have_missed);
    }
    let mut best = strongest(direct, case)?;
    let is_safe = |claim: &Claim| match claim.standing {
        Standing::Certain => true,
        Standing::Distinct => case.spectrum.can_wait_for(claim.gain, &case.sample),
        Standing::Open | Standing::Symptomatic => false,
    };
    if !best.as_ref().is_some_and(|(_, claim)| is_safe(claim)) && case.spectrum.find_lead(&case.sample)? {
        spectral.iter_mut().for_each(|examiner| examiner.is_due = true);
        let whole_gain = case.spectrum.lead().map_or(0.0, |lead| lead.whole_gain);
        let with_whole = |claim: Claim| Claim { gain: claim.gain.max(whole_gain), ..claim };
        match strongest(spectral, case)? {
            Some(rival) if best.as_ref().is_none_or(|(_, claim)| with_whole(rival.1).beats(*claim)) => {
                best = Some(rival)
            }
            // The bits do not bear the lead out, and the next one may be the true cause.
            None if best.as_ref().is_none_or(|(_, claim)| claim.standing == Standing::Symptomatic) => {
                return case.spectrum.take_out_lead(false).map(|_| true);
            }
            _ => {}
        }
    }
    let Some((examiner, claim)) = best else { return Ok(false) };
    let live_bits = case.sample.aside.clear_bits();
    examiner.kind.convict(case)?;
    case.convictions += 1;
    // A defect in more than a hundredth of the bits can have hidden another.
    let was_large = 100 * case.sample.aside.clear_bits() < 99 * live_bits;
    for examiner in direct {
        examiner.is_due = was_large || examiner.claim.is_some();
        examiner.may_have_missed |= claim.is_local;
    }
    Ok(true)
}

fn examiners(kinds: &[kinds::New]) -> Result<Vec<Examiner>> {
    let mut examiners = Vec::new();
    for new in kinds {
        memory::push(
            &mut examiners,
            Examiner { kind: new()?, claim: None, is_due: true, may_have_missed: false, revision: 0 },
        )?;
    }
    Ok(examiners)
}

fn strongest<'e>(examiners: &'e mut [Examiner], case: &mut Case<'_>) -> Result<Option<(&'e mut Examiner, Claim)>> {
    let mut best: Option<(&mut Examiner, Claim)> = None;
    for examiner in examiners {
        if examiner.is_due {
            examiner.claim = examiner.kind.examine(case)?;
            (examiner.is_due, examiner.may_have_missed, examiner.revision) = (false, false, case.sample.revision());
        }
        if let Some(claim) = examiner.claim
            && best.as_ref().is_none_or(|(_, best)| claim.beats(*best))
        {
            best = Some((examiner, claim));
        }
    }
    Ok(best)
}
