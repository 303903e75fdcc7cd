//! Joins pieces of bits into bytes. A piece can end in the middle of a byte, as a file of 0/1 text does.

use std::borrow::Cow;

use dftt_input::bits_at;

#[derive(Default)]
pub struct WholeBytes {
    /// The latest bits. The lowest `pending_bits` of them, fewer than eight, wait for the rest of their byte.
    latest: u64,
    pending_bits: u32,
}

impl WholeBytes {
    /// The bytes that these packed bits complete.
    pub fn push<'a>(&mut self, bytes: &'a [u8], bits: u64) -> Cow<'a, [u8]> {
        if self.pending_bits == 0 && bits.is_multiple_of(8) {
            return bytes[..(bits / 8) as usize].into();
        }
        let mut whole = Vec::with_capacity(bytes.len() + 1);
        for at in (0..bits).step_by(8) {
            let count = (bits - at).min(8) as u32;
            self.latest = self.latest << count | bits_at(bytes, at, count);
            self.pending_bits += count;
            if self.pending_bits >= 8 {
                self.pending_bits -= 8;
                whole.push((self.latest >> self.pending_bits) as u8);
            }
        }
        whole.into()
    }

    /// The pending bits, padded with zeros to a byte.
    pub fn padded_rest(&self) -> Option<u8> {
        (self.pending_bits > 0).then(|| (self.latest << (8 - self.pending_bits)) as u8)
    }
}
