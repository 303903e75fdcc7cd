//! A Rust program of release 1.1, and the states that it saved. Nothing here may change.

use crate::common::mt19937;
use dftt::{Config, Context, Families, Family, Finding, FindingKind, Offset, Reach, Scan, Stretch};

#[test]
fn a_program_that_uses_the_scan_still_runs() {
    let mut bytes = mt19937(1, 400_000);
    bytes.iter_mut().step_by(25).for_each(|byte| *byte |= 1);
    let config = Config::default().with_n(dftt::default_n(400_000)).with_scan(true);
    assert!(dftt::memory_needed(&config, 400_000).unwrap() > 50_000);
    let report = dftt::test(&config, &bytes).unwrap();

    let Some(Scan { pass: false, segment_bits: 32_768, segments: 12, families, reach, folded, .. }) = &report.scan
    else {
        panic!("{report}");
    };
    let Families { comb: Family { log10_p, period, .. }, .. } = *families;
    assert!(log10_p < -4.0 && period == 200.0);
    assert!(matches!(reach, Reach { longest_lag: 30_720, longest_pattern: 8192, longest_tone: 32_768, .. }));
    assert!(matches!(folded[7], Stretch { at: 7.0, high: 1.0, .. }));
    let [finding @ Finding { kind: FindingKind::Pattern, period: Some(200.0), offsets, .. }] = report.findings() else {
        panic!("{report}");
    };
    assert!(matches!(offsets[..], [Offset { offset: 7, share_of_ones: 1.0, .. }]));
    assert_eq!((finding.kind.name(), finding.text(None).to_string()), ("pattern", finding.to_string()));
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
