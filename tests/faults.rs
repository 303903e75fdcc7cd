//! Faults at random sizes and places, alone and mixed. Each must get its one finding, and nothing else may.

mod common;

use std::ops::Range;

use common::faults::{Dice, Fault, GROSS, LOCAL, STEADY};
use common::{assert_has, mt19937, pack, unpack};
use dftt::{Config, Method, Scan};

const BITS: usize = 1 << 20;
const TRIALS: u32 = 6;

fn scan(bits: &[u8]) -> Scan {
    dftt::test(&Config::new(Method::Present).with_n(4096).with_scan(true), &pack(bits)).unwrap().scan.unwrap()
}

/// What was said, if that is not just the causes.
fn mistake(seed: u32, faults: &[(Fault, Range<usize>)]) -> Option<String> {
    let (mut dice, mut bits) = (Dice(rand_mt::Mt64::new(seed.into())), unpack(&mt19937(seed, BITS)));
    let causes: Vec<_> = faults.iter().map(|(fault, room)| fault(&mut dice, &mut bits, room.clone())).collect();
    let scan = scan(&bits);
    let is_right = scan.findings.len() == causes.len()
        && causes.iter().all(|cause| scan.findings.iter().any(|found| cause.matches(found)));
    (!is_right).then(|| format!("seed {seed}: {causes:?}\n{scan}"))
}

#[track_caller]
fn assert_all_named(mixtures: impl Iterator<Item = Vec<(Fault, Range<usize>)>>) {
    let mistakes: Vec<_> = mixtures.zip(1..).filter_map(|(faults, seed)| mistake(seed, &faults)).collect();
    assert!(mistakes.is_empty(), "{}", mistakes.join("\n"));
}

#[test]
fn each_fault_alone() {
    let all = LOCAL.into_iter().chain(STEADY).chain(GROSS);
    assert_all_named(all.flat_map(|fault| (0..TRIALS).map(move |_| vec![(fault, 0..BITS)])));
}

#[test]
fn two_local_faults() {
    let pairs = LOCAL
        .into_iter()
        .flat_map(|first| LOCAL.map(|second| vec![(first, 0..BITS * 9 / 20), (second, BITS / 2..BITS)]));
    assert_all_named(pairs);
}

#[test]
fn a_local_fault_in_a_stream_with_a_steady_one() {
    let exact = &LOCAL[..4];
    assert_all_named(
        STEADY.into_iter().flat_map(|steady| exact.iter().map(move |local| vec![(steady, 0..BITS), (*local, 0..BITS)])),
    );
}

#[test]
fn two_steady_faults() {
    let pairs = (0..STEADY.len())
        .flat_map(|second| (0..second).map(move |first| vec![(STEADY[first], 0..BITS), (STEADY[second], 0..BITS)]));
    assert_all_named(pairs);
}

#[test]
fn little_entropy_is_one_cause_and_no_repeat_burst_or_value() {
    let mut dice = Dice(rand_mt::Mt64::new(1));
    for staying in [0.7, 0.84, 0.97, 0.995] {
        let mut bit = 0;
        let sticky: Vec<_> = std::iter::repeat_with(|| {
            bit ^= dice.coin(1.0 - staying);
            bit
        })
        .take(BITS)
        .collect();
        let biased: Vec<_> = std::iter::repeat_with(|| dice.coin(staying)).take(BITS).collect();
        for (bits, kind) in [(sticky, "correlation"), (biased, "bias")] {
            let scan = scan(&bits);
            assert_eq!(scan.findings.iter().map(|found| found.kind.name()).collect::<Vec<_>>(), [kind], "{scan}");
        }
    }
}

#[test]
fn a_correlation_says_at_which_bits_of_a_word() {
    let mut bits = unpack(&mt19937(1, BITS));
    bits.chunks_exact_mut(8).for_each(|byte| byte[5] = byte[2]);
    let scan = scan(&bits);
    assert_has(&scan.to_string(), &["finding: bit 5 of each byte always equals bit 2\n"]);
    assert_eq!((scan.findings[0].word_bits, &scan.findings[0].word_offsets[..]), (8, &[5][..]));
}

#[test]
fn two_close_tones_are_two() {
    let mut dice = Dice(rand_mt::Mt64::new(1));
    let wave = |at: u32, period: f64| 0.08 * (std::f64::consts::TAU * f64::from(at) / period).cos();
    let bits: Vec<_> = (0..25_000).map(|at| dice.coin(0.5 + wave(at, 460.0) + wave(at, 558.0))).collect();
    let mut periods: Vec<_> = scan(&bits).findings.iter().map(|found| found.period.unwrap()).collect();
    periods.sort_by(f64::total_cmp);
    common::assert_close(&periods, &[460.0, 558.0], 9.0);
}

#[test]
fn a_header_of_zeros_is_a_pattern_even_if_it_fills_half_the_frame() {
    for (frame, header) in [(992, 440), (664, 288), (8000, 200)] {
        let mut bits = unpack(&mt19937(1, BITS));
        bits.chunks_mut(frame).for_each(|bits| bits.iter_mut().take(header).for_each(|bit| *bit = 0));
        let scan = scan(&bits);
        let named: Vec<_> = scan.findings.iter().map(|found| (found.kind.name(), found.period)).collect();
        assert_eq!(named, [("pattern", Some(frame as f64))], "{scan}");
    }
}
