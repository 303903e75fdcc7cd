//! The feeds that turn numbers into bits: ranges and fractions.

use crate::common::assert_has;
use crate::common::contexts::unscanned;
use dftt::{Context, Error, RangeRule, Warning};
use rand_mt::Mt64;

fn empty() -> Context {
    Context::new(&unscanned()).unwrap()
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
    let (mut dice, mut expected) = (empty(), empty());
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
    let mut generator = Mt64::new(1);
    for (low, high) in [(1, 6), (0, 2), (0, 9), (10, 33), (1, 2_147_483_646), (0, 999_999_999), (5, 3 << 62)] {
        let values: Vec<u64> = (0..4000).map(|_| low + generator.next_u64() % (high - low + 1)).collect();
        let text: String = values.iter().map(|value| format!("{value}\n")).collect();
        let read = crate::common::command::dftt(
            &format!("test --no-scan --json -n 40 --format decimal --range {low}:{high}"),
            text.as_bytes(),
        )
        .json();
        let mut context = Context::new(&unscanned().with_n(40)).unwrap();
        context.feed_range(&values, low..=high).unwrap();
        assert_eq!(read["p_values"], serde_json::json!(context.finalize().unwrap().p_values), "{low}:{high}");
    }
}

/// `count` values that are uniform from `low` to `high`.
fn rolls(seed: u64, count: usize, low: u64, high: u64) -> Vec<u64> {
    let mut generator = Mt64::new(seed);
    (0..count).map(|_| low + ((u128::from(generator.next_u64()) * (u128::from(high - low) + 1)) >> 64) as u64).collect()
}

fn fed_range(values: &[u64], low: u64, high: u64) -> Context {
    let mut context = empty();
    context.feed_range(values, low..=high).unwrap();
    context
}

#[test]
fn a_die_that_shows_only_1_to_4_gets_a_warning() {
    let mut die = fed_range(&rolls(1, 6000, 1, 4), 1, 6);
    let report = die.peek().unwrap();
    assert!(report.pass());
    assert_eq!(report.warnings, [Warning::UnevenValues { first: 5, last: 5, count: 0, expected: 1000 }]);
    assert_has(
        &report.to_string(),
        &["warning: the values of the range are uneven", "5 occurs 0 times (1000 expected)"],
    );

    // These give no bits, but they change the result.
    die.feed_range(&rolls(2, 3000, 5, 6), 1..=6).unwrap();
    assert_eq!(die.report().unwrap_err(), Error::NoResult);
    assert_eq!(die.peek().unwrap().warnings, []);
}

#[test]
fn the_counts_of_a_range_are_merged_and_reset_and_leave_out_a_refused_feed() {
    let (mut merged, narrow) = (empty(), fed_range(&rolls(1, 6000, 1, 4), 1, 6));
    merged.merge(&narrow).unwrap();
    assert!(matches!(merged.peek().unwrap().warnings[..], [Warning::UnevenValues { .. }]));
    merged.merge(&fed_range(&rolls(2, 3000, 5, 6), 1, 6)).unwrap();
    assert_eq!(merged.peek().unwrap().warnings, []);

    merged.merge(&narrow).unwrap();
    merged.reset();
    merged.feed_range(&rolls(3, 6000, 1, 6), 1..=6).unwrap();
    assert!(merged.feed_range(&[vec![6; 5000], vec![7]].concat(), 1..=6).is_err());
    assert_eq!(merged.peek().unwrap().warnings, []);
}

#[test]
fn even_values_get_no_warning_in_any_range() {
    for (low, high) in [(0, 1), (1, 6), (0, 1023), (0, 1024), (7, 1_000_000), (1, 2_147_483_646), (0, u64::MAX)] {
        for count in [1100, 30_000] {
            assert_eq!(fed_range(&rolls(1, count, low, high), low, high).peek().unwrap().warnings, [], "{low}:{high}");
        }
    }
}

#[test]
#[cfg(feature = "cli")]
fn the_warning_on_uneven_values_is_the_commands_doubt() {
    for (low, used, high) in [(1, 4, 6), (1, 6, 6), (0, 8, 9), (0, 899_999, 999_999), (5, 1 << 63, 3 << 62)] {
        let values = rolls(1, 4000, low, used);
        let text: String = values.iter().map(|value| format!("{value}\n")).collect();
        let arguments = format!("test --no-scan --json --format decimal --range {low}:{high}");
        let json = crate::common::command::dftt(&arguments, text.as_bytes()).json();
        let doubts = json["input"]["doubts"].as_array().unwrap().iter().map(|doubt| doubt.as_str().unwrap().to_owned());
        let warnings = fed_range(&values, low, high).into_report().unwrap().warnings;
        let counts = |text: String| Some(text.split_once("are uneven")?.1.to_owned());
        let said: Vec<_> = warnings.iter().map(Warning::to_string).filter_map(counts).collect();
        assert_eq!(said, doubts.filter_map(counts).collect::<Vec<_>>());
        assert_eq!(said.len(), usize::from(used < high));
    }
}

#[test]
fn a_fraction_gives_its_leading_binary_digits() {
    let edges =
        [0.0, -0.0, f64::from_bits(1), f64::MIN_POSITIVE, 2_f64.powi(-53), 0.5, 0.5_f64.next_down(), 1_f64.next_down()];
    let mut generator = Mt64::new(1);
    let random = (0..200).map(|scale| (generator.next_u64() >> 11) as f64 / 2_f64.powi(53 + scale % 60));
    let values: Vec<_> = edges.into_iter().chain(random).collect();
    for bits in 1..=53 {
        let (mut fractions, mut words) = (empty(), empty());
        fractions.feed_f64(&values, bits).unwrap();
        let scaled: Vec<_> = values.iter().map(|value| (value * 2_f64.powi(bits as i32)).floor() as u64).collect();
        words.feed_u64(&scaled, bits).unwrap();
        assert!(fractions.export_state() == words.export_state(), "{bits} bits");
    }
}

#[test]
fn a_feed_with_anything_but_fractions_takes_nothing() {
    let mut context = empty();
    for bad in [1.0, 1.5, -0.25, -f64::from_bits(1), f64::NAN, -f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        let error = context.feed_f64(&[&[0.5; 5000][..], &[bad, 0.5]].concat(), 32).unwrap_err();
        assert!(matches!(error, Error::NotAFraction { index: 5000, value } if value.to_bits() == bad.to_bits()));
        assert_has(&error.to_string(), &[&format!("element 5000 of the feed is {bad:?}")]);
    }
    for bits in [0, 54, u32::MAX] {
        assert!(matches!(context.feed_f64(&[0.5], bits), Err(Error::InvalidArgument(_))));
    }
    assert_eq!((context.feed_f64(&[], 53), context.bits_read()), (Ok(()), 0));
}
