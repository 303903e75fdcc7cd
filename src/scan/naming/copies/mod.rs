//! Exact copies: lists them, drops those that chance can give, and groups the rest by cause.

mod blocks;
mod groups;
mod list;
mod past;
mod surprise;

use std::ops::Range;

pub use self::blocks::CopiedBlocks;
use self::surprise::Background;
use super::combine::MOST_APART;
use super::sample::Sample;
use super::state::State;
use crate::error::Result;
use crate::host::memory;
use crate::scan::repeats::Match;

/// What the copies of a group have in common.
pub enum Form {
    /// One copy, or one loop. Other defects can have broken it into pieces.
    Single,
    SameDistance,
    /// Copies whose source is the start of the stream.
    Restarts,
    Blocks(CopiedBlocks),
    /// One window past the kept bits, and how often it occurs.
    FarBlock(u64),
    Scattered,
}

/// The copies that have one cause.
pub struct Group {
    pub form: Form,
    /// Sorted by their starts.
    pub copies: Vec<Match>,
    /// For a loop, the copies within its first period. They belong to the cycle, and are no defect of their own.
    pub inside_first_period: Vec<Match>,
}

impl Group {
    fn new(form: Form, copies: Vec<Match>) -> Self {
        Self { form, copies, inside_first_period: Vec::new() }
    }

    pub fn longest(&self) -> Match {
        longest(&self.copies)
    }

    pub fn hull(&self) -> Range<u64> {
        self.copies[0].start..self.copies.iter().map(|copy| copy.end).max().unwrap_or(0)
    }

    pub fn bits(&self) -> u64 {
        self.copies.iter().map(|copy| copy.len()).sum()
    }

    /// The form's distance, or else that of the longest copy.
    pub fn distance(&self) -> u64 {
        match self.form {
            Form::Single => self.copies.iter().map(|copy| copy.distance).min().unwrap_or(0),
            Form::SameDistance => groups::commonest_distance(&self.copies).0,
            _ => self.longest().distance,
        }
    }

    /// How many of the group's bits no other cause has claimed.
    pub fn free_bits(&self, sample: &Sample<'_>) -> u64 {
        let past_sample = |copy: &Match| copy.end.saturating_sub(copy.start.max(sample.bits.len()));
        let kept = |copy: &Match| copy.start.min(sample.len())..copy.end.min(sample.len());
        self.copies.iter().map(|copy| sample.claimed.clear_in(kept(copy)) + past_sample(copy)).sum()
    }
}

/// The longest copy; on a tie, the first.
fn longest(copies: &[Match]) -> Match {
    copies.iter().copied().rev().max_by_key(|copy| copy.len()).expect("a group has a copy")
}

pub fn find(state: &mut State<'_>) -> Result<Vec<Group>> {
    if state.evidence.alarms.repeat.is_none() {
        return Ok(Vec::new());
    }
    let (bits, longest_pattern) = (state.sample.bits, state.evidence.stream.segments.longest_comb() as u64);
    let (mut copies, covered) = list::list(bits, state.spectrum.scratch())?;
    let background = Background::new(bits, &covered, state.sample.stream_bits(), state.evidence.direct_limit())?;
    drop(covered);
    let cycle = take_first_period(&mut copies)?;
    let (listed, mut real) = (copies.len(), Vec::new());
    for related in groups::related(copies)? {
        let kept = background.surprising(related, longest_pattern)?;
        if !kept.is_empty() {
            memory::push(&mut real, kept)?;
        }
    }
    let has_chance_copies = listed > real.iter().map(Vec::len).sum::<usize>() + MOST_APART;
    let mut groups = groups::with_forms(real, bits)?;
    if let Some((cycle, inside)) = cycle
        && let Some(group) = groups.iter_mut().find(|group| group.copies.contains(&cycle))
    {
        group.inside_first_period = inside;
    }
    if !state.sample.is_whole_stream() {
        past::add(&mut groups, state.evidence, &background, has_chance_copies)?;
    }
    Ok(groups)
}

/// If the longest copy is a loop of three periods or more, removes the copies inside its first period from the list.
fn take_first_period(copies: &mut Vec<Match>) -> Result<Option<(Match, Vec<Match>)>> {
    let Some(cycle) = copies.iter().copied().max_by_key(|copy| copy.len()).filter(|top| top.len() >= 2 * top.distance)
    else {
        return Ok(None);
    };
    let is_inside = |copy: &Match| (cycle.source()..cycle.start).contains(&copy.start);
    let inside = memory::gather(copies.iter().copied().filter(is_inside))?;
    copies.retain(|copy| !is_inside(copy));
    Ok(Some((cycle, inside)))
}
