//! The `scan` member of a report's JSON.

use serde::Serialize;
use serde::ser::{SerializeMap, Serializer};

use super::defect::{Defect, Details};
use super::{Families, Finding, FindingKind, Scan, ValueCount};
use crate::report::json::{List, Text};

/// A scan, and the bits per second if they are known.
pub struct ScanJson<'a>(pub &'a Scan, pub Option<f64>);

impl Serialize for ScanJson<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (&Self(scan, rate), mut map) = (self, serializer.serialize_map(None)?);
        map.serialize_entry("p_value", &scan.p_value)?;
        map.serialize_entry("log10_p", &scan.log10_p)?;
        map.serialize_entry("level", &scan.level)?;
        map.serialize_entry("pass", &scan.pass)?;
        map.serialize_entry("segment_bits", &scan.segment_bits)?;
        map.serialize_entry("segments", &scan.segments)?;
        map.serialize_entry("families", &families(&scan.families))?;
        map.serialize_entry("findings", &List(scan.findings.iter().map(|one| finding(one, rate))))?;
        map.serialize_entry("reach", &scan.reach)?;
        map.serialize_entry("unseen", &scan.unseen)?;
        map.serialize_entry("first_lag_sums", &scan.first_lag_sums)?;
        map.end()
    }
}

/// An object of the keys and values that an iterator gives.
struct Object<I>(I);

impl<V: Serialize, I: IntoIterator<Item = (&'static str, V)> + Clone> Serialize for Object<I> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.clone())
    }
}

/// A family's best hit, under the names that suit the family.
#[derive(Clone, Serialize)]
#[serde(untagged)]
enum Hit {
    Position { log10_p: f64, width: u64, offset: usize },
    Comb { log10_p: f64, period: u64 },
    Band { log10_p: f64, period: f64, band: usize },
    Lag { log10_p: f64, lag: u64 },
    Repeat { log10_p: f64, distance: Option<u64> },
    Burst { log10_p: f64, bits: u64 },
    Value { log10_p: f64, width: u64 },
    Rough { log10_p: f64, last_lag: u64 },
}

fn families(Families { position, comb, tone, lag, repeat, burst, value, dip, rough }: &Families) -> impl Serialize {
    let (width, distance) = (position.period as u64, Some(repeat.period as u64).filter(|bits| *bits > 0));
    Object([
        ("position", Hit::Position { log10_p: position.log10_p, width, offset: position.offset }),
        ("comb", Hit::Comb { log10_p: comb.log10_p, period: comb.period as u64 }),
        ("tone", Hit::Band { log10_p: tone.log10_p, period: tone.period, band: tone.band }),
        ("lag", Hit::Lag { log10_p: lag.log10_p, lag: lag.period as u64 }),
        ("repeat", Hit::Repeat { log10_p: repeat.log10_p, distance }),
        ("burst", Hit::Burst { log10_p: burst.log10_p, bits: burst.period as u64 }),
        ("value", Hit::Value { log10_p: value.log10_p, width: value.period as u64 }),
        ("dip", Hit::Band { log10_p: dip.log10_p, period: dip.period, band: dip.band }),
        ("rough", Hit::Rough { log10_p: rough.log10_p, last_lag: rough.period as u64 }),
    ])
}

/// Keys that only some kinds have, and that are null in the others. A key that is not listed is just absent there.
const NULL_IN_OTHER_KINDS: [(&[FindingKind], &[&str]); 15] = {
    use FindingKind::*;
    [
        (&[Pattern], &["offsets", "offset_count", "repeats_exactly", "slips", "measured_in"]),
        (&[Tone], &["period_error", "drifts", "harmonics"]),
        (&[Correlation], &["last_lag", "word_offsets"]),
        (&[Repeat], &["breaks", "blocks", "example_count"]),
        (&[Burst], &["elsewhere"]),
        (&[Value], &["values", "missing", "expected", "lanes"]),
        (&[Dip], &["shortest_period", "longest_period"]),
        (&[Drift], &["window_bits", "lowest", "highest"]),
        (&[Pattern, Tone, Correlation, Repeat], &["period"]),
        (&[Pattern, Correlation], &["other_periods"]),
        (&[Pattern, Repeat, Burst], &["example"]),
        (&[Correlation, Value], &["word_bits"]),
        (&[Repeat, Burst, Value], &["count"]),
        (&[Repeat, Burst], &["total_bits"]),
        (&[Burst, Drift], &["of"]),
    ]
};

#[derive(Serialize)]
struct FindingJson<'a, T, N> {
    #[serde(flatten)]
    defect: &'a Defect,
    text: T,
    start: Option<u64>,
    end: Option<u64>,
    frequency_hz: Option<f64>,
    #[serde(flatten)]
    nulls: N,
}

fn finding(finding: &Finding, sample_rate: Option<f64>) -> impl Serialize {
    let (defect, span) = (&finding.defect, finding.defect.span.as_ref());
    let lacking = NULL_IN_OTHER_KINDS.iter().filter(|(kinds, _)| !kinds.contains(&defect.kind()));
    FindingJson {
        defect,
        text: Text(finding.text(sample_rate)),
        start: span.map(|span| span.start),
        end: span.map(|span| span.end),
        frequency_hz: if let Details::Tone(tone) = defect.details {
            sample_rate.map(|rate| rate / tone.period)
        } else {
            None
        },
        nulls: Object(lacking.flat_map(|(_, keys)| *keys).map(|key| (*key, ()))),
    }
}

impl Serialize for ValueCount {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("value", &self.value)?;
        map.serialize_entry("hex", &format_args!("{:#04x}", self.value))?;
        map.serialize_entry("count", &self.count)?;
        map.serialize_entry("expected", &self.expected)?;
        map.end()
    }
}
