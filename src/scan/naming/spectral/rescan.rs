//! Computes the spectrum again, from the cleaned sample.

use std::ops::Range;

use super::residual::Residual;
use crate::bits::Bits;
use crate::error::Result;
use crate::host::{memory, parallel};
use crate::scan::fold::Fold;
use crate::scan::lag_sums::unfill;
use crate::scan::naming::evidence::StreamSums;
use crate::scan::naming::place::length;
use crate::scan::naming::sample::Sample;
use crate::scan::sizes::{LEAST_SEGMENTS, Segments, naming_segment_bits, positions};
use crate::spectrum::{Padded, Precision, ROUNDER};

/// Limit: the longest segments of a second transform that fits the scan's memory.
const LONGEST_SHORT_SEGMENT: usize = 1 << 17;

/// The plan of a rescan.
pub struct Rescan<'a> {
    /// The stream's lag sums, if updating them for the cleaned segments is quicker than transforming all segments.
    base: Option<StreamSums<'a>>,
    span: Range<u64>,
    /// The segments to transform, as a share of all.
    pub share: f64,
}

fn cut(span: &Range<u64>, len: usize) -> impl Iterator<Item = Range<u64>> {
    span.clone().step_by(len).map(move |start| start..span.end.min(start + len as u64))
}

impl<'a> Rescan<'a> {
    pub fn plan(stream: StreamSums<'a>, span: Range<u64>, sample: &Sample<'_>) -> Self {
        let Segments { len, whole, rest } = stream.segments;
        // A merge inside a segment leaves bits out of the lag sums, which then cannot be updated.
        if span == (0..sample.stream_bits()) && span.end == whole * len as u64 + rest as u64 {
            let cleaned = cut(&span, len).filter(|segment| sample.is_cleaned_in(segment.clone())).count();
            let share = 2.0 * cleaned as f64 / stream.segments.count();
            if share < 1.0 {
                return Self { base: Some(stream), span, share };
            }
        }
        Self { base: None, span: span.start.next_multiple_of(8)..span.end / 8 * 8, share: 1.0 }
    }

    pub(super) fn run(self, sample: &Sample<'_>, residual: &mut Residual<'_>) -> Result<()> {
        let bits = length(&self.span);
        if bits < LEAST_SEGMENTS / 2 * residual.segments.len as u64 {
            residual.shorten_segments(naming_segment_bits(bits).min(LONGEST_SHORT_SEGMENT))?;
        }
        let mut fold = Fold::new(positions(bits))?;
        let segments = self.power(sample, sample.filling(), residual.transform_mut(), Some(&mut fold))?;
        fold.flush();
        residual.start_over(segments, &fold)
    }

    /// Leaves the power in the transform's result, and the position counts in `fold`. The bits that are masked are
    /// replaced by random ones, of which the share `filling` are ones.
    pub fn power(
        &self,
        sample: &Sample<'_>,
        filling: f64,
        transform: &mut Padded,
        mut fold: Option<&mut Fold>,
    ) -> Result<Segments> {
        let (len, bits, base) = (transform.len(), length(&self.span), self.base);
        let segments = Segments { len, whole: bits / len as u64, rest: (bits % len as u64) as usize };
        let is_wanted = |segment: &Range<u64>| base.is_none() || sample.is_cleaned_in(segment.clone());
        let (mut old, mut new) = (memory::filled(0, len / 8)?, memory::filled(0, len / 8)?);
        transform.correlate(Precision::Single, |sink| {
            if base.is_some() {
                for segment in cut(&self.span, len).filter(is_wanted) {
                    old.fill(0);
                    sample.bits.slice(segment.clone()).copy_to(&mut old[..length(&segment).div_ceil(8) as usize]);
                    sink.add(&old);
                }
                sink.negate();
            }
            // A second try, in double precision, must not count the positions again.
            let mut fold = fold.take();
            for segment in cut(&self.span, len) {
                let mut segment_bits = sample.bits.slice(segment.clone());
                if is_wanted(&segment) {
                    sample.cleaned(segment.clone(), filling, &mut new);
                    sink.add(&new);
                    segment_bits = Bits::new(&new, length(&segment));
                }
                if let Some(fold) = &mut fold {
                    fold.add(segment_bits);
                }
            }
        });

        let (threads, buffers) = (transform.threads(), transform.buffers());
        parallel::zip(threads, buffers.values, buffers.result, |value, sum| *value = sum + ROUNDER - ROUNDER);
        buffers.values[len] = 0.0;
        let has_new_rest = segments.rest > 0 && is_wanted(&(self.span.end - segments.rest as u64..self.span.end));
        if has_new_rest {
            unfill(&new, segments.rest, |lag, change| buffers.values[lag] += change as f64);
        }
        if let Some(base) = base {
            parallel::zip(threads, buffers.values, base.sums, |value, sum| *value += sum as f64);
            if has_new_rest {
                unfill(&old, segments.rest, |lag, change| buffers.values[lag] -= change as f64);
            }
        }
        transform.cosine(1.0 / len as f64);
        Ok(segments)
    }
}
