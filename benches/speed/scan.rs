//! What the scan adds to a test.

use dftt::Config;

use crate::command::{piped, print_peak};
use crate::timing::{compare, floor, median};
use crate::{BITS, random, time, vector_configs};

const SEGMENT_BITS: usize = 1 << 22;

pub fn cost() {
    for (bits, rounds) in [(BITS, 5), (1 << 30, 3)] {
        let bytes = random(bits);
        let added = |config: Config| {
            let without = median((0..3).map(|_| time(&config, &bytes)).collect());
            // A virtual machine gives idle pages back, and getting them again takes a third as long as the scan.
            // The floor's buffers are in use throughout, so the scan's get a run that is not timed.
            time(&config.with_scan(true), &bytes[..BITS / 8]);
            time(&config.with_scan(true), &bytes) - without
        };
        // Each whole segment is padded to twice its length.
        let mut floor = floor(2 * SEGMENT_BITS, bits / SEGMENT_BITS * 2 * SEGMENT_BITS);
        for (set, narrow) in vector_configs() {
            compare(&format!("the scan / its floor, {bits} bits, {set:?}"), rounds, || added(narrow), &mut floor);
        }
    }
}

pub fn long_pipe() {
    let bytes = random(BITS);
    let mut peaks = [None; 2];
    let mut added = |repeats: usize| {
        let [(with, peak_with), (without, peak_without)] = [&[][..], &["--no-scan"]]
            .map(|flags| piped(&bytes, repeats, &[flags, &["--bits", "10000000001"]].concat()));
        peaks = [peak_with, peak_without];
        (with - without) / repeats as f64
    };
    let short = median((0..3).map(|_| added(1)).collect());
    compare("the scan, 1e10 piped bits per 1e8 / 1e8", 1, || added(100), || short);
    print_peak("memory that the scan adds at 1e10 bits", peaks[0].zip(peaks[1]).map(|(with, without)| with - without));
}
