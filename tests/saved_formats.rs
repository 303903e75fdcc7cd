//! States of every format open whole. The files in `data/` must never change.

use crate::common::contexts::{fed, reopened, scan_of};
use crate::common::{assert_close, assert_has, forged, mt19937, reference, resealed, unpack};
use dftt::{Config, Context, Error, Method, Warning};

/// Each holds the first 4104 bits of MT19937 with seed 5489, at n = 40.
#[test]
fn version_1_states_open_whole() {
    let bits = unpack(&mt19937(5489, 4400));
    let (powers, law) = (reference::powers(&bits, 40), |power| reference::finite_law(power, 40));
    let finish = |state: &[u8]| {
        let mut context = Context::import_state(state, 1).unwrap();
        assert_eq!((context.bits_read(), context.config().alpha, context.config().z), (4104, 0.05, 2.5));
        context.feed_bits(&bits[4104..]).unwrap();
        context.into_report().unwrap()
    };
    assert_close(&finish(include_bytes!("data/v1-exact.state")).distances, &reference::distances(&powers, law), 1e-12);
    let binned = finish(include_bytes!("data/v1-binned.state"));
    assert_close(&binned.distances, &reference::binned_distances(&powers, law), 1e-14);
    assert_close(&binned.mean_power, &reference::mean_power(&powers), 1e-12);
    let counts: Vec<_> =
        finish(include_bytes!("data/v1-present.state")).sequences.iter().map(|sequence| sequence.n1).collect();
    assert_eq!(counts, powers.iter().map(|block| reference::n1(block, 2.995732274)).collect::<Vec<_>>());
}

/// Each holds the first 4104 bits of MT19937 with seed 5489, at a scan level of 0.01.
#[test]
fn version_2_states_open_whole() {
    let bytes = mt19937(5489, 8000);
    for state in [
        &include_bytes!("data/v2-scan.state")[..],
        include_bytes!("data/v2-binned-scan.state"),
        include_bytes!("data/v2-present-scan.state"),
    ] {
        let mut context = Context::import_state(state, 1).unwrap();
        assert_eq!((context.bits_read(), context.config().scan_level), (4104, 0.01));
        context.feed_bytes(&bytes[513..]).unwrap();
        let config = *context.config();
        assert!(*context.finalize().unwrap() == dftt::test(&config, &bytes).unwrap());
    }
}

/// The state has 34 MB. Its file holds each byte less the fourth before it, compressed by zlib.
#[test]
fn a_version_3_state_opens_whole() {
    let mut state =
        miniz_oxide::inflate::decompress_to_vec_zlib(include_bytes!("data/v3-scan.state.delta.zlib")).unwrap();
    for at in 4..state.len() {
        state[at] = state[at].wrapping_add(state[at - 4]);
    }
    assert_eq!(state[8], 3);

    // The saved stream is zeros, with three copies of the first 4096 bits of MT19937 with seed 5489.
    let (random, mut bytes) = (mt19937(5489, 4096), vec![0; (1 << 24) + (1 << 19) + 1000]);
    for start in [0, (1 << 24) + 100, bytes.len() - random.len()] {
        bytes[start..][..random.len()].copy_from_slice(&random);
    }
    let mut context = Context::import_state(&state, 2).unwrap();
    assert_eq!((context.bits_read(), context.config().scan_level), (8 * bytes.len() as u64, 0.01));
    context.feed_bytes(&random).unwrap();
    let config = *context.config();
    assert!(*context.finalize().unwrap() == dftt::test(&config, &[bytes, random].concat()).unwrap());
}

