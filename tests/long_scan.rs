//! The scan past the bits that it keeps: rough places, merges, and saved state.

use crate::common::contexts::{reopened, scan_of};
use crate::common::{assert_has, mt19937, resealed};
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

#[test]
fn a_hang_past_the_kept_bits_lasts_to_its_end_across_merges_and_saves() {
    let (start, len) = (KEPT + SEGMENT + 12_345, KEPT + 5 * SEGMENT + 100);
    for (word, end, cut) in [(&[0xb2][..], len, KEPT + 3 * SEGMENT), (&[0xcc, 0x33, 0xa5], len - SEGMENT - 5000, len)] {
        let mut bytes = mt19937(1, 8 * len);
        bytes[start..end].iter_mut().zip(word.iter().cycle()).for_each(|(byte, stuck)| *byte = *stuck);
        let (first, second) = bytes.split_at(cut);
        let mut merged = reopened(&mut fed(first));
        merged.merge(&fed(second)).unwrap();
        let scan = scan_of(&mut merged);
        let [hang] = &scan.findings[..] else { panic!("{scan}") };
        let span = hang.span.clone().unwrap();
        assert_eq!(hang.period, Some(8.0 * word.len() as f64), "{hang}");
        assert!(span.start.abs_diff(8 * start as u64) < 64 && span.end.abs_diff(8 * end as u64) < 32, "{hang}");
    }
}

#[test]
fn a_short_cycle_past_the_kept_bits_is_still_one_pattern() {
    let scan = scan_of(&mut fed(&[0xdb, 0x6d, 0xb6].repeat((KEPT + SEGMENT) / 3)));
    let [cycle] = &scan.findings[..] else { panic!("{scan}") };
    assert_eq!((cycle.kind, cycle.period, cycle.repeats_exactly), (FindingKind::Pattern, Some(3.0), true));
}

/// Steps through the numbers of a state, as `docs/state.md` lays them out.
struct Cursor<'a> {
    state: &'a [u8],
    at: usize,
}

impl Cursor<'_> {
    /// Steps over `bytes` bytes and then `numbers` LEB128 numbers, and returns the place of the first number.
    fn skip(&mut self, bytes: usize, numbers: usize) -> usize {
        let first = self.at + bytes;
        self.at = first;
        for _ in 0..numbers {
            self.at += 1 + self.state[self.at..].iter().position(|byte| *byte < 0x80).unwrap();
        }
        first
    }
}

/// The state with other LEB128 numbers in place of as many at `at`.
fn with_numbers(state: &[u8], at: usize, numbers: &[u64]) -> Vec<u8> {
    let (mut old, mut changed) = (Cursor { state, at }, state[..at].to_vec());
    old.skip(0, numbers.len());
    for mut number in numbers.iter().copied() {
        while number >= 0x80 {
            changed.push(number as u8 | 0x80);
            number >>= 7;
        }
        changed.push(number as u8);
    }
    resealed([&changed, &state[old.at..]].concat())
}

#[test]
fn a_census_that_contradicts_itself_is_refused() {
    const OPEN: usize = 1000;
    let bytes = mt19937(1, 8 * (KEPT + SEGMENT + OPEN));
    let (state, bits) = (fed(&bytes).export_state().unwrap(), 8 * bytes.len() as u64);
    let mut cursor = Cursor { state: &state, at: state.windows(64).position(|window| window == &bytes[..64]).unwrap() };
    cursor.skip(KEPT + 16 + OPEN, (1 << 22) + (1 << 20));
    let (open, carried, unseen) = (cursor.skip(0, 1), cursor.skip(OPEN, 1), cursor.skip(16, 3));
    let (windows, byte_counts, word_counts) = (cursor.skip(0, 2 * 17 * 9), cursor.skip(0, 256), cursor.skip(0, 4 * 5));
    let (longest_copy, opening_copy, closing_copy) = (cursor.skip(9, 3), cursor.skip(0, 3), cursor.skip(0, 3));
    let (segment_count, segments, anchor) = (cursor.skip(0, 1), cursor.skip(0, 4 * 33), cursor.skip(0, 1));
    let sampled_windows = cursor.skip(0, 1);

    let import = |at: usize, numbers: &[u64]| Context::import_state(&with_numbers(&state, at, numbers), 1);
    for (change, at, numbers) in [
        ("an open segment that is whole", open, &[1 << 22][..]),
        ("more last bits than a window has", carried, &[128]),
        ("more unseen bits than their span", unseen, &[0, 8, 9]),
        ("a window past the end", windows, &[bits]),
        ("byte counts that do not add up", byte_counts, &[0]),
        ("more zero words than words", word_counts, &[bits / 8]),
        ("a copy past the end", longest_copy, &[8, bits + 1, 8]),
        ("a copy from before the start", opening_copy, &[8, 4096, 9]),
        ("a copy that is shorter than a window", closing_copy, &[8, 16, 8]),
        ("no segments", segment_count, &[0]),
        ("more ones than bits in a segment", segments, &[0, 1 << 22, (1 << 22) + 1]),
        ("an anchor too short for the length", anchor, &[0]),
        ("more sampled windows than the table holds", sampled_windows, &[1 << 40]),
    ] {
        let error = import(at, numbers).err().unwrap_or_else(|| panic!("{change}: it was opened"));
        assert!(error.to_string().contains("contradict"), "{change}: {error}");
    }
    // Changes that are sound open, which shows that the places are right.
    for (at, numbers) in [(unseen, [0, 8, 8]), (closing_copy, [8, 4096, 8]), (segments, [0, 1 << 22, 1 << 21])] {
        assert!(import(at, &numbers).unwrap().export_state().unwrap() == with_numbers(&state, at, &numbers));
    }
}
