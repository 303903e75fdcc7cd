//! Upper bounds on the memory that rustfft needs. `tests/allocation.rs` holds it to them.
//!
//! The worst case is a large prime factor, for which it transforms at two to four times the length.

fn complex_len(n: usize) -> u64 {
    (if n.is_multiple_of(2) { n / 2 } else { n }) as u64
}

/// What planning a real transform allocates at its peak.
pub fn real_plan_bytes(n: usize) -> u64 {
    complex_len(n) * 200 + (1 << 20)
}

/// The input, output and scratch of a real transform.
pub fn real_scratch_bytes(n: usize) -> u64 {
    complex_len(n) * 160 + (64 << 10)
}

/// The plan, or the scratch, of a complex transform whose length is a power of two.
pub fn power_of_two_bytes(len: usize) -> u64 {
    len as u64 * 20 + (1 << 20)
}
