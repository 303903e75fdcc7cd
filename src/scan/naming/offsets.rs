//! The offsets of a pattern that are off, and those in words.

use std::fmt::{self, Display, Formatter, from_fn};

use crate::error::Result;
use crate::memory;
use crate::scan_result::Offset;
use crate::scan_result::numbers::{percent, whole};

const MOST_OFFSETS: usize = 4096;
/// The offsets, or runs of them, that one sentence lists.
const GROUPS_SHOWN: usize = 4;
const BITS_SHOWN: usize = 64;

#[derive(Default)]
pub struct Offsets {
    /// The furthest ones, in order.
    pub offsets: Vec<Offset>,
    /// How many are off in all.
    pub count: usize,
    /// The furthest share of ones, less ½.
    pub strength: f64,
    /// Whether every bit of the period is fixed.
    pub repeats_exactly: bool,
}

fn is_fixed(offset: &Offset) -> bool {
    offset.share_of_ones == 0.0 || offset.share_of_ones == 1.0
}

fn digits(run: &[Offset]) -> impl Display {
    from_fn(|f| run.iter().try_for_each(|bit| bit.share_of_ones.fmt(f)))
}

impl Offsets {
    /// From each offset that is off, with its mean of x = ±1.
    pub fn new(off: impl Iterator<Item = (usize, f64)>, repeats_exactly: bool) -> Result<Self> {
        let (mut offsets, mut count) = (Vec::<Offset>::new(), 0);
        for (offset, mean) in off {
            count += 1;
            let rank = offsets.partition_point(|other| (other.share_of_ones - 0.5).abs() >= mean.abs() / 2.0);
            if rank < MOST_OFFSETS {
                offsets.truncate(MOST_OFFSETS - 1);
                memory::reserve(&mut offsets, 1)?;
                offsets.insert(rank, Offset { offset, share_of_ones: 0.5 + mean / 2.0 });
            }
        }
        let strength = offsets.first().map_or(0.0, |furthest| furthest.share_of_ones - 0.5);
        offsets.sort_unstable_by_key(|offset| offset.offset);
        Ok(Self { offsets, count, strength, repeats_exactly })
    }

    fn list_offsets(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let groups = || self.offsets.chunk_by(|a, b| is_fixed(a) && is_fixed(b) && a.offset + 1 == b.offset);
        let rank = |group: &[Offset]| (-(group[0].share_of_ones - 0.5).abs(), group[0].offset);
        let next = |last: &(f64, usize)| {
            groups().map(rank).filter(|rank| rank > last).reduce(|a, b| if b < a { b } else { a })
        };
        let last_shown = std::iter::successors(Some((-1.0, 0)), next).take(GROUPS_SHOWN + 1).last();
        let is_shown = |group: &&[Offset]| Some(rank(group)) <= last_shown;
        let mut shown = 0;
        for group in groups().filter(is_shown) {
            let (separator, is, are) = if shown == 0 { (":", " is", " are") } else { (",", "", "") };
            let first = whole(group[0].offset as u64);
            match group {
                [only] if is_fixed(only) => write!(f, "{separator} bit {first}{is} always {}", only.share_of_ones)?,
                [only] if shown == 0 => write!(f, ": bit {first} is 1 in {} of cases", percent(only.share_of_ones))?,
                [only] => write!(f, ", bit {first} is 1 in {}", percent(only.share_of_ones))?,
                run => {
                    write!(f, "{separator} bits {first} to {}{are} ", whole(run[run.len() - 1].offset as u64))?;
                    if run.iter().all(|offset| offset.share_of_ones == run[0].share_of_ones) {
                        write!(f, "always {}", run[0].share_of_ones)?;
                    } else if run.len() <= BITS_SHOWN {
                        write!(f, "always {}", digits(run))?;
                    } else {
                        f.write_str("fixed")?;
                    }
                }
            }
            shown += group.len();
        }
        match self.count - shown {
            0 => Ok(()),
            1 => f.write_str(", and 1 more is off"),
            more => write!(f, ", and {} more are off", whole(more as u64)),
        }
    }
}

/// What follows `pattern of 800 bits`.
impl Display for Offsets {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match (self.count, self.repeats_exactly) {
            (0, _) => f.write_str(", too faint or too unsteady to say which of them are off"),
            (..=BITS_SHOWN, true) => write!(f, ": the stream repeats exactly, as {}", digits(&self.offsets)),
            (_, true) => f.write_str(": the stream repeats exactly"),
            (_, false) => self.list_offsets(f),
        }
    }
}
