//! The defects that the scan should find in 1e8 bits with the right name for each, and those at the limit of NIST's test.

use std::ops::Range;

use clap::Parser;
use dftt::{Finding, FindingKind};

use crate::generators::Defects;

/// The relative error that is allowed in a tone's period.
const TONE_TOLERANCE: f64 = 0.002;
/// A burst's start may be off by this share of its length.
const BURST_TOLERANCE: f64 = 0.25;

#[derive(Clone, Copy)]
pub enum Expected {
    Bias,
    Pattern(u32),
    Tone(f64),
    DriftingTone(f64),
    Correlation(u32),
    Repeat(u32),
    /// A burst with this first bit, to within `BURST_TOLERANCE`.
    Burst(u32),
    Value,
}

/// A label, the defect as flags of `dftt gen`, and the findings that it should give. A row with no flags is the
/// generator of that name.
pub const ROWS: &[(&str, &str, &[Expected])] = &[
    ("tone", "--tone 37.3:0.001", &[Expected::Tone(37.3)]),
    ("hum", "--tone 20000.3:0.001", &[Expected::Tone(20_000.3)]),
    ("drifting tone", "--tone 37.3:0.002 --drift 1e5", &[Expected::DriftingTone(37.3)]),
    ("forced bits", "--forced 10000", &[Expected::Pattern(20_000)]),
    ("bias", "--bias 0.00035", &[Expected::Bias]),
    ("biased word bit", "--word-bias 32:0.0025", &[Expected::Pattern(32)]),
    ("neighbour copied", "--copy 1:0.0007", &[Expected::Correlation(1)]),
    ("far bit copied", "--copy 100003:0.001", &[Expected::Correlation(100_003)]),
    ("fixed byte in 65536", "--fixed-byte 65536", &[Expected::Pattern(8 * 65_536)]),
    ("fixed byte in 4095", "--fixed-byte 4095", &[Expected::Pattern(8 * 4095)]),
    ("buffer sent twice", "--repeat 512:0.001", &[Expected::Repeat(4096)]),
    ("qcg1", "", &[Expected::Pattern(512)]),
    ("lcg", "", &[Expected::Correlation(2_267_733)]),
    (
        "mixture",
        "--bias 0.002 --copy 1:0.004 --tone 37.3:0.004",
        &[Expected::Bias, Expected::Correlation(1), Expected::Tone(37.3)],
    ),
    ("128 bytes copied", "--replay 90000003:1024:61000003", &[Expected::Repeat(61_000_003)]),
    ("starts over", "--replay 60000011:1e8:60000011", &[Expected::Repeat(60_000_011)]),
    ("16 bytes stuck", "--burst 37000005:128:1", &[Expected::Burst(37_000_005)]),
    ("start-up", "--burst 0:1e5:0.52", &[Expected::Burst(0)]),
    ("missing byte", "--missing-byte 0x11", &[Expected::Value]),
    ("stale words", "--repeat 4:0.000005", &[Expected::Value]),
];

/// A label, the bits of a trial, and flags of `dftt gen` that make NIST's test fail most trials but not all.
pub const AT_STOCK_LIMIT: &[(&str, u64, &str)] = &[
    ("short loop", 2000, "--replay 1200:800:1200"),
    ("echo", 20_000, "--copy 1009:0.2"),
    ("neighbour copied", 1_000_000, "--copy 1:0.07"),
    ("echo", 1_000_000, "--copy 10007:0.07"),
    ("far echo", 1_000_000, "--copy 600011:0.18"),
    ("echoes", 1_000_000, "--echoes 16384:0.005"),
    ("far echoes", 1_000_000, "--echoes 262144:0.007"),
    ("farthest echoes", 1_000_000, "--echoes 524288:0.01"),
    ("forced bits", 1_000_000, "--forced 100"),
    ("bias", 1_000_000, "--bias 0.04"),
    ("drifting tone", 1_000_000, "--tone 37.3:0.08 --drift 1e3"),
    ("buffers twice", 1_000_000, "--repeat 512:0.07"),
    ("echo", 100_000_000, "--copy 10007:0.035"),
    ("far echoes", 100_000_000, "--echoes 262144:0.0017"),
    ("new echoes in each stream", 100_000_000, "--echoes 262144:0.0017:125000"),
];

pub fn parse(flags: &str) -> Defects {
    #[derive(Parser)]
    #[command(no_binary_name = true)]
    struct Flags {
        #[command(flatten)]
        defects: Defects,
    }
    Flags::parse_from(flags.split_whitespace()).defects
}

impl Expected {
    fn is(self, finding: &Finding) -> bool {
        let has = |kind: FindingKind, period: u32| (finding.kind, finding.period) == (kind, Some(period.into()));
        let is_tone = |period: f64, drifts: bool| {
            let is_near = finding.period.is_some_and(|found| (found / period - 1.0).abs() < TONE_TOLERANCE);
            finding.kind == FindingKind::Tone && is_near && finding.drifts == drifts
        };
        match self {
            Self::Bias => finding.kind == FindingKind::Bias,
            Self::Pattern(period) => has(FindingKind::Pattern, period),
            Self::Tone(period) => is_tone(period, false),
            Self::DriftingTone(period) => is_tone(period, true),
            Self::Correlation(lag) => has(FindingKind::Correlation, lag),
            Self::Repeat(distance) => has(FindingKind::Repeat, distance),
            Self::Burst(start) => {
                let is_near = |span: &Range<u64>| {
                    span.start.abs_diff(start.into()) as f64 <= BURST_TOLERANCE * (span.end - span.start) as f64
                };
                finding.kind == FindingKind::Burst && finding.span.as_ref().is_some_and(is_near)
            }
            Self::Value => finding.kind == FindingKind::Value,
        }
    }
}

/// Whether each defect is named once, and nothing else is.
pub fn is_rightly_named(expected: &[Expected], findings: &[Finding]) -> bool {
    findings.len() == expected.len() && expected.iter().all(|defect| findings.iter().any(|finding| defect.is(finding)))
}
