//! Any sequence of C calls: none panics, and one that fails leaves the state as it was.
#![no_main]

use std::ffi::{CStr, CString, c_char, c_void};
use std::ptr::null_mut;

use dftt as _;
use libfuzzer_sys::arbitrary::{self, Arbitrary};

type Ctx = *mut c_void;
const INTERNAL: i32 = 14;
const SCAN_AUTO: i64 = -2_147_483_647;

#[repr(C)]
struct Config {
    struct_size: u64,
    n: u64,
    memory_limit: u64,
    levels: [f64; 4],
    choices: [i32; 3],
    threads: u32,
    scan: i64,
    scan_level: f64,
}

unsafe extern "C" {
    fn dftt_init(config: *const Config, out: *mut Ctx) -> i32;
    fn dftt_free(ctx: Ctx);
    fn dftt_feed_bytes(ctx: Ctx, bytes: *const u8, len: usize) -> i32;
    fn dftt_feed_bits(ctx: Ctx, bytes: *const u8, len: usize) -> i32;
    fn dftt_feed_ascii(ctx: Ctx, bytes: *const u8, len: usize) -> i32;
    fn dftt_feed_packed(ctx: Ctx, bytes: *const u8, bits: u64, order: i32) -> i32;
    fn dftt_feed_u32(ctx: Ctx, words: *const u8, count: usize, valid_bits: u32) -> i32;
    fn dftt_feed_u64(ctx: Ctx, words: *const u8, count: usize, valid_bits: u32) -> i32;
    fn dftt_feed_range(ctx: Ctx, values: *const u64, count: usize, low: u64, high: u64) -> i32;
    fn dftt_feed_f64(ctx: Ctx, values: *const f64, count: usize, bits: u32) -> i32;
    fn dftt_configure(ctx: Ctx, options: *const c_char) -> i32;
    fn dftt_get_suite_pvalues(ctx: Ctx, out: *mut f64, count: usize) -> i32;
    fn dftt_get_report_json(ctx: Ctx, out: *mut u8, capacity: usize, count: *mut usize) -> i32;
    fn dftt_finalize(ctx: Ctx) -> i32;
    fn dftt_peek(ctx: Ctx) -> i32;
    fn dftt_look(ctx: Ctx, longest_bits: u64) -> i32;
    fn dftt_reset(ctx: Ctx) -> i32;
    fn dftt_merge(ctx: Ctx, other: Ctx) -> i32;
    fn dftt_export_state(ctx: Ctx, out: *mut u8, capacity: usize, count: *mut usize) -> i32;
    fn dftt_import_state(ctx: Ctx, bytes: *const u8, len: usize) -> i32;
    fn dftt_get_pvalues(ctx: Ctx, out: *mut f64, capacity: usize, count: *mut usize) -> i32;
    fn dftt_get_pooled_pvalues(ctx: Ctx, out: *mut f64, groups: usize) -> i32;
    fn dftt_get_report_text(ctx: Ctx, out: *mut u8, capacity: usize, count: *mut usize) -> i32;
    fn dftt_get_summary(ctx: Ctx, out: *mut u8, size: usize) -> i32;
    fn dftt_get_peak(ctx: Ctx, index: usize, out: *mut u8, size: usize) -> i32;
    fn dftt_get_scan(ctx: Ctx, out: *mut u8, size: usize) -> i32;
    fn dftt_get_finding(ctx: Ctx, index: usize, out: *mut u8, size: usize) -> i32;
    fn dftt_get_finding_text(
        ctx: Ctx,
        index: usize,
        rate: f64,
        out: *mut u8,
        capacity: usize,
        count: *mut usize,
    ) -> i32;
    fn dftt_get_finding_shares(ctx: Ctx, index: usize, out: *mut f64, capacity: usize, count: *mut usize) -> i32;
    fn dftt_last_error(ctx: Ctx) -> *const c_char;
}

