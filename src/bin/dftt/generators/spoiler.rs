//! Lays defects over consecutive pieces of a stream. The result does not depend on how it is cut.

use std::f64::consts::TAU;

use super::Generator;
use super::defects::{AddedTone, Defects, FixedByte, Spaced};
use super::echoes::Reverb;
use super::local_faults::{LocalFaults, set_bit};

pub struct Spoiler {
    modulations: Vec<Modulation>,
    copies: Vec<Copying>,
    reverb: Option<Reverb>,
    fixed_byte: Option<FixedByte>,
    forced: Option<u64>,
    local: LocalFaults,
    position: u64,
}

/// Picks each of the numbers 0, 1, 2 … independently with one chance, by geometric gaps.
struct Picker {
    chance: f64,
    random: Generator,
    drawn: Vec<[u8; 8]>,
    next: u64,
}

impl Picker {
    fn new(chance: f64, purpose: u64, seed: u64) -> Option<Self> {
        let mut picker = Self { chance, random: Generator::auxiliary(purpose, seed), drawn: Vec::new(), next: 0 };
        picker.next = picker.gap();
        (chance > 0.0).then_some(picker)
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

/// Overwrites bit k, with probability |2·s(k)|, by the sign of s(k). A fair bit is then 1 with probability 0.5 + s(k).
struct Modulation {
    tone: AddedTone,
    /// Only every `stride`-th bit is touched.
    stride: u64,
    /// The bits in which the variance of the phase grows by 2.
    drift: Option<u64>,
    /// The phase drift so far, and the bit up to which it has been drawn.
    wander: (f64, u64),
    picker: Picker,
}

impl Modulation {
    fn apply(&mut self, end: u64, mut set: impl FnMut(u64, bool)) {
        while self.picker.next < end.div_ceil(self.stride) {
            let position = self.picker.next * self.stride;
            if let Some(drift) = self.drift {
                let spread = (2.0 * (position - self.wander.1) as f64 / drift as f64).sqrt();
                self.wander = ((self.wander.0 + spread * self.picker.normal()) % TAU, position);
            }
            let wave = libm::cos(TAU * (position as f64 / self.tone.period).fract() + self.wander.0);
            if self.picker.uniform() <= wave.abs() {
                set(position, wave * self.tone.amplitude > 0.0);
            }
            self.picker.advance();
        }
    }
}

/// Overwrites runs of bits by the bits `lag` before them.
struct Copying {
    lag: u64,
    run_bits: u64,
    picker: Picker,
    /// The stream's latest bytes, each at its position modulo the length.
    history: Vec<u8>,
}

impl Copying {
    fn apply(&mut self, start: u64, bytes: &mut [u8]) {
        let (end, held) = (start + 8 * bytes.len() as u64, self.history.len() as u64);
        while self.picker.next < end.div_ceil(self.run_bits) {
            let run = self.picker.next * self.run_bits..(self.picker.next + 1) * self.run_bits;
            for position in run.start.max(start).max(self.lag)..run.end.min(end) {
                let from = position - self.lag;
                let byte = from
                    .checked_sub(start)
                    .map_or(self.history[(from / 8 % held) as usize], |at| bytes[at as usize / 8]);
                set_bit(bytes, position - start, byte << (from % 8) >= 0x80);
            }
            if run.end > end {
                break;
            }
            self.picker.advance();
        }
        let latest = bytes.iter().enumerate().skip(bytes.len().saturating_sub(self.history.len()));
        latest.for_each(|(index, byte)| self.history[((start / 8 + index as u64) % held) as usize] = *byte);
    }
}

impl Spoiler {
    pub fn new(defects: &Defects, seed: u64) -> Self {
        let steady = |amplitude: f64| AddedTone { period: f64::INFINITY, amplitude };
        let tones = [
            defects.tone.map(|tone| (tone, 1, defects.drift)),
            defects.bias.map(|bias| (steady(bias), 1, None)),
            defects.word_bias.map(|Spaced { length, strength }| (steady(strength), length, None)),
        ];
        let modulations = tones.into_iter().zip(2..).filter_map(|(modulation, purpose)| {
            let (tone, stride, drift) = modulation?;
            let picker = Picker::new(2.0 * tone.amplitude.abs(), purpose, seed)?;
            Some(Modulation { tone, stride, drift, wander: (0.0, 0), picker })
        });
        let copies = [
            defects.copy.map(|Spaced { length, strength }| (length, 1, strength)),
            defects.repeat.map(|Spaced { length, strength }| (8 * length, 8 * length, strength)),
        ];
        let copies = copies.into_iter().zip(5..).filter_map(|(copying, purpose)| {
            let (lag, run_bits, chance) = copying?;
            let history = vec![0; lag.div_ceil(8) as usize];
            Some(Copying { lag, run_bits, picker: Picker::new(chance, purpose, seed)?, history })
        });
        let Defects { fixed_byte, forced, .. } = *defects;
        Self {
            modulations: modulations.collect(),
            copies: copies.collect(),
            reverb: defects.echoes.map(|echoes| Reverb::new(echoes, seed)),
            fixed_byte,
            forced,
            local: LocalFaults::new(defects, seed),
            position: 0,
        }
    }

    pub fn apply(&mut self, bytes: &mut [u8]) {
        let (start, end) = (self.position, self.position + 8 * bytes.len() as u64);
        for modulation in &mut self.modulations {
            modulation.apply(end, |position, one| set_bit(bytes, position - start, one));
        }
        self.copies.iter_mut().for_each(|copying| copying.apply(start, bytes));
        self.reverb.iter_mut().for_each(|reverb| reverb.apply(start, bytes));
        if let Some(FixedByte { every, value }) = self.fixed_byte {
            let indices = (start / 8).div_ceil(every)..(end / 8).div_ceil(every);
            indices.for_each(|index| bytes[(index * every - start / 8) as usize] = value);
        }
        if let Some(every) = self.forced {
            let indices = start.div_ceil(every)..end.div_ceil(every);
            indices.for_each(|index| set_bit(bytes, index * every - start, index % 2 == 1));
        }
        self.local.apply(start, bytes);
        self.position = end;
    }
}
