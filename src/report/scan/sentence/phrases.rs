//! The phrases that sentences of several kinds share.

use std::fmt::{Display, from_fn};
use std::ops::Range;

use crate::numbers::whole;
use crate::report::scan::finding::Finding;

/// `position`, rounded to between a thirtieth and a three-hundredth of `len`.
pub fn about(position: u64, len: u64) -> impl Display {
    let unit = 10_u64.pow((len / 30).max(1).ilog10());
    whole((position + unit / 2) / unit * unit)
}

pub fn roughness(finding: &Finding) -> &'static str {
    if finding.is_rough { " (the place is rough: it reaches past the bits that are kept)" } else { "" }
}

/// Such as ` in about the first 100,000 bits`.
pub fn stretch(span: &Range<u64>, stream_bits: u64) -> impl Display + use<> {
    let Range { start, end } = *span;
    let first = about(start, start.min(end - start));
    let last = about(end, (end - start).min(stream_bits.saturating_sub(end)));
    from_fn(move |f| match start {
        0 => write!(f, " in about the first {last} bits"),
        _ if end == stream_bits => write!(f, " from about bit {first} on"),
        _ => write!(f, " from about bit {first} to {last}"),
    })
}

/// The finding's span, or nothing for the whole stream.
pub fn place(finding: &Finding) -> impl Display {
    from_fn(move |f| match &finding.span {
        None => Ok(()),
        Some(span) if finding.is_rough && span.start > 0 && span.end == finding.stream_bits => {
            write!(f, " somewhere after bit {}{}", whole(span.start), roughness(finding))
        }
        Some(span) => write!(f, "{}{}", stretch(span, finding.stream_bits), roughness(finding)),
    })
}

pub fn comma_and_place(finding: &Finding) -> impl Display {
    from_fn(move |f| if finding.span.is_some() { write!(f, ",{}", place(finding)) } else { Ok(()) })
}

/// What the share of a burst or a drift counts.
pub fn counted_bits(finding: &Finding) -> &'static str {
    if finding.is_of_changes { "changes from one bit to the next" } else { "ones" }
}
