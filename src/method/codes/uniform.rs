//! u = 1 − exp(−y) in single precision.

use std::f64::consts::LOG2_E;

use crate::spectrum::simd::Single;

/// A bound on the error of u, the rounding of y included.
pub const ERROR: f64 = 1.0 / (1 << 21) as f64;

/// The minimax polynomial for 2^(−r) on |r| ≤ ½. Its relative error is 7.5e-8.
const SERIES: [f64; 6] =
    [1.000_000_071_7, -0.693_146_967_1, 0.240_221_197_2, -0.055_507_132_9, 0.009_675_541_4, -0.001_327_646_8];

/// `cells`·(u + `shift`), which stays below `cells` for a shift of up to `ERROR`.
#[inline(always)]
pub fn scaled<S: Single>(power: S, cells: f64, shift: f64) -> S {
    // Adding this rounds to an integer, which then stands in the low bits with the bias of an exponent.
    let rounder = S::splat(1.5 * f64::from(1 << 23) + 127.0);
    // Every power from 11.1 on is in the last cell.
    let power = power.min(S::splat(12.0));
    let exponent = power.neg_mul_add(S::splat(LOG2_E), rounder);
    let rest = power.mul_add(S::splat(LOG2_E), exponent - rounder);
    let mut series = S::splat(cells * SERIES[SERIES.len() - 1]);
    for coefficient in SERIES.iter().rev().skip(1) {
        series = series.mul_add(rest, S::splat(cells * coefficient));
    }
    series.neg_mul_add(exponent.low_bits_as_exponent(), S::splat(cells * (1.0 + shift)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::InstructionSet;
    use crate::spectrum::simd::{Isa, Kernel, Lanes, Vector};

    struct WorstError;

    impl Kernel for WorstError {
        type Output = f64;

        #[inline(always)]
        fn run<V: Vector>(self) -> f64 {
            let mut worst = 0.0_f64;
            for step in 0..3_000_000 {
                let power = 12.0 * (f64::from(step) / 3e6).powi(2);
                let u = scaled(V::Single::narrow(&[power; 8]), 1.0, 0.0).lanes()[0];
                worst = worst.max((f64::from(u) + (-power).exp_m1()).abs());
            }
            worst
        }
    }

    #[test]
    fn the_error_leaves_room_below_its_bound() {
        for set in InstructionSet::available() {
            let worst = Isa::select(Some(set)).unwrap().run(WorstError);
            assert!(worst < 0.6 * ERROR, "{set:?}: {worst:e}");
        }
    }
}
