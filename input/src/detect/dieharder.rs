//! The header of dieharder's text files.

use anyhow::{Context, Result, bail};

use super::candidates::Candidate;
use super::sample::TextSample;
use crate::plan::{Frame, Layout, Notation, Spelling, Unit};
use crate::syntax::lines::{Line, MAX_TITLE_LINES};
use crate::syntax::radix::Radix;
use crate::{Format, InputOptions};

pub fn candidate<'a>(sample: &TextSample<'a>, options: &InputOptions) -> Result<Option<Candidate<'a>>> {
    let entry = |key: &str| {
        let is_entry = |line: &&Line<'_>| line.fields.len() == 2 && line.fields[0].eq_ignore_ascii_case(key);
        sample.lines.iter().take(MAX_TITLE_LINES).find(is_entry)
    };
    let (Some(kind), Some(numbit), Format::Auto | Format::Dieharder) = (entry("type"), entry("numbit"), options.format)
    else {
        return Ok(None);
    };
    let radix = match kind.fields[1].to_ascii_lowercase().as_str() {
        "d" | "u" | "i" => Radix::Decimal,
        "o" => Radix::Octal,
        "x" => Radix::Hex,
        "b" => Radix::Binary,
        kind => bail!(
            "the dieharder header has type {kind:?}; save integers, as type d, o, x or b, since fractions are not bits"
        ),
    };
    let declared = numbit.fields[1].parse().ok().filter(|bits| (1..=64).contains(bits));
    let advice = "the dieharder header's numbit must be from 1 to 64; or give --word-bits";
    let bits = options.word_bits.or(declared).context(advice)?;
    let unit = options.range.map_or(Unit::Word(bits), |range| Unit::Ranged { range, each_digit: false });
    let frame = Frame::Dieharder { count: entry("count").and_then(|count| count.fields[1].parse().ok()) };
    Ok(Some(Candidate {
        layout: Layout::Fields(frame, Notation { spelling: Spelling::Plain, radix, unit }),
        data: sample.below(kind.number.max(numbit.number).max(entry("count").map_or(0, |count| count.number))),
        name: "a file of dieharder".into(),
        flags: "--format dieharder".into(),
    }))
}
