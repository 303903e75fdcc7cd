//! The phrases that sentences of several kinds share.

use std::fmt::{Display, from_fn};
use std::ops::Range;

use crate::numbers::whole;
use crate::report::scan::defect::{Defect, Statistic};

/// `position`, rounded to between a thirtieth and a three-hundredth of `len`.
pub fn about(position: u64, len: u64) -> impl Display {
    let unit = 10_u64.pow((len / 30).max(1).ilog10());
    whole((position + unit / 2) / unit * unit)
}

pub fn roughness(defect: &Defect) -> &'static str {
    if defect.is_rough { " (the place is rough: it reaches past the bits that are kept)" } else { "" }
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
pub fn place(defect: &Defect) -> impl Display {
    from_fn(move |f| match &defect.span {
        None => Ok(()),
        Some(span) if defect.is_rough && span.start > 0 && span.end == defect.stream_bits => {
            write!(f, " somewhere after bit {}{}", whole(span.start), roughness(defect))
        }
        Some(span) => write!(f, "{}{}", stretch(span, defect.stream_bits), roughness(defect)),
    })
}

pub fn comma_and_place(defect: &Defect) -> impl Display {
    from_fn(move |f| if defect.span.is_some() { write!(f, ",{}", place(defect)) } else { Ok(()) })
}

/// What the share of a burst or a drift counts.
pub fn counted_bits(statistic: Statistic) -> &'static str {
    if statistic == Statistic::Changes { "changes from one bit to the next" } else { "ones" }
}
