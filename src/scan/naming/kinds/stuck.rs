//! Runs of zeros or of ones that are too long for the stream's own entropy.

use std::f64::consts::LN_2;
use std::ops::Range;

use crate::error::Result;
use crate::host::memory;
use crate::report::scan::FindingForm;
use crate::report::scan::defect::{Burst, Defect, Details};
use crate::scan::census::Statistic;
use crate::scan::families::tails;
use crate::scan::naming::cause::{Accepted, Cause};
use crate::scan::naming::claim::{Claim, Standing};
use crate::scan::naming::combine::MOST_APART;
use crate::scan::naming::evidence::Evidence;
use crate::scan::naming::place::{Place, length};
use crate::scan::naming::sample::Sample;
use crate::scan::naming::state::{Detector, State};
use crate::scan::repeats::Match;

/// Derived: a run of this many bits holds an aligned pair of bytes, which is what the search looks for.
const SHORTEST: u64 = 31;
/// Tuned on correlated bits: the chance that a run goes on is measured in runs that have reached this length.
const LEAD_IN: u64 = 8;
/// Tuned on failed reads: the length from which a lone run is a local defect. Single failed words give shorter runs.
const LONG: u64 = 256;
/// Tuned on biased stretches: the information per bit of a run, below which the stream counts as low in entropy.
const FULL_INFORMATION: f64 = 0.9;
/// Limit: with more runs, the shortest are dropped.
const MOST_RUNS: usize = 1 << 17;
/// Derived: the number of long runs that is significant together, and is checked for a period. Chance gives about one
/// such run, and this many once in 1e5.
const MANY: usize = 8;

#[derive(Clone, Copy)]
struct StuckRun {
    start: u32,
    end: u32,
    bit: u8,
    /// Whether the run is significant by itself.
    stands_alone: bool,
}

impl StuckRun {
    fn span(self) -> Range<u64> {
        self.start.into()..self.end.into()
    }

    fn len(self) -> u64 {
        (self.end - self.start).into()
    }
}

#[derive(Default)]
pub struct StuckDetector {
    /// The runs that are not named yet, once they have been listed.
    runs: Option<Vec<StuckRun>>,
    /// A run past the kept bits, known only from the tables, and its bit value.
    far_run: Option<(Range<u64>, u8)>,
    /// If some long runs were put down to low entropy, the number of bits that were masked at the time.
    excused_at: Option<u64>,
    /// The period of runs that recur regularly. The spectrum needs the hint: it shows such runs best as a short-lag
    /// correlation.
    period: Option<u64>,
}

impl Detector for StuckDetector {
    fn detect(&mut self, state: &mut State<'_>) -> Result<Option<Claim>> {
        if self.runs.is_none() {
            self.list(state)?;
        } else if self.excused_at.is_some_and(|masked| state.sample.masked.marked_bits() > 2 * masked + LONG) {
            // More bits have been masked, perhaps the biased stretch that lowered the entropy, so the runs are listed
            // again.
            self.runs = Some(self.unusual_runs(state)?.runs);
        }
        let (sample, runs) = (&state.sample, self.runs.get_or_insert_default());
        runs.retain(|run| 2 * sample.claimed.clear_in(run.span()) > run.len());
        if runs.len() < MANY {
            runs.retain(|run| run.stands_alone);
        }
        runs.sort_unstable_by_key(|run| (u64::MAX - run.len(), run.start));
        let Some(longest) = runs.first() else {
            let claim = |(span, _): &(Range<u64>, u8)| Claim {
                log_likelihood_ratio: LN_2 * (span.end - span.start) as f64,
                standing: Standing::Certain,
                is_local: true,
            };
            return Ok(self.far_run.as_ref().map(claim));
        };
        let count = named_together(runs);
        let cost_of_place = libm::log(sample.len() as f64 / count as f64);
        let llr = |run: &StuckRun| LN_2 * run.len() as f64 - cost_of_place - libm::log(run.len() as f64);
        Ok(Some(Claim {
            log_likelihood_ratio: runs[..count].iter().map(llr).sum(),
            standing: Standing::Certain,
            is_local: count == 1 && longest.len() >= LONG,
        }))
    }

