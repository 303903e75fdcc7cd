//! Upper bounds on the memory that rustfft needs. `tests/allocation.rs` holds it to them.
//!
//! The worst case is a large prime factor, for which it transforms at two to four times the length.

fn complex_len(n: usize) -> u64 {
    (if n.is_multiple_of(2) { n / 2 } else { n }) as u64
}

/// The complex length, without the prime factors that rustfft has butterflies for on every processor.
fn rough_len(n: usize) -> u64 {
    let without = |len: u64, prime: u64| {
        std::iter::successors(Some(len), |len| len.is_multiple_of(prime).then(|| len / prime)).last()
    };
    [2, 3, 5, 7, 11].into_iter().fold(complex_len(n), |len, prime| without(len, prime).unwrap_or(len))
}

/// What planning a real transform allocates at its peak.
pub fn real_plan_bytes(n: usize) -> u64 {
    complex_len(n) * 26 + rough_len(n) * 174 + (1 << 20)
}

/// The input, output and scratch of a real transform.
pub fn real_scratch_bytes(n: usize) -> u64 {
    complex_len(n) * if n.is_multiple_of(2) { 32 } else { 48 } + rough_len(n) * 112 + (64 << 10)
}

/// The bounds on the plan and the scratch, whatever the factors of n. The proposed test keeps to these, since
/// they decide where its exact form ends.
pub fn real_bytes_at_worst(n: usize) -> (u64, u64) {
    (complex_len(n) * 200 + (1 << 20), complex_len(n) * 160 + (64 << 10))
}

/// The plan, or the scratch, of a complex transform whose length is a power of two.
pub fn power_of_two_bytes(len: usize) -> u64 {
    len as u64 * 20 + (1 << 20)
}
