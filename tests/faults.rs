//! Faults at random sizes and places, alone and mixed. Each must get its one finding, and nothing else may.

use std::ops::Range;

use crate::common::contexts::scan_of_bits as scan;
use crate::common::faults::{Dice, Fault, GROSS, LOCAL, STEADY};
use crate::common::{assert_has, mt19937, unpack};
use dftt::Scan;

const BITS: usize = 1 << 20;
const TRIALS: u32 = 6;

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
    crate::common::assert_close(&periods, &[460.0, 558.0], 9.0);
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

fn kinds(scan: &Scan) -> Vec<&'static str> {
    let mut kinds: Vec<_> = scan.findings.iter().map(|found| found.kind.name()).collect();
    kinds.sort_unstable();
    kinds
}

#[test]
fn a_short_stuck_run_is_named_as_that_wherever_it_starts() {
    for start in (500_000..500_064).step_by(9) {
        let mut bits = unpack(&mt19937(1, BITS));
        bits[start..start + 142].fill(0);
        let scan = scan(&bits);
        assert_eq!(kinds(&scan), ["burst"], "{scan}");
        assert_has(&scan.to_string(), &["stuck at 0 for 1"]);
    }
}

#[test]
fn a_strong_burst_hides_no_stuck_run() {
    let (mut dice, mut bits) = (Dice(rand_mt::Mt64::new(1)), unpack(&mt19937(1, BITS)));
    bits[400..100_000].fill_with(|| dice.coin(0.9));
    bits[900_000..900_700].fill(1);
    let scan = scan(&bits);
    assert_eq!(kinds(&scan), ["burst", "burst"], "{scan}");
    assert_has(&scan.to_string(), &["% ones", "stuck at 1 for 70"]);
}

#[test]
fn a_stuck_run_among_failed_reads_is_a_second_cause() {
    for (width, share) in [(32, 0.0012), (64, 0.0073)] {
        let (mut dice, mut bits) = (Dice(rand_mt::Mt64::new(1)), unpack(&mt19937(1, BITS)));
        bits.chunks_mut(width).filter(|_| dice.coin(share) == 1).for_each(|word| word.fill(1));
        bits[313_727..315_400].fill(1);
        let scan = scan(&bits);
        assert_eq!(kinds(&scan), ["burst", "value"], "{scan}");
    }
}

#[test]
fn bits_that_come_twice_leave_no_tones() {
    let bits: Vec<_> = unpack(&mt19937(1, 16 * BITS)).into_iter().flat_map(|bit| [bit, bit]).collect();
    let scan = scan(&bits);
    assert_eq!(kinds(&scan), ["correlation"], "{scan}");
    assert_has(&scan.to_string(), &["bit 1 of each 2-bit word always equals bit 0\n"]);
}

#[test]
fn a_list_of_findings_that_is_cut_says_so() {
    let (mut dice, periods) =
        (Dice(rand_mt::Mt64::new(1)), [7.13, 11.9, 17.7, 23.3, 41.9, 67.1, 103.7, 151.3, 263.9, 397.7]);
    let wave = |at: usize| periods.iter().map(|period| (std::f64::consts::TAU * at as f64 / period).cos()).sum::<f64>();
    let bits: Vec<_> = (0..BITS).map(|at| dice.coin(0.5 + 0.02 * wave(at))).collect();
    let scan = scan(&bits);
    assert_eq!(scan.findings.len(), 8);
    assert!(scan.findings[7].to_string().ends_with("there may be more"), "{scan}");
}

#[test]
fn a_passing_tone_in_a_stream_with_a_steady_fault() {
    let passing_tone = LOCAL[4];
    let mixtures =
        STEADY.into_iter().flat_map(|steady| (0..3).map(move |_| vec![(steady, 0..BITS), (passing_tone, 0..BITS)]));
    assert_all_named(mixtures);
}

#[test]
fn a_tie_that_a_passing_tone_breaks_is_still_a_tie() {
    for (width, earlier, later) in [(2, 0, 1), (4, 2, 3), (8, 1, 5)] {
        let (mut dice, mut bits) = (Dice(rand_mt::Mt64::new(1)), unpack(&mt19937(1, BITS)));
        bits.chunks_exact_mut(width).for_each(|word| word[later] = word[earlier]);
        LOCAL[4](&mut dice, &mut bits, 0..BITS / 2);
        let scan = scan(&bits);
        // Where the tone overwrites many tied bits, what changes most is how often they differ.
        assert!(matches!(kinds(&scan)[..], ["correlation", "tone"] | ["burst", "correlation"]), "{scan}");
        assert_has(&scan.to_string(), &["always equals"]);
    }
}
