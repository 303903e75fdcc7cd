//! When a trait counts as that of a whole sample.

/// In percent. It leaves room for titles, for a counter's wraps, and for strays that the reader will point at.
pub const NEARLY_ALL: usize = 90;

pub fn is_nearly_all(count: usize, of: usize) -> bool {
    100 * count >= NEARLY_ALL * of
}
