//! A Rust program of release 1.2, and a state that it saved. Nothing here may change.

use crate::common::mt19937;
use dftt::{Config, Context, Families, Finding, FindingKind, Looks, Reach, Scan, ValueCount};

#[test]
fn a_program_that_looks_and_places_faults_still_runs() {
    let mut bytes: Vec<u8> = mt19937(1, 500_000).into_iter().filter(|byte| *byte != 0x11).take(50_000).collect();
    bytes[1000..1016].fill(0);
    bytes.copy_within(5000..5512, 30_000);
    let config = Config::default().with_scan(true);
    let looks = Looks::new(&config, 400_000).unwrap();
    assert_eq!((looks.count(), looks.longest_bits(), looks.next_after(0)), (3, 400_000, Some(131_072)));
    assert_eq!(looks.levels(400_000).scan_level, 1e-4 / 3.0);

    let mut context = Context::new(&config).unwrap();
    context.feed_bytes(&bytes).unwrap();
    assert_eq!(context.next_look(400_000), Ok(None));
    let report = context.look(400_000).unwrap();
    let Some(Scan { families, reach, ones, changes, bytes, unseen: None, .. }) = &report.scan else {
        panic!("{report}");
    };
    let Families { repeat, burst, value, .. } = families;
    assert!([repeat, burst, value].iter().all(|family| family.log10_p < -4.0));
    assert!(matches!(reach, Reach { shortest_copy: 128.., shortest_stuck_run: 32.., .. }));
    assert!(!ones.is_empty() && changes.len() == ones.len() && bytes.len() == 256);
    let [copy, missing, stuck] = report.findings() else { panic!("{report}") };
    assert!(matches!(copy, Finding { kind: FindingKind::Repeat, period: Some(200_000.0), count: 1, .. }));
    assert!(matches!(missing, Finding { kind: FindingKind::Value, word_bits: 8, span: None, .. }));
    assert!(
        matches!(missing.values[..], [ValueCount { value: 0x11, count: 0, .. }]) && missing.word_offsets.is_empty()
    );
    assert!(matches!(stuck, Finding { kind: FindingKind::Burst, is_rough: false, .. }));
    assert!(stuck.span.as_ref().unwrap().contains(&8000));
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
