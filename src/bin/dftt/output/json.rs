//! The report for a program: the library's JSON, and the keys that only the command can know.

use std::io::{self, Write};

use serde_json::{Value, json};

use super::looks::Look;
use super::{Origin, Shown};

pub fn write(shown: &Shown<'_>, out: &mut dyn Write) -> io::Result<()> {
    let own = own_keys(shown.origin).to_string();
    let without_braces = &own[1..own.len() - 1];
    writeln!(
        out,
        "{}",
        shown.report.json(shown.config).with_sample_rate(shown.sample_rate).with_members(without_braces)
    )
}

fn look(look: &Look) -> Value {
    json!({ "bits": look.bits, "verdict": if look.passes() { "pass" } else { "fail" }, "failed": look.failed })
}

fn own_keys(origin: &Origin) -> Value {
    let stream = origin.stream.as_ref();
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
            "first_bits": stream.map(|stream| &stream.first_bits),
            "first_hex": stream.map(|stream| stream.first_hex()),
        },
        "looks": origin.looks.as_ref().map(|log| log.taken.iter().map(look).collect::<Value>()),
    })
}
