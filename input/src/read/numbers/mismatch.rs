//! The ways in which a field can fail to match the plan, and the error message for that.

use anyhow::{Error, anyhow};

use super::Numbers;
use crate::Format;
use crate::syntax::lines::excerpt;

#[derive(Clone, Copy)]
pub enum Mismatch {
    /// The byte at this offset is not a digit.
    InvalidDigit(usize),
    /// A field that is not spelled like the others.
    WrongSpelling,
    TooLarge(u32),
    OutOfRange(i128),
    /// A group of the wrong length: its line, and the length that it should have.
    Group(u64, usize),
}

pub struct FieldError {
    pub mismatch: Mismatch,
    /// Where the field lies in its text.
    pub field: std::ops::Range<usize>,
}

impl Numbers {
    /// The message for an error in `text`. `column` is that of the text's start, from 0, if it is known.
    #[cold]
    pub fn error(&self, error: &FieldError, text: &[u8], column: Option<u64>) -> Error {
        let (format, line, field) = (self.notation.format(), self.line, &text[error.field.clone()]);
        match (error.mismatch, column) {
            (Mismatch::InvalidDigit(at), Some(column)) => {
                let invalid = String::from_utf8_lossy(&field[at..]).chars().next().unwrap_or_default();
                let other = match invalid {
                    char::REPLACEMENT_CHARACTER => ". If the text is not UTF-8, give its --encoding",
                    _ if invalid.is_ascii_hexdigit() && format != Format::Hex => " hex, if that is what it is",
                    _ => "",
                };
                anyhow!(
                    "line {line}, column {}: {invalid:?} does not belong in {}.\n\
                     Repair or remove it, start the line with # if it is a remark, or name another format with --format{other}",
                    column + (error.field.start + at) as u64 + 1,
                    format.description()
                )
            }
            (Mismatch::InvalidDigit(_) | Mismatch::WrongSpelling, _) => anyhow!(
                "line {line}: this is not like the rest of the data, which is {}: {}\n\
                 Repair or remove it, or name another format with --format",
                format.description(),
                excerpt(&String::from_utf8_lossy(field))
            ),
            (Mismatch::TooLarge(bits), _) => anyhow!(
                "line {line}: a number does not fit in {bits} bits.\nRepair it, or give the right width with --word-bits"
            ),
            (Mismatch::OutOfRange(value), _) => anyhow!(
                "line {line}: {value} is outside --range.\n\
                 Repair it, give the generator's own limits, or take the low bits of measurements with --valid-bits"
            ),
            (Mismatch::Group(line, group), _) => anyhow!(
                "line {line} has a group of digits that is not {group} long like the others, so digits are lost or it is not data.\n\
                 Repair or remove it"
            ),
        }
    }
}
