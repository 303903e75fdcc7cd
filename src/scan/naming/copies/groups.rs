//! Groups the copies that have one cause, and picks the `Form` of each group.

use super::blocks::CopiedBlocks;
use super::surprise::common_period;
use super::{Form, Group, MOST_APART, longest};
use crate::bits::Bits;
use crate::error::Result;
use crate::host::memory;
use crate::scan::repeats::Match;

/// Derived: chance moves the start of a copy by fewer bits than this, even at half a bit of entropy per bit.
const SLACK: u64 = 48;

/// A union-find structure over indices.
struct Sets(Vec<u32>);

impl Sets {
    fn root(&mut self, mut index: usize) -> usize {
        while self.0[index] as usize != index {
            self.0[index] = self.0[self.0[index] as usize];
            index = self.0[index] as usize;
        }
        index
    }

    fn join(&mut self, a: usize, b: usize) {
        let (a, b) = (self.root(a), self.root(b));
        self.0[a.max(b)] = a.min(b) as u32;
    }

    /// Joins the indices whose keys are no more than `slack` apart.
    fn join_by(&mut self, slack: u64, key: impl Fn(usize) -> u64) -> Result<()> {
        let mut order = memory::collect(0..self.0.len() as u32)?;
        order.sort_unstable_by_key(|index| key(*index as usize));
        for pair in order.windows(2).filter(|pair| key(pair[1] as usize) - key(pair[0] as usize) <= slack) {
            self.join(pair[0] as usize, pair[1] as usize);
        }
        Ok(())
    }
}

/// The original position of each copy's bits, following sources that are copies themselves.
pub fn origins(copies: &[Match]) -> Result<Vec<u64>> {
    let mut origins = memory::collect(copies.iter().map(|copy| copy.source()))?;
    for (index, copy) in copies.iter().enumerate() {
        let inside = copy.source() + SLACK;
        let Some(earlier) = copies[..index].partition_point(|other| other.start <= inside).checked_sub(1) else {
            continue;
        };
        let source = copies[earlier];
        if inside < source.end && 16 * source.len() >= copy.len() {
            origins[index] = (origins[earlier] + (inside - source.start) % source.distance).saturating_sub(SLACK);
        }
    }
    Ok(origins)
}

/// Partitions the copies. Two are related if they share a distance or an origin, or if one resumes the other's loop.
pub fn related(copies: Vec<Match>) -> Result<Vec<Vec<Match>>> {
    let (mut sets, origins) = (Sets(memory::collect(0..copies.len() as u32)?), origins(&copies)?);
    sets.join_by(0, |index| copies[index].distance)?;
    sets.join_by(SLACK, |index| origins[index])?;
    let mut last_loop = None;
    for (index, copy) in copies.iter().enumerate() {
        if let Some(earlier) =
            last_loop.filter(|earlier: &usize| copy.distance.is_multiple_of(copies[*earlier].distance))
            && copies[earlier].distance > 16 * SLACK
        {
            sets.join(earlier, index);
        } else if 2 * copy.len() >= copy.distance {
            last_loop = Some(index);
        }
    }
    let mut order = memory::collect((0..copies.len()).map(|index| (sets.root(index) as u32, index as u32)))?;
    order.sort_unstable();
    let mut related = Vec::new();
    for set in order.chunk_by(|a, b| a.0 == b.0) {
        memory::push(&mut related, memory::collect(set.iter().map(|(_, index)| copies[*index as usize]))?)?;
    }
    Ok(related)
}

/// The majority distance, if there is one, by Boyer-Moore voting, and how many copies have it.
pub fn commonest_distance(copies: &[Match]) -> (u64, usize) {
    let (mut leader, mut lead) = (0, 0);
    for copy in copies {
        if lead == 0 {
            leader = copy.distance;
        }
        lead = if copy.distance == leader { lead + 1 } else { lead - 1 };
    }
    (leader, copies.iter().filter(|copy| copy.distance == leader).count())
}

fn plain_form(copies: &[Match]) -> Option<Form> {
    let (hull, bits) =
        (copies[copies.len() - 1].end - copies[0].start, copies.iter().map(|copy| copy.len()).sum::<u64>());
    let period = common_period(copies);
    let has_one_period = copies.iter().any(|copy| copy.distance == period);
    if copies.len() == 1 || (10 * bits >= 9 * hull && has_one_period && bits / copies.len() as u64 > 16 * SLACK) {
        Some(Form::Single)
    } else if 2 * commonest_distance(copies).1 > copies.len() {
        Some(Form::SameDistance)
    } else {
        None
    }
}

/// Gives each related set its form. Sets without one are pooled, and so are single copies if they are many.
pub fn with_forms(related: Vec<Vec<Match>>, bits: Bits<'_>) -> Result<Vec<Group>> {
    let (mut groups, mut pool) = (Vec::new(), Vec::new());
    for copies in related {
        match plain_form(&copies) {
            Some(form) => memory::push(&mut groups, Group::new(form, copies))?,
            None => extend(&mut pool, &copies)?,
        }
    }
    groups.sort_unstable_by_key(|group| (u64::MAX - group.bits(), group.copies[0]));
    // A group that is far longer than the others stays out of the pool.
    let usual = match groups.get(MOST_APART) {
        Some(fourth) if pool.is_empty() => fourth.bits(),
        _ if pool.is_empty() => 0,
        _ => longest(&pool).len(),
    };
    let apart = groups.iter().take(MOST_APART).take_while(|group| group.bits() > 8 * usual).count();
    for group in groups.drain(apart..) {
        extend(&mut pool, &group.copies)?;
    }
    if !pool.is_empty() {
        pool.sort_unstable();
        let form = pooled_form(&pool, bits)?;
        memory::push(&mut groups, Group::new(form, pool))?;
    }
    Ok(groups)
}

fn pooled_form(copies: &[Match], bits: Bits<'_>) -> Result<Form> {
    let origins = origins(copies)?;
    let from_start = copies.iter().zip(&origins).filter(|(_, origin)| **origin <= SLACK).map(|(copy, _)| copy.len());
    let hull = copies[copies.len() - 1].end - copies[0].start;
    if 4 * from_start.sum::<u64>() >= 3 * hull && hull / copies.len() as u64 > 16 * SLACK {
        return Ok(Form::Restarts);
    }
    let blocks = CopiedBlocks::find(copies, &origins, SLACK, bits)?;
    Ok(if 2 * blocks.repeats() >= copies.len() as u64 { Form::Blocks(blocks) } else { Form::Scattered })
}

fn extend(pool: &mut Vec<Match>, copies: &[Match]) -> Result<()> {
    memory::reserve(pool, copies.len()).map(|()| pool.extend_from_slice(copies))
}
