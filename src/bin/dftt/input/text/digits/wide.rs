//! A number of more than 64 bits.

use crate::input::packer::Packer;

/// The digits that have left a field's 64-bit value, lowest word first.
#[derive(Clone, Default)]
pub struct Wide(Vec<u64>);

impl Wide {
    /// Multiplies by `scale` and adds `value`.
    pub fn push(&mut self, scale: u64, value: u64) {
        let carry = self.0.iter_mut().fold(value, |carry, word| {
            let product = u128::from(*word) * u128::from(scale) + u128::from(carry);
            *word = product as u64;
            (product >> 64) as u64
        });
        self.0.extend((carry > 0).then_some(carry));
    }

    pub fn bits(&self) -> u32 {
        self.0.last().map_or(0, |top| 64 * self.0.len() as u32 - top.leading_zeros())
    }

    /// Gives it as `bits` bits, which must hold it, and becomes 0.
    pub fn drain(&mut self, bits: u32, out: &mut Packer) {
        for index in (0..bits.div_ceil(64)).rev() {
            out.put(self.0.get(index as usize).copied().unwrap_or(0), (bits - 64 * index).min(64));
        }
        self.0.clear();
    }
}
