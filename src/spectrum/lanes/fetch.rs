//! Prefetches memory for the next transform during the arithmetic of this one.

use crate::spectrum::simd::prefetch;

const LINE_BYTES: usize = 64;

pub trait Meanwhile {
    /// Called for each butterfly after the first pass, with the bytes that it works on.
    fn step(&mut self, bytes: usize);
}

impl Meanwhile for () {
    #[inline(always)]
    fn step(&mut self, _bytes: usize) {}
}

impl<A: Meanwhile, B: Meanwhile> Meanwhile for (A, B) {
    #[inline(always)]
    fn step(&mut self, bytes: usize) {
        self.0.step(bytes);
        self.1.step(bytes / 2);
    }
}

/// Evenly spaced runs of memory, prefetched in the course of two passes.
pub struct Fetch {
    next: *const u8,
    end: *const u8,
    run_left: usize,
    run: usize,
    gap: usize,
}

impl Fetch {
    pub fn whole<T>(items: &[T]) -> Self {
        Self::runs(items, items.len(), items.len())
    }

    pub fn runs<T>(items: &[T], run: usize, stride: usize) -> Self {
        let (range, run, gap) = (items.as_ptr_range(), run * size_of::<T>(), (stride - run) * size_of::<T>());
        Self { next: range.start.cast(), end: range.end.cast(), run_left: run, run, gap }
    }
}

impl Meanwhile for Fetch {
    #[inline(always)]
    fn step(&mut self, bytes: usize) {
        if self.next < self.end {
            let lines = bytes.div_ceil(2 * LINE_BYTES);
            (0..lines).for_each(|line| prefetch(self.next.wrapping_add(line * LINE_BYTES)));
            self.next = self.next.wrapping_add(lines * LINE_BYTES);
            self.run_left = self.run_left.saturating_sub(lines * LINE_BYTES);
            if self.run_left == 0 {
                (self.next, self.run_left) = (self.next.wrapping_add(self.gap), self.run);
            }
        }
    }
}
