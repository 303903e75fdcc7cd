//! A complex number in each lane.

use std::ops::{Add, Sub};

use bytemuck::{Pod, Zeroable};
use num_complex::Complex;

use crate::spectrum::simd::{Lanes, prefetch};

#[derive(Clone, Copy, Zeroable)]
#[repr(C)]
pub struct Cx<V> {
    pub re: V,
    pub im: V,
}

// SAFETY: two fields of one `Pod` type in a `repr(C)` struct leave no padding.
unsafe impl<V: Pod> Pod for Cx<V> {}

impl<V: Lanes> Cx<V> {
    #[inline(always)]
    pub fn splat(value: Complex<V::Number>) -> Self {
        Self { re: V::broadcast(value.re), im: V::broadcast(value.im) }
    }

    #[inline(always)]
    pub fn times(self, other: Self) -> Self {
        Self {
            re: self.im.neg_mul_add(other.im, self.re * other.re),
            im: self.im.mul_add(other.re, self.re * other.im),
        }
    }

    #[inline(always)]
    pub fn conj(self) -> Self {
        // Subtracting from −0 and not 0 is a plain change of sign, which the compiler merges into the step before.
        Self { re: self.re, im: V::splat(-0.0) - self.im }
    }

    /// `self + factor * other`
    #[inline(always)]
    pub fn plus_scaled(self, factor: f64, other: Self) -> Self {
        let factor = V::splat(factor);
        Self { re: other.re.mul_add(factor, self.re), im: other.im.mul_add(factor, self.im) }
    }

    /// `self - i * other` and `self + i * other`
    #[inline(always)]
    pub fn cross(self, other: Self) -> (Self, Self) {
        (
            Self { re: self.re + other.im, im: self.im - other.re },
            Self { re: self.re - other.im, im: self.im + other.re },
        )
    }

    /// `cross` with `factor * other`
    #[inline(always)]
    pub fn cross_scaled(self, factor: f64, other: Self) -> (Self, Self) {
        let factor = V::splat(factor);
        (
            Self { re: other.im.mul_add(factor, self.re), im: other.re.neg_mul_add(factor, self.im) },
            Self { re: other.im.neg_mul_add(factor, self.re), im: other.re.mul_add(factor, self.im) },
        )
    }

    #[inline(always)]
    pub fn prefetch(&self) {
        prefetch(&self.re);
        if size_of::<Self>() > 64 {
            prefetch(&self.im);
        }
    }

    #[inline(always)]
    pub fn norm_sqr(self) -> V {
        self.re.mul_add(self.re, self.im * self.im)
    }
}

impl<V: Lanes> Add for Cx<V> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { re: self.re + other.re, im: self.im + other.im }
    }
}

impl<V: Lanes> Sub for Cx<V> {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { re: self.re - other.re, im: self.im - other.im }
    }
}