    fn accept(&mut self, state: &mut State<'_>) -> Result<Accepted> {
        let runs = self.runs.get_or_insert_default();
        if runs.is_empty() {
            let (span, bit) = self.far_run.take().expect("only a candidate is accepted");
            return accept_one(span, bit, state);
        }
        if named_together(runs) > 1 {
            self.far_run = None;
            runs.sort_unstable_by_key(|run| run.start);
            return accept_many(&std::mem::take(runs), state);
        }
        let run = runs.remove(0);
        let mut span = run.span();
        if span.end == state.sample.bits.len() && !state.sample.is_whole_stream() {
            span.end = grown(span.clone(), run.bit, state.evidence).end.max(span.end + 1);
            self.far_run.take_if(|(far, _)| far.start <= span.end);
        }
        accept_one(span, run.bit, state)
    }

    fn take_period_hint(&mut self) -> Option<usize> {
        self.period.take().map(|period| period as usize)
    }
}

/// How many of the runs, sorted longest first, make the next finding. A run that is far longer than the others is named
/// alone.
fn named_together(runs: &[StuckRun]) -> usize {
    // The more runs there are, the better their usual length is known, so a smaller factor will do.
    let factor = if runs[0].len() >= LONG { (64 / runs.len() as u64).clamp(4, 16) } else { 16 };
    if runs.get(MOST_APART).is_none_or(|usual| runs[0].len() > factor * usual.len()) { 1 } else { runs.len() }
}

struct Listing {
    runs: Vec<StuckRun>,
    longest: u64,
    /// The period of the runs that were dropped as a pattern.
    period: Option<u64>,
    /// For zeros and for ones, the length from which a run is significant by itself.
    significant: [f64; 2],
}

impl StuckDetector {
    fn list(&mut self, state: &mut State<'_>) -> Result<()> {
        let Listing { runs, longest, period, significant } = self.unusual_runs(state)?;
        self.period = period;
        // The tables have the first of the longest windows that a run fills.
        let windows = state.evidence.windows.iter().filter(|window| window.statistic == Statistic::Ones);
        let filled =
            windows.filter(|window| window.count == 0 || window.count == window.bits).max_by_key(|window| window.bits);
        if let Some(window) =
            filled.filter(|window| window.start >= state.sample.bits.len() && 2 * window.bits > longest)
        {
            let bit = u8::from(window.count > 0);
            let span = grown(window.span(), bit, state.evidence);
            self.far_run = ((span.end - span.start) as f64 > significant[usize::from(bit)]).then_some((span, bit));
        }
        self.runs = Some(runs);
        Ok(())
    }

    fn unusual_runs(&mut self, state: &State<'_>) -> Result<Listing> {
        let sample = &state.sample;
        let (mut runs, beyond_lead_in) = long_runs(sample)?;
        let information = [0, 1].map(|bit| information(sample, bit, beyond_lead_in[usize::from(bit)]));
        self.excused_at =
            information.iter().any(|bits| *bits < FULL_INFORMATION).then_some(sample.masked.marked_bits());
        // The information is squared as a safety margin: at low entropy, long runs are commoner than a geometric law
        // predicts.
        let length_with = |surprise: f64| information.map(|bits| surprise / (bits * bits));
        let log2_places = libm::log2(sample.stream_bits() as f64);
        let (usual, significant) =
            (length_with(log2_places), length_with(log2_places - state.evidence.direct_limit() / LN_2));
        let is_above = |run: &StuckRun, lengths: [f64; 2]| run.len() as f64 > lengths[usize::from(run.bit)];
        let longest = runs.iter().map(|run| run.len()).max().unwrap_or(0);
        // Long headers make their own runs look usual, and runs of chance hide short ones, so the period is sought
        // both with and without the usual runs.
        let longest_period = state.evidence.stream.segments.longest_comb() as u64;
        let period_of_all = drop_periodic(&mut runs, sample, longest_period)?;
        // Where many long runs fill most of the stream, the short ones between them are the same defect.
        let long = runs.iter().filter(|run| is_above(run, usual) && 4 * run.len() < sample.len());
        if 2 * long.map(|run| run.len()).sum::<u64>() < sample.len() {
            runs.retain(|run| is_above(run, usual));
        }
        runs.iter_mut().for_each(|run| run.stands_alone = is_above(run, significant));
        let period = period_of_all.or(drop_periodic(&mut runs, sample, longest_period)?);
        Ok(Listing { runs, longest, period, significant })
    }
}

