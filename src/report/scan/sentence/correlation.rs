//! The sentence of a correlation.

use std::fmt::{self, Formatter};

use super::phrases::comma_and_place;
use crate::numbers::{listed, short_of_one, two_digits, whole};
use crate::report::scan::finding::Finding;
use crate::report::scan::form::FindingForm;

const OFFSETS_SHOWN: usize = 8;

pub fn write(finding: &Finding, f: &mut Formatter<'_>) -> fmt::Result {
    if finding.form == FindingForm::ManyLags {
        let (last, size) = (whole(finding.last_lag as u64), two_digits(finding.strength));
        return write!(f, "the bits are faintly correlated at many lags up to {last}: by {size} in root mean square");
    }
    let is_exact = finding.strength.abs() == 1.0 && !finding.is_rough;
    write_later_bits(finding, f)?;
    f.write_str(match is_exact {
        true if finding.strength > 0.0 => " always equals ",
        true => " always differs from ",
        false => " is correlated with ",
    })?;
    write_earlier_bit(finding, f)?;
    if !is_exact {
        write!(f, ", by {}", short_of_one(finding.strength))?;
        if finding.last_lag > 1 {
            write!(f, ", and with others up to about {} bits before it", two_digits(finding.last_lag as f64))?;
        }
    }
    write!(f, "{}", comma_and_place(finding))?;
    if finding.has_more {
        f.write_str("; other bits are correlated too at that distance, but not alike")?;
    }
    Ok(())
}

fn write_later_bits(finding: &Finding, f: &mut Formatter<'_>) -> fmt::Result {
    match finding.word_offsets[..] {
        [] => return f.write_str("each bit"),
        [only] => write!(f, "bit {only}"),
        [first, _, .., last] if last - first + 1 == finding.word_offsets.len() => {
            write!(f, "each of bits {first} to {last}")
        }
        [first, second, third, ..] if finding.word_offsets.len() > OFFSETS_SHOWN => {
            write!(f, "each of bits {first}, {second}, {third} and {} more", finding.word_offsets.len() - 3)
        }
        _ => write!(f, "each of bits {}", listed(finding.word_offsets.iter())),
    }?;
    match finding.word_bits {
        8 => f.write_str(" of each byte"),
        width => write!(f, " of each {width}-bit word"),
    }
}

fn write_earlier_bit(finding: &Finding, f: &mut Formatter<'_>) -> fmt::Result {
    match (&finding.word_offsets[..], finding.whole_period()) {
        ([only], lag) if *only as u64 >= lag => write!(f, "bit {}", *only as u64 - lag),
        (_, 1) => f.write_str("the one before it"),
        (_, 8) => f.write_str("the one 8 bits (1 byte) before it"),
        (_, lag) if lag.is_multiple_of(8) => {
            write!(f, "the one {} bits ({} bytes) before it", whole(lag), whole(lag / 8))
        }
        (_, lag) => write!(f, "the one {} bits before it", whole(lag)),
    }
}
