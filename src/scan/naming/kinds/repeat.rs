//! Stretches that are exact copies of earlier ones.

use std::f64::consts::LN_2;
use std::ops::Range;

use crate::bits::Bits;
use crate::error::Result;
use crate::report::scan::{Finding, FindingForm, FindingKind};
use crate::scan::families::{repeat, tails};
use crate::scan::naming::case::{Case, DefectKind};
use crate::scan::naming::cause::{Cause, Conviction};
use crate::scan::naming::claim::{Claim, Standing};
use crate::scan::naming::copies::{self, CopiedBlocks, Group, Story};
use crate::scan::naming::place::{Place, length};
use crate::scan::naming::sample::Sample;
use crate::scan::repeats::Match;
use crate::sort::sort_by_key;

/// Tuned on stale words: words that go stale one by one make no lone copy of this many bits.
const LONG: u64 = 512;
/// Derived: at a known distance, a run of this many bits that agree is a copy, and holds an aligned 32-bit word.
const SHORTEST_AT_KNOWN_DISTANCE: u64 = 63;

#[derive(Default)]
pub struct Repeat {
    /// The groups that are not named yet, once they have been found. The suspect is the last.
    groups: Option<Vec<Group>>,
}

impl DefectKind for Repeat {
    fn examine(&mut self, case: &mut Case<'_>) -> Result<Option<Claim>> {
        let groups = match &mut self.groups {
            Some(groups) => groups,
            unknown => unknown.insert(copies::find(case)?),
        };
        let sample = &case.sample;
        groups.retain(|group| 2 * group.free_bits(sample) > group.bits());
        sort_by_key(groups, |group| (group.bits(), group.copies[0].start));
        Ok(groups.last().map(|group| {
            let blocks = if let Story::Blocks(blocks) = &group.story { block_bits(blocks) } else { 0 };
            let cost_of_places = group.copies.len() as f64 * libm::log(sample.len() as f64);
            let is_local = matches!(group.story, Story::Single | Story::Restarts)
                && (group.longest().len() >= LONG || group.hull().end > sample.bits.len());
            Claim {
                gain: LN_2 * group.free_bits(sample).max(blocks) as f64 - cost_of_places,
                standing: Standing::Certain,
                is_local,
            }
        }))
    }

    fn convict(&mut self, case: &mut Case<'_>) -> Result<Conviction> {
        let group = self.groups.as_mut().and_then(Vec::pop).expect("only a suspect is convicted");
        let sample = &mut case.sample;
        let GroupTotals { hull, count, bits } = set_aside(&group, sample);
        let is_kept = hull.end <= sample.bits.len();
        let place = match group.story {
            Story::SameDistance | Story::Blocks(_) | Story::Scattered if is_kept => {
                Place::of_events(hull, count, sample)
            }
            _ => Place::exactly(hull, sample),
        };
        if place.span.is_none() || matches!(group.story, Story::Restarts) {
            sample.note_more_past_end(bits);
        }
        let sampled_bits = sample.sampled_bits().filter(|_| is_kept && !matches!(group.story, Story::Single));
        let counted = || Finding {
            period: Some(group.distance() as f64),
            strength: (bits as f64 / sampled_bits.unwrap_or(sample.stream_bits()) as f64).min(1.0),
            count,
            total_bits: bits,
            sampled_bits,
            ..place.draft(FindingKind::Repeat)
        };
        // Pieces that are too far apart to be one copy are still copies.
        let plainer = (matches!(group.story, Story::Single) && count > 1).then(|| scattered(&group, counted()));
        Conviction::of(Cause { plainer, ..Cause::new(told(&group, counted()), ln_p(&group, sample.stream_bits())) })
    }
}

/// All the copies of one group.
struct GroupTotals {
    hull: Range<u64>,
    count: u64,
    bits: u64,
}

/// Sets all of a group's copies aside, and totals them. It searches for the short copies that the anchors missed.
fn set_aside(group: &Group, sample: &mut Sample<'_>) -> GroupTotals {
    let (kept, mut found) = (sample.bits, GroupTotals { hull: group.hull(), count: 0, bits: 0 });
    let mut add = |span: Range<u64>| {
        found.hull = found.hull.start.min(span.start)..found.hull.end.max(span.end);
        (found.count, found.bits) = (found.count + 1, found.bits + length(&span));
        sample.set_aside(span);
    };
    match &group.story {
        Story::Blocks(blocks) => blocks.for_each_repeat(kept, add),
        Story::SameDistance if group.hull().end <= kept.len() => {
            for_each_at_distance(group.distance(), kept, |copy| add(whole_bytes(copy)));
        }
        // The few new bits between restarts cannot be told from the ragged ends of the copies, so all are set aside.
        Story::Restarts => sample.set_aside(group.hull()),
        _ => {}
    }
    for copy in group.copies.iter().chain(&group.inside_first_turn) {
        sample.set_aside(whole_bytes(*copy));
    }
    if found.count > 0 { found } else { GroupTotals { count: group.copies.len() as u64, bits: group.bits(), ..found } }
}

/// A union bound over each copy's place, length and distance. No copy is likelier than two equal windows.
fn ln_p(group: &Group, stream_bits: u64) -> f64 {
    let (copies, places) = (group.copies.len() as f64, stream_bits as f64);
    let trials = tails::ln_choices(places, 2.0 * copies) + copies * libm::log(places);
    (trials - LN_2 * group.bits() as f64).min(repeat::ln_p(stream_bits))
}

/// Adds the details of the group's story to the draft.
fn told(group: &Group, draft: Finding) -> Finding {
    match &group.story {
        Story::Single => Finding { count: 1, breaks: draft.count - 1, ..draft },
        Story::SameDistance => Finding { form: FindingForm::CopiesAtOneDistance, ..draft },
        Story::Restarts => Finding { form: FindingForm::Restarts, ..draft },
        Story::Scattered => scattered(group, draft),
        Story::FarBlock(count) => {
            Finding { form: FindingForm::Blocks, blocks: 1, count: count - 1, example_count: *count, ..draft }
        }
        Story::Blocks(blocks) => {
            let Some(commonest) = blocks.recurring().max_by_key(|block| block.count) else { return draft };
            // With few occurrences, chance lengthens the span that they share by a few bits.
            let span = commonest.span();
            let is_padded = commonest.count < 16 && length(&span) > 256;
            Finding {
                form: FindingForm::Blocks,
                blocks: blocks.recurring().count() as u64,
                example: Some(if is_padded { span.start.next_multiple_of(8)..span.end / 8 * 8 } else { span }),
                example_count: commonest.count,
                ..draft
            }
        }
    }
}

fn scattered(group: &Group, draft: Finding) -> Finding {
    let longest = group.longest();
    Finding {
        form: FindingForm::ScatteredCopies,
        period: Some(longest.distance as f64),
        example: Some(longest.span()),
        ..draft
    }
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
            if copy.len() >= SHORTEST_AT_KNOWN_DISTANCE && (middle != 0 && middle != u32::MAX.into()) {
                found(copy);
            }
            at = copy.end;
        } else {
            at += 32;
        }
    }
}
