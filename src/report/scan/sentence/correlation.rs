//! The sentence of a correlation.

use std::fmt::{self, Formatter};

use super::phrases::comma_and_place;
use crate::numbers::{listed, short_of_one, two_digits, whole};
use crate::report::scan::defect::{Correlation, Defect};
use crate::report::scan::form::FindingForm;

const OFFSETS_SHOWN: usize = 8;

pub fn write(defect: &Defect, correlation: &Correlation, f: &mut Formatter<'_>) -> fmt::Result {
    if defect.form == FindingForm::ManyLags {
        let (last, size) = (whole(correlation.last_lag as u64), two_digits(defect.strength));
        return write!(f, "the bits are faintly correlated at many lags up to {last}: by {size} in root mean square");
    }
    let is_exact = defect.strength.abs() == 1.0 && !defect.is_rough;
    write_later_bits(correlation, f)?;
    f.write_str(match is_exact {
        true if defect.strength > 0.0 => " always equals ",
        true => " always differs from ",
        false => " is correlated with ",
    })?;
    write_earlier_bit(correlation, f)?;
    if !is_exact {
        write!(f, ", by {}", short_of_one(defect.strength))?;
        if correlation.last_lag > 1 {
            write!(f, ", and with others up to about {} bits before it", two_digits(correlation.last_lag as f64))?;
        }
    }
    write!(f, "{}", comma_and_place(defect))?;
    if defect.has_more {
        f.write_str("; other bits are correlated too at that distance, but not alike")?;
    }
    Ok(())
}

fn write_later_bits(correlation: &Correlation, f: &mut Formatter<'_>) -> fmt::Result {
    match correlation.word_offsets[..] {
        [] => return f.write_str("each bit"),
        [only] => write!(f, "bit {only}"),
        [first, _, .., last] if last - first + 1 == correlation.word_offsets.len() => {
            write!(f, "each of bits {first} to {last}")
        }
        [first, second, third, ..] if correlation.word_offsets.len() > OFFSETS_SHOWN => {
            write!(f, "each of bits {first}, {second}, {third} and {} more", correlation.word_offsets.len() - 3)
        }
        _ => write!(f, "each of bits {}", listed(correlation.word_offsets.iter())),
    }?;
    match correlation.word_bits {
        8 => f.write_str(" of each byte"),
        width => write!(f, " of each {width}-bit word"),
    }
}

fn write_earlier_bit(correlation: &Correlation, f: &mut Formatter<'_>) -> fmt::Result {
    match (&correlation.word_offsets[..], correlation.lag) {
        ([only], lag) if *only as u64 >= lag => write!(f, "bit {}", *only as u64 - lag),
        (_, 1) => f.write_str("the one before it"),
        (_, 8) => f.write_str("the one 8 bits (1 byte) before it"),
        (_, lag) if lag.is_multiple_of(8) => {
            write!(f, "the one {} bits ({} bytes) before it", whole(lag), whole(lag / 8))
        }
        (_, lag) => write!(f, "the one {} bits before it", whole(lag)),
    }
}
