//! Where a defect lies.

use std::ops::Range;

use super::sample::Sample;
use crate::report::scan::defect::{Defect, Details};

/// Derived: events count as all along the stream if there are this many, and they come within this many mean gaps of
/// both ends. A Poisson process leaves a longer gap once in 3000.
const SPREAD: u64 = 8;

#[derive(Clone, Default)]
pub struct Place {
    /// `None` for the whole stream.
    pub span: Option<Range<u64>>,
    /// Whether the span reaches past the kept bits, and so rests on the tables.
    pub is_rough: bool,
}

impl Place {
    pub fn everywhere() -> Self {
        Self::default()
    }

    pub fn exactly(span: Range<u64>, sample: &Sample<'_>) -> Self {
        Self { is_rough: span.end > sample.bits.len(), span: Some(span) }
    }

    /// The place of a span that was located in the sample. A span that reaches the last kept bit is taken to go on.
    pub fn measured(span: Option<Range<u64>>, sample: &Sample<'_>) -> Self {
        match span {
            // A span of nearly the whole sample counts as all of it, since other findings are measured outside the span.
            Some(span) if length(&span) > sample.len() / 64 * 63 => Self::everywhere(),
            Some(span) if span.end >= sample.bits.len() => Self::exactly(span.start..sample.stream_bits(), sample),
            Some(span) => Self::exactly(span, sample),
            None => Self::everywhere(),
        }
    }

    pub fn past_sample(sample: &Sample<'_>) -> Self {
        Self::exactly(sample.bits.len()..sample.stream_bits(), sample)
    }

    /// The place of `count` events in the sample, whose `hull` runs from the start of the first to the end of the last.
    pub fn of_events(hull: Range<u64>, count: u64, sample: &Sample<'_>) -> Self {
        let near = SPREAD * (hull.end - hull.start) / count.max(1);
        let reaches_end = count >= SPREAD && hull.end + near >= sample.len();
        match reaches_end {
            true if hull.start <= near.max(sample.len() / 100) => Self::everywhere(),
            true if !sample.is_whole_stream() => Self::measured(Some(hull.start..sample.len()), sample),
            _ => Self::exactly(hull, sample),
        }
    }

    pub fn draft(&self, details: Details) -> Defect {
        Defect { span: self.span.clone(), is_rough: self.is_rough, ..Defect::new(details) }
    }
}

pub fn length(span: &Range<u64>) -> u64 {
    span.end.saturating_sub(span.start)
}

/// The part of `span` that lies in `bounds`. It is empty if there is none.
pub fn overlap(span: &Range<u64>, bounds: &Range<u64>) -> Range<u64> {
    let start = span.start.clamp(bounds.start, bounds.end);
    start..span.end.clamp(start, bounds.end)
}

/// The smallest span that holds both.
pub fn hull(a: &Range<u64>, b: &Range<u64>) -> Range<u64> {
    a.start.min(b.start)..a.end.max(b.end)
}