/// Each holds the first 4104 bits of MT19937 with seed 5489, under the defaults. The second has a memory limit of
/// 4 MiB, which its scan did not fit.
#[test]
fn version_4_states_open_whole() {
    let bytes = mt19937(5489, 8000);
    for (state, config, warnings) in [
        (&include_bytes!("data/v4-default.state")[..], Config::default(), &[][..]),
        (
            include_bytes!("data/v4-scan-left-out.state"),
            Config::default().with_memory_limit(4 << 20),
            &[Warning::ScanDoesNotFit],
        ),
    ] {
        let mut context = Context::import_state(state, 1).unwrap();
        assert_eq!((state[8], context.bits_read(), *context.config()), (4, 4104, config));
        context.feed_bytes(&bytes[513..]).unwrap();
        let report = context.finalize().unwrap();
        assert!(*report == dftt::test(&config, &bytes).unwrap());
        assert_eq!((report.n, &report.warnings[..], report.scan.is_some()), (320, warnings, warnings.is_empty()));
    }
}

#[test]
fn a_version_1_part_merges_with_new_ones_and_the_whole_says_that_it_has_no_scan() {
    let (old, bytes) = (|| Context::import_state(include_bytes!("data/v1-exact.state"), 1).unwrap(), mt19937(1, 4000));
    let mut config = Config::default().with_n(40);
    (config.alpha, config.z) = (0.05, 2.5);
    assert!(fed(&config, &bytes).finalize().unwrap().scan.is_some());
    for (mut whole, part) in [(old(), fed(&config, &bytes)), (fed(&config, &bytes), old())] {
        whole.merge(&part).unwrap();
        let report = reopened(&mut whole).into_report().unwrap();
        assert_eq!((report.m, &report.scan, &report.warnings[..]), (202, &None, &[Warning::PartWithoutScan][..]));
    }
    let demanded = fed(&config.with_scan(true), &bytes);
    assert_eq!(old().merge(&demanded), Err(Error::OptionMismatch("whether they have a scan")));
}

/// The first `len` − 4 bytes of a state, sealed as version 2. That lacks the three flags at byte 80, and any census.
fn as_version_2(state: &[u8], len: usize) -> Vec<u8> {
    resealed([&forged(state, 8, &[2])[..80], &state[83..len + 3]].concat())
}

fn sequences_with_scan() -> Config {
    Config::new(Method::Present).with_n(1_000_000).with_scan(true).with_threads(2)
}

fn length_and_checksum(state: &[u8]) -> (usize, u32) {
    (state.len(), crc32fast::hash(&state[..state.len() - 4]))
}

/// Such a state has megabytes, so the length and checksum of a real one stand for it.
#[test]
fn a_version_2_state_with_tables_opens_whole() {
    const SAVED: (usize, u32) = (13_559_219, 1_269_452_736);
    let mut whole = fed(&sequences_with_scan(), &mt19937(5489, (1 << 25) + 1000));
    let new = whole.export_state().unwrap();
    let old = as_version_2(&new, SAVED.0);
    assert_eq!(length_and_checksum(&old), SAVED);
    assert!(Context::import_state(&old, 2).unwrap().export_state().unwrap() == new);
}

#[test]
fn a_long_version_2_state_opens_and_says_what_was_not_seen() {
    const SAVED: (usize, u32) = (26_524_916, 2_465_998_890);
    let mut bytes = mt19937(5489, (35 << 22) + 8000);
    bytes[1000..1016].fill(0);
    let mut whole = fed(&sequences_with_scan(), &bytes);
    let old = as_version_2(&whole.export_state().unwrap(), SAVED.0);
    assert_eq!(length_and_checksum(&old), SAVED);

    let mut opened = reopened(&mut Context::import_state(&old, 2).unwrap());
    let (scan, expected) = (scan_of(&mut opened), scan_of(&mut whole));
    assert_eq!(
        (scan.families.tone, scan.first_lag_sums, &scan.findings),
        (expected.families.tone, expected.first_lag_sums, &expected.findings)
    );
    let unseen = scan.unseen.as_ref().unwrap();
    assert_eq!((unseen.span.clone(), unseen.bits), (1 << 27..35 << 22, 3 << 22));
    assert_has(&scan.to_string(), &["12,582,912 bits between bit 134,217,728 and bit 146,800,640 were not searched"]);
}
