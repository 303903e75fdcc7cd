//! Tells causes from symptoms.
//!
//! In each round every kind claims a log-likelihood ratio for its defect. The best claim is accepted and its defect
//! taken out. Whatever disappears with it was a symptom.

use super::cause::Cause;
use super::claim::{Claim, Standing};
use super::evidence::{Evidence, Workspace};
use super::sample::Sample;
use super::spectral::Spectrum;
use super::state::{Detector, State};
use super::{combine, fixed_bits, kinds};
use crate::error::Result;
use crate::host::memory;

/// Limit: the rounds of one search, each of which costs a few passes over the bits.
const MOST_ROUNDS: usize = 32;
/// Limit: the fewest unmasked bits that are searched. Fewer are only the ragged ends of the masked defects.
const LEAST_UNMASKED_BITS: u64 = 512;

pub struct Search {
    pub causes: Vec<Cause>,
    /// False if a limit ended the search.
    pub is_complete: bool,
}

/// One kind's detector, and its last claim.
struct Slot {
    detector: Box<dyn Detector>,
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
    direct: Vec<Slot>,
    spectral: Vec<Slot>,
    period_hint: Option<usize>,
}

pub fn find_causes(evidence: &Evidence<'_>, workspace: &mut Workspace<'_>) -> Result<Search> {
    let sample = Sample::new(evidence.kept, evidence.positions, evidence.threads)?;
    let mut state = State::new(evidence, sample, Spectrum::new(evidence, workspace.power, workspace.transform));
    let mut rounds = Rounds { direct: Vec::new(), spectral: slots(kinds::SPECTRAL)?, period_hint: None };
    // Words with fixed bits get a round with no direct kind, so that no symptom of theirs is named before them.
    if let Some((period, fixed_bits)) = fixed_bits::partly_fixed_words(evidence, &state.sample)? {
        rounds.period_hint = Some(period);
        rounds.play(&mut state)?;
        state.effects.saturates |= 2 * fixed_bits > period;
    }
    rounds.direct = slots(kinds::DIRECT)?;
    let mut is_done = false;
    for _ in 0..MOST_ROUNDS {
        is_done = state.sample.masked.clear_bits() < LEAST_UNMASKED_BITS
            || (!rounds.play(&mut state)? && !rounds.recall_outdated(&state.sample));
        if is_done {
            break;
        }
    }
    let is_complete = is_done && !state.spectrum.was_cut_short();
    Ok(Search { causes: combine::combined(state.causes, &state.sample)?, is_complete })
}

impl Rounds {
    /// Plays one round. Returns whether it took anything out.
    fn play(&mut self, state: &mut State<'_>) -> Result<bool> {
        if !strongest(&mut self.direct, state)?.is_some_and(|(_, claim)| claim.is_local) {
            for slot in &mut self.direct {
                slot.is_due = slot.may_have_missed;
            }
        }
        for slot in &mut self.direct {
            self.period_hint = slot.detector.take_period_hint().or(self.period_hint);
        }
        let mut best = strongest(&mut self.direct, state)?;
        let needs_spectrum = best.as_ref().is_none_or(|(_, claim)| could_be_spectral(*claim, state));
        if needs_spectrum && let Some(feature) = state.spectrum.find_feature(&state.sample, &mut self.period_hint)? {
            for slot in &mut self.spectral {
                slot.is_due = true;
            }
            let direct_claim = best.as_ref().map(|(_, claim)| *claim);
            match strongest(&mut self.spectral, state)? {
                Some((slot, claim)) => {
                    let with_whole_comb =
                        Claim { log_likelihood_ratio: claim.log_likelihood_ratio.max(feature.whole_llr), ..claim };
                    if direct_claim.is_none_or(|rival| with_whole_comb.beats(rival)) {
                        best = Some((slot, claim));
                    }
                }
                // The bits do not confirm the feature, and the next feature may be the true cause.
                None if direct_claim.is_none_or(|rival| rival.standing == Standing::Symptomatic) => {
                    return state.spectrum.take_out_feature(false).map(|_| true);
                }
                None => {}
            }
        }
        let Some((slot, claim)) = best else { return Ok(false) };
        let unmasked_bits = state.sample.masked.clear_bits();
        let accepted = slot.detector.accept(state)?;
        state.record(accepted)?;
        // A defect in more than a hundredth of the bits can have hidden another.
        let was_large = 100 * state.sample.masked.clear_bits() < 99 * unmasked_bits;
        for slot in &mut self.direct {
            slot.is_due = was_large || slot.claim.is_some();
            slot.may_have_missed |= claim.is_local;
        }
        Ok(true)
    }

    /// Makes due every kind that has not seen the current sample, and returns whether there is one. To save time, a
    /// kind with no claim waits for this until the others are done.
    fn recall_outdated(&mut self, sample: &Sample<'_>) -> bool {
        for slot in &mut self.direct {
            slot.is_due = slot.revision != sample.revision();
        }
        self.direct.iter().any(|slot| slot.is_due)
    }
}

/// Whether a defect in the spectrum could explain a claim of a direct kind.
fn could_be_spectral(claim: Claim, state: &State<'_>) -> bool {
    match claim.standing {
        Standing::Certain => false,
        Standing::Distinct => !state.spectrum.can_wait_for(claim.log_likelihood_ratio, &state.sample),
        Standing::Open | Standing::Symptomatic => true,
    }
}

fn slots(kinds: &[kinds::New]) -> Result<Vec<Slot>> {
    let mut slots = Vec::new();
    for new in kinds {
        let slot = Slot { detector: new()?, claim: None, is_due: true, may_have_missed: false, revision: 0 };
        memory::push(&mut slots, slot)?;
    }
    Ok(slots)
}

fn strongest<'e>(slots: &'e mut [Slot], state: &mut State<'_>) -> Result<Option<(&'e mut Slot, Claim)>> {
    let mut best: Option<(&mut Slot, Claim)> = None;
    for slot in slots {
        if slot.is_due {
            slot.claim = slot.detector.detect(state)?;
            (slot.is_due, slot.may_have_missed, slot.revision) = (false, false, state.sample.revision());
        }
        if let Some(claim) = slot.claim
            && best.as_ref().is_none_or(|(_, best)| claim.beats(*best))
        {
            best = Some((slot, claim));
        }
    }
    Ok(best)
}
