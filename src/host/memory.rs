//! Allocation that reports failure. Rust's own aborts the process, and the process is not ours.

use std::alloc::{Layout, alloc};
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use bytemuck::Pod;
use memmap2::{MmapMut, MmapOptions};

use crate::error::{Error, Result};

pub const HUGE_PAGE_BYTES: usize = 2 << 20;

/// A zeroed, page-aligned array straight from the system, which gets it back on drop.
pub struct Pages<T> {
    map: MmapMut,
    bytes: usize,
    element: PhantomData<T>,
}

impl<T: Pod> Pages<T> {
    pub fn zeroed(len: usize) -> Result<Self> {
        let (refused, mut options) = (refusal::<T>(len), MmapOptions::new());
        let bytes = len.checked_mul(size_of::<T>()).ok_or(refused)?;
        if bytes < HUGE_PAGE_BYTES {
            // Small pages come cheaper all at once than fault by fault.
            options.len(bytes).populate();
        } else {
            // Linux starts a whole number of huge pages on the edge of one. The surplus is never touched.
            options.len(bytes.checked_next_multiple_of(HUGE_PAGE_BYTES).ok_or(refused)?);
        }
        let map = options.map_anon().map_err(|_| refused)?;
        // Faults on 4 KiB pages cost a third as much as the transforms. Only a hint, so it may fail.
        #[cfg(target_os = "linux")]
        if bytes >= HUGE_PAGE_BYTES {
            let _ = map.advise_range(memmap2::Advice::HugePage, 0, bytes);
        }
        Ok(Self { map, bytes, element: PhantomData })
    }

    /// Views the memory as elements of another type, whose size must divide the array's.
    #[inline(always)]
    pub fn cast_mut<U: Pod>(&mut self) -> &mut [U] {
        bytemuck::cast_slice_mut(&mut self.map[..self.bytes])
    }
}

impl<T: Pod> Deref for Pages<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        bytemuck::cast_slice(&self.map[..self.bytes])
    }
}

impl<T: Pod> DerefMut for Pages<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        self.cast_mut()
    }
}

/// `bytes`, or up to the end of a huge page, which comes faster than a quarter as much in small ones. That is not worth
/// pressing against a limit, so it stays far below `most`.
pub fn cheapest_size(bytes: u64, most: u64) -> u64 {
    const HUGE: u64 = HUGE_PAGE_BYTES as u64;
    let whole = bytes.next_multiple_of(HUGE);
    if bytes % HUGE >= HUGE / 4 && whole <= most / 2 { whole } else { bytes }
}

fn refusal<T>(len: usize) -> Error {
    Error::OutOfMemory { bytes: (len as u64).saturating_mul(size_of::<T>() as u64) }
}

pub fn boxed<T>(value: T) -> Result<Box<T>> {
    const { assert!(size_of::<T>() > 0) };
    // SAFETY: the layout has a size, and is the one that `Box` frees.
    unsafe {
        let home = alloc(Layout::new::<T>()).cast::<T>();
        if home.is_null() {
            return Err(refusal::<T>(1));
        }
        home.write(value);
        Ok(Box::from_raw(home))
    }
}

pub fn reserve<T>(vector: &mut Vec<T>, additional: usize) -> Result<()> {
    vector.try_reserve(additional).map_err(|_| refusal::<T>(additional))
}

#[inline]
pub fn push<T>(vector: &mut Vec<T>, value: T) -> Result<()> {
    if vector.len() == vector.capacity() {
        reserve(vector, 1)?;
    }
    vector.push(value);
    Ok(())
}

pub fn filled<T: Clone>(value: T, len: usize) -> Result<Vec<T>> {
    collect(std::iter::repeat_n(value, len))
}

/// `filled` in the memory that `vector` has.
pub fn refill<T: Clone>(vector: &mut Vec<T>, value: T, len: usize) -> Result<()> {
    vector.clear();
    reserve(vector, len).map(|()| vector.resize(len, value))
}

pub fn collect<T>(items: impl ExactSizeIterator<Item = T>) -> Result<Vec<T>> {
    let mut vector = Vec::new();
    reserve(&mut vector, items.len())?;
    vector.extend(items);
    Ok(vector)
}

pub fn copy<T: Copy>(items: &[T]) -> Result<Vec<T>> {
    collect(items.iter().copied())
}

/// `collect` for items whose number is not known.
pub fn gather<T>(items: impl Iterator<Item = T>) -> Result<Vec<T>> {
    let mut vector = Vec::new();
    for item in items {
        push(&mut vector, item)?;
    }
    Ok(vector)
}

/// Checks that `bytes` can be had, ahead of foreign code whose allocations cannot fail gracefully.
pub fn ensure_headroom(bytes: u64) -> Result<()> {
    let refused = Error::OutOfMemory { bytes };
    let len = usize::try_from(bytes).map_err(|_| refused)?;
    MmapMut::map_anon(len).map(drop).map_err(|_| refused)
}
