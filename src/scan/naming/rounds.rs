//! Tells causes from symptoms.
//!
//! In each round every kind claims a gain for its defect. The best claim is accepted and its defect taken out. Whatever
//! disappears with it was a symptom.

use super::case::{Case, DefectKind};
use super::cause::Cause;
use super::claim::{Claim, Standing};
use super::evidence::{Evidence, Workspace};
use super::sample::Sample;
use super::spectral::Spectrum;
use super::{combine, fixed_bits, kinds};
use crate::error::Result;
use crate::host::memory;

/// Limit: each round costs a few passes over the bits.
const MOST_ROUNDS: usize = 32;
/// Limit: fewer bits than this are only the ragged ends of the defects that were set aside.
const LEAST_LIVE_BITS: u64 = 512;

pub struct Search {
    pub causes: Vec<Cause>,
    /// False if a limit ended the search.
    pub is_complete: bool,
}

struct Examiner {
    kind: Box<dyn DefectKind>,
    claim: Option<Claim>,
    /// Whether the kind is to be asked again.
    is_due: bool,
    /// Whether a local defect was named since the kind was last asked. Such a defect may have hidden a steady one,
    /// whose symptoms must not be named first.
    may_have_missed: bool,
    /// The sample's revision when the kind was last asked.
    revision: usize,
}

struct Rounds {
    direct: Vec<Examiner>,
    spectral: Vec<Examiner>,
    period_hint: Option<usize>,
}

pub fn find_causes(evidence: &Evidence<'_>, workspace: &mut Workspace<'_>) -> Result<Search> {
    let sample = Sample::new(evidence.kept, evidence.positions, evidence.threads)?;
    let mut case = Case::new(evidence, sample, Spectrum::new(evidence, workspace.power, workspace.transform));
    let mut rounds = Rounds { direct: Vec::new(), spectral: examiners(kinds::SPECTRAL)?, period_hint: None };
    // Words with fixed bits get a round with no direct kind, so that no symptom of theirs is named before them.
    if let Some((period, fixed_bits)) = fixed_bits::partly_fixed_words(evidence, &case.sample)? {
        rounds.period_hint = Some(period);
        rounds.play(&mut case)?;
        case.effects.saturates |= 2 * fixed_bits > period;
    }
    rounds.direct = examiners(kinds::DIRECT)?;
    let mut is_done = false;
    for _ in 0..MOST_ROUNDS {
        is_done = case.sample.aside.clear_bits() < LEAST_LIVE_BITS
            || (!rounds.play(&mut case)? && !rounds.recall_outdated(&case.sample));
        if is_done {
            break;
        }
    }
    let is_complete = is_done && !case.spectrum.was_cut_short();
    Ok(Search { causes: combine::combined(case.causes, &case.sample)?, is_complete })
}

impl Rounds {
    /// Plays one round. Returns whether it took anything out.
    fn play(&mut self, case: &mut Case<'_>) -> Result<bool> {
        if !strongest(&mut self.direct, case)?.is_some_and(|(_, claim)| claim.is_local) {
            for examiner in &mut self.direct {
                examiner.is_due = examiner.may_have_missed;
            }
        }
        for examiner in &mut self.direct {
            self.period_hint = examiner.kind.take_period_hint().or(self.period_hint);
        }
        let mut best = strongest(&mut self.direct, case)?;
        let needs_spectrum = best.as_ref().is_none_or(|(_, claim)| could_be_spectral(*claim, case));
        if needs_spectrum && let Some(lead) = case.spectrum.find_lead(&case.sample, &mut self.period_hint)? {
            for examiner in &mut self.spectral {
                examiner.is_due = true;
            }
            let direct_claim = best.as_ref().map(|(_, claim)| *claim);
            match strongest(&mut self.spectral, case)? {
                Some((examiner, claim)) => {
                    let with_whole_comb = Claim { gain: claim.gain.max(lead.whole_gain), ..claim };
                    if direct_claim.is_none_or(|rival| with_whole_comb.beats(rival)) {
                        best = Some((examiner, claim));
                    }
                }
                // The bits do not confirm the lead, and the next lead may be the true cause.
                None if direct_claim.is_none_or(|rival| rival.standing == Standing::Symptomatic) => {
                    return case.spectrum.take_out_lead(false).map(|_| true);
                }
                None => {}
            }
        }
        let Some((examiner, claim)) = best else { return Ok(false) };
        let live_bits = case.sample.aside.clear_bits();
        let conviction = examiner.kind.convict(case)?;
        case.accept(conviction)?;
        // A defect in more than a hundredth of the bits can have hidden another.
        let was_large = 100 * case.sample.aside.clear_bits() < 99 * live_bits;
        for examiner in &mut self.direct {
            examiner.is_due = was_large || examiner.claim.is_some();
            examiner.may_have_missed |= claim.is_local;
        }
        Ok(true)
    }

    /// Makes due every kind that has not seen the current sample, and returns whether there is one. To save time, a
    /// kind with no claim waits for this until the others are done.
    fn recall_outdated(&mut self, sample: &Sample<'_>) -> bool {
        for examiner in &mut self.direct {
            examiner.is_due = examiner.revision != sample.revision();
        }
        self.direct.iter().any(|examiner| examiner.is_due)
    }
}

/// Whether a defect in the spectrum could explain a claim of a direct kind.
fn could_be_spectral(claim: Claim, case: &Case<'_>) -> bool {
    match claim.standing {
        Standing::Certain => false,
        Standing::Distinct => !case.spectrum.can_wait_for(claim.gain, &case.sample),
        Standing::Open | Standing::Symptomatic => true,
    }
}

fn examiners(kinds: &[kinds::New]) -> Result<Vec<Examiner>> {
    let mut examiners = Vec::new();
    for new in kinds {
        let examiner = Examiner { kind: new()?, claim: None, is_due: true, may_have_missed: false, revision: 0 };
        memory::push(&mut examiners, examiner)?;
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
