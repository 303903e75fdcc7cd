//! Stretches with too many or too few ones, or changes, such as the first bits after power-up.

use std::ops::Range;

use crate::error::Result;
use crate::host::memory;
use crate::report::scan::defect::{Burst, Defect, Details};
use crate::scan::census::{Statistic, Window};
use crate::scan::families::{burst, tails};
use crate::scan::naming::cause::{Accepted, Cause};
use crate::scan::naming::claim::{Claim, Standing};
use crate::scan::naming::combine::MOST_APART;
use crate::scan::naming::effects::{Effects, Swing};
use crate::scan::naming::place::{Place, length};
use crate::scan::naming::profile::{Binomial, Profile};
use crate::scan::naming::sample::Sample;
use crate::scan::naming::slow_change;
use crate::scan::naming::state::{Detector, State};
use crate::scan::sizes::LONGEST_SEGMENT;

/// Derived: one word, which one instruction counts.
const CELL_BITS: u64 = 64;
/// Derived: ln of the Bonferroni factor for the lengths, the statistics and the overlaps that are tried.
const LN_SHAPES: f64 = 3.5;
/// Tuned on failed reads and stale words: the log-likelihood ratio and the length from which a stretch is a local
/// defect, and no chance cluster of a steady one.
const CLEAR_LLR: f64 = 40.0;
const CLEAR_BITS: u64 = 512;
/// Tuned on a bias that pauses: the log-likelihood ratio against ideal bits below which a stretch is only a pause in
/// the bias.
const FAIR_LLR: f64 = 15.0;

#[derive(Clone)]
struct StretchCandidate {
    statistic: Statistic,
    span: Range<u64>,
    inside: Binomial,
    /// The share in the rest of the stream.
    level: f64,
    log_likelihood_ratio: f64,
}

#[derive(Default)]
pub struct StretchDetector {
    candidates: Vec<StretchCandidate>,
}

impl Detector for StretchDetector {
    fn detect(&mut self, state: &mut State<'_>) -> Result<Option<Claim>> {
        let mut best: Option<Claim> = None;
        for statistic in Statistic::BOTH {
            let found = named_together(search(statistic, state)?);
            let claim = match &found[..] {
                [] => continue,
                // A bias also lowers the share of changes, so the same span is not claimed twice.
                [changes] if best.is_some() && matches!(&self.candidates[..], [ones] if ones.has_span_of(changes)) => {
                    continue;
                }
                [only] => Claim {
                    is_local: only.is_clear() && state.sample.is_small_part(&only.span),
                    standing: if statistic == Statistic::Changes { Standing::Symptomatic } else { Standing::Open },
                    log_likelihood_ratio: only.log_likelihood_ratio,
                },
                many => Claim::new(many.iter().map(|stretch| stretch.log_likelihood_ratio).sum()),
            };
            if best.is_none_or(|best| claim.beats(best)) {
                (best, self.candidates) = (Some(claim), found);
            }
        }
        Ok(best)
    }

    fn accept(&mut self, state: &mut State<'_>) -> Result<Accepted> {
        self.candidates.sort_unstable_by_key(|candidate| candidate.span.start);
        let causes = memory::collect(self.candidates.iter().map(|candidate| candidate.cause(&state.sample)))?;
        for candidate in self.candidates.drain(..) {
            state.sample.mask_around(candidate.span);
        }
        Ok(Accepted { causes, effects: Effects::default() })
    }
}

/// The stretches to name in the next round: the strongest alone if they are few or it dominates, and else all.
fn named_together(mut found: Vec<StretchCandidate>) -> Vec<StretchCandidate> {
    found.sort_unstable_by(|a, b| {
        b.log_likelihood_ratio.total_cmp(&a.log_likelihood_ratio).then(a.span.start.cmp(&b.span.start))
    });
    if found
        .get(MOST_APART)
        .is_none_or(|usual| found[0].log_likelihood_ratio > 16.0 * usual.log_likelihood_ratio.max(CLEAR_LLR))
    {
        found.truncate(1);
    }
    found
}

fn tally_of(window: Window) -> Binomial {
    Binomial { count: window.count as f64, trials: window.trials() as f64 }
}

