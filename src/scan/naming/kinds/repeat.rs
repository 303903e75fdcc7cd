//! Stretches that are exact copies of earlier ones.

use std::f64::consts::LN_2;
use std::fmt::{self, Display, Formatter};
use std::ops::Range;

use crate::bits::Bits;
use crate::error::Result;
use crate::scan::naming::case::{Case, Claim, Kind, Standing};
use crate::scan::naming::copies::{self, Blocks, Group, Story};
use crate::scan::naming::place::{Place, about, sampled};
use crate::scan::naming::sample::Sample;
use crate::scan::repeats::Match;
use crate::scan_result::FindingKind;
use crate::scan_result::numbers::{size, times, whole};

/// Words that go stale one by one make no lone copy of this many bits.
const LONG: u64 = 512;
/// Once copies at one distance are known, a run of this many bits that agree there is one more.
const SHORTEST_AT_KNOWN_DISTANCE: u64 = 63;

#[derive(Default)]
pub struct Repeat {
    /// Those that are not named yet, once they have been found. The suspect is the last.
    groups: Option<Vec<Group>>,
}

impl Kind for Repeat {
    fn examine(&mut self, case: &mut Case<'_>) -> Result<Option<Claim>> {
        let groups = match &mut self.groups {
            Some(groups) => groups,
            unknown => unknown.insert(copies::find(case)?),
        };
        let sample = &case.sample;
        groups.retain(|group| 2 * group.free_bits(sample) > group.bits());
        groups.sort_unstable_by_key(|group| (group.bits(), group.copies[0].start));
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

    fn convict(&mut self, case: &mut Case<'_>) -> Result<()> {
        let group = self.groups.as_mut().and_then(Vec::pop).expect("only a suspect is convicted");
        let (sample, mut hull, mut count, mut bits) =
            (&mut case.sample, group.hull(), group.copies.len() as u64, group.bits());
        let (kept, is_kept) = (sample.bits, hull.end <= sample.bits.len());
        // The anchors miss some short copies, which are now looked for one by one.
        let (mut more, mut more_bits) = (0, 0);
        let mut add = |span: Range<u64>, sample: &mut Sample<'_>| {
            (more, more_bits) = (more + 1, more_bits + span.end - span.start);
            hull = hull.start.min(span.start)..hull.end.max(span.end);
            sample.set_aside(span);
        };
        match &group.story {
            Story::Blocks(blocks) => blocks.for_each_repeat(kept, |span| add(span, sample)),
            Story::SameDistance if is_kept => {
                for_each_at_distance(group.distance(), kept, |copy| add(whole_bytes(copy), sample))
            }
            // The few new bits between them could not be told from the scraps at their ends.
            Story::Restarts => sample.set_aside(group.hull()),
            _ => {}
        }
        if more > 0 {
            (count, bits) = (more, more_bits);
        }
        group.copies.iter().for_each(|copy| sample.set_aside(whole_bytes(*copy)));

        let place = match group.story {
            Story::Single | Story::Restarts | Story::FarBlock(_) => Place::exactly(hull, sample),
            _ if is_kept => Place::of_events(hull, count, sample),
            _ => Place::exactly(hull, sample),
        };
        let is_counted_in_sample = is_kept && !matches!(group.story, Story::Single);
        sample.note_cause(place.span.as_ref());
        if place.span.is_none() || matches!(group.story, Story::Restarts) {
            sample.note_more_past_end(bits);
        }
        let (stream_bits, sampled_bits) =
            (sample.stream_bits(), sample.sampled_bits().filter(|_| is_counted_in_sample));
        let ln_p = 2.0 * group.copies.len() as f64 * libm::log(stream_bits as f64) - LN_2 * group.bits() as f64;
        let sentence = Sentence { group: &group, count, bits, place: &place, stream_bits, sampled_bits };
        let finding = case.add_finding(FindingKind::Repeat, ln_p, &place, sentence)?;
        (finding.period, finding.sampled_bits) = (Some(group.distance() as f64), sampled_bits);
        finding.count = match group.story {
            Story::Single => 1,
            Story::FarBlock(count) => count - 1,
            _ => count,
        };
        finding.strength = (bits as f64 / sampled_bits.unwrap_or(stream_bits) as f64).min(1.0);
        Ok(())
    }
}

/// Chance lengthens a copy by a few bits. Setting their bytes aside too would leave a pattern among those that stay.
fn whole_bytes(copy: Match) -> Range<u64> {
    copy.start.next_multiple_of(8)..copy.end / 8 * 8
}

