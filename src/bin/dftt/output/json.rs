//! The report for a program: the library's JSON, and the keys that only the command can know.

use std::io::{self, Write};
use std::ops::Range;

use dftt::ReportJson;
use serde::Serialize;
use serde_json::{Value, json};

use super::looks::Look;
use super::shown::{Origin, Shown};
use crate::facts::Facts;

#[derive(Serialize)]
struct Line<'a> {
    #[serde(flatten)]
    report: ReportJson<'a>,
    #[serde(flatten)]
    own_keys: Value,
}

pub fn write(shown: &Shown<'_>, out: &mut dyn Write) -> io::Result<()> {
    let report = shown.report.json(shown.config).with_sample_rate(shown.sample_rate);
    let mut out = io::BufWriter::new(out);
    serde_json::to_writer(&mut out, &Line { report, own_keys: own_keys(shown.origin) })?;
    writeln!(out).and_then(|()| out.flush())
}

/// The line of a file that gave no verdict.
pub fn write_error(name: &str, error: &str, out: &mut dyn Write) -> io::Result<()> {
    let line = json!({ "error": error, "version": dftt::VERSION, "input": { "name": name } });
    out.write_all(format!("{line}\n").as_bytes())
}

fn look(look: &Look) -> Value {
    json!({ "bits": look.bits, "verdict": if look.passes() { "pass" } else { "fail" }, "failed": look.failed })
}

fn part((name, bits): &(String, Range<u64>)) -> Value {
    json!({ "name": name, "start": bits.start, "end": bits.end })
}

fn own_keys(origin: &Origin) -> Value {
    let (stream, facts) = (origin.stream.as_ref(), origin.facts());
    let reading = stream.map(|stream| &stream.reading);
    json!({
        "cut_short": origin.cut_short_by().is_some(),
        "input": {
            "name": origin.name,
            "format": reading.map(|reading| reading.format.to_string()),
            "detected": reading.map(|reading| reading.detected),
            "plan": reading.map(|reading| &reading.plan),
            "skipped_lines": reading.map(|reading| reading.skipped_lines),
            "notes": reading.map(|reading| &reading.notes),
            "doubts": reading.map(|reading| &reading.doubts),
            "first_bits": facts.map(|facts| &facts.first_bits),
            "first_hex": facts.map(Facts::first_hex),
            "sha256": facts.and_then(Facts::sha256),
            "read_to_end": stream.map(|stream| stream.is_read_to_end()),
            "flags": origin.input_flags,
            "files": stream.map(|stream| stream.parts.iter().map(part).collect::<Value>()),
        },
        "share_of_ones": facts.and_then(Facts::share_of_ones),
        "serial_correlation": facts.and_then(Facts::serial_correlation),
        "looks": origin.looks.as_ref().map(|log| log.taken.iter().map(look).collect::<Value>()),
    })
}
