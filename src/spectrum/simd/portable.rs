//! Two doubles or four singles in plain Rust, which compilers map to what vectors there are.

use std::array::from_fn;
use std::ops::{Add, Mul, Sub};

use bytemuck::{Pod, Zeroable};

use super::{ByteTable, CodeLine, Kernel, Lanes, MAX_LANES, MAX_WIDE_LANES, Single, Vector};

/// Row r has a sign for each bit of r.
pub const fn sign_table<T: Copy, const LANES: usize, const ROWS: usize>(minus: T, plus: T) -> [[T; LANES]; ROWS] {
    let mut table = [[minus; LANES]; ROWS];
    let mut index = 0;
    while index < ROWS * LANES {
        let (row, lane) = (index / LANES, index % LANES);
        if row >> lane & 1 == 1 {
            table[row][lane] = plus;
        }
        index += 1;
    }
    table
}

macro_rules! lanes {
    ($vector:ident, $number:ident, $lanes:literal) => {
        #[derive(Clone, Copy, Pod, Zeroable)]
        #[repr(C, align(16))]
        pub struct $vector([$number; $lanes]);

        impl $vector {
            #[inline(always)]
            fn zip(self, other: Self, operation: impl Fn($number, $number) -> $number) -> Self {
                Self(from_fn(|lane| operation(self.0[lane], other.0[lane])))
            }
        }

        lanes!($vector, $number: Add add, Sub sub, Mul mul);

        impl Lanes for $vector {
            type Number = $number;
            const REGISTERS: usize = 16;

            #[inline(always)]
            fn broadcast(value: $number) -> Self {
                Self([value; $lanes])
            }
            #[inline(always)]
            fn signs(bits: u8) -> Self {
                static SIGNS: [[$number; $lanes]; 1 << $lanes] = sign_table(-1.0, 1.0);
                Self(SIGNS[usize::from(bits) % SIGNS.len()])
            }
            // Not the number's own `mul_add`, which is a slow library call where the processor has no FMA.
            #[inline(always)]
            fn mul_add(self, factor: Self, term: Self) -> Self {
                self * factor + term
            }
            #[inline(always)]
            fn neg_mul_add(self, factor: Self, term: Self) -> Self {
                term - self * factor
            }
            #[inline(always)]
            fn add_bits(self, other: Self) -> Self {
                self.zip(other, |a, b| $number::from_bits(a.to_bits().wrapping_add(b.to_bits())))
            }
            #[inline(always)]
            fn look_up(table: &ByteTable<$number>, bytes: &[u8]) -> (Self, Self) {
                let entries: [_; $lanes] = from_fn(|lane| table.whole[usize::from(bytes[lane])]);
                (Self(entries.map(|entry| entry.re)), Self(entries.map(|entry| entry.im)))
            }
            #[inline(always)]
            fn transpose(rows: [Self; MAX_WIDE_LANES]) -> [Self; MAX_WIDE_LANES] {
                let mut columns = rows;
                for (index, column) in columns[..$lanes].iter_mut().enumerate() {
                    *column = Self(from_fn(|lane| rows[lane].0[index]));
                }
                columns
            }
        }
    };
    ($vector:ident, $number:ident: $($operator:ident $method:ident),+) => {$(
        impl $operator for $vector {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.zip(other, $number::$method)
            }
        }
    )+};
}
lanes!(Portable, f64, 2);
lanes!(PortableSingle, f32, 4);

impl Single for PortableSingle {
    #[inline(always)]
    fn narrow(values: &[f64]) -> Self {
        Self(from_fn(|lane| values[lane] as f32))
    }
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        self.zip(other, |a, b| if a < b { a } else { b })
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        self.zip(other, |a, b| if a > b { a } else { b })
    }
    #[inline(always)]
    fn low_bits_as_exponent(self) -> Self {
        self.zip(self, |lane, _| f32::from_bits(lane.to_bits() << 23))
    }
    #[inline(always)]
    fn truncated(self) -> [u16; MAX_LANES] {
        from_fn(|lane| self.0[lane % 4] as u16)
    }
    #[inline(always)]
    fn high_halves(self, limit: u16) -> ([u16; MAX_LANES], bool) {
        let wide = self.0.map(|lane| lane as i32);
        (
            from_fn(|lane| (wide[lane % 4] >> 16) as u16),
            wide.iter().fold(false, |any, lane| any | (limit > *lane as u16)),
        )
    }
}

impl Vector for Portable {
    type Single = PortableSingle;
    type Wide = PortableSingle;

    #[inline(never)]
    fn run<K: Kernel>(kernel: K) -> K::Output {
        kernel.run::<Self>()
    }
    #[inline(always)]
    fn below(self, other: Self) -> u8 {
        (0..Self::LANES).fold(0, |mask, lane| mask | u8::from(self.0[lane] < other.0[lane]) << lane)
    }

    #[inline(always)]
    fn codes_within(line: &CodeLine, low: u16, span: u16) -> u32 {
        let is_within = |code: &u16| code.wrapping_sub(low) <= span;
        // Most lines have no such code, and this first test vectorises.
        if !line.iter().fold(false, |any, code| any | is_within(code)) {
            return 0;
        }
        line.iter().rev().fold(0, |mask, code| mask << 1 | u32::from(is_within(code)))
    }
}
