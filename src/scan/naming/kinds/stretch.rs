//! Stretches with too many or too few ones, or changes, such as the first bits after power-up.

use std::fmt::{self, Display, Formatter, from_fn};
use std::ops::Range;

use crate::error::Result;
use crate::memory;
use crate::scan::census::{Statistic, Window};
use crate::scan::naming::case::{Case, Claim, Kind, Standing};
use crate::scan::naming::place::Place;
use crate::scan::naming::profile::{Profile, Tally};
use crate::scan::naming::sample::Sample;
use crate::scan::sizes::LONGEST_SEGMENT;
use crate::scan_result::FindingKind;
use crate::scan_result::numbers::{percent, whole};

const CELL_BITS: u64 = 64;
/// More stretches than this are one finding.
const MOST_APART: usize = 3;
/// The logarithm of the lengths, the statistics and the overlaps that are tried.
const LN_SHAPES: f64 = 3.5;
/// With a smaller gain, a stretch can be the luck of a defect that lies all along the stream.
const CLEAR_GAIN: f64 = 40.0;
/// So can one of fewer bits, which a few bad words fill.
const CLEAR_BITS: u64 = 512;
/// A stretch that gains less than this over ideal bits has nothing wrong with it.
const FAIR_GAIN: f64 = 15.0;

#[derive(Clone)]
struct Found {
    statistic: Statistic,
    span: Range<u64>,
    inside: Tally,
    /// The share in the rest of the stream.
    level: f64,
    gain: f64,
}

#[derive(Default)]
pub struct Stretch {
    suspects: Vec<Found>,
    found: Vec<Found>,
}

impl Kind for Stretch {
    fn examine(&mut self, case: &mut Case<'_>) -> Result<Option<Claim>> {
        let mut best: Option<Claim> = None;
        for statistic in Statistic::BOTH {
            if statistic == Statistic::Ones && case.sample.level_wanders {
                continue;
            }
            let found = named_together(search(statistic, case)?);
            let claim = match &found[..] {
                [] => continue,
                // A bias changes the changes too.
                [changes] if best.is_some() && matches!(&self.suspects[..], [ones] if ones.has_span_of(changes)) => {
                    continue;
                }
                [only] => Claim {
                    is_local: only.is_clear() && case.sample.is_small_part(&only.span),
                    standing: if statistic == Statistic::Changes { Standing::Symptomatic } else { Standing::Open },
                    gain: only.gain,
                },
                many => Claim::new(total_gain(many)),
            };
            if best.is_none_or(|best| claim.beats(best)) {
                (best, self.suspects) = (Some(claim), found);
            }
        }
        Ok(best)
    }

    fn convict(&mut self, case: &mut Case<'_>) -> Result<()> {
        self.suspects.sort_unstable_by_key(|found| found.span.start);
        for new in self.suspects.drain(..) {
            case.sample.note_cause(Some(&new.span));
            case.sample.set_aside_around(new.span.clone());
            match self.found.iter_mut().find(|old| old.goes_on_in(&new)) {
                Some(old) => old.join(&new),
                None => memory::push(&mut self.found, new)?,
            }
        }
        Ok(())
    }

    fn report(&mut self, case: &mut Case<'_>) -> Result<()> {
        self.found.sort_unstable_by(|a, b| b.gain.total_cmp(&a.gain));
        let count = self.found.len();
        if count > MOST_APART {
            let (strongest, spans) = (&self.found[0], self.found.iter().map(|found| &found.span));
            let hull =
                spans.clone().map(|span| span.start).min().unwrap_or(0)..spans.map(|span| span.end).max().unwrap_or(0);
            let (place, own) = (
                Place::of_events(hull, count as u64, &case.sample),
                Place::exactly(strongest.span.clone(), &case.sample),
            );
            let sentence =
                format_args!("{} stretches are off{place}; the furthest has {strongest}{own}", whole(count as u64));
            let finding = case.add_finding(FindingKind::Burst, -total_gain(&self.found), &place, sentence)?;
            (finding.count, finding.strength) = (count as u64, strongest.inside.share() - 0.5);
            return Ok(());
        }
        for found in &self.found {
            let (place, is_alone) =
                (Place::exactly(found.span.clone(), &case.sample), case.convictions == count && count == 1);
            let sentence = from_fn(|f| match found.level {
                0.5 if is_alone => write!(f, "{found}{place}; the rest is even"),
                0.5 => write!(f, "{found}{place}"),
                level => write!(f, "{found}{place}, against {} elsewhere", percent(level)),
            });
            let finding = case.add_finding(FindingKind::Burst, -found.gain, &place, sentence)?;
            (finding.count, finding.strength) = (1, found.inside.share() - 0.5);
        }
        Ok(())
    }
}

