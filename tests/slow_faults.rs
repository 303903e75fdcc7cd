//! Missing power, drifts, slips, and the faults that could be taken for many.

use std::f64::consts::TAU;

use crate::common::contexts::{only_finding, scan_of_bits, unscanned};
use crate::common::faults::Dice;
use crate::common::mixtures::{ac_coupled, add_headers, bits_of, fair, lcg_states, lose_bits};
use crate::common::{assert_close, assert_has, mt19937, pack};
use dftt::{Config, Explanation, FindingForm, FindingKind, Method};

const BITS: usize = 1 << 21;

fn dice() -> Dice {
    Dice(rand_mt::Mt64::new(1))
}

/// `chance` takes the place in the stream, from 0 to 1.
fn coins(chance: impl Fn(f64) -> f64) -> Vec<u8> {
    let mut dice = dice();
    (0..BITS).map(|at| dice.coin(chance(at as f64 / BITS as f64))).collect()
}

fn coupled_bits(time_constant: f64) -> Vec<u8> {
    ac_coupled(&mut dice(), BITS, time_constant).iter().map(|volts| u8::from(*volts > 0.0)).collect()
}

#[test]
fn ac_coupling_is_one_dip_from_its_corner_on() {
    for time_constant in [12.0, 300.0] {
        let dip = only_finding(&coupled_bits(time_constant), FindingKind::Dip);
        assert_eq!(dip.form, FindingForm::LongPeriods);
        assert!((0.5..2.0).contains(&(dip.shortest_period / (TAU * time_constant))), "{dip}");
    }
}

#[test]
fn a_correlation_at_one_short_lag_is_no_dip() {
    let mut bits = coins(|_| 0.7);
    (1..BITS).for_each(|at| bits[at] ^= bits[at - 1]);
    assert_close(&[only_finding(&bits, FindingKind::Correlation).strength], &[-0.4], 0.01);
}

#[test]
fn a_slow_change_of_ones_or_of_changes_is_one_drift() {
    let rising = only_finding(&coins(|at| 0.48 + 0.04 * at), FindingKind::Drift);
    assert_eq!((rising.form, rising.is_of_changes), (FindingForm::Rising, false));
    assert_close(&[rising.lowest, rising.highest], &[0.482, 0.518], 0.004);

    let mut bits = coins(|at| 0.52 - 0.04 * at);
    (1..BITS).for_each(|at| bits[at] ^= bits[at - 1]);
    let falling = only_finding(&bits, FindingKind::Drift);
    assert_eq!((falling.form, falling.is_of_changes), (FindingForm::Falling, true));

    let (mut dice, mut level) = (dice(), 0.0);
    let wandering: Vec<_> = std::iter::repeat_with(|| {
        level = 0.9999 * level + 0.0005 * dice.normal();
        dice.coin(0.5 + level)
    })
    .take(BITS)
    .collect();
    assert_has(&only_finding(&wandering, FindingKind::Drift).to_string(), &["the share of ones wanders between"]);
}

#[test]
fn a_step_is_no_drift() {
    only_finding(&coins(|at| if at < 0.6 { 0.5 } else { 0.52 }), FindingKind::Burst);
}

#[test]
fn a_pattern_that_slips_is_one_finding_with_its_slips() {
    for (frame, header, lost, times) in [(8, &[0][..], 1, 1), (32, &[0], 8, 3), (512, &[1, 0, 1, 0, 0, 1, 1, 1], 8, 12)]
    {
        let mut dice = dice();
        let mut bits = fair(&mut dice, BITS);
        add_headers(&mut bits, frame, header);
        lose_bits(&mut dice, &mut bits, lost, times);
        let pattern = only_finding(&bits[..bits.len() / 8 * 8], FindingKind::Pattern);
        assert_eq!((pattern.period, pattern.slips), (Some(frame as f64), times as u64), "{pattern}");
        assert!(
            pattern.offsets.iter().map(|offset| offset.share_of_ones as u8).eq(header.iter().copied()),
            "{pattern}"
        );
    }
}

