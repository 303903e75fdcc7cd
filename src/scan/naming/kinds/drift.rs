//! A share of ones, or of changes, that moves slowly all along the stream.

use crate::error::Result;
use crate::report::scan::defect::{Defect, Details, Drift};
use crate::scan::census::Statistic;
use crate::scan::naming::cause::{Accepted, Basis, Cause};
use crate::scan::naming::claim::Claim;
use crate::scan::naming::effects::{Effects, Swing};
use crate::scan::naming::profile::Profile;
use crate::scan::naming::slow_change::{self, SHORT_WINDOW_BITS, SlowChange};
use crate::scan::naming::state::{Detector, State};
use crate::scan::sizes::LONGEST_SEGMENT;

/// Tuned on hum: a drift must swing this many times as far as the named causes do.
const BEYOND_EFFECTS: f64 = 2.0;

struct DriftCandidate {
    statistic: Statistic,
    change: SlowChange,
    window_bits: u64,
    /// The share in most of the stream.
    level: f64,
    basis: Basis,
}

#[derive(Default)]
pub struct DriftDetector {
    candidate: Option<DriftCandidate>,
    /// Whether a drift has been named, for each `Statistic`.
    is_named: [bool; 2],
}

impl Detector for DriftDetector {
    fn detect(&mut self, state: &mut State<'_>) -> Result<Option<Claim>> {
        self.candidate = None;
        for statistic in Statistic::BOTH.into_iter().filter(|statistic| !self.is_named[*statistic as usize]) {
            if let Some(new) = search(statistic, state)
                && new.change.swing > BEYOND_EFFECTS * state.effects.swing_in(new.window_bits, statistic)
                && self
                    .candidate
                    .as_ref()
                    .is_none_or(|old| new.change.log_likelihood_ratio > old.change.log_likelihood_ratio)
            {
                self.candidate = Some(new);
            }
        }
        Ok(self.candidate.as_ref().map(|candidate| Claim::new(candidate.change.log_likelihood_ratio)))
    }

    fn accept(&mut self, _: &mut State<'_>) -> Result<Accepted> {
        let DriftCandidate { statistic, change, window_bits, level, basis } =
            self.candidate.take().expect("only a candidate is accepted");
        self.is_named[statistic as usize] = true;
        let draft = Defect::new(Details::Drift(Drift { of: statistic, window_bits, ..Drift::default() }));
        let effects = Effects::of_swing(statistic, Swing { share: change.swing, count: f64::INFINITY }, level);
        Ok(Accepted::of(Cause { basis, ..Cause::new(draft, 0.0) })?.with(effects))
    }
}

/// Fits a trend to the whole stream, and wandering to the kept bits, where the windows can be short.
fn search(statistic: Statistic, state: &mut State<'_>) -> Option<DriftCandidate> {
    let (sample, least_llr) = (&state.sample, -state.evidence.direct_limit());
    let fit = |profile: Profile<'_>, cell_bits: u64, basis: Basis| {
        let change = slow_change::fit(&profile, cell_bits, least_llr)?;
        Some(DriftCandidate {
            statistic,
            window_bits: change.window as u64 * cell_bits,
            change,
            level: profile.level,
            basis,
        })
    };
    let kept = Profile::of_bits(sample, sample.all(), SHORT_WINDOW_BITS, statistic, state.spectrum.scratch());
    let in_kept = fit(kept, SHORT_WINDOW_BITS, Basis::Kept);
    let wanders = in_kept.as_ref().is_some_and(|candidate| !candidate.change.is_trend);
    if wanders || sample.is_whole_stream() || sample.has_cause_past_end() {
        return in_kept;
    }
    let segments = Profile::of_segments(state.evidence.tallies, statistic, state.spectrum.scratch());
    fit(segments, LONGEST_SEGMENT, Basis::Tables).or(in_kept)
}
