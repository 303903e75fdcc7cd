//! The sentence of a pattern.

use std::fmt::{self, Display, Formatter, from_fn};

use super::phrases::{about, place};
use crate::numbers::{percent, times, whole};
use crate::report::scan::defect::{Defect, Offset, Pattern};

/// The offsets, or runs of fixed ones, that a sentence lists.
const GROUPS_SHOWN: usize = 4;
const BITS_SHOWN: usize = 64;

pub fn write(defect: &Defect, pattern: &Pattern, f: &mut Formatter<'_>) -> fmt::Result {
    write!(f, "pattern of {} bits{}", whole(pattern.period), place(defect))?;
    match (pattern.offset_count, pattern.repeats_exactly) {
        (0, _) => f.write_str(", too faint or too unsteady to say which of them are off"),
        (..=BITS_SHOWN, true) => write!(f, ": the stream repeats exactly, as {}", digits(&pattern.offsets)),
        (_, true) => f.write_str(": the stream repeats exactly"),
        (_, false) => write_offsets(pattern, f),
    }?;
    let (Some(steady), Some(first_slip)) = (&pattern.measured_in, &pattern.first_slip) else { return Ok(()) };
    let first_slip = about(first_slip.start.midpoint(first_slip.end), 30 * (first_slip.end - first_slip.start));
    let first = if pattern.slips > 1 { "first " } else { "" };
    write!(f, ", from bit {} to {}; ", whole(steady.start), whole(steady.end))?;
    write!(f, "it slips {}, {first}at about bit {first_slip}, as when bits or bytes are lost", times(pattern.slips))
}

fn is_fixed(offset: &Offset) -> bool {
    offset.share_of_ones == 0.0 || offset.share_of_ones == 1.0
}

fn digits(run: &[Offset]) -> impl Display {
    from_fn(|f| run.iter().try_for_each(|bit| bit.share_of_ones.fmt(f)))
}

/// Runs of neighbouring fixed bits, and single offsets for the rest.
fn groups(offsets: &[Offset]) -> impl Iterator<Item = &[Offset]> {
    offsets.chunk_by(|a, b| is_fixed(a) && is_fixed(b) && a.offset + 1 == b.offset)
}

/// The furthest group has the least rank, and of equals the first.
fn rank(group: &[Offset]) -> (f64, usize) {
    (-(group[0].share_of_ones - 0.5).abs(), group[0].offset)
}

fn write_offsets(pattern: &Pattern, f: &mut Formatter<'_>) -> fmt::Result {
    let mut last_rank = (-1.0, 0);
    for _ in 0..GROUPS_SHOWN {
        let later = groups(&pattern.offsets).map(rank).filter(|rank| *rank > last_rank);
        last_rank = later.reduce(|a, b| if b < a { b } else { a }).unwrap_or(last_rank);
    }
    let mut shown = 0;
    for group in groups(&pattern.offsets).filter(|group| rank(group) <= last_rank) {
        write_group(group, shown == 0, f)?;
        shown += group.len();
    }
    match pattern.offset_count.saturating_sub(shown) {
        0 => Ok(()),
        1 => f.write_str(", and 1 more is off"),
        more => write!(f, ", and {} more are off", whole(more as u64)),
    }
}

fn write_group(group: &[Offset], is_first: bool, f: &mut Formatter<'_>) -> fmt::Result {
    let (separator, is, are) = if is_first { (":", " is", " are") } else { (",", "", "") };
    let (first, share) = (whole(group[0].offset as u64), group[0].share_of_ones);
    match group {
        [only] if is_fixed(only) => write!(f, "{separator} bit {first}{is} always {share}"),
        [_] if is_first => write!(f, ": bit {first} is 1 in {} of cases", percent(share)),
        [_] => write!(f, ", bit {first} is 1 in {}", percent(share)),
        run => {
            write!(f, "{separator} bits {first} to {}{are} ", whole(run[run.len() - 1].offset as u64))?;
            if run.iter().all(|offset| offset.share_of_ones == share) {
                write!(f, "always {share}")
            } else if run.len() <= BITS_SHOWN {
                write!(f, "always {}", digits(run))
            } else {
                f.write_str("fixed")
            }
        }
    }
}
