//! Whatever is laid over random bits, the scan gives a sound result, and a fail has a name.
#![no_main]

use dftt::Config;
use libfuzzer_sys::arbitrary::{self, Arbitrary};

#[derive(Debug, Arbitrary)]
struct Stream<'a> {
    extra_bytes: u16,
    seed: u64,
    strict: bool,
    layers: Vec<Layer<'a>>,
}

#[derive(Debug, Arbitrary)]
enum Layer<'a> {
    /// Repeats `pattern` under a mask, over a part of the stream.
    Overlay {
        pattern: &'a [u8],
        mask: u8,
        start: u16,
        len: u16,
        gap: u8,
    },
    Copy {
        lag: u16,
        mask: u8,
    },
    /// One stretch comes again, or again and again.
    Replay {
        start: u16,
        len: u16,
        distance: u16,
    },
}

libfuzzer_sys::fuzz_target!(|stream: Stream<'_>| {
    let mut state = stream.seed;
    let mut random = || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 56) as u8
    };
    let mut bytes: Vec<_> = (0..125 + stream.extra_bytes % 8192).map(|_| random()).collect();
    for layer in stream.layers.iter().take(6) {
        match *layer {
            Layer::Overlay { pattern, mask, start, len, gap } => {
                let places = bytes.iter_mut().skip(usize::from(start) % 600).take(len.into());
                let pairs = places.step_by(usize::from(gap) + 1).zip(pattern.iter().cycle());
                pairs.for_each(|(byte, laid)| *byte = *byte & !mask | laid & mask);
            }
            Layer::Replay { start, len, distance } => {
                let start = usize::from(start) % bytes.len();
                let distance = usize::from(distance) % (start + 1);
                (start..bytes.len()).take(len.into()).for_each(|at| bytes[at] = bytes[at - distance]);
            }
            Layer::Copy { lag, mask } => {
                let lag = usize::from(lag) % 1000;
                (lag..bytes.len()).for_each(|at| bytes[at] = bytes[at] & !mask | bytes[at - lag] & mask);
            }
        }
    }
    let mut config = Config::default();
    config.scan_level = if stream.strict { 0.99 } else { 1e-4 };
    let report = dftt::test(&config, &bytes).unwrap();
    let scan = report.scan.as_ref().unwrap();
    assert!((0.0..=1.0).contains(&scan.p_value) && scan.pass == scan.findings.is_empty() && scan.findings.len() <= 8);
    for span in scan.findings.iter().filter_map(|finding| finding.span.as_ref()) {
        assert!(span.start < span.end && span.end <= report.bits_read, "{report}");
    }
    let text = format!("{report}{:?}{:?}", scan.findings, report.explanations);
    assert!(!text.contains("NaN") && !text.contains("inf"), "{text}");
});
