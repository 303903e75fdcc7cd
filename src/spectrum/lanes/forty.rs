//! The first pass of a real transform, of radix 40, straight from bits.
//!
//! The transform is 8 × 5 without twiddles (Good and Thomas). Most of its steps only add, so they come first and work on bytes,
//! of which a vector holds four or eight times as many.

use std::array::from_fn;
use std::f64::consts::FRAC_1_SQRT_2;
use std::num::Wrapping;

use bytemuck::{Zeroable, cast_slice};

use super::Cx;
use super::butterflies::{SIN_36_OVER_SIN_72, SIN_72, SQRT_5_OVER_4};
use crate::bits::Blocks;
use crate::spectrum::simd::Lanes;

pub const RADIX: usize = 40;
/// The outputs that are computed. The input is real, so the other frequencies mirror these.
pub const KEPT: usize = RADIX / 2 + 1;
/// The factor by which the outputs are too large, which keeps the intermediate values whole.
pub const GAIN: f64 = 2.0;

const TILE_BYTES: usize = 32;
/// The integer intermediates of a few neighbouring butterflies, each with a byte for every lane.
pub type Tile = [[i8; TILE_BYTES]; RADIX];
type Small = Wrapping<i8>;

pub fn tiles<V: Lanes>(n: usize) -> usize {
    (n / RADIX * V::LANES).div_ceil(TILE_BYTES)
}

/// Does the integer additions of all butterflies. `samples` is scratch: a byte for each bit and lane, and 32 more.
#[inline(always)]
pub fn add_up<V: Lanes>(blocks: Blocks<'_>, samples: &mut [u64], tiles: &mut [Tile]) {
    spread_bits::<V>(blocks, samples);
    let (samples, step) = (cast_slice::<_, i8>(samples), (blocks.n() / RADIX * V::LANES) as u32 as usize);
    // Ones and zeros stand for ±½, an offset that affects only frequency 0. Spare lanes get no offset, and stay zero.
    let offsets: [i8; TILE_BYTES] = from_fn(|byte| if byte % V::LANES < blocks.count() { 2 * RADIX as i8 } else { 0 });
    for (index, tile) in tiles.iter_mut().enumerate() {
        let samples = &samples[index * TILE_BYTES..][..(RADIX - 1) * step + TILE_BYTES];
        macro_rules! rows {
            ($($first:literal),+) => {$(
                for leg in $first..$first + 8 {
                    tile[leg].copy_from_slice(&samples[leg * step..][..TILE_BYTES]);
                }
            )+};
        }
        rows!(0, 8, 16, 24, 32);
        for byte in 0..TILE_BYTES {
            add_up_column(tile, byte);
            tile[0][byte] = tile[0][byte].wrapping_sub(offsets[byte]);
        }
    }
}

/// Byte `V::LANES`·k + l becomes bit k of block l.
#[inline(always)]
fn spread_bits<V: Lanes>(blocks: Blocks<'_>, samples: &mut [u64]) {
    const PIECE: usize = 512;
    let (mut rows, mut words) = ([[0_u8; PIECE]; 8], [0_u64; PIECE]);
    for (index, samples) in samples[..blocks.n() / 8 * V::LANES].chunks_mut(PIECE * V::LANES).enumerate() {
        let len = samples.len() / V::LANES;
        for (lane, row) in rows[..blocks.count()].iter_mut().enumerate() {
            let (_, rest) = blocks.get(lane).split_at((8 * index * PIECE) as u64);
            rest.split_at(8 * len as u64).0.copy_to(&mut row[..len]);
        }
        // With fewer than eight lanes, a word holds the bytes several times, each copy one bit further on.
        let (copies, lanes) = (8 / V::LANES, V::LANES);
        for (at, word) in words[..len].iter_mut().enumerate() {
            let bytes = (0..lanes).fold(0, |bytes, lane| bytes | u64::from(rows[lane][at]) << (8 * lane));
            *word = (0..copies).fold(0, |word, copy| word | bytes << ((8 * lanes + 1) * copy));
        }
        for (samples, word) in samples.chunks_exact_mut(lanes).zip(&words) {
            for (index, samples) in samples.iter_mut().enumerate() {
                *samples = (word >> (7 - index * copies) & 0x0101_0101_0101_0101).to_le();
            }
        }
    }
}

/// The additions for one byte of a tile. Row 5p + q becomes term q of the radix-5 step, on part p of the radix-8 step.
#[inline(always)]
fn add_up_column(tile: &mut Tile, byte: usize) {
    macro_rules! eights {
        ($($first:literal),+) => { [$(parts_of_eight(tile, byte, $first)),+] };
    }
    let [a, b, c, d, e] = eights!(0, 8, 16, 24, 32);
    macro_rules! fives {
        ($($part:literal),+) => {$(
            [
                tile[5 * $part][byte],
                tile[5 * $part + 1][byte],
                tile[5 * $part + 2][byte],
                tile[5 * $part + 3][byte],
                tile[5 * $part + 4][byte],
            ] = terms_of_five([a[$part], b[$part], c[$part], d[$part], e[$part]]);
        )+};
    }
    fives!(0, 1, 2, 3, 4, 5, 6, 7);
}

