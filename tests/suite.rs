//! The P-values that a test suite gets.

use crate::common::contexts::unscanned;
use crate::common::faults::Dice;
use crate::common::{mt19937, pack, unpack};
use dftt::{Config, Error, Method, Report, SecondLevel, test_sequence};

fn suite(report: &Report, count: usize) -> Vec<f64> {
    let mut p_values = vec![f64::NAN; count];
    report.suite_p_values(&mut p_values).unwrap();
    p_values
}

fn pooled(report: &Report, count: usize) -> Vec<f64> {
    let mut p_values = vec![f64::NAN; count];
    report.pooled_p_values(&mut p_values).unwrap();
    p_values
}

fn with_tone(seed: u32, amplitude: f64) -> Vec<u8> {
    let mut dice = Dice(rand_mt::Mt64::new(seed.into()));
    let chance = |bit: u32| 0.5 + amplitude * (std::f64::consts::TAU * f64::from(bit) / 37.3).cos();
    (0..1_000_000).map(|bit| dice.coin(chance(bit))).collect()
}

#[test]
fn a_failed_peak_check_or_scan_gives_its_p_value_to_all() {
    for seed in 0..5 {
        let bits = with_tone(seed, 0.02);
        let report = dftt::test(&unscanned(), &pack(&bits)).unwrap();
        let peak = report.peak.as_ref().unwrap();
        assert!(!peak.pass);
        assert_eq!(suite(&report, 10), [peak.strongest.p_value; 10]);
    }
    for config in [Config::default(), Config::new(Method::Present).with_n(100_000)] {
        let report = dftt::test(&config.with_scan(true), &pack(&with_tone(1, 0.009))).unwrap();
        let scan = report.scan.as_ref().unwrap();
        assert!(!scan.pass && report.peak.as_ref().is_none_or(|peak| peak.pass));
        assert_eq!(suite(&report, 10), [scan.p_value; 10]);
        assert_eq!(test_sequence(&with_tone(1, 0.009)), Ok(scan.p_value));
    }
}

#[test]
fn only_a_clear_fail_of_the_second_level_replaces_the_pooled_values() {
    let good = dftt::test(&unscanned(), &mt19937(1, 1_000_000)).unwrap();
    assert_eq!(suite(&good, 100), pooled(&good, 100));
    // Twice the binomial tails of 1999 trials with a chance of 0.01, from scipy.
    for (small, expected) in [(36, None), (39, None), (40, Some(9.5216501e-05)), (5, None), (4, Some(3.2005673e-05))] {
        let mut report = good.clone();
        let even = |index: usize| 0.01 + 0.99 * index as f64 / 1999.0;
        let p_values: Vec<f64> =
            (0..1999).map(|index| if index % 40 == 0 && index / 40 < small { 0.001 } else { even(index) }).collect();
        report.second_level = SecondLevel::judge(&p_values, &Config::default()).unwrap();
        assert!(!report.second_level.proportion.pass && report.second_level.uniformity.pass == Some(true));
        match expected {
            Some(p_value) => crate::common::assert_close(&suite(&report, 3), &[p_value; 3], 1e-11),
            None => assert_eq!(suite(&report, 3), pooled(&report, 3)),
        }
    }
    // The limit law is wrong for 25 blocks, so good bits fail by uniformity.
    let uneven = dftt::test(&unscanned().with_law(dftt::Law::Limit), &mt19937(1, 100_000)).unwrap();
    assert_eq!(suite(&uneven, 2), [uneven.second_level.uniformity.p_value; 2]);
}

#[test]
fn a_per_sequence_method_keeps_its_own_p_values() {
    let report = dftt::test(&Config::new(Method::Present).with_n(10_000), &pack(&with_tone(1, 0.3))).unwrap();
    assert!(!report.paper_pass());
    assert_eq!(suite(&report, 100), report.p_values);
    for count in [0, 99, 101] {
        assert!(matches!(report.suite_p_values(&mut vec![0.0; count]), Err(Error::InvalidArgument(_))));
    }
}

#[test]
fn a_sequence_gets_the_default_test_and_below_1000_bits_the_iwasaki_test() {
    let bytes = mt19937(2, 100_000);
    let bits = unpack(&bytes);
    for len in [2, 3, 100, 999] {
        let expected = dftt::test(&Config::new(Method::Iwasaki).with_n(len), &bytes).unwrap().p_values[0];
        assert_eq!(test_sequence(&bits[..len]), Ok(expected));
    }
    for len in [1000, 20_000, 100_000] {
        let report = dftt::test(&Config::default(), &bytes[..len / 8]).unwrap();
        assert_eq!(test_sequence(&bits[..len]), Ok(pooled(&report, 1)[0]));
    }
    for stuck in [vec![0; 1000], vec![1; 100_000], [0, 1, 1].repeat(50_000)] {
        assert!(test_sequence(&stuck).unwrap() < 1e-4);
    }
    assert!(matches!(test_sequence(&[]), Err(Error::TooFewBits { .. })));
    assert!(matches!(test_sequence(&[1]), Err(Error::TooFewBits { .. })));
    assert!(matches!(test_sequence(b"0101"), Err(Error::NotABit { .. })));
}

#[test]
fn constant_and_alternating_sequences_fail_from_64_bits_on() {
    for len in (64..200).chain((200..1000).step_by(37)).chain([999, 1000, 1001, 4096, 99_999]) {
        for cycle in [[0, 0], [1, 1], [0, 1], [1, 0]] {
            let p_value = test_sequence(&cycle.repeat(len)[..len]).unwrap();
            assert!(p_value < 1e-4, "{len} bits of {cycle:?}: {p_value}");
        }
    }
}
