//! The longest copy at a short distance. A loop that goes on through several segments is one copy.

use crate::bits::Bits;
use crate::error::Result;
use crate::scan::repeats::{Match, WINDOW_BITS, near};
use crate::tally::codec::{StateReader, StateWriter, consistent};

/// The first format version of a state that has the copies at both ends.
const ENDS_VERSION: u32 = 4;

#[derive(Clone, Copy, Default)]
pub struct NearCopies {
    pub longest: Option<Match>,
    /// The copies that reach the first and the last bit, which may go on in the bits before and after.
    opening: Option<Match>,
    closing: Option<Match>,
}

impl NearCopies {
    /// Only the first copy in a segment is followed.
    pub fn of(segment: Bits<'_>) -> Self {
        let mut longest = None;
        near::search(segment, |found| {
            longest = Some(found.extended(segment, 0).with_shortest_period(segment));
            false
        });
        let opening = longest.filter(|copy| copy.source() == 0);
        Self { longest, opening, closing: longest.filter(|copy| copy.end == segment.len()) }
    }

    /// Appends the copies of `next`, which starts at bit `offset`.
    pub fn append(&mut self, next: &Self, offset: u64) {
        let shifted = |copy: Match| Match { start: offset + copy.start, end: offset + copy.end, ..copy };
        let joined = match (self.closing, next.opening) {
            (Some(ours), Some(theirs)) if ours.end == offset && ours.distance == theirs.distance => {
                Some(Match { end: offset + theirs.end, ..ours })
            }
            _ => None,
        };
        if offset == 0 {
            self.opening = next.opening;
        } else if self.opening == self.closing {
            self.opening = joined.or(self.opening);
        }
        self.closing = joined.filter(|_| next.opening == next.closing).or(next.closing.map(shifted));
        for copy in [joined, next.longest.map(shifted)].into_iter().flatten() {
            if self.longest.is_none_or(|longest| copy.len() > longest.len()) {
                self.longest = Some(copy);
            }
        }
    }

    pub fn save(&self, out: &mut StateWriter<'_>) {
        for copy in [self.longest, self.opening, self.closing] {
            for number in copy.map_or([0; 3], |copy| [copy.start, copy.end, copy.distance]) {
                out.varint(number);
            }
        }
    }

    pub fn load(saved: &mut StateReader<'_>, bits: u64) -> Result<Self> {
        let mut copies = [None; 3];
        for slot in &mut copies[..if saved.version >= ENDS_VERSION { 3 } else { 1 }] {
            let copy = Match { start: saved.varint()?, end: saved.varint()?, distance: saved.varint()? };
            let is_sound = copy.distance <= copy.start && copy.start + WINDOW_BITS <= copy.end;
            consistent(copy.end <= bits && (copy.distance == 0 || is_sound))?;
            *slot = (copy.distance > 0).then_some(copy);
        }
        let [longest, opening, closing] = copies;
        Ok(Self { longest, opening, closing })
    }
}
