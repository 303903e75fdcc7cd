//! A faint echo at each of many lags, none of which shows by itself.
//!
//! The impulse response is a Golay sequence of ±1, so that 2^k lags take only k passes over the bits. A bit is
//! overwritten by the sign of the response's output wherever that is large.

use std::f64::consts::FRAC_PI_2;

use super::Generator;
use super::defects::Echoes;
use super::local_faults::set_bit;

const PURPOSE: u64 = 20;
const PIECE_BYTES: usize = 1 << 17;

pub struct Reverb {
    echoes: Echoes,
    threshold: i32,
    random: Generator,
    /// Each bit is the sign of one pass.
    signs: [u8; 4],
    /// The last `lags` bits of the source as ±1, and 0 before its start.
    history: Vec<i32>,
}

impl Reverb {
    pub fn new(echoes: Echoes, seed: u64) -> Self {
        // Beyond t standard deviations the squared correlations add up to (2φ(t))², where φ is the normal density.
        let threshold = (-libm::log(FRAC_PI_2 * echoes.energy) * echoes.lags as f64).sqrt() as i32;
        let (random, history) = (Generator::auxiliary(PURPOSE, seed), vec![0; echoes.lags]);
        Self { echoes, threshold, random, signs: [0; _], history }
    }

    pub fn apply(&mut self, mut start: u64, mut bytes: &mut [u8]) {
        while !bytes.is_empty() {
            let age = start / 8 % self.echoes.lifetime_bytes;
            if age == 0 {
                self.random.fill(&mut self.signs);
            }
            let len = (self.echoes.lifetime_bytes - age).min(bytes.len().min(PIECE_BYTES) as u64);
            let piece;
            (piece, bytes) = bytes.split_at_mut(len as usize);
            self.overwrite(piece);
            start += 8 * len;
        }
    }

    fn overwrite(&mut self, bytes: &mut [u8]) {
        let (lags, bits) = (self.echoes.lags, 8 * bytes.len());
        self.history.extend((0..bits).map(|at| 2 * i32::from(bytes[at / 8] >> (7 - at % 8) & 1) - 1));
        let (mut output, mut complement) = (self.history.clone(), self.history.clone());
        self.history.drain(..bits);
        for pass in 0..lags.ilog2() {
            let (delay, sign) = (1 << pass, 1 - 2 * (u32::from_be_bytes(self.signs) >> pass & 1) as i32);
            for at in (delay..output.len()).rev() {
                let delayed = sign * complement[at - delay];
                (output[at], complement[at]) = (output[at] + delayed, output[at] - delayed);
            }
        }
        for (at, sum) in (0..bits as u64).zip(&output[lags - 1..]).filter(|(_, sum)| sum.abs() > self.threshold) {
            set_bit(bytes, at, *sum > 0);
        }
    }
}
