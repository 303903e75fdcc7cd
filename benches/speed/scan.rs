//! What the scan adds to a test.

use dftt::Config;

use crate::command::{piped, print_peak};
use crate::timing::{compare, floor, median};
use crate::{BITS, random, time, vector_configs};

const SEGMENT_BITS: usize = 1 << 22;

pub fn cost() {
    let (bytes, config) = (random(BITS), Config::default());
    let added = |config: Config| {
        let without = median((0..3).map(|_| time(&config, &bytes)).collect());
        // A virtual machine gives idle pages back, and getting them again takes a third as long as the scan.
        // The floor's buffers are in use throughout, so the scan's get a run that is not timed.
        time(&config.with_scan(true), &bytes);
        time(&config.with_scan(true), &bytes) - without
    };
    // Each whole segment is padded to twice its length.
    let mut floor = floor(2 * SEGMENT_BITS, BITS / SEGMENT_BITS * 2 * SEGMENT_BITS);
    for (set, narrow) in vector_configs() {
        compare(&format!("the scan / its floor, {set:?}"), "at most 0.8", 5, || added(narrow), &mut floor);
    }
    compare("the scan, one thread / two", "at least 1.6", 9, || added(config), || added(config.with_threads(2)));
}

pub fn long_pipe() {
    let bytes = random(BITS);
    let mut peaks = [None; 2];
    let mut added = |repeats: usize| {
        let [(with, peak_with), (without, peak_without)] =
            [&["--scan"][..], &[]].map(|flags| piped(&bytes, repeats, &[flags, &["--bits", "10000000001"]].concat()));
        peaks = [peak_with, peak_without];
        (with - without) / repeats as f64
    };
    let short = median((0..3).map(|_| added(1)).collect());
    compare("the scan, 1e10 piped bits per 1e8 / 1e8", "flat", 1, || added(100), || short);
    print_peak(
        "memory that the scan adds at 1e10 bits",
        peaks[0].zip(peaks[1]).map(|(with, without)| with - without),
        "at most 256",
    );
}
