//! The tests that count or refuse allocations, and so replace the allocator.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::fmt::Write;
use std::sync::Mutex;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

static LIVE: AtomicUsize = AtomicUsize::new(0);
static PEAK: AtomicUsize = AtomicUsize::new(0);
/// An allocation of this many bytes is refused.
static REFUSED_SIZE: AtomicUsize = AtomicUsize::new(0);
/// The counts are the process's, so its tests take turns.
static TURN: Mutex<()> = Mutex::new(());

thread_local! {
    static OWN_ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: it only refuses a call, or passes it on to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if layout.size() == REFUSED_SIZE.load(Relaxed) {
            return std::ptr::null_mut();
        }
        OWN_ALLOCATIONS.set(OWN_ALLOCATIONS.get() + 1);
        PEAK.fetch_max(LIVE.fetch_add(layout.size(), Relaxed) + layout.size(), Relaxed);
        // SAFETY: the caller's contract is the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        LIVE.fetch_sub(layout.size(), Relaxed);
        // SAFETY: as above.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[path = "../src/spectrum/footprint.rs"]
mod footprint;

fn with_peak<T>(work: impl FnOnce() -> T) -> (T, u64) {
    let before = LIVE.load(Relaxed);
    PEAK.store(before, Relaxed);
    (work(), (PEAK.load(Relaxed) - before) as u64)
}

#[test]
fn a_fail_stands_when_memory_runs_out_while_naming() {
    /// The byte counts of 24 lanes, which only naming allocates.
    const LANE_COUNTS: usize = 24 * 256 * size_of::<u32>();
    let _turn = TURN.lock().unwrap();
    let mut bytes = vec![0; 100_000];
    rand_mt::Mt::new(1).fill_bytes(&mut bytes);
    bytes[5000..5100].fill(0);
    let config = dftt::Config::default();
    let named = dftt::test(&config, &bytes).unwrap().scan.unwrap();
    REFUSED_SIZE.store(LANE_COUNTS, Relaxed);
    let starved = dftt::test(&config, &bytes);
    REFUSED_SIZE.store(0, Relaxed);
    let starved = starved.unwrap().scan.unwrap();
    assert_eq!((starved.pass, starved.log10_p), (false, named.log10_p));
    assert!(named.findings[0].to_string().starts_with("stuck at 0"), "{named}");
    assert!(starved.findings[0].to_string().starts_with("no cause can be named"), "{starved}");
}

/// An allocation in serde could not fail gracefully.
#[test]
fn writing_the_json_allocates_nothing() {
    let _turn = TURN.lock().unwrap();
    let (config, mut bytes) = (dftt::Config::default(), vec![0; 100_000]);
    rand_mt::Mt::new(1).fill_bytes(&mut bytes);
    bytes.iter_mut().filter(|byte| **byte == 0x11).for_each(|byte| *byte = 0x12);
    bytes.iter_mut().step_by(100).for_each(|byte| *byte |= 1);
    let (report, mut text) = (dftt::test(&config, &bytes).unwrap(), String::with_capacity(1 << 20));
    assert!(report.findings().len() > 1);
    let before = OWN_ALLOCATIONS.get();
    write!(text, "{}", report.json(&config)).unwrap();
    assert_eq!(OWN_ALLOCATIONS.get(), before);
}

/// rustfft aborts the process if an allocation fails, so the library first checks that its bound on them can be had.
/// This holds rustfft to that bound, for every kind of length that it plans differently.
#[test]
fn rustfft_stays_within_the_bounds() {
    let _turn = TURN.lock().unwrap();
    let around_powers_of_two = (10..=20).flat_map(|power| (1 << power) - 3..(1 << power) + 8);
    for n in (2..600)
        .chain(around_powers_of_two)
        .chain([531_441, 786_433, 823_543, 851_968, 600_018, 640_448, 1_400_000, 999_983, 1_999_966, 2_097_169])
    {
        let (plan, peak) = with_peak(|| realfft::RealFftPlanner::<f64>::new().plan_fft_forward(n));
        assert!(peak <= footprint::real_plan_bytes(n), "n = {n}: the plan took {peak} bytes");
        let scratch = (8 * n + 16 * (plan.complex_len() + plan.get_scratch_len())) as u64;
        assert!(scratch <= footprint::real_scratch_bytes(n), "n = {n}: the scratch takes {scratch} bytes");
        assert!(peak <= footprint::real_bytes_at_worst(n).0 && scratch <= footprint::real_bytes_at_worst(n).1);
    }
    for len in (2..=23).map(|power| 1 << power) {
        let (plan, peak) = with_peak(|| rustfft::FftPlanner::<f64>::new().plan_fft_forward(len));
        assert!(peak <= footprint::power_of_two_bytes(len), "length {len}: the plan took {peak} bytes");
        assert!(16 * plan.get_inplace_scratch_len() as u64 <= footprint::power_of_two_bytes(len));
    }
}
