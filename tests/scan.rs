//! The scan in the library: splits, merges, saved state and limits.

use crate::common::contexts::{fed, reopened, scan_of, unscanned};
use crate::common::{assert_has, forged, mt19937};
use dftt::{BitOrder, Config, Context, Error, FindingKind, Form, Method};

const SEGMENT_BYTES: usize = 1 << 19;

fn scanning() -> Config {
    Config::default().with_scan(true).with_threads(2)
}

/// With a fixed byte in every 1000.
fn spoiled(bytes: usize) -> Vec<u8> {
    let mut bytes = mt19937(1, 8 * bytes);
    bytes.iter_mut().step_by(1000).for_each(|byte| *byte = 0xa5);
    bytes
}

#[test]
fn it_joins_the_verdict_and_changes_nothing_else() {
    let bytes = spoiled(500_000);
    let limited = unscanned().with_n(1000).with_memory_limit(4 << 20);
    assert!(!dftt::test(&limited, &bytes).unwrap().exact);
    for config in [unscanned(), limited, limited.with_memory_limit(8 << 20), Config::new(Method::Present)] {
        let (plain, mut scanned) =
            (dftt::test(&config, &bytes).unwrap(), dftt::test(&config.with_scan(true), &bytes).unwrap());
        assert!(!scanned.pass() && scanned.paper_pass() == plain.paper_pass());
        // With the default n, only the scan sees it.
        assert!(plain.pass() || config != unscanned());
        assert_has(&scanned.to_string(), &["finding: pattern of 8000 bits: bits 0 to 7 are always 10100101\n"]);
        // The scan's findings take the place of the spectrum's explanations.
        (scanned.scan, scanned.explanations) = (None, plain.explanations.clone());
        assert!(scanned == plain);
    }
}

#[test]
fn the_level_moves_the_verdict_and_not_the_p_value() {
    let (bytes, mut config) = (mt19937(5489, 1_000_000), scanning());
    let usual = scan_of(&mut fed(&config, &bytes));
    config.scan_level = 0.25;
    let strict = scan_of(&mut fed(&config, &bytes));
    assert_eq!((usual.pass, strict.pass, strict.log10_p), (true, false, usual.log10_p));
    assert_eq!((strict.findings[0].kind, strict.findings[0].period), (FindingKind::Correlation, Some(3.0)));
    config.scan_level = 1.0;
    assert!(matches!(Context::new(&config), Err(Error::InvalidOption(_))));
}

#[test]
fn feeds_threads_looks_and_saves_change_nothing() {
    let bytes = spoiled(9 * SEGMENT_BYTES + 777);
    let expected = scan_of(&mut fed(&scanning().with_threads(1), &bytes));
    let mut context = Context::new(&scanning().with_threads(3)).unwrap();
    context.feed_bytes(&mt19937(2, 1 << 25)).unwrap();
    context.reset();
    let cuts = [0, 20_000, 8 * SEGMENT_BYTES - 100, 8 * SEGMENT_BYTES + 100, bytes.len()];
    for (index, piece) in cuts.windows(2).map(|cut| &bytes[cut[0]..cut[1]]).enumerate() {
        for byte in &piece[..150] {
            context.feed_packed(&[*byte], 3, BitOrder::MsbFirst).unwrap();
            context.feed_packed(&[*byte << 3], 5, BitOrder::MsbFirst).unwrap();
        }
        piece[150..].chunks(1001).for_each(|chunk| context.feed_bytes(chunk).unwrap());
        if index % 2 == 0 {
            assert!(scan_of(&mut context) == scan_of(&mut fed(&scanning(), &bytes[..cuts[index + 1]])));
        } else {
            context = reopened(&mut context);
        }
    }
    assert!(scan_of(&mut context) == expected);
}