/// The radix-8 additions: the frequencies 0 and 4, then the real and imaginary parts of frequency 2, of p and of q.
/// Frequency 1 is p + q/√2, and 5 is p − q/√2.
#[inline(always)]
fn parts_of_eight(tile: &Tile, byte: usize, first: usize) -> [Small; 8] {
    let x = |leg: usize| Wrapping(tile[(first + 5 * leg) % RADIX][byte]);
    let (a, b, c, d) = (x(0) + x(4), x(1) + x(5), x(2) + x(6), x(3) + x(7));
    let (e, f, g, h) = (x(0) - x(4), x(5) - x(1), x(6) - x(2), x(7) - x(3));
    [(a + c) + (b + d), (a + c) - (b + d), a - c, d - b, e, g, h - f, h + f]
}

/// The radix-5 additions, which `five` finishes: 4 × frequency 0, 4 × the centre of the others, their spread, and two
/// differences.
#[inline(always)]
fn terms_of_five([a, b, c, d, e]: [Small; 5]) -> [i8; 5] {
    let (outer, inner) = (b + e, c + d);
    [((a + (outer + inner)) << 2).0, ((a << 2) - (outer + inner)).0, (outer - inner).0, (b - e).0, (c - d).0]
}

/// Finishes one butterfly in floating point.
#[inline(always)]
pub fn finish<V: Lanes>(tiles: &[Tile], butterfly: usize, out: &mut [Cx<V>; KEPT]) {
    let (tile, byte) = (&tiles[butterfly * V::LANES / TILE_BYTES], butterfly * V::LANES % TILE_BYTES);
    macro_rules! terms {
        ($part:literal: $($term:literal),+) => { [$(term_of::<V>(tile, byte, $part, $term)),+] };
    }
    // An output's frequency follows from its remainders modulo 8 and 5. Above 20, its mirror image is kept.
    macro_rules! keep {
        ($values:expr => $($frequency:literal),+) => {
            let mut values = $values.into_iter();
            $(if let Some(value) = values.next() {
                out[usize::min($frequency, RADIX - $frequency)] = if $frequency < KEPT { value } else { value.conj() };
            })+
        };
    }
    let real = terms!(0: 0, 1, 2, 3, 4);
    keep!(real_five([real[0].re, real[1].re, real[2].re, real[3].re, real[4].re]) => 0, 16, 8);
    keep!(real_five([real[0].im, real[1].im, real[2].im, real[3].im, real[4].im]) => 20, 36, 28);
    keep!(five(terms!(2: 0, 1, 2, 3, 4)) => 10, 26, 2, 18, 34);
    let (mut first, mut fifth) = ([Cx::zeroed(); 5], [Cx::zeroed(); 5]);
    for term in 0..5 {
        let (p, q) = (term_of::<V>(tile, byte, 4, term), term_of(tile, byte, 6, term));
        (first[term], fifth[term]) = (p.plus_scaled(FRAC_1_SQRT_2, q), p.plus_scaled(-FRAC_1_SQRT_2, q));
    }
    keep!(five(first) => 25, 1, 17, 33, 9);
    keep!(five(fifth) => 5, 21, 37, 13, 29);
}

/// One term of `part` and of the next part, as the real and imaginary halves of a complex number.
#[inline(always)]
fn term_of<V: Lanes>(tile: &Tile, byte: usize, part: usize, term: usize) -> Cx<V> {
    Cx { re: V::widen(&tile[5 * part + term][byte..]), im: V::widen(&tile[5 * part + 5 + term][byte..]) }
}

#[inline(always)]
fn five<V: Lanes>([total, centre, spread, outer, inner]: [Cx<V>; 5]) -> [Cx<V>; 5] {
    let (first, fourth) = centre
        .plus_scaled(4.0 * SQRT_5_OVER_4, spread)
        .cross_scaled(4.0 * SIN_72, outer.plus_scaled(SIN_36_OVER_SIN_72, inner));
    let (third, second) = centre
        .plus_scaled(-4.0 * SQRT_5_OVER_4, spread)
        .cross_scaled(4.0 * SIN_72, inner.plus_scaled(-SIN_36_OVER_SIN_72, outer));
    [total, first, second, third, fourth]
}

/// `five` for real input, which needs only the frequencies 0, 1 and 3.
#[inline(always)]
fn real_five<V: Lanes>([total, centre, spread, outer, inner]: [V; 5]) -> [Cx<V>; 3] {
    let (wide, ratio, sine) = (V::splat(4.0 * SQRT_5_OVER_4), V::splat(SIN_36_OVER_SIN_72), V::splat(-4.0 * SIN_72));
    [
        Cx { re: total, im: V::zeroed() },
        Cx { re: spread.mul_add(wide, centre), im: inner.mul_add(ratio, outer) * sine },
        Cx { re: spread.neg_mul_add(wide, centre), im: outer.neg_mul_add(ratio, inner) * sine },
    ]
}
