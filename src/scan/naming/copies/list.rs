//! Lists the copies among the kept bits, each extended to its full length.

use crate::bits::Bits;
use crate::error::Result;
use crate::host::memory;
use crate::scan::naming::mask::Mask;
use crate::scan::repeats::{Match, WINDOW_BITS, kept, near};

/// Limit: with more copies, the shortest are dropped.
const MOST_COPIES: usize = 1 << 16;

struct List {
    copies: Vec<Match>,
    least_len: u64,
    covered: Mask,
}

impl List {
    fn add(&mut self, copy: Match) -> Result<()> {
        self.covered.mark(copy.span());
        if self.copies.len() == MOST_COPIES {
            // Only the longer half of the copies is kept, and from now on no shorter copy is added.
            self.copies.select_nth_unstable_by_key(MOST_COPIES / 2, |copy| (u64::MAX - copy.len(), copy.start));
            self.least_len = self.copies[MOST_COPIES / 2].len();
            self.copies.truncate(MOST_COPIES / 2);
            self.copies.sort_unstable();
        }
        if copy.len() < self.least_len {
            return Ok(());
        }
        memory::push(&mut self.copies, copy)
    }
}

/// The copies in order, and the bytes that they cover.
pub fn list(bits: Bits<'_>, scratch: &mut [f64]) -> Result<(Vec<Match>, Mask)> {
    let mut list = List { copies: Vec::new(), least_len: WINDOW_BITS, covered: Mask::new(bits.len())? };
    let mut matches = kept::Matches::new(bits, scratch);
    // Extending copies backward over earlier ones could take quadratic time, so it has a budget of bits.
    let (mut budget, mut last_end) = (8 * bits.len(), 0);
    while let Some(window) = matches.next() {
        let copy =
            window.extended(bits, if budget > 0 { 0 } else { last_end.min(window.start) }).with_shortest_period(bits);
        (budget, last_end) = (budget.saturating_sub(last_end.saturating_sub(copy.start)), copy.end);
        while list.copies.pop_if(|earlier| earlier.start + 32 >= copy.start).is_some() {}
        list.add(copy)?;
        matches.skip_to((copy.end - 64).max(window.start + 1));
    }

    let mut outcome = Ok(());
    near::search(bits, |window| {
        if list.covered.clear_in(window.span()) > WINDOW_BITS / 2 {
            outcome = list.add(window.extended(bits, 0).with_shortest_period(bits));
        }
        outcome.is_ok()
    });
    outcome?;
    list.copies.sort_unstable_by_key(|copy| (copy.start, u64::MAX - copy.end, copy.distance));
    list.copies.dedup_by(|later, earlier| later.end <= earlier.end + 32);
    Ok((list.copies, list.covered))
}
