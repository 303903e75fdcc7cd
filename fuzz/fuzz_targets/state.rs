//! A state either is refused, or opens into a context that works.
#![no_main]

use dftt::Context;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let _ = Context::import_state(data, 1);

    // With the length and the checksum mended, changes get past the frame.
    let mut state = data[..data.len().saturating_sub(4)].to_vec();
    let Some(length) = state.get_mut(12..20) else { return };
    length.copy_from_slice(&(data.len() as u64).to_le_bytes());
    state.extend(crc32fast::hash(&state).to_le_bytes());
    let Ok(mut context) = Context::import_state(&state, 1) else { return };
    if context.config().block_length() > 5000 {
        return;
    }

    let twin = Context::import_state(&context.export_state().unwrap(), 1).unwrap();
    assert_eq!(twin.bits_read(), context.bits_read());
    let _ = context.merge(&twin);
    let _ = context.feed_bytes(&data[..data.len().min(64)]);
    if let Ok(report) = context.finalize() {
        assert!(report.p_values.iter().all(|p| (0.0..=1.0).contains(p)));
        assert!(report.peak.as_ref().is_none_or(|check| (0.0..=1.0).contains(&check.strongest.p_value)));
        assert!(report.scan.as_ref().is_none_or(|scan| scan.pass == scan.findings.is_empty()));
    }
});
