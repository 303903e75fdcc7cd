//! The share of a sample that must have a property for the whole sample to count as having it.

/// In percent. The rest allows for titles, for a counter's wraps, and for invalid characters that the reader will
/// report.
pub const NEARLY_ALL: usize = 90;

pub fn is_nearly_all(count: usize, of: usize) -> bool {
    100 * count >= NEARLY_ALL * of
}
