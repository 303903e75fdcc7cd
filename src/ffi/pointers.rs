//! Arrays and growable structs that belong to the caller. No pointer needs to be aligned.

use std::ffi::CStr;
use std::{fmt, slice};

use bytemuck::{Pod, Zeroable};
use libc::c_char;

use super::boundary::{Failure, Outcome, write_c_text};
use crate::Error;

/// No real buffer is larger, so a larger length is a mistake, such as a negative number.
const MOST_BYTES: u64 = 1 << 44;
const MOST_STRUCT_BYTES: usize = 4096;

fn byte_len<T>(pointer: *const T, count: usize) -> Outcome<usize> {
    if pointer.is_null() && count > 0 {
        return Err(Failure::Null);
    }
    let bytes = count.checked_mul(size_of::<T>()).filter(|bytes| *bytes as u64 <= MOST_BYTES.min(isize::MAX as u64));
    Ok(bytes.ok_or(Error::InvalidArgument("the length is absurd: one call takes at most 2^44 bytes"))?)
}

/// # Safety
/// `pointer` is NULL or has `count` readable elements that outlive the result.
pub(super) unsafe fn input<'a, T>(pointer: *const T, count: usize) -> Outcome<&'a [u8]> {
    match byte_len(pointer, count)? {
        0 => Ok(&[]),
        // SAFETY: this function's contract; the pointer is not NULL, and bytes need no alignment.
        len => Ok(unsafe { slice::from_raw_parts(pointer.cast(), len) }),
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
pub(super) struct Unaligned<W>(W);

impl<W: Copy + Into<u64>> From<Unaligned<W>> for u64 {
    fn from(word: Unaligned<W>) -> Self {
        { word.0 }.into()
    }
}

/// # Safety
/// As for `input`.
pub(super) unsafe fn input_words<'a, W: Pod>(pointer: *const W, count: usize) -> Outcome<&'a [Unaligned<W>]> {
    // SAFETY: this function's contract.
    unsafe { input(pointer, count) }.map(bytemuck::cast_slice)
}

/// A C string as text. Bytes that are not UTF-8 are refused.
///
/// # Safety
/// `pointer` is NULL or a C string that outlives the result.
pub(super) unsafe fn input_text<'a>(pointer: *const c_char) -> Outcome<&'a str> {
    byte_len(pointer, 1)?;
    // SAFETY: this function's contract; the pointer is not NULL.
    let text = unsafe { CStr::from_ptr(pointer) }.to_str();
    Ok(text.map_err(|_| Error::InvalidOption("the text is not UTF-8"))?)
}

/// # Safety
/// `pointer` is NULL or has `count` writable elements that outlive the result and that nothing else
/// uses. They may be uninitialised, so the result must be written before it is read.
pub(super) unsafe fn output<'a, T>(pointer: *mut T, count: usize) -> Outcome<&'a mut [u8]> {
    match byte_len(pointer, count)? {
        0 => Ok(&mut []),
        // SAFETY: as in `input`.
        len => Ok(unsafe { slice::from_raw_parts_mut(pointer.cast(), len) }),
    }
}

/// # Safety
/// `pointer` is NULL or writable.
pub(super) unsafe fn put<T>(pointer: *mut T, value: T) -> Outcome {
    byte_len(pointer, 1)?;
    // SAFETY: this function's contract; the pointer is not NULL.
    unsafe { pointer.write_unaligned(value) };
    Ok(())
}

/// Sets `*count` to `needed`, and returns the room for that many elements unless only the count is wanted.
///
/// # Safety
/// As for `output` with `capacity`, and for `put` with `count`.
pub(super) unsafe fn room<'a, T>(
    needed: usize,
    out: *mut T,
    capacity: usize,
    count: *mut usize,
) -> Outcome<Option<&'a mut [u8]>> {
    byte_len(out, capacity.min(1))?;
    // SAFETY: this function's contract.
    unsafe { put(count, needed) }?;
    if out.is_null() {
        return Ok(None);
    }
    if capacity < needed {
        return Err(Failure::ShortBuffer { needed, capacity });
    }
    // SAFETY: this function's contract, and `needed` is within the capacity.
    unsafe { output(out, needed) }.map(Some)
}

/// # Safety
/// As for `room`.
pub(super) unsafe fn put_all<T: Pod>(
    values: impl ExactSizeIterator<Item = T>,
    out: *mut T,
    capacity: usize,
    count: *mut usize,
) -> Outcome {
    // SAFETY: this function's contract.
    let room = unsafe { room(values.len(), out, capacity, count) }?.unwrap_or_default();
    for (slot, value) in room.chunks_exact_mut(size_of::<T>()).zip(values) {
        slot.copy_from_slice(bytemuck::bytes_of(&value));
    }
    Ok(())
}

/// # Safety
/// As for `room`.
pub(super) unsafe fn put_text(
    text: impl fmt::Display,
    out: *mut c_char,
    capacity: usize,
    count: *mut usize,
) -> Outcome {
    // SAFETY: this function's contract.
    let room = unsafe { room(write_c_text(&text, &mut []), out, capacity, count) }?;
    write_c_text(&text, room.unwrap_or_default());
    Ok(())
}

/// A struct that later releases may extend at its end. It has no padding, being `Pod`.
pub(super) trait Growable: Pod {
    /// The bytes that every caller's version of the struct has.
    const LEAST_SIZE: usize;

    /// A larger size than ours is that of a later release.
    fn check_size(size: usize) -> Outcome {
        if (Self::LEAST_SIZE..=MOST_STRUCT_BYTES).contains(&size) {
            return Ok(());
        }
        Err(Failure::StructSize { given: size, ours: size_of::<Self>() })
    }

    /// Writes the fields that the caller's version of the struct has, and zeroes any that ours lacks.
    ///
    /// # Safety
    /// `out` is NULL or has `size` writable bytes.
    unsafe fn put(self, out: *mut Self, size: usize) -> Outcome {
        Self::check_size(size)?;
        // SAFETY: this function's contract.
        let out = unsafe { output(out.cast::<u8>(), size) }?;
        let ours = bytemuck::bytes_of(&self).iter().copied().chain(std::iter::repeat(0));
        out.iter_mut().zip(ours).for_each(|(slot, byte)| *slot = byte);
        Ok(())
    }
}
