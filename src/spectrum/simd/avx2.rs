//! Four lanes with AVX2 and FMA.

use std::arch::x86_64::*;

use bytemuck::{Pod, Zeroable, cast};
use num_complex::Complex64;

use super::portable::sign_table;
use super::{CodeLine, Kernel, MAX_LANES, Vector};

#[target_feature(enable = "avx2,fma,popcnt")]
pub fn run<K: Kernel>(kernel: K) -> K::Output {
    kernel.run::<Avx2>()
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
struct Avx2(__m256d);

super::arithmetic!(Avx2, _mm256_add_pd, _mm256_sub_pd, _mm256_mul_pd);

/// A row for every byte, which saves masking it.
#[repr(align(32))]
struct SignTable([[f64; 4]; 256]);
static SIGNS: SignTable = SignTable(sign_table());

impl Vector for Avx2 {
    const LANES: usize = 4;

    #[inline(never)]
    fn run<K: Kernel>(kernel: K) -> K::Output {
        // SAFETY: only a kernel that `run` already runs can name this type, so the instructions exist.
        unsafe { run(kernel) }
    }

    #[inline(always)]
    fn signs(bits: u8) -> Self {
        cast(SIGNS.0[usize::from(bits)])
    }

    super::intrinsics! {
        fn splat(value: f64) -> Self {
            Self(_mm256_set1_pd(value))
        }
        fn look_up(table: &[Complex64; 256], bytes: &[u8]) -> (Self, Self) {
            let (bytes, entry) = (&bytes[..4], |byte: u8| table[usize::from(byte)]);
            let even = _mm256_set_m128d(cast(entry(bytes[2])), cast(entry(bytes[0])));
            let odd = _mm256_set_m128d(cast(entry(bytes[3])), cast(entry(bytes[1])));
            (Self(_mm256_unpacklo_pd(even, odd)), Self(_mm256_unpackhi_pd(even, odd)))
        }
        fn mul_add(self, factor: Self, term: Self) -> Self {
            Self(_mm256_fmadd_pd(self.0, factor.0, term.0))
        }
        fn neg_mul_add(self, factor: Self, term: Self) -> Self {
            Self(_mm256_fnmadd_pd(self.0, factor.0, term.0))
        }
        fn min(self, other: Self) -> Self {
            Self(_mm256_min_pd(self.0, other.0))
        }
        fn below(self, other: Self) -> u8 {
            _mm256_movemask_pd(_mm256_cmp_pd::<_CMP_LT_OQ>(self.0, other.0)) as u8
        }
        fn add_bits(self, other: Self) -> Self {
            cast(_mm256_add_epi64(cast(self), cast(other)))
        }
        fn low_bits_as_exponent(self) -> Self {
            cast(_mm256_slli_epi64::<52>(cast(self)))
        }
        fn store_codes(self, out: &mut [u16]) {
            let wide = _mm256_cvttpd_epi32(self.0);
            out[..4].copy_from_slice(&cast::<_, [u16; 8]>(_mm_packus_epi32(wide, wide))[..4]);
        }
        fn transpose(rows: [Self; MAX_LANES]) -> [Self; MAX_LANES] {
            let mut columns = rows;
            let [a, b, c, d, ..] = rows;
            let even = (_mm256_unpacklo_pd(a.0, b.0), _mm256_unpacklo_pd(c.0, d.0));
            let odd = (_mm256_unpackhi_pd(a.0, b.0), _mm256_unpackhi_pd(c.0, d.0));
            columns[0] = Self(_mm256_permute2f128_pd::<0x20>(even.0, even.1));
            columns[1] = Self(_mm256_permute2f128_pd::<0x20>(odd.0, odd.1));
            columns[2] = Self(_mm256_permute2f128_pd::<0x31>(even.0, even.1));
            columns[3] = Self(_mm256_permute2f128_pd::<0x31>(odd.0, odd.1));
            columns
        }
        fn codes_within(line: &CodeLine, low: u16, span: u16) -> u32 {
            let mut halves: [__m256i; 2] = cast(*line);
            for half in &mut halves {
                let offsets = _mm256_sub_epi16(*half, _mm256_set1_epi16(low as i16));
                *half = _mm256_cmpeq_epi16(_mm256_min_epu16(offsets, _mm256_set1_epi16(span as i16)), offsets);
            }
            // Packing interleaves the halves by 64 bits; the permutation undoes that.
            let packed = _mm256_permute4x64_epi64::<0b11_01_10_00>(_mm256_packs_epi16(halves[0], halves[1]));
            _mm256_movemask_epi8(packed) as u32
        }
    }
}
