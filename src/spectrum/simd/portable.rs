//! Two lanes in plain Rust, which compilers map to what vectors there are.

use std::ops::{Add, Mul, Sub};

use bytemuck::{Pod, Zeroable};
use num_complex::Complex64;

use super::{CodeLine, Kernel, MAX_LANES, Vector};

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(16))]
pub struct Portable([f64; 2]);

/// Row r holds ±1 for each bit of r.
pub const fn sign_table<const LANES: usize, const ROWS: usize>() -> [[f64; LANES]; ROWS] {
    let mut table = [[-1.0; LANES]; ROWS];
    let mut index = 0;
    while index < ROWS * LANES {
        let (row, lane) = (index / LANES, index % LANES);
        if row >> lane & 1 == 1 {
            table[row][lane] = 1.0;
        }
        index += 1;
    }
    table
}

static SIGNS: [[f64; 2]; 4] = sign_table();

impl Portable {
    #[inline(always)]
    fn zip(self, other: Self, operation: impl Fn(f64, f64) -> f64) -> Self {
        Self([operation(self.0[0], other.0[0]), operation(self.0[1], other.0[1])])
    }
}

macro_rules! lane_by_lane {
    ($($operator:ident $method:ident),+) => {$(
        impl $operator for Portable {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.zip(other, f64::$method)
            }
        }
    )+};
}
lane_by_lane!(Add add, Sub sub, Mul mul);

impl Vector for Portable {
    const LANES: usize = 2;

    #[inline(never)]
    fn run<K: Kernel>(kernel: K) -> K::Output {
        kernel.run::<Self>()
    }
    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self([value; 2])
    }
    #[inline(always)]
    fn signs(bits: u8) -> Self {
        Self(SIGNS[usize::from(bits & 3)])
    }
    #[inline(always)]
    fn look_up(table: &[Complex64; 256], bytes: &[u8]) -> (Self, Self) {
        let [first, second] = [table[usize::from(bytes[0])], table[usize::from(bytes[1])]];
        (Self([first.re, second.re]), Self([first.im, second.im]))
    }
    // Not `f64::mul_add`, which is a slow library call where the processor has no FMA.
    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        self * factor + term
    }
    #[inline(always)]
    fn neg_mul_add(self, factor: Self, term: Self) -> Self {
        term - self * factor
    }
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        self.zip(other, |a, b| if a < b { a } else { b })
    }
    #[inline(always)]
    fn below(self, other: Self) -> u8 {
        u8::from(self.0[0] < other.0[0]) | u8::from(self.0[1] < other.0[1]) << 1
    }
    #[inline(always)]
    fn add_bits(self, other: Self) -> Self {
        self.zip(other, |a, b| f64::from_bits(a.to_bits().wrapping_add(b.to_bits())))
    }
    #[inline(always)]
    fn low_bits_as_exponent(self) -> Self {
        self.zip(self, |lane, _| f64::from_bits(lane.to_bits() << 52))
    }
    #[inline(always)]
    fn store_codes(self, out: &mut [u16]) {
        out[..2].copy_from_slice(&[self.0[0] as u16, self.0[1] as u16]);
    }
    #[inline(always)]
    fn transpose(mut rows: [Self; MAX_LANES]) -> [Self; MAX_LANES] {
        (rows[0].0[1], rows[1].0[0]) = (rows[1].0[0], rows[0].0[1]);
        rows
    }
    #[inline(always)]
    fn codes_within(line: &CodeLine, low: u16, span: u16) -> u32 {
        let is_within = |code: &u16| code.wrapping_sub(low) <= span;
        // Most lines have none, and this first test vectorises.
        if !line.iter().fold(false, |any, code| any | is_within(code)) {
            return 0;
        }
        line.iter().rev().fold(0, |mask, code| mask << 1 | u32::from(is_within(code)))
    }
}