/// Searches the kept bits, and past them the segments' totals and the most extreme windows.
fn search(statistic: Statistic, state: &mut State<'_>) -> Result<Vec<StretchCandidate>> {
    let (sample, least_llr) = (&state.sample, LN_SHAPES - state.evidence.direct_limit());
    let profile = Profile::of_bits(sample, sample.all(), CELL_BITS, statistic, state.spectrum.scratch());
    let mut found = stretches_of(&profile, statistic, least_llr, |cell| sample.len().min(cell as u64 * CELL_BITS))?;
    drop_swings(&mut found, &profile, CELL_BITS, least_llr, state.effects);
    if sample.is_whole_stream() || sample.has_cause_past_end() {
        return Ok(found);
    }

    let is_past_sample = |span: &Range<u64>| span.end > sample.bits.len();
    let least_llr = least_llr + libm::log(sample.stream_bits() as f64 / sample.len() as f64);
    // Where the sample has many such stretches, those past it are more of the same.
    let windows = state.evidence.windows.iter().filter(|_| found.len() <= MOST_APART && !sample.has_steady_cause());
    let windows = windows.filter(|window| {
        window.statistic == statistic && window.bits <= LONGEST_SEGMENT && is_past_sample(&window.span())
    });
    let is_significant = |found: &StretchCandidate| {
        let needed = profile.needed_llr(((found.span.end - found.span.start) / CELL_BITS) as usize, least_llr);
        found.llr_beyond(state.effects) > needed && found.stands_out()
    };
    let short = windows.map(|window| {
        StretchCandidate::new(statistic, window.span(), tally_of(*window), profile.level, sample.stream_bits())
    });
    let short = short.filter(is_significant).max_by(|a, b| a.log_likelihood_ratio.total_cmp(&b.log_likelihood_ratio));
    let wanders = profile.dispersion((LONGEST_SEGMENT / CELL_BITS) as usize) > 1.0 && found.is_empty();

    let totals = &state.evidence.tallies.totals;
    let profile = Profile::of_segments(state.evidence.tallies, statistic, state.spectrum.scratch());
    let edge = |cell: usize| totals.get(cell).map_or(sample.stream_bits(), |total| total.window(statistic).start);
    let mut far = stretches_of(&profile, statistic, least_llr, edge)?;
    drop_swings(&mut far, &profile, LONGEST_SEGMENT, least_llr, state.effects);
    far.retain(|found| is_past_sample(&found.span) && (!wanders || profile.dispersion(1) > 1.0));
    if let Some(short) = short.filter(|short| {
        far.iter().all(|long| !long.overlaps(short) || long.log_likelihood_ratio < short.log_likelihood_ratio)
    }) {
        far.retain(|long| !long.overlaps(&short));
        memory::push(&mut far, short)?;
    }
    found.retain(|near| far.iter().all(|far| !far.overlaps(near)));
    memory::reserve(&mut found, far.len())?;
    found.append(&mut far);
    Ok(found)
}

/// Drops the stretches that the named causes explain, or that a drift explains which is not named yet.
fn drop_swings(
    found: &mut Vec<StretchCandidate>,
    profile: &Profile<'_>,
    cell_bits: u64,
    least_llr: f64,
    mut effects: Effects,
) {
    let Some(statistic) = found.first().map(|stretch| stretch.statistic) else { return };
    if let Some(change) = slow_change::fit(profile, cell_bits, least_llr - LN_SHAPES) {
        effects.add(Effects::of_swing(statistic, Swing { share: change.swing, count: f64::INFINITY }, profile.level));
    }
    if effects.swing_in(1, statistic) > 0.0 {
        let needed =
            |stretch: &StretchCandidate| profile.needed_llr((length(&stretch.span) / cell_bits) as usize, least_llr);
        found.retain(|stretch| stretch.llr_beyond(effects) > needed(stretch));
    }
}

