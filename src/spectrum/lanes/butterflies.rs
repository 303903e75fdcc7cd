//! Forward transforms short enough to stay in registers.

use std::f64::consts::FRAC_1_SQRT_2;

use super::Cx;
use crate::spectrum::simd::Vector;

pub trait Butterfly {
    fn transformed(self) -> Self;
}

impl<V: Vector> Butterfly for [Cx<V>; 2] {
    #[inline(always)]
    fn transformed(self) -> Self {
        [self[0] + self[1], self[0] - self[1]]
    }
}

impl<V: Vector> Butterfly for [Cx<V>; 3] {
    #[inline(always)]
    fn transformed(self) -> Self {
        const SIN_120: f64 = 0.866_025_403_784_438_6;
        let [a, b, c] = self;
        let sum = b + c;
        let (first, second) = a.plus_scaled(-0.5, sum).cross_scaled(SIN_120, b - c);
        [a + sum, first, second]
    }
}

impl<V: Vector> Butterfly for [Cx<V>; 4] {
    #[inline(always)]
    fn transformed(self) -> Self {
        let [a, b, c, d] = self;
        let (even, odd) = (a + c, b + d);
        let (first, third) = (a - c).cross(b - d);
        [even + odd, first, even - odd, third]
    }
}

impl<V: Vector> Butterfly for [Cx<V>; 5] {
    #[inline(always)]
    fn transformed(self) -> Self {
        const SQRT_5_OVER_4: f64 = 0.559_016_994_374_947_5;
        const SIN_72: f64 = 0.951_056_516_295_153_5;
        const SIN_36_OVER_SIN_72: f64 = 0.618_033_988_749_894_9;
        let [a, b, c, d, e] = self;
        let (outer_sum, inner_sum) = (b + e, c + d);
        let (outer_difference, inner_difference) = (b - e, c - d);
        let (sum, spread) = (outer_sum + inner_sum, outer_sum - inner_sum);
        let centre = a.plus_scaled(-0.25, sum);
        let (first, fourth) = centre
            .plus_scaled(SQRT_5_OVER_4, spread)
            .cross_scaled(SIN_72, outer_difference.plus_scaled(SIN_36_OVER_SIN_72, inner_difference));
        let (third, second) = centre
            .plus_scaled(-SQRT_5_OVER_4, spread)
            .cross_scaled(SIN_72, inner_difference.plus_scaled(-SIN_36_OVER_SIN_72, outer_difference));
        [a + sum, first, second, third, fourth]
    }
}

impl<V: Vector> Butterfly for [Cx<V>; 8] {
    #[inline(always)]
    fn transformed(self) -> Self {
        let even = [self[0], self[2], self[4], self[6]].transformed();
        let odd = [self[1], self[3], self[5], self[7]].transformed();
        // The eighth roots of unity are (1 − i)/√2, −i and −(1 + i)/√2.
        let (by_first, _) = odd[1].cross(odd[1]);
        let (_, by_third) = odd[3].cross(odd[3]);
        let (second, sixth) = even[2].cross(odd[2]);
        [
            even[0] + odd[0],
            even[1].plus_scaled(FRAC_1_SQRT_2, by_first),
            second,
            even[3].plus_scaled(-FRAC_1_SQRT_2, by_third),
            even[0] - odd[0],
            even[1].plus_scaled(-FRAC_1_SQRT_2, by_first),
            sixth,
            even[3].plus_scaled(FRAC_1_SQRT_2, by_third),
        ]
    }
}

impl<V: Vector> Butterfly for [Cx<V>; 10] {
    /// 2 and 5 are coprime, so reordering replaces the twiddles between them (Good and Thomas).
    #[inline(always)]
    fn transformed(self) -> Self {
        let [a, b, c, d, e, f, g, h, i, j] = self;
        let even = [a + f, c + h, e + j, g + b, i + d].transformed();
        let odd = [a - f, c - h, e - j, g - b, i - d].transformed();
        [even[0], odd[1], even[2], odd[3], even[4], odd[0], even[1], odd[2], even[3], odd[4]]
    }
}

impl<V: Vector> Butterfly for [Cx<V>; 20] {
    /// 4 × 5, again without twiddles.
    #[inline(always)]
    fn transformed(self) -> Self {
        let mut fours = [[self[0]; 4]; 5];
        for (index, four) in fours.iter_mut().enumerate() {
            let at = 4 * index;
            *four = [self[at], self[(at + 5) % 20], self[(at + 10) % 20], self[(at + 15) % 20]].transformed();
        }
        let mut out = self;
        for leg in 0..4 {
            let five = [fours[0][leg], fours[1][leg], fours[2][leg], fours[3][leg], fours[4][leg]].transformed();
            for (index, value) in five.iter().enumerate() {
                out[(5 * leg + 16 * index) % 20] = *value;
            }
        }
        out
    }
}
