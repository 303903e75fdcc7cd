//! Packs groups of bits into words.

/// Fewer than 64 bits that wait for the rest of their word.
#[derive(Clone, Copy, Default)]
pub struct OpenWord {
    /// Only the lowest `len` bits count.
    pub bits: u128,
    pub len: u32,
}

impl OpenWord {
    /// Appends `value`, which has at most `len` bits; `len` is at most 64. Returns a word that became whole.
    #[inline(always)]
    pub fn put(&mut self, value: u64, len: u32) -> Option<[u8; 8]> {
        self.bits = self.bits << len | u128::from(value);
        self.len += len;
        (self.len >= 64).then(|| {
            self.len -= 64;
            ((self.bits >> self.len) as u64).to_be_bytes()
        })
    }

    /// The waiting bits, followed by zeros.
    pub fn padded(self) -> [u8; 8] {
        ((self.bits << (64 - self.len)) as u64).to_be_bytes()
    }
}

/// The lowest bit of each of eight bytes, read little-endian, with the first byte's on top.
#[inline(always)]
pub fn low_bits(bytes: u64) -> u64 {
    (bytes & 0x0101_0101_0101_0101).wrapping_mul(0x8040_2010_0804_0201) >> 56
}
