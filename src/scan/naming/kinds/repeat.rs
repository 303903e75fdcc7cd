//! Stretches that are exact copies of earlier ones.

use std::f64::consts::LN_2;
use std::ops::Range;

use crate::bits::Bits;
use crate::error::Result;
use crate::report::scan::FindingForm;
use crate::report::scan::defect::{Defect, Details, Repeat};
use crate::scan::families::{repeat, tails};
use crate::scan::naming::cause::{Accepted, Cause};
use crate::scan::naming::claim::{Claim, Standing};
use crate::scan::naming::copies::{self, CopiedBlocks, Form, Group};
use crate::scan::naming::place::{Place, length};
use crate::scan::naming::sample::Sample;
use crate::scan::naming::state::{Detector, State};
use crate::scan::repeats::Match;

/// Tuned on stale words: the length from which a lone copy is a local defect. Single stale words give shorter copies.
const LONG: u64 = 512;
/// Derived: at a known distance, a run of this many bits that agree is a copy, and holds an aligned 32-bit word.
const SHORTEST_AT_KNOWN_DISTANCE: u64 = 63;

#[derive(Default)]
pub struct RepeatDetector {
    /// The groups that are not named yet, once they have been found. The candidate is the last.
    groups: Option<Vec<Group>>,
}

impl Detector for RepeatDetector {
    fn detect(&mut self, state: &mut State<'_>) -> Result<Option<Claim>> {
        let groups = match &mut self.groups {
            Some(groups) => groups,
            unknown => unknown.insert(copies::find(state)?),
        };
        let sample = &state.sample;
        groups.retain(|group| 2 * group.free_bits(sample) > group.bits());
        groups.sort_unstable_by_key(|group| (group.bits(), group.copies[0]));
        Ok(groups.last().map(|group| {
            let blocks = if let Form::Blocks(blocks) = &group.form { block_bits(blocks) } else { 0 };
            let cost_of_places = group.copies.len() as f64 * libm::log(sample.len() as f64);
            let is_local = matches!(group.form, Form::Single | Form::Restarts)
                && (group.longest().len() >= LONG || group.hull().end > sample.bits.len());
            Claim {
                log_likelihood_ratio: LN_2 * group.free_bits(sample).max(blocks) as f64 - cost_of_places,
                standing: Standing::Certain,
                is_local,
            }
        }))
    }

    fn accept(&mut self, state: &mut State<'_>) -> Result<Accepted> {
        let group = self.groups.as_mut().and_then(Vec::pop).expect("only a candidate is accepted");
        let sample = &mut state.sample;
        let GroupTotals { hull, count, bits } = mask(&group, sample);
        let is_kept = hull.end <= sample.bits.len();
        let place = match group.form {
            Form::SameDistance | Form::Blocks(_) | Form::Scattered if is_kept => Place::of_events(hull, count, sample),
            _ => Place::exactly(hull, sample),
        };
        if place.span.is_none() || matches!(group.form, Form::Restarts) {
            sample.note_more_past_end(bits);
        }
        let sampled_bits = sample.sampled_bits().filter(|_| is_kept && !matches!(group.form, Form::Single));
        let strength = (bits as f64 / sampled_bits.unwrap_or(sample.stream_bits()) as f64).min(1.0);
        let draft = |(form, repeat)| Defect { form, strength, sampled_bits, ..place.draft(Details::Repeat(repeat)) };
        let totals = Repeat { distance: group.distance(), count, total_bits: bits, ..Repeat::default() };
        // Pieces that are too far apart to be one copy are still copies.
        let plainer =
            (matches!(group.form, Form::Single) && count > 1).then(|| draft(scattered(&group, totals.clone())));
        let cause = Cause::new(draft(described(&group, totals)), ln_p(&group, sample.stream_bits()));
        Accepted::of(Cause { plainer, ..cause })
    }
}

/// All the copies of one group.
struct GroupTotals {
    hull: Range<u64>,
    count: u64,
    bits: u64,
}

