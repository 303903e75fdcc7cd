//! Defects that can be laid over any stream.

use std::f64::consts::TAU;

use clap::Args;

use super::Generator;
use crate::numbers;

#[derive(Debug, Clone, Copy)]
pub struct Tone {
    pub period: f64,
    pub amplitude: f64,
}

#[derive(Debug, Clone, Copy, Default, Args)]
#[command(next_help_heading = "Defects")]
pub struct Defects {
    /// Force every T-th bit, to 0 and to 1 in turn, as in the paper's Experiment 1
    #[arg(long, value_name = "T", value_parser = numbers::count)]
    pub forced: Option<u64>,
    /// Make bit k a 1 with probability 0.5 + A cos(2 pi k / PERIOD)
    #[arg(long, value_name = "PERIOD:A", value_parser = tone)]
    pub tone: Option<Tone>,
    /// Make each bit a 1 with probability 0.5 + B
    #[arg(long, value_name = "B", allow_negative_numbers = true, value_parser = Tone::parse_amplitude)]
    pub bias: Option<f64>,
}

impl Tone {
    pub fn parse_period(text: &str) -> Result<f64, String> {
        text.parse()
            .ok()
            .filter(|period| (2.0..1e18).contains(period))
            .ok_or_else(|| "expected a period of at least 2 bits".into())
    }

    pub fn parse_amplitude(text: &str) -> Result<f64, String> {
        text.parse()
            .ok()
            .filter(|size| (-0.5..=0.5).contains(size))
            .ok_or_else(|| "expected a number from -0.5 to 0.5".into())
    }
}

fn tone(text: &str) -> Result<Tone, String> {
    let (period, amplitude) = text.split_once(':').ok_or("expected a period and an amplitude, as in 37.3:0.004")?;
    Ok(Tone { period: Tone::parse_period(period)?, amplitude: Tone::parse_amplitude(amplitude)? })
}

/// Lays defects over consecutive pieces of a stream. The result does not depend on how it is cut.
pub struct Spoiler {
    forced: Option<u64>,
    modulations: Vec<Modulation>,
    position: u64,
}

/// Overwrites bit k, with probability |2·s(k)|, by the sign of s(k). A fair bit is then 1 with probability 0.5 + s(k).
struct Modulation {
    tone: Tone,
    random: Generator,
    drawn: Vec<[u8; 8]>,
    next: u64,
}

impl Modulation {
    fn new(tone: Tone, purpose: u64, seed: u64) -> Self {
        let mut modulation = Self { tone, random: Generator::auxiliary(purpose, seed), drawn: Vec::new(), next: 0 };
        modulation.next = modulation.gap();
        modulation
    }

    /// Above 0 and at most 1.
    fn uniform(&mut self) -> f64 {
        if self.drawn.is_empty() {
            self.drawn.resize(512, [0; 8]);
            self.random.fill(self.drawn.as_flattened_mut());
        }
        ((u64::from_be_bytes(self.drawn.pop().unwrap_or_default()) >> 11) + 1) as f64 / (1_u64 << 53) as f64
    }

    /// The bits before the next candidate, each bit being one with probability |2·amplitude|.
    fn gap(&mut self) -> u64 {
        (libm::log(self.uniform()) / libm::log1p(-2.0 * self.tone.amplitude.abs())) as u64
    }

    fn apply(&mut self, end: u64, mut set: impl FnMut(u64, bool)) {
        while self.next < end {
            let wave = libm::cos(TAU * (self.next as f64 / self.tone.period).fract());
            if self.uniform() <= wave.abs() {
                set(self.next, wave * self.tone.amplitude > 0.0);
            }
            self.next = (self.next + 1).saturating_add(self.gap());
        }
    }
}

impl Spoiler {
    pub fn new(defects: &Defects, seed: u64) -> Self {
        let bias = defects.bias.map(|amplitude| Tone { period: f64::INFINITY, amplitude });
        let tones = [defects.tone, bias].into_iter().zip(2..);
        let modulations = tones.filter_map(|(tone, purpose)| {
            Some(Modulation::new(tone.filter(|tone| tone.amplitude != 0.0)?, purpose, seed))
        });
        Self { forced: defects.forced, modulations: modulations.collect(), position: 0 }
    }

    pub fn apply(&mut self, bytes: &mut [u8]) {
        let (start, end) = (self.position, self.position + 8 * bytes.len() as u64);
        let mut set = |position: u64, one: bool| {
            let (byte, mask) = (&mut bytes[((position - start) / 8) as usize], 0x80 >> (position % 8));
            *byte = if one { *byte | mask } else { *byte & !mask };
        };
        self.modulations.iter_mut().for_each(|modulation| modulation.apply(end, &mut set));
        if let Some(every) = self.forced {
            (start.div_ceil(every)..end.div_ceil(every)).for_each(|index| set(index * every, index % 2 == 1));
        }
        self.position = end;
    }
}
