//! The `scan` member of a report's JSON.

use std::fmt::{self, Formatter};
use std::ops::Range;

use crate::json::{Array, Json, Member, Object, Quoted, array_or_null, write_object};
use crate::report::scan::{Families, Finding, FindingKind, Offset, Reach, Scan, Unseen, ValueCount};

/// A scan or a finding, and the bits per second if they are known.
pub struct AtRate<'a, T>(pub &'a T, pub Option<f64>);

fn unless_zero<T: Default + PartialEq>(number: T) -> Option<T> {
    (number != T::default()).then_some(number)
}

impl Json for AtRate<'_, Scan> {
    fn write(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Self(scan, sample_rate) = *self;
        let members: &[Member<'_>] = &[
            ("p_value", &scan.p_value),
            ("log10_p", &scan.log10_p),
            ("level", &scan.level),
            ("pass", &scan.pass),
            ("segment_bits", &scan.segment_bits),
            ("segments", &scan.segments),
            ("families", &scan.families),
            ("findings", &Array(scan.findings.iter().map(|finding| AtRate(finding, sample_rate)))),
            ("reach", &scan.reach),
            ("unseen", &scan.unseen),
            ("first_lag_sums", &Array(scan.first_lag_sums.iter())),
        ];
        write_object(f, members)
    }
}

impl Json for Families {
    fn write(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Self { position, comb, tone, lag, repeat, burst, value, dip, rough } = self;
        let [width, period, lag_bits, distance, burst_bits, word_bits] =
            [position, comb, lag, repeat, burst, value].map(|family| family.period as u64);
        let distance = unless_zero(distance);
        let members: &[Member<'_>] = &[
            ("position", &Object(&[("log10_p", &position.log10_p), ("width", &width), ("offset", &position.offset)])),
            ("comb", &Object(&[("log10_p", &comb.log10_p), ("period", &period)])),
            ("tone", &Object(&[("log10_p", &tone.log10_p), ("period", &tone.period), ("band", &tone.band)])),
            ("lag", &Object(&[("log10_p", &lag.log10_p), ("lag", &lag_bits)])),
            ("repeat", &Object(&[("log10_p", &repeat.log10_p), ("distance", &distance)])),
            ("burst", &Object(&[("log10_p", &burst.log10_p), ("bits", &burst_bits)])),
            ("value", &Object(&[("log10_p", &value.log10_p), ("width", &word_bits)])),
            ("dip", &Object(&[("log10_p", &dip.log10_p), ("period", &dip.period), ("band", &dip.band)])),
            ("rough", &Object(&[("log10_p", &rough.log10_p), ("last_lag", &(rough.period as u64))])),
        ];
        write_object(f, members)
    }
}

impl Json for AtRate<'_, Finding> {
    fn write(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Self(finding, sample_rate) = *self;
        let only = |kind: FindingKind| (finding.kind == kind).then_some(finding);
        let (tone, pattern) = (only(FindingKind::Tone), only(FindingKind::Pattern));
        let (dip, drift, value) = (only(FindingKind::Dip), only(FindingKind::Drift), only(FindingKind::Value));
        let share = drift.or(only(FindingKind::Burst)).map(|_| if finding.is_of_changes { "changes" } else { "ones" });
        let lanes: &[Member<'_>] = &[("word_bits", &finding.lane_word_bits), ("bytes", &Array(finding.lanes.iter()))];
        let whole_period = finding.period.map(|bits| bits as u64);
        let members: &[Member<'_>] = &[
            ("kind", &Quoted(finding.kind.name())),
            ("period", if tone.is_some() { &finding.period } else { &whole_period }),
            ("log10_p", &finding.log10_p),
            ("text", &Quoted(finding.text(sample_rate))),
            ("strength", &finding.strength),
            ("frequency_hz", &tone.and_then(|tone| Some(sample_rate? / tone.period?))),
            ("period_error", &tone.map(|tone| tone.period_error)),
            ("drifts", &tone.map(|tone| tone.drifts)),
            ("harmonics", &tone.map(|tone| tone.harmonics)),
            ("last_lag", &unless_zero(finding.last_lag)),
            ("offsets", &pattern.map(|pattern| Array(pattern.offsets.iter()))),
            ("offset_count", &pattern.map(|pattern| pattern.offset_count)),
            ("repeats_exactly", &pattern.map(|pattern| pattern.repeats_exactly)),
            ("sampled_bits", &finding.sampled_bits),
            ("start", &finding.span.as_ref().map(|span| span.start)),
            ("end", &finding.span.as_ref().map(|span| span.end)),
            ("rough", &finding.is_rough),
            ("count", &unless_zero(finding.count)),
            ("values", &value.map(|value| Array(value.values.iter()))),
            ("word_bits", &unless_zero(finding.word_bits)),
            ("word_offsets", &array_or_null(finding.word_offsets.iter())),
            ("form", &Quoted(finding.form.name())),
            ("lanes", &(!finding.lanes.is_empty()).then_some(Object(lanes))),
            ("missing", &value.map(|value| Array(value.missing.iter().map(|byte| u64::from(*byte))))),
            ("expected", &value.map(|value| value.expected)),
            ("shortest_period", &dip.map(|dip| dip.shortest_period)),
            ("longest_period", &dip.map(|dip| dip.longest_period)),
            ("of", &share.map(Quoted)),
            ("window_bits", &drift.map(|drift| drift.window_bits)),
            ("lowest", &drift.map(|drift| drift.lowest)),
            ("highest", &drift.map(|drift| drift.highest)),
            ("elsewhere", &finding.elsewhere),
            ("slips", &pattern.map(|pattern| pattern.slips)),
            ("measured_in", &finding.measured_in),
            ("example", &finding.example),
            ("example_count", &unless_zero(finding.example_count)),
            ("blocks", &unless_zero(finding.blocks)),
            ("total_bits", &unless_zero(finding.total_bits)),
            ("breaks", &unless_zero(finding.breaks)),
            ("other_periods", &array_or_null(finding.other_periods.iter())),
            ("has_more", &finding.has_more),
            ("others_left_out", &finding.others_left_out),
            ("search_ended", &finding.search_ended),
        ];
        write_object(f, members)
    }
}

impl Json for Range<u64> {
    fn write(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write_object(f, &[("start", &self.start), ("end", &self.end)])
    }
}

impl Json for Offset {
    fn write(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write_object(f, &[("offset", &self.offset), ("share_of_ones", &self.share_of_ones)])
    }
}

impl Json for ValueCount {
    fn write(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let hex = Quoted(fmt::from_fn(|f| write!(f, "{:#04x}", self.value)));
        write_object(f, &[("value", &self.value), ("hex", &hex), ("count", &self.count), ("expected", &self.expected)])
    }
}

impl Json for Reach {
    fn write(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let members: &[Member<'_>] = &[
            ("longest_pattern", &self.longest_pattern),
            ("longest_lag", &self.longest_lag),
            ("longest_tone", &self.longest_tone),
            ("weakest_bias", &self.weakest_bias),
            ("weakest_tone", &self.weakest_tone),
            ("shortest_copy", &self.shortest_copy),
            ("shortest_stuck_run", &self.shortest_stuck_run),
        ];
        write_object(f, members)
    }
}

impl Json for Unseen {
    fn write(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write_object(f, &[("bits", &self.bits), ("start", &self.span.start), ("end", &self.span.end)])
    }
}
