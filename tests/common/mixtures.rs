//! Models of physical and arithmetic generators, and of what a capture does to their bits. Bits are one to a byte.

use std::f64::consts::TAU;

use super::faults::{Dice, GROSS, LOCAL, STEADY};

/// A source, and up to two faults after it.
pub fn mixture(seed: u64) -> Vec<u8> {
    let mut dice = Dice(rand_mt::Mt64::new(seed));
    let (len, source) = (dice.size(1e5, 1e6) as usize, dice.pick(&SOURCES));
    let mut bits = source(&mut dice, len);
    for _ in 0..dice.below(3) {
        let room = 0..bits.len();
        match dice.below(5) {
            0 => drop(dice.pick(&LOCAL)(&mut dice, &mut bits, room)),
            1 => drop(dice.pick(&STEADY)(&mut dice, &mut bits, room)),
            2 => drop(dice.pick(&GROSS)(&mut dice, &mut bits, room)),
            3 => add_headers(&mut bits, dice.pick(&[16, 96, 1024]), &[1, 0, 1, 1, 0, 0, 0, 1][..1 + dice.below(8)]),
            _ => {
                let (lost, times) = (dice.pick(&[1, 8]), 1 + dice.below(12));
                lose_bits(&mut dice, &mut bits, lost, times);
            }
        }
    }
    bits.truncate(bits.len() / 8 * 8);
    bits
}

const SOURCES: [fn(&mut Dice, usize) -> Vec<u8>; 7] = [fair, amplifier, amplifier, jitter, adc, lcg, memory_cells];

pub fn fair(dice: &mut Dice, len: usize) -> Vec<u8> {
    (0..len).map(|_| dice.coin(0.5)).collect()
}

/// Noise less its own running mean, which has this time constant.
pub fn ac_coupled(dice: &mut Dice, len: usize, time_constant: f64) -> Vec<f64> {
    let (mut charge, mut volts) = (0.0, Vec::new());
    for _ in 0..len {
        volts.push(dice.normal() - charge);
        charge += volts[volts.len() - 1] / time_constant;
    }
    volts
}

/// A comparator after an amplifier that is AC-coupled, and may be slow, hum, or have an offset that drifts.
fn amplifier(dice: &mut Dice, len: usize) -> Vec<u8> {
    let mut sometimes = |least: f64, most: f64| f64::from(dice.coin(0.4)) * dice.size(least, most);
    let [memory, hum, offset, slope] =
        [sometimes(0.03, 0.7), sometimes(0.02, 0.5), sometimes(0.01, 0.2), sometimes(0.02, 0.3)];
    let (period, time_constant) = (dice.size(2.5, len as f64 / 3.0), dice.size(10.0, 1e6));
    let (mut output, mut bits) = (0.0, Vec::new());
    for (at, volts) in ac_coupled(dice, len, time_constant).into_iter().enumerate() {
        output = memory * output + volts;
        let threshold = offset + slope * (at as f64 / len as f64 - 0.5) + hum * (TAU * at as f64 / period).sin();
        bits.push(u8::from(output > threshold));
    }
    bits
}

/// A sampled oscillator, whose jitter may grow.
fn jitter(dice: &mut Dice, len: usize) -> Vec<u8> {
    let (step, duty, jitter) = (dice.uniform(), 0.45 + 0.1 * dice.uniform(), dice.size(0.02, 0.4));
    let (growth, mut phase) = (dice.pick(&[0.0, 0.0, 1.0]) / len as f64, 0.0_f64);
    let sample = |at: usize| {
        phase += step + jitter * (1.0 + growth * at as f64) * dice.normal();
        u8::from(phase.rem_euclid(1.0) < duty)
    };
    (0..len).map(sample).collect()
}

/// The `width` low bits of each word, the highest first.
pub fn bits_of(words: impl Iterator<Item = u32>, width: usize, len: usize) -> Vec<u8> {
    words.flat_map(|word| (0..width).rev().map(move |bit| (word >> bit & 1) as u8)).take(len).collect()
}

fn adc(dice: &mut Dice, len: usize) -> Vec<u8> {
    let width = dice.pick(&[2, 4, 8]);
    let (centre, noise) = (1000.0 + 256.0 * dice.uniform(), f64::from(1 << width) * dice.size(0.08, 0.4));
    bits_of(std::iter::repeat_with(|| (centre + noise * dice.normal()) as u32), width, len)
}

pub fn lcg_states(multiplier: u32) -> impl Iterator<Item = u32> {
    std::iter::successors(Some(1_u32), move |state| Some(state.wrapping_mul(multiplier).wrapping_add(12_345)))
}

fn lcg(dice: &mut Dice, len: usize) -> Vec<u8> {
    let (shift, width) = dice.pick(&[(0, 32), (1, 31), (16, 15), (8, 8), (12, 16)]);
    bits_of(lcg_states(8 * dice.below(1 << 28) as u32 + 5).map(|state| state >> shift), width, len)
}

/// The same cells read again and again, each time with another threshold.
fn memory_cells(dice: &mut Dice, len: usize) -> Vec<u8> {
    let cells: Vec<_> = (0..dice.pick(&[3000, 8192, 32_768])).map(|_| dice.normal()).collect();
    let (noise, spread, mut bits) = (dice.size(0.2, 3.0), dice.size(0.02, 1.0), Vec::new());
    while bits.len() < len {
        let threshold = spread * dice.normal();
        bits.extend(cells.iter().map(|cell| u8::from(cell + noise * dice.normal() > threshold)));
    }
    bits
}

pub fn add_headers(bits: &mut [u8], frame: usize, header: &[u8]) {
    for frame in bits.chunks_exact_mut(frame) {
        frame[..header.len()].copy_from_slice(header);
    }
}

/// Loses `lost` aligned bits, once in each of `times` equal parts of the stream's middle half.
pub fn lose_bits(dice: &mut Dice, bits: &mut Vec<u8>, lost: usize, times: usize) {
    let (first, part) = (bits.len() / 4, bits.len() / 2 / times);
    for index in (0..times).rev() {
        let start = (first + index * part + dice.below(part / 2)) / lost * lost;
        bits.drain(start..start + lost);
    }
}
