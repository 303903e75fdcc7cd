//! The first million binary digits of e and pi, integer part included, as in the sample data of NIST STS.

use std::sync::LazyLock;

use num_bigint::{BigInt, BigUint};

const BITS: usize = 1_000_000;
const GUARD_BITS: usize = 64;
/// Both numbers have two bits before the point.
const SCALE: usize = BITS - 2 + GUARD_BITS;

fn packed(scaled: BigInt) -> Vec<u8> {
    (scaled >> GUARD_BITS).to_bytes_be().1
}

/// The products of p and of q over the terms, and the numerator of Σ a(k)·p(from)…p(k)/(q(from)…q(k)).
fn split(from: i64, to: i64, term: &impl Fn(i64) -> [BigInt; 3]) -> [BigInt; 3] {
    if to - from == 1 {
        let [p, q, a] = term(from);
        return [p.clone(), q, a * p];
    }
    let middle = from.midpoint(to);
    let ([p, q, t], [later_p, later_q, later_t]) = (split(from, middle, term), split(middle, to, term));
    [&p * later_p, q * &later_q, t * later_q + p * later_t]
}

pub fn e() -> &'static [u8] {
    static DIGITS: LazyLock<Vec<u8>> = LazyLock::new(|| {
        let [_, q, t] = split(1, 70_000, &|k| [1, k, 1].map(BigInt::from));
        packed(((t + &q) << SCALE) / q)
    });
    &DIGITS
}

/// By the series of the Chudnovskys, which gains 47 bits a term.
pub fn pi() -> &'static [u8] {
    static DIGITS: LazyLock<Vec<u8>> = LazyLock::new(|| {
        let term = |k: i64| {
            let q = BigInt::from(k.pow(3)) * 10_939_058_860_032_000_i64;
            [(-(6 * k - 5) * (2 * k - 1) * (6 * k - 1)).into(), q, (13_591_409 + 545_140_134 * k).into()]
        };
        let [_, q, t] = split(1, BITS as i64 / 47 + 3, &term);
        let root = BigInt::from((BigUint::from(10_005_u32) << (2 * SCALE)).sqrt());
        packed(root * 426_880 * &q / (q * 13_591_409 + t))
    });
    &DIGITS
}