/// The runs of at least `SHORTEST` bits that are not masked. Also, for zeros and for ones, their total length beyond
/// `SHORTEST`.
fn long_runs(sample: &Sample<'_>) -> Result<(Vec<StuckRun>, [u64; 2])> {
    let bits = sample.bits;
    let (pairs, mut runs, mut beyond) = (bits.whole_bytes().as_chunks::<2>().0, Vec::new(), [0; 2]);
    let (mut index, mut least_listed) = (0, SHORTEST);
    while index < pairs.len() {
        if pairs[index] != [0; 2] && pairs[index] != [0xff; 2] {
            index += 1;
            continue;
        }
        let same = Match { start: 16 * index as u64 + 1, end: 16 * index as u64 + 16, distance: 1 }.extended(bits, 0);
        let run = StuckRun {
            start: same.start as u32 - 1,
            end: same.end as u32,
            bit: pairs[index][0] & 1,
            stands_alone: false,
        };
        index = same.end.div_ceil(16) as usize;
        if sample.masked.clear_at(run.span().start + run.len() / 2) >> 63 == 0 {
            continue;
        }
        beyond[usize::from(run.bit)] += run.len().saturating_sub(SHORTEST);
        while runs.len() == MOST_RUNS {
            least_listed += least_listed / 4;
            runs.retain(|run: &StuckRun| run.len() >= least_listed);
        }
        if run.len() >= least_listed {
            memory::push(&mut runs, run)?;
        }
    }
    Ok((runs, beyond))
}

/// −log₂ of the chance that a run of `LEAD_IN` bits goes on. The `beyond` bits deep in long runs are left out, so that
/// stuck bits do not lower the entropy that they are judged by.
fn information(sample: &Sample<'_>, bit: u8, beyond: u64) -> f64 {
    let (bits, mut reached, mut went_on) = (sample.bits, 0, 0);
    for at in (0..bits.len().saturating_sub(64 + LEAD_IN)).step_by(64) {
        if sample.masked.clear_at(at) != u64::MAX {
            continue;
        }
        let same = if bit == 1 { bits.window_at(at) } else { !bits.window_at(at) };
        let two = same & same << 1;
        let four = two & two << 2;
        let eight = four & four << 4;
        reached += u64::from(((eight >> 64) as u64).count_ones());
        went_on += u64::from((((eight & same << LEAD_IN) >> 64) as u64).count_ones());
    }
    let ended = (reached - went_on) as f64;
    let went_on = went_on.saturating_sub(beyond) as f64;
    (-libm::log2((went_on + 8.0) / (went_on + ended + 16.0))).min(1.0)
}

/// Drops the runs that recur in every period, and returns that period. They are a pattern, which the spectrum names.
fn drop_periodic(runs: &mut Vec<StuckRun>, sample: &Sample<'_>, longest_period: u64) -> Result<Option<u64>> {
    /// Derived: chance moves the start of a run by this many bits once in 65,536.
    const SLACK: u64 = 16;
    if runs.len() < MANY {
        return Ok(None);
    }
    let run_near = |start: u64| {
        let index = runs.partition_point(|run| u64::from(run.start) + SLACK < start);
        runs.get(index).map(|run| run.span().start).filter(|found| *found <= start + SLACK)
    };
    let middle = runs.len() / 2 - 1;
    for next in runs[middle + 1..].iter().take(MANY / 2) {
        let period = u64::from(next.start - runs[middle].start);
        // The period is only known to within the slack too, so each run is compared only with the next.
        let comes_again = |run: &StuckRun| {
            u64::from(run.start) + period + SLACK > sample.len() || run_near(u64::from(run.start) + period).is_some()
        };
        let again = runs.iter().filter(|run| comes_again(run)).count() as u64;
        if period <= longest_period
            && period > 8 * SLACK
            && 10 * again >= 9 * (sample.len() / period).max(runs.len() as u64 / 2)
        {
            // Averaged over many repetitions, the error of the period is less than half a bit.
            let (first, mut last, mut periods_seen) = (runs[middle].span().start, runs[middle].span().start, 0);
            while let Some(next) = run_near(last + period) {
                (last, periods_seen) = (next, periods_seen + 1);
            }
            *runs = memory::gather(runs.iter().copied().filter(|run| !comes_again(run)))?;
            return Ok((periods_seen >= SLACK).then(|| (last - first + periods_seen / 2) / periods_seen));
        }
    }
    Ok(None)
}

