//! Eight doubles or sixteen singles with AVX-512.

use std::arch::x86_64::*;

use bytemuck::{Pod, Zeroable, cast};

use super::avx2::Avx2Single;
use super::{ByteTable, CodeLine, Kernel, Lanes, MAX_WIDE_LANES, Vector};

#[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl,avx2,fma,popcnt,bmi1,bmi2")]
pub fn run<K: Kernel>(kernel: K) -> K::Output {
    super::align_frame();
    kernel.run::<Avx512>()
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
struct Avx512(__m512d);

super::arithmetic!(Avx512, _mm512_add_pd, _mm512_sub_pd, _mm512_mul_pd);

impl Lanes for Avx512 {
    type Number = f64;
    const REGISTERS: usize = 32;

    super::intrinsics! {
        fn broadcast(value: f64) -> Self {
            Self(_mm512_set1_pd(value))
        }
        fn signs(bits: u8) -> Self {
            Self(_mm512_mask_blend_pd(bits, _mm512_set1_pd(-1.0), _mm512_set1_pd(1.0)))
        }
        fn mul_add(self, factor: Self, term: Self) -> Self {
            Self(_mm512_fmadd_pd(self.0, factor.0, term.0))
        }
        fn neg_mul_add(self, factor: Self, term: Self) -> Self {
            Self(_mm512_fnmadd_pd(self.0, factor.0, term.0))
        }
        fn add_bits(self, other: Self) -> Self {
            cast(_mm512_add_epi64(cast(self), cast(other)))
        }
        fn look_up(table: &ByteTable<f64>, bytes: &[u8]) -> (Self, Self) {
            let (bytes, entry) = (&bytes[..8], |byte: u8| table.whole[usize::from(byte)]);
            let mut halves = [_mm512_setzero_pd(); 2];
            for (lane, half) in halves.iter_mut().enumerate() {
                let low = _mm256_set_m128d(cast(entry(bytes[lane + 2])), cast(entry(bytes[lane])));
                let high = _mm256_set_m128d(cast(entry(bytes[lane + 6])), cast(entry(bytes[lane + 4])));
                *half = _mm512_insertf64x4::<1>(_mm512_castpd256_pd512(low), high);
            }
            (Self(_mm512_unpacklo_pd(halves[0], halves[1])), Self(_mm512_unpackhi_pd(halves[0], halves[1])))
        }
        fn transpose(rows: [Self; MAX_WIDE_LANES]) -> [Self; MAX_WIDE_LANES] {
            let mut rows = rows;
            // Each of three rounds deinterleaves the even and odd lanes of neighbouring rows.
            let even = _mm512_setr_epi64(0, 2, 4, 6, 8, 10, 12, 14);
            let odd = _mm512_setr_epi64(1, 3, 5, 7, 9, 11, 13, 15);
            for _ in 0..3 {
                let before = rows;
                for pair in 0..4 {
                    let (first, second) = (before[2 * pair].0, before[2 * pair + 1].0);
                    rows[pair] = Self(_mm512_permutex2var_pd(first, even, second));
                    rows[pair + 4] = Self(_mm512_permutex2var_pd(first, odd, second));
                }
            }
            rows
        }
    }
}

impl Vector for Avx512 {
    /// Eight singles, not sixteen: their signs fill one byte, and a batch of them stays within the cache.
    type Single = Avx2Single;
    type Wide = Avx512Wide;

    #[inline(never)]
    fn run<K: Kernel>(kernel: K) -> K::Output {
        // SAFETY: only a kernel that `run` already runs can name this type, so the instructions exist.
        unsafe { run(kernel) }
    }

    super::intrinsics! {
        fn below(self, other: Self) -> u8 {
            _mm512_cmp_pd_mask::<_CMP_LT_OQ>(self.0, other.0)
        }
        fn codes_within(line: &CodeLine, low: u16, span: u16) -> u32 {
            let offsets = _mm512_sub_epi16(cast(*line), _mm512_set1_epi16(low as i16));
            _mm512_cmple_epu16_mask(offsets, _mm512_set1_epi16(span as i16))
        }
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
struct Avx512Wide(__m512);

super::arithmetic!(Avx512Wide, _mm512_add_ps, _mm512_sub_ps, _mm512_mul_ps);

impl Lanes for Avx512Wide {
    type Number = f32;
    const REGISTERS: usize = 32;

    super::intrinsics! {
        fn broadcast(value: f32) -> Self {
            Self(_mm512_set1_ps(value))
        }
        fn signs(bits: u8) -> Self {
            Self(_mm512_mask_blend_ps(bits.into(), _mm512_set1_ps(-1.0), _mm512_set1_ps(1.0)))
        }
        fn mul_add(self, factor: Self, term: Self) -> Self {
            Self(_mm512_fmadd_ps(self.0, factor.0, term.0))
        }
        fn neg_mul_add(self, factor: Self, term: Self) -> Self {
            Self(_mm512_fnmadd_ps(self.0, factor.0, term.0))
        }
        fn add_bits(self, other: Self) -> Self {
            cast(_mm512_add_epi32(cast(self), cast(other)))
        }
        fn look_up(table: &ByteTable<f32>, bytes: &[u8]) -> (Self, Self) {
            // A permutation reads only the lowest four bits of each index.
            let low = _mm512_cvtepu8_epi32(bytemuck::pod_read_unaligned(&bytes[..16]));
            let (high, [of_high, of_low]) = (_mm512_srli_epi32::<4>(low), &table.halves);
            let re = Self(_mm512_permutexvar_ps(high, cast(of_high[0]))) + Self(_mm512_permutexvar_ps(low, cast(of_low[0])));
            let im = Self(_mm512_permutexvar_ps(high, cast(of_high[1]))) + Self(_mm512_permutexvar_ps(low, cast(of_low[1])));
            (re, im)
        }
        fn transpose(rows: [Self; MAX_WIDE_LANES]) -> [Self; MAX_WIDE_LANES] {
            let mut rows = rows;
            // Each of four rounds deinterleaves the even and odd lanes of neighbouring rows.
            let even = _mm512_setr_epi32(0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30);
            let odd = _mm512_add_epi32(even, _mm512_set1_epi32(1));
            for _ in 0..4 {
                let before = rows;
                for pair in 0..8 {
                    let (first, second) = (before[2 * pair].0, before[2 * pair + 1].0);
                    rows[pair] = Self(_mm512_permutex2var_ps(first, even, second));
                    rows[pair + 8] = Self(_mm512_permutex2var_ps(first, odd, second));
                }
            }
            rows
        }
    }
}