/// Those of the next finding. A few are named one by one, and so is one that is far stronger than the others.
fn named_together(mut found: Vec<Found>) -> Vec<Found> {
    found.sort_unstable_by(|a, b| b.gain.total_cmp(&a.gain));
    if found.get(MOST_APART).is_none_or(|usual| found[0].gain > 16.0 * usual.gain.max(CLEAR_GAIN)) {
        found.truncate(1);
    }
    found
}

fn total_gain(found: &[Found]) -> f64 {
    found.iter().map(|found| found.gain).sum()
}

fn cell_at(at: u64, statistic: Statistic, sample: &Sample<'_>) -> Tally {
    let (word, free) = (sample.bits.word_at(at), sample.busy.clear_at(at));
    let (ones, counted) =
        if statistic == Statistic::Ones { (word, free) } else { (word ^ word >> 1, free & free >> 1) };
    Tally { count: (ones & counted).count_ones().into(), trials: counted.count_ones().into() }
}

fn tally_of(window: Window) -> Tally {
    Tally { count: window.count as f64, trials: window.trials() as f64 }
}

/// In the sample, and past it in the segments' totals and the furthest windows.
fn search(statistic: Statistic, case: &mut Case<'_>) -> Result<Vec<Found>> {
    let (sample, least_gain) = (&case.sample, LN_SHAPES - case.evidence.ln_limit);
    let cells = sample.all().step_by(CELL_BITS as usize).map(|at| cell_at(at, statistic, sample));
    let profile = Profile::new(cells, case.spectrum.scratch());
    let mut found = stretches_of(&profile, statistic, least_gain, |cell| sample.len().min(cell as u64 * CELL_BITS))?;
    if sample.is_whole_stream() || sample.has_cause_past_end() {
        return Ok(found);
    }

    let is_past_sample = |span: &Range<u64>| span.end > sample.bits.len();
    let least_gain = least_gain + libm::log(sample.stream_bits() as f64 / sample.len() as f64);
    // Where the sample has many such stretches, those past it are more of the same.
    let windows = case.evidence.windows.iter().filter(|_| found.len() <= MOST_APART && !sample.has_steady_cause());
    let windows = windows.filter(|window| {
        window.statistic == statistic && window.bits <= LONGEST_SEGMENT && is_past_sample(&window.span())
    });
    let is_significant = |found: &Found| {
        let needed = profile.needed_gain(((found.span.end - found.span.start) / CELL_BITS) as usize, least_gain);
        found.inside.gain(found.level) > needed && found.stands_out()
    };
    let short = windows
        .map(|window| Found::new(statistic, window.span(), tally_of(*window), profile.level, sample.stream_bits()));
    let short = short.filter(is_significant).max_by(|a, b| a.gain.total_cmp(&b.gain));
    let wanders = profile.dispersion((LONGEST_SEGMENT / CELL_BITS) as usize) > 1.0 && found.is_empty();

    let totals = &case.evidence.tallies.totals;
    let profile = Profile::new(totals.iter().map(|total| tally_of(total.window(statistic))), case.spectrum.scratch());
    let edge = |cell: usize| totals.get(cell).map_or(sample.stream_bits(), |total| total.window(statistic).start);
    let mut far = stretches_of(&profile, statistic, least_gain, edge)?;
    far.retain(|found| is_past_sample(&found.span) && (!wanders || profile.dispersion(1) > 1.0));
    if let Some(short) = short.filter(|short| far.iter().all(|long| !long.overlaps(short) || long.gain < short.gain)) {
        far.retain(|long| !long.overlaps(&short));
        memory::push(&mut far, short)?;
    }
    found.retain(|near| far.iter().all(|far| !far.overlaps(near)));
    memory::reserve(&mut found, far.len())?;
    found.append(&mut far);
    Ok(found)
}

