//! Copies past the kept bits. Only sampled windows show them, so their ends are approximate.

use super::surprise::Background;
use super::{Form, Group, MOST_APART, groups, longest};
use crate::error::Result;
use crate::host::memory;
use crate::scan::naming::evidence::Evidence;
use crate::scan::repeats::far::Sighting;
use crate::scan::repeats::{Match, WINDOW_BITS, anchors, near};

/// Derived: inside a copy, a gap of this many mean spacings between sampled windows has the probability 1e-10.
const LONGEST_GAP: u64 = 23;
/// Tuned on long streams with little entropy: where chance makes windows equal, it takes this many at one distance to
/// make a copy.
const CONVINCING: usize = 16;
/// Limit: the sampled windows that are chained into copies.
const MOST_WINDOWS: usize = 1 << 17;

/// A copy that is pieced together from neighbouring windows with one distance.
struct Chain {
    copy: Match,
    windows: usize,
}

/// Extends the groups that reach the last kept bit, and adds the groups that lie past it.
pub fn add(
    groups: &mut Vec<Group>,
    evidence: &Evidence<'_>,
    background: &Background<'_>,
    has_chance_copies: bool,
) -> Result<()> {
    let (kept_bits, stream_bits) = (evidence.kept.len(), evidence.tallies.summary.bits);
    let is_news = |sighting: &&Sighting| {
        sighting.count > 1
            && sighting.last + WINDOW_BITS > kept_bits
            && background.is_surprising(WINDOW_BITS, background.information(sighting.window.into_iter()) + 0.1)
    };
    let sightings = evidence.sightings.iter().filter(is_news);
    let mut chains = chains(sightings.clone(), anchors::spacing(evidence.anchor_bits), stream_bits)?;
    let mut near = evidence.tallies.summary.near.longest.filter(|near| near.end >= kept_bits);
    if let Some(copy) = &mut near {
        // The stream's last segment can be too short for `near::search`, so a loop that reaches it is taken to go on.
        if stream_bits - copy.end < near::LEAST_BITS && copy.end.is_multiple_of(near::PROBE_EVERY) {
            copy.end = stream_bits;
        }
        // A near copy has exact ends, so it replaces the sampled windows unless they show much more.
        let overlaps = |chain: &Chain| chain.copy.start < copy.end && copy.start < chain.copy.end;
        if !chains
            .iter()
            .any(|chain| overlaps(chain) && chain.windows >= CONVINCING && chain.copy.len() > 2 * copy.len())
        {
            chains.retain(|chain| !overlaps(chain));
            memory::push(&mut chains, Chain { copy: *copy, windows: 1 })?;
        }
    }

    for group in groups.iter_mut() {
        let (distance, is_frequent, usual) = (group.distance(), group.copies.len() > MOST_APART, group.longest().len());
        let last = group.copies.last_mut().expect("a group has a copy");
        if let Some(near) = near.filter(|near| near.distance == distance && near.start < last.end) {
            last.end = near.end;
        } else if last.end == kept_bits {
            let own = sightings.clone().filter(|sighting| (sighting.last - sighting.first).is_multiple_of(distance));
            let gap = distance.min(LONGEST_GAP * anchors::spacing(evidence.anchor_bits));
            let end = own.map(|sighting| sighting.last + WINDOW_BITS).max().unwrap_or(stream_bits);
            last.end = if end + gap >= stream_bits { stream_bits } else { end };
        }
        let goes_on = last.end > kept_bits;
        chains.retain(|chain| {
            let is_same_cause =
                chain.copy.distance.is_multiple_of(distance) || (is_frequent && chain.copy.len() < 16 * usual);
            !(is_same_cause && (goes_on || is_frequent))
        });
    }
    // A copy that starts among the kept bits has already been judged there.
    let is_late = |copy: Match| copy.start + 2 * anchors::spacing(evidence.anchor_bits).min(kept_bits / 4) >= kept_bits;
    chains.retain(|chain| is_late(chain.copy) && (chain.windows >= CONVINCING || !has_chance_copies));

    let mut copies = memory::collect(chains.iter().map(|chain| chain.copy))?;
    copies.sort_unstable();
    let commonest = sightings
        .filter(|sighting| sighting.count > 2 && sighting.as_copy().is_some_and(is_late))
        .max_by_key(|sighting| sighting.count);
    let has_loop = copies.iter().any(|copy| copy.len() > copy.distance);
    if let Some(block) = commonest.filter(|_| !has_loop && groups.is_empty() && !has_chance_copies) {
        let copies = memory::gather(block.as_copy().into_iter())?;
        return memory::push(groups, Group::new(Form::FarBlock(block.count), copies));
    }
    // The ends of a loop can give windows at other distances.
    if has_loop && let Some(main) = Some(longest(&copies)).filter(|main| main.len() > main.distance) {
        copies.retain(|copy| *copy == main || copy.end < main.source() || copy.start > main.end);
    }
    if copies.len() > MOST_APART {
        let form =
            if 2 * groups::commonest_distance(&copies).1 > copies.len() { Form::SameDistance } else { Form::Scattered };
        return memory::push(groups, Group::new(form, copies));
    }
    copies.into_iter().try_for_each(|copy| memory::push(groups, Group::new(Form::Single, memory::filled(copy, 1)?)))
}

/// `spacing` is the mean distance between sampled windows.
fn chains<'a>(
    sightings: impl Iterator<Item = &'a Sighting> + Clone,
    spacing: u64,
    stream_bits: u64,
) -> Result<Vec<Chain>> {
    let step = sightings.clone().count().div_ceil(MOST_WINDOWS).max(1);
    let evenly_spaced =
        sightings.step_by(step).filter(|sighting| (sighting.last - sighting.first).is_multiple_of(sighting.count - 1));
    let mut windows = memory::gather(evenly_spaced.filter_map(Sighting::as_copy))?;
    windows.sort_unstable_by_key(|window| (window.distance, window.start));

    let (spacing, mut chains) = (spacing.saturating_mul(step as u64).min(stream_bits / 64), Vec::<Chain>::new());
    for window in windows {
        match chains.last_mut() {
            Some(Chain { copy, windows })
                if copy.distance == window.distance
                    && window.start.saturating_sub(copy.end) <= LONGEST_GAP * spacing =>
            {
                (copy.end, *windows) = (copy.end.max(window.end), *windows + 1);
            }
            _ => memory::push(&mut chains, Chain { copy: window, windows: 1 })?,
        }
    }
    // A lone window that was seen many times is a recurring block and no loop, unless its distance is short.
    chains.retain(|Chain { copy, windows }| {
        *windows > 1 || copy.len() == WINDOW_BITS || copy.distance <= LONGEST_GAP * spacing
    });
    for Chain { copy, windows } in chains.iter_mut().filter(|chain| chain.windows > 1) {
        // The copy goes on for about one spacing past its outermost windows.
        let (margin, edge) =
            (spacing.min(copy.distance), if *windows >= CONVINCING { 8 * spacing.min(copy.distance) } else { 0 });
        copy.start = if copy.source() <= edge.max(margin) { copy.distance } else { copy.start - margin };
        copy.end = if stream_bits - copy.end <= edge.max(margin) { stream_bits } else { copy.end + margin };
    }
    Ok(chains)
}
