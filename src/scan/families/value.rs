//! The family `value`: missing or uneven bytes, and words that are all zeros, all ones, or the same as the one before.

use super::{Hit, tails};
use crate::scan::census::{Event, Values, WIDTHS};

/// Below this expected count for each byte value, the G statistic does not follow χ².
const LEAST_EXPECTED: f64 = 20.0;
/// Bonferroni factor of the three sub-tests: single byte values, the G-test of all bytes, and the counts of words.
const SEARCHES: f64 = 3.0;

/// The hit's `width` is in bits, and its `at` is the byte value or the `Event`.
pub fn search(values: &Values) -> Hit {
    let bytes = values.words(8) as f64;
    let mut best = Hit::NONE;
    for (value, count) in values.bytes.iter().enumerate() {
        let ln_p = tails::binomial(*count as f64, bytes, 1.0 / 256.0) + libm::log(256.0);
        best = best.or(Hit { ln_p, at: value, width: 8 });
    }
    if bytes >= 256.0 * LEAST_EXPECTED {
        let deviance: f64 = values.bytes.iter().map(|count| tails::deviance(*count as f64, bytes / 256.0)).sum();
        // Williams's correction, without which G is a little too large.
        let g = 2.0 * deviance / (1.0 + 257.0 / (6.0 * bytes));
        best = best.or(Hit { ln_p: tails::chi_square(g, 255.0), ..best });
    }
    for width in WIDTHS {
        for event in Event::ALL {
            let (count, trials) = values.count(event, width);
            let tail = tails::binomial(count as f64, trials as f64, libm::exp2(-(width as f64)));
            let ln_p = tail + libm::log((WIDTHS.len() * Event::ALL.len()) as f64);
            best = best.or(Hit { ln_p, at: event as usize, width });
        }
    }
    Hit { ln_p: best.ln_p + libm::log(SEARCHES), ..best }
}