#[test]
fn each_byte_sent_four_times_is_one_exact_finding() {
    let bytes = mt19937(1, BITS / 4).into_iter().flat_map(|byte| [u32::from(byte); 4]);
    let tie = only_finding(&bits_of(bytes, 8, BITS), FindingKind::Correlation);
    assert_has(&tie.to_string(), &["each of bits 8 to 31 of each 32-bit word always equals the one 8 bits"]);
}

#[test]
fn a_cycle_with_repeats_inside_it_is_the_cycle() {
    let mut dice = dice();
    let phrases: Vec<_> = (0..5).map(|_| fair(&mut dice, 700)).collect();
    let cycle: Vec<_> = (0..40).flat_map(|_| [phrases[dice.below(5)].clone(), fair(&mut dice, 13)].concat()).collect();
    let bits: Vec<_> = fair(&mut dice, 5000).into_iter().chain(cycle.iter().copied().cycle()).take(BITS).collect();
    let repeat = only_finding(&bits, FindingKind::Repeat);
    assert_eq!(repeat.period, Some(cycle.len() as f64));
    assert!(repeat.span.unwrap().start.abs_diff(5000 + cycle.len() as u64) < 32);
}

#[test]
fn an_arithmetic_generator_is_one_finding() {
    for (shift, width) in [(0, 32), (0, 31), (8, 16)] {
        let scan = scan_of_bits(&bits_of(lcg_states(1_664_525).map(|state| state >> shift), width, BITS / 2));
        assert!(matches!(&scan.findings[..], [only] if only.form == FindingForm::Arithmetic), "{scan}");
    }
}

#[test]
fn two_stretches_with_a_common_byte_are_two_findings() {
    for common in [[0x41, 0x7a], [0x41, 0x41]] {
        let (mut dice, mut bytes, spans) = (dice(), mt19937(1, BITS), [20_000..90_000, 170_000..240_000]);
        for (span, value) in spans.iter().zip(common) {
            bytes[span.clone()].iter_mut().filter(|_| dice.coin(0.02) == 1).for_each(|byte| *byte = value);
        }
        let mut scan = scan_of_bits(&crate::common::unpack(&bytes));
        scan.findings.sort_by_key(|finding| finding.span.as_ref().map(|span| span.start));
        assert_eq!(scan.findings.len(), 2, "{scan}");
        for ((finding, span), value) in scan.findings.iter().zip(spans).zip(common) {
            let found = finding.span.clone().unwrap();
            assert_close(
                &[found.start, found.end].map(|bit| bit as f64 / 8.0),
                &[span.start as f64, span.end as f64],
                2000.0,
            );
            assert_eq!(finding.values[0].value, u64::from(value));
        }
    }
}

#[test]
fn a_tone_that_the_kept_bits_do_not_show_is_placed_after_them() {
    for amplitude in [0.06, 0.4] {
        let tail = coins(|at| 0.5 + amplitude * (TAU * at * BITS as f64 / 37.3).cos());
        let bytes = [mt19937(1, 1 << 27), pack(&tail)].concat();
        let scan =
            dftt::test(&Config::new(Method::Present).with_n(4096).with_scan(true), &bytes).unwrap().scan.unwrap();
        assert!(scan.findings.iter().any(|finding| finding.kind == FindingKind::Tone), "{scan}");
        for finding in &scan.findings {
            assert!(finding.is_rough && finding.span.as_ref().is_some_and(|span| span.start >= 1 << 27), "{scan}");
        }
    }
}

#[test]
fn without_the_scan_the_report_says_only_what_its_spectrum_shows() {
    let explanations = |bits: &[u8]| dftt::test(&unscanned(), &pack(bits)).unwrap().explanations;
    let slow_hum = explanations(&coins(|at| 0.5 + 0.05 * (TAU * 20.0 * at).sin()));
    assert_has(&slow_hum[0].to_string(), &["a bias, or a change that is slower than a block"]);
    for time_constant in [5.0, 20.0] {
        let coupled = explanations(&coupled_bits(time_constant));
        let is_dip = matches!(coupled[..], [Explanation::Dip { longest_period: None, power: 0.4..0.7, .. }]);
        assert!(is_dip || coupled == [Explanation::Slope { toward_long_periods: false }], "{coupled:?}");
        assert!(is_dip || time_constant < 10.0, "{coupled:?}");
    }
}
