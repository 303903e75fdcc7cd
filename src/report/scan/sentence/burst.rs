//! The sentences of stuck runs, and of stretches whose share is off.

use std::fmt::{self, Formatter};

use super::phrases::{about, counted_bits, place, roughness, stretch};
use crate::numbers::{percent, whole};
use crate::report::scan::defect::{Burst, Defect};
use crate::report::scan::form::FindingForm;

pub fn write(defect: &Defect, burst: &Burst, f: &mut Formatter<'_>) -> fmt::Result {
    if defect.form == FindingForm::Stuck {
        return write_stuck(defect, burst, f);
    }
    let (share, counted, place) = (percent(0.5 + defect.strength), counted_bits(burst.of), place(defect));
    match (&burst.example, burst.elsewhere) {
        (Some(furthest), _) => {
            let (count, furthest) = (whole(burst.count), stretch(furthest, defect.stream_bits));
            write!(f, "{count} stretches are off{place}; the furthest has {share} {counted}{furthest}")
        }
        (None, Some(level)) => write!(f, "{share} {counted}{place}, against {} elsewhere", percent(level)),
        _ if defect.form == FindingForm::LoneStretch => write!(f, "{share} {counted}{place}; the rest is even"),
        _ => write!(f, "{share} {counted}{place}"),
    }
}

fn write_stuck(defect: &Defect, burst: &Burst, f: &mut Formatter<'_>) -> fmt::Result {
    let bit = if defect.has_more { "0 or 1" } else { ["0", "1"][usize::from(defect.strength > 0.0)] };
    let run = burst.example.clone().or(defect.span.clone()).unwrap_or_default();
    let len = run.end - run.start;
    if burst.example.is_some() {
        let [count, total, len, start] = [burst.count, burst.total_bits, len, run.start].map(whole);
        write!(f, "stuck at {bit} in {count} places{}, for {total} bits in all; ", place(defect))?;
        write!(f, "the longest run has {len} bits, from bit {start}")
    } else if defect.is_rough {
        let (len, start) = (about(len, len), about(run.start, len));
        write!(f, "stuck at {bit} for about {len} bits, from about bit {start}{}", roughness(defect))
    } else {
        let last = if run.end == defect.stream_bits { "the last " } else { "" };
        write!(f, "stuck at {bit} for {last}{} bits, from bit {}", whole(len), whole(run.start))
    }
}