fn block_bits(blocks: &Blocks) -> u64 {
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

struct Sentence<'a> {
    group: &'a Group,
    /// The copies, and their bits.
    count: u64,
    bits: u64,
    place: &'a Place,
    stream_bits: u64,
    sampled_bits: Option<u64>,
}

impl Display for Sentence<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Self { group, count, bits, place, .. } = *self;
        let first = whole(group.copies[0].start);
        match &group.story {
            Story::Single => return self.single(f),
            Story::SameDistance => {
                // Chance adds a bit at each end, on average.
                let (typical, distance) = (size(((bits / count + 2) / 8).max(1) * 8), size(group.distance()));
                write!(
                    f,
                    "{} stretches of about {typical} each are copies of what came {distance} earlier{place}",
                    whole(count)
                )
            }
            Story::Restarts => write!(f, "the stream starts over {}, first at bit {first}", times(count)),
            Story::Blocks(blocks) => self.blocks(blocks, f),
            Story::FarBlock(count) => write!(f, "one block of at least 16 bytes occurs {}{place}", times(*count)),
            Story::Scattered => {
                let least = if place.is_rough { "at least " } else { "" };
                let (count, top) = (whole(count), group.longest());
                write!(
                    f,
                    "{least}{count} stretches are copies of earlier ones{place}; the longest has {} bits, ",
                    whole(top.len())
                )?;
                write!(f, "from bit {}, and first came at bit {}", whole(top.start), whole(top.source()))
            }
        }?;
        write!(f, "{}", sampled(self.sampled_bits))
    }
}

impl Sentence<'_> {
    fn single(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (hull, distance, is_rough) = (self.group.hull(), self.group.distance(), self.place.is_rough);
        let copy = Match { start: hull.start, end: hull.end, distance };
        let in_bytes = whole_bytes(copy);
        let (roughly, is_to_the_end) = (if is_rough { "about " } else { "" }, copy.end == self.stream_bits);
        let (start, source) = (whole(copy.start), whole(copy.source()));
        if is_to_the_end && copy.source() == 0 {
            write!(f, "from bit {start} on, the stream repeats its start")?;
            if copy.len() > distance {
                f.write_str(", again and again")?;
            }
        } else if copy.len() > distance + distance / 8 + 32 {
            let end =
                fmt::from_fn(|f| if is_to_the_end { f.write_str("on") } else { write!(f, "to {}", whole(copy.end)) });
            write!(f, "from {roughly}bit {start} {end}, the {} before come again and again", size(distance))?;
        } else if is_rough {
            let (len, least) = (about(copy.len(), copy.len()), if copy.len() == 128 { "at least" } else { "about" });
            let len = fmt::from_fn(|f| if copy.len() == 128 { f.write_str("128") } else { len.fmt(f) });
            write!(
                f,
                "{least} {len} bits from about bit {start} are a copy of those {} bits earlier",
                whole(distance)
            )?;
        } else if distance.is_multiple_of(8) {
            let [len, start, source] =
                [in_bytes.end - in_bytes.start, in_bytes.start, in_bytes.start - distance].map(|bits| whole(bits / 8));
            write!(f, "the {len} bytes from byte {start} are a copy of those from byte {source}")?;
        } else {
            write!(f, "the {} bits from bit {start} are a copy of those from bit {source}", whole(copy.len()))?;
        }
        match self.group.copies.len() - 1 {
            0 => {}
            1 => f.write_str(", but for one break")?,
            breaks => write!(f, ", but for {} breaks", whole(breaks as u64))?,
        }
        self.place.caveat().fmt(f)
    }

    fn blocks(&self, blocks: &Blocks, f: &mut Formatter<'_>) -> fmt::Result {
        let Some(commonest) = blocks.recurring().max_by_key(|block| block.count) else { return Ok(()) };
        let (span, others) = (commonest.span(), blocks.recurring().count() as u64 - 1);
        // A few places agree in a few more bits by chance.
        let in_bytes = span.start.next_multiple_of(8)..span.end / 8 * 8;
        let span = if commonest.count < 16 && span.end - span.start > 256 { in_bytes } else { span };
        let (block, count, first) = (size(span.end - span.start), times(commonest.count), whole(span.start));
        match others {
            0 => write!(f, "one block of {block} occurs {count}{}, first at bit {first}", self.place),
            _ => write!(
                f,
                "{} blocks come back{}; the commonest has {block} and occurs {count}, first at bit {first}",
                whole(others + 1),
                self.place
            ),
        }
    }
}
