//! The scan past the bits that it keeps: rough places, merges, and saved state.

use crate::common::contexts::{reopened, scan_of};
use crate::common::{assert_has, forged, mt19937};
use dftt::{Config, Context, FindingKind, Method};

const SEGMENT: usize = 1 << 19;
const KEPT: usize = 32 * SEGMENT;

fn fed(bytes: &[u8]) -> Context {
    let mut context = Context::new(&Config::new(Method::Present).with_scan(true).with_threads(2)).unwrap();
    context.feed_bytes(bytes).unwrap();
    context
}

#[test]
fn faults_across_the_cuts_of_merged_parts_get_a_rough_place() {
    let (cut, mut bytes) = (33 * SEGMENT, mt19937(1, 8 * (67 * SEGMENT + 777)));
    bytes.copy_within(5_000_000..5_004_096, cut - 2048);
    bytes[66 * SEGMENT - 6..][..12].fill(0xff);
    let mut whole = fed(&bytes);
    let expected = scan_of(&mut whole);
    let [repeat, burst] = &expected.findings[..] else { panic!("{expected}") };
    assert_eq!((repeat.kind, repeat.period), (FindingKind::Repeat, Some((8 * (cut - 2048 - 5_000_000)) as f64)));
    for (finding, start) in [(repeat, cut - 2048), (burst, 66 * SEGMENT - 6)] {
        assert!(
            finding.is_rough && finding.span.as_ref().unwrap().start.abs_diff(8 * start as u64) < 4096,
            "{finding}"
        );
        assert_has(&finding.to_string(), &["rough"]);
    }

    // A long part, another that was looked at and saved, and a short one.
    let (mut merged, mut second) = (fed(&bytes[..cut]), fed(&bytes[cut..40 * SEGMENT + 5]));
    second.peek().unwrap();
    second.feed_bytes(&bytes[40 * SEGMENT + 5..66 * SEGMENT]).unwrap();
    merged.merge(&reopened(&mut second)).unwrap();
    let mut last = fed(&bytes[66 * SEGMENT..]);
    last.peek().unwrap();
    merged.merge(&last).unwrap();
    assert!(scan_of(&mut merged) == expected && scan_of(&mut reopened(&mut whole)) == expected);

    // A part that nobody has looked at, whose last 35 segments still wait for their batches.
    let mut merged = fed(&bytes[..KEPT]);
    merged.merge(&fed(&bytes[KEPT..])).unwrap();
    assert!(scan_of(&mut merged) == expected);
}

/// Release 1.1 wrote such a state with this length and checksum, and version 3 only adds to its end.
#[test]
fn a_long_state_of_version_2_opens_and_says_what_was_not_seen() {
    const OLD: (usize, u32) = (26_524_916, 2_465_998_890);
    let mut bytes = mt19937(5489, 8 * (35 * SEGMENT + 1000));
    bytes[1000..1016].fill(0);
    let mut whole = fed(&bytes);
    let new = whole.export_state().unwrap();
    let old = forged(&forged(&new[..OLD.0], 8, &[2]), 12, &(OLD.0 as u64).to_le_bytes());
    assert_eq!((new[8], crc32fast::hash(&old[..OLD.0 - 4])), (3, OLD.1));

    let mut opened = reopened(&mut Context::import_state(&old, 2).unwrap());
    let (scan, expected) = (scan_of(&mut opened), scan_of(&mut whole));
    assert_eq!(
        (scan.families.tone, scan.first_lag_sums, &scan.findings),
        (expected.families.tone, expected.first_lag_sums, &expected.findings)
    );
    let unseen = scan.unseen.as_ref().unwrap();
    assert_eq!((unseen.span.clone(), unseen.bits), (8 * KEPT as u64..35 << 22, 3 << 22));
    assert_has(&scan.to_string(), &["12,582,912 bits between bit 134,217,728 and bit 146,800,640 were not searched"]);

    // Whatever is changed in the census, it is refused or it opens.
    let refused = (OLD.0 - 4..OLD.0 + 4000)
        .step_by(499)
        .filter(|at| Context::import_state(&forged(&new, *at, &[0xff]), 1).is_err());
    assert!(refused.count() > 0);
}
