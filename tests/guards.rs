//! What protects a caller from testing the wrong bits, or from misreading the result.

use crate::common::{ascii, assert_has, mt19937};
use dftt::{Config, Context, Error, RangeRule, Warning};

fn warns_of_text(pieces: &[&[u8]]) -> bool {
    let mut context = Context::new(&Config::default()).unwrap();
    pieces.iter().for_each(|piece| context.feed_bytes(piece).unwrap());
    context.finalize().unwrap().warnings.contains(&Warning::BytesAreText)
}

#[test]
fn text_that_is_fed_as_bytes_gets_a_warning() {
    let random = mt19937(1, 100_000);
    let hex: String = random.iter().map(|byte| format!("{byte:02x}\r\n")).collect();
    assert!(warns_of_text(&[hex.as_bytes()]) && warns_of_text(&hex.as_bytes().chunks(1).collect::<Vec<_>>()));
    assert!(warns_of_text(&["\u{feff}".as_bytes(), ascii(&random).as_bytes(), b"\0"]));
    assert!(
        !warns_of_text(&[&random])
            && !warns_of_text(&[hex.as_bytes(), &random])
            && !warns_of_text(&[&random, hex.as_bytes()])
    );
    assert!(!warns_of_text(&[&[0x55; 20_000]]) && !warns_of_text(&[&[0; 20_000]]));

    let mut context = Context::new(&Config::default()).unwrap();
    context.feed_bytes(hex.as_bytes()).unwrap();
    context.reset();
    context.feed_ascii(ascii(&random).as_bytes()).unwrap();
    assert_eq!(context.finalize().unwrap().warnings, []);
}

#[test]
fn the_rule_for_a_range_wastes_least() {
    let wide = (2..=64).flat_map(|power| [u64::MAX >> (64 - power), (u64::MAX >> (64 - power)) - 1, 3 << (power - 2)]);
    for last in (1..3000).chain(wide) {
        let (rule, values) = (RangeRule::new(0..=last).unwrap(), u128::from(last) + 1);
        let gain = |bits: u32| u128::from(bits) * (values >> bits << bits);
        assert_eq!(Some(rule.bits), (1..=64).rev().max_by_key(|bits| gain(*bits)), "{last}");
        assert_eq!(u128::from(rule.last_usable) + 1, values >> rule.bits << rule.bits);
    }
}

#[test]
fn a_feed_of_a_range_takes_the_usable_values_or_nothing() {
    let (mut dice, mut expected) =
        (Context::new(&Config::default()).unwrap(), Context::new(&Config::default()).unwrap());
    dice.feed_range(&[1, 5, 4, 6, 2, 3], 1..=6).unwrap();
    dice.feed_range(&[6; 100], 1..=6).unwrap();
    dice.feed_range(&[u64::MAX - 1], 0..=u64::MAX).unwrap();
    assert!(matches!(dice.feed_range(&[1, 0], 1..=6), Err(Error::NotABit { index: 1, value: 0, .. })));
    assert!(matches!(dice.feed_range(&[1, 2, 7], 1..=6), Err(Error::NotABit { index: 2, .. })));
    assert!(matches!(dice.feed_range(&[3], 3..=3), Err(Error::InvalidArgument(_))));
    expected.feed_ascii(b"00 11 01 10").unwrap();
    expected.feed_u64(&[u64::MAX - 1], 64).unwrap();
    assert_eq!(dice.export_state(), expected.export_state());
}

/// The reader is a crate below the library, and so has the rule a second time.
#[test]
#[cfg(feature = "cli")]
fn the_command_reads_a_range_as_the_library_does() {
    let mut generator = rand_mt::Mt64::new(1);
    for (low, high) in [(1, 6), (0, 2), (0, 9), (10, 33), (1, 2_147_483_646), (0, 999_999_999), (5, 3 << 62)] {
        let values: Vec<u64> = (0..4000).map(|_| low + generator.next_u64() % (high - low + 1)).collect();
        let text: String = values.iter().map(|value| format!("{value}\n")).collect();
        let read = crate::common::command::dftt(
            &format!("test --json -n 40 --format decimal --range {low}:{high}"),
            text.as_bytes(),
        )
        .json();
        let mut context = Context::new(&Config::default().with_n(40)).unwrap();
        context.feed_range(&values, low..=high).unwrap();
        assert_eq!(read["p_values"], serde_json::json!(context.finalize().unwrap().p_values), "{low}:{high}");
    }
}

#[test]
fn the_text_has_tiny_p_values_the_limits_and_the_version() {
    let mut bytes = mt19937(1, 1_000_000);
    bytes.iter_mut().step_by(5).for_each(|byte| *byte |= 1);
    let report = dftt::test(&Config::default().with_scan(true), &bytes).unwrap();
    let peak = report.peak.as_ref().unwrap().strongest.p_value;
    assert!(peak > 0.0 && peak < 1e-20);
    assert_has(
        &report.to_string(),
        &[
            &format!("\nversion: dftt {}\n", dftt::VERSION),
            &format!("\npeak check: P = {peak:.1e}, FAIL (limit: P >= 0.0001)\n"),
            " (limit: 1966 to 1992 P-values >= 0.01)\nuniformity: P = ",
            ", FAIL (limit: P >= 0.0001)\nfinding: ",
        ],
    );
}

#[test]
fn the_self_test_passes() {
    assert_eq!(dftt::self_test(), Ok(()));
    #[cfg(feature = "cli")]
    assert_has(&crate::common::command::dftt("self-test", &[]).exits(0).out, &[dftt::VERSION, "\npass: "]);
}
