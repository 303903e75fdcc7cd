//! Measures the lowest and the highest share in windows of one length.

use super::measurement::Measurement;
use super::scope::Scope;
use crate::report::scan::FindingForm;
use crate::report::scan::defect::{Defect, Details, Drift};
use crate::scan::families::tails;
use crate::scan::naming::cause::Basis;
use crate::scan::naming::place::length;
use crate::scan::naming::profile::{Binomial, Profile};
use crate::scan::naming::slow_change::{self, SHORT_WINDOW_BITS};
use crate::scan::sizes::LONGEST_SEGMENT;

/// Derived: one word, which one instruction counts.
const CELL_BITS: u64 = 64;
/// Limit: the numbers of windows to try for a trend. The first is taken whose extreme windows are the first and the
/// last.
const TREND_WINDOWS: [usize; 6] = [10, 8, 6, 4, 3, 2];
/// Limit: the fewest windows in which a share is said to wander.
const LEAST_WINDOWS: usize = 8;
/// Derived: at this dispersion, noise is a quarter of the scatter, so the extremes are mostly those of the drift.
const CLEAR_DISPERSION: f64 = 16.0;
/// Derived: by chance the median of 511 squares stays below this multiple of its expectation. Short windows above it
/// are correlated.
const CORRELATED: f64 = 1.5;
/// Derived: ln of the Bonferroni factor, two statistics × the window lengths that are tried.
const LN_BONFERRONI: f64 = 4.0;

/// The shares in all windows of one length.
struct Windows {
    cells: usize,
    lowest: Binomial,
    highest: Binomial,
    /// The first and the last window that has any bits.
    ends: [Binomial; 2],
    chi_square: f64,
    count: f64,
}

pub fn measure(draft: &Drift, scope: &Scope<'_>, scratch: &mut [f64]) -> Option<Measurement> {
    let is_from_tables = scope.cause.basis == Basis::Tables && draft.window_bits >= LONGEST_SEGMENT;
    let (profile, cell_bits) = if is_from_tables {
        (Profile::of_segments(scope.evidence.tallies, draft.of, scratch), LONGEST_SEGMENT)
    } else {
        let whole_cells = scope.span.start..scope.span.end - length(&scope.span) % CELL_BITS;
        (Profile::of_bits(&scope.sample, whole_cells, CELL_BITS, draft.of, scratch), CELL_BITS)
    };
    let (windows, form) = as_trend(&profile, cell_bits, scope).or_else(|| as_wandering(&profile, cell_bits))?;
    let (lowest, highest) = (windows.lowest.share(), windows.highest.share());
    let details =
        Details::Drift(Drift { of: draft.of, window_bits: windows.cells as u64 * cell_bits, lowest, highest });
    let mut defect = Defect { form, ..scope.measured((highest - lowest) / 2.0, details) };
    if is_from_tables {
        // A merge can leave a short segment, and windows of unequal length.
        let starts = scope.evidence.tallies.totals.iter().map(|total| total.window(draft.of).start);
        defect.is_rough = starts.zip(0..).any(|(start, index)| start != index * LONGEST_SEGMENT);
        (defect.sampled_bits, defect.others_left_out) = (None, false);
    }
    let ln_tail = tails::chi_square(windows.chi_square, windows.count - 1.0);
    let slow_variance = (windows.chi_square - windows.count) / profile.tally(0..profile.len()).trials;
    let dispersion = windows.chi_square / (windows.count - 1.0);
    Some(Measurement {
        slow_variance,
        dispersion,
        ..Measurement::new(defect, ln_tail, LN_BONFERRONI + scope.ln_spans())
    })
}

fn as_trend(profile: &Profile<'_>, cell_bits: u64, scope: &Scope<'_>) -> Option<(Windows, FindingForm)> {
    slow_change::trend(profile, -scope.evidence.direct_limit())?;
    for count in TREND_WINDOWS {
        let Some(windows) = Windows::of(profile, profile.len() / count, cell_bits) else { continue };
        let (ends, extremes) = (windows.ends.map(Binomial::share), [windows.lowest.share(), windows.highest.share()]);
        if ends == extremes {
            return Some((windows, FindingForm::Rising));
        } else if ends == [extremes[1], extremes[0]] {
            return Some((windows, FindingForm::Falling));
        }
    }
    None
}

/// The shortest windows in which the drift is clear, or else those in which it is most significant.
fn as_wandering(profile: &Profile<'_>, cell_bits: u64) -> Option<(Windows, FindingForm)> {
    let short = (SHORT_WINDOW_BITS / cell_bits) as usize;
    let measured = if short > 0 { slow_change::neighbour_dispersion(profile, short) } else { None };
    let noise = measured.map(|short| short.ratio).filter(|ratio| *ratio > CORRELATED).unwrap_or(1.0);
    let (mut cells, mut best, mut least) = ((2 * short).max(1), None, 0.0);
    while profile.len() / cells >= LEAST_WINDOWS {
        if let Some(windows) = Windows::of(profile, cells, cell_bits) {
            let dispersion = windows.chi_square / ((windows.count - 1.0) * noise);
            if dispersion > CLEAR_DISPERSION {
                return Some((windows, FindingForm::Plain));
            }
            // A correlation of near bits raises the dispersion of all windows alike.
            let ln_tail = tails::chi_square(windows.chi_square / noise, windows.count - 1.0);
            if ln_tail < least && (noise == 1.0 || dispersion > 2.0) {
                (best, least) = (Some((windows, FindingForm::Plain)), ln_tail);
            }
        }
        cells *= 2;
    }
    best
}

impl Windows {
    /// `None` if the lowest or the highest window is mostly masked, since its share is then unreliable.
    fn of(profile: &Profile<'_>, cells: usize, cell_bits: u64) -> Option<Self> {
        let level = profile.tally(0..profile.len()).share();
        let all = (0..profile.len().checked_div(cells)?).map(|index| profile.tally(index * cells..(index + 1) * cells));
        let mut unmasked = all.filter(|window| window.trials > 0.0).peekable();
        let first = *unmasked.peek()?;
        let mut windows = Self { cells, lowest: first, highest: first, ends: [first; 2], chi_square: 0.0, count: 0.0 };
        for window in unmasked {
            if window.share() < windows.lowest.share() {
                windows.lowest = window;
            } else if window.share() > windows.highest.share() {
                windows.highest = window;
            }
            windows.ends[1] = window;
            windows.chi_square += 4.0 * window.trials * (window.share() - level).powi(2);
            windows.count += 1.0;
        }
        let is_filled = 4.0 * windows.lowest.trials.min(windows.highest.trials) >= (cells as u64 * cell_bits) as f64;
        (is_filled && windows.count > 1.0).then_some(windows)
    }
}
