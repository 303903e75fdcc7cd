//! What several test files share.
#![cfg_attr(not(all(feature = "cli", target_os = "linux")), allow(dead_code, reason = "some tests are left out"))]

pub mod c;
pub mod command;
pub mod contexts;
pub mod digits;
pub mod faults;
pub mod mixtures;
pub mod paper;
pub mod reference;
pub mod scan_reference;
pub mod texts;

use rand_mt::Mt;

pub fn mt19937(seed: u32, bits: usize) -> Vec<u8> {
    let mut twister = Mt::new(seed);
    std::iter::repeat_with(|| twister.next_u32().to_be_bytes()).flatten().take(bits.div_ceil(8)).collect()
}

pub fn unpack(bytes: &[u8]) -> Vec<u8> {
    bytes.iter().flat_map(|byte| (0..8).rev().map(move |bit| byte >> bit & 1)).collect()
}

pub fn pack(bits: &[u8]) -> Vec<u8> {
    bits.chunks(8).map(|bits| bits.iter().fold(0, |byte, bit| byte << 1 | bit) << (8 - bits.len())).collect()
}

pub fn ascii(bytes: &[u8]) -> String {
    unpack(bytes).iter().map(|bit| char::from(b'0' + bit)).collect()
}

#[track_caller]
pub fn assert_close(actual: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(actual.len(), expected.len());
    for (index, (actual, expected)) in actual.iter().zip(expected).enumerate() {
        assert!((actual - expected).abs() <= tolerance, "entry {index}: {actual} is not {expected}");
    }
}

#[track_caller]
pub fn assert_relative(actual: f64, expected: f64, tolerance: f64) {
    assert_close(&[actual], &[expected], tolerance * expected.abs());
}

#[track_caller]
pub fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{part:?} is not in:\n{text}");
    }
}

/// Replaces bytes of a state and mends the checksum.
pub fn forged(state: &[u8], at: usize, bytes: &[u8]) -> Vec<u8> {
    let mut body = state[..state.len() - 4].to_vec();
    body[at..][..bytes.len()].copy_from_slice(bytes);
    [&body[..], &crc32fast::hash(&body).to_le_bytes()].concat()
}

/// Mends the length and the checksum of a state.
pub fn resealed(state: Vec<u8>) -> Vec<u8> {
    forged(&state, 12, &(state.len() as u64).to_le_bytes())
}

/// Says that this machine cannot run a test. The checks set `DFTT_NO_SKIPS`, and there that is a failure.
#[track_caller]
pub fn skip(reason: &str) {
    assert!(std::env::var_os("DFTT_NO_SKIPS").is_none(), "this test cannot run: {reason}");
    // Written past the harness, which would hide the line of a test that passes.
    _ = std::io::Write::write_all(&mut std::io::stderr(), format!("skipped: {reason}\n").as_bytes());
}
