//! A faint echo at each of many lags, none of which shows by itself.
//!
//! The impulse response is a Golay sequence of ±1, so that 2^k lags take only k passes over the bits. A bit is
//! overwritten by the sign of the response's output wherever that is large.

use std::f64::consts::FRAC_PI_2;

use super::Generator;
use super::defects::Echoes;
use super::injector::{Layer, bit, set_bit};

const PIECE_BYTES: usize = 1 << 17;

pub fn echoes(Echoes { lags, energy, lifetime_bytes }: Echoes, mut random: Generator) -> Layer {
    // Beyond t standard deviations the squared correlations add up to (2φ(t))², where φ is the normal density.
    let threshold = (-libm::log(FRAC_PI_2 * energy) * lags as f64).sqrt() as i32;
    let (mut signs, mut history) = ([0; 4], vec![0; lags]);
    Box::new(move |mut start, mut bytes| {
        while !bytes.is_empty() {
            let age = start / 8 % lifetime_bytes;
            if age == 0 {
                random.fill(&mut signs);
            }
            let len = (lifetime_bytes - age).min(bytes.len().min(PIECE_BYTES) as u64);
            let (piece, rest) = bytes.split_at_mut(len as usize);
            overwrite(piece, &mut history, u32::from_be_bytes(signs), threshold);
            (start, bytes) = (start + 8 * len, rest);
        }
    })
}

/// `history` has a bit of the source for each lag, as ±1, or 0 before its start. Each bit of `signs` is for one pass.
fn overwrite(bytes: &mut [u8], history: &mut Vec<i32>, signs: u32, threshold: i32) {
    let (lags, bits) = (history.len(), 8 * bytes.len() as u64);
    history.extend((0..bits).map(|at| 2 * i32::from(bit(bytes, at)) - 1));
    let (mut output, mut complement) = (history.clone(), history.clone());
    history.drain(..bits as usize);
    for pass in 0..lags.ilog2() {
        let (delay, sign) = (1 << pass, 1 - 2 * (signs >> pass & 1) as i32);
        for at in (delay..output.len()).rev() {
            let delayed = sign * complement[at - delay];
            (output[at], complement[at]) = (output[at] + delayed, output[at] - delayed);
        }
    }
    for (at, sum) in (0..bits).zip(&output[lags - 1..]).filter(|(_, sum)| sum.abs() > threshold) {
        set_bit(bytes, at, *sum > 0);
    }
}
