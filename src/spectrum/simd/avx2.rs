//! Four doubles or eight singles with AVX2 and FMA.

use std::arch::x86_64::*;

use bytemuck::{Pod, Zeroable, cast, must_cast};

use super::portable::sign_table;
use super::{ByteTable, CodeLine, Kernel, Lanes, MAX_LANES, MAX_WIDE_LANES, Single, Vector};

#[target_feature(enable = "avx2,fma,popcnt,bmi1,bmi2")]
pub fn run<K: Kernel>(kernel: K) -> K::Output {
    super::align_frame();
    kernel.run::<Avx2>()
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
struct Avx2(__m256d);

super::arithmetic!(Avx2, _mm256_add_pd, _mm256_sub_pd, _mm256_mul_pd);

/// `Lanes::signs` for every byte, which saves masking it.
static SIGNS: [Avx2; 256] = must_cast(sign_table::<_, 4, 256>(-1.0_f64, 1.0));
static SINGLE_SIGNS: [Avx2Single; 256] = must_cast(sign_table::<_, 8, 256>(-1.0_f32, 1.0));

impl Lanes for Avx2 {
    type Number = f64;
    const REGISTERS: usize = 16;

    #[inline(always)]
    fn signs(bits: u8) -> Self {
        SIGNS[usize::from(bits)]
    }

    super::intrinsics! {
        fn broadcast(value: f64) -> Self {
            Self(_mm256_set1_pd(value))
        }
        fn mul_add(self, factor: Self, term: Self) -> Self {
            Self(_mm256_fmadd_pd(self.0, factor.0, term.0))
        }
        fn neg_mul_add(self, factor: Self, term: Self) -> Self {
            Self(_mm256_fnmadd_pd(self.0, factor.0, term.0))
        }
        fn add_bits(self, other: Self) -> Self {
            cast(_mm256_add_epi64(cast(self), cast(other)))
        }
        fn look_up(table: &ByteTable<f64>, bytes: &[u8]) -> (Self, Self) {
            let (bytes, entry) = (&bytes[..4], |byte: u8| table.whole[usize::from(byte)]);
            let even = _mm256_set_m128d(cast(entry(bytes[2])), cast(entry(bytes[0])));
            let odd = _mm256_set_m128d(cast(entry(bytes[3])), cast(entry(bytes[1])));
            (Self(_mm256_unpacklo_pd(even, odd)), Self(_mm256_unpackhi_pd(even, odd)))
        }
        fn transpose(rows: [Self; MAX_WIDE_LANES]) -> [Self; MAX_WIDE_LANES] {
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
    }
}

impl Vector for Avx2 {
    type Single = Avx2Single;
    type Wide = Avx2Single;

    #[inline(never)]
    fn run<K: Kernel>(kernel: K) -> K::Output {
        // SAFETY: only a kernel that `run` already runs can name this type, so the instructions exist.
        unsafe { run(kernel) }
    }

    super::intrinsics! {
        fn below(self, other: Self) -> u8 {
            _mm256_movemask_pd(_mm256_cmp_pd::<_CMP_LT_OQ>(self.0, other.0)) as u8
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

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct Avx2Single(__m256);

super::arithmetic!(Avx2Single, _mm256_add_ps, _mm256_sub_ps, _mm256_mul_ps);

impl Lanes for Avx2Single {
    type Number = f32;
    const REGISTERS: usize = 16;

    #[inline(always)]
    fn signs(bits: u8) -> Self {
        SINGLE_SIGNS[usize::from(bits)]
    }

    super::intrinsics! {
        fn broadcast(value: f32) -> Self {
            Self(_mm256_set1_ps(value))
        }
        fn mul_add(self, factor: Self, term: Self) -> Self {
            Self(_mm256_fmadd_ps(self.0, factor.0, term.0))
        }
        fn neg_mul_add(self, factor: Self, term: Self) -> Self {
            Self(_mm256_fnmadd_ps(self.0, factor.0, term.0))
        }
        fn add_bits(self, other: Self) -> Self {
            cast(_mm256_add_epi32(cast(self), cast(other)))
        }
        fn look_up(table: &ByteTable<f32>, bytes: &[u8]) -> (Self, Self) {
            let (bytes, entry) = (&bytes[..8], |byte: u8| cast::<_, f64>(table.whole[usize::from(byte)]));
            let low = cast(_mm256_setr_pd(entry(bytes[0]), entry(bytes[1]), entry(bytes[4]), entry(bytes[5])));
            let high = cast(_mm256_setr_pd(entry(bytes[2]), entry(bytes[3]), entry(bytes[6]), entry(bytes[7])));
            (Self(_mm256_shuffle_ps::<0b10_00_10_00>(low, high)), Self(_mm256_shuffle_ps::<0b11_01_11_01>(low, high)))
        }
        fn transpose(rows: [Self; MAX_WIDE_LANES]) -> [Self; MAX_WIDE_LANES] {
            let mut rows = rows;
            // The 128-bit halves change places first. Two rounds then deinterleave the even and odd lanes in each half.
            for row in 0..4 {
                let (upper, lower) = (rows[row].0, rows[row + 4].0);
                rows[row] = Self(_mm256_permute2f128_ps::<0x20>(upper, lower));
                rows[row + 4] = Self(_mm256_permute2f128_ps::<0x31>(upper, lower));
            }
            for _ in 0..2 {
                let before = rows;
                for (pair, place) in [0, 1, 4, 5].into_iter().enumerate() {
                    let (first, second) = (before[2 * pair].0, before[2 * pair + 1].0);
                    rows[place] = Self(_mm256_shuffle_ps::<0b10_00_10_00>(first, second));
                    rows[place + 2] = Self(_mm256_shuffle_ps::<0b11_01_11_01>(first, second));
                }
            }
            rows
        }
    }
}

impl Single for Avx2Single {
    super::intrinsics! {
        fn narrow(values: &[f64]) -> Self {
            Self(_mm256_set_m128(_mm256_cvtpd_ps(Avx2::load(&values[4..]).0), _mm256_cvtpd_ps(Avx2::load(values).0)))
        }
        fn min(self, other: Self) -> Self {
            Self(_mm256_min_ps(self.0, other.0))
        }
        fn max(self, other: Self) -> Self {
            Self(_mm256_max_ps(self.0, other.0))
        }
        fn low_bits_as_exponent(self) -> Self {
            cast(_mm256_slli_epi32::<23>(cast(self)))
        }
        fn truncated(self) -> [u16; MAX_LANES] {
            let wide = _mm256_cvttps_epi32(self.0);
            cast(_mm_packus_epi32(_mm256_castsi256_si128(wide), _mm256_extracti128_si256::<1>(wide)))
        }
        fn high_halves(self, limit: u16) -> ([u16; MAX_LANES], bool) {
            let wide = _mm256_cvttps_epi32(self.0);
            let high = _mm256_shuffle_epi8(wide, _mm256_set1_epi64x(0x0f0e_0b0a_0706_0302));
            let lacking = _mm256_subs_epu16(_mm256_set1_epi32(limit.into()), wide);
            let high = _mm256_castsi256_si128(_mm256_permute4x64_epi64::<0b10_00>(high));
            (cast(high), _mm256_testz_si256(lacking, lacking) == 0)
        }
    }
}
