//! Checks that a single copy equals its source, and counts the breaks in it.

use super::measurement::Measurement;
use super::scope::Scope;
use crate::report::scan::defect::{Details, Repeat};
use crate::scan::naming::mask::before;
use crate::scan::naming::place::length;
use crate::scan::repeats::WINDOW_BITS;

/// Limit: the largest share of differing bits in a span that is called one copy.
const MOST_DIFFERING: f64 = 0.01;

/// Only a single copy is compared again. Each of many copies was compared bit by bit when it was found.
pub fn measure(draft: &Repeat, scope: &Scope<'_>) -> Option<Measurement> {
    let (mut repeat, bits, distance) = (draft.clone(), scope.sample.bits, draft.distance);
    if draft.count == 1 && !scope.draft.is_rough {
        let (mut differing, mut last_difference) = (0, None::<u64>);
        repeat.breaks = 0;
        for at in (scope.span.start.max(distance)..scope.span.end).step_by(64) {
            let differences = (bits.word_at(at) ^ bits.word_at(at - distance)) & before(scope.span.end, at);
            if differences != 0 {
                differing += u64::from(differences.count_ones());
                repeat.breaks += u64::from(last_difference.is_none_or(|last| at - last > WINDOW_BITS));
                last_difference = Some(at);
            }
        }
        if differing as f64 > MOST_DIFFERING * length(&scope.span) as f64 || scope.span.start < distance {
            return None;
        }
    }
    Some(Measurement::new(scope.draft.with(Details::Repeat(repeat)), scope.cause.ln_p, 0.0))
}