#[test]
fn parts_cut_at_whole_segments_merge_into_one_run() {
    let bytes = spoiled(20 * SEGMENT_BYTES + 777);
    let expected = scan_of(&mut fed(&scanning(), &bytes));
    assert_eq!((expected.segments, expected.findings.len()), (20, 1));
    for [first, second] in [[0, 9], [1, 10], [9, 11], [3, 7], [10, 19]].map(|cuts| cuts.map(|cut| cut * SEGMENT_BYTES))
    {
        let mut merged = fed(&scanning(), &bytes[..first]);
        merged.merge(&fed(&scanning(), &bytes[first..second])).unwrap();
        merged.merge(&reopened(&mut fed(&scanning(), &bytes[second..]))).unwrap();
        assert!(scan_of(&mut merged) == expected, "{first} {second}");
    }
}

#[test]
fn other_cuts_lose_only_the_segment_that_they_cut() {
    let bytes = spoiled(18 * SEGMENT_BYTES);
    let whole = scan_of(&mut fed(&scanning(), &bytes));
    let (first, second) = bytes.split_at(9 * SEGMENT_BYTES + 12_345);
    let mut merged = fed(&scanning(), first);
    merged.merge(&fed(&scanning(), second)).unwrap();
    let scan = scan_of(&mut reopened(&mut merged));
    assert_eq!((scan.segments, scan.first_lag_sums[0]), (17, (18 << 22) - 8 * 12_345));
    assert_eq!(
        (scan.families.position, scan.findings[0].to_string()),
        (whole.families.position, whole.findings[0].to_string())
    );
}

#[test]
fn offsets_of_a_long_stream_say_where_they_come_from() {
    let mut part = fed(&scanning().with_form(Form::Binned), &spoiled(17 * SEGMENT_BYTES / 1000 * 1000));
    let mut rest = spoiled(34 * SEGMENT_BYTES / 1000 * 1000);
    part.feed_bytes(&rest.split_off(rest.len() / 2000 * 1000)).unwrap();
    assert_has(&scan_of(&mut part).findings[0].to_string(), &["always 10100101 (in the first 134,217,728 bits)"]);
}

#[test]
fn too_few_bits_lose_nothing() {
    let (bytes, config) = (mt19937(3, 1000), scanning().with_n(20));
    let mut context = fed(&config, &bytes[..124]);
    assert_eq!(context.finalize().unwrap_err(), Error::TooFewBits { have: 992, needed: 1000, suggested_n: None });
    context.feed_bytes(&bytes[124..]).unwrap();
    assert!(*context.finalize().unwrap() == dftt::test(&config, &bytes).unwrap());
    // No n would do for the scan, so none is named.
    let both = dftt::test(&scanning().with_n(4000), &bytes[..124]).unwrap_err();
    assert_eq!(both, Error::TooFewBits { have: 992, needed: 100_000, suggested_n: None });
    // A scan that nobody demanded costs no verdict.
    assert_eq!(dftt::test(&Config::default().with_n(20), &bytes[..124]).unwrap().scan, None);
}

#[test]
fn parts_must_agree_on_the_scan() {
    let (bytes, mut strict) = (mt19937(4, 8000), scanning());
    strict.scan_level = 0.01;
    for other in [unscanned(), strict] {
        assert!(matches!(fed(&scanning(), &bytes).merge(&fed(&other, &bytes)), Err(Error::OptionMismatch(_))));
    }
}

#[test]
fn tables_that_contradict_themselves_are_refused() {
    let bytes = mt19937(5, 1 << 25);
    let state = fed(&scanning().with_form(Form::Binned).with_n(4), &bytes).export_state().unwrap();
    let kept = state.windows(64).position(|window| window == &bytes[..64]).unwrap();
    let tables = kept + bytes.len();
    // The level, the bits, the segments, the open bits, and r(0).
    for (at, byte) in [(79, 0x7f), (kept - 8, 1), (tables, 9), (tables + 8, 1), (tables + 16, 0x82)] {
        assert_has(&Context::import_state(&forged(&state, at, &[byte]), 1).unwrap_err().to_string(), &["contradict"]);
    }
}
