//! The sentences of bytes and words whose counts are off.

use std::fmt::{self, Display, Formatter, from_fn};

use super::phrases::comma_and_place;
use crate::numbers::{expected, listed, times, whole};
use crate::report::scan::defect::{Defect, Lanes, Value};
use crate::report::scan::form::FindingForm;

const VALUES_SHOWN: usize = 4;

pub fn write(defect: &Defect, counts: &Value, f: &mut Formatter<'_>) -> fmt::Result {
    if let Some(Lanes { word_bits, bytes }) = &counts.lanes {
        let plural = if bytes.len() > 1 { "s" } else { "" };
        write!(f, "in byte{plural} {} of each {word_bits}-bit word, ", listed(bytes.iter()))?;
    }
    match defect.form {
        FindingForm::Word | FindingForm::StaleWords => write_words(counts, f),
        FindingForm::UnevenBytes => write_uneven_bytes(counts, f),
        _ => write_few_bytes(counts, defect.has_more, f),
    }?;
    comma_and_place(defect).fmt(f)
}

fn hex(byte: impl Into<u64>) -> impl Display {
    let byte = byte.into();
    from_fn(move |f| write!(f, "{byte:#04x}"))
}

fn write_few_bytes(counts: &Value, has_more: bool, f: &mut Formatter<'_>) -> fmt::Result {
    let missing = counts.values.iter().filter(|value| value.count == 0).map(|value| value.value);
    match missing.clone().count() {
        0 => {}
        1 => write!(f, "the byte {} never occurs", listed(missing.clone().map(hex)))?,
        _ => write!(f, "the bytes {} never occur", listed(missing.clone().map(hex)))?,
    }
    let is_missing = |byte: u8| missing.clone().any(|value| value == u64::from(byte));
    let present = counts.values.iter().filter(|value| value.count > 0);
    for (index, value) in present.clone().take(VALUES_SHOWN).enumerate() {
        let start = if index == 0 && missing.clone().count() == 0 { "the byte" } else { "," };
        write!(f, "{start} {} occurs {}", hex(value.value), times(value.count))?;
    }
    match present.count().saturating_sub(VALUES_SHOWN) {
        _ if has_more => f.write_str(", and more are off")?,
        0 => {}
        1 => f.write_str(", and 1 more is off")?,
        more => write!(f, ", and {more} more are off")?,
    }
    if counts.values.len() > 1 && counts.expected >= 10.0 {
        write!(f, " ({} of each expected)", whole(libm::round(counts.expected) as u64))?;
    } else {
        write!(f, " ({})", expected(counts.expected))?;
    }
    if is_missing(0x11) && is_missing(0x13) {
        f.write_str(", as when a serial port uses flow control")?;
    } else if is_missing(b'\r') || is_missing(b'\n') {
        f.write_str(", as when line ends are rewritten")?;
    }
    if counts.missing.len() > missing.count() {
        write!(f, "; in all, {} of the 256 values never occur", counts.missing.len())?;
    }
    Ok(())
}

fn write_uneven_bytes(counts: &Value, f: &mut Formatter<'_>) -> fmt::Result {
    let commonest = counts.values.iter().max_by_key(|value| value.count);
    let rarest = counts.values.iter().min_by_key(|value| value.count);
    let (Some(commonest), Some(rarest)) = (commonest, rarest) else { return Ok(()) };
    match counts.missing[..] {
        [first, _, .., last] if usize::from(last - first) + 1 == counts.missing.len() => {
            write!(f, "the bytes {} to {} never occur", hex(first), hex(last))?;
        }
        _ => {
            write!(f, "the bytes are uneven: {} occurs {}, and ", hex(commonest.value), times(commonest.count))?;
            match counts.missing[..] {
                [] => write!(f, "{} {}", hex(rarest.value), times(rarest.count)),
                [only] => write!(f, "{} never", hex(only)),
                _ => write!(f, "{} values never", counts.missing.len()),
            }?;
        }
    }
    write!(f, " (of each, {})", expected(counts.expected))
}

fn write_words(counts: &Value, f: &mut Formatter<'_>) -> fmt::Result {
    let (width, count) = (counts.word_bits, whole(counts.count));
    let word = from_fn(|f| if width == 8 { f.write_str("byte") } else { write!(f, "{width}-bit word") });
    let (s, are) = if counts.count == 1 { ("", "is") } else { ("s", "are") };
    let value = counts.values.first().map(|value| value.value);
    let is_constant = |value: u64| value == 0 || value.count_ones() as usize == width;
    match value {
        None if counts.count == 0 => write!(f, "no {word} equals the one before it"),
        None => write!(f, "{count} {word}{s} {are} the same as the one before"),
        Some(value) if counts.count == 0 => write!(f, "no {word} is {value:#x}"),
        Some(0) => write!(f, "{count} {word}{s} {are} all zeros"),
        Some(value) if is_constant(value) => write!(f, "{count} {word}{s} {are} all ones"),
        Some(value) => write!(f, "the {word} {value:#x} occurs {}", times(counts.count)),
    }?;
    write!(f, " ({})", expected(counts.expected))?;
    match value {
        _ if (counts.count as f64) < counts.expected => Ok(()),
        None => f.write_str(", as when a register is read too fast"),
        Some(value) if is_constant(value) => f.write_str(", as when reads fail"),
        Some(_) => Ok(()),
    }
}
