//! Exact copies: which there are, which of them chance cannot give, and which belong together.

mod blocks;
mod groups;
mod list;
mod past;
mod surprise;

use std::ops::Range;

pub use self::blocks::Blocks;
use self::surprise::Background;
use super::case::Case;
use super::sample::Sample;
use crate::error::Result;
use crate::memory;
use crate::scan::repeats::Match;

/// More copies than this that have nothing in common are one finding.
const MOST_APART: usize = 3;

/// What some copies have in common.
pub enum Story {
    /// One copy, or one loop. Other defects can have broken it into pieces.
    Single,
    SameDistance,
    /// Their source is the start of the stream.
    Restarts,
    Blocks(Blocks),
    /// One window past the kept bits, and how often it occurs.
    FarBlock(u64),
    Scattered,
}

/// The copies that have one cause.
pub struct Group {
    pub story: Story,
    /// In order.
    pub copies: Vec<Match>,
}

impl Group {
    pub fn longest(&self) -> Match {
        longest(&self.copies)
    }

    pub fn hull(&self) -> Range<u64> {
        self.copies[0].start..self.copies.iter().map(|copy| copy.end).max().unwrap_or(0)
    }

    pub fn bits(&self) -> u64 {
        self.copies.iter().map(|copy| copy.len()).sum()
    }

    /// That of the story, or of the longest copy.
    pub fn distance(&self) -> u64 {
        match self.story {
            Story::Single => self.copies.iter().map(|copy| copy.distance).min().unwrap_or(0),
            Story::SameDistance => groups::commonest_distance(&self.copies).0,
            _ => self.longest().distance,
        }
    }

    /// Of its bits, those that no other finding has claimed.
    pub fn free_bits(&self, sample: &Sample<'_>) -> u64 {
        let past_sample = |copy: &Match| copy.end.saturating_sub(copy.start.max(sample.bits.len()));
        let kept = |copy: &Match| copy.start.min(sample.len())..copy.end.min(sample.len());
        self.copies.iter().map(|copy| sample.busy.clear_in(kept(copy)) + past_sample(copy)).sum()
    }
}

/// The first of the longest.
fn longest(copies: &[Match]) -> Match {
    copies.iter().copied().rev().max_by_key(|copy| copy.len()).expect("a group has a copy")
}

pub fn find(case: &mut Case<'_>) -> Result<Vec<Group>> {
    if !case.evidence.has_copy {
        return Ok(Vec::new());
    }
    let (bits, longest_pattern) = (case.sample.bits, case.spectrum.first_segments().longest_comb() as u64);
    let (copies, covered) = list::list(bits, case.spectrum.scratch())?;
    let background = Background::new(bits, &covered, case.sample.stream_bits(), case.evidence.ln_limit)?;
    drop(covered);
    let (listed, mut real) = (copies.len(), Vec::new());
    for related in groups::related(copies)? {
        let kept = background.surprising(related, longest_pattern)?;
        if !kept.is_empty() {
            memory::push(&mut real, kept)?;
        }
    }
    let has_chance_copies = listed > real.iter().map(Vec::len).sum::<usize>() + MOST_APART;
    let mut groups = groups::tell(real, bits)?;
    if !case.sample.is_whole_stream() {
        past::add(&mut groups, case.evidence, &background, has_chance_copies)?;
    }
    Ok(groups)
}
