//! A share of ones, or of changes, that moves slowly all along the stream.

use crate::error::Result;
use crate::report::scan::defect::{Defect, Details, Drift};
use crate::scan::census::Statistic;
use crate::scan::naming::case::{Case, DefectKind};
use crate::scan::naming::cause::{Basis, Cause, Conviction};
use crate::scan::naming::claim::Claim;
use crate::scan::naming::effects::{Effects, Swing};
use crate::scan::naming::profile::Profile;
use crate::scan::naming::slow_change::{self, SHORT_WINDOW_BITS, SlowChange};
use crate::scan::sizes::LONGEST_SEGMENT;

/// Tuned on hum: a drift must swing this many times as far as the named causes do.
const BEYOND_EFFECTS: f64 = 2.0;

struct DriftSuspect {
    statistic: Statistic,
    change: SlowChange,
    window_bits: u64,
    /// The share in most of the stream.
    level: f64,
    basis: Basis,
}

#[derive(Default)]
pub struct DriftDetector {
    suspect: Option<DriftSuspect>,
    /// Whether a drift has been named, for each `Statistic`.
    is_named: [bool; 2],
}

impl DefectKind for DriftDetector {
    fn examine(&mut self, case: &mut Case<'_>) -> Result<Option<Claim>> {
        self.suspect = None;
        for statistic in Statistic::BOTH.into_iter().filter(|statistic| !self.is_named[*statistic as usize]) {
            if let Some(new) = search(statistic, case)
                && new.change.swing > BEYOND_EFFECTS * case.effects.swing_in(new.window_bits, statistic)
                && self.suspect.as_ref().is_none_or(|old| new.change.gain > old.change.gain)
            {
                self.suspect = Some(new);
            }
        }
        Ok(self.suspect.as_ref().map(|suspect| Claim::new(suspect.change.gain)))
    }

    fn convict(&mut self, _: &mut Case<'_>) -> Result<Conviction> {
        let DriftSuspect { statistic, change, window_bits, level, basis } =
            self.suspect.take().expect("only a suspect is convicted");
        self.is_named[statistic as usize] = true;
        let draft = Defect::new(Details::Drift(Drift { of: statistic, window_bits, ..Drift::default() }));
        let effects = Effects::of_swing(statistic, Swing { share: change.swing, count: f64::INFINITY }, level);
        Ok(Conviction::of(Cause { basis, ..Cause::new(draft, 0.0) })?.with(effects))
    }
}

/// Fits a trend to the whole stream, and wandering to the kept bits, where the windows can be short.
fn search(statistic: Statistic, case: &mut Case<'_>) -> Option<DriftSuspect> {
    let (sample, least_gain) = (&case.sample, -case.evidence.direct_limit());
    let fit = |profile: Profile<'_>, cell_bits: u64, basis: Basis| {
        let change = slow_change::fit(&profile, cell_bits, least_gain)?;
        Some(DriftSuspect {
            statistic,
            window_bits: change.window as u64 * cell_bits,
            change,
            level: profile.level,
            basis,
        })
    };
    let kept = Profile::of_bits(sample, sample.all(), SHORT_WINDOW_BITS, statistic, case.spectrum.scratch());
    let in_kept = fit(kept, SHORT_WINDOW_BITS, Basis::Kept);
    let wanders = in_kept.as_ref().is_some_and(|suspect| !suspect.change.is_trend);
    if wanders || sample.is_whole_stream() || sample.has_cause_past_end() {
        return in_kept;
    }
    let segments = Profile::of_segments(case.evidence.tallies, statistic, case.spectrum.scratch());
    fit(segments, LONGEST_SEGMENT, Basis::Tables).or(in_kept)
}
