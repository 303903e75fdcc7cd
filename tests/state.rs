//! Merging, and saved state.

use crate::common::contexts::{fed, reopened, unscanned};
use crate::common::{assert_has, forged, mt19937, unpack};
use dftt::{BitOrder, Config, Context, Error, Form, Method};

fn configs() -> [Config; 4] {
    let proposed = unscanned().with_n(200);
    [
        proposed,
        proposed.with_form(Form::Binned),
        proposed.with_memory_limit(2 << 20),
        Config::new(Method::Present).with_n(200),
    ]
}

#[test]
fn parts_cut_at_block_edges_merge_into_one_run() {
    let bytes = mt19937(1, 4_000_056);
    for config in configs() {
        let mut whole = fed(&config, &bytes);
        for cuts in [[0, 25], [75, 400_000], [125_000, 250_025], [400_000, 500_000]] {
            let mut merged = fed(&config, &bytes[..cuts[0]]);
            merged.merge(&fed(&config, &bytes[cuts[0]..cuts[1]])).unwrap();
            merged.merge(&reopened(&mut fed(&config, &bytes[cuts[1]..]))).unwrap();
            assert!(merged.peek().unwrap() == whole.peek().unwrap(), "{config:?} {cuts:?}");
            assert!(merged.export_state().unwrap() == whole.export_state().unwrap());
        }
    }
}

#[test]
fn unfinished_blocks_of_merged_parts_are_counted_and_not_joined() {
    let bytes = mt19937(2, 80_000);
    for config in configs() {
        let mut merged = fed(&config, &bytes[..5020]);
        merged.merge(&fed(&config, &bytes[5025..9020])).unwrap();
        let mut merged = reopened(&mut merged);
        assert_eq!(merged.peek().unwrap().bits_unused, 320);
        merged.feed_bytes(&bytes[5020..5025]).unwrap();
        let reordered = [&bytes[..5000], &bytes[5025..9000], &bytes[5000..5025]].concat();
        assert_eq!(merged.finalize().unwrap().p_values, dftt::test(&config, &reordered).unwrap().p_values);
    }
}

#[test]
fn a_state_saved_inside_a_byte_goes_on_where_it_was() {
    let bytes = mt19937(3, 3_000_000);
    for config in configs() {
        let mut context = Context::new(&config).unwrap();
        context.feed_packed(&bytes, 2_000_003, BitOrder::MsbFirst).unwrap();
        context.finalize().unwrap();
        let mut context = reopened(&mut context);
        context.feed_bits(&unpack(&bytes)[2_000_003..]).unwrap();
        assert!(*context.finalize().unwrap() == dftt::test(&config, &bytes).unwrap());
    }
}

#[test]
fn a_refused_merge_changes_nothing() {
    let (bytes, config) = (mt19937(4, 80_000), configs()[0].with_form(Form::Exact));
    let mut context = fed(&config, &bytes);
    for other in [config.with_n(202), config.with_form(Form::Binned), configs()[3]] {
        assert!(matches!(context.merge(&fed(&other, &bytes)), Err(Error::OptionMismatch(_))));
    }
    assert!(*context.finalize().unwrap() == dftt::test(&config, &bytes).unwrap());
    assert_eq!(context.merge(&fed(&config, &bytes)), Err(Error::Finalized));
}

#[test]
fn counts_hold_beyond_32_bits() {
    for bytes in [mt19937(5, 4000), vec![0; 500]] {
        let mut context = fed(&unscanned().with_n(40).with_form(Form::Binned), &bytes);
        let once = context.peek().unwrap().clone();
        for _ in 0..40 {
            let twin = reopened(&mut context);
            context.merge(&twin).unwrap();
        }
        let report = context.finalize().unwrap();
        assert_eq!((report.m, report.bits_read), (100 << 40, 4000 << 40));
        assert_eq!((&report.distances, &report.mean_power), (&once.distances, &once.mean_power));
        assert!(report.p_values.iter().all(|p| *p == 0.0) && report.peak.as_ref().unwrap().strongest.p_value == 0.0);
    }
}

#[test]
fn every_damaged_or_truncated_state_is_refused() {
    for config in [Config::default().with_n(4), unscanned().with_n(4).with_form(Form::Binned), configs()[3]] {
        let state = fed(&config, &mt19937(6, 1000)).export_state().unwrap();
        let error = |bytes: &[u8]| Context::import_state(bytes, 1).unwrap_err().to_string();
        for at in 0..state.len() {
            assert_has(&error(&state[..at]), &["truncated"]);
            let mut damaged = state.clone();
            damaged[at] ^= 4;
            assert_has(&error(&damaged), &["state"]);
        }
        assert_has(&error(&[&state[..], &[0]].concat()), &["after its end"]);
        assert_has(&error(b"some other file"), &["not a dftt state"]);
        assert_has(&error(&forged(&state, 8, &[5])), &["version 5", "upgrade"]);
        // The method, alpha, n, the scan's three flags, and the counts of blocks and of waiting bits.
        for (at, byte) in [(20, 9), (31, 0xff), (63, 1), (80, 2), (81, 2), (82, 3), (91, 77), (98, 1), (106, 1)] {
            assert_has(&error(&forged(&state, at, &[byte])), &["contradict"]);
        }
    }
}
