//! When a trait counts as that of a whole sample.

/// In percent. The rest allows for titles, for a counter's wraps, and for stray characters that the reader will report.
pub const NEARLY_ALL: usize = 90;

pub fn is_nearly_all(count: usize, of: usize) -> bool {
    100 * count >= NEARLY_ALL * of
}
