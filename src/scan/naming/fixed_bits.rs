//! Exact cycles, and words in which many bits never change. Naming looks for these before any other kind of defect.

use super::columns::Columns;
use super::evidence::{Evidence, StreamSums};
use super::sample::Sample;
use crate::error::Result;
use crate::scan::repeats::Match;

/// Limit: a stream that repeats with a longer period than this is called a repeat, and not a pattern.
const LONGEST_CYCLE: usize = 1 << 16;
/// Derived: the fewest periods in which a bit must be constant to count as fixed. Chance does that once in 2⁶³.
const LEAST_PERIODS: f64 = 64.0;

/// The least period with which the whole stream repeats exactly.
pub fn exact_period(evidence: &Evidence<'_>) -> Option<u64> {
    let (bits, StreamSums { sums, segments }) = (evidence.kept, evidence.stream);
    let mut period = 1;
    while period <= segments.longest_comb().min(LONGEST_CYCLE) as u64 {
        let agreeing = Match { start: period, end: period, distance: period }.extended(bits, 0);
        if agreeing.end == bits.len() {
            // The lag sum at this period shows whether the cycle goes on past the kept bits.
            return (sums[period as usize] as f64 == segments.terms(period as usize)).then_some(period);
        }
        // By the theorem of Fine and Wilf, no period of the stream is as short as the run that agreed.
        period = period.max(agreeing.len()) + 1;
    }
    None
}

/// The width and the fixed bits of words in which many bits are fixed and others vary, as in a counter.
pub fn partly_fixed_words(evidence: &Evidence<'_>, sample: &Sample<'_>) -> Result<Option<(usize, usize)>> {
    let columns = Columns::within(sample.all(), evidence.alarms.spectral.comb.at, sample)?;
    if columns.height() < LEAST_PERIODS || is_mostly_a_loop(evidence, columns.period() as u64) {
        return Ok(None);
    }
    let words = columns.at_least_period()?;
    // Bytes with a few fixed bits are left to the kinds, since they can be text.
    let are_many = words.fixed_bits() > (words.period() / 4).max(4);
    Ok((are_many && words.all_means().any(|mean| mean.abs() < 0.5)).then_some((words.period(), words.fixed_bits())))
}

/// Whether whole words of `width` bits are copies in most of the stream. A loop of two or three such words fixes many
/// of their bits by chance.
fn is_mostly_a_loop(evidence: &Evidence<'_>, width: u64) -> bool {
    const PROBES: u64 = 5;
    let bits = evidence.kept;
    let Some((_, Match { distance, .. })) = evidence.alarms.repeat.filter(|(_, copy)| copy.end <= bits.len()) else {
        return false;
    };
    let places = (0..PROBES).map(|probe| distance + probe * (bits.len() - distance) / PROBES);
    let copied = places.filter(|at| Match { start: *at, end: *at, distance }.extended(bits, *at).len() >= width);
    2 * copied.count() as u64 > PROBES
}