/// Sets all of a group's copies aside, and totals them. It searches for the short copies that the anchors missed.
fn mask(group: &Group, sample: &mut Sample<'_>) -> GroupTotals {
    let (kept, mut found) = (sample.bits, GroupTotals { hull: group.hull(), count: 0, bits: 0 });
    let mut add = |span: Range<u64>| {
        found.hull = found.hull.start.min(span.start)..found.hull.end.max(span.end);
        (found.count, found.bits) = (found.count + 1, found.bits + length(&span));
        sample.mask(span);
    };
    match &group.form {
        Form::Blocks(blocks) => blocks.for_each_repeat(kept, add),
        Form::SameDistance if group.hull().end <= kept.len() => {
            for_each_at_distance(group.distance(), kept, |copy| add(whole_bytes(copy)));
        }
        // The few new bits between restarts cannot be told from the ragged ends of the copies, so all are masked.
        Form::Restarts => sample.mask(group.hull()),
        _ => {}
    }
    for copy in group.copies.iter().chain(&group.inside_first_period) {
        sample.mask(whole_bytes(*copy));
    }
    if found.count > 0 { found } else { GroupTotals { count: group.copies.len() as u64, bits: group.bits(), ..found } }
}

/// A union bound over each copy's place, length and distance. No copy is likelier than two equal windows.
fn ln_p(group: &Group, stream_bits: u64) -> f64 {
    let (copies, places) = (group.copies.len() as f64, stream_bits as f64);
    let ln_bonferroni = tails::ln_choices(places, 2.0 * copies) + copies * libm::log(places);
    (ln_bonferroni - LN_2 * group.bits() as f64).min(repeat::ln_p(stream_bits))
}

/// The form of a group, and its `totals` with the details of that form.
fn described(group: &Group, totals: Repeat) -> (FindingForm, Repeat) {
    match &group.form {
        Form::Single => (FindingForm::Plain, Repeat { count: 1, breaks: totals.count - 1, ..totals }),
        Form::SameDistance => (FindingForm::CopiesAtOneDistance, totals),
        Form::Restarts => (FindingForm::Restarts, totals),
        Form::Scattered => scattered(group, totals),
        Form::FarBlock(count) => {
            (FindingForm::Blocks, Repeat { blocks: 1, count: count - 1, example_count: *count, ..totals })
        }
        Form::Blocks(blocks) => {
            let Some(commonest) = blocks.recurring().max_by_key(|block| block.count) else {
                return (FindingForm::Plain, totals);
            };
            // With few occurrences, chance lengthens the span that they share by a few bits.
            let span = commonest.span();
            let is_padded = commonest.count < 16 && length(&span) > 256;
            let example = Some(if is_padded { span.start.next_multiple_of(8)..span.end / 8 * 8 } else { span });
            let blocks = blocks.recurring().count() as u64;
            (FindingForm::Blocks, Repeat { blocks, example, example_count: commonest.count, ..totals })
        }
    }
}

fn scattered(group: &Group, totals: Repeat) -> (FindingForm, Repeat) {
    let longest = group.longest();
    (FindingForm::ScatteredCopies, Repeat { distance: longest.distance, example: Some(longest.span()), ..totals })
}

/// The whole bytes inside a copy. Chance lengthens a copy by a few bits, and masking those bytes too would bias the
/// bytes that stay.
fn whole_bytes(copy: Match) -> Range<u64> {
    copy.start.next_multiple_of(8)..copy.end / 8 * 8
}

fn block_bits(blocks: &CopiedBlocks) -> u64 {
    blocks.recurring().map(|block| (block.count - 1) * (block.span().end - block.span().start)).sum()
}

fn for_each_at_distance(distance: u64, bits: Bits<'_>, mut found: impl FnMut(Match)) {
    let mut at = distance;
    while at + 32 <= bits.len() {
        if (bits.word_at(at) ^ bits.word_at(at - distance)) >> 32 == 0 {
            let copy = Match { start: at, end: at + 32, distance }.extended(bits, 0);
            let middle = bits.word_at(copy.start + copy.len() / 2 - 16) >> 32;
            if copy.len() >= SHORTEST_AT_KNOWN_DISTANCE && middle != 0 && middle != u64::from(u32::MAX) {
                found(copy);
            }
            at = copy.end;
        } else {
            at += 32;
        }
    }
}