/// The significant stretches of a profile. `edge` gives the first bit of a cell.
fn stretches_of(
    profile: &Profile<'_>,
    statistic: Statistic,
    least_llr: f64,
    edge: impl Fn(usize) -> u64,
) -> Result<Vec<StretchCandidate>> {
    let (stretches, bits) = (profile.stretches(least_llr)?, edge(profile.len()));
    let new = |cells: Range<usize>, level| {
        StretchCandidate::new(statistic, edge(cells.start)..edge(cells.end), profile.tally(cells), level, bits)
    };
    let mut found = Vec::new();
    // If most of the stream is biased, the good part stands out, and the defect is the rest.
    if let [good] = &stretches[..]
        && (profile.tally(good.clone()).share() - 0.5).abs() < (profile.level - 0.5).abs() / 4.0
        && profile.tally(good.clone()).log_likelihood_ratio(0.5) < least_llr
        && 20 * good.len() > profile.len()
    {
        for cells in [0..good.start, good.end..profile.len()] {
            if profile.tally(cells.clone()).log_likelihood_ratio(0.5) > least_llr {
                memory::push(&mut found, new(cells, 0.5))?;
            }
        }
        return Ok(found);
    }
    let rest =
        stretches.iter().fold(profile.tally(0..profile.len()), |rest, cells| rest.minus(profile.tally(cells.clone())));
    let is_even = rest.log_likelihood_ratio(0.5) < 5.0 * profile.dispersion(profile.len());
    let level = if is_even { 0.5 } else { (rest.count + 0.5) / (rest.trials + 1.0) };
    for cells in stretches {
        // A stuck run is left to its own kind. Its ends lie inside cells, so only the inner cells are checked.
        let inner = profile.tally(cells.start + usize::from(cells.len() > 2)..cells.end - usize::from(cells.len() > 2));
        let is_stuck = inner.count == 0.0 || (inner.count == inner.trials && statistic == Statistic::Ones);
        let stretch = new(cells, level);
        if !is_stuck && stretch.stands_out() && stretch.log_likelihood_ratio > 0.0 {
            memory::push(&mut found, stretch)?;
        }
    }
    Ok(found)
}

impl StretchCandidate {
    fn new(statistic: Statistic, span: Range<u64>, inside: Binomial, level: f64, stream_bits: u64) -> Self {
        // The cost of describing the stretch: its place, its length and its share.
        let cost = libm::log(stream_bits as f64) + libm::log(inside.trials.max(1.0)) / 2.0;
        Self { statistic, span, inside, level, log_likelihood_ratio: inside.log_likelihood_ratio(level) - cost }
    }

    fn is_clear(&self) -> bool {
        self.log_likelihood_ratio > CLEAR_LLR && self.span.end - self.span.start >= CLEAR_BITS
    }

    /// Whether the stretch is more than a steady defect that varies a little, or that pauses.
    fn stands_out(&self) -> bool {
        let (share, steady) = (self.inside.share(), (self.level - 0.5).abs());
        (share - self.level).abs() > steady / 2.0
            && self.inside.log_likelihood_ratio(0.5) > self.log_likelihood_ratio.min(FAIR_LLR)
    }

    fn has_span_of(&self, other: &Self) -> bool {
        let apart = self.span.start.abs_diff(other.span.start) + self.span.end.abs_diff(other.span.end);
        4 * apart < self.span.end - self.span.start
    }

    fn overlaps(&self, other: &Self) -> bool {
        self.span.start < other.span.end && other.span.start < self.span.end
    }

    /// The log-likelihood ratio against the nearest share that the effects of other causes can give.
    fn llr_beyond(&self, effects: Effects) -> f64 {
        let swing = effects.swing_in(length(&self.span), self.statistic);
        let nearest = self.inside.share().clamp(self.level - swing, self.level + swing);
        if nearest == self.inside.share() { 0.0 } else { self.inside.log_likelihood_ratio(nearest) }
    }

    fn cause(&self, sample: &Sample<'_>) -> Cause {
        let elsewhere = (self.level != 0.5).then_some(self.level);
        let burst = Details::Burst(Burst { of: self.statistic, count: 1, elsewhere, ..Burst::default() });
        let draft =
            Defect { strength: self.inside.share() - 0.5, ..Place::exactly(self.span.clone(), sample).draft(burst) };
        let ln_tail = tails::binomial(self.inside.count, self.inside.trials, 0.5);
        Cause::new(draft, ln_tail + burst::ln_bonferroni_any_span(length(&self.span), sample.stream_bits()))
    }
}
