//! Two doubles or four singles with NEON, which needs no detecting on ARM64.

use std::arch::aarch64::*;

use bytemuck::{Pod, Zeroable, cast, must_cast};

use super::portable::sign_table;
use super::{ByteTable, CodeLine, Kernel, Lanes, MAX_LANES, MAX_WIDE_LANES, Single, Vector};

pub fn run<K: Kernel>(kernel: K) -> K::Output {
    Neon::run(kernel)
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
struct Neon(float64x2_t);

super::arithmetic!(Neon, vaddq_f64, vsubq_f64, vmulq_f64);

/// `Lanes::signs` for every byte, which saves masking it.
static SIGNS: [Neon; 256] = must_cast(sign_table::<_, 2, 256>(-1.0_f64, 1.0));
static SINGLE_SIGNS: [NeonSingle; 256] = must_cast(sign_table::<_, 4, 256>(-1.0_f32, 1.0));

impl Lanes for Neon {
    type Number = f64;
    const REGISTERS: usize = 32;

    #[inline(always)]
    fn signs(bits: u8) -> Self {
        SIGNS[usize::from(bits)]
    }

    super::intrinsics! {
        fn broadcast(value: f64) -> Self {
            Self(vdupq_n_f64(value))
        }
        fn mul_add(self, factor: Self, term: Self) -> Self {
            Self(vfmaq_f64(term.0, self.0, factor.0))
        }
        fn neg_mul_add(self, factor: Self, term: Self) -> Self {
            Self(vfmsq_f64(term.0, self.0, factor.0))
        }
        fn add_bits(self, other: Self) -> Self {
            cast(vaddq_u64(cast(self), cast(other)))
        }
        fn look_up(table: &ByteTable<f64>, bytes: &[u8]) -> (Self, Self) {
            let (first, second) = (cast(table.whole[usize::from(bytes[0])]), cast(table.whole[usize::from(bytes[1])]));
            (Self(vzip1q_f64(first, second)), Self(vzip2q_f64(first, second)))
        }
        fn transpose(rows: [Self; MAX_WIDE_LANES]) -> [Self; MAX_WIDE_LANES] {
            let mut columns = rows;
            columns[0] = Self(vzip1q_f64(rows[0].0, rows[1].0));
            columns[1] = Self(vzip2q_f64(rows[0].0, rows[1].0));
            columns
        }
    }
}

impl Vector for Neon {
    type Single = NeonSingle;
    type Wide = NeonSingle;

    #[inline(never)]
    fn run<K: Kernel>(kernel: K) -> K::Output {
        kernel.run::<Self>()
    }

    super::intrinsics! {
        fn below(self, other: Self) -> u8 {
            vaddvq_u64(vandq_u64(vcltq_f64(self.0, other.0), cast([1_u64, 2]))) as u8
        }
        fn codes_within(line: &CodeLine, low: u16, span: u16) -> u32 {
            let mut quarters: [uint16x8_t; 4] = cast(*line);
            for quarter in &mut quarters {
                *quarter = vcleq_u16(vsubq_u16(*quarter, vdupq_n_u16(low)), vdupq_n_u16(span));
            }
            // NEON has no movemask. Each lane keeps its own bit, and pairwise sums put eight in a byte.
            let own_bits = cast([0x8040_2010_0804_0201_u64; 2]);
            let first = vandq_u8(vuzp1q_u8(cast(quarters[0]), cast(quarters[1])), own_bits);
            let second = vandq_u8(vuzp1q_u8(cast(quarters[2]), cast(quarters[3])), own_bits);
            let pairs = vpaddq_u8(first, second);
            let fours = vpaddq_u8(pairs, pairs);
            vgetq_lane_u32::<0>(cast(vpaddq_u8(fours, fours)))
        }
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
struct NeonSingle(float32x4_t);

super::arithmetic!(NeonSingle, vaddq_f32, vsubq_f32, vmulq_f32);

impl Lanes for NeonSingle {
    type Number = f32;
    const REGISTERS: usize = 32;

    #[inline(always)]
    fn signs(bits: u8) -> Self {
        SINGLE_SIGNS[usize::from(bits)]
    }

    super::intrinsics! {
        fn broadcast(value: f32) -> Self {
            Self(vdupq_n_f32(value))
        }
        fn mul_add(self, factor: Self, term: Self) -> Self {
            Self(vfmaq_f32(term.0, self.0, factor.0))
        }
        fn neg_mul_add(self, factor: Self, term: Self) -> Self {
            Self(vfmsq_f32(term.0, self.0, factor.0))
        }
        fn add_bits(self, other: Self) -> Self {
            cast(vaddq_u32(cast(self), cast(other)))
        }
        fn look_up(table: &ByteTable<f32>, bytes: &[u8]) -> (Self, Self) {
            let (bytes, entry) = (&bytes[..4], |byte: u8| table.whole[usize::from(byte)]);
            let low = vcombine_f32(cast(entry(bytes[0])), cast(entry(bytes[1])));
            let high = vcombine_f32(cast(entry(bytes[2])), cast(entry(bytes[3])));
            (Self(vuzp1q_f32(low, high)), Self(vuzp2q_f32(low, high)))
        }
        fn transpose(rows: [Self; MAX_WIDE_LANES]) -> [Self; MAX_WIDE_LANES] {
            let mut rows = rows;
            // Each of two rounds deinterleaves the even and odd lanes of neighbouring rows.
            for _ in 0..2 {
                let before = rows;
                for pair in 0..2 {
                    rows[pair] = Self(vuzp1q_f32(before[2 * pair].0, before[2 * pair + 1].0));
                    rows[pair + 2] = Self(vuzp2q_f32(before[2 * pair].0, before[2 * pair + 1].0));
                }
            }
            rows
        }
    }
}

impl Single for NeonSingle {
    super::intrinsics! {
        fn narrow(values: &[f64]) -> Self {
            Self(vcvt_high_f32_f64(vcvt_f32_f64(Neon::load(values).0), Neon::load(&values[2..]).0))
        }
        fn min(self, other: Self) -> Self {
            Self(vminq_f32(self.0, other.0))
        }
        fn max(self, other: Self) -> Self {
            Self(vmaxq_f32(self.0, other.0))
        }
        fn low_bits_as_exponent(self) -> Self {
            cast(vshlq_n_u32::<23>(cast(self)))
        }
        fn truncated(self) -> [u16; MAX_LANES] {
            let codes = vmovn_u32(vcvtq_u32_f32(self.0));
            cast(vcombine_u16(codes, codes))
        }
        fn high_halves(self, limit: u16) -> ([u16; MAX_LANES], bool) {
            let halves = cast(vcvtq_u32_f32(self.0));
            (cast(vuzp2q_u16(halves, halves)), vminvq_u16(vuzp1q_u16(halves, halves)) < limit)
        }
    }
}
