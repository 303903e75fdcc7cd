//! Measures Pearson's coefficient at a lag, apart for each offset of a word.

use super::measurement::Measurement;
use super::scope::Scope;
use crate::error::Result;
use crate::report::scan::defect::{Correlation, Defect, Details};
use crate::scan::families::{lag, tails};
use crate::scan::naming::pairs::{PairCounts, Pairs};

/// Derived: the standard deviations at which a lag near the end of a run is still correlated, wrongly once in 370.
const STILL_CORRELATED: f64 = 3.0;
/// Limit: the lags that are tried for the end of a run, at a pass over the bits each.
const MOST_TRIES: usize = 8;

pub fn measure(draft: &Correlation, scope: &Scope<'_>) -> Result<Option<Measurement>> {
    let lag = draft.lag;
    let pairs = Pairs::count(scope.span.clone(), lag, &scope.sample)?;
    let Some(relation) = pairs.relation(scope.draft.strength.signum())? else { return Ok(None) };
    let ln_offsets = match relation.word_bits {
        0 => 0.0,
        width => libm::log(width as f64) + tails::ln_choices(width as f64, relation.offsets.len() as f64),
    };
    let (word_bits, word_offsets) = (relation.word_bits, relation.offsets);
    let correlation =
        Correlation { word_bits, word_offsets, ..Correlation::at(lag as usize, end_of_run(draft, scope)) };
    let defect = Defect {
        has_more: relation.has_more,
        ..scope.measured(relation.coefficient, Details::Correlation(correlation))
    };
    let ln_bonferroni =
        lag::ln_bonferroni(lag as usize, scope.evidence.stream.segments) + ln_offsets + scope.ln_spans();
    Ok(Some(Measurement::new(
        defect,
        tails::sign(relation.coefficient * relation.pairs, relation.pairs),
        ln_bonferroni,
    )))
}

/// The end of a run of correlated lags: the draft's last lag, shortened until the bits confirm it.
fn end_of_run(draft: &Correlation, scope: &Scope<'_>) -> usize {
    let (lag, mut last_lag) = (draft.lag as usize, draft.last_lag.min(scope.span.end as usize / 4));
    for _ in 0..MOST_TRIES {
        if last_lag <= lag {
            break;
        } else if PairCounts::of(scope.span.clone(), last_lag as u64, &scope.sample).z().abs() > STILL_CORRELATED {
            return last_lag;
        }
        last_lag = last_lag * 2 / 3;
    }
    // A run can end at lag 1 itself. A longer lag with no confirmed neighbour is no run.
    usize::from(lag == 1 && draft.last_lag > 0)
}
