//! The elements that a transform can read.

use bytemuck::{Pod, Zeroable};

use super::Cx;
use crate::spectrum::simd::Lanes;

/// An element of a transform's input.
pub trait InputElement<V> {
    /// Whether the input has only its first half, and the rest is zero. For lengths that are powers of two.
    const PADDED: bool = false;

    fn value(&self) -> Cx<V>;
}

impl<V: Lanes> InputElement<V> for Cx<V> {
    #[inline(always)]
    fn value(&self) -> Self {
        *self
    }
}

/// A sample of an input whose second half is zero and is left out.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub struct FirstHalf<S>(S);

impl<V, S: InputElement<V>> InputElement<V> for FirstHalf<S> {
    const PADDED: bool = true;

    #[inline(always)]
    fn value(&self) -> Cx<V> {
        self.0.value()
    }
}
