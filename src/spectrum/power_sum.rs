//! The summed powers of segments of L bits, in either precision. It works in two borrowed arrays.

use bytemuck::cast_slice_mut;

use super::segment::{RESIDUES, SegmentPower};
use super::simd::Number;
use super::witness::Witness;
use crate::host::{memory, parallel};

/// The segments that are worked on together. Their bits take the room of L/2 doubles.
const SEGMENTS_AT_ONCE: usize = 32;

/// Takes segments whose lag sums are wanted.
pub trait SegmentSink {
    /// Adds a segment of L bits, taken as ±1.
    fn add(&mut self, segment: &[u8]);
    /// Negates the sums of the segments so far, so that they can be subtracted from other sums.
    fn negate(&mut self);
}

pub struct PowerSum<'a, T> {
    plan: &'a SegmentPower<T>,
    witness: Option<&'a mut Witness>,
    threads: usize,
    power: &'a mut [T],
    /// Room for a batch, whose first `waiting_bytes` are not in `power` yet.
    batch: &'a mut [u8],
    waiting_bytes: usize,
    /// Scratch for the threads.
    spare: &'a mut [f64],
    /// More scratch for the threads, until `finish` puts the result here.
    out: &'a mut [f64],
}

impl<'a, T: Number> PowerSum<'a, T> {
    /// `room` has at least 2L numbers, and `out` L.
    pub fn new(
        plan: &'a SegmentPower<T>,
        witness: Option<&'a mut Witness>,
        threads: usize,
        room: &'a mut [f64],
        out: &'a mut [f64],
    ) -> Self {
        let (power, rest) = room.split_at_mut(plan.len() * size_of::<T>() / size_of::<f64>());
        let (batch, spare) = rest.split_at_mut(SEGMENTS_AT_ONCE * plan.len() / 64);
        let pages = power.chunks_mut(memory::HUGE_PAGE_BYTES / 8);
        parallel::for_each(&mut vec![(); threads], pages, |(), page| page.fill(0.0));
        let (power, batch) = (cast_slice_mut(power), cast_slice_mut(batch));
        Self { plan, witness, threads, power, batch, waiting_bytes: 0, spare, out }
    }

    /// Leaves the powers in `out`, in the order of `SegmentPower::unscramble`.
    pub fn finish(mut self) {
        self.add_waiting();
        self.plan.unscramble(self.threads, self.power, &mut self.out[..self.plan.len()]);
    }

    fn add_waiting(&mut self) {
        let (plan, room_len) = (self.plan, self.plan.scratch_len());
        let mut rooms = cast_slice_mut::<f64, T>(self.out)
            .chunks_exact_mut(room_len)
            .chain(cast_slice_mut::<f64, T>(self.spare).chunks_exact_mut(room_len))
            .take(self.threads);
        let mut rooms: [_; RESIDUES] = std::array::from_fn(|_| rooms.next().unwrap_or_default());
        let count = rooms.iter().filter(|room| !room.is_empty()).count();

        let (waiting, witness) = (&mut self.batch[..std::mem::take(&mut self.waiting_bytes)], self.witness.as_deref());
        parallel::for_each(&mut rooms[..count], waiting.chunks_exact_mut(plan.len() / 8), |room, segment| {
            if let Some(witness) = witness {
                witness.add(segment);
            }
            plan.slice_up(segment, cast_slice_mut(room));
        });
        plan.add(waiting, self.power, &mut rooms[..count]);
    }
}

impl<T: Number> SegmentSink for PowerSum<'_, T> {
    fn add(&mut self, segment: &[u8]) {
        if self.waiting_bytes == self.batch.len() {
            self.add_waiting();
        }
        self.batch[self.waiting_bytes..][..segment.len()].copy_from_slice(segment);
        self.waiting_bytes += segment.len();
    }

    fn negate(&mut self) {
        self.add_waiting();
        self.power.iter_mut().for_each(|sum| *sum = -*sum);
        if let Some(witness) = &mut self.witness {
            witness.negate();
        }
    }
}
