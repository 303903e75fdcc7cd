//! Adds defects to consecutive pieces of a stream. The result does not depend on how the stream is cut.

use super::defects::{AddedTone, Defects};
use super::echoes::echoes;
use super::sampled::{copying, modulation};
use super::{Generator, placed};

/// Adds one defect to a piece of the stream, given the position of the piece's first bit.
pub type Layer = Box<dyn FnMut(u64, &mut [u8])>;

pub struct Injector {
    layers: Vec<Layer>,
    position: u64,
}

impl Injector {
    pub fn new(defects: &Defects, seed: u64) -> Self {
        let random = |stream| Generator::auxiliary(stream, seed);
        let constant = |amplitude| AddedTone { period: f64::INFINITY, amplitude };
        // The order of the layers and the numbers of their random streams decide the generated bits.
        let layers = [
            defects.tone.map(|tone| modulation(tone, 1, defects.drift, random(2))),
            defects.bias.map(|bias| modulation(constant(bias), 1, None, random(3))),
            defects.word_bias.map(|bias| modulation(constant(bias.strength), bias.length, None, random(4))),
            defects.copy.map(|copy| copying(copy.length, 1, copy.strength, random(5))),
            defects.repeat.map(|buffer| copying(8 * buffer.length, 8 * buffer.length, buffer.strength, random(6))),
            defects.echoes.map(|defect| echoes(defect, random(20))),
            defects.fixed_byte.map(placed::fixed_byte),
            defects.forced.map(placed::forced),
            defects.missing_byte.map(|value| placed::missing_byte(value, random(7))),
            defects.burst.map(|burst| placed::burst(burst, random(8))),
            defects.replay.map(placed::replay),
        ];
        Self { layers: layers.into_iter().flatten().collect(), position: 0 }
    }

    pub fn apply(&mut self, bytes: &mut [u8]) {
        for layer in &mut self.layers {
            layer(self.position, bytes);
        }
        self.position += 8 * bytes.len() as u64;
    }
}

pub fn set_bit(bytes: &mut [u8], position: u64, one: bool) {
    let (byte, mask) = (&mut bytes[(position / 8) as usize], 0x80 >> (position % 8));
    *byte = if one { *byte | mask } else { *byte & !mask };
}

pub fn bit(bytes: &[u8], position: u64) -> bool {
    bytes[(position / 8) as usize] << (position % 8) >= 0x80
}
