//! Makes the residual anew from the mended sample.

use super::residual::Residual;
use crate::bits::Bits;
use crate::error::Result;
use crate::memory;
use crate::parallel;
use crate::scan::fold::Fold;
use crate::scan::lag_sums::unfill;
use crate::scan::naming::sample::Sample;
use crate::scan::sizes::{LEAST_SEGMENTS, Segments, positions, segment_bits};

/// A second transform for longer segments would not fit the scan's memory.
const LONGEST_SHORT_SEGMENT: usize = 1 << 17;

pub fn rescan(sample: &Sample<'_>, residual: &mut Residual<'_>) -> Result<()> {
    let bits = sample.len() / 8 * 8;
    if bits < LEAST_SEGMENTS / 2 * residual.segments.len as u64 {
        residual.shorten_segments(segment_bits(bits).min(LONGEST_SHORT_SEGMENT))?;
    }
    let len = residual.transform().len();
    let segments = Segments { len, whole: bits / len as u64, rest: (bits % len as u64) as usize };
    let (mut segment, mut fold) = (memory::filled(0, len / 8)?, Fold::new(positions(bits))?);
    let transform = residual.transform_mut();
    let share_of_ones = sample.filling();
    transform.clear_power();
    for start in (0..bits).step_by(len) {
        let (bytes, filling) = segment.split_at_mut((bits - start).min(len as u64) as usize / 8);
        sample.mended(start, share_of_ones, bytes);
        filling.fill(0);
        fold.add(Bits::new(bytes, 8 * bytes.len() as u64));
        transform.add_power(&segment);
    }
    fold.flush();
    transform.correlate();

    let (threads, buffers) = (transform.threads(), transform.buffers());
    parallel::zip(threads, buffers.values, buffers.result, |value, sum| *value = libm::rint(sum));
    buffers.values[len] = 0.0;
    if segments.rest > 0 {
        unfill(&segment, segments.rest, |lag, change| buffers.values[lag] += change as f64);
    }
    transform.cosine(1.0 / len as f64);
    residual.start_over(segments, &fold)
}