#[derive(Debug, Arbitrary)]
enum Call<'a> {
    Init { n: u8, limit: u8, level: Option<f64>, choices: [u8; 4], scan: Option<bool> },
    Bytes { pattern: &'a [u8], repeats: u8 },
    Bits(&'a [u8]),
    Ascii(&'a [u8]),
    Packed { bytes: &'a [u8], spare: u8, order: u8 },
    Words { bytes: &'a [u8], valid_bits: u8, wide: bool },
    Range { values: Vec<u64>, low: u64, high: u64 },
    Fractions { values: Vec<f64>, bits: u8 },
    Configure { name: u8, value: &'a str },
    Finalize,
    Peek,
    Look { longest_bits: u64, shift: u8 },
    Reset,
    Merge { with_itself: bool },
    CopyState { cut: u8 },
    Get { what: u8, room: u8 },
    Swap,
}

fn state_of(ctx: Ctx) -> Vec<u8> {
    let mut len = 0;
    // SAFETY: the context is NULL or live, and the buffer has the length given.
    unsafe {
        dftt_export_state(ctx, null_mut(), 0, &mut len);
        let mut state = vec![0; len];
        dftt_export_state(ctx, state.as_mut_ptr(), len, &mut len);
        state
    }
}

fn perform(call: &Call<'_>, contexts: &mut [Ctx; 2]) -> i32 {
    let [ctx, other] = *contexts;
    // SAFETY: both contexts are NULL or live, and every buffer has the length given.
    unsafe {
        match *call {
            Call::Init { n, limit, level, choices: [method, law, form, threads], scan } => {
                let config = Config {
                    struct_size: size_of::<Config>() as u64,
                    n: if n < 250 { n.into() } else { 512 * u64::from(n - 248) },
                    // The larger limits hold the scan of a short stream, and lose it as the stream grows.
                    memory_limit: u64::from(limit) << if limit < 200 { 13 } else { 16 },
                    levels: level.map_or([0.01, 3.0, 1e-4, 1e-4], |level| [level; 4]),
                    choices: [(method % 10).saturating_sub(4), law % 4, form % 4].map(i32::from),
                    threads: 1 + u32::from(threads == 2),
                    scan: scan.map_or(SCAN_AUTO, i64::from),
                    scan_level: level.unwrap_or(0.0),
                };
                dftt_free(ctx);
                dftt_init(&config, &mut contexts[0])
            }
            Call::Bytes { pattern, repeats } => {
                let bytes = pattern.repeat(usize::from(repeats).min(20_000 / pattern.len().max(1)));
                dftt_feed_bytes(ctx, bytes.as_ptr(), bytes.len())
            }
            Call::Bits(bytes) => dftt_feed_bits(ctx, bytes.as_ptr(), bytes.len()),
            Call::Ascii(bytes) => dftt_feed_ascii(ctx, bytes.as_ptr(), bytes.len()),
            Call::Packed { bytes, spare, order } => dftt_feed_packed(
                ctx,
                bytes.as_ptr(),
                (8 * bytes.len() as u64).saturating_sub(spare.into()),
                (order % 3).into(),
            ),
            Call::Words { bytes, valid_bits, wide: false } => {
                dftt_feed_u32(ctx, bytes.as_ptr(), bytes.len() / 4, valid_bits.into())
            }
            Call::Words { bytes, valid_bits, wide: true } => {
                dftt_feed_u64(ctx, bytes.as_ptr(), bytes.len() / 8, valid_bits.into())
            }
            Call::Range { ref values, low, high } => dftt_feed_range(ctx, values.as_ptr(), values.len(), low, high),
            Call::Fractions { ref values, bits } => {
                let (status, is_fraction) =
                    (dftt_feed_f64(ctx, values.as_ptr(), values.len(), (bits % 56).into()), |value| {
                        (0.0..1.0).contains(value)
                    });
                assert!(status != 0 || values.iter().all(is_fraction));
                status
            }
            Call::Configure { name, value } => {
                // n and the threads are left out, since large ones are only slow.
                let names = ["method=", "law=", "z=", "alpha=", "scan=", "scan_level=", "memory_limit=", ""];
                let options = CString::new([names[usize::from(name) % names.len()], value].concat());
                dftt_configure(ctx, options.unwrap_or_default().as_ptr())
            }
            Call::Finalize => dftt_finalize(ctx),
            Call::Peek => dftt_peek(ctx),
            Call::Look { longest_bits, shift } => dftt_look(ctx, longest_bits >> (shift % 64)),
            Call::Reset => dftt_reset(ctx),
            Call::Merge { with_itself } => dftt_merge(ctx, if with_itself { ctx } else { other }),
            Call::CopyState { cut } => {
                let state = state_of(other);
                let status = dftt_import_state(ctx, state.as_ptr(), state.len().saturating_sub(usize::from(cut / 200)));
                assert!(ctx.is_null() || other.is_null() || cut >= 200 || state_of(ctx) == state);
                status
            }
            Call::Get { what, room } => {
                let (mut out, mut count, room) = (vec![0.0; room.into()], 0, usize::from(room));
                let index = usize::from(what / 11);
                let status = match what % 11 {
                    0 => dftt_get_pvalues(ctx, out.as_mut_ptr(), room, &mut count),
                    1 => dftt_get_pooled_pvalues(ctx, out.as_mut_ptr(), room),
                    2 => dftt_get_report_text(ctx, out.as_mut_ptr().cast(), 8 * room, &mut count),
                    3 => dftt_get_summary(ctx, out.as_mut_ptr().cast(), 8 * room),
                    4 => dftt_get_scan(ctx, out.as_mut_ptr().cast(), 8 * room),
                    5 => dftt_get_finding(ctx, index, out.as_mut_ptr().cast(), 8 * room),
                    6 => dftt_get_finding_text(ctx, index, 1e6, out.as_mut_ptr().cast(), 8 * room, &mut count),
                    7 => dftt_get_finding_shares(ctx, index, out.as_mut_ptr(), room, &mut count),
                    8 => dftt_get_suite_pvalues(ctx, out.as_mut_ptr(), room),
                    9 => dftt_get_report_json(ctx, out.as_mut_ptr().cast(), 8 * room, &mut count),
                    _ => dftt_get_peak(ctx, index, out.as_mut_ptr().cast(), 8 * room),
                };
                assert!(![0, 1, 8].contains(&(what % 11)) || out.iter().all(|p| (0.0..=1.0).contains(p)));
                status
            }
            Call::Swap => {
                contexts.swap(0, 1);
                0
            }
        }
    }
}

libfuzzer_sys::fuzz_target!(|calls: Vec<Call<'_>>| {
    let mut contexts = [null_mut(); 2];
    for (index, call) in calls.iter().take(14).enumerate() {
        // Saving a state counts the waiting blocks, so doing it before every call would hide their handling.
        let before = (index % 4 == 3 && !matches!(call, Call::Init { .. })).then(|| state_of(contexts[0]));
        let status = perform(call, &mut contexts);
        assert_ne!(status, INTERNAL);
        // SAFETY: the context is NULL or live, and its message is a C string.
        assert!(status == 0 || !unsafe { CStr::from_ptr(dftt_last_error(contexts[0])) }.is_empty());
        assert!(status == 0 || before.is_none_or(|before| before == state_of(contexts[0])));
    }
    // SAFETY: each is NULL or live, and is not used again.
    contexts.into_iter().for_each(|ctx| unsafe { dftt_free(ctx) });
});
