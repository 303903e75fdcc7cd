//! Forward transforms short enough to stay in registers.

use std::f64::consts::FRAC_1_SQRT_2;

use num_complex::Complex;

use super::{Cx, InputElement};
use crate::spectrum::simd::Lanes;

pub const SQRT_5_OVER_4: f64 = 0.559_016_994_374_947_5;
pub const SIN_72: f64 = 0.951_056_516_295_153_5;
pub const SIN_36_OVER_SIN_72: f64 = 0.618_033_988_749_894_9;

pub trait Butterfly {
    fn transformed(self) -> Self;
}

impl<V: Lanes> Butterfly for [Cx<V>; 2] {
    #[inline(always)]
    fn transformed(self) -> Self {
        [self[0] + self[1], self[0] - self[1]]
    }
}

impl<V: Lanes> Butterfly for [Cx<V>; 3] {
    #[inline(always)]
    fn transformed(self) -> Self {
        const SIN_120: f64 = 0.866_025_403_784_438_6;
        let [a, b, c] = self;
        let sum = b + c;
        let (first, second) = a.plus_scaled(-0.5, sum).cross_scaled(SIN_120, b - c);
        [a + sum, first, second]
    }
}

impl<V: Lanes> Butterfly for [Cx<V>; 4] {
    #[inline(always)]
    fn transformed(self) -> Self {
        let [a, b, c, d] = self;
        let (even, odd) = (a + c, b + d);
        let (first, third) = (a - c).cross(b - d);
        [even + odd, first, even - odd, third]
    }
}

impl<V: Lanes> Butterfly for [Cx<V>; 5] {
    #[inline(always)]
    fn transformed(self) -> Self {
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

impl<V: Lanes> Butterfly for [Cx<V>; 8] {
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

impl<V: Lanes> Butterfly for [Cx<V>; 10] {
    /// 2 and 5 are coprime, so reordering replaces the twiddles between them (Good and Thomas).
    #[inline(always)]
    fn transformed(self) -> Self {
        let [a, b, c, d, e, f, g, h, i, j] = self;
        let even = [a + f, c + h, e + j, g + b, i + d].transformed();
        let odd = [a - f, c - h, e - j, g - b, i - d].transformed();
        [even[0], odd[1], even[2], odd[3], even[4], odd[0], even[1], odd[2], even[3], odd[4]]
    }
}

/// The even outputs of a radix-10 butterfly with twiddles, on `first` and every `stride`-th value after it. The odd
/// half is parked in `column`, which with 16 registers takes a quarter of the memory traffic of the compiler's spills.
#[inline(always)]
pub fn evens_of_ten<V: Lanes>(
    first: Cx<V>,
    column: &mut [Cx<V>],
    stride: usize,
    twiddles: &[Complex<V::Number>],
) -> [Cx<V>; 5] {
    macro_rules! leg {
        (0) => {
            first
        };
        ($leg:tt) => {
            column[$leg * stride].times(Cx::splat(twiddles[$leg]))
        };
    }
    macro_rules! sums {
        ($(($even:tt, $odd:tt)),+) => { [$({
            let (even, odd) = (leg!($even), leg!($odd));
            column[$odd * stride] = even - odd;
            even + odd
        }),+] };
    }
    let [a, b, c, d, e] = sums!((0, 5), (2, 7), (4, 9), (6, 1), (8, 3)).transformed();
    [a, c, e, b, d]
}

/// The odd outputs of the radix-10 butterfly, from what `evens_of_ten` parked.
#[inline(always)]
pub fn odds_of_ten<V: Lanes>(column: &[Cx<V>], stride: usize) -> [Cx<V>; 5] {
    let waiting = [column[5 * stride], column[7 * stride], column[9 * stride], column[stride], column[3 * stride]];
    let [a, b, c, d, e] = waiting.transformed();
    [b, d, a, c, e]
}

/// A radix-20 butterfly on every `step`-th sample, as 4 × 5 without twiddles (Good and Thomas). It is too wide for the
/// registers, so it reads and writes as it goes.
#[inline(always)]
pub fn twenty<V: Lanes, S: InputElement<V>>(samples: &[S], step: usize, out: &mut [Cx<V>; 20]) {
    macro_rules! four {
        ($($leg:literal),+) => { [$(samples[$leg * step].value()),+].transformed() };
    }
    let (a, b, c) = (four!(0, 5, 10, 15), four!(4, 9, 14, 19), four!(8, 13, 18, 3));
    let (d, e) = (four!(12, 17, 2, 7), four!(16, 1, 6, 11));
    [out[0], out[16], out[12], out[8], out[4]] = [a[0], b[0], c[0], d[0], e[0]].transformed();
    [out[5], out[1], out[17], out[13], out[9]] = [a[1], b[1], c[1], d[1], e[1]].transformed();
    [out[10], out[6], out[2], out[18], out[14]] = [a[2], b[2], c[2], d[2], e[2]].transformed();
    [out[15], out[11], out[7], out[3], out[19]] = [a[3], b[3], c[3], d[3], e[3]].transformed();
}
