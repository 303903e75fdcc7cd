//! The elements that a transform can read.

use super::Cx;
use crate::spectrum::simd::Lanes;

/// An element of a transform's input.
pub trait InputElement<V> {
    fn value(&self) -> Cx<V>;
}

impl<V: Lanes> InputElement<V> for Cx<V> {
    #[inline(always)]
    fn value(&self) -> Self {
        *self
    }
}
