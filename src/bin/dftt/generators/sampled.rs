//! The defects that hit randomly sampled places: tones, biases and copies.

use std::f64::consts::TAU;

use super::Generator;
use super::defects::AddedTone;
use super::injector::{Layer, bit, set_bit};

/// A Bernoulli process: picks each of the numbers 0, 1, 2 … independently with one chance, by geometric gaps.
struct Sampler {
    chance: f64,
    random: Generator,
    drawn: Vec<[u8; 8]>,
    next: u64,
}

impl Sampler {
    fn new(chance: f64, random: Generator) -> Self {
        let mut sampler = Self { chance, random, drawn: Vec::new(), next: 0 };
        sampler.next = if chance > 0.0 { sampler.gap() } else { u64::MAX };
        sampler
    }

    /// A uniform number above 0 and at most 1.
    fn uniform(&mut self) -> f64 {
        if self.drawn.is_empty() {
            self.drawn.resize(512, [0; 8]);
            self.random.fill(self.drawn.as_flattened_mut());
        }
        ((u64::from_be_bytes(self.drawn.pop().unwrap_or_default()) >> 11) + 1) as f64 / (1_u64 << 53) as f64
    }

    fn normal(&mut self) -> f64 {
        (-2.0 * libm::log(self.uniform())).sqrt() * libm::cos(TAU * self.uniform())
    }

    fn gap(&mut self) -> u64 {
        (libm::log(self.uniform()) / libm::log1p(-self.chance)) as u64
    }

    fn advance(&mut self) {
        self.next = (self.next + 1).saturating_add(self.gap());
    }
}

/// Overwrites bit k, with probability |2·s(k)|, by the sign of the tone s(k). A fair bit is then 1 with probability
/// 0.5 + s(k). Only every `stride`-th bit is touched. The variance of the phase grows by 2 in `drift` bits.
pub fn modulation(tone: AddedTone, stride: u64, drift: Option<u64>, random: Generator) -> Layer {
    let mut sampler = Sampler::new(2.0 * tone.amplitude.abs(), random);
    let (mut phase, mut previous) = (0.0, 0);
    Box::new(move |start, bytes| {
        while sampler.next < (start + 8 * bytes.len() as u64).div_ceil(stride) {
            let position = sampler.next * stride;
            if let Some(drift) = drift {
                let spread = (2.0 * (position - previous) as f64 / drift as f64).sqrt();
                (phase, previous) = ((phase + spread * sampler.normal()) % TAU, position);
            }
            let wave = libm::cos(TAU * (position as f64 / tone.period).fract() + phase);
            if sampler.uniform() <= wave.abs() {
                set_bit(bytes, position - start, wave * tone.amplitude > 0.0);
            }
            sampler.advance();
        }
    })
}

/// Overwrites each run of `run_bits` bits, with this chance, by the bits `lag` before it.
pub fn copying(lag: u64, run_bits: u64, chance: f64, random: Generator) -> Layer {
    let mut sampler = Sampler::new(chance, random);
    // A ring buffer of the stream's latest bytes.
    let held = lag.div_ceil(8);
    let mut history = vec![0; held as usize];
    Box::new(move |start, bytes| {
        let end = start + 8 * bytes.len() as u64;
        while sampler.next < end.div_ceil(run_bits) {
            let run = sampler.next * run_bits..(sampler.next + 1) * run_bits;
            for position in run.start.max(start).max(lag)..run.end.min(end) {
                let from = position - lag;
                let one = if from < start { bit(&history, from % (8 * held)) } else { bit(bytes, from - start) };
                set_bit(bytes, position - start, one);
            }
            if run.end > end {
                break;
            }
            sampler.advance();
        }
        for index in (end / 8).saturating_sub(held).max(start / 8)..end / 8 {
            history[(index % held) as usize] = bytes[(index - start / 8) as usize];
        }
    })
}