/// Extends a stuck span past the kept bits, by the counts of the windows and the segments around it.
fn grown(mut span: Range<u64>, bit: u8, evidence: &Evidence<'_>) -> Range<u64> {
    let stuck_bits =
        |ones: u64, bits: u64| if bit == 1 { (2 * ones).saturating_sub(bits) } else { bits.saturating_sub(2 * ones) };
    let segments = || evidence.tallies.totals.iter().map(|total| total.window(Statistic::Ones));
    // A segment's surplus of the stuck bit is taken to lie beside the run, if it is above four standard deviations.
    let significant = |stuck: u64, bits: u64| if stuck > 4 * bits.isqrt() { stuck } else { 0 };
    if span.end - span.start < segments().next().map_or(0, |first| first.bits) {
        let around = evidence.windows.iter().filter(|window| {
            window.statistic == Statistic::Ones
                && window.bits <= 8 * (span.end - span.start)
                && window.start <= span.start
                && window.span().end >= span.end
        });
        let len = around.map(|window| stuck_bits(window.count, window.bits)).max().unwrap_or(0);
        let margin = len.saturating_sub(span.end - span.start) / 2;
        if span.start >= evidence.kept.len() {
            span = span.start - margin..evidence.tallies.summary.bits.min(span.end + margin);
        }
    }
    for segment in segments() {
        if segment.start == span.end {
            span.end += significant(stuck_bits(segment.count, segment.bits), segment.bits);
        }
    }
    for segment in segments().rev().filter(|segment| segment.start >= evidence.kept.len()) {
        if segment.span().end == span.start {
            span.start -= significant(stuck_bits(segment.count, segment.bits), segment.bits);
        }
    }
    span
}

/// A union bound over the places of the runs' ends, and over their bits.
fn ln_p(bits: u64, runs: usize, sample: &Sample<'_>) -> f64 {
    let (stream_bits, runs) = (sample.stream_bits() as f64, runs as f64);
    tails::ln_choices(stream_bits, runs) + tails::ln_choices(bits as f64, runs - 1.0) - LN_2 * (bits as f64 - runs)
}

fn draft(place: &Place, bit: u8, runs: Burst) -> Defect {
    Defect { form: FindingForm::Stuck, strength: f64::from(bit) - 0.5, ..place.draft(Details::Burst(runs)) }
}

fn accept_one(span: Range<u64>, bit: u8, state: &mut State<'_>) -> Result<Accepted> {
    let place = Place::exactly(span.clone(), &state.sample);
    let run = Burst { count: 1, total_bits: length(&span), ..Burst::default() };
    let cause = Cause::new(draft(&place, bit, run), ln_p(length(&span), 1, &state.sample));
    state.sample.mask(span);
    Accepted::of(cause)
}

fn accept_many(runs: &[StuckRun], state: &mut State<'_>) -> Result<Accepted> {
    let (sample, longest) = (&mut state.sample, runs.iter().max_by_key(|run| run.len()).unwrap_or(&runs[0]));
    let (count, total_bits) = (runs.len() as u64, runs.iter().map(|run| run.len()).sum());
    let place = Place::of_events(runs[0].span().start..runs[runs.len() - 1].span().end, count, sample);
    let draft = Defect {
        has_more: runs.iter().any(|run| run.bit != longest.bit),
        sampled_bits: sample.sampled_bits(),
        ..draft(&place, longest.bit, Burst { count, total_bits, example: Some(longest.span()), ..Burst::default() })
    };
    for run in runs {
        sample.mask(run.span());
    }
    if place.span.is_none() {
        sample.note_more_past_end(total_bits);
    }
    Accepted::of(Cause::new(draft, ln_p(total_bits, runs.len(), sample)))
}
