//! Joins pieces of bits into bytes. A piece can end in the middle of a byte, as a file of 0/1 text does.

use dftt_input::bits_at;

#[derive(Clone, Default)]
pub struct WholeBytes {
    /// Fewer than eight bits that wait for the rest of their byte, at its top.
    open: u8,
    open_bits: u32,
}

impl WholeBytes {
    /// Passes on the bytes that these packed bits complete.
    pub fn push<T>(&mut self, bytes: &[u8], bits: u64, take: impl FnOnce(&[u8]) -> T) -> T {
        if self.open_bits == 0 && bits.is_multiple_of(8) {
            return take(&bytes[..(bits / 8) as usize]);
        }
        let mut whole = Vec::with_capacity(bytes.len() + 1);
        for at in (0..bits).step_by(8) {
            let count = (bits - at).min(8) as u32;
            let joined =
                u16::from(self.open) << 8 | (bits_at(bytes, at, count) as u16) << (16 - self.open_bits - count);
            let [first, second] = joined.to_be_bytes();
            (self.open, self.open_bits) = (first, self.open_bits + count);
            if self.open_bits >= 8 {
                whole.push(first);
                (self.open, self.open_bits) = (second, self.open_bits - 8);
            }
        }
        take(&whole)
    }

    /// Passes on the last byte, filled up with zeros, if it is not whole.
    pub fn finish<T>(self, take: impl FnOnce(&[u8]) -> T) -> T {
        take(&[self.open][..usize::from(self.open_bits > 0)])
    }
}
