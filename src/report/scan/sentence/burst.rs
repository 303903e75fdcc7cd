//! The sentences of stuck runs, and of stretches whose share is off.

use std::fmt::{self, Formatter};

use super::phrases::{about, counted_bits, place, roughness, stretch};
use crate::numbers::{percent, whole};
use crate::report::scan::finding::Finding;
use crate::report::scan::form::FindingForm;

pub fn write(finding: &Finding, f: &mut Formatter<'_>) -> fmt::Result {
    if finding.form == FindingForm::Stuck {
        return write_stuck(finding, f);
    }
    let (share, counted, place) = (percent(0.5 + finding.strength), counted_bits(finding), place(finding));
    match (&finding.example, finding.elsewhere) {
        (Some(furthest), _) => {
            let (count, furthest) = (whole(finding.count), stretch(furthest, finding.stream_bits));
            write!(f, "{count} stretches are off{place}; the furthest has {share} {counted}{furthest}")
        }
        (None, Some(level)) => write!(f, "{share} {counted}{place}, against {} elsewhere", percent(level)),
        _ if finding.form == FindingForm::LoneStretch => write!(f, "{share} {counted}{place}; the rest is even"),
        _ => write!(f, "{share} {counted}{place}"),
    }
}

fn write_stuck(finding: &Finding, f: &mut Formatter<'_>) -> fmt::Result {
    let bit = if finding.has_more { "0 or 1" } else { ["0", "1"][usize::from(finding.strength > 0.0)] };
    let run = finding.example.clone().or(finding.span.clone()).unwrap_or_default();
    let len = run.end - run.start;
    if finding.example.is_some() {
        let [count, total, len, start] = [finding.count, finding.total_bits, len, run.start].map(whole);
        write!(f, "stuck at {bit} in {count} places{}, for {total} bits in all; ", place(finding))?;
        write!(f, "the longest run has {len} bits, from bit {start}")
    } else if finding.is_rough {
        let (len, start) = (about(len, len), about(run.start, len));
        write!(f, "stuck at {bit} for about {len} bits, from about bit {start}{}", roughness(finding))
    } else {
        let last = if run.end == finding.stream_bits { "the last " } else { "" };
        write!(f, "stuck at {bit} for {last}{} bits, from bit {}", whole(len), whole(run.start))
    }
}
