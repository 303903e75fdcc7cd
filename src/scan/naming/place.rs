//! Where a defect lies, and that in words.

use std::fmt::{self, Display, Formatter, from_fn};
use std::ops::Range;

use super::sample::Sample;
use crate::scan_result::numbers::whole;

/// Events are all along the stream if they are this many, and reach as near to both ends, in mean gaps.
const SPREAD: u64 = 8;

#[derive(Clone, Default)]
pub struct Place {
    /// `None` for the whole stream.
    pub span: Option<Range<u64>>,
    /// Whether it rests on the tables of the bits that were not kept.
    pub is_rough: bool,
    stream_bits: u64,
}

impl Place {
    pub fn everywhere() -> Self {
        Self::default()
    }

    pub fn exactly(span: Range<u64>, sample: &Sample<'_>) -> Self {
        Self { is_rough: span.end > sample.bits.len(), span: Some(span), stream_bits: sample.stream_bits() }
    }

    /// For what was measured in the sample. If it reaches the last kept bit, it is taken to go on.
    pub fn measured(span: Option<Range<u64>>, sample: &Sample<'_>) -> Self {
        match span {
            Some(span) if span.end >= sample.bits.len() => Self::exactly(span.start..sample.stream_bits(), sample),
            Some(span) => Self::exactly(span, sample),
            None => Self::everywhere(),
        }
    }

    pub fn past_sample(sample: &Sample<'_>) -> Self {
        Self::exactly(sample.bits.len()..sample.stream_bits(), sample)
    }

    /// Of `count` events in the sample, from the start of the first to the end of the last.
    pub fn of_events(hull: Range<u64>, count: u64, sample: &Sample<'_>) -> Self {
        let near = SPREAD * (hull.end - hull.start) / count.max(1);
        let reaches_end = count >= SPREAD && hull.end + near >= sample.len();
        match reaches_end {
            true if hull.start <= near.max(sample.len() / 100) => Self::everywhere(),
            true if !sample.is_whole_stream() => Self::measured(Some(hull.start..sample.len()), sample),
            _ => Self::exactly(hull, sample),
        }
    }

    /// The smallest place that holds both.
    pub fn joined(&self, other: &Self) -> Self {
        let Some((ours, theirs)) = self.span.as_ref().zip(other.span.as_ref()) else { return Self::everywhere() };
        let span = Some(ours.start.min(theirs.start)..ours.end.max(theirs.end));
        Self { span, is_rough: self.is_rough || other.is_rough, ..*self }
    }

    /// The words that say why its places are only rough, if they are.
    pub fn caveat(&self) -> impl Display {
        let is_rough = self.is_rough;
        from_fn(move |f| {
            if is_rough { f.write_str(" (the place is rough: it lies past the bits that are kept)") } else { Ok(()) }
        })
    }
}

/// `position`, rounded to between a thirtieth and a three-hundredth of `len`.
pub fn about(position: u64, len: u64) -> impl Display {
    let unit = 10_u64.pow((len / 30).max(1).ilog10());
    whole((position + unit / 2) / unit * unit)
}

/// Nothing for the whole stream, and else such as ` in about the first 100,000 bits`.
impl Display for Place {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Some(Range { start, end }) = self.span else { return Ok(()) };
        let (first, last) =
            (about(start, start.min(end - start)), about(end, (end - start).min(self.stream_bits - end)));
        if start == 0 {
            write!(f, " in about the first {last} bits")
        } else if end == self.stream_bits && self.is_rough {
            write!(f, " somewhere after bit {}", whole(start))
        } else if end == self.stream_bits {
            write!(f, " from about bit {first} on")
        } else {
            write!(f, " from about bit {first} to {last}")
        }?;
        self.caveat().fmt(f)
    }
}

/// ` (in the first 134,217,728 bits)`, for counts that are not of the whole stream.
pub fn sampled(bits: Option<u64>) -> impl Display {
    from_fn(move |f| bits.map_or(Ok(()), |bits| write!(f, " (in the first {} bits)", whole(bits))))
}