/// `edge` gives the first bit of a cell.
fn stretches_of(
    profile: &Profile<'_>,
    statistic: Statistic,
    least_gain: f64,
    edge: impl Fn(usize) -> u64,
) -> Result<Vec<Found>> {
    let (stretches, bits) = (profile.stretches(least_gain)?, edge(profile.len()));
    let new = |cells: Range<usize>, level| {
        Found::new(statistic, edge(cells.start)..edge(cells.end), profile.tally(cells), level, bits)
    };
    let mut found = Vec::new();
    // If most of the stream is off, what stands out is the part that is not.
    if let [good] = &stretches[..]
        && (profile.tally(good.clone()).share() - 0.5).abs() < (profile.level - 0.5).abs() / 4.0
        && profile.tally(good.clone()).gain(0.5) < least_gain
        && 20 * good.len() > profile.len()
    {
        for cells in [0..good.start, good.end..profile.len()] {
            if profile.tally(cells.clone()).gain(0.5) > least_gain {
                memory::push(&mut found, new(cells, 0.5))?;
            }
        }
        return Ok(found);
    }
    let rest =
        stretches.iter().fold(profile.tally(0..profile.len()), |rest, cells| rest.minus(profile.tally(cells.clone())));
    let is_even = rest.gain(0.5) < 5.0 * profile.dispersion(profile.len());
    let level = if is_even { 0.5 } else { (rest.count + 0.5) / (rest.trials + 1.0) };
    for cells in stretches {
        // A stuck run is named as that. Its ends lie inside cells.
        let inner = profile.tally(cells.start + usize::from(cells.len() > 2)..cells.end - usize::from(cells.len() > 2));
        let is_stuck = inner.count == 0.0 || (inner.count == inner.trials && statistic == Statistic::Ones);
        let stretch = new(cells, level);
        if !is_stuck && stretch.stands_out() && stretch.gain > 0.0 {
            memory::push(&mut found, stretch)?;
        }
    }
    Ok(found)
}

impl Found {
    fn new(statistic: Statistic, span: Range<u64>, inside: Tally, level: f64, stream_bits: u64) -> Self {
        // Its place, its length and its share.
        let cost = libm::log(stream_bits as f64) + libm::log(inside.trials.max(1.0)) / 2.0;
        Self { statistic, span, inside, level, gain: inside.gain(level) - cost }
    }

    fn is_clear(&self) -> bool {
        self.gain > CLEAR_GAIN && self.span.end - self.span.start >= CLEAR_BITS
    }

    /// A steady defect that varies a little, or that pauses, is still one defect.
    fn stands_out(&self) -> bool {
        let (share, steady) = (self.inside.share(), (self.level - 0.5).abs());
        (share - self.level).abs() > steady / 2.0 && self.inside.gain(0.5) > self.gain.min(FAIR_GAIN)
    }

    fn has_span_of(&self, other: &Self) -> bool {
        let apart = self.span.start.abs_diff(other.span.start) + self.span.end.abs_diff(other.span.end);
        4 * apart < self.span.end - self.span.start
    }

    fn overlaps(&self, other: &Self) -> bool {
        self.span.start < other.span.end && other.span.start < self.span.end
    }

    /// A transient that fades is found piece by piece.
    fn goes_on_in(&self, other: &Self) -> bool {
        let gap = self.span.start.max(other.span.start).saturating_sub(self.span.end.min(other.span.end));
        let leans_alike = (self.inside.share() - self.level) * (other.inside.share() - other.level) > 0.0;
        self.statistic == other.statistic
            && leans_alike
            && 4 * gap <= (self.span.end - self.span.start).min(other.span.end - other.span.start)
    }

    fn join(&mut self, other: &Self) {
        self.span = self.span.start.min(other.span.start)..self.span.end.max(other.span.end);
        (self.inside, self.gain, self.level) = (self.inside.plus(other.inside), self.gain + other.gain, other.level);
    }
}

impl Display for Found {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let what = if self.statistic == Statistic::Ones { "ones" } else { "changes from one bit to the next" };
        write!(f, "{} {what}", percent(self.inside.share()))
    }
}
