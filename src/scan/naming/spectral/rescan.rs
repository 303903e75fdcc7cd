//! Makes the residual anew from the mended sample.

use std::ops::Range;

use super::residual::Residual;
use crate::bits::Bits;
use crate::error::Result;
use crate::memory;
use crate::parallel;
use crate::scan::fold::Fold;
use crate::scan::lag_sums::{ROUNDER, unfill};
use crate::scan::naming::sample::Sample;
use crate::scan::sizes::{LEAST_SEGMENTS, Segments, positions, segment_bits};
use crate::spectrum::Precision;

/// A second transform for longer segments would not fit the scan's memory.
const LONGEST_SHORT_SEGMENT: usize = 1 << 17;

/// The lag sums of the whole stream, as the families searched them.
#[derive(Clone, Copy)]
pub struct StreamSums<'a> {
    pub sums: &'a [i64],
    pub segments: Segments,
}

/// The work that a rescan takes, and so how it is done.
pub struct Rescan<'a> {
    /// Given if it is quicker to exchange the mended segments in these than to transform all.
    base: Option<StreamSums<'a>>,
    bits: u64,
    /// The segments to transform, as a share of all.
    pub share: f64,
}

fn spans(bits: u64, len: usize) -> impl Iterator<Item = Range<u64>> {
    (0..bits).step_by(len).map(move |start| start..bits.min(start + len as u64))
}

impl<'a> Rescan<'a> {
    pub fn plan(stream: StreamSums<'a>, sample: &Sample<'_>) -> Self {
        let (bits, Segments { len, whole, rest }) = (sample.len(), stream.segments);
        // Parts that were merged elsewhere than at the edge of a segment leave bits out of the sums.
        let has_same_segments = bits == sample.stream_bits() && bits == whole * len as u64 + rest as u64;
        if has_same_segments {
            let mended = spans(bits, len).filter(|span| sample.is_mended_in(span.clone())).count();
            let share = 2.0 * mended as f64 / stream.segments.count();
            if share < 1.0 {
                return Self { base: Some(stream), bits, share };
            }
        }
        Self { base: None, bits: bits / 8 * 8, share: 1.0 }
    }

    pub fn run(self, sample: &Sample<'_>, residual: &mut Residual<'_>) -> Result<()> {
        let Self { base, bits, .. } = self;
        if bits < LEAST_SEGMENTS / 2 * residual.segments.len as u64 {
            residual.shorten_segments(segment_bits(bits).min(LONGEST_SHORT_SEGMENT))?;
        }
        let transform = residual.transform_mut();
        let len = transform.len();
        let segments = Segments { len, whole: bits / len as u64, rest: (bits % len as u64) as usize };
        let is_wanted = |span: &Range<u64>| base.is_none() || sample.is_mended_in(span.clone());
        let (mut old, mut new) = (memory::filled(0, len / 8)?, memory::filled(0, len / 8)?);

        let (mut fold, share_of_ones) = (Fold::new(positions(bits))?, sample.filling());
        transform.correlate(Precision::Single, |sink| {
            if base.is_some() {
                for span in spans(bits, len).filter(is_wanted) {
                    old.fill(0);
                    sample.bits.slice(span.clone()).copy_to(&mut old[..(span.end - span.start).div_ceil(8) as usize]);
                    sink.add(&old);
                }
                sink.negate();
            }
            let is_first_try = fold.bits() == 0;
            for span in spans(bits, len) {
                let mut segment = sample.bits.slice(span.clone());
                if is_wanted(&span) {
                    sample.mended(span.clone(), share_of_ones, &mut new);
                    sink.add(&new);
                    segment = Bits::new(&new, span.end - span.start);
                }
                if is_first_try {
                    fold.add(segment);
                }
            }
        });
        fold.flush();

        let (threads, buffers) = (transform.threads(), transform.buffers());
        parallel::zip(threads, buffers.values, buffers.result, |value, sum| *value = sum + ROUNDER - ROUNDER);
        buffers.values[len] = 0.0;
        let has_new_rest = segments.rest > 0 && is_wanted(&(bits - segments.rest as u64..bits));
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
        residual.start_over(segments, &fold)
    }
}
