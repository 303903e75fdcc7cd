//! Writes JSON straight to a formatter. It never allocates, which serde_json does with no way to report a failure.

use std::fmt::{self, Display, Formatter, Write};

/// Something that can be written as one JSON value.
pub trait Json {
    fn write(&self, f: &mut Formatter<'_>) -> fmt::Result;
}

/// One member of an object.
pub type Member<'a> = (&'static str, &'a dyn Json);

pub fn write_object(f: &mut Formatter<'_>, members: &[Member<'_>]) -> fmt::Result {
    f.write_char('{')?;
    write_members(f, members)?;
    f.write_char('}')
}

/// The members with commas between them, and no braces.
pub fn write_members(f: &mut Formatter<'_>, members: &[Member<'_>]) -> fmt::Result {
    for (index, (key, value)) in members.iter().enumerate() {
        write!(f, "{}\"{key}\":", if index == 0 { "" } else { "," })?;
        value.write(f)?;
    }
    Ok(())
}

/// An object inside another, for data that has no type of its own.
pub struct Object<'a>(pub &'a [Member<'a>]);

impl Json for Object<'_> {
    fn write(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write_object(f, self.0)
    }
}

/// An array of what an iterator gives.
pub struct Array<I>(pub I);

impl<I: Iterator<Item: Json> + Clone> Json for Array<I> {
    fn write(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_char('[')?;
        for (index, item) in self.0.clone().enumerate() {
            f.write_str(if index == 0 { "" } else { "," })?;
            item.write(f)?;
        }
        f.write_char(']')
    }
}

/// An array that is null if it would be empty.
pub fn array_or_null<I: ExactSizeIterator>(items: I) -> Option<Array<I>> {
    (items.len() > 0).then_some(Array(items))
}

/// A string of what `Display` gives.
pub struct Quoted<T>(pub T);

impl<T: Display> Json for Quoted<T> {
    fn write(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_char('"')?;
        write!(Escaping(f), "{}", self.0)?;
        f.write_char('"')
    }
}

struct Escaping<'a, 'b>(&'a mut Formatter<'b>);

impl Write for Escaping<'_, '_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        for character in text.chars() {
            match character {
                '"' | '\\' | ..' ' => write!(self.0, "\\u{:04x}", u32::from(character))?,
                _ => self.0.write_char(character)?,
            }
        }
        Ok(())
    }
}

impl Json for f64 {
    /// `Debug` gives the shortest digits that read back as the same number, and always a point or an exponent.
    fn write(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if self.is_finite() { write!(f, "{self:?}") } else { f.write_str("null") }
    }
}

macro_rules! as_displayed {
    ($($kind:ty),+) => {$(
        impl Json for $kind {
            fn write(&self, f: &mut Formatter<'_>) -> fmt::Result {
                write!(f, "{self}")
            }
        }
    )+};
}

as_displayed!(bool, u64, usize, i64);

impl<T: Json> Json for Option<T> {
    fn write(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Some(value) => value.write(f),
            None => f.write_str("null"),
        }
    }
}

impl<T: Json> Json for &T {
    fn write(&self, f: &mut Formatter<'_>) -> fmt::Result {
        (*self).write(f)
    }
}
