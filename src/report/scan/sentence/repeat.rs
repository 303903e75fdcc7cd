//! The sentences of exact copies.

use std::fmt::{self, Formatter};
use std::ops::Range;

use super::phrases::{about, place, roughness};
use crate::numbers::{size, times, whole};
use crate::report::scan::defect::{Defect, Repeat};
use crate::report::scan::form::FindingForm;

/// A rough copy of this length is a single sampled window, which is the least that it can be.
const WINDOW_BITS: u64 = 128;

pub fn write(defect: &Defect, repeat: &Repeat, f: &mut Formatter<'_>) -> fmt::Result {
    let (span, example) = (defect.span.clone().unwrap_or_default(), repeat.example.clone().unwrap_or_default());
    let (count, distance, place) = (whole(repeat.count), repeat.distance, place(defect));
    match defect.form {
        FindingForm::CopiesAtOneDistance => {
            // Chance adds a bit at each end of a copy, on average.
            let typical = size(((repeat.total_bits / repeat.count.max(1) + 2) / 8).max(1) * 8);
            let distance = size(distance);
            write!(f, "{count} stretches of about {typical} each are copies of what came {distance} earlier{place}")
        }
        FindingForm::Restarts => {
            write!(f, "the stream starts over {}, first at bit {}", times(repeat.count), whole(span.start))
        }
        FindingForm::Blocks => write_blocks(defect, repeat, f),
        FindingForm::ScatteredCopies => {
            let least = if defect.is_rough { "at least " } else { "" };
            let [len, start, source] =
                [example.end - example.start, example.start, example.start - distance].map(whole);
            write!(f, "{least}{count} stretches are copies of earlier ones{place}; ")?;
            write!(f, "the longest has {len} bits, from bit {start}, and first came at bit {source}")
        }
        _ => {
            write_copy(span, distance, defect, f)?;
            match repeat.breaks {
                0 => {}
                1 => f.write_str(", but for one break")?,
                breaks => write!(f, ", but for {} breaks", whole(breaks))?,
            }
            f.write_str(roughness(defect))
        }
    }
}

fn write_copy(span: Range<u64>, distance: u64, defect: &Defect, f: &mut Formatter<'_>) -> fmt::Result {
    let (len, start) = (span.end - span.start, whole(span.start));
    let is_to_the_end = span.end == defect.stream_bits;
    if is_to_the_end && span.start == distance {
        let again = if len > distance { ", again and again" } else { "" };
        write!(f, "from bit {start} on, the stream repeats its start{again}")
    } else if len > distance + distance / 8 + 32 {
        write!(f, "from {}bit {start} ", if defect.is_rough { "about " } else { "" })?;
        if is_to_the_end { f.write_str("on") } else { write!(f, "to {}", whole(span.end)) }?;
        write!(f, ", the {} before come again and again", size(distance))
    } else if defect.is_rough {
        if len == WINDOW_BITS { write!(f, "at least {len}") } else { write!(f, "about {}", about(len, len)) }?;
        write!(f, " bits from about bit {start} are a copy of those {} bits earlier", whole(distance))
    } else if distance.is_multiple_of(8) {
        let first = span.start.div_ceil(8);
        let [len, start, source] = [span.end / 8 - first, first, first - distance / 8].map(whole);
        write!(f, "the {len} bytes from byte {start} are a copy of those from byte {source}")
    } else {
        let source = whole(span.start - distance);
        write!(f, "the {} bits from bit {start} are a copy of those from bit {source}", whole(len))
    }
}

fn write_blocks(defect: &Defect, repeat: &Repeat, f: &mut Formatter<'_>) -> fmt::Result {
    let (count, place) = (times(repeat.example_count), place(defect));
    let Some(commonest) = &repeat.example else {
        return write!(f, "one block of at least {} occurs {count}{place}", size(WINDOW_BITS));
    };
    let (block, first) = (size(commonest.end - commonest.start), whole(commonest.start));
    if repeat.blocks == 1 {
        return write!(f, "one block of {block} occurs {count}{place}, first at bit {first}");
    }
    write!(f, "at least {} blocks come back{place}; ", whole(repeat.blocks))?;
    write!(f, "the commonest has {block} and occurs {count}, first at bit {first}")
}
